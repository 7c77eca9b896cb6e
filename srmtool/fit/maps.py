"""Fitting torque, or flux, against angle and current."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from srmtool.config.sources import Fit
from srmtool.data.table import refuse
from srmtool.fit.checks.files_agree import check_files_agree
from srmtool.fit.checks.fine_structure import fine_structure
from srmtool.fit.checks.outliers import warn_of_outliers
from srmtool.fit.checks.residual import noise_by_current, unresolved_part
from srmtool.fit.checks.saturation import find_drift
from srmtool.fit.choose_basis import MOST_HARMONICS, solve, widest_basis
from srmtool.fit.current_levels import current_levels, level_rms
from srmtool.fit.equations import sample_equations
from srmtool.fit.flux_detail import flux_detail
from srmtool.fit.gather import DataSet, count_angles
from srmtool.fit.held_warnings import held_warnings
from srmtool.fit.pulse_harmonics import pulse_harmonics
from srmtool.fit.regression import Estimate
from srmtool.fit.to_model import copy_to_coils, to_fitted
from srmtool.model.bases import Basis, transform
from srmtool.model.currents import LINEAR, CurrentAxis
from srmtool.model.model_file import Fitted
from srmtool.model.motor import FittedFlux
from srmtool.support import sizes
from srmtool.support.arrays import Array, Integers, periodic_grid, rms
from srmtool.support.errors import InputError
from srmtool.support.messages import log, percent

_CHUNK = 50_000


def fit_map(data: DataSet, keys: Fit, teeth: int, coils: int) -> tuple[Fitted, list[str]]:
    """Return the fit, and notes on it. Torque is i²·g; flux is i·Λ, and g follows from its co-energy."""
    if np.abs(data.value).max() < 1e-30:
        refuse(data.name, "every value is zero.", "Check the columns.")
    data, shifts = _choose_coils(data, coils)
    knots, level = current_levels(data.current)
    if data.from_pulses and keys.basis == "fourier" and not keys.harmonics:
        keys = keys.model_copy(update={"harmonics": pulse_harmonics(data, level)})
    saturates, drift, notes = bool(keys.saturation), None, []
    if len(knots) > 1 and keys.saturation is None:
        drift = find_drift(data, knots, level, _fit(data, Fit(), LINEAR, level, most_harmonics=8)[2])
        notes.append(f"g changes by {percent(drift.estimated)} across the currents")
        saturates = drift.saturates
    elif saturates and len(knots) == 1:
        refuse(data.name, "fit.saturation needs data at several currents.", "Add some, or remove the key.")

    def fit_over(axis: CurrentAxis) -> tuple[Fitted, Array]:
        fitted, predicted = _fit_gain(data, keys, axis, level, teeth)
        return fitted if shifts is None else copy_to_coils(fitted, shifts), predicted

    fitted, predicted = fit_over(CurrentAxis(knots) if saturates else LINEAR)
    if drift and drift.mild:
        # Too many parameters for a second fit are no reason to refuse the first.
        with suppress(InputError), held_warnings({}):
            mild, predicted = fit_over(CurrentAxis(knots))
            fitted = replace(fitted, mild_saturation=mild)
    warn_of_outliers(data, predicted, level)
    finest = fitted.mild_saturation or fitted
    if (doubt := check_files_agree(finest, data, knots, level, predicted)).any():
        fitted = replace(finest, disagreement=doubt if finest.currents.size > 1 else doubt.max(keepdims=True))
    return replace(fitted, change_is_noise=bool(drift and drift.is_noise)), notes


def _fit_gain(
    data: DataSet, keys: Fit, axis: CurrentAxis, level: Integers, teeth: int
) -> tuple[Fitted, Array]:
    """Return the fit of the coils in the data, and what it predicts for each sample."""
    basis, result, predicted = _fit(data, keys, axis, level)
    to_gain = flux = None
    if data.quantity == "flux":
        to_gain = teeth * transform(basis, derivative=True), axis.coenergy()
        inductance = np.moveaxis(result.mean.reshape(basis.size, -1, axis.size), 0, -1)
        detail = None if keys.harmonics else flux_detail(data, predicted, basis, axis, level)
        flux = FittedFlux(basis, axis, inductance, detail=detail)
    fitted = replace(to_fitted(result, basis, axis, to_gain), flux=flux)
    fitted = replace(fitted, noise=noise_by_current(fitted, data, level, predicted, teeth))
    fine, fine_peak = fine_structure(fitted, data, level, predicted, teeth)
    return replace(
        fitted,
        fine=fine,
        fine_peak=fine_peak,
        # Mirrored copies hold no new information.
        covariance=fitted.covariance * len(data.line) / np.count_nonzero(data.line),
        residual=rms(data.value - predicted) / rms(data.value),
        current_range=(float(data.current.min()), float(data.current.max())),
        unresolved=unresolved_part(fitted, data),
    ), predicted


def _choose_coils(data: DataSet, coils: int) -> tuple[DataSet, Array | None]:
    """Return the data to fit, and, if one curve stands for all coils, how far each is shifted from it."""
    present = np.unique(data.coil)
    if len(present) == 1:
        return replace(data, coil=0 * data.coil), periodic_grid(coils) - periodic_grid(coils)[present[0]]
    if len(present) < coils:
        cause = f"there are data for coils {', '.join(map(str, present))} of {coils}."
        refuse(data.name, cause, "Give one coil, which stands for all, or every coil.")
    ranges = np.array([np.quantile(data.current[data.coil == coil], [0, 1]) for coil in present])
    if np.ptp(ranges, axis=0).max() < 0.1 * ranges.max():
        return data, None
    log.warning(
        f"{data.name}: the coils' data cover different currents, so all are taken as shifted copies of one."
    )
    first = [
        np.cov(data.value[data.coil == coil], np.exp(1j * data.angle[data.coil == coil]))[1, 0]
        for coil in (0, 1)
    ]
    shifts = periodic_grid(coils) * (1 if (first[1] * first[0].conjugate()).imag >= 0 else -1)
    return replace(data, angle=data.angle - shifts[data.coil], coil=0 * data.coil), shifts


def _fit(
    data: DataSet,
    keys: Fit,
    axis: CurrentAxis,
    level: Integers,
    most_harmonics: int = MOST_HARMONICS,
) -> tuple[Basis, Estimate, Array]:
    """Return the basis, the estimate, and what it predicts for each sample."""
    channels = (int(data.coil.max()) + 1) * axis.size
    weight = np.ones(len(level))
    if axis.size > 1:
        # Light loads matter as much as heavy ones, but the very lightest may be mostly noise.
        size = level_rms(data.value, level)
        weight = 1 / np.maximum(size, 0.02 * size.max())[level]
    angles = count_angles(data)
    room = min(sizes.SATURATING_PARAMETERS, 5000 / np.sqrt(data.motor.max() + 1)) // channels
    basis = widest_basis(keys, min(most_harmonics, (angles - 1) // 2, int(room - 1) // 2))
    if basis.size > max(room, 3) and axis.size > 1:
        refuse(
            data.name,
            f"the model would have {basis.size * channels:,} parameters, "
            f"and the limit here is {int(room * channels):,}.",
            "Use fewer fit.harmonics or fit.centres, or fewer currents.",
        )
    factor = data.current ** (2 if data.quantity == "torque" else 1)
    equations = sample_equations(data, basis, axis, factor * weight, data.value * weight)
    basis, result = solve(data, keys, basis, equations)
    parameters = result.mean.reshape(basis.size, -1)
    predicted = np.empty(len(factor))
    for start in range(0, len(factor), _CHUNK):
        rows = slice(start, start + _CHUNK)
        curves = (basis(data.angle[rows]) @ parameters).reshape(len(factor[rows]), -1, axis.size)
        own = curves[np.arange(len(curves)), data.coil[rows]]
        predicted[rows] = factor[rows] * np.sum(own * axis(data.current[rows]), axis=1)
    return basis, result, predicted
