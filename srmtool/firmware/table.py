"""A rounded table, and the lookups that the generated C performs on it, bit for bit where it is integer."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from srmtool.config.export import EntryType
from srmtool.design.commutation import Commutation, level_weights
from srmtool.design.curves import Curves
from srmtool.design.goal import PHASES
from srmtool.model.symmetry import mirrored_coils
from srmtool.support.arrays import PITCH, Array, Integers, Mask, largest_gap, nearest_point

ENTRY_BYTES: dict[EntryType, int] = {"u8": 1, "u16": 2, "f32": 4}
TOP_ENTRY: dict[EntryType, int] = {"u8": 255, "u16": 65535, "f32": 1}
FULL_SCALE = 32768
ROOT_BITS = 6  # fraction bits of the integer square root


def to_phase(angle: Array) -> Integers:
    """Return the nearest 16-bit phases."""
    return nearest_point(angle, PHASES)


def table_bytes(entries: int, levels: int, entry_type: EntryType) -> int:
    """Return the constant data of a table: its entries and, over torque, four bytes for each interval."""
    return entries * ENTRY_BYTES[entry_type] + 4 * (levels - 1)


@dataclass(frozen=True, kw_only=True)
class Rounded(Commutation):
    """A function as the driver holds it. shift: a phase that is added first, for experiments."""

    shift: int = 0

    def shifted(self, degrees: float) -> Self:
        """Return the function read so many electrical degrees ahead."""
        return replace(self, shift=round(degrees / 360 * PHASES) % PHASES)


@dataclass(frozen=True)
class Table(Rounded):
    """entries: (stored signs, stored curves, torque levels, length); an entry times `scale` is f.

    A pitch has `points` entries. Each sign stores `length` of them from its `first`; the rest are zero.
    step: from one coil to the next, in 1/65536 of an entry. mirror: a phase; see Layout.
    levels: where each row holds, 32768 to full torque.
    """

    type: EntryType
    entries: Array
    scale: float
    coils: int
    points: int
    first: tuple[int, ...]
    step: int
    mirror: int | None
    levels: tuple[int, ...]
    max_torque: float

    @property
    def bytes(self) -> int:
        return table_bytes(self.entries.size, len(self.levels), self.type)

    @property
    def current_sq_lsb(self) -> float:
        """The A² of one count of the integer output."""
        return self.scale * self.max_torque / (256 if self.type == "u8" else 1)

    @property
    def current_lsb(self) -> float:
        """The A of one count of the integer square root."""
        return float(np.sqrt(self.current_sq_lsb) / 2**ROOT_BITS)

    @cached_property
    def reciprocals(self) -> Integers:
        """2²⁴ over the width of each torque interval, which spares the driver a division."""
        return 2**24 // np.diff(self.levels)

    @cached_property
    def peak_current_sq(self) -> float:
        """The highest output in A² of the float and the integer function, or a hair more."""
        load = np.linspace(0, 1, 513) if len(self.levels) > 1 else np.ones(1)
        weights = level_weights(np.array(self.levels) / FULL_SCALE, load) * load[:, None]
        peak = float((weights @ self.entries).max()) * self.scale * self.max_torque
        if len(self.levels) > 1 and self.type != "f32":
            # The integer function rounds, and its weight for the upper level falls a little short.
            short = (
                np.abs(np.diff(self.entries, axis=2)).max(axis=(0, 1, 3))
                * (np.diff(self.levels) + 512)
                / 2**24
            )
            peak += 0.5 * self.current_sq_lsb + float(short.max()) * self.scale * self.max_torque
        return peak * (1 + 1e-5)

    def share(self, angle: Array, sign: int, load: Array) -> Array:
        weights = level_weights(np.array(self.levels) / FULL_SCALE, load)
        used = np.flatnonzero(weights.any(axis=0))
        levels = slice(used[0], used[-1] + 1)
        low, high, fraction = self._neighbours(to_phase(angle), sign, levels)
        return np.tensordot(weights[:, levels] * self.scale, low + (high - low) * (fraction / 65536), axes=1)

    def commutate_q15(self, phase: ArrayLike, torque: int) -> Integers:
        """Return what NAME_commutate_q15 returns, (phases, coils)."""
        size = abs(torque)
        level = int(np.searchsorted(self.levels[1:-1], size, side="right"))
        sign = -1 if torque < 0 else 1
        low, high, fraction = self._neighbours(np.atleast_1d(phase), sign, slice(level, level + 2))
        share = (low * 65536 + (high - low) * fraction).astype(np.int64) >> (7 if self.type == "u8" else 15)
        if len(self.levels) > 1:
            weight = (size - self.levels[level]) * int(self.reciprocals[level]) >> 9
            share = ((share[:1] << 15) + (share[1:] - share[:1]) * weight) >> 15
        return np.asarray(((share[0] * size >> 15) + 1) >> 1)

    def currents_q15(self, phase: ArrayLike, torque: int) -> Integers:
        """Return what NAME_currents_q15 returns: square roots, rounded down."""
        return np.asarray(np.sqrt(self.commutate_q15(phase, torque) << 2 * ROOT_BITS), np.int64)

    def entry_angles(self, sign: int) -> tuple[Array, Array]:
        """Return the angles of a pitch's entries, (coils, points), and f there, (coils, levels, points)."""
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


def round_table(curves: Curves, entry_type: EntryType) -> Table:
    """Round a table's entries to their type, and leave out the stretch where they are all zero."""
    layout, points = curves.layout, curves.basis.size
    values = curves.coefficients.swapaxes(1, 2)
    scale = float(np.float32(max(values.max(), 1e-30) / TOP_ENTRY[entry_type]))
    if entry_type == "f32":
        # What the solver leaves of a zero differs between machines, and must not decide the length.
        entries = np.where(values > 1e-6 * scale, values / scale, 0).astype(np.float32).astype(float)
    else:
        entries = np.minimum(np.rint(values / scale), TOP_ENTRY[entry_type])
    first, length = active_stretch(entries.max(axis=(1, 2)) > 0)
    return Table(
        entry_type,
        np.array(
            [np.roll(sign, -start, axis=-1)[..., :length] for sign, start in zip(entries, first, strict=True)]
        ),
        scale,
        layout.coils,
        points,
        first,
        step=round(layout.step / PITCH * points * 65536) % (points << 16),
        mirror=None if layout.mirror is None else int(to_phase(np.array(layout.mirror))),
        levels=tuple(round(level * FULL_SCALE) for level in curves.levels),
        max_torque=curves.max_torque,
    )


def active_stretch(used: Mask) -> tuple[tuple[int, ...], int]:
    """Return each sign's first stored entry and the common length, with a zero kept at both ends."""
    points = used.shape[1]
    gaps = [largest_gap(np.flatnonzero(row) * 1.0, points) if row.any() else (points, 1) for row in used]
    length = points - int(min(width for width, _ in gaps)) + 3
    if length >= points:
        return (0,) * len(used), points
    return tuple((int(end) - 1) % points for _, end in gaps), length
