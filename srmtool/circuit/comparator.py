"""Hysteresis by comparators, which switch the moment that the current leaves its band."""

from dataclasses import dataclass

import numpy as np

from srmtool.circuit import kernels
from srmtool.circuit.loop import Command, CurrentLoop, Waveforms, read_set_points, settling_seconds
from srmtool.circuit.windings import Windings, plain
from srmtool.support.arrays import PITCH, Array, Integers, periodic_grid

_STEPS_A_PITCH = 1440
_PITCHES = 2


@dataclass(frozen=True)
class Comparator(CurrentLoop):
    """band: in A, to either side. A coil is on (1), freewheels (0) or is reversed (−1).

    Hard chopping reverses a coil above the band, and turns it on below. Soft chopping lets it freewheel
    above the band, and reverses it only from twice the band down to the set point.
    """

    band: float
    soft: bool
    fineness: float = 1.0

    def describe(self) -> str:
        return f"hysteresis of ±{self.band:.3g} A by comparator, {'soft' if self.soft else 'hard'} chopping"

    def steps(self, windings: Windings, speed_rpm: float) -> int:
        return round(_STEPS_A_PITCH * self.fineness) * _PITCHES

    def run(self, windings: Windings, command: Command, runs: Integers, speed_rpm: Array) -> Waveforms:
        steps = self.steps(windings, 0) // _PITCHES
        angle = periodic_grid(steps) * np.sign(speed_rpm[0])
        seconds = windings.pitch_seconds(speed_rpm) / steps
        set_point = read_set_points(windings, command, runs, angle, seconds[0])
        readings = set_point + self.band * np.arange(-1, 3)[:, None, None, None]
        levels = np.moveaxis(np.where(readings > 0, windings.current_at_reading(readings), 0), 0, -1)
        settling = int(np.ceil(settling_seconds(windings, command, runs) / seconds.min())) + steps // 4
        dither = np.random.default_rng(0).random(settling + _PITCHES * steps)
        shape = set_point.shape[1:]
        flux, current = np.empty((2, _PITCHES * steps, *shape))
        kernels.compare(
            windings.tables, windings.units(len(runs)), angle / PITCH, seconds, plain(levels), self.soft,
            dither, np.zeros((*shape, 2, 4)), np.zeros(shape), flux, current, windings.at_rest(len(runs)),
        )  # fmt: skip
        turns = np.sign(speed_rpm[0]) * PITCH * np.arange(_PITCHES)
        return Waveforms(windings, (turns[:, None] + angle).ravel(), seconds, command, runs, flux, current)
