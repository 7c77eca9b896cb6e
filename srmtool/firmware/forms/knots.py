"""A table's entries over angle and torque: where each holds, and interpolating them as the C does."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from srmtool.config.export import EntryType
from srmtool.design.commutation import level_weights
from srmtool.design.goal import PHASES
from srmtool.firmware.forms.form import FULL_SCALE, Firmware, entry_bytes, to_phase
from srmtool.model.symmetry import mirrored_coils
from srmtool.support.arrays import PITCH, Array, Integers


def table_bytes(entries: int, levels: int, entry_type: EntryType, char_bits: int) -> int:
    """Return the constant data of a table: its entries and, over torque, four bytes for each interval."""
    return entries * entry_bytes(entry_type, char_bits) + 4 * (levels - 1)


@dataclass(frozen=True, kw_only=True)
class KnotTable(Firmware):
    """entries: (stored signs, stored curves, torque levels, length); an entry times `scale` is its value.

    A pitch has `points` entries. Each sign stores `length` of them from its `first`; the rest are zero.
    step: from one coil to the next, in 1/65536 of an entry.
    levels: where each row holds, 32768 to full torque.
    """

    type: EntryType
    entries: Array
    scale: float
    points: int
    first: tuple[int, ...]
    step: int
    levels: tuple[int, ...]

    @property
    def entry_type(self) -> EntryType:
        return self.type

    @property
    def bytes(self) -> int:
        return table_bytes(self.entries.size, len(self.levels), self.type, self.char_bits)

    @property
    def angle_points(self) -> int:
        return self.points

    @cached_property
    def reciprocals(self) -> Integers:
        """2²⁴ over the width of each torque interval, which spares the driver a division."""
        return 2**24 // np.diff(self.levels)

    @property
    def blend_error(self) -> float:
        """The most, in entries, by which the integer function's short weight of the upper level tells."""
        rises = np.abs(np.diff(self.entries, axis=2)).max(axis=(0, 1, 3), initial=0)
        return float((rises * (np.diff(self.levels) + 512) / 2**24).max(initial=0))

    def interpolate(self, angle: Array, sign: int, load: Array) -> Array:
        """Return the values between the entries, (loads, angles, coils)."""
        weights = level_weights(np.array(self.levels) / FULL_SCALE, load)
        used = np.flatnonzero(weights.any(axis=0))
        levels = slice(used[0], used[-1] + 1)
        low, high, fraction = self._neighbours(to_phase(angle), sign, levels)
        return np.tensordot(weights[:, levels] * self.scale, low + (high - low) * (fraction / 65536), axes=1)

    def interpolate_q15(self, phase: ArrayLike, torque: int, factor: int) -> Integers:
        """Return those values to 16 bits, times a factor of which 32768 is one, (phases, coils)."""
        size = abs(torque)
        level = int(np.searchsorted(self.levels[1:-1], size, side="right"))
        sign = -1 if torque < 0 else 1
        low, high, fraction = self._neighbours(np.atleast_1d(phase), sign, slice(level, level + 2))
        value = (low * 65536 + (high - low) * fraction).astype(np.int64) >> (7 if self.type == "u8" else 15)
        if len(self.levels) > 1:
            weight = (size - self.levels[level]) * int(self.reciprocals[level]) >> 9
            value = ((value[:1] << 15) + (value[1:] - value[:1]) * weight) >> 15
        return np.asarray(((value[0] * factor >> 15) + 1) >> 1)

    def entry_angles(self, sign: int) -> tuple[Array, Array]:
        """Return the angles of the entries, (coils, points), and their values, (coils, levels, points)."""
        stored = 0 if sign > 0 or self.mirror is not None else 1
        padded = np.zeros((*self.entries.shape[1:3], self.points))
        padded[..., : self.entries.shape[-1]] = self.entries[stored] * self.scale
        coil = np.arange(self.coils)
        position = self.first[stored] + np.arange(self.points) + coil[:, None] * self.step / 65536
        phase, share = position * PHASES / self.points, padded[coil % len(padded)]
        if sign < 0 and self.mirror is not None:
            phase, share = (
                (self.mirror - phase)[mirrored_coils(self.coils)],
                share[mirrored_coils(self.coils)],
            )
        return (phase - self.shift) % PHASES * (PITCH / PHASES), share

    def _neighbours(self, phase: Integers, sign: int, levels: slice) -> tuple[Array, Array, Integers]:
        """Return the entries on both sides of each phase, (levels, phases, coils), and the Q16 fraction."""
        phase, stored = phase.astype(np.int64) + self.shift, int(sign < 0)
        coil: Integers = np.arange(self.coils)
        if stored and self.mirror is not None:
            phase, coil, stored = self.mirror - phase, mirrored_coils(self.coils), 0
        # Each curve is laid out over two pitches, so that a position needs no wrapping.
        start = (-(self.first[stored] << 16) - coil * self.step) % (self.points << 16)
        position = ((phase & 0xFFFF) * self.points)[:, None] + start
        curves = self.entries[stored][:, levels]
        padded = np.zeros((curves.shape[1], len(curves), 2 * self.points + 1))
        for pitch in (0, self.points):
            padded[..., pitch : pitch + curves.shape[-1]] = curves.swapaxes(0, 1)
        padded[..., -1] = padded[..., 0]
        index = (position >> 16) + coil % len(curves) * padded.shape[-1]
        flat = padded.reshape(len(padded), -1)
        return flat.take(index, axis=1), flat.take(index + 1, axis=1), position & 0xFFFF
