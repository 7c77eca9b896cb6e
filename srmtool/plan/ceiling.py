"""The corners below which the generated loop keeps its flux at speed.

A coil can shed flux no faster than the bus takes it. So to be within a flux ψ(y) at a phase y ahead, it must
now be below the line through that point whose slope is the bus over the speed. Only points at which ψ falls
faster than that line can bind, and one line that ends at the last of them lies below them all.
"""

import numpy as np

from srmtool.firmware.forms.form import to_phase
from srmtool.firmware.loop.settings import CORNER_ROWS
from srmtool.support.arrays import Array, Integers


def aligned_phases(flux: Array) -> Integers:
    """Return where each coil's flux, (angles, coils), is highest by its first harmonic."""
    return to_phase(-np.angle(np.fft.rfft(flux, axis=0)[1]))


def corners_of(flux: Array, first: int, lags: Integers, lsb: float) -> tuple[Integers, float]:
    """Return LoopSettings' corners and steepest.

    flux: the most that is allowed, in Wb, (angles, coils). first: coil 0's aligned phase.
    """
    count = len(flux)
    aligned = np.rint((first + lags) / 65536 * count).astype(int)
    # Each coil from its own aligned angle, once round.
    steps = np.arange(count + 1)
    curves = [np.take_along_axis(flux, (aligned + way * steps[:, None]) % count, axis=0) for way in (1, -1)]
    fall = max(float(-np.diff(own, axis=0).min()) for own in curves) * count
    # The last row has no corner, so that a slow motor meets no line.
    steepest = max(fall, 0.1 * float(flux.max())) * 1.001 * CORNER_ROWS / (CORNER_ROWS - 1)
    slopes = np.linspace(0, steepest / count, CORNER_ROWS + 1).tolist()
    corners = np.empty((2, CORNER_ROWS, 2))
    for index, row in np.ndindex(2, CORNER_ROWS):
        step, least = _corner(curves[index], slopes[row], slopes[row + 1])
        corners[index, row] = (
            (first + (1 - 2 * index) * step * 65536 // count) % 65536,
            np.clip(least / lsb, 0, 65535),
        )
    return corners.astype(np.int64), steepest


def _corner(curves: Array, shallow: float, steep: float) -> tuple[int, float]:
    """Return the step and the flux at which a line ends that is safe for all slopes between two."""
    step, coil = np.nonzero(np.diff(curves, axis=0) < -shallow)
    # Ringing of the fit near the aligned angle is no fall to brake for.
    falling = step < 0.75 * len(curves)
    step, coil = step[falling] + 1, coil[falling]
    if not len(step):
        return 0, np.inf
    last = int(step.max())
    return last, float(np.min(curves[step, coil] - steep * (last - step)))
