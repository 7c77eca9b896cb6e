"""A motor at the entries of a table, and the cost of a waveform."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srmtool.design.bus.entries import Entries, entries_of
from srmtool.design.bus.voltage import Coils, Supply
from srmtool.design.curves import Layout
from srmtool.design.pointwise import best_currents, least_loss
from srmtool.model.flux import Flux
from srmtool.model.motor import Model
from srmtool.model.section import Section
from srmtool.support.arrays import SIGNS, Array, periodic_grid


@dataclass(frozen=True)
class Weights:
    """The cost, beside E[ε²], of the loss over the least possible, the currents' curvature, and mean(ε)²."""

    loss: float
    curvature: float
    mean: float = 0.0


# Together these cost about a tenth of a point of drive error, and make the optimum unique.
LEAST_WEIGHTS = Weights(loss=1e-4, curvature=2e-7)


@dataclass(frozen=True)
class Pitch:
    """A motor on its bus, at so many points a pitch. A waveform is a vector of `entries`."""

    model: Model
    flux: Flux
    layout: Layout
    points: int
    supply: Supply

    @cached_property
    def entries(self) -> Entries:
        return entries_of(self.layout, self.points)

    @cached_property
    def section(self) -> Section:
        return self.model.at(self.entries.angle)

    @cached_property
    def coils(self) -> Coils:
        return Coils(self.flux, self.model.nominal().coupling, self.entries, self.supply)

    @property
    def per_entry(self) -> float:
        """The factor from a sum over the entries to the mean over angle of a sum over the coils."""
        return self.model.coils / self.entries.size

    @cached_property
    def _least_losses(self) -> tuple[Array, Array]:
        """Torques, and the least loss for each N·m of them, by sign. A few angles tell it."""
        torques = self.model.peak_gain * self.supply.top_current**2 * np.linspace(0.01, 1, 48) ** 2
        section = self.model.nominal().at(periodic_grid(61))
        return torques, least_loss(section, np.outer(SIGNS, torques).ravel()).reshape(2, -1) / torques

    def least_loss(self, demand: float) -> float:
        torques, losses = self._least_losses
        return abs(demand) * float(np.interp(abs(demand), torques, losses[int(demand < 0)]))

    def loss(self, currents: Array) -> float:
        """Return the mean Σi²."""
        return float(currents @ currents) * self.per_entry

    def at_standstill(self, demand: float) -> Array:
        """Return the best currents at each angle on its own, as a start."""
        section = self.model.nominal().at(periodic_grid(self.points))
        current_sq = best_currents(section, np.array([demand]), self.supply.top_current)[0][0]
        return np.asarray(np.sqrt(current_sq[:, : self.layout.curves]).T.ravel())

    def errors(self, currents: Array, demand: Array) -> Array:
        """Return the relative error of waveforms, (demands, angles, columns), weighted for means."""
        entries = self.entries
        return np.asarray(self.section.error(entries.at_angles(currents) ** 2, demand) * entries.root_weights)

    def nominal_error(self, currents: Array, demand: float) -> float:
        return float(np.sqrt(np.mean(self.errors(currents[None], np.array([demand]))[..., 0] ** 2)))

    def ripple(self, currents: Array, demand: float) -> float:
        """Return √E[ε²]."""
        return float(np.sqrt(np.sum(self.errors(currents[None], np.array([demand])) ** 2, axis=-1).mean()))

    def cost(self, currents: Array, demand: float, weights: Weights = LEAST_WEIGHTS) -> float:
        penalty = float(currents @ self.pull(currents, weights)) / self.least_loss(demand)
        return self.ripple(currents, demand) ** 2 + penalty

    def pull(self, currents: Array, weights: Weights) -> Array:
        """Return the vector whose product with the currents is the weighted loss and curvature."""
        return self.per_entry * (weights.loss * currents + weights.curvature * self.entries.bent(currents))
