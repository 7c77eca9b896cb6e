"""design.ripple_margin for curves: each stored sign and torque level gets its own weights."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from srmtool.design.commutation import level_weights
from srmtool.design.curves import Curves
from srmtool.design.goal import Goal, Weights
from srmtool.design.margin import Outcome, find_weights, roughness
from srmtool.judge.figures import LIGHTEST_LOAD, Judge
from srmtool.support.arrays import Array, Mask

_OFF = 1e-6


def smoothed_goal(judge: Judge, make: Callable[[Goal], Curves], margin: float) -> Goal:
    """Return the judge's goal, with the weights that spend the margin on the curves that `make` designs."""
    plain = make(judge.goal)

    def goal_with(slope: Array, loss: Array) -> Goal:
        rows = zip(slope.tolist(), loss.tolist(), strict=True)
        return replace(judge.goal, smoothing=tuple(tuple(map(Weights, *row)) for row in rows))

    def design(slope: Array, loss: Array) -> Outcome:
        return _outcome(judge, make(goal_with(slope, loss)) if loss.any() else plain)

    return goal_with(*find_weights(design, margin))


def weakened(goal: Goal, factor: float) -> Goal:
    """Return a goal with its smoothing scaled."""
    rows = (tuple(Weights(factor * one.slope, factor * one.loss) for one in row) for row in goal.smoothing)
    return replace(goal, smoothing=tuple(rows))


def main_pulses(table: Curves) -> Mask | None:
    """Mark each sign's stretch of entries around its peak, or return None if there is no other current.

    A stray pulse elsewhere gains next to nothing, and would cost the drive a switching and the table bytes.
    """
    highest = table.coefficients.max(axis=(1, 2))
    used = highest > _OFF * highest.max()
    # Entries with the same count of zeros before them are one pulse; the last may run on into the first.
    pulse = np.cumsum(~used, axis=1) % np.maximum((~used).sum(axis=1, keepdims=True), 1)
    main = used & (pulse == np.take_along_axis(pulse, highest.argmax(axis=1, keepdims=True), axis=1))
    return None if np.array_equal(main, used) else main


def _outcome(judge: Judge, curves: Curves) -> Outcome:
    """Judge each sign and level by the loads that it serves."""
    levels, loads = curves.levels, judge.demand[judge.demand > 0] / curves.max_torque
    if len(levels) > 1:
        loads = np.concatenate([levels[1:], (levels[1:] + levels[:-1]) / 2])
    served = level_weights(levels, loads)
    served /= served.sum(axis=0)
    demand = curves.max_torque * np.outer(curves.layout.signs, loads).ravel()
    current_sq = curves.current_sq(judge.section.angle, demand)

    def by_part(values: Array) -> Array:
        return np.asarray(values.reshape(-1, len(loads)) @ served)

    powers = [np.sum(judge.section.error(current_sq, demand) ** 2, axis=-1).mean(axis=-1)]
    if tracking := judge.goal.tracking:
        powers.insert(0, judge.tracking_power(curves, demand) + tracking.ripple_weight * powers[0])
    # Loads too light to be among the figures are smoothed too, but their humps decide nothing.
    humps = np.where(np.abs(demand) < LIGHTEST_LOAD * curves.max_torque, 1, roughness(np.sqrt(current_sq)))
    loss = current_sq.sum(axis=-1).mean(axis=-1) / np.abs(demand)
    return Outcome(np.sqrt([by_part(power) for power in powers]), by_part(humps), by_part(loss))
