"""A table of firing angles and flat currents over torque and speed, and its lookup, bit for bit as in C."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from srmtool.firmware.over_speed import (
    ROOT_BITS,
    WEIGHT_BITS,
    OverSpeed,
    corner_weights,
    level_place,
    load_root,
)
from srmtool.firmware.table import FULL_SCALE
from srmtool.support.arrays import Integers

# The two lowest bits of a cell's start. Where one is set, the cell is not blended with the next along that
# axis, because the two are pulses of different kinds and their mean is neither.
SNAP_SPEED, SNAP_LOAD = 1, 2


@dataclass(frozen=True, kw_only=True)
class AngleTable(OverSpeed):
    """entries: (stored signs, speeds, levels, 3): start, dwell, and current over the root of the load.

    Coil c conducts from origin + offsets[c] + start, as the phase rises, through dwell. The speeds are evenly
    spaced from top speed backward to top speed forward. origins: one a stored sign.
    """

    entries: Integers
    origins: tuple[int, ...]
    offsets: tuple[int, ...]

    @property
    def bytes(self) -> int:
        return 2 * self.entries.size

    def pulse_q15(self, torque: int, speed: int) -> tuple[int, int, int]:
        """Return coil 0's start and dwell as phases, and the current in counts."""
        _, speeds, levels, _ = self.entries.shape
        mirrored = torque < 0 and self.mirror is not None
        sign, speed = int(torque < 0 and not mirrored), max(speed, 1 - FULL_SCALE)
        root = load_root(abs(torque), FULL_SCALE)
        level, along_load = divmod(level_place(root, levels), 2**WEIGHT_BITS)
        place = (FULL_SCALE + (-speed if mirrored else speed)) * (speeds - 1) >> 16 - WEIGHT_BITS
        row, along_speed = divmod(place, 2**WEIGHT_BITS)
        corners = self.entries[sign, row : row + 2, level : level + 2]
        if corners[0, 0, 0] & SNAP_SPEED:
            along_speed = along_speed >> WEIGHT_BITS - 1 << WEIGHT_BITS
        if corners[0, 0, 0] & SNAP_LOAD:
            along_load = along_load >> WEIGHT_BITS - 1 << WEIGHT_BITS
        weights = corner_weights(along_speed, along_load)
        start, dwell, current = (np.tensordot(weights, corners) >> WEIGHT_BITS).tolist()
        start += self.origins[sign]
        if mirrored:
            start = (self.mirror or 0) - start - dwell + 1
        return (start - self.shift) & 0xFFFF, dwell, min(current * root >> ROOT_BITS, self.cap)

    def angles_at_q15(self, torque: int, speed: int) -> tuple[Integers, Integers, int]:
        """Return what NAME_angles_at_q15 returns: each coil's turn-on and turn-off phase, and the current."""
        start, dwell, current = self.pulse_q15(torque, speed)
        first = start + np.array(self.offsets)
        on, off = (first + dwell - 1, first - 1) if speed < 0 else (first, first + dwell)
        return on & 0xFFFF, off & 0xFFFF, current

    def currents_at_q15(self, phase: ArrayLike, torque: int, speed: int) -> Integers:
        start, dwell, current = self.pulse_q15(torque, speed)
        since = np.atleast_1d(phase).astype(np.int64)[:, None] - start - np.array(self.offsets)
        return np.asarray(((since & 0xFFFF) < dwell) * current)
