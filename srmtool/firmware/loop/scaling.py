"""The loop's integer units, and the constants that the C and its twin share.

Flux counts in units of which the bus gives one a period for each of its own counts, so that the two add.
A place is a current as the flux map reads it: in columns, with 16 fraction bits.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from srmtool.firmware.forms.current_lookup import CurrentLookup
from srmtool.firmware.forms.flux_map import FluxMap
from srmtool.firmware.loop.settings import CORNER_ROWS, LoopSettings
from srmtool.firmware.loop.unit import ONE, UnitFormat
from srmtool.support.arrays import Integers

Whole = TypeVar("Whole", int, Integers)

FULL_DUTY = 32767
SLOWEST_PACE, FASTEST_PACE = 512, 62000  # 32768 is top speed
BRAKING_SHARE = 243  # of 256: how much of the bus a coil is trusted to shed its flux with
_RESISTANCE_SHARE = 0.7  # of the drop at the guard, which helps on the way there
_TURN_SHARE = 0.45  # for each period that the loop looks ahead
_LEAST_SHIFT = 6  # leaves a flux 26 bits


@dataclass(frozen=True)
class Factor:
    """A multiplication by a real number in 32 bits: ((x >> before) · times) >> after."""

    before: int
    times: int
    after: int

    @classmethod
    def of(cls, value: float, largest: float) -> Self:
        """Return the most exact one for inputs up to `largest`. It never gives too much."""
        before = max(int(largest).bit_length() - 16, 0)
        room = (2**32 - 1) / max(largest * value, value * 2**before, 1e-30)
        after = min(max(math.floor(math.log2(room)), 0), 31)
        return cls(before, int(value * 2 ** (before + after)), after)

    def __call__(self, whole: Whole) -> Whole:
        return (whole >> self.before) * self.times >> self.after

    def c(self, operand: str) -> str:
        shifted = f"({operand} >> {self.before})" if self.before else operand
        product = f"({shifted} * (uint32_t){self.times}UL)"
        return f"({product} >> {self.after})" if self.after else product


@dataclass(frozen=True)
class Scaling:
    """The first four are the table's: in N·m, in rpm, and the A of a count."""

    coils: int
    max_torque: float
    top_speed: float
    current_lsb: float
    map: FluxMap
    loop: LoopSettings

    @classmethod
    def of(cls, table: CurrentLookup) -> Self:
        """The table must hold a loop."""
        assert table.flux and table.loop
        return cls(table.coils, table.max_torque, table.top_speed, table.current_lsb, table.flux, table.loop)

    @cached_property
    def shift(self) -> int:
        """From the map's counts with 16 fraction bits to flux. The bus comes to between 2¹³ and 2¹⁴."""
        swing = self.loop.bus / self.loop.sample_rate / self.map.lsb
        return min(max(math.floor(math.log2(swing)) + 3, _LEAST_SHIFT), 30)

    @property
    def flux_lsb(self) -> float:
        return float(self.map.lsb * 2.0 ** (self.shift - 16))

    @cached_property
    def bus_lsb(self) -> float:
        return float(np.float32(self.flux_lsb * self.loop.sample_rate))

    @cached_property
    def nominal_bus(self) -> int:
        return round(self.loop.bus / self.bus_lsb)

    @property
    def dead_bus(self) -> int:
        return max(self.nominal_bus // 8, 256)

    @cached_property
    def trip(self) -> int:
        """The highest reading that does not switch off. The lowest is minus a quarter of it."""
        return min(int(self.loop.limit / self.current_lsb), 2**30)

    @cached_property
    def last_place(self) -> int:
        return (int(self.map.entries.shape[2]) - 1 << 16) - 1

    @cached_property
    def last_count(self) -> int:
        """A current that is past the map under any record."""
        return (self.last_place << 8) * 3 // 2 // self.map.rate

    @property
    def place_lsb(self) -> float:
        """In A."""
        return self.current_lsb * 256 / self.map.rate

    @property
    def guard_column(self) -> int:
        """The last but one, so that the loop still sees a current that has passed it."""
        return int(self.map.entries.shape[2]) - 2

    @property
    def low_column(self) -> int:
        """One below the guard of any record. Flux is concave in current, so the chord from it is safe."""
        return int(0.63 * self.guard_column)

    @property
    def cut_factor(self) -> int:
        """From a share of the guard's current to one of that chord, with 14 fraction bits."""
        return math.ceil(ONE * self.guard_column / (self.guard_column - self.low_column))

    @property
    def stride(self) -> float:
        """The phases of a period at top speed."""
        return self.top_speed / 60 * self.loop.teeth / self.loop.sample_rate * 65536

    @cached_property
    def look_ahead(self) -> Factor:
        """From a pace to the phases until the end of the period in which a duty acts."""
        return Factor.of((self.loop.delay + 1) * self.stride / 32768, 65535)

    @cached_property
    def longest_stride(self) -> int:
        return math.ceil(2 * self.stride)

    @cached_property
    def pace_of_stride(self) -> Factor:
        return Factor.of(32768 / max(self.stride, 1), self.longest_stride)

    @cached_property
    def drop_shift(self) -> int:
        """A drop is (place >> 6)·resistance >> this, with room for the largest that a record can give."""
        most = 2.1 * max(3 * self.loop.resistance, 0.05 * self.loop.bus / self.loop.limit)
        return min(max(math.floor(math.log2(2**31 / (self._drop(most) * self.last_place / 64))), 0), 31)

    @cached_property
    def resistance(self) -> int:
        return round(self._drop(self.loop.resistance) * 2.0**self.drop_shift)

    @cached_property
    def helping_drop(self) -> int:
        return min(
            int(
                _RESISTANCE_SHARE
                * self.loop.resistance
                * (self.guard_column << 16)
                * self.place_lsb
                / self.bus_lsb
            ),
            16384,
        )

    @cached_property
    def line_shift(self) -> int:
        """A line rises by phases·slope >> this, so that the steepest slope has 16 bits."""
        return min(max(31 - math.floor(math.log2(self._steepest * 65536)), 0), 31)

    @cached_property
    def steepest_ratio(self) -> int:
        """The ratio 2²⁴·bus / pace at which the corners' rows end."""
        return min(int(self._steepest * self.stride * 512), 2**32 - 1)

    @cached_property
    def slope_of_ratio(self) -> Factor:
        return Factor.of(2.0**self.line_shift / 512 / self.stride, self.steepest_ratio)

    @cached_property
    def row_of_slope(self) -> Factor:
        return Factor.of(CORNER_ROWS / (self._steepest * 2**self.line_shift + 1), 65535)

    @cached_property
    def wide_map(self) -> tuple[Integers, Integers]:
        """The map's entries in 16 bits, flat, and the rise from each to the next."""
        values = self.map.entries.astype(np.int64).ravel() << 8 * (self.map.type == "u8")
        return values, np.diff(values)

    @cached_property
    def least_rise(self) -> int:
        """Half the map's least slope, in the units of a leakage."""
        return int(np.diff(self.map.entries.astype(np.int64)).min()) << 3 + 8 * (self.map.type == "u8")

    def resistance_of_word(self, unit: UnitFormat) -> Factor:
        coding = unit.codings["resistance"]
        return Factor.of(self._drop(coding.step) * 2**self.drop_shift, coding.high)

    def drop_of_word(self, unit: UnitFormat) -> Factor:
        return Factor.of(unit.codings["drop"].step / self.bus_lsb, ONE)

    def zero_of_word(self, unit: UnitFormat) -> Factor:
        return Factor.of(self.trip / ONE, ONE)

    def leakage_of_word(self, unit: UnitFormat) -> Factor:
        """To the map's counts with 14 fraction bits, for each 64 places."""
        return Factor.of(unit.codings["leakage"].step * 64 * self.place_lsb / self.map.lsb * ONE, ONE)

    def flux_of_turn(self, unit: UnitFormat) -> Factor:
        """From an angle's square to the flux by which it may mislead, if the record is not this unit's."""
        most = unit.codings["angle"].high - unit.codings["angle"].zero
        return Factor.of(_TURN_SHARE * (self.loop.delay + 1) * self._steepest / most, most**2)

    @property
    def _steepest(self) -> float:
        """In flux a phase."""
        return self.loop.steepest / self.flux_lsb / 65536

    def _drop(self, resistance: float) -> float:
        """In counts of the bus for each 64 places."""
        return resistance * 64 * self.place_lsb / self.bus_lsb
