"""The current loop as a part of the header."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from srmtool.firmware.c_text import c_float, literal_lines
from srmtool.firmware.forms.current_lookup import CurrentLookup
from srmtool.firmware.loop.adjustment import DOUBTS
from srmtool.firmware.loop.scaling import BRAKING_SHARE, FASTEST_PACE, SLOWEST_PACE, Scaling
from srmtool.firmware.loop.unit import UnitFormat
from srmtool.firmware.part import Function, Macro, Part, Probe

_STEP = """One period of the current loop, from the phase and the currents sampled at its start.
A duty runs from -1 to 1. A positive one closes both switches for that share of the period, and a negative
one opens both. For the rest, one switch is closed and the coil freewheels. Centre the pulse in the period.
A dead bus, a reading past {NAME}_MAX_CURRENT_A, or NaN switches every coil off."""
_STEP_Q15 = """The same without float, division or library call. bus counts in {NAME}_BUS_LSB, current in
{NAME}_CURRENT_LSB, and a duty runs from -32767 to 32767."""


@dataclass(frozen=True)
class LoopPart(Part):
    template = "loop.c.j2"
    types_template = "loop_types.c.j2"

    table: CurrentLookup
    unit: UnitFormat

    @cached_property
    def scaling(self) -> Scaling:
        return Scaling.of(self.table)

    def probes(self) -> Iterator[Probe]:
        from srmtool.firmware.loop.probes import loop_probes

        return loop_probes(self.table, self.unit)

    def macros(self) -> list[Macro]:
        return [*self.scaling.loop.macros(), Macro("BUS_LSB", c_float(self.scaling.bus_lsb), "V a count")]

    def storage_macros(self) -> list[Macro]:
        return self.scaling.loop.storage_macros()

    def functions(self) -> list[Function]:
        head = "{name}_loop *loop, uint16_t phase"
        real = "float torque_nm, float speed_rpm, float bus_v, const float current_a[{NAME}_COILS], float"
        whole = "int16_t torque, int16_t speed, uint16_t bus, const int32_t current[{NAME}_COILS], int16_t"
        return [
            Function("loop_step", f"{head}, {real} duty[{{NAME}}_COILS]", _STEP),
            Function("loop_step_q15", f"{head}, {whole} duty[{{NAME}}_COILS]", _STEP_Q15),
            Function(
                "unit_valid",
                "const {name}_unit *unit",
                "1 for a record that is whole, within range and made for this table, and else 0.",
                returns="int",
            ),
            Function(
                "loop_use_unit",
                "{name}_loop *loop, const {name}_unit *unit",
                "Gives the loop a unit's own values, or the nominal ones if the record is not valid.\n"
                "Call it while no step runs. The loop keeps no pointer to the record.",
            ),
        ]

    def template_values(self) -> dict[str, object]:
        loop = self.scaling.loop
        titled = zip(("forward", "backward"), loop.corners, strict=True)
        return {
            "scaling": self.scaling,
            "loop_": loop,  # Jinja keeps `loop` for itself
            "unit": self.unit,
            "rows": [(title, literal_lines(values, "u16")) for title, values in titled],
            "bus_factor": c_float(1 / self.scaling.bus_lsb),
            "current_factor": c_float(1 / self.scaling.current_lsb),
            "braking_share": BRAKING_SHARE,
            "slowest": SLOWEST_PACE,
            "fastest": FASTEST_PACE,
            "doubts": DOUBTS,
        }
