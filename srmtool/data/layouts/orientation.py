"""What the numbers of a matrix say of it: whether its first row is an axis, and which axis is the current."""

import numpy as np

from srmtool.support.arrays import Array


def is_ordered(axis: Array) -> bool:
    steps = np.diff(axis[~np.isnan(axis)])
    return bool(np.all(steps > 0) or np.all(steps < 0))


def continues_the_rows(block: Array) -> bool:
    """Say whether a block's first row, which has a number in its corner, is a row like those below it."""
    if not is_ordered(block[:3, 0]):
        return False
    top, first, second = np.nan_to_num(block[:3, 1:])
    is_in_line = np.linalg.norm(top - (2 * first - second)) < 0.25 * np.linalg.norm(top)
    steps = np.diff(top)
    is_chosen = np.ptp(steps) <= 1e-3 * np.abs(steps).max() or all(float(f"{one:.4g}") == one for one in top)
    return bool(is_in_line or not is_chosen)


def rows_by_physics(left: Array, top: Array, values: Array, quantity: str) -> str | None:
    """Return 'angle' if the rows are angles and 'level' if they are currents, or fluxes under currents."""
    down, across = _acts_as_level(left, values, quantity), _acts_as_level(top, values.T, quantity)
    return None if down == across or quantity == "inductance" else "level" if down else "angle"


def grows_too_fast(currents: Array, flux: Array) -> bool:
    """Say whether flux, (currents, angles), bends upwards. Iron bends it down."""
    order = np.argsort(np.abs(currents))
    order = order[np.abs(currents[order]) > 0]
    per_ampere = np.abs(np.nan_to_num(flux[order]) / currents[order, None])
    if len(order) < 3:
        return False
    early = per_ampere[: len(order) // 2].max(axis=0)
    return bool(np.mean(per_ampere[-1] > 1.15 * early) > 0.25)


def _acts_as_level(axis: Array, values: Array, quantity: str) -> bool:
    """Torque and flux grow from zero with current, and flux no faster than in proportion."""
    order = np.argsort(axis)
    axis, size = axis[order], np.mean(np.abs(np.nan_to_num(values[order])), axis=1)
    if not axis[0] >= 0 or not size.max() > 0 or np.any(np.diff(size) < -0.02 * size.max()):
        return False
    if size[0] > size[-1] * (1e-3 + (axis[0] / max(axis[-1], 1e-30)) ** 0.2 * 0.95):
        return False
    per_ampere = size[axis > 0] / axis[axis > 0]
    return quantity != "flux" or bool(per_ampere.size and per_ampere.max() < 1.3 * per_ampere[0])
