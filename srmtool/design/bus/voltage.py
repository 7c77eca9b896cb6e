"""The limits on a waveform: its range of current, and |R·i + ω·dψ/dφ| within the bus."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from srmtool.design.bus.entries import Entries
from srmtool.design.bus.sparse_qp import Cost, Limits, Pattern, minimise
from srmtool.model.flux import Flux, FluxSection
from srmtool.support.arrays import Array, periodic_grid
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
    entries: Entries
    supply: Supply

    @cached_property
    def linkage(self) -> FluxSection:
        return self.flux.at(periodic_grid(self.entries.points)).of_coils(self.entries.layout.curves)

    def step(self, currents: Array, cost: Cost, speeds: Speeds, unit: float) -> tuple[Array, Array]:
        """Return the step of least cost within the limits, in units of `unit` amperes, and where it leads."""
        by_angle, top = self.entries.by_angle, self.supply.top_current
        flux, inductance = (part.T.ravel() for part in self.linkage.linearise(by_angle(currents)))
        rows = self._rows(currents, flux, inductance, speeds, unit)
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
        moved = self.linkage.current(by_angle(flux + inductance * step * unit)).T.ravel()
        moved = np.minimum(moved, currents + 2 * unit * np.abs(step))
        return step, np.minimum(moved, top) * (moved > 1e-9 * unit)

    def _rows(
        self, currents: Array, flux: Array, inductance: Array, speeds: Speeds, unit: float
    ) -> tuple[Any, Array]:
        """Return the matrix and the bound on a step, as shares of the voltage, for each interval."""
        supply, ahead = self.supply, self.entries.ahead
        rpm, sign = speeds.limits
        drop = (sign * supply.resistance / 2 / supply.voltage)[:, None]
        rate = (sign * rpm * self.entries.points * supply.teeth / 60 / supply.voltage)[:, None]
        used = drop * (currents + currents[ahead]) + rate * (flux[ahead] - flux)
        slopes = np.stack([drop - rate * inductance, drop + rate * inductance[ahead]])
        return self._pattern.filled(unit * slopes), 1 - used.ravel()

    @cached_property
    def _pattern(self) -> Pattern:
        size = self.entries.size
        ends = np.stack([np.arange(size), self.entries.ahead])[:, None]
        return Pattern(np.arange(2 * size).reshape(2, size), ends, (2 * size, size))
