"""Array types and the geometry of one tooth pitch."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

PITCH = 2 * np.pi
SIGNS = (1, -1)
SIGN_NAMES = {1: "positive", -1: "negative"}


def periodic_grid(points: int) -> Array:
    """Return evenly spaced electrical angles from 0, without 2π."""
    return np.arange(points) * (PITCH / points)


def nearest_point(angle: Array, points: int) -> Integers:
    """Return the index of the nearest point of a periodic grid."""
    return np.asarray(np.rint(angle * (points / PITCH)).astype(np.int64) % points)


def wrap(angle: Any) -> Any:
    """Return the angle in [−π, π)."""
    return (angle + np.pi) % PITCH - np.pi


def rms(values: Array) -> float:
    """Return the root mean square of all values."""
    return float(np.sqrt(np.mean(np.square(values))))


def largest_gap(values: Array, period: float = PITCH) -> tuple[float, float]:
    """Return the width of the largest empty stretch of a circle, and the value at which it ends."""
    around = np.unique(values % period)
    gaps = np.diff(around, prepend=around[-1] - period)
    # Evenly spaced values tie; the first wins on every machine.
    widest = int(np.argmax(gaps >= gaps.max() - 1e-9 * period))
    return float(gaps[widest]), float(around[widest])


def name_arcs(marked: Mask) -> str:
    """Name the marked stretches of a periodic grid, as in '30° to 45°, 200°'."""
    if marked.all():
        return "every angle"
    step = 360 / len(marked)
    starts = np.flatnonzero(marked & ~np.roll(marked, 1))
    ends = np.flatnonzero(marked & ~np.roll(marked, -1))
    if ends[0] < starts[0]:
        ends = np.roll(ends, -1)
    arcs = [
        f"{start * step:.4g}°" + (f" to {end * step:.4g}°" if end != start else "")
        for start, end in zip(starts, ends, strict=True)
    ]
    return ", ".join(arcs[:8]) + (", …" if len(arcs) > 8 else "") + " electrical"
