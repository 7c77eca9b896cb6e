"""The limits on a waveform: its range of current, and |R·i + ω·dψ/dφ| within the bus."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from srmtool.design.bus.entries import Entries
from srmtool.design.bus.sparse_qp import Cost, Limits, Pattern, minimise
from srmtool.model.coupling import Coupling, PairSection
from srmtool.model.flux import Flux, FluxSection
from srmtool.support.arrays import Array, Integers, periodic_grid
from srmtool.support.errors import SolverError


@dataclass(frozen=True)
class Supply:
    """voltage: what a design may use of the bus, in V. resistance: of a coil. top_current: in A."""

    voltage: float
    resistance: float
    top_current: float
    teeth: int


@dataclass(frozen=True)
class Room:
    """Other motors that the bus must drive: a share more flux, shifted either way by an angle in radians."""

    flux: float = 0.0
    shift: float = 0.0


@dataclass(frozen=True)
class Speeds:
    """The speeds in rpm, forward and backward, up to which a waveform must be driven. 0 is no demand."""

    forward: float
    backward: float
    room: Room = Room()

    @property
    def limits(self) -> tuple[Array, Array]:
        """Two signed speeds, each with the sign of the bus that it must not pass."""
        if self.forward == self.backward:  # turning both ways, the limits at +bus are the tighter pair
            return np.array([self.forward, -self.backward]), np.ones(2)
        return np.full(2, max(self.forward, -self.backward, key=abs)), np.array([1.0, -1])


@dataclass(frozen=True)
class Coils:
    """The coils that the stored curves drive, on their bus."""

    flux: Flux
    coupling: Coupling | None
    entries: Entries
    supply: Supply
    _linkages: dict[float, FluxSection] = field(default_factory=dict, init=False)
    _patterns: dict[int, Pattern] = field(default_factory=dict, init=False)

    def linkage(self, shift: float = 0.0) -> FluxSection:
        """Return the flux of each coil alone at the entries."""
        if shift not in self._linkages:
            angle = periodic_grid(self.entries.points) + shift
            self._linkages[shift] = self.flux.at(angle).of_coils(self.entries.layout.curves)
        return self._linkages[shift]

    def step(self, currents: Array, cost: Cost, speeds: Speeds, unit: float) -> tuple[Array, Array]:
        """Return the step of least cost within the limits, in units of `unit` amperes, and where it leads."""
        top, (flux, inductance) = self.supply.top_current, self._alone(currents, 0.0)
        shift = speeds.room.shift
        motors = [self._alone(currents, way * shift) for way in (1, -1)] if shift else [(flux, inductance)]
        rows = self._rows(currents, np.array(motors), speeds, unit)
        # Currents far below the top are clipped after the step, should they get there.
        highest = np.where(currents > top / 2, (top - currents) / unit, np.inf)
        step = minimise(cost, Limits(*rows, -currents / unit, highest))
        if step is None:
            # Far out of reach, a saturated coil's tangent never gets down to a flux that the bus allows.
            step = minimise(cost, Limits(*rows, -np.maximum(flux / inductance, currents) / unit, highest))
        if step is None:
            raise SolverError(
                "drive.top_speed_rpm: the solver found no currents within the bus, which happens far above "
                "the speed that it can drive.\nLower the top speed, or motor.max_torque_nm."
            )
        # The limit is linear in flux, so a step that is taken in flux keeps it.
        moved = self.linkage().current(self.entries.by_angle(flux + inductance * step * unit)).T.ravel()
        moved = np.minimum(moved, currents + 2 * unit * np.abs(step))
        return step, np.minimum(moved, top) * (moved > 1e-9 * unit)

    def _alone(self, currents: Array, shift: float) -> tuple[Array, Array]:
        flux, inductance = self.linkage(shift).linearise(self.entries.by_angle(currents))
        return flux.T.ravel(), inductance.T.ravel()

    def _rows(self, currents: Array, motors: Array, speeds: Speeds, unit: float) -> tuple[Any, Array]:
        """Return the matrix and the bound on a step, as shares of the voltage, in every interval.

        motors: the flux and the inductance of the coils alone, (motors, 2, unknowns).
        """
        supply, entries, ahead = self.supply, self.entries, self.entries.ahead
        flux, inductance = motors[:, :1], motors[:, 1:, None] * self._is_own
        if self._pairs:
            extra, slopes = (
                part[:, : entries.layout.curves] for part in self._pairs.flux(currents[entries.read])
            )
            flux, inductance = flux + extra.T.ravel(), inductance + slopes.T.reshape(self._is_own.shape)
        rpm, sign = speeds.limits
        drop = sign[:, None] * (supply.resistance / 2 / supply.voltage)
        intervals_a_second = rpm * (entries.points * supply.teeth / 60)
        rate = (sign * intervals_a_second)[:, None] * ((1 + speeds.room.flux) / supply.voltage)
        used = drop * (currents + currents[ahead]) + rate * (flux[..., ahead] - flux)
        resistive, rate = drop[:, None] * self._is_own, rate[:, None]
        ends = np.array([resistive - rate * inductance, resistive + rate * inductance[..., ahead]])
        return self._pattern(2 * len(motors)).filled(unit * ends), 1 - used.ravel()

    @cached_property
    def _pairs(self) -> PairSection | None:
        return self.coupling and self.coupling.at(periodic_grid(self.entries.points))

    @cached_property
    def _linked(self) -> Integers:
        """The unknowns on which each entry's flux depends, (1 or coils, unknowns)."""
        if not self.coupling:
            return np.arange(self.entries.size)[None]
        return np.tile(self.entries.read.T, self.entries.layout.curves)

    @cached_property
    def _is_own(self) -> Array:
        return np.asarray(self._linked == np.arange(self.entries.size), float)

    def _pattern(self, sets: int) -> Pattern:
        """Return that of so many sets of rows, as (ends of an interval, sets, linked unknowns, intervals)."""
        if sets not in self._patterns:
            size = self.entries.size
            ends = np.array([self._linked, self._linked[:, self.entries.ahead]])[:, None]
            rows = np.arange(sets * size).reshape(sets, 1, size)
            self._patterns[sets] = Pattern(rows, ends, (sets * size, size))
        return self._patterns[sets]
