"""One pitch of currents of least cost within the bus, by damped Gauss-Newton steps, each one QP."""

import contextlib
from dataclasses import dataclass

import numpy as np

from srmtool.design import terms
from srmtool.design.bus.pitch import Pitch, Speeds
from srmtool.design.constraints import Fixed
from srmtool.design.solver import Quadratic, Rows, minimise
from srmtool.support.arrays import Array
from srmtool.support.errors import SolverError

_HELD_MEAN = 300.0  # the weight of the mean error, for unit gain
_STEPS = 30
_TOLERATED = 1.02  # a step along a curved valley may cost a little, which the next one mends
_DAMPING = 0.1  # these three are multiples of the weight on loss
_RELIEF = 0.9  # how much of the loss's curvature that of the torque may cancel
_TRAP = 3.0  # how much an idle coil must be worth to be given a seed
_SEED = 0.05  # of the RMS current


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


def best_ripple(pitch: Pitch, start: Array, demand: float, speeds: Speeds) -> float:
    """Return √E[ε²] of the best waveform for a demand."""
    errors = pitch.errors(solve(pitch, start, demand, speeds, settled=1e-3)[None], np.array([demand]))
    return float(np.sqrt(np.sum(errors**2, axis=-1).mean()))


def solve(pitch: Pitch, start: Array, demand: float, speeds: Speeds, settled: float = 3e-3) -> Array:
    """Return the waveform for one demand. settled: the share of the cost that is not worth a step."""
    currents, uses, least = start, Uses.alone(demand), pitch.least_loss(demand)
    last, damping = np.inf, _DAMPING
    for step in range(_STEPS):
        moved, cost, gain = improve(pitch, currents, uses, speeds, least, damping, _SEED * (step == 0))
        # The start may lie outside the limits, so its cost says nothing.
        if step and gain < settled * cost:
            return moved
        damping = 4 * damping + 1 if step > 1 and cost > last else damping / 2
        currents, last = moved, cost
    return currents


def improve(
    pitch: Pitch, currents: Array, uses: Uses, speeds: Speeds, least: float, damping: float, seed: float
) -> tuple[Array, float, float]:
    """Take one step. Also return the cost before it, and by how much it should fall.

    least: the least loss for the waveform's own torque. seed: see `_cost`.
    """
    unit = np.sqrt(least)
    cost = _cost(pitch, currents, uses, unit, damping, seed)
    flux, inductance = (part.T.ravel() for part in pitch.linkage.linearise(pitch.by_angle(currents)))
    step = _minimise(cost, pitch.limits(currents, flux, inductance, speeds, unit))
    # The limit is linear in flux, so a step that is taken in flux keeps it.
    moved = pitch.linkage.current(pitch.by_angle(flux + inductance * step * unit)).T.ravel()
    moved = np.clip(np.minimum(moved, currents + 2 * unit * np.abs(step)), 0, pitch.supply.top_current)
    return moved, cost.constant, abs(cost.constant - cost(step))


def shortened(pitch: Pitch, currents: Array, moved: Array, uses: Uses, least: float) -> Array:
    """Return a step's end, or a point part of the way there if the end costs clearly more."""
    penalty = pitch.penalty(least)

    def cost(own: Array) -> float:
        errors = pitch.errors(uses.others + uses.share[:, None] * own, uses.demand)
        return float(np.sum(errors**2, axis=-1).mean(axis=-1) @ uses.weight + own @ penalty @ own)

    allowed = _TOLERATED * cost(currents)
    ends = (currents + part * (moved - currents) for part in (1, 0.5, 0.2))
    return next((end for end in ends if cost(end) < allowed), currents)


def _cost(pitch: Pitch, currents: Array, uses: Uses, unit: float, damping: float, seed: float) -> Quadratic:
    """Return the cost of a step in units of `unit` amperes. Its constant is the cost without one.

    Torque has no slope at zero current. With a seed, an idle coil that would help gets that of a chord.
    """
    current = pitch.at_angles(uses.others + uses.share[:, None] * currents)
    gain, slope = pitch.section.linearise(current**2)
    per_demand = pitch.root_weights / uses.demand[:, None, None]
    offset = (current[..., None, :] ** 2 @ gain)[..., 0, :] * per_demand
    offset[..., 0] -= pitch.root_weights[:, 0]
    # The error's slope is this times the current.
    bend = slope * (2 * unit * uses.share[:, None, None] * per_demand)[..., None]
    in_mean = pitch.root_weights * uses.weight[:, None, None]
    mean_bend, angles = bend[..., 0] * in_mean, len(pitch.root_weights)

    def on_unknowns(values: Array) -> Array:
        return np.asarray(pitch.matrix.T @ values.ravel() / angles)

    here, penalty, loss_weight = currents / unit, pitch.penalty(1.0), pitch.weights.loss
    pull, raises_mean = penalty @ here, on_unknowns(np.sum(mean_bend * current, axis=0))
    # The penalties shape the currents, and must not shrink them: torque is paid for at their price.
    price = pull @ here / max(raises_mean @ here, 0.1)
    # What more i² costs at each angle. Gauss-Newton leaves it out, but at zero current it is all.
    harm = (bend @ offset[..., None])[..., 0] * uses.weight[:, None, None] - price * mean_bend
    harm = unit * np.tensordot(uses.share, harm, axes=1)
    if seed:
        current = np.maximum(current, seed * unit * (harm < -_TRAP * loss_weight))
        raises_mean = on_unknowns(np.sum(mean_bend * current, axis=0))
    cost = terms.ripple(terms.Error(bend * current[..., None], offset, uses.weight), pitch.matrix)
    stiffness = on_unknowns(np.maximum(harm, -_RELIEF * loss_weight) + damping * loss_weight)
    cost += Quadratic(penalty + np.diag(stiffness), pull - price * raises_mean, float(pull @ here))
    if pitch.weights.unit_gain:
        bias, row = float(np.sum(in_mean[..., 0] * offset[..., 0])) / angles, raises_mean * _HELD_MEAN
        cost += Quadratic(np.outer(row, raises_mean), row * bias, _HELD_MEAN * bias**2)
    return cost


def _minimise(cost: Quadratic, limits: Rows) -> Array:
    """Far out of reach nearly every row binds, and quadprog can lose accuracy. A shorter step is safer."""
    identity = np.eye(len(cost.slope)) * np.trace(cost.curvature) / len(cost.slope)
    for damping in (0.0, 0.01, 1.0):
        with contextlib.suppress(SolverError):
            return minimise(cost + Quadratic(damping * identity, 0 * cost.slope), [Fixed(limits)])
    raise SolverError(
        "drive.top_speed_rpm: the solver found no currents within the bus, which happens far above the speed "
        "that it can drive.\nLower the top speed, or motor.max_torque_nm."
    )
