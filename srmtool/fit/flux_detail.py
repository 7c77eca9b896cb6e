"""The harmonics of clean flux data that the fit left out.

The fit takes the last harmonics that the angles can show for noise, since it has no others to measure noise
by. On a coarse, clean grid they are signal, and torque, as a slope of flux, magnifies them.
"""

import numpy as np

from srmtool.fit.gather import DataSet
from srmtool.model.bases import Basis, Fourier, project
from srmtool.model.currents import CurrentAxis
from srmtool.support.arrays import PITCH, Array, Integers, rms

_CLEAN = 2e-3  # the residual over the data
_NO_NOISE_FLOOR = 0.6  # the share of all harmonics that the fit must have found worth keeping


def flux_detail(
    data: DataSet, predicted: Array, basis: Basis, axis: CurrentAxis, level: Integers
) -> Array | None:
    """Return what ψ/i needs to pass through every sample, (coils, knots, functions), if that is signal."""
    angles = np.unique((data.angle / PITCH % 1).round(5) % 1)
    most, misfit = len(angles) // 2, data.value - predicted
    even = np.ptp(np.diff(angles, append=angles[0] + 1)) < 1e-3
    one_specimen = not (data.motor.any() or data.tooth.any())
    unfinished = isinstance(basis, Fourier) and _NO_NOISE_FLOOR * most <= basis.harmonics < most
    if not (even and one_specimen and unfinished and rms(misfit) < _CLEAN * rms(data.value)):
        return None
    knot = level if axis.size > 1 else 0 * level
    wider = Fourier(most)
    detail = np.zeros((int(data.coil.max()) + 1, axis.size, wider.size))
    for coil, own in np.ndindex(detail.shape[:2]):
        rows = (data.coil == coil) & (knot == own)
        place = np.rint((data.angle[rows] / PITCH - angles[0]) * len(angles)).astype(int) % len(angles)
        if not (counts := np.bincount(place, minlength=len(angles))).all():
            return None
        means = np.bincount(place, (misfit / data.current)[rows]) / counts
        detail[coil, own] = project(wider, (angles[0] + np.arange(len(angles)) / len(angles)) * PITCH, means)
    return detail
