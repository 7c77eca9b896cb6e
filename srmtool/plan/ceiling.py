"""The corners below which the generated loop keeps its flux at speed.

A coil can shed flux no faster than the bus takes it. So to be within a flux ψ(y) at a phase y ahead, it must
now be below the line through that point whose slope is the bus over the speed. Only points at which ψ falls
faster than that line can bind, and one line that ends at the last of them lies below them all.
"""

import numpy as np

from srmtool.firmware.loop.settings import CORNER_ROWS
from srmtool.support.arrays import Array, Integers


def corners_of(flux: Array, lsb: float) -> tuple[Integers, Integers, float]:
    """Return LoopSettings' corners, offsets and steepest. flux: the most allowed, (angles, coils), in Wb."""
    count = len(flux)
    aligned = np.rint(-np.angle(np.fft.rfft(flux, axis=0)[1]) / (2 * np.pi) * count).astype(int)
    # Each coil from its own aligned angle, once round.
    steps = np.arange(count + 1)
    curves = [np.take_along_axis(flux, (aligned + way * steps[:, None]) % count, axis=0) for way in (1, -1)]
    fall = max(float(-np.diff(own, axis=0).min()) for own in curves) * count
    # The last row has no corner, so that a slow motor meets no line.
    steepest = max(fall, 0.1 * float(flux.max())) * 1.001 * CORNER_ROWS / (CORNER_ROWS - 1)
    slopes = np.linspace(0, steepest / count, CORNER_ROWS + 1)
    corners = np.empty((2, CORNER_ROWS, 2))
    for index, row in np.ndindex(2, CORNER_ROWS):
        step, least = _corner(curves[index], slopes[row], slopes[row + 1])
        corners[index, row] = (1 - 2 * index) * step / count * 65536 % 65536, np.clip(least / lsb, 0, 65535)
    return corners.astype(np.int64), aligned % count * 65536 // count, steepest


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
