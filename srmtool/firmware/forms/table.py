"""The table of f, the squared current for a unit of torque. Its integer results are the C's, bit for bit."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from srmtool.design.commutation import level_weights
from srmtool.design.goal import PHASES
from srmtool.firmware.c_text import Stored, c_float, literal_lines, require
from srmtool.firmware.csv_file import Sheet, sheet_over_angle
from srmtool.firmware.forms.form import FLOAT_FUNCTIONS, FULL_SCALE, INTEGER_FUNCTIONS, PROBED_TORQUES
from srmtool.firmware.forms.knots import KnotTable
from srmtool.firmware.part import Function, Macro, Probe
from srmtool.support import sizes
from srmtool.support.arrays import Array, Integers

ROOT_BITS = 6  # fraction bits of the integer square root


def integer_root(square: ArrayLike) -> Integers:
    """Return what NAME_root returns: 64 times the square root, rounded down."""
    return np.asarray(np.sqrt(np.asarray(square, np.int64) << 2 * ROOT_BITS), np.int64)


@dataclass(frozen=True, kw_only=True)
class Table(KnotTable):
    """The marker is the macro that holds `scale`. unit and column: of the values, in the C and in the CSV."""

    template = "table.c.j2"
    marker = "SCALE"
    unit: ClassVar[str] = "A^2/(N m)"
    column: ClassVar[str] = "current_sq_a2_per_nm"

    @staticmethod
    def stored_values(share: Array) -> Array:
        """Return what the entries stand for, given f."""
        return share

    @classmethod
    def read(cls, stored: Stored) -> Self:
        common = cls.common_fields(stored)
        entry_type, entries = stored.array("data")
        points, length, rows, step = map(stored.whole, ("POINTS", "LENGTH", "LEVELS", "COIL_STEP"))
        starts = stored.array("levels")[1][::2] if rows > 1 else np.empty(0)
        levels = (*map(int, starts), FULL_SCALE)
        firsts = ("FIRST", "FIRST_NEGATIVE") if common["mirror"] is None else ("FIRST",)
        require(length <= points <= sizes.POINTS and step < 2**32)
        require(len(levels) == rows and all(np.diff(levels) > 0))
        return cls(
            type=entry_type,
            entries=entries.reshape(len(firsts), stored.whole("CURVES"), rows, length),
            scale=float(np.float32(stored.real(cls.marker))),
            points=points,
            first=tuple(stored.whole(macro) % 65536 for macro in firsts),
            step=step,
            levels=levels,
            **common,
        )

    @property
    def kind(self) -> str:
        return self.type

    @property
    def load_levels(self) -> tuple[int, ...]:
        return self.levels

    @property
    def rounding_step(self) -> float:
        return 0.0 if self.type == "f32" else self.scale

    @property
    def current_sq_lsb(self) -> float:
        """The A² of one count of NAME_commutate_q15."""
        return self.scale * self.max_torque / (256 if self.type == "u8" else 1)

    @property
    def current_lsb(self) -> float:
        """The A of one count of NAME_currents_q15."""
        return float(np.sqrt(self.current_sq_lsb) / 2**ROOT_BITS)

    @cached_property
    def peak_current_sq(self) -> float:
        """The highest output in A² of the float and the integer function, or a hair more."""
        load = np.linspace(0, 1, 513) if len(self.levels) > 1 else np.ones(1)
        weights = level_weights(np.array(self.levels) / FULL_SCALE, load) * load[:, None]
        peak = float((weights @ self.entries).max()) * self.scale * self.max_torque
        if len(self.levels) > 1 and self.type != "f32":
            peak += 0.5 * self.current_sq_lsb + self.blend_error * self.scale * self.max_torque
        return peak * (1 + 1e-5)

    def share(self, angle: Array, sign: int, load: Array) -> Array:
        return self.interpolate(angle, sign, load)

    def commutate_q15(self, phase: ArrayLike, torque: int) -> Integers:
        """Return what NAME_commutate_q15 returns, (phases, coils)."""
        return self.interpolate_q15(phase, torque, abs(torque))

    def currents_q15(self, phase: ArrayLike, torque: int) -> Integers:
        """Return what NAME_currents_q15 returns."""
        return integer_root(self.commutate_q15(phase, torque))

    def describe(self) -> str:
        _, curves, levels, length = self.entries.shape
        words = [f"{self.points} points" + f" × {levels} torque levels" * (levels > 1), self.kind]
        words += ["coils shared"] * (curves == 1) + ["zeros left out"] * (length < self.points)
        return f"{self.bytes:,} bytes: " + ", ".join(words + ["signs mirrored"] * (self.mirror is not None))

    def sheet(self) -> Sheet:
        torques = np.array(self.levels) / FULL_SCALE * float(np.float32(self.max_torque))
        return sheet_over_angle(self.column, torques, self.entry_angles)

    def functions(self) -> list[Function]:
        return FLOAT_FUNCTIONS + INTEGER_FUNCTIONS * (self.type != "f32")

    def macros(self) -> list[Macro]:
        if self.type == "f32":
            return []
        return [
            Macro("CURRENT_SQ_LSB", c_float(self.current_sq_lsb), "A^2 a count"),
            Macro("CURRENT_LSB", c_float(self.current_lsb), "A a count"),
        ]

    def storage_macros(self) -> list[Macro]:
        _, curves, levels, length = self.entries.shape
        return [
            Macro(self.marker, c_float(self.scale), f"{self.unit} for an entry of 1"),
            Macro("POINTS", f"{self.points}u", "entries a pitch"),
            Macro("LENGTH", f"{length}u", "entries stored a curve; the others are zero"),
            Macro("CURVES", f"{curves}u", "1 where the coils are shifted copies"),
            Macro("LEVELS", f"{levels}u", "rows over torque"),
            Macro("COIL_STEP", f"((uint32_t){self.step}UL)", "from coil to coil, in 1/65536 of an entry"),
            Macro("FIRST", f"{self.first[0]}u", "the first stored entry"),
            *(
                Macro("FIRST_NEGATIVE", f"{first}u", "the same for negative torque")
                for first in self.first[1:]
            ),
            *super().storage_macros(),
        ]

    def template_values(self) -> dict[str, object]:
        _, curves, levels, length = self.entries.shape
        rows = []
        for sign, curve, level in np.ndindex(self.entries.shape[:3]):
            title = self.curve_title(sign, curve, curves)
            if levels > 1:
                title += f", at {self.levels[level] / FULL_SCALE * self.max_torque:.4g} N m"
            rows.append((title, literal_lines(self.entries[sign, curve, level], self.type)))
        # A binary search without a loop: each stride halves the intervals that are left.
        strides, left = [], levels - 1
        while left > 1:
            strides.append(left // 2)
            left -= left // 2
        return {
            "rows": rows,
            "over_torque": levels > 1,
            "trimmed": length < self.points,
            "strides": strides,
            "curve_stride": levels * length if curves > 1 else 0,
            "root_bits": ROOT_BITS,
            "holds_roots": False,
        }

    def probes(self) -> Iterator[Probe]:
        yield from super().probes()
        for count in PROBED_TORQUES if self.type != "f32" else ():
            demand = f"{count / FULL_SCALE * self.max_torque:.4g} N·m"
            for function in (self.commutate_q15, self.currents_q15):
                yield Probe(
                    function.__name__, f"phase, {count}, out", demand, function(np.arange(PHASES), count)
                )
