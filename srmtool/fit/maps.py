"""Fitting torque, or flux, against angle and current."""

from dataclasses import replace

import numpy as np

from srmtool.config.sources import Fit
from srmtool.data.table import refuse
from srmtool.fit.common import copy_to_coils, solve, to_fitted, widest_basis
from srmtool.fit.equations import sample_equations
from srmtool.fit.gather import DataSet
from srmtool.fit.regression import Estimate
from srmtool.model.bases import Basis, transform
from srmtool.model.currents import LINEAR, CurrentAxis
from srmtool.model.model_file import Fitted
from srmtool.model.motor import FittedFlux
from srmtool.support import sizes
from srmtool.support.arrays import PITCH, Array, Integers, periodic_grid, rms
from srmtool.support.messages import count, log, percent

_MOST_HARMONICS = 40
_MOST_KNOTS = 32
_SATURATES = 0.1
_CHUNK = 50_000


def fit_map(data: DataSet, keys: Fit, teeth: int, coils: int) -> tuple[Fitted, list[str]]:
    """Return the fit, and notes on it. Torque is i²·g; flux is i·Λ, and g follows from its co-energy."""
    if np.abs(data.value).max() < 1e-30:
        refuse(data.name, "every value is zero.", "Check the columns.")
    data, shifts = _choose_coils(data, coils)
    power = 2 if data.quantity == "torque" else 1
    knots, level = _current_levels(data.current)
    axis, notes = LINEAR, []
    if len(knots) > 1 and keys.saturation is None:
        plain = _fit(data, Fit(), LINEAR, power, level, most_harmonics=8)
        drift, certain = _drift(data, plain[2], level)
        notes.append(f"g changes by {percent(drift)} across the currents")
        axis = CurrentAxis(knots) if drift > _SATURATES and certain > 0.02 else LINEAR
    elif keys.saturation:
        if len(knots) == 1:
            refuse(
                data.name, "fit.saturation needs data at several currents.", "Add some, or remove the key."
            )
        axis = CurrentAxis(knots)
    basis, result, predicted = _fit(data, keys, axis, power, level)
    _warn_of_outliers(data, predicted, level)
    to_gain = flux = None
    if data.quantity == "flux":
        to_gain = teeth * transform(basis, derivative=True), axis.coenergy()
        flux = FittedFlux(basis, axis, np.moveaxis(result.mean.reshape(basis.size, -1, axis.size), 0, -1))
    fitted = to_fitted(result, basis, axis, to_gain)
    fitted = replace(
        fitted,
        # Mirrored copies hold no new information.
        covariance=fitted.covariance * len(data.line) / np.count_nonzero(data.line),
        residual=rms(data.value - predicted) / rms(data.value),
        current_range=(float(data.current.min()), float(data.current.max())),
        flux=flux,
    )
    return fitted if shifts is None else copy_to_coils(fitted, shifts), notes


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


def _current_levels(current: Array) -> tuple[Array, Integers]:
    """Return knots over current, and each sample's nearest. Measured currents scatter about set points."""
    values = np.unique(current)
    clusters = np.split(values, np.flatnonzero(values[1:] > 1.02 * values[:-1]) + 1)
    if values[-1] < 1.15 * values[0]:
        knots = values[-1:]
    elif len(clusters) <= _MOST_KNOTS and all(
        part[-1] < 1.15 * part[0] and len(current) > 8 * len(clusters) for part in clusters
    ):
        knots = np.array([np.median(part) for part in clusters[:-1]] + [values[-1]])
    else:
        wanted = int(np.clip(np.sqrt(len(current)) / 6, 2, 12))
        knots = np.unique(np.quantile(current, np.linspace(0.5 / wanted, 1, wanted), method="higher"))
    return knots, np.searchsorted((knots[1:] + knots[:-1]) / 2, current)


def _fit(
    data: DataSet,
    keys: Fit,
    axis: CurrentAxis,
    power: int,
    level: Integers,
    most_harmonics: int = _MOST_HARMONICS,
) -> tuple[Basis, Estimate, Array]:
    """Return the basis, the estimate, and what it predicts for each sample."""
    channels = (int(data.coil.max()) + 1) * axis.size
    weight = np.ones(len(level))
    if axis.size > 1:
        # Light loads matter as much as heavy ones, but the very lightest may be mostly noise.
        size = _level_rms(data.value, level)
        weight = 1 / np.maximum(size, 0.02 * size.max())[level]
    angles = len(np.unique((data.angle % PITCH).round(6)))
    room = min(sizes.SATURATING_PARAMETERS, 5000 / np.sqrt(data.motor.max() + 1)) // channels
    basis = widest_basis(keys, min(most_harmonics, (angles - 1) // 2, int(room - 1) // 2))
    if basis.size > max(room, 3) and axis.size > 1:
        refuse(
            data.name,
            f"the model would have {basis.size * channels:,} parameters, "
            f"and the limit here is {int(room * channels):,}.",
            "Use fewer fit.harmonics or fit.centres, or fewer currents.",
        )
    factor = data.current**power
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


def _level_rms(values: Array, level: Integers) -> Array:
    return np.sqrt(np.bincount(level, values**2) / np.maximum(np.bincount(level), 1))


def _drift(data: DataSet, predicted: Array, level: Integers) -> tuple[float, float]:
    """Return by how much g changes across the currents: as estimated, and beyond doubt."""
    gains, doubts = [], []
    for own in np.unique(level):
        found, expected = ((values / data.current)[level == own] for values in (data.value, predicted))
        found, expected = found - found.mean(), expected - expected.mean()
        power = expected @ expected + 1e-100
        gains.append(found @ expected / power)
        doubts.append(3 * rms(found - gains[-1] * expected) / np.sqrt(power))
    low, high = np.argmin(np.add(gains, doubts)), np.argmax(np.subtract(gains, doubts))
    highest = max(gains[high], 1e-100)
    change = 1 - gains[low] / highest
    return float(abs(change)), float(change - (doubts[low] + doubts[high]) / highest)


def _warn_of_outliers(data: DataSet, predicted: Array, level: Integers) -> None:
    size = _level_rms(predicted, level)
    misfit = np.abs(data.value - predicted) / np.maximum(size, 0.1 * size.max() + 1e-100)[level]
    far = (misfit > max(9 * np.median(misfit), 0.15)) & (data.line > 0)
    if 0 < far.sum() < 0.1 * len(far):
        worst = int(np.argmax(misfit * far))
        log.warning(
            f"{data.names[data.file[worst]]}, line {data.line[worst]}: {data.value[worst]:.4g} lies far "
            f"from the fit, which gives {predicted[worst]:.4g} there ({count(int(far.sum()), 'outlier')} in "
            "all). Outliers are kept; delete any that are wrong."
        )
