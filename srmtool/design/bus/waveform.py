"""One pitch of currents of least cost within the bus, by damped Gauss-Newton steps, each one sparse QP."""

from dataclasses import dataclass

import numpy as np

from srmtool.design.bus.pitch import LEAST_WEIGHTS, Pitch, Weights
from srmtool.design.bus.sparse_qp import Cost
from srmtool.design.bus.voltage import Speeds
from srmtool.support.arrays import Array

_STEPS = 30
_TOLERATED = 1.02  # a step along a curved valley may cost a little, which the next one mends
_DAMPING = 0.1  # these three are multiples of the weight on loss
_RELIEF = 0.9  # how much of the loss's curvature that of the torque may cancel
_MOMENTUM, _PLAIN_STEPS = 0.9, 3  # a solve that takes more steps is creeping along a valley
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


@dataclass(frozen=True)
class Task:
    """What one waveform is designed for. least_loss: that of its own torque, in A²."""

    pitch: Pitch
    weights: Weights
    speeds: Speeds
    uses: Uses
    least_loss: float

    def improve(self, currents: Array, damping: float, seed: float = 0.0) -> tuple[Array, float, float]:
        """Take one step. Also return the cost before it, and by how much it should fall."""
        scale, cost = self.weights.loss * self.pitch.per_entry, _cost(self, currents, damping, seed)
        step, moved = self.pitch.coils.step(currents, cost, self.speeds, np.sqrt(self.least_loss))
        return moved, scale * cost.constant, scale * abs(cost.fall(step))

    def shortened(self, currents: Array, moved: Array, before: float) -> Array:
        """Return a step's end, or a point part of the way there if the end costs clearly more than before."""
        ends = (currents + part * (moved - currents) for part in (1, 0.5, 0.2))
        return next((end for end in ends if self.cost(end) < _TOLERATED * before), currents)

    def cost(self, currents: Array) -> float:
        pitch, uses = self.pitch, self.uses
        errors = pitch.errors(uses.others + uses.share[:, None] * currents, uses.demand)
        bias = np.mean(errors[..., :1] * pitch.entries.root_weights, axis=(1, 2)) @ uses.weight
        penalty = currents @ pitch.pull(currents, self.weights) / self.least_loss
        return float(
            np.sum(errors**2, axis=-1).mean(axis=-1) @ uses.weight + penalty + self.weights.mean * bias**2
        )


def solve(
    pitch: Pitch,
    start: Array,
    demand: float,
    speeds: Speeds,
    weights: Weights = LEAST_WEIGHTS,
    settled: float = 2.5e-3,
) -> Array:
    """Return the waveform for one demand. settled: the share of the cost that is not worth a step."""
    task = Task(pitch, weights, speeds, Uses.alone(demand), pitch.least_loss(demand))
    currents, reached, last, damping = start, start, np.inf, _DAMPING
    for step in range(_STEPS):
        moved, cost, gain = task.improve(currents, damping, _SEED * (step == 0))
        # The start may lie outside the limits, so its cost says nothing.
        if step and gain < settled * cost:
            break
        rose = step > 1 and cost > last
        damping = 4 * damping + 1 if rose else damping / 2
        onward = _MOMENTUM * (step >= _PLAIN_STEPS and not rose) * (moved - reached)
        currents, reached, last = np.clip(moved + onward, 0, pitch.supply.top_current), moved, cost
    return moved


def _cost(task: Task, currents: Array, damping: float, seed: float) -> Cost:
    """Return the cost of a step in units of the least RMS current, over that of the loss of one entry.

    Its constant is the cost without a step.
    Torque has no slope at zero current. With a seed, an idle coil that would help gets that of a chord.
    """
    pitch, weights, uses, unit = task.pitch, task.weights, task.uses, np.sqrt(task.least_loss)
    entries = pitch.entries
    current, angles = entries.at_angles(uses.others + uses.share[:, None] * currents), len(entries.angle)
    gain, slope = pitch.section.linearise(current**2)
    # Errors are weighted, so that the cost is the mean over angle of their sum of squares.
    root = entries.root_weights * np.sqrt(uses.weight)[:, None, None]
    per_torque, moves = root / uses.demand[:, None, None], unit * uses.share[:, None, None]
    torque, per_step = (current[..., None, :] ** 2 @ gain)[..., 0, :], (moves * per_torque)[..., None]
    # The error's slope is `bend` times the current, and `mutual`.
    bend, mutual = slope * (2 * per_step), None
    if pitch.section.coupled:
        extra, per_ampere = pitch.section.mutual(current)
        torque, mutual = torque + extra, per_ampere * per_step
    error = torque * per_torque
    error[..., :1] -= root

    def slopes(current: Array) -> tuple[Array, Array]:
        """Of each error over each coil's current, and of the mean error over the unknowns."""
        each = bend * current[..., None]
        if mutual is not None:
            each += mutual
        return each, entries.mean_slope((each[..., 0] * root).sum(axis=0))

    each, raises_mean = slopes(current)
    here = currents / unit
    pull = pitch.pull(here, weights)
    # The penalties shape the currents, and must not shrink them: torque is paid for at their price.
    price = pull @ here / max(raises_mean @ here, 0.1)
    # What more i² costs at each angle. Gauss-Newton leaves it out, but at zero current it is all.
    harm = (moves * ((bend @ error[..., None])[..., 0] - price * bend[..., 0] * root)).sum(axis=0)
    if seed:
        each, raises_mean = slopes(np.maximum(current, seed * unit * (harm < -_TRAP * weights.loss)))
    each = each.transpose(1, 2, 0, 3).reshape(angles, pitch.model.coils, -1)
    downhill = entries.mean_slope(each @ error.transpose(1, 0, 2).reshape(angles, -1, 1))
    stiffness = entries.mean_slope(np.maximum(harm, -_RELIEF * weights.loss) + damping * weights.loss)
    scale, held = weights.loss * pitch.per_entry, None
    blocks = each @ each.transpose(0, 2, 1) / scale
    curvature = entries.curvature(blocks, 1 + stiffness / scale, weights.curvature / weights.loss)
    gradient = downhill + pull - price * raises_mean
    constant = float(np.sum(error**2) / angles + pull @ here)
    if weights.mean:
        bias = float(np.sum(error[..., :1] * root)) / angles
        gradient, constant = gradient + weights.mean * bias * raises_mean, constant + weights.mean * bias**2
        held = raises_mean * np.sqrt(weights.mean / scale)
    return Cost(curvature, gradient / scale, constant / scale, held)
