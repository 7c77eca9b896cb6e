"""Conventional control laws that run once a sample: PI with PWM, and sampled hysteresis."""

from dataclasses import dataclass

import numpy as np

from srmtool.circuit.loop import Command, Profile
from srmtool.circuit.sampled import Controller, SampledLoop
from srmtool.circuit.windings import Sensed, Windings
from srmtool.support.arrays import Array, Integers


class Stepped(Command):
    """A command whose demand changes. Its functions take one angle for each sample, from the first on."""


def _ahead(command: Command, profile: Profile, sensed: Sensed, runs: Integers, delay: int) -> list[Array]:
    """Return a profile for each sample's demand, at both ends of the period in which its duty acts."""
    ends = slice(delay, -1), slice(delay + 1, None)
    if isinstance(command, Stepped):
        return [profile(sensed.angle[end], runs) for end in ends]
    values = profile(sensed.angle, runs)
    return [values[end] for end in ends]


@dataclass(frozen=True)
class PiLoop(SampledLoop):
    """Gains in V/A and V/(A·s). The law is that of examples/firmware/current_loop.c."""

    proportional: float
    integral: float
    feed_forward: bool

    def describe(self) -> str:
        return (
            f"PI {self.timing()}, {self.proportional:.3g} V/A and {self.integral:.0f} V/(A·s), "
            f"{'with' if self.feed_forward else 'without'} feed-forward"
        )

    def controller(self, windings: Windings, command: Command, runs: Integers, sensed: Sensed) -> Controller:
        def flux_of(angle: Array, runs: Integers) -> Array:
            if command.flux:
                return command.flux(angle, runs)
            return windings.flux(windings.places(angle), command.currents(angle, runs))

        begin, end = _ahead(command, command.currents, sensed, runs, self.delay)
        # What is due at a sample is what was decided for it. A run from rest has had no decision yet.
        first = command.currents(sensed.angle[: self.delay + 1], runs) * (not isinstance(command, Stepped))
        due, idle = np.concatenate([first, end]), (begin == 0) & (end == 0)
        forward, jump = np.zeros((2, *end.shape))
        if self.feed_forward:
            begin_flux, end_flux = _ahead(command, flux_of, sensed, runs, self.delay)
            forward = (end_flux - begin_flux) / self.period + windings.resistance * (begin + end) / 2
            if isinstance(command, Stepped):
                jump = (begin_flux - np.insert(end_flux[:-1], 0, 0, axis=0)) / self.period / windings.bus
        stored, owed, wait = np.zeros((3, *end.shape[1:]))

        def decide(sample: int, measured: Array) -> Array:
            error = (due[sample] - measured) * (wait <= 0)
            steady = (forward[sample] + self.proportional * error + stored) / windings.bus
            owed[:] += jump[sample]
            duty = np.where(idle[sample], -1.0, np.clip(np.clip(steady, -1, 1) + owed, -1, 1))
            stored[:] += self.integral * self.period * error * (np.abs(duty) < 1)
            stored[idle[sample]] = 0
            left = np.where(np.abs(duty) < 1, 0, owed - (duty - np.clip(steady, -1, 1)))
            owed[:] = np.where(idle[sample], np.minimum(owed + 1, 0), left)
            wait[:] = np.where(owed, self.delay + 1, wait - 1)
            return duty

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

    def controller(self, windings: Windings, command: Command, runs: Integers, sensed: Sensed) -> Controller:
        set_point = command.currents(sensed.angle[self.delay :], runs)
        state = np.full(set_point.shape[1:], -1.0)

        def decide(sample: int, measured: Array) -> Array:
            excess = (measured - set_point[sample]) / self.band
            if self.soft:
                state[((state > 0) & (excess > 1)) | ((state < 0) & (excess < 0))] = 0
            state[excess < -1] = 1
            state[(excess > (2 if self.soft else 1)) | (set_point[sample] == 0)] = -1
            return state.copy()

        return decide
