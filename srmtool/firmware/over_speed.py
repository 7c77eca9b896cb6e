"""What the forms share that hold currents over torque and speed: their inputs, and the float functions.

Only the integer function reads the data. The float ones round their inputs and scale its result.
"""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from srmtool.firmware.table import FULL_SCALE, Rounded, to_phase
from srmtool.support.arrays import Array, Integers

ROOT_BITS = 13  # of the root of the load
WEIGHT_BITS = 12  # of the weight between two levels
LOWEST_ROOT = 2**ROOT_BITS // 4  # where the first torque level lies


def to_count(value: float, full_scale: float) -> int:
    """Return a torque or speed as the float functions hand it on, 32768 to full scale. NaN is 0."""
    with np.errstate(over="ignore"):
        doubled = np.abs(np.float32(value)) * np.float32(2 * FULL_SCALE / np.float32(full_scale))
    size = 0 if np.isnan(doubled) else (int(min(doubled, 2 * FULL_SCALE - 2)) + 1) >> 1
    return -size if value < 0 else size


def load_root(size: int, limit: int) -> int:
    """Return √(size / limit) below 1, found bit by bit as the C does, without a division."""
    root = 0
    for bit in reversed(range(ROOT_BITS)):
        trial = root + (1 << bit)
        if (trial * trial >> 10) * limit < size << 16:
            root = trial
    return root


def level_rate(levels: int) -> int:
    """Return the factor, with 12 fraction bits, from a root above the lowest to a place among the levels."""
    return ((levels - 1) << WEIGHT_BITS + 12) // (2**ROOT_BITS - LOWEST_ROOT)


def level_place(root: int, levels: int) -> int:
    return max(root - LOWEST_ROOT, 0) * level_rate(levels) >> 12


def corner_weights(along_speed: int, along_load: int) -> Integers:
    """Return the weights of a cell's corners, (2 speeds, 2 loads). They sum to 2¹² exactly."""
    both = along_speed * along_load >> WEIGHT_BITS
    neither = 2**WEIGHT_BITS - along_load - along_speed + both
    return np.array([[neither, along_load - both], [along_speed - both, both]])


@dataclass(frozen=True, kw_only=True)
class OverSpeed(Rounded):
    """current_lsb: the A of one count. cap: the highest output. top_speed: in rpm. mirror: a phase; see Layout."""

    coils: int
    max_torque: float
    top_speed: float
    current_lsb: float
    mirror: int | None
    cap: int

    @abstractmethod
    def currents_at_q15(self, phase: ArrayLike, torque: int, speed: int) -> Integers:
        """Return what NAME_currents_at_q15 returns, (phases, coils)."""

    @property
    def current_sq_lsb(self) -> float:
        return self.current_lsb**2 * 65536

    @property
    def peak_current(self) -> float:
        return self.cap * self.current_lsb

    def counts(self, torque: float, speed_rpm: float) -> tuple[int, int]:
        """Return the integer inputs for float ones. Without a known speed no current is safe."""
        return 0 if np.isnan(speed_rpm) else to_count(torque, self.max_torque), to_count(
            speed_rpm, self.top_speed
        )

    def currents_at(self, angle: ArrayLike, torque: float, speed_rpm: float) -> Array:
        phase = to_phase(np.atleast_1d(np.asarray(angle, float)))
        return np.asarray(self.currents_at_q15(phase, *self.counts(torque, speed_rpm)) * self.current_lsb)

    def currents_q15(self, phase: ArrayLike, torque: int) -> Integers:
        """Return what NAME_currents_q15 returns."""
        return self.currents_at_q15(phase, torque, 0)

    def commutate_q15(self, phase: ArrayLike, torque: int) -> Integers:
        """Return what NAME_commutate_q15 returns."""
        return np.asarray((self.currents_q15(phase, torque) ** 2 + 0x8000) >> 16)

    def share(self, angle: Array, sign: int, load: Array) -> Array:
        torques = self.max_torque * np.maximum(load, 1 / FULL_SCALE)
        return np.array([self.currents_at(angle, sign * torque, 0.0) ** 2 / torque for torque in torques])
