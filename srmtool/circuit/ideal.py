"""The best that any current loop could do without looking ahead."""

from dataclasses import dataclass

import numpy as np

from srmtool.circuit import kernels
from srmtool.circuit.loop import Command, CurrentLoop, Waveforms, read_set_points
from srmtool.circuit.windings import Windings, plain
from srmtool.support.arrays import PITCH, Array, Integers, periodic_grid

STEPS = 720
_STANDSTILL_RPM = 1e-6


@dataclass(frozen=True)
class IdealLoop(CurrentLoop):
    """At each step, each coil gets the voltage within ±bus that best meets its next set point."""

    fineness: float = 1.0
    most_pitches: int = 24

    def describe(self) -> str:
        return "ideal"

    def steps(self, windings: Windings, speed_rpm: float) -> int:
        return round(STEPS * self.fineness)

    def run(self, windings: Windings, command: Command, runs: Integers, speed_rpm: Array) -> Waveforms:
        steps = self.steps(windings, 0)
        angle = periodic_grid(steps) * (-1 if speed_rpm[0] < 0 else 1)
        seconds = windings.pitch_seconds(np.maximum(np.abs(speed_rpm), _STANDSTILL_RPM)) / steps
        set_point = read_set_points(windings, command, runs, angle, seconds[0])
        if windings.specimens:
            set_point = np.maximum(windings.current_at_reading(set_point), 0) * (set_point > 0)
        flux, current, drift = np.zeros(set_point.shape), np.empty(set_point.shape), np.ones(len(runs))
        kernels.follow(
            windings.tables, windings.units(len(runs)), angle / PITCH, seconds, plain(set_point),
            self.most_pitches, flux, current, drift, windings.at_rest(len(runs)),
        )  # fmt: skip
        return Waveforms(windings, angle, seconds, command, runs, flux, current, drift)
