"""Currents over angle, torque and speed, and their integer lookup, bit for bit as in C."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from srmtool.firmware.forms.flux_map import FluxMap, IntegerType
from srmtool.firmware.forms.form import FULL_SCALE, entry_bytes, to_phase
from srmtool.firmware.forms.over_speed import (
    ROOT_BITS,
    WEIGHT_BITS,
    OverSpeed,
    corner_weights,
    level_place,
    load_root,
)
from srmtool.firmware.loop.settings import CORNER_BYTES, LoopSettings
from srmtool.model.symmetry import mirrored_coils
from srmtool.support.arrays import Array, Integers
from srmtool.support.errors import InputError

SPEED_BITS = 11  # of a speed within one of the 16 steps to top speed
MAP_LENGTH = (FULL_SCALE >> SPEED_BITS) + 1
LEAST_LIMIT = 2049  # the root whose inverse still fits in 16 bits


@dataclass(frozen=True, kw_only=True)
class CurrentLookup(OverSpeed):
    """entries: (stored signs, rows, stored curves, points, levels): current over the root of the load.

    A row holds for a speed. With two ways, the rows run from backward to forward; with one, they serve both.
    step: from one coil to the next, in entries.
    places: at each step of speed, how many rows from the slowest, with 12 fraction bits.
    limits: (stored signs, ways, steps of speed): the root of the torque that the top level gives, 32768 to
    full scale. A table of one row has no places, and one that gives full torque at every speed no limits.
    """

    type: IntegerType
    entries: Integers
    step: int
    places: Integers
    limits: Integers
    flux: FluxMap | None = None
    loop: LoopSettings | None = None

    @property
    def points(self) -> int:
        return int(self.entries.shape[3])

    @property
    def ways(self) -> int:
        return int(self.limits.shape[1])

    @property
    def closed(self) -> Integers:
        """The entries as the C holds them, with the first angle again at the end."""
        return np.concatenate([self.entries, self.entries[..., :1, :]], axis=-2)

    @cached_property
    def speed_maps(self) -> Integers:
        """The places and then, for each sign and way, the limits and their inverses with 12 fraction bits."""
        pairs = np.stack([self.limits, (2**27 + self.limits // 2) // self.limits], axis=2)
        return np.concatenate([self.places, pairs.ravel()])

    @property
    def bytes(self) -> int:
        maps = 2 * self.speed_maps.size
        flux = self.flux.held.size * entry_bytes(self.flux.type, self.char_bits) if self.flux else 0
        loop = CORNER_BYTES if self.loop else 0
        return self.closed.size * entry_bytes(self.type, self.char_bits) + maps + flux + loop

    def limited_torque_at_q15(self, torque: int, speed: int) -> int:
        """Return what NAME_limited_torque_at_q15 returns."""
        limit = self._at_speed(torque, speed)[2] ** 2 >> 15
        return max(min(torque, limit), -limit)

    def limited_torque_at(self, torque: float, speed_rpm: float) -> float:
        count, speed = self.counts(torque, speed_rpm)
        if (cut := self.limited_torque_at_q15(count, speed)) != count:
            return cut / FULL_SCALE * self.max_torque
        return 0.0 if np.isnan(speed_rpm) else super().limited_torque_at(torque, speed_rpm)

    def currents_at_q15(self, phase: ArrayLike, torque: int, speed: int) -> Integers:
        _, rows, curves, points, levels = self.entries.shape
        way, place, limit_root, guess = self._at_speed(torque, speed)
        inverse = guess * ((2**28 - guess * limit_root) >> 12) >> 15
        root = min(load_root(abs(torque)) * inverse >> 15, 2**ROOT_BITS - 1)
        level, along_load = divmod(level_place(root, levels), 2**WEIGHT_BITS)
        row, along_speed = divmod(place, 2**WEIGHT_BITS)
        slowest = rows // 2 if self.ways == 2 else 0
        around = np.clip(slowest + (1 - 2 * way) * np.array([row, row + 1]), 0, rows - 1)
        corners = self._wide[self._sign(torque)][around][..., np.minimum([level, level + 1], levels - 1)]
        blend = np.einsum("rcpl,rl->cp", corners, corner_weights(along_speed, along_load))
        blend >>= WEIGHT_BITS - 8 * (self.type == "u8")
        at = np.atleast_1d(phase).astype(np.int64) + self.shift
        coil: Integers = np.arange(self.coils)
        if torque < 0 and self.mirror is not None:
            at, coil = self.mirror - at, mirrored_coils(self.coils)
        position = ((at & 0xFFFF) * points)[:, None]
        index = (position >> 16) - coil * self.step
        low, high = (blend[coil % curves, (index + up) % points] for up in (0, 1))
        between = ((low << 16) + (high - low) * (position & 0xFFFF)) >> 16
        return np.asarray(np.minimum(between * root >> ROOT_BITS, self.cap))

    def flux_at_q15(self, phase: ArrayLike, torque: int, speed: int) -> Integers:
        """Return what NAME_flux_at_q15 returns, (phases, coils)."""
        return self._flux_map.lookup(np.atleast_1d(phase), self.currents_at_q15(phase, torque, speed))

    def flux_at(self, angle: ArrayLike, torque: float, speed_rpm: float) -> Array:
        """Return what NAME_flux_at returns, in Wb."""
        phase = to_phase(np.atleast_1d(np.asarray(angle, float)))
        return np.asarray(self.flux_at_q15(phase, *self.counts(torque, speed_rpm)) * self._flux_map.lsb)

    @property
    def _flux_map(self) -> FluxMap:
        if not self.flux:
            raise InputError("this table holds no flux.\nSet export.flux = true.")
        return self.flux

    @cached_property
    def _wide(self) -> Integers:
        return self.entries.astype(np.int64)

    def _sign(self, torque: int) -> int:
        return int(torque < 0 and self.mirror is None)

    def _at_speed(self, torque: int, speed: int) -> tuple[int, int, int, int]:
        """Return the way, 1 for backward; the place among the rows; the limit's root; and its inverse."""
        way = int(self.ways == 2 and (speed < 0) != (torque < 0 and self.mirror is not None))
        step, along = divmod(min(abs(speed), FULL_SCALE - 1), 2**SPEED_BITS)

        def read(number: int) -> int:
            low, high = self.speed_maps[number * MAP_LENGTH + step :][:2].tolist()
            return int((low << SPEED_BITS) + (high - low) * along) >> SPEED_BITS

        place, pair = read(0) if self.places.size else 0, 1 + 2 * (self._sign(torque) * self.ways + way)
        return (
            (way, place, read(pair), read(pair + 1)) if self.limits.size else (way, place, FULL_SCALE, 2**12)
        )
