"""Flux over angle and current, from which the driver gets the flux of any set point."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from srmtool.firmware.c_text import Stored, c_float, literal_lines, require
from srmtool.firmware.forms.over_speed import at_functions
from srmtool.firmware.part import Function, Macro, Part
from srmtool.support.arrays import Integers

IntegerType = Literal["u8", "u16"]


@dataclass(frozen=True)
class FluxMap(Part):
    """entries: (stored curves, points, columns). The columns lie at even steps of current, from 0.

    lsb: the Wb of one count of the result. step: from one coil to the next, in entries.
    rate: from a current in counts to a place among the columns, with 16 fraction bits and then 8 more.
    closed: whether the C holds the first angle again at the end, which spares the current loop a wrap.
    """

    template = "flux_map.c.j2"

    type: IntegerType
    entries: Integers
    lsb: float
    step: int
    rate: int
    closed: bool = False

    @classmethod
    def read(cls, stored: Stored, coils: int, cap: int) -> Self:
        (entry_type, entries), rate = stored.array("linkage"), stored.whole("FLUX_RATE")
        points, columns = stored.whole("FLUX_POINTS"), stored.whole("FLUX_COLUMNS")
        require(entry_type != "f32" and cap * rate >> 24 < columns - 1)
        closed = "FLUX_CLOSED" in stored.macros
        held = entries.astype(np.int64).reshape(-1, points + closed, columns)
        require(
            points and len(held) in (1, coils) and (not closed or np.array_equal(held[:, 0], held[:, -1]))
        )
        return cls(
            "u8" if entry_type == "u8" else "u16",
            held[:, :points],
            float(np.float32(stored.real("FLUX_LSB"))),
            stored.whole("FLUX_STEP") % points,
            rate,
            closed,
        )

    @property
    def held(self) -> Integers:
        """The entries as the C holds them."""
        return np.concatenate([self.entries, self.entries[:, : int(self.closed)]], axis=1)

    @property
    def serves_loop(self) -> bool:
        rises = np.diff(self.entries)
        return bool(self.closed and self.lsb and self.rate and rises.shape[2] > 1 and rises.min() >= 0)

    def functions(self) -> list[Function]:
        real = "uint16_t phase, float torque_nm, float flux[{NAME}_COILS]"
        whole = "uint16_t phase, int16_t torque, uint16_t flux[{NAME}_COILS]"
        return [
            *at_functions("flux", "flux", "The flux of the set points, in Wb,"),
            Function("flux", real, "The flux in Wb at standstill."),
            Function("flux_q15", whole, "The same in counts."),
        ]

    def macros(self) -> list[Macro]:
        return [Macro("FLUX_LSB", c_float(self.lsb), "Wb a count")]

    def storage_macros(self) -> list[Macro]:
        return [
            Macro("FLUX_POINTS", f"{self.entries.shape[1]}u", "entries a pitch"),
            Macro("FLUX_COLUMNS", f"{self.entries.shape[2]}u", "entries over current"),
            Macro("FLUX_STEP", f"{self.step}u", "from coil to coil, in entries"),
            Macro("FLUX_RATE", f"((uint32_t){self.rate}UL)", "columns a count, with 24 fraction bits"),
            *[Macro("FLUX_CLOSED", 1, "the first angle stands again at the end")] * self.closed,
        ]

    def template_values(self) -> dict[str, object]:
        titles = ["every coil"] if len(self.entries) == 1 else [f"coil {n}" for n in range(len(self.entries))]
        return {
            "rows": [
                (title, literal_lines(own, self.type)) for title, own in zip(titles, self.held, strict=True)
            ]
        }

    def lookup(self, phase: Integers, current: Integers) -> Integers:
        """Return the flux in counts for currents in counts, (phases, coils), as the C does."""
        curves, points, _ = self.entries.shape
        coil, position = np.arange(current.shape[1]), ((phase.astype(np.int64) & 0xFFFF) * points)[:, None]
        place, index = current * self.rate >> 8, (position >> 16) - coil * self.step
        wide = self.entries.astype(np.int64) << 8 * (self.type == "u8")

        def at_point(point: Integers) -> Integers:
            low, high = (wide[coil % curves, point % points, (place >> 16) + up] for up in (0, 1))
            return _between(low, high, place)

        return _between(at_point(index), at_point(index + 1), position)


def _between(low: Integers, high: Integers, place: Integers) -> Integers:
    return np.asarray(((low << 16) + (high - low) * (place & 0xFFFF)) >> 16)
