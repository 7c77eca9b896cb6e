"""Conventional control laws that run once a sample: PI with PWM, and sampled hysteresis."""

from dataclasses import dataclass

import numpy as np

from srmtool.circuit.loop import Command
from srmtool.circuit.sampled import Controller, SampledLoop
from srmtool.circuit.windings import Sensed, Windings
from srmtool.support.arrays import Array, Integers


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

    def controller(self, windings: Windings, command: Command, runs: Integers, sensed: Sensed) -> Controller:
        set_point = command.currents(sensed.angle, runs)
        begins, ends = slice(self.delay, -1), slice(self.delay + 1, None)
        forward = np.zeros(set_point[ends].shape)
        if self.feed_forward:
            if command.flux:
                flux = command.flux(sensed.angle, runs)
            else:
                flux = windings.flux(windings.places(sensed.angle), set_point)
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

    def controller(self, windings: Windings, command: Command, runs: Integers, sensed: Sensed) -> Controller:
        set_point = command.currents(sensed.angle, runs)[self.delay :]
        state = np.full(set_point.shape[1:], -1.0)

        def decide(sample: int, measured: Array) -> Array:
            excess = (measured - set_point[sample]) / self.band
            if self.soft:
                state[((state > 0) & (excess > 1)) | ((state < 0) & (excess < 0))] = 0
            state[excess < -1] = 1
            state[(excess > (2 if self.soft else 1)) | (set_point[sample] == 0)] = -1
            return state.copy()

        return decide
