"""A motor on its bus, tabulated for the kernels, and the sampled drives that differ from it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from srmtool.circuit import kernels
from srmtool.circuit.kernels import Pairs, Surface, Tables, Units
from srmtool.model.fleet import Fleet
from srmtool.model.flux import Flux
from srmtool.model.motor import Model
from srmtool.support.arrays import PITCH, Array, Integers, periodic_grid

_ANGLES, _FLUX_STEPS, _TORQUE_STEPS = 720, 384, 192
# Coupling, and what a sampled motor has beyond a gain, are small beside the rest. So they may be coarser.
_COARSE_ANGLES, _COARSE_STEPS = 240, 24
_COUPLING_REACH = 1.2  # times the top current of its data
_NO_SURFACE = Surface(np.zeros((0, 2, 2)), 1.0)


@dataclass(frozen=True)
class Sensed:
    """What the drive reads at each sample: the electrical angle in radians, unwrapped, and the speed."""

    angle: Array
    speed_rpm: Array


# From the true angles, and the seconds between them.
AngleSensor = Callable[[Array, float], Sensed]


@dataclass(frozen=True)
class Encoder:
    """step: in electrical radians. The speed is taken as known."""

    step: float
    teeth: int

    def __call__(self, angle: Array, seconds: float) -> Sensed:
        return Sensed(np.rint(angle / self.step) * self.step, _speed_rpm(angle, seconds, self.teeth))


@dataclass(frozen=True)
class Specimens:
    """Sampled drives, one a run. gain and shift, (runs, coils), apply to flux as to torque.

    A sensor reads current · current_gain + current_zero. bus: the true one over that which is read.
    rest: see Units.
    """

    motor: Integers
    gain: Array
    shift: Array
    current_gain: Array
    current_zero: Array
    bus: Array
    rest: Surface


class Measures(NamedTuple):
    """torque: (steps, runs), in N·m. The others have one value a run; loss is the mean Σi²."""

    torque: Array
    peak_current: Array
    loss: Array


@dataclass(frozen=True)
class Windings:
    """In SI units. Arrays of waveforms are (steps, runs, coils).

    bus: as the drive reads it. specimens: each run's drive, if not the nominal one.
    """

    teeth: int
    coils: int
    bus: float
    tables: Tables
    least_inductance: float
    unaligned_inductance: float
    specimens: Specimens | None = None
    angle_sensor: AngleSensor | None = None

    @property
    def resistance(self) -> float:
        return self.tables.resistance

    def pitch_seconds(self, speed_rpm: Array) -> Array:
        return np.asarray(60 / self.teeth / np.abs(speed_rpm))

    def places(self, angle: Array) -> Array:
        """Return angles in pitches, as `flux` takes them."""
        return np.asarray(angle / PITCH)

    def flux(self, places: Array, current: Array) -> Array:
        """Return the flux of each nominal coil on its own, as a flux map holds it."""
        return read(self.tables.flux, places, current)

    def measure(self, angle: Array, current: Array) -> Measures:
        steps, runs, _ = current.shape
        torque, (peak, squares) = np.empty((steps, runs)), np.zeros((2, runs))
        kernels.measure(self.tables, self.units(runs), angle / PITCH, plain(current), torque, peak, squares)
        return Measures(torque, peak, squares / steps)

    def units(self, runs: int) -> Units:
        if some := self.specimens:
            assert len(some.motor) == runs, "the kernels check no bounds"
            return Units(some.gain, some.shift / PITCH, self.bus * some.bus, some.motor, some.rest)
        ones = np.ones((runs, self.coils))
        return Units(ones, 0 * ones, np.full(runs, float(self.bus)), np.zeros(runs, np.int64), _NO_SURFACE)

    def at_rest(self, runs: int) -> tuple[Array, Array, Array, Array]:
        """Return what the kernels work on: their aims, the flux, the currents and each run's peak flux."""
        shape = (runs, self.coils)
        return np.zeros((3, self.coils)), np.zeros(shape), np.zeros(shape), np.zeros(runs)

    def sense(self, angle: Array, seconds: float) -> Sensed:
        if self.angle_sensor:
            return self.angle_sensor(angle, seconds)
        return Sensed(angle, _speed_rpm(angle, seconds, self.teeth))

    def reading(self, current: Array) -> Array:
        """Return what the current sensors read."""
        some = self.specimens
        return current * some.current_gain + some.current_zero if some else current.copy()

    def current_at_reading(self, reading: Array) -> Array:
        some = self.specimens
        return (reading - some.current_zero) / some.current_gain if some else reading

    def of_runs(self, runs: Integers) -> Self:
        """Return the windings of some of the runs."""
        if not (some := self.specimens):
            return self
        each = {name: value[runs] for name, value in vars(some).items() if name != "rest"}
        return replace(self, specimens=replace(some, **each))

    def sampled(self, fleet: Fleet, runs: int) -> Self:
        """Return the windings for so many runs of each of the fleet's drives in turn."""
        model, gain, rest = fleet.model, fleet.gains, _NO_SURFACE
        if model.fitted:
            beyond = np.concatenate(list(fleet.parameters - gain[..., None, None] * model.mean))
            rest = _torque_surface(model, beyond, _COARSE_ANGLES, _COARSE_STEPS)
        motor = np.arange(len(fleet))
        drives = Specimens(motor, gain, fleet.shifts, fleet.current_gain, fleet.current_zero, fleet.bus, rest)
        return replace(self, specimens=drives).of_runs(np.repeat(motor, runs))


def windings_of(model: Model, flux: Flux, teeth: int, resistance: float, bus: float) -> Windings:
    """Tabulate a motor."""
    section = flux.at(periodic_grid(_ANGLES))
    linkage, currents = section.linkage, section.currents
    steps = _FLUX_STEPS if flux.saturates else 1
    # A little past the data, so that the last column continues with every coil's own last slope.
    fluxes = np.linspace(0, linkage.max() * 1.02, steps + 1)
    slopes = np.diff(linkage) / section.step
    further = fluxes[-1] / slopes[..., -1].min()
    extended = np.concatenate([linkage, linkage[..., -1:] + slopes[..., -1:] * further], axis=-1)
    reach = np.append(currents, currents[-1] + further)
    inverse = np.array([np.interp(fluxes, curve, reach) for curve in extended.reshape(-1, len(reach))])
    pairs = _pairs_of(model)
    tables = Tables(
        surface_of(linkage, section.step),
        surface_of(inverse.reshape(_ANGLES, model.coils, -1), fluxes[1]),
        _torque_surface(model, model.mean, _ANGLES, _TORQUE_STEPS),
        pairs,
        coupled=bool(pairs.flux.size),
        resistance=float(resistance),
    )
    return Windings(
        teeth,
        model.coils,
        bus,
        tables,
        least_inductance=float(np.quantile(slopes, 0.02)),
        unaligned_inductance=float(slopes[..., 0].min()),
    )


def surface_of(values: Array, step: float) -> Surface:
    """values: (angles, layers, columns), where the variable goes from 0 by `step`."""
    return Surface(plain(np.concatenate([values, values[:1]]).swapaxes(0, 1)), float(1 / step))


def read(surface: Surface, places: Array, variable: Array) -> Array:
    """Return a surface at a row of angles in pitches, for a variable of shape (angles, runs, layers)."""
    found = np.empty(variable.shape)
    kernels.look_up(surface, plain(places), plain(variable), found)
    return found


def plain(values: Array) -> Array:
    """Return the one kind of array that the kernels are compiled for."""
    return np.require(values, np.float64, ["C", "W"])


def _speed_rpm(angle: Array, seconds: float, teeth: int) -> Array:
    return np.asarray(np.gradient(angle) / seconds / PITCH / teeth * 60)


def _torque_surface(model: Model, parameters: Array, angles: int, steps: int) -> Surface:
    """Tabulate torque over current, which is straight without saturation and near flat with it."""
    current = np.linspace(0, model.currents.knots[-1], (steps if model.saturates else 1) + 1)
    gains = np.tensordot(model.basis(periodic_grid(angles)), parameters, axes=(1, 2))
    return surface_of(gains @ (model.currents(current).T * current), current[1])


def _pairs_of(model: Model) -> Pairs:
    partner = np.full((model.coils, model.coils), -1)
    if not (model.coupling and model.coupling.known):
        return Pairs(partner, np.zeros((0,) * 5), np.zeros((0,) * 5), 1.0)
    pairs = model.coupling.pairs
    currents = np.linspace(0, _COUPLING_REACH * model.coupling.splines.top, _COARSE_STEPS + 1)
    torques, fluxes = model.coupling.tabulate(np.linspace(0, PITCH, _COARSE_ANGLES + 1), currents)
    places = int(np.bincount(np.ravel(pairs)).max())
    flux, torque = np.zeros((2, model.coils, places, *torques.shape[1:]))
    for (a, b), both, (of_a, of_b) in zip(pairs, torques, fluxes, strict=True):
        for coil, other, linked, pulled in ((a, b, of_a, both), (b, a, of_b.mT, both.mT)):
            place = np.count_nonzero(partner[coil] >= 0)
            partner[coil, place], flux[coil, place], torque[coil, place] = other, linked, pulled
    return Pairs(partner, flux, torque, float(1 / currents[1]))
