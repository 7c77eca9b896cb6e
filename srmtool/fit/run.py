"""From samples to a fitted motor: choosing among quantities, cross-checking them, and sanity checks."""

from dataclasses import dataclass, replace

import numpy as np

from srmtool.config.schema import Config
from srmtool.config.sources import Fit
from srmtool.data.samples import Samples
from srmtool.data.table import refuse
from srmtool.fit.gather import DataSet, gather
from srmtool.fit.levels import current_levels
from srmtool.fit.logs import fit_log
from srmtool.fit.maps import fit_map
from srmtool.model.model_file import Fitted
from srmtool.model.motor import FittedFlux, Model
from srmtool.support.arrays import PITCH, Array, periodic_grid, rms, wrap
from srmtool.support.messages import log, percent

_GRID = periodic_grid(360)
_PRECEDENCE = ("torque", "flux", "log")
_POOR_FIT, _NO_FIT = 0.2, 0.7
_OTHER_SCALE = 0.06


@dataclass(frozen=True)
class FitResult:
    """data: the samples behind the model. notes: what was decided and found on the way."""

    fitted: Fitted
    data: DataSet
    notes: list[str]


def fit_samples(files: list[Samples], config: Config) -> FitResult:
    """Fit the most direct quantity. Any others serve to check it."""
    kinds = [own for quantity in _PRECEDENCE if (own := [one for one in files if one.quantity == quantity])]
    result = _fit_quantity(kinds[0], config.fit, config)
    model = _nominal(result.fitted)
    _warn_of_sign_changes(model, result.data.name)
    if any(one.keys.aligned_at is not None for one in kinds[0]):
        _check_aligned_at(model, result.data.name)
    result.notes.extend(_check_coil_order(model, result.data.name))
    if result.fitted.flux and config.fit.saturation is None:
        _warn_of_one_current(result)
    for own in kinds[1:]:
        other = _fit_quantity(own, Fit(), config)
        result.notes.append(_cross_check(result, other))
        if flux := other.fitted.flux:
            result = replace(result, fitted=_with_flux(result.fitted, replace(flux, gave_torque=False)))
    return result


def _with_flux(fitted: Fitted, flux: FittedFlux) -> Fitted:
    mild = fitted.mild_saturation
    return replace(fitted, flux=flux, mild_saturation=mild and replace(mild, flux=flux))


def _fit_quantity(files: list[Samples], keys: Fit, config: Config) -> FitResult:
    teeth, coils = config.motor.teeth, config.motor.coils
    data = gather(files, teeth, coils)
    if data.quantity == "log":
        loads = {one.keys.load_nm is not None for one in files}
        if len(loads) > 1 or keys.saturation:
            cause = (
                "some logs have load_nm and some do not."
                if len(loads) > 1
                else "logs cannot show saturation."
            )
            refuse(data.name, cause, "Give load_nm for all or for none, and leave out fit.saturation.")
        fitted, notes = replace(fit_log(data, keys), scale_known=loads.pop()), list[str]()
    else:
        fitted, notes = fit_map(data, keys, teeth, coils)
        if not all(one.current_known for one in files):
            fitted = replace(fitted, current_range=None)
    doubt = np.trace(fitted.covariance) + np.sum(fitted.spread**2)
    if not (fitted.residual <= _NO_FIT and 1e-12 < np.abs(fitted.mean).max() < 1e12 and doubt < 1e12):
        refuse(
            data.name,
            f"the data do not vary with angle as those of a motor with {teeth} teeth do "
            f"(residual {percent(fitted.residual)}).",
            "Check motor.teeth, the columns, and each file's angle_unit, angle_scale and aligned_at.",
        )
    if fitted.residual > _POOR_FIT:
        log.warning(
            f"{data.name}: the model misses the data by {percent(fitted.residual)}. Check motor.teeth, "
            "and that the files agree in units and angle zero."
        )
    return FitResult(fitted, data, [*data.notes, *notes])


def _nominal(fitted: Fitted) -> Model:
    return Model(fitted.basis, fitted.mean, fitted.currents)


def _warn_of_one_current(result: FitResult) -> None:
    span = result.fitted.current_range
    if span and len(current_levels(result.data.current)[0]) == 1:
        log.warning(
            f"{result.data.name}: flux or inductance at one current ({span[1]:.4g} A) gives the torque only "
            "if the iron does not saturate up to there, which the data cannot show. Add data at lower "
            "currents, or set fit.saturation = false if you know that it does not."
        )


def _warn_of_sign_changes(model: Model, name: str) -> None:
    gain = model.gain(_GRID, model.currents.knots[-1] / 2)[:, 0]
    # A fit rings beside sharp edges. Fejér's mean of its harmonics does not.
    fading = np.maximum(1 - np.arange(len(gain) // 2 + 1) / (model.basis.size // 2 + 1), 0)
    changes = _sign_changes(gain)
    if changes != 2 and _sign_changes(np.fft.irfft(np.fft.rfft(gain) * fading)) != 2:
        log.warning(
            f"{name}: torque changes sign {changes} times a pitch, where a reluctance motor's does twice. "
            "Check motor.teeth, the angle's unit, and the data's noise."
        )


def _sign_changes(gain: Array) -> int:
    signs = np.sign(gain[np.abs(gain) > 0.05 * np.abs(gain).max()])
    return int(np.sum(signs != np.roll(signs, 1)))


def _check_aligned_at(model: Model, name: str) -> None:
    off = abs(float(np.degrees(wrap(model.axes[0]))))
    if off > 30:
        log.warning(
            f"{name}: the data put coil 0's aligned position {off:.0f}° electrical from aligned_at. "
            + (
                "The sign suggests a reversed sensor (angle_scale = -1 mends that), or aligned_at names the "
                "unaligned position."
                if off > 150
                else "Check aligned_at."
            )
        )


def _check_coil_order(model: Model, name: str) -> list[str]:
    """Warn of coils that are unevenly spaced, and return a note if they are in reverse order."""
    stroke = wrap(np.diff(model.axes)) * model.coils / PITCH
    if model.coils <= 2 or np.abs(stroke - 1).max() <= 0.3:
        return []
    places = ", ".join(f"{angle:.0f}°" for angle in np.degrees(model.axes).round() % 360)
    finding = f"{name}: the coils align at {places} electrical."
    if np.abs(stroke + 1).max() > 0.3:
        log.warning(
            f"{finding} They are not evenly spaced in order. If only one coil had current, "
            "choose its column alone, with columns.value."
        )
        return []
    # The table follows either order, and the order is only a matter of how the coils are named.
    return [f"{finding} If they should follow in rising order, the sensor is reversed or coils are swapped."]


def _cross_check(used: FitResult, other: FitResult) -> str:
    """Compare the g of two quantities at the currents that both cover."""
    ranges = [result.fitted.current_range or (0.0, np.inf) for result in (used, other)]
    high = min(top for _, top in ranges)
    low = min(max(bottom for bottom, _ in ranges), high)
    currents = np.linspace(low, high, 6) if other.fitted.current_range else np.array([low])
    one, two = (
        np.array([_nominal(result.fitted).gain(_GRID, current) for current in currents])
        for result in (used, other)
    )
    factors = np.sum(one * two, axis=(1, 2)) / np.sum(one * one, axis=(1, 2))
    if not other.fitted.scale_known:
        two, factors = two / factors.mean(), factors / factors.mean()
    difference = rms(two - one) / rms(one)
    factor = f"{factors.min():.2f}" + (f" to {factors.max():.2f}" if np.ptp(factors) > 0.01 else "")
    finding = (
        f"torque from {other.data.name} is {factor} times that from {used.data.name} "
        f"({percent(difference)} RMS apart)"
    )
    # A mesh or a probe errs by a few per cent in scale. A log's scale is only as good as its load.
    scale_differs = other.data.quantity == "flux" and abs(factors.mean() - 1) > _OTHER_SCALE
    if scale_differs or np.abs(factors - 1).max() > 0.15 or difference > 0.25:
        hint = (
            "A negative factor suggests a reversed sensor."
            if factors.mean() < 0
            else "Check value_scale and units."
        )
        log.warning(f"the {used.data.quantity} and {other.data.quantity} data disagree: {finding}. {hint}")
    return f"cross-check: {finding}; the model uses the {used.data.quantity} data alone"
