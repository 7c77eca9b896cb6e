"""Hysteresis by comparators, which switch the moment that the current leaves its band."""

from dataclasses import dataclass

import numpy as np

from srmtool.circuit.loop import Command, CurrentLoop, Waveforms, settling_seconds
from srmtool.circuit.windings import Windings
from srmtool.support.arrays import PITCH, Array, Integers, Mask, periodic_grid

_STEPS_A_PITCH = 1440
_PITCHES = 2
_SWITCHES = 7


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
        places, set_point = windings.places(angle), command.currents(angle, runs)
        # The flux at one band below the set point, at it, and at one and two bands above.
        edges = np.array(
            [windings.flux(places, np.maximum(set_point + n * self.band, 0)) for n in range(-1, 3)]
        )
        edges[0][set_point <= self.band] = -edges.max()  # never reached: the coil stays off
        settling = int(np.ceil(settling_seconds(windings, edges[1].max()) / seconds.min()))
        flux, current = np.zeros((2, _PITCHES * steps, *set_point.shape[1:]))
        dither = np.random.default_rng(0)
        held, flowing, state = np.zeros((3, *set_point.shape[1:]))
        for count in range(-settling - steps // 4, _PITCHES * steps):
            before, step = (count - 1) % steps, count % steps
            state[set_point[step] == 0] = -1
            drift = -windings.resistance * flowing * seconds[:, None]
            moves = np.where(edges[:, step] * edges[:, before] < 0, 0, edges[:, step] - edges[:, before])
            held, state = self._chop(
                held,
                state,
                edges[:, step] - moves,
                moves,
                windings.bus * seconds[:, None],
                drift,
                dither.random(),
            )
            flowing = windings.current(places[step], held)
            if count >= 0:
                flux[count], current[count] = held, flowing
        turns = np.sign(speed_rpm[0]) * PITCH * np.arange(_PITCHES)
        whole = (turns[:, None] + angle).ravel()
        return Waveforms(windings, whole, seconds, np.tile(set_point, (_PITCHES, 1, 1)), flux, current)

    def _chop(
        self, flux: Array, state: Array, edges: Array, moves: Array, swing: Array, drift: Array, dither: float
    ) -> tuple[Array, Array]:
        """Take one step, in which the edges move evenly, switching wherever the flux meets one."""
        time = first = np.zeros(flux.shape)
        for switch in range(_SWITCHES):
            rate, on, off = swing * state + drift, state > 0, state < 0
            gaps, closing = edges + moves * time - flux, rate - moves
            rises = _until(np.where(on, gaps[2], gaps[3]), np.where(on, closing[2], closing[3]), ~off)
            to_set_point = off & self.soft
            falls = _until(
                -np.where(to_set_point, gaps[1], gaps[0]),
                -np.where(to_set_point, closing[1], closing[0]),
                ~on,
            )
            taken = np.minimum(np.minimum(rises, falls), 1 - time)
            flux, time = np.maximum(flux + rate * taken, 0), time + taken
            if not (switching := time < 1 - 1e-12).any():
                break
            state = np.clip(
                state + switching * np.where(rises < falls, -1, 1) * (1 if self.soft else 2), -1, 1
            )
            if switch == 1:
                first = time
            elif switch == 3:
                # Two switches are one cycle, and further ones would repeat it. Where in a cycle the step
                # ends is then chosen evenly, or the samples could lock to one point of the triangle.
                cycle = time - first
                skipped = np.where((cycle > 0) & (1 - time > cycle), 1 - time - dither * cycle, 0)
                flux, time = np.maximum(flux + skipped * moves[1], 0), time + skipped
        return flux, state


def _until(gap: Array, closing: Array, watched: Mask) -> Array:
    """Return the time until a gap closes: 0 if it has, and never if it is not watched or does not."""
    time = np.maximum(gap, 0) / np.maximum(closing, 1e-100)
    return np.where(watched & ((closing > 0) | (gap < 0)), time, np.inf)
