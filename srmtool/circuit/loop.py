"""What every current loop is given, and what it returns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Self

import numpy as np

from srmtool.circuit.windings import Measures, Windings
from srmtool.support.arrays import Array, Integers, Mask, periodic_grid
from srmtool.support.errors import InputError

MOST_STEPS = 2_000_000
_SENSOR_PITCHES = 3

Profile = Callable[[Array, Integers], Array]


@dataclass(frozen=True)
class Command:
    """Set points as functions of angles and runs, each giving (angles, runs, coils).

    flux: that for feed-forward, if the firmware has its own.
    """

    currents: Profile
    flux: Profile | None = None

    def repeated(self, count: int) -> Self:
        """Return a command of `count` runs as one that starts over after them."""

        def again(profile: Profile) -> Profile:
            def read(angle: Array, runs: Integers) -> Array:
                distinct, each = np.unique(runs % count, return_inverse=True)
                return profile(angle, distinct).take(each, axis=1)

            return read

        return type(self)(again(self.currents), self.flux and again(self.flux))


def joined(windings: Windings, commands: Sequence[Command], counts: Sequence[int]) -> Command:
    """Return the runs of commands one after the other. Those without flux of their own get the motor's."""
    firsts = np.cumsum([0, *counts])

    def read(of_flux: bool, angle: Array, runs: Integers) -> Array:
        values = np.empty((len(angle), len(runs), windings.coils))
        for command, (first, end) in zip(commands, pairwise(firsts), strict=True):
            if (own := (first <= runs) & (runs < end)).any():
                part = (command.flux if of_flux and command.flux else command.currents)(
                    angle, runs[own] - first
                )
                values[:, own] = (
                    windings.flux(windings.places(angle), part) if of_flux and not command.flux else part
                )
        return values

    return Command(partial(read, False), partial(read, True))


@dataclass(frozen=True)
class Waveforms:
    """What the coils did, (steps, runs, coils).

    seconds: each run's step. drift: by what share of its peak each run's flux still moved in the last pitch.
    """

    windings: Windings
    angle: Array
    seconds: Array
    command: Command
    runs: Integers
    flux: Array
    current: Array
    drift: Array | float = 0.0

    def first(self, steps: int) -> Self:
        return replace(self, **{name: getattr(self, name)[:steps] for name in ("angle", "flux", "current")})

    @cached_property
    def measures(self) -> Measures:
        return self.windings.measure(self.angle, self.current)

    @property
    def set_point(self) -> Array:
        return self.command.currents(self.angle, self.runs)

    @property
    def torque(self) -> Array:
        """That of the whole motor in N·m, (steps, runs)."""
        return self.measures.torque

    @property
    def voltage(self) -> Array:
        """The mean over each step but the last, in V."""
        drop = self.windings.resistance * (self.current[1:] + self.current[:-1]) / 2
        return np.asarray(np.diff(self.flux, axis=0) / self.seconds[:, None] + drop)


class CurrentLoop(ABC):
    """fineness: multiplies the number of steps."""

    fineness: float

    @abstractmethod
    def describe(self) -> str:
        """Name the loop and its settings."""

    @abstractmethod
    def steps(self, windings: Windings, speed_rpm: float) -> int:
        """Return how many steps a run takes."""

    @abstractmethod
    def run(self, windings: Windings, command: Command, runs: Integers, speed_rpm: Array) -> Waveforms:
        """Simulate one of the groups."""

    def stretches(
        self, windings: Windings, command: Command, runs: Integers, speed_rpm: Array
    ) -> Iterator[Waveforms]:
        """Yield what `run` returns, in parts if that saves memory."""
        yield self.run(windings, command, runs, speed_rpm)

    def kept_steps(self, windings: Windings, speed_rpm: float) -> int:
        """Return how many steps of a run `stretches` holds at once."""
        return self.steps(windings, speed_rpm)

    def groups(self, windings: Windings, speed_rpm: Array) -> Iterator[Integers]:
        """Yield the runs that can be stepped together, because they pass and read the same angles."""
        return alike(speed_rpm if windings.angle_sensor else speed_rpm < 0)


def alike(values: Array | Mask) -> Iterator[Integers]:
    """Yield the runs of each value."""
    return (np.flatnonzero(values == value) for value in np.unique(values))


def read_set_points(
    windings: Windings, command: Command, runs: Integers, angle: Array, seconds: float
) -> Array:
    """Return the set points over an even pitch, at the angles that are read once the sensor has settled."""
    if windings.angle_sensor:
        history = (angle[1] - angle[0]) * np.arange(-_SENSOR_PITCHES * len(angle), len(angle))
        angle = windings.sense(history, seconds).angle[-len(angle) :]
    return command.currents(angle, runs)


def settling_seconds(windings: Windings, command: Command, runs: Integers) -> float:
    """Return a time after which a run has forgotten its start: several times that to build up its flux."""
    outline = periodic_grid(72)
    return float(
        6 * windings.flux(windings.places(outline), command.currents(outline, runs)).max() / windings.bus
    )


def check_steps(steps: int, speed_rpm: float) -> None:
    """Refuse a run that would take hours."""
    if steps > MOST_STEPS:
        raise InputError(
            f"a run at {speed_rpm:g} rpm would take {steps:,} steps, and the limit is {MOST_STEPS:,}.\n"
            'Choose a higher speed, or drive.current_control = "ideal".'
        )
