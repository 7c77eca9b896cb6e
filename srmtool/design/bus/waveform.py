"""One pitch of currents of least cost within the bus, by damped Gauss-Newton steps, each one QP."""

import contextlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srmtool.design import terms
from srmtool.design.constraints import Fixed
from srmtool.design.curves import Knots, Layout
from srmtool.design.pointwise import best_currents, least_loss
from srmtool.design.solver import Quadratic, Rows, minimise
from srmtool.design.space import Space, dense
from srmtool.model.flux import Flux, FluxSection
from srmtool.model.motor import Model
from srmtool.model.section import Section
from srmtool.support.arrays import PITCH, SIGNS, Array, periodic_grid
from srmtool.support.errors import SolverError

# Three Gauss points see the error of interpolation between two entries.
_BETWEEN = np.array([0.1127, 0.5, 0.8873])
_GAUSS_WEIGHTS = np.array([5, 8, 5]) / 6
_HELD_MEAN = 300.0  # the weight of the mean error, for unit gain
_STEPS = 30
_TOLERATED = 1.02  # a step along a curved valley may cost a little, which the next one mends
_DAMPING = 0.1  # these three are multiples of the weight on loss
_RELIEF = 0.9  # how much of the loss's curvature that of the torque may cancel
_TRAP = 3.0  # how much an idle coil must be worth to be given a seed
_SEED = 0.05  # of the RMS current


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
class Uses:
    """Where a waveform x counts: the table gives others + share·x for each demand.

    demand: N·m, (uses,). share, weight: (uses,). others: A, (uses, unknowns).
    """

    demand: Array
    share: Array
    weight: Array
    others: Array

    @staticmethod
    def alone(demand: float) -> "Uses":
        return Uses(np.array([demand]), np.ones(1), np.ones(1), np.zeros((1, 1)))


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
    def _root_weights(self) -> Array:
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
        return np.asarray(self.section.error(self._at_angles(currents) ** 2, demand) * self._root_weights)

    def nominal_error(self, currents: Array, demand: float) -> float:
        return float(np.sqrt(np.mean(self.errors(currents[None], np.array([demand]))[..., 0] ** 2)))

    def cost(self, currents: Array, demand: float) -> float:
        errors = self.errors(currents[None], np.array([demand]))
        penalty = currents @ self.penalty(self.least_loss(demand)) @ currents
        return float(np.sum(errors**2, axis=-1).mean() + penalty)

    def best_ripple(self, start: Array, demand: float, speeds: Speeds) -> float:
        """Return √E[ε²] of the best waveform for a demand."""
        errors = self.errors(self.solve(start, demand, speeds, settled=1e-3)[None], np.array([demand]))
        return float(np.sqrt(np.sum(errors**2, axis=-1).mean()))

    def solve(self, start: Array, demand: float, speeds: Speeds, settled: float = 3e-3) -> Array:
        """Return the waveform for one demand. settled: the share of the cost that is not worth a step."""
        currents, uses, least = start, Uses.alone(demand), self.least_loss(demand)
        last, damping = np.inf, _DAMPING
        for step in range(_STEPS):
            moved, cost, gain = self.improve(currents, uses, speeds, least, damping, _SEED * (step == 0))
            # The start may lie outside the limits, so its cost says nothing.
            if step and gain < settled * cost:
                return moved
            damping = 4 * damping + 1 if step > 1 and cost > last else damping / 2
            currents, last = moved, cost
        return currents

    def improve(
        self,
        currents: Array,
        uses: Uses,
        speeds: Speeds,
        least: float,
        damping: float,
        seed: float,
    ) -> tuple[Array, float, float]:
        """Take one step. Also return the cost before it, and by how much it should fall.

        least: the least loss for the waveform's own torque. seed: see `_cost`.
        """
        unit = np.sqrt(least)
        cost = self._cost(currents, uses, unit, damping, seed)
        flux, inductance = (part.T.ravel() for part in self.linkage.linearise(self._by_angle(currents)))
        step = _minimise(cost, self._limits(currents, flux, inductance, speeds, unit))
        # The limit is linear in flux, so a step that is taken in flux keeps it.
        moved = self.linkage.current(self._by_angle(flux + inductance * step * unit)).T.ravel()
        moved = np.clip(np.minimum(moved, currents + 2 * unit * np.abs(step)), 0, self.supply.top_current)
        return moved, cost.constant, abs(cost.constant - cost(step))

    def shortened(self, currents: Array, moved: Array, uses: Uses, least: float) -> Array:
        """Return a step's end, or a point part of the way there if the end costs clearly more."""
        penalty = self.penalty(least)

        def cost(own: Array) -> float:
            errors = self.errors(uses.others + uses.share[:, None] * own, uses.demand)
            return float(np.sum(errors**2, axis=-1).mean(axis=-1) @ uses.weight + own @ penalty @ own)

        allowed = _TOLERATED * cost(currents)
        ends = (currents + part * (moved - currents) for part in (1, 0.5, 0.2))
        return next((end for end in ends if cost(end) < allowed), currents)

    def penalty(self, least: float) -> Array:
        """Return the quadratic form of the cost's terms for loss and curvature."""
        return np.asarray((self.weights.loss * self._loss + self.weights.curvature * self._bending) / least)

    def _cost(self, currents: Array, uses: Uses, unit: float, damping: float, seed: float) -> Quadratic:
        """Return the cost of a step in units of `unit` amperes. Its constant is the cost without one.

        Torque has no slope at zero current. With a seed, an idle coil that would help gets that of a chord.
        """
        current = self._at_angles(uses.others + uses.share[:, None] * currents)
        gain, slope = self.section.linearise(current**2)
        per_demand = self._root_weights / uses.demand[:, None, None]
        offset = (current[..., None, :] ** 2 @ gain)[..., 0, :] * per_demand
        offset[..., 0] -= self._root_weights[:, 0]
        # The error's slope is this times the current.
        bend = slope * (2 * unit * uses.share[:, None, None] * per_demand)[..., None]
        in_mean = self._root_weights * uses.weight[:, None, None]
        mean_bend, angles = bend[..., 0] * in_mean, len(self._root_weights)

        def on_unknowns(values: Array) -> Array:
            return np.asarray(self.matrix.T @ values.ravel() / angles)

        here, penalty, loss_weight = currents / unit, self.penalty(1.0), self.weights.loss
        pull, raises_mean = penalty @ here, on_unknowns(np.sum(mean_bend * current, axis=0))
        # The penalties shape the currents, and must not shrink them: torque is paid for at their price.
        price = pull @ here / max(raises_mean @ here, 0.1)
        # What more i² costs at each angle. Gauss-Newton leaves it out, but at zero current it is all.
        harm = (bend @ offset[..., None])[..., 0] * uses.weight[:, None, None] - price * mean_bend
        harm = unit * np.tensordot(uses.share, harm, axes=1)
        if seed:
            current = np.maximum(current, seed * unit * (harm < -_TRAP * loss_weight))
            raises_mean = on_unknowns(np.sum(mean_bend * current, axis=0))
        cost = terms.ripple(terms.Error(bend * current[..., None], offset, uses.weight), self.matrix)
        stiffness = on_unknowns(np.maximum(harm, -_RELIEF * loss_weight) + damping * loss_weight)
        cost += Quadratic(penalty + np.diag(stiffness), pull - price * raises_mean, float(pull @ here))
        if self.weights.unit_gain:
            bias, row = float(np.sum(in_mean[..., 0] * offset[..., 0])) / angles, raises_mean * _HELD_MEAN
            cost += Quadratic(np.outer(row, raises_mean), row * bias, _HELD_MEAN * bias**2)
        return cost

    def _limits(self, currents: Array, flux: Array, inductance: Array, speeds: Speeds, unit: float) -> Rows:
        """Return the rows on a step: the current's range, and |R·i + ω·dψ/dφ| within the voltage."""
        supply, identity = self.supply, np.eye(len(currents))
        drop, rise = self._drop_and_rise
        # Turning both ways, the rows for +bus are the tighter pair.
        ways = {(speeds.forward, 1), (-speeds.backward, 1)}
        if speeds.forward != speeds.backward:
            fastest = max(speeds.forward, -speeds.backward, key=abs)
            ways = {(fastest, 1), (fastest, -1)}
        near = (
            currents > supply.top_current / 2
        )  # the others are clipped after the step, should they get there
        matrices: list[Array] = [-identity, identity[near]]
        bounds = [currents / unit, (supply.top_current - currents[near]) / unit]
        for speed, sign in sorted(ways):
            matrices.append(sign * unit * (drop + speed * rise * inductance))
            bounds.append(1 - sign * (drop @ currents + speed * rise @ flux))
        return Rows(np.concatenate(matrices), np.concatenate(bounds))

    def _at_angles(self, currents: Array) -> Array:
        return (currents @ self.matrix.T).reshape(len(currents), -1, self.model.coils)

    def _by_angle(self, values: Array) -> Array:
        return values.reshape(self.layout.curves, -1).T


def _minimise(cost: Quadratic, limits: Rows) -> Array:
    """Far out of reach nearly every row binds, and quadprog can lose accuracy. A shorter step is safer."""
    identity = np.eye(len(cost.slope)) * np.trace(cost.curvature) / len(cost.slope)
    for damping in (0.0, 0.01, 1.0):
        with contextlib.suppress(SolverError):
            return minimise(cost + Quadratic(damping * identity, 0 * cost.slope), [Fixed(limits)])
    raise SolverError(
        "the solver found no currents within the bus.\nLower drive.top_speed_rpm or motor.max_torque_nm."
    )
