"""The limits on a waveform: its range of current, and |R·i + ω·dψ/dφ| within the bus."""

from dataclasses import dataclass
from functools import cached_property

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
class Speeds:
    """The speeds in rpm, forward and backward, up to which a waveform must be driven. 0 is no demand."""

    forward: float
    backward: float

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

    @cached_property
    def linkage(self) -> FluxSection:
        """The flux of each coil alone."""
        return self.flux.at(periodic_grid(self.entries.points)).of_coils(self.entries.layout.curves)

    def step(self, currents: Array, cost: Cost, speeds: Speeds, unit: float) -> tuple[Array, Array]:
        """Return the step of least cost within the limits, in units of `unit` amperes, and where it leads."""
        top, (flux, inductance) = self.supply.top_current, self._alone(currents)
        used, slopes = self._voltage(currents, flux, inductance, speeds)
        rows = self._pattern.filled(unit * slopes), 1 - used.ravel()
        # Currents far below the top are clipped after the step, should they get there.
        highest = np.where(currents > top / 2, (top - currents) / unit, np.inf)
        step = minimise(cost, Limits(*rows, -currents / unit, highest))
        if step is None:
            # Far out of reach, a saturated coil's tangent never gets down to a flux that the bus allows.
            step = minimise(cost, Limits(*rows, -np.maximum(flux / inductance, currents) / unit, highest))
        if step is None:
            raise SolverError(
                "drive.top_speed_rpm: the solver found no currents within the bus, which happens far above "
                "the speed that it can drive.\nTry a lower top speed or motor.max_torque_nm."
            )
        # The limit is linear in flux, so a step that is taken in flux keeps it.
        moved = self.linkage.current(self.entries.by_angle(flux + inductance * step * unit)).T.ravel()
        moved = np.minimum(moved, currents + 2 * unit * np.abs(step))
        return step, np.minimum(moved, top) * (moved > 1e-9 * unit)

    def voltage_used(self, currents: Array, speeds: Speeds) -> Array:
        """Return the share of the supply's voltage that each interval takes."""
        return np.asarray(self._voltage(currents, *self._alone(currents), speeds)[0].max(axis=0))

    def _alone(self, currents: Array) -> tuple[Array, Array]:
        flux, inductance = self.linkage.linearise(self.entries.by_angle(currents))
        return flux.T.ravel(), inductance.T.ravel()

    def _voltage(
        self, currents: Array, flux: Array, inductance: Array, speeds: Speeds
    ) -> tuple[Array, Array]:
        """Return the shares of the voltage, (2 limits, intervals), and their slopes in `_pattern`'s order."""
        supply, entries, ahead = self.supply, self.entries, self.entries.ahead
        inductance = inductance * self._is_own
        if self._pairs:
            extra, slopes = self._pairs.flux(currents[entries.read])
            flux = flux + extra[:, : entries.layout.curves].T.ravel()
            inductance += slopes[:, : entries.layout.curves].T.reshape(inductance.shape)
        rpm, sign = (part[:, None] for part in speeds.limits)
        drop = sign * (supply.resistance / 2 / supply.voltage)
        rate = sign * rpm * (entries.points * supply.teeth / 60 / supply.voltage)
        used = drop * (currents + currents[ahead]) + rate * (flux[ahead] - flux)
        resistive, rate = drop[:, None] * self._is_own, rate[:, None]
        return used, np.array([resistive - rate * inductance, resistive + rate * inductance[:, ahead]])

    @cached_property
    def _pairs(self) -> PairSection | None:
        return self.coupling.at(periodic_grid(self.entries.points)) if self.coupling else None

    @cached_property
    def _linked(self) -> Integers:
        """The unknowns on which each entry's flux depends, (1 or coils, unknowns)."""
        if not self.coupling:
            return np.arange(self.entries.size)[None]
        return np.tile(self.entries.read.T, self.entries.layout.curves)

    @cached_property
    def _is_own(self) -> Array:
        return np.asarray(self._linked == np.arange(self.entries.size), float)

    @cached_property
    def _pattern(self) -> Pattern:
        """Its values are (2 ends of an interval, 2 limits, linked unknowns, intervals)."""
        size, ends = self.entries.size, np.array([self._linked, self._linked[:, self.entries.ahead]])
        return Pattern(np.arange(2 * size).reshape(2, 1, size), ends[:, None], (2 * size, size))
