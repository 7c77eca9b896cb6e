"""The function from an encoder's reading to the phase."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from srmtool.design.goal import PHASES
from srmtool.firmware.part import Function, Macro, Part, Probe


@dataclass(frozen=True)
class Encoder(Part):
    template = "encoder.c.j2"

    teeth: int
    counts: int

    def macros(self) -> list[Macro]:
        return [Macro("ENCODER_COUNTS", f"{self.counts}UL", "a mechanical turn")]

    def functions(self) -> list[Function]:
        comment = (
            "The phase at an encoder reading, which may span many turns. offset is a reading at phase 0.\n"
            "direction is 1 if the reading rises with the phase, and -1 if it falls."
        )
        parameters = "int32_t counts, int32_t offset, int direction"
        return [Function("phase_from_counts", parameters, comment, returns="uint16_t")]

    def template_values(self) -> dict[str, object]:
        return {"per_count": ((self.teeth << 64) + self.counts // 2) // self.counts % 2**64}

    def probes(self) -> Iterator[Probe]:
        for reading, offset, direction in ((12345, 0, 1), (-2_000_000_011, 777, -1)):
            exact = Fraction(direction * (reading - offset) * self.teeth * PHASES, self.counts)
            wanted = np.array([[math.floor(exact + Fraction(1, 2)) % PHASES]])
            arguments = f"{reading}L, {offset}, {direction}"
            yield Probe("phase_from_counts", arguments, f"a reading of {reading}", wanted, returns=True)
