"""A motor on its bus at the entries of a table: the cost of a waveform, and its limits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srmtool.design.curves import Knots, Layout
from srmtool.design.pointwise import best_currents, least_loss
from srmtool.design.solver import Rows
from srmtool.design.space import Space, dense
from srmtool.model.flux import Flux, FluxSection
from srmtool.model.motor import Model
from srmtool.model.section import Section
from srmtool.support.arrays import PITCH, SIGNS, Array, periodic_grid

# Three Gauss points see the error of interpolation between two entries.
_BETWEEN = np.array([0.1127, 0.5, 0.8873])
_GAUSS_WEIGHTS = np.array([5, 8, 5]) / 6


@dataclass(frozen=True)
class Supply:
    """voltage: what a design may use of the bus, in V. resistance: of a coil. top_current: in A."""

    voltage: float
    resistance: float
    top_current: float
    teeth: int


@dataclass(frozen=True)
class Weights:
    """The cost, beside E[ε²], of the loss over the least possible, and of the currents' curvature."""

    loss: float
    curvature: float
    unit_gain: bool = False


@dataclass(frozen=True)
class Speeds:
    """The speeds in rpm, forward and backward, up to which a waveform must be driven. 0 is no demand."""

    forward: float
    backward: float


@dataclass(frozen=True)
class Pitch:
    """A motor at the entries of a table. The unknowns are the currents there in A, curve after curve."""

    model: Model
    flux: Flux
    layout: Layout
    points: int
    supply: Supply
    weights: Weights

    @cached_property
    def section(self) -> Section:
        """With one shared curve, the torque repeats from coil to coil."""
        intervals = self.points // self.model.coils if self.layout.shared else self.points
        return self.model.at((np.arange(intervals)[:, None] + _BETWEEN).ravel() * (PITCH / self.points))

    @cached_property
    def matrix(self) -> Array:
        """The map from the unknowns to the currents at the section's angles."""
        return dense(Space(Knots(self.points), self.layout, self.section.angle).on_grid)

    @cached_property
    def linkage(self) -> FluxSection:
        return self.flux.at(periodic_grid(self.points)).of_coils(self.layout.curves)

    @cached_property
    def _ahead(self) -> Array:
        """The matrix that moves each curve on by one entry."""
        return np.kron(np.eye(self.layout.curves), np.roll(np.eye(self.points), 1, axis=1))

    @cached_property
    def _drop_and_rise(self) -> tuple[Array, Array]:
        """The maps to each interval's share of the voltage: from current, and from flux at 1 rpm."""
        supply, identity = self.supply, np.eye(len(self._ahead))
        drop = supply.resistance * (identity + self._ahead) / 2
        rise = (self._ahead - identity) * self.points * supply.teeth / 60
        return drop / supply.voltage, rise / supply.voltage

    @cached_property
    def _loss(self) -> Array:
        """The quadratic form of the mean Σi²."""
        return np.eye(len(self._ahead)) * self.model.coils / len(self._ahead)

    @cached_property
    def _bending(self) -> Array:
        """The same of Σ(d²i/dx²)²."""
        bend = (self._ahead + self._ahead.T - 2 * np.eye(len(self._ahead))) * (self.points / PITCH) ** 2
        return np.asarray(bend.T @ bend * self._loss[0, 0])

    @cached_property
    def root_weights(self) -> Array:
        return np.sqrt(np.resize(_GAUSS_WEIGHTS, len(self.section.angle)))[:, None]

    @cached_property
    def _least_losses(self) -> tuple[Array, Array]:
        """Torques, and the least loss for each N·m of them, by sign."""
        torques = self.model.peak_gain * self.supply.top_current**2 * np.linspace(0.01, 1, 48) ** 2
        return torques, least_loss(self.section, np.outer(SIGNS, torques).ravel()).reshape(2, -1) / torques

    def least_loss(self, demand: float) -> float:
        torques, losses = self._least_losses
        return abs(demand) * float(np.interp(abs(demand), torques, losses[int(demand < 0)]))

    def loss(self, currents: Array) -> float:
        return float(currents @ self._loss @ currents)

    def at_standstill(self, demand: float) -> Array:
        """Return the best currents at each angle on its own, as a start."""
        section = self.model.nominal().at(periodic_grid(self.points))
        current_sq = best_currents(section, np.array([demand]), self.supply.top_current)[0][0]
        return np.asarray(np.sqrt(current_sq[:, : self.layout.curves]).T.ravel())

    def errors(self, currents: Array, demand: Array) -> Array:
        """Return the relative error of waveforms, (demands, angles, columns), weighted for means."""
        return np.asarray(self.section.error(self.at_angles(currents) ** 2, demand) * self.root_weights)

    def nominal_error(self, currents: Array, demand: float) -> float:
        return float(np.sqrt(np.mean(self.errors(currents[None], np.array([demand]))[..., 0] ** 2)))

    def cost(self, currents: Array, demand: float) -> float:
        errors = self.errors(currents[None], np.array([demand]))
        penalty = currents @ self.penalty(self.least_loss(demand)) @ currents
        return float(np.sum(errors**2, axis=-1).mean() + penalty)

    def penalty(self, least: float) -> Array:
        """Return the quadratic form of the cost's terms for loss and curvature."""
        return np.asarray((self.weights.loss * self._loss + self.weights.curvature * self._bending) / least)

    def limits(self, currents: Array, flux: Array, inductance: Array, speeds: Speeds, unit: float) -> Rows:
        """Return the rows on a step: the current's range, and |R·i + ω·dψ/dφ| within the voltage."""
        supply, identity = self.supply, np.eye(len(currents))
        drop, rise = self._drop_and_rise
        # Turning both ways, the rows for +bus are the tighter pair.
        ways = {(speeds.forward, 1), (-speeds.backward, 1)}
        if speeds.forward != speeds.backward:
            fastest = max(speeds.forward, -speeds.backward, key=abs)
            ways = {(fastest, 1), (fastest, -1)}
        # The others are clipped after the step, should they get there.
        near = currents > supply.top_current / 2
        matrices: list[Array] = [-identity, identity[near]]
        bounds = [currents / unit, (supply.top_current - currents[near]) / unit]
        for speed, sign in sorted(ways):
            matrices.append(sign * unit * (drop + speed * rise * inductance))
            bounds.append(1 - sign * (drop @ currents + speed * rise @ flux))
        return Rows(np.concatenate(matrices), np.concatenate(bounds))

    def at_angles(self, currents: Array) -> Array:
        return (currents @ self.matrix.T).reshape(len(currents), -1, self.model.coils)

    def by_angle(self, values: Array) -> Array:
        return values.reshape(self.layout.curves, -1).T
