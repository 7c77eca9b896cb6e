"""How many harmonics pulses can show.

All samples of one pulse share its errors of offset and resistance, so there are only as many independent
readings as angles. With so few, the usual choice of size takes those errors for detail of the motor.
"""

import numpy as np

from srmtool.fit.choose_basis import MOST_HARMONICS
from srmtool.fit.current_levels import level_rms
from srmtool.fit.gather import DataSet, count_angles
from srmtool.model.bases import Fourier
from srmtool.support.arrays import PITCH, Integers


def pulse_harmonics(data: DataSet, level: Integers) -> int | None:
    """Return the number of least corrected Akaike criterion, or None if the angles are too few to choose."""
    measured = data.line > 0
    readings = len(np.unique((data.angle[measured] % PITCH).round(6)))
    harmonics = np.arange(1, min(MOST_HARMONICS, (count_angles(data) - 1) // 2) + 1)
    unknowns = 1 + harmonics * (2 if measured.all() else 1)  # a mirrored curve has no sines
    harmonics, unknowns = (part[unknowns < readings - 2] for part in (harmonics, unknowns))
    if not harmonics.size:
        return None
    value = data.value / level_rms(data.value, level)[level]
    curves = [
        (data.coil == coil) & (level == own) for coil in np.unique(data.coil) for own in np.unique(level)
    ]
    unexplained = np.full(len(harmonics), 1e-20)
    for rows in filter(np.any, curves):
        functions = Fourier(int(harmonics[-1]))(data.angle[rows])
        for index, own in enumerate(harmonics):
            some = functions[:, : 2 * own + 1]
            unexplained[index] += np.sum((some @ np.linalg.lstsq(some, value[rows])[0] - value[rows]) ** 2)
    return int(harmonics[np.argmin(np.log(unexplained) + (readings + unknowns) / (readings - unknowns - 2))])
