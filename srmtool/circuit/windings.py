"""The coils as large tables, so that one gather serves all runs of a simulation.

Arrays are (steps, runs, coils). Each coil obeys v = R·i + dψ/dt on its own.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from srmtool.model.fleet import Fleet
from srmtool.model.flux import Flux
from srmtool.model.motor import Model
from srmtool.model.section import Section
from srmtool.support.arrays import PITCH, Array, Integers, periodic_grid

_ANGLES = 720
_FLUX_STEPS = 384
_TORQUE_STEPS = 192


@dataclass(frozen=True)
class Places:
    """Angles as a Surface reads them: the row before each, and how far it is to the next, if at all."""

    row: Integers
    along: Array | None

    def __getitem__(self, steps: int | slice) -> "Places":
        return Places(self.row[steps], None if self.along is None else self.along[steps])


class Surface:
    """A function of angle and one more variable for each coil: bilinear, and straight past its end."""

    def __init__(self, values: Array, step: float) -> None:
        """values: (angles, coils, columns), where the variable goes from 0 by `step`."""
        closed = np.concatenate([values, values[:1]]).swapaxes(0, 1)
        self._columns, self._per_unit = values.shape[-1] - 1, 1 / step
        self._low, self._rise = closed[..., :-1].ravel(), np.diff(closed).ravel()

    def __call__(self, places: Places, variable: Array) -> Array:
        place = variable * self._per_unit
        column = np.minimum(place.astype(np.int64), self._columns - 1)
        place -= column
        index = places.row * self._columns + column
        here = self._low.take(index) + self._rise.take(index) * place
        if places.along is None:
            return np.asarray(here)
        index += self._columns
        return np.asarray(
            here + (self._low.take(index) + self._rise.take(index) * place - here) * places.along
        )


@dataclass(frozen=True)
class Specimens:
    """Sampled motors, one a run. gain and shift, (runs, coils), apply to flux as to torque."""

    motor: Integers
    gain: Array
    shift: Array
    torques: list[Surface]


@dataclass(frozen=True)
class Windings:
    """A motor on its bus, in SI units. specimens: what each run's motor is, if not the nominal one."""

    teeth: int
    coils: int
    resistance: float
    bus: float
    flux_surface: Surface
    current_surface: Surface
    torque_surface: Surface
    least_inductance: float
    unaligned_inductance: float
    specimens: Specimens | None = None

    def pitch_seconds(self, speed_rpm: Array) -> Array:
        return np.asarray(60 / self.teeth / np.abs(speed_rpm))

    def places(self, angle: Array, shifted: bool = True) -> Places:
        """Return the places of a row of angles, for each run's motor or for the nominal one."""
        shift = self.specimens.shift if self.specimens and shifted else np.zeros((1, self.coils))
        position = (angle[:, None, None] - shift) * (_ANGLES / PITCH)
        whole = np.floor(position + 1e-6)
        row, along = (
            whole.astype(np.int64) % _ANGLES + np.arange(self.coils) * (_ANGLES + 1),
            position - whole,
        )
        return Places(row, along if along.max() > 1e-6 else None)

    def flux(self, places: Places, current: Array) -> Array:
        flux = self.flux_surface(places, current)
        return flux * self.specimens.gain if self.specimens else flux

    def current(self, places: Places, flux: Array) -> Array:
        return self.current_surface(places, flux / self.specimens.gain if self.specimens else flux)

    def torque(self, angle: Array, current: Array) -> Array:
        """Return each coil's torque in N·m."""
        places = self.places(angle, shifted=False)
        if not self.specimens:
            return current * self.torque_surface(places, current)
        torque = np.empty(current.shape)
        for motor, surface in enumerate(self.specimens.torques):
            own = self.specimens.motor == motor
            torque[:, own] = current[:, own] * surface(places, current[:, own])
        return torque

    def of_runs(self, runs: Integers) -> Self:
        """Return the windings of some of the runs."""
        if not (some := self.specimens):
            return self
        chosen = replace(some, motor=some.motor[runs], gain=some.gain[runs], shift=some.shift[runs])
        return replace(self, specimens=chosen)

    def sampled(self, fleet: Fleet, runs: int) -> Self:
        """Return the windings for so many runs of each of the fleet's motors in turn."""
        mean, motor = fleet.model.mean, np.repeat(np.arange(len(fleet)), runs)
        gain = np.sum(fleet.parameters * mean, axis=(2, 3)) / np.sum(mean**2, axis=(1, 2))
        torques = [_torque_surface(fleet.at(periodic_grid(_ANGLES), one)) for one in range(len(fleet))]
        specimens = Specimens(motor, np.maximum(gain, 0.1)[motor], fleet.shifts[motor], torques)
        return replace(self, specimens=specimens)


def windings_of(model: Model, flux: Flux, teeth: int, resistance: float, bus: float) -> Windings:
    """Tabulate a motor."""
    angle = periodic_grid(_ANGLES)
    section = flux.at(angle)
    linkage, currents = section.linkage, section.currents
    steps = _FLUX_STEPS if flux.saturates else 1
    # A little past the data, so that the last column continues with every coil's own last slope.
    fluxes = np.linspace(0, linkage.max() * 1.02, steps + 1)
    slopes = np.diff(linkage) / section.step
    further = fluxes[-1] / slopes[..., -1].min()
    extended = np.concatenate([linkage, linkage[..., -1:] + slopes[..., -1:] * further], axis=-1)
    reach = np.append(currents, currents[-1] + further)
    inverse = np.array([np.interp(fluxes, curve, reach) for curve in extended.reshape(-1, len(reach))])
    return Windings(
        teeth,
        model.coils,
        resistance,
        bus,
        Surface(linkage, section.step),
        Surface(inverse.reshape(_ANGLES, model.coils, -1), float(fluxes[1])),
        _torque_surface(model.nominal().at(angle)),
        least_inductance=float(np.quantile(slopes, 0.02)),
        unaligned_inductance=float(slopes[..., 0].min()),
    )


def _torque_surface(section: Section) -> Surface:
    """Tabulate torque over current, which is straight without saturation and near flat with it."""
    axis = section.currents
    current = np.linspace(0, axis.knots[-1], (_TORQUE_STEPS if axis.size > 1 else 1) + 1)
    return Surface(section.gains[..., 0] @ axis(current).T * current, float(current[1]))
