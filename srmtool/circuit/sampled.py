"""The coils under a processor, which reads its sensors and chooses the duties once a sample."""

from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from srmtool.circuit import kernels
from srmtool.circuit.loop import Command, CurrentLoop, Waveforms, alike, settling_seconds
from srmtool.circuit.windings import Sensed, Windings
from srmtool.support.arrays import PITCH, Array, Integers

_STEPS_A_SAMPLE = 16
_STEPS_A_PITCH = 720
_STEPS_A_LAG = 20  # of L/R, since a step takes the drop across the resistance from its start
_LEAST_MEASURED = 500  # samples; a pitch seldom holds a whole number, so one pitch is not like the next
_COARSER_SETTLING = 4  # before the measuring, only the drop across the resistance needs steps
_STRETCH = 20  # samples; fresh memory for a whole run would cost more than its arithmetic
_LEAST_SETTLING = 250  # samples; several times the lag of the integrator

# From a sample's number and the measured currents to the mean voltage over the bus, −1 to 1.
Controller = Callable[[int, Array], Array]


@dataclass(frozen=True)
class Trace:
    """A run as its drive would log it. measured, duty: (samples, runs, coils), as read and as returned."""

    waves: Waveforms
    sensed: Sensed
    measured: Array
    duty: Array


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
    def controller(self, windings: Windings, command: Command, runs: Integers, sensed: Sensed) -> Controller:
        """sensed: at each sample, and at a few more than are run."""

    def timing(self) -> str:
        chopping = "soft" if self.soft else "hard"
        return f"at {1 / self.period:g} Hz with delay_samples = {self.delay}, {chopping} chopping"

    def steps(self, windings: Windings, speed_rpm: float) -> int:
        return (self._measured(windings, speed_rpm) + _LEAST_SETTLING) * self._parts(windings, speed_rpm)

    def groups(self, windings: Windings, speed_rpm: Array) -> Iterator[Integers]:
        return alike(speed_rpm)

    def kept_steps(self, windings: Windings, speed_rpm: float) -> int:
        return 2 * (self._measured(windings, speed_rpm) + _LEAST_SETTLING)

    def run(self, windings: Windings, command: Command, runs: Integers, speed_rpm: Array) -> Waveforms:
        return next(self._steady(windings, command, runs, float(speed_rpm[0]), None))

    def stretches(
        self, windings: Windings, command: Command, runs: Integers, speed_rpm: Array
    ) -> Iterator[Waveforms]:
        return self._steady(windings, command, runs, float(speed_rpm[0]), _STRETCH)

    def trace(
        self,
        windings: Windings,
        command: Command,
        runs: Integers,
        speed_rpm: float,
        samples: int,
        settling: int = 0,
    ) -> Trace:
        """Run so many samples from angle 0, and from rest.

        settling: samples to run before them, unrecorded. They start from the set points.
        """
        return next(self._traces(windings, command, runs, speed_rpm, range(-settling, samples), samples))

    def _steady(
        self, windings: Windings, command: Command, runs: Integers, speed_rpm: float, length: int | None
    ) -> Iterator[Waveforms]:
        settling = max(round(settling_seconds(windings, command, runs) / self.period), _LEAST_SETTLING)
        samples = range(-settling, self._measured(windings, speed_rpm))
        for trace in self._traces(windings, command, runs, speed_rpm, samples, length or samples.stop):
            yield trace.waves

    def _traces(
        self,
        windings: Windings,
        command: Command,
        runs: Integers,
        speed_rpm: float,
        samples: range,
        length: int,
    ) -> Iterator[Trace]:
        """Yield the samples from 0 on, `length` at a time."""
        stride, parts = self._stride(windings, speed_rpm), self._parts(windings, speed_rpm)
        angle = PITCH * stride * np.arange(samples.start, samples.stop + self.delay + 2)
        sensed = windings.sense(angle, self.period)
        decide = self.controller(windings, command, runs, sensed)
        tables, units, work = windings.tables, windings.units(len(runs)), windings.at_rest(len(runs))
        _, held, flowing, _ = work
        if samples.start:
            flowing[:] = command.currents(angle[:1], runs)[0]
            held[:] = windings.flux(windings.places(angle[:1]), flowing[None])[0] * units.gain
        waiting, period, soft = (
            deque([np.zeros(held.shape)] * self.delay),
            float(self.period),
            bool(self.soft),
        )

        def advance(sample: int, flux: Array, current: Array) -> tuple[Array, Array]:
            reading = windings.reading(flowing)
            waiting.append(duty := np.empty(held.shape))
            duty[:] = decide(sample - samples.start, reading)
            kernels.pulse(
                tables, units, stride * sample, stride, period, waiting.popleft(), soft, flux, current, work
            )
            return reading, duty

        unkept = np.empty((2, -(-parts // _COARSER_SETTLING), *held.shape))
        for sample in range(samples.start, 0):
            advance(sample, *unkept)
        for first in range(0, samples.stop, length):
            own = range(first, min(first + length, samples.stop))
            flux, current = np.empty((2, len(own), parts, *held.shape))
            measured, duty = map(np.array, zip(*map(advance, own, flux, current), strict=True))
            at, seconds = (
                PITCH * stride / parts * np.arange(own.start * parts, own.stop * parts),
                period / parts,
            )
            flux, current = (recorded.reshape(-1, *held.shape) for recorded in (flux, current))
            waves = Waveforms(windings, at, np.full(len(runs), seconds), command, runs, flux, current)
            kept = slice(own.start - samples.start, own.stop - samples.start)
            yield Trace(waves, Sensed(sensed.angle[kept], sensed.speed_rpm[kept]), measured, duty)

    def _stride(self, windings: Windings, speed_rpm: float) -> float:
        """Return the pitches that pass in a sample."""
        return float(speed_rpm / 60 * windings.teeth * self.period)

    def _measured(self, windings: Windings, speed_rpm: float) -> int:
        """Return the samples in the whole pitches that are measured."""
        stride = abs(self._stride(windings, speed_rpm))
        return round(float(np.ceil(_LEAST_MEASURED * stride - 1e-9)) / stride)

    def _parts(self, windings: Windings, speed_rpm: float) -> int:
        """Return the steps in a sample."""
        for_angle = _STEPS_A_PITCH * abs(self._stride(windings, speed_rpm))
        for_lag = _STEPS_A_LAG * self.period * windings.resistance / windings.least_inductance
        return int(np.ceil(max(_STEPS_A_SAMPLE, for_angle, for_lag) * self.fineness - 1e-9))
