"""What the forms share that hold currents over torque and speed: their inputs, and the float functions.

Only the integer function reads the data. The float ones round their inputs and scale its result.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from srmtool.config.export import Export
from srmtool.design.goal import PHASES
from srmtool.firmware.c_text import Stored, c_float, require
from srmtool.firmware.forms.current_map import CurrentMap, grid_of, map_over_speed, under_envelope
from srmtool.firmware.forms.form import FLOAT_FUNCTIONS, FULL_SCALE, INTEGER_FUNCTIONS, Firmware, to_phase
from srmtool.firmware.part import Function, Macro, Probe
from srmtool.support.arrays import Array, Integers

ROOT_BITS = 13  # of the root of the load
WEIGHT_BITS = 12  # of the weight between two levels
LOWEST_ROOT = 1 << (ROOT_BITS - 2)  # where the first torque level lies


_ROOT_CUBIC = (32941, 6412, 8942)  # 1 − √(1 − t) over t, for t up to a half, of least relative error
# Torque and speed: both ends of each, every quadrant, and places between the levels.
PROBED_POINTS = ((32767, 32767), (-32768, -32768), (19001, -30001), (-19001, 21001), (2500, 9001), (-900, -5))


def count_factor(full_scale: float) -> np.float32:
    return np.float32(2 * FULL_SCALE / float(np.float32(full_scale)))


def to_count(value: float, full_scale: float) -> int:
    """Return a torque or speed as the float functions hand it on, 32768 to full scale. NaN is 0."""
    with np.errstate(over="ignore"):
        doubled = np.abs(np.float32(value)) * count_factor(full_scale)
    size = 0 if np.isnan(doubled) else (int(min(doubled, 2 * FULL_SCALE - 2)) + 1) >> 1
    return -size if value < 0 else size


def load_root(size: int) -> int:
    """Return √(size / 32768) with 16 fraction bits, as the C does, without a division."""
    load, halvings, factor = size << 1, 0, 65535
    for bits in (8, 4, 2):
        if load < 1 << (16 - bits):
            load, halvings = load << bits, halvings + bits // 2
    if load < 32768:
        load, factor = load << 1, 46341 * (size != 0)  # 1/√2
    rest, below_one = 65536 - load, 0
    for coefficient in reversed(_ROOT_CUBIC):
        below_one = rest * (coefficient + below_one) >> 16
    return (65535 - below_one) * factor >> 16 >> halvings


def level_loads(levels: int) -> Array:
    """Return the share of the torque limit at each level."""
    return np.linspace(LOWEST_ROOT / 2**ROOT_BITS, 1, levels) ** 2 if levels > 1 else np.ones(1)


def at_functions(function: str, output: str, what: str) -> list[Function]:
    """Return the float and the integer function that take a speed."""
    real = f"uint16_t phase, float torque_nm, float speed_rpm, float {output}[{{NAME}}_COILS]"
    whole = f"uint16_t phase, int16_t torque, int16_t speed, uint16_t {output}[{{NAME}}_COILS]"
    counted = (
        f"The same in counts of {{NAME}}_{output.upper()}_LSB. A speed of 32768 is {{NAME}}_TOP_SPEED_RPM."
    )
    return [
        Function(f"{function}_at", real, f"{what} at a speed."),
        Function(f"{function}_at_q15", whole, counted),
    ]


def level_rate(levels: int) -> int:
    """Return the factor, with 12 fraction bits, from a root above the lowest to a place among the levels."""
    return ((levels - 1) << (WEIGHT_BITS + 12)) // ((1 << ROOT_BITS) - LOWEST_ROOT)


def level_place(root: int, levels: int) -> int:
    return max(root - LOWEST_ROOT, 0) * level_rate(levels) >> 12


def corner_weights(along_speed: int, along_load: int) -> Integers:
    """Return the weights of a cell's corners, (2 speeds, 2 loads). They sum to 2¹² exactly."""
    both = along_speed * along_load >> WEIGHT_BITS
    neither = 2**WEIGHT_BITS - along_load - along_speed + both
    return np.array([[neither, along_load - both], [along_speed - both, both]])


@dataclass(frozen=True, kw_only=True)
class OverSpeed(Firmware):
    """current_lsb: the A of one count. cap: the highest output. top_speed: in rpm."""

    top_speed: float
    current_lsb: float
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
        torques = self.max_torque * np.maximum(load, 1e-3)
        return np.array([self.currents_at(angle, sign * torque, 0.0) ** 2 / torque for torque in torques])

    @property
    def load_levels(self) -> tuple[int, ...]:
        return tuple(np.rint(FULL_SCALE * np.linspace(0.05, 1, 20) ** 2).astype(int).tolist())

    def functions(self) -> list[Function]:
        return [*at_functions("currents", "current", "Currents in A"), *FLOAT_FUNCTIONS, *INTEGER_FUNCTIONS]

    def macros(self) -> list[Macro]:
        return [
            Macro("TOP_SPEED_RPM", c_float(self.top_speed)),
            Macro("CURRENT_SQ_LSB", c_float(self.current_sq_lsb), "A^2 a count"),
            Macro("CURRENT_LSB", c_float(self.current_lsb), "A a count"),
        ]

    def storage_macros(self) -> list[Macro]:
        return [Macro("PEAK_COUNTS", f"{self.cap}u", "no current is higher"), *super().storage_macros()]

    def notes(self) -> list[str]:
        return [
            f"speed    In rpm, positive where the phase rises. Past {self.top_speed:g} the currents",
            "         stay as they are there, though the bus may not drive them. NaN gives no current.",
            "         The functions that take no speed answer for standstill.",
        ]

    def template_values(self) -> dict[str, object]:
        factors = (c_float(float(count_factor(scale))) for scale in (self.max_torque, self.top_speed))
        return dict(zip(("torque_factor", "speed_factor"), factors, strict=True), cubic=_ROOT_CUBIC)

    def probes(self) -> Iterator[Probe]:
        yield from self.probes_of("currents", self.currents_at_q15, self.current_lsb)
        torque, phases = PROBED_POINTS[2][0], np.arange(PHASES)
        real, squares = torque / FULL_SCALE * self.max_torque, self.commutate_q15(phases, torque)
        yield Probe("commutate_q15", f"phase, {torque}, out", f"{real:.4g} N·m", squares)
        wanted = (self.currents_q15(phases, torque) * self.current_lsb) ** 2
        yield Probe(
            "commutate", f"phase, {c_float(real)}, out", f"{real:.4g} N·m", wanted, 1e-6 * wanted.max()
        )

    def probes_of(
        self, function: str, lookup: Callable[[Integers, int, int], Integers], lsb: float
    ) -> Iterator[Probe]:
        """Yield the probes of FUNCTION_at and its integer twin."""
        for torque, speed, reals, words in self.probed_points():
            exact = lookup(np.arange(PHASES), torque, speed)
            yield Probe(f"{function}_at_q15", f"phase, {torque}, {speed}, out", words, exact)
            wanted = lookup(np.arange(PHASES), max(torque, 1 - FULL_SCALE), max(speed, 1 - FULL_SCALE)) * lsb
            yield Probe(f"{function}_at", f"phase, {reals}, out", words, wanted, 1e-6 * wanted.max())

    def probed_points(self) -> Iterator[tuple[int, int, str, str]]:
        """Yield a torque and a speed: as integers, as float arguments, and in words."""
        for torque, speed in PROBED_POINTS:
            real, rpm = torque / FULL_SCALE * self.max_torque, speed / FULL_SCALE * self.top_speed
            yield torque, speed, f"{c_float(real)}, {c_float(rpm)}", f"{real:.4g} N·m at {rpm:.4g} rpm"

    def current_map(self, keys: Export) -> CurrentMap:
        if len(self.speed_points) == 2:  # one row serves every speed
            return super().current_map(keys)
        full, ends = self.max_torque, (-self.top_speed, self.top_speed)
        if any(
            abs(self.limited_torque_at(sign * full, end)) < 0.99 * full for sign in (1, -1) for end in ends
        ):
            keys = under_envelope(keys, self.angle_points, self.mirror, self.coils)
        grid = grid_of(keys, self.angle_points, full)
        return map_over_speed(keys, grid, self.speed_points, self.coils, self.currents_at)

    def mismatch(self, held: Firmware) -> str | None:
        """Another machine may settle on other currents, so verify/at_speed.py compares what they give."""
        same_scales = np.allclose(
            [held.max_torque, held.speed_points.max()], [self.max_torque, self.top_speed], rtol=1e-6, atol=0
        )
        if len(held.parts) != len(self.parts) or not same_scales:
            return "its full torque, its top speed or its flux set points are not those of the config"
        return None

    @staticmethod
    def common_fields(stored: Stored) -> dict[str, Any]:
        top_speed, lsb, cap = (
            stored.real("TOP_SPEED_RPM"),
            stored.real("CURRENT_LSB"),
            stored.whole("PEAK_COUNTS"),
        )
        require(top_speed > 1e-30 and lsb < 1e15 and cap < 65536)
        own = {"top_speed": top_speed, "current_lsb": float(np.float32(lsb)), "cap": cap}
        return Firmware.common_fields(stored) | own
