"""One voltage pulse on a locked rotor, turned into flux against current: ψ = ∫(v − R·i)dt."""

from dataclasses import dataclass

import numpy as np

from srmtool.data.flux.eddy import Onset, onset_of
from srmtool.support.arrays import Array, Integers

_FEWEST_RISING = 12
_FEWEST_AT_REST = 8
_NEAR_ZERO = 0.15
_KNOTS = 8


class PulseError(Exception):
    """A record that holds no usable pulse. Its arguments are the cause and the remedy."""


@dataclass(frozen=True)
class Pulse:
    """current, flux: the rise, smoothed, from zero. resistance: the one used, in Ω.

    left_over: the share of the flux that remains once the current is back at zero; None if it never is.
    has_rest: whether the record has a stretch without a pulse, from which the probes' offsets were taken.
    """

    current: Array
    flux: Array
    resistance: float
    left_over: float | None
    has_rest: bool
    onset: Onset | None


def integrate_pulse(
    time: Array, voltage: Array, current: Array, resistance: float | None, eddy: float = 0.0
) -> Pulse:
    """Return the record's first pulse. Without a resistance, take that which returns the flux to zero.

    eddy: the conductance across the winding, whose current is taken off.
    """
    if len(time) < 2 * _FEWEST_RISING:
        raise PulseError(f"has only {len(time)} samples", "Record each pulse with a few hundred.")
    # A reversed probe, or a negative pulse, changes a sign and nothing else.
    swing = _smoothed(current) - _smoothed(current)[0]
    current = current * (1 if swing.max() >= -swing.min() else -1)
    smooth = _smoothed(current)
    risen = (smooth - smooth[0]) / max(smooth.max() - smooth[0], 1e-30)
    half_way = int(np.argmax(risen >= 0.5))
    fallen = half_way + np.flatnonzero(risen[half_way:] < _NEAR_ZERO)
    # The record ends for this purpose where a second pulse begins.
    again = fallen[0] + np.flatnonzero(risen[fallen[0] :] > 2 * _NEAR_ZERO) if fallen.size else fallen
    end = fallen[0] + int(np.argmin(risen[fallen[0] : again[0]])) + 1 if again.size else len(time)
    before, after = _rest_before(voltage, risen), _rest_after(voltage[:end], risen[:end], half_way)
    rest = np.concatenate([before, after])
    if not before.size and abs(smooth[0]) > 0.1 * np.abs(smooth).max():
        raise PulseError(
            "starts with the current already flowing", "Record from before the voltage is applied."
        )
    if rest.size:
        voltage = voltage - voltage[rest].mean()
        current = current - current[before if len(before) >= _FEWEST_AT_REST else rest].mean()
    start = int(before[-1]) if before.size else 0
    time, voltage, current, risen = (array[start:end] for array in (time, voltage, current, risen))
    top = int(np.argmax(risen >= 0.98 * risen.max())) + 1
    if top < _FEWEST_RISING:
        raise PulseError(f"rises within {top} samples", "Check the columns, or sample it faster.")
    applied, charge = _integral(time, voltage), _integral(time, current)
    polarity = np.sign(applied[top - 1])
    voltage, applied = polarity * voltage, polarity * applied
    closing = _closing_resistance(applied, charge, current - eddy * voltage, risen, top)
    if resistance is None and closing is None:
        raise PulseError(
            "ends before the current is back at zero, so the resistance cannot be estimated",
            "Set resistance_ohm for this file.",
        )
    used = resistance if resistance is not None else closing or 0.0
    flux = applied - used * charge
    if (
        not flux[top - 1] > 0
        or np.corrcoef(flux[:top], risen[:top])[0, 1] < 0.6
        or used * charge[-1] < -0.1 * flux.max()
    ):
        raise PulseError(
            "gives a flux that does not rise with the current", "Check the columns and resistance_ohm."
        )
    left_over = None if closing is None else float((closing - used) * charge[-1] / flux[top - 1])
    flux, current = flux[:top], (current - eddy * (voltage - used * current))[:top]
    curve = _rising_curve(flux - _step_error(flux, current), current, risen[:top])
    return Pulse(*curve, used, left_over, bool(rest.size), onset_of(flux, current, voltage))


def _smoothed(values: Array) -> Array:
    reach = len(values) // 400
    sums = np.cumsum(np.pad(values, (reach + 1, reach), mode="reflect"))
    return (sums[2 * reach + 1 :] - sums[: -2 * reach - 1]) / (2 * reach + 1)


def _integral(time: Array, values: Array) -> Array:
    return np.append(0, np.cumsum(np.diff(time) * (values[1:] + values[:-1]) / 2))


def _noise(signal: Array) -> float:
    """Return a standard deviation, which steps in the signal do not disturb."""
    return max(1.05 * float(np.median(np.abs(np.diff(signal)))), 1e-3 * float(np.ptp(signal)))


def _rest_before(voltage: Array, risen: Array) -> Integers:
    """Return the samples before the voltage steps."""
    half_way = int(np.argmax(risen >= 0.5))
    idle = np.median(voltage[:3])
    away = np.abs(voltage[: half_way + 1] - idle)
    # Without a lead-in the record starts at the full voltage, which is far from zero.
    if abs(idle) > 0.3 * np.abs(voltage).max() or away.max() < 8 * _noise(voltage):
        return np.arange(0)
    step = int(np.argmax(away > 0.5 * away.max()))
    quiet = np.flatnonzero(away[:step] < 2 * _noise(voltage))
    return np.arange(max(int(0.95 * quiet[-1]), 1) if quiet.size else 0)


def _rest_after(voltage: Array, risen: Array, half_way: int) -> Integers:
    """Return the samples after the current has died away, and the voltage with it."""
    dead = half_way + np.flatnonzero(risen[half_way:] < 0.005)
    rest = np.arange(dead[0] + (len(risen) - dead[0]) // 3, len(risen)) if dead.size else dead
    is_quiet = len(rest) >= _FEWEST_AT_REST and np.std(voltage[rest]) < 2 * _noise(voltage)
    return rest if is_quiet and abs(voltage[rest].mean()) < 0.2 * np.abs(voltage).max() else rest[:0]


def _closing_resistance(
    applied: Array, charge: Array, current: Array, risen: Array, top: int
) -> float | None:
    """Return the R for which ψ = L·i holds at small currents, on the way down as on the way up."""
    small = np.abs(risen) < _NEAR_ZERO
    if not small[top:].any():
        return None
    terms = np.column_stack([charge[small], current[small]])
    scale = np.abs(terms).max(axis=0) + 1e-300
    return float(np.linalg.lstsq(terms / scale, applied[small])[0][0] / scale[0])


def _rising_curve(flux: Array, current: Array, risen: Array) -> tuple[Array, Array]:
    """Fit current as a spline of flux, through zero. Flux is the abscissa, since it has little noise."""
    from scipy.interpolate import BSpline

    peak = float(flux.max())
    share = np.clip(flux / peak, 0, 1)
    # Knots go evenly along the curve, so that both the straight part and the knee get some.
    along = np.maximum.accumulate(share) + np.maximum.accumulate(risen)
    places = np.linspace(0, along[-1], min(_KNOTS, len(flux) // _FEWEST_RISING) + 1)[1:-1]
    inner = np.unique(np.interp(places, along, np.maximum.accumulate(share)).clip(0.01, 0.99))
    knots = np.concatenate([np.zeros(4), inner, np.ones(4)])
    basis = BSpline.design_matrix(share, knots, 3).toarray()[:, 1:]
    spline = BSpline(knots, np.append(0, np.linalg.lstsq(basis, current)[0]), 3)
    grid = np.linspace(0, 1, 401)
    return np.maximum.accumulate(spline(grid)), grid * peak


def _step_error(flux: Array, current: Array) -> float:
    """Return the flux at zero current. The voltage stepped between two samples, but not always midway."""
    early = flux[: np.argmax(flux > 0.4 * flux.max())]
    per_sample = np.diff(early, prepend=0).max(initial=0)
    rows = np.flatnonzero(early > 0.25 * per_sample)
    if len(rows) < 6:
        return 0.0
    terms = np.vander(early[rows] / per_sample, 3, increasing=True)
    # One more equation says that the error is about a third of a sample, lest noise run away with it.
    prior = _noise(np.diff(current)) / 3**0.5 / max(0.3 * current[rows[-1]] / len(rows), 1e-30)
    offset, slope, _ = np.linalg.lstsq(np.vstack([terms, [prior, 0, 0]]), np.append(current[rows], 0))[0]
    return float(np.clip(-offset / max(slope, 1e-30), -0.5, 0.5) * per_sample)
