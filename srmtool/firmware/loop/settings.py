"""What a header holds of its current loop, from which all the loop's integers follow."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from srmtool.firmware.c_text import Stored, c_float, require
from srmtool.firmware.part import Macro
from srmtool.support.arrays import Integers

CORNER_ROWS = 16
CORNER_BYTES = 8 * CORNER_ROWS
MOST_DELAY = 2
_REALS = {
    "sample_rate": "LOOP_SAMPLE_RATE_HZ",
    "bus": "BUS_V",
    "resistance": "RESISTANCE_OHM",
    "limit": "MAX_CURRENT_A",
    "steepest": "LOOP_STEEPEST_WB",
}


@dataclass(frozen=True, kw_only=True)
class LoopSettings:
    """In Hz, V, Ω and A. A reading past `limit` switches off.

    The loop keeps each flux below its map's last column but one, by `margin` 256ths of what the bus gives
    in a period. Where that flux falls faster than the bus can follow, it keeps below a line to a corner.
    corners: (2 ways, rows, 2): coil 0's phase and the flux, in the map's counts, at which that line ends.
    The rows part the line's slope evenly, up to `steepest` Wb a pitch. lags: each coil's, behind coil 0.
    """

    teeth: int
    delay: int
    pwm: bool
    sample_rate: float
    bus: float
    resistance: float
    limit: float
    margin: int
    steepest: float
    corners: Integers
    lags: Integers

    def __post_init__(self) -> None:
        for name in _REALS:  # as the header holds them, so that reading it back gives the same integers
            object.__setattr__(self, name, float(np.float32(getattr(self, name))))

    @classmethod
    def read(cls, stored: Stored, coils: int) -> Self:
        reals = {name: stored.real(macro) for name, macro in _REALS.items()}
        teeth, delay, margin = map(stored.whole, ("TEETH", "LOOP_DELAY_SAMPLES", "LOOP_MARGIN"))
        words = stored.array("corners")[1].astype(np.int64)
        require(all(value > 1e-30 for name, value in reals.items() if name != "resistance"))
        require(teeth and delay <= MOST_DELAY and margin < 4096 and np.all((words >= 0) & (words < 65536)))
        return cls(
            teeth=teeth,
            delay=delay,
            pwm=bool(stored.whole("LOOP_PWM")),
            margin=margin,
            corners=words.reshape(2, CORNER_ROWS, 2),
            lags=np.array([stored.whole(f"LOOP_LAG_{coil}") % 65536 for coil in range(coils)]),
            **reals,
        )

    def macros(self) -> list[Macro]:
        return [
            Macro("LOOP_SAMPLE_RATE_HZ", c_float(self.sample_rate), "call the loop at this rate"),
            Macro("LOOP_DELAY_SAMPLES", self.delay, "from a sample to the period in which its duties act"),
            Macro("LOOP_PWM", int(self.pwm), "0 if every duty is -1, 0 or 1"),
            Macro("BUS_V", c_float(self.bus), "the bus that the table was made for"),
            Macro("RESISTANCE_OHM", c_float(self.resistance)),
            Macro("MAX_CURRENT_A", c_float(self.limit), "a reading past this switches off"),
        ]

    def storage_macros(self) -> list[Macro]:
        return [
            Macro("LOOP_MARGIN", f"{self.margin}u", "below the ceiling, in 256ths of a period on the bus"),
            Macro("LOOP_STEEPEST_WB", c_float(self.steepest), "a pitch, at the end of the corners' rows"),
            *(Macro(f"LOOP_LAG_{coil}", f"{lag}u") for coil, lag in enumerate(self.lags.tolist())),
        ]
