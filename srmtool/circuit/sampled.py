"""Current loops that a processor runs once a sample: PI with PWM, and sampled hysteresis."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from srmtool.circuit.loop import Command, CurrentLoop, Waveforms, settling_seconds
from srmtool.circuit.windings import Places, Windings
from srmtool.support.arrays import PITCH, Array, Integers, periodic_grid

_STEPS_A_SAMPLE = 16
_STEPS_A_PITCH = 720
_LEAST_MEASURED = 500  # samples; a pitch seldom holds a whole number, so one pitch is not like the next
_LEAST_SETTLING = 250  # samples; several times the lag of the integrator

# From a sample's number and the measured currents to the mean voltage over the bus, −1 to 1.
Controller = Callable[[int, Array], Array]


@dataclass(frozen=True)
class SampledLoop(CurrentLoop):
    """A decision acts `delay` samples later, for one period, as one centred pulse.

    soft: whether a coil freewheels around the pulse; otherwise it is reversed.
    """

    period: float
    delay: int
    soft: bool
    fineness: float

    @abstractmethod
    def controller(self, windings: Windings, command: Command, runs: Integers, angle: Array) -> Controller:
        """angle: that at each sample, and at a few more than are run."""

    def timing(self) -> str:
        chopping = "soft" if self.soft else "hard"
        return f"at {1 / self.period:g} Hz with delay_samples = {self.delay}, {chopping} chopping"

    def steps(self, windings: Windings, speed_rpm: float) -> int:
        _, measured, parts = self._schedule(windings, speed_rpm)
        return (measured + _LEAST_SETTLING) * parts

    def groups(self, speed_rpm: Array) -> Iterator[Integers]:
        return (np.flatnonzero(speed_rpm == speed) for speed in np.unique(speed_rpm))

    def run(self, windings: Windings, command: Command, runs: Integers, speed_rpm: Array) -> Waveforms:
        stride, measured, parts = self._schedule(windings, float(speed_rpm[0]))
        outline = periodic_grid(72)
        peak = windings.flux(windings.places(outline), command.currents(outline, runs)).max()
        settling = max(round(settling_seconds(windings, peak) / self.period), _LEAST_SETTLING)
        at_samples = stride * np.arange(-settling, measured + self.delay + 2)
        decide = self.controller(windings, command, runs, at_samples)
        angle = stride / parts * np.arange(-settling * parts, measured * parts + 1)
        places = windings.places(angle)
        flux, current = np.zeros((2, len(angle), len(runs), windings.coils))
        current[0] = command.currents(angle[:1], runs)[0]
        flux[0] = windings.flux(places[0], current[0])
        waiting: list[Array] = [np.zeros(flux.shape[1:])] * self.delay
        for sample in range(settling + measured):
            now = sample * parts
            waiting.append(decide(sample, current[now]))
            ahead = slice(now + 1, now + 1 + parts)
            flux[ahead], current[ahead] = self._advance(
                windings, places[ahead], flux[now], current[now], waiting.pop(0)
            )
        kept = slice(settling * parts, -1)
        seconds = np.full(len(runs), self.period / parts)
        set_point = command.currents(angle[kept], runs)
        return Waveforms(windings, angle[kept], seconds, set_point, flux[kept], current[kept])

    def _schedule(self, windings: Windings, speed_rpm: float) -> tuple[float, int, int]:
        """Return the angle of a sample, the samples that are measured, and the steps in each."""
        samples_a_pitch = float(windings.pitch_seconds(np.array(speed_rpm))) / self.period
        measured = round(np.ceil(_LEAST_MEASURED / samples_a_pitch) * samples_a_pitch)
        parts = int(np.ceil(max(_STEPS_A_SAMPLE, _STEPS_A_PITCH / samples_a_pitch) * self.fineness))
        return float(np.sign(speed_rpm)) * PITCH / samples_a_pitch, measured, parts

    def _advance(
        self, windings: Windings, places: Places, flux: Array, current: Array, duty: Array
    ) -> tuple[Array, Array]:
        """Return flux and current at each step of one period. The pulse's edges are exact."""
        parts = len(places.row)
        time = np.arange(1, parts + 1)[:, None, None] / parts
        width = np.abs(duty) if self.soft else (1 + duty) / 2
        start = (1 - width) / 2
        pulsed = np.clip(time - start, 0, width)
        swing = windings.bus * self.period
        driven = flux + swing * (np.sign(duty) * pulsed if self.soft else 2 * pulsed - time)
        # The diodes stop a reversed coil at zero flux, from where a later pulse starts.
        stopped = 0.0 if self.soft else np.minimum(flux - swing * start, 0) * (time >= start)
        drop = windings.resistance * self.period / parts
        flowing = np.broadcast_to(current, driven.shape)
        # The drop across the resistance depends on the current, which a few passes settle.
        for _ in range(2 + int(4 * drop * parts / windings.least_inductance)):
            free = driven - drop * (np.cumsum(flowing, axis=0) + (current - flowing) / 2)
            held = free - np.minimum(np.minimum.accumulate(free, axis=0), stopped)
            flowing = windings.current(places, held)
        return held, flowing


@dataclass(frozen=True)
class PiLoop(SampledLoop):
    """Gains in V/A and V/(A·s). docs/drive.md gives the control law."""

    proportional: float
    integral: float
    feed_forward: bool

    def describe(self) -> str:
        return (
            f"PI {self.timing()}, {self.proportional:.3g} V/A and {self.integral:.0f} V/(A·s), "
            f"{'with' if self.feed_forward else 'without'} feed-forward"
        )

    def controller(self, windings: Windings, command: Command, runs: Integers, angle: Array) -> Controller:
        set_point = command.currents(angle, runs)
        begins, ends = slice(self.delay, -1), slice(self.delay + 1, None)
        forward = np.zeros(set_point[ends].shape)
        if self.feed_forward:
            if command.flux:
                flux = command.flux(angle, runs)
            else:
                flux = windings.flux_surface(windings.places(angle, shifted=False), set_point)
            drop = windings.resistance * (set_point[begins] + set_point[ends]) / 2
            forward = (flux[ends] - flux[begins]) / self.period + drop
        idle = (set_point[begins] == 0) & (set_point[ends] == 0)
        stored = np.zeros(set_point.shape[1:])

        def decide(sample: int, measured: Array) -> Array:
            error = set_point[sample] - measured
            duty = (forward[sample] + self.proportional * error + stored) / windings.bus
            stored[:] += self.integral * self.period * error * (np.abs(duty) < 1)
            stored[idle[sample]] = 0
            return np.where(idle[sample], -1.0, np.clip(duty, -1, 1))

        return decide


def pi_gains(
    windings: Windings, period: float, delay: int, given: float | None = None
) -> tuple[float, float]:
    """Return gains that are well damped at the unaligned inductance, and stable at the least one.

    given: a proportional gain to keep.
    """
    lag = (delay + 0.5) * period
    proportional = given or min(0.3 * windings.unaligned_inductance, windings.least_inductance) / lag
    return proportional, proportional * 0.02 / lag


@dataclass(frozen=True)
class SampledHysteresis(SampledLoop):
    """band: in A, to either side. The set point is that of the moment at which the decision acts."""

    band: float

    def describe(self) -> str:
        return f"hysteresis of ±{self.band:.3g} A {self.timing()}"

    def controller(self, windings: Windings, command: Command, runs: Integers, angle: Array) -> Controller:
        set_point = command.currents(angle, runs)[self.delay :]
        state = np.full(set_point.shape[1:], -1.0)

        def decide(sample: int, measured: Array) -> Array:
            excess = (measured - set_point[sample]) / self.band
            if self.soft:
                state[((state > 0) & (excess > 1)) | ((state < 0) & (excess < 0))] = 0
            state[excess < -1] = 1
            state[(excess > (2 if self.soft else 1)) | (set_point[sample] == 0)] = -1
            return state.copy()

        return decide
