"""Which coil is on which pole, and which points a motor's symmetry makes the same.

A sector holds one pole of each coil. The next sector is the same, with every polarity reversed.
"""

from dataclasses import dataclass

import numpy as np

from srmtool.config.geometry import Geometry
from srmtool.support.arrays import Array, Integers

_ANGLE_STEPS = 2**20 * 3**2 * 5 * 7  # a pitch, so that images of one angle meet exactly


@dataclass(frozen=True)
class Solution:
    """Torque in N·m, (points,); flux linkage in Wb and the inward force on one pole in N, (points, coils)."""

    torque: Array
    flux: Array
    force: Array


def wind(geometry: Geometry, teeth: int, coils: int) -> Array:
    """Return each pole's signed current for one ampere in each coil, (coils, poles of a sector).

    Coil c aligns c strokes after coil 0. The first poles lie side by side, coil 1's next to coil 0's.
    """
    strokes_a_pole = teeth * coils // geometry.stator_poles
    direction = 1 if strokes_a_pole % coils == 1 and coils > 2 else -1
    winding = np.zeros((coils, coils))
    for place in range(coils):
        sectors, pole = divmod(direction * place, coils)
        coil = pole * strokes_a_pole % coils
        polarity = geometry.polarity[coil] if geometry.polarity else (-1) ** place
        winding[coil, pole] = polarity * (-1) ** (sectors % 2)
    return winding


class Images:
    """The fewest points from which all given ones follow, by turning the motor and by mirroring it.

    pitches: their angles, in rotor pitches. currents: their poles' signed currents.
    """

    def __init__(self, pitches: Array, currents: Array, strokes_a_pole: int) -> None:
        poles = currents.shape[1]
        turns, mirrors = (grid.ravel() for grid in np.meshgrid(np.arange(2 * poles), [1, -1]))
        sectors, source = np.divmod(turns[:, None] + mirrors[:, None] * np.arange(poles), poles)
        signs = 1 - 2 * (sectors % 2)
        steps = np.rint(pitches % 1 * _ANGLE_STEPS)[:, None] - turns * strokes_a_pole * _ANGLE_STEPS // poles
        images = np.dstack([mirrors * steps % _ANGLE_STEPS, currents[:, source] * signs + 0.0])
        least = np.lexsort(images.transpose(2, 0, 1)[::-1])[:, 0]
        distinct, index = np.unique(images[np.arange(len(least)), least], axis=0, return_inverse=True)
        self.pitches: Array = distinct[:, 0] / _ANGLE_STEPS
        self.currents: Array = distinct[:, 1:]
        self._index: Integers = index.ravel()
        self._mirror, self._sign, self._source = mirrors[least], signs[least], source[least]

    def restore(self, solved: Solution) -> Solution:
        """Return the solution at the given points, by pole, from that at the distinct ones."""
        back = np.argsort(self._source, axis=1)
        return Solution(
            solved.torque[self._index] * self._mirror,
            np.take_along_axis(solved.flux[self._index] * self._sign, back, axis=1),
            np.take_along_axis(solved.force[self._index], back, axis=1),
        )
