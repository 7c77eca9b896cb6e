"""What the numbers say where titles do not: how torque and flux go with angle and current."""

import numpy as np

from srmtool.support.arrays import Array, Integers, rms


def distinct(numbers: Array) -> int:
    return int(np.count_nonzero(~np.isnan(np.unique(numbers))))


def is_ordered(axis: Array) -> bool:
    steps = np.diff(axis[~np.isnan(axis)])
    return bool(np.all(steps > 0) or np.all(steps < 0))


def acts_as(quantity: str, values: Array) -> bool:
    """Torque passes zero, and flux and inductance keep their sign."""
    low, high = np.nanmin(values, initial=np.inf), np.nanmax(values, initial=-np.inf)
    if quantity == "torque":
        return bool(low < high and max(low, -high) < 0.15 * (high - low))
    return bool(low < high and low * high > -0.02 * (high - low) ** 2)


def rises_with(current: Array, values: Array) -> bool:
    size, values = np.nan_to_num(np.abs(current)), np.nan_to_num(values)
    upper = size > size.mean()
    return bool(upper.any() and not upper.all() and rms(values[upper]) > 1.1 * rms(values[~upper]))


def repeats(*axes: Array | Integers) -> tuple[Integers, Integers]:
    """Return the earlier and the later rows of the points that come again, if many do."""
    order = np.lexsort(axes) if axes else np.arange(0)
    again = np.flatnonzero(np.logical_and.reduce([one[order][1:] == one[order][:-1] for one in axes] or [[]]))
    again = again if len(again) >= 0.3 * len(order) else again[:0]
    return order[again], order[again + 1]


def tells_apart(labels: Integers, earlier: Integers, later: Integers) -> bool:
    is_label = len(earlier) > 0 and 4 * labels.max() < len(labels)
    return bool(is_label and np.mean(labels[earlier] != labels[later]) > 0.9)


def keeps_its_sign(angle: Array, value: Array, whole_pitch: bool) -> bool:
    """Say whether the values stay clear of zero, as flux and inductance do. Torque is zero twice a pitch."""
    if len(value) < 4 or not (value.min() > 0 or value.max() < 0):
        return False
    size = np.abs(value[np.argsort(angle)])
    is_hump = max(size[0], size[-1]) < size.min() + 0.5 * np.ptp(size)  # as is half a pitch without its ends
    return bool(size.min() > (0.1 if is_hump and not whole_pitch else 0.02) * size.max())


def fundamental(angle: Array, value: Array, quantity: str) -> tuple[float, float]:
    """Return the electrical angle at which one sine aligns, and the share of the values that it explains."""
    terms = np.column_stack([np.cos(angle), np.sin(angle), np.full(len(angle), quantity != "torque")])
    cosine, sine, _ = factors = np.linalg.lstsq(terms, value)[0]
    aligned = np.arctan2(cosine, -sine) if quantity == "torque" else np.arctan2(sine, cosine)
    return float(aligned), float(1 - np.var(value - terms @ factors) / max(np.var(value), 1e-300))


def rows_by_physics(left: Array, top: Array, values: Array, level: str, held: str) -> str | None:
    """Return what the rows of a matrix are, if exactly one of its axes acts as current or flux does."""
    down, across = _acts_as_level(left, values, held), _acts_as_level(top, values.T, held)
    return None if down == across or held == "inductance" else level if down else "angle"


def grows_too_fast(currents: Array, flux: Array) -> bool:
    """Say whether flux, (currents, angles), bends upwards. Iron bends it down."""
    order = [level for level in np.argsort(np.abs(currents)) if abs(currents[level]) > 0]
    slopes = np.abs(np.nan_to_num(flux[order]) / currents[order, None])
    return len(order) > 2 and bool(np.mean(slopes[-1] > 1.15 * slopes[: len(order) // 2].max(axis=0)) > 0.25)


def _acts_as_level(axis: Array, values: Array, held: str) -> bool:
    """Torque and flux grow from zero with current, and flux no faster than in proportion."""
    order = np.argsort(axis)
    axis, size = axis[order], np.mean(np.abs(np.nan_to_num(values[order])), axis=1)
    if not axis[0] >= 0 or not size.max() > 0 or np.any(np.diff(size) < -0.02 * size.max()):
        return False
    if size[0] > size[-1] * (1e-3 + (axis[0] / max(axis[-1], 1e-30)) ** 0.2 * 0.95):
        return False
    per_ampere = size[axis > 0] / axis[axis > 0]
    return held != "flux" or bool(per_ampere.size and per_ampere.max() < 1.3 * per_ampere[0])
