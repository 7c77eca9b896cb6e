"""Torque sharing functions tuned for single points through the drive simulation: the rival at speed."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from srmtool.circuit.kernels import Surface
from srmtool.circuit.loop import Command
from srmtool.circuit.outcome import simulate
from srmtool.circuit.tuning import best_of, pattern_search, quick_drive, unsettled
from srmtool.circuit.windings import Windings, read, surface_of
from srmtool.design.tsf import Tsf
from srmtool.support.arrays import PITCH, Array, Integers, periodic_grid

_ROOTS = np.linspace(0, 1, 97)
_ANGLES = 720
_SEARCH_STEPS = 240
_SCAN = np.radians(np.mgrid[0:190:20, 15:140:29].reshape(2, -1).T)
_WIDE, _FINE = np.radians([10.0, 15.0]), np.radians([0.6, 0.9])


@dataclass(frozen=True)
class Sharing:
    """tsf: gives the shape and the limits. A setting is the middle of the conduction, and the overlap."""

    windings: Windings
    tsf: Tsf
    shifted: bool
    sign: int

    def tune(self, speeds: Array, demands: Array) -> Array:
        """Return the setting of least drive error at each point, under the ideal current loop."""
        windings, loop = quick_drive(self.windings, self.shifted, _SEARCH_STEPS)

        def cost(points: Integers, settings: Array) -> Array:
            command = self.command(settings, demands[points], windings)
            outcome = simulate(windings, loop, command, speeds[points])
            return np.asarray(outcome.error(demands[points]) * unsettled(outcome))

        start = best_of(cost, np.arange(len(speeds)), np.tile(_SCAN, (len(speeds), 1, 1)))[0]
        return pattern_search(cost, start, _WIDE, _FINE)[0]

    def command(self, settings: Array, demands: Array, windings: Windings) -> Command:
        """Return the set points of one setting and demand a run."""
        overlap: Any = np.clip(settings[:, 1], np.radians(1), np.pi)[:, None, None]
        turn_on: Any = settings[:, 0, None, None] - (PITCH / self.windings.coils + overlap) / 2
        load = np.minimum(np.abs(demands) / self.tsf.max_torque, 1)[:, None]

        def currents(angle: Array, runs: Integers) -> Array:
            tsfs = replace(self.tsf, turn_on=turn_on[runs], overlap=overlap[runs])
            parts = tsfs.fractions(angle, self.sign)[..., : windings.coils].swapaxes(0, 1)
            return read(self._inverse, windings.places(angle), np.sqrt(parts * load[runs]))

        return Command(currents)

    @cached_property
    def _inverse(self) -> Surface:
        """The current at which one coil gives a load, over the root of that load."""
        wanted = self.tsf.max_torque * _ROOTS**2
        current = np.sqrt(self.tsf.coil_current_sq(periodic_grid(_ANGLES), self.sign, wanted))
        return surface_of(current.transpose(1, 2, 0), float(_ROOTS[1]))
