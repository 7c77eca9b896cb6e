"""What every current loop is given, and what it returns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from srmtool.circuit.windings import Windings
from srmtool.support.arrays import Array, Integers
from srmtool.support.errors import InputError

MOST_STEPS = 2_000_000

Profile = Callable[[Array, Integers], Array]


@dataclass(frozen=True)
class Command:
    """Set points as functions of angles and runs, each giving (angles, runs, coils).

    flux: that for feed-forward, if the firmware has its own.
    """

    currents: Profile
    flux: Profile | None = None


@dataclass(frozen=True)
class Waveforms:
    """Whole pitches in the steady state, (steps, runs, coils).

    seconds: each run's step. drift: by what share of its peak each run's flux still moved in the last pitch.
    """

    windings: Windings
    angle: Array
    seconds: Array
    set_point: Array
    flux: Array
    current: Array
    drift: Array | float = 0.0

    def first(self, steps: int) -> Self:
        kept = {name: getattr(self, name)[:steps] for name in ("angle", "set_point", "flux", "current")}
        return replace(self, **kept)

    @property
    def torque(self) -> Array:
        """The sum over the coils in N·m, (steps, runs)."""
        return np.asarray(self.windings.torque(self.angle, self.current).sum(axis=-1))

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

    def groups(self, speed_rpm: Array) -> Iterator[Integers]:
        """Yield the runs that can be stepped together, because they pass the same angles."""
        return (runs for own in (speed_rpm >= 0, speed_rpm < 0) if len(runs := np.flatnonzero(own)))


def settling_seconds(windings: Windings, peak_flux: float) -> float:
    """Return a time after which a run has forgotten its start: several times that to build up its flux."""
    return 6 * peak_flux / windings.bus


def check_steps(steps: int, speed_rpm: float) -> None:
    """Refuse a run that would take hours."""
    if steps > MOST_STEPS:
        raise InputError(
            f"a run at {speed_rpm:g} rpm would take {steps:,} steps, and the limit is {MOST_STEPS:,}.\n"
            'Choose a higher speed, or drive.current_control = "ideal".'
        )
