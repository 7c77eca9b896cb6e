"""The best that any current loop could do without looking ahead."""

from dataclasses import dataclass

import numpy as np

from srmtool.circuit.loop import Command, CurrentLoop, Waveforms
from srmtool.circuit.windings import Windings
from srmtool.support.arrays import Array, Integers, periodic_grid

STEPS = 720
_SETTLED = 1e-4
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
        reach, drop = windings.bus * seconds[:, None], windings.resistance * seconds[:, None]
        places, set_point = windings.places(angle), command.currents(angle, runs)
        wanted = windings.flux(places, set_point)
        flux, current = np.full(wanted.shape, np.inf), np.empty(wanted.shape)
        held, flowing, close = wanted[-1], set_point[-1], _SETTLED * wanted.max(axis=0)
        moved = np.zeros(held.shape)
        for count in range(self.most_pitches * steps):
            step = count % steps
            drifted = held - drop * flowing
            held = np.maximum(np.minimum(np.maximum(wanted[step], drifted - reach), drifted + reach), 0)
            # Once every coil is where it was a pitch ago, the rest would only repeat.
            if count >= steps and step % 16 == 0 and np.all((moved := np.abs(held - flux[step])) <= close):
                break
            flux[step] = held
            current[step] = flowing = windings.current(places[step], held)
        drift = (moved * (moved > close)).max(axis=-1) / (flux.max(axis=(0, 2)) + 1e-30)
        return Waveforms(windings, angle, seconds, set_point, flux, current, drift)
