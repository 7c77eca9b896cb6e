"""Waveforms at every level of torque and speed, made good between the levels too."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from srmtool.design.bus.pitch import LEAST_WEIGHTS, Pitch, Weights
from srmtool.design.bus.survey import LIGHT, Stop
from srmtool.design.bus.voltage import Speeds
from srmtool.design.bus.waveform import Task, Uses
from srmtool.design.commutation import level_weights
from srmtool.support.arrays import Array

LOWEST_ROOT = 0.25
# Least squares on Chebyshev points is close to the least worst case.
_BETWEEN = np.array([0.146, 0.854])
_FIRST_STEPS = 2
# One a sweep. The start can be far off, and well-damped steps keep neighbours alike.
_DAMPINGS = (100, 20, 10, 5, 3, 3)
_COARSE_STROKE, _FINE_DAMPINGS = 50, (100, 3)


@dataclass(frozen=True)
class Row:
    """One speed of a table, for one sign of torque. on_edge: whether the bus binds; see row_costs.py."""

    speeds: Speeds
    start: Stop
    weights: Weights = LEAST_WEIGHTS
    on_edge: bool = False


def level_roots(count: int) -> Array:
    """Return √(torque / limit) at each torque level."""
    return np.linspace(LOWEST_ROOT, 1, count) if count > 1 else np.ones(1)


def coarse_points(points: int, coils: int) -> int:
    """More points than these change little, so a table that has them starts from a coarse one."""
    return min(points, _COARSE_STROKE * coils)


def sweeps_of(points: int, coils: int) -> float:
    """Return about how many steps `design_grid` takes for each entry."""
    coarse = coarse_points(points, coils)
    return len(_DAMPINGS) * coarse / points + len(_FINE_DAMPINGS) * (coarse < points)


def design_grid(pitches: Sequence[Pitch], rows: list[Row], levels: int) -> Array:
    """Return the currents over the root of the load, in A, (rows, levels, curves, points).

    pitches: for rows off the edge of the bus, and on it. The rows are in the order of their signed speeds.
    The table blends this quotient, which is constant over load without saturation, and near straight with it.
    """
    layout, points = pitches[0].layout, pitches[0].points
    coarse = [replace(pitch, points=coarse_points(points, layout.coils)) for pitch in pitches]
    grid = np.array([[_start(row.start, root) for root in level_roots(levels)] for row in rows])
    grid = _swept(coarse, rows, grid, _DAMPINGS, _FIRST_STEPS)
    if coarse[0].points < points:
        grid = _swept(pitches, rows, grid, _FINE_DAMPINGS, 1)
    return grid.reshape(len(rows), levels, layout.curves, points)


def _swept(
    pitches: Sequence[Pitch], rows: list[Row], start: Array, dampings: Sequence[float], first: int
) -> Array:
    """Return the grid after a step of every waveform for each damping. The first sweeps take each alone."""
    grid, levels = pitches[0].entries.resampled(start), start.shape[1]
    roots, limits = level_roots(levels), np.array([row.start.torque for row in rows])
    least = [[pitches[0].least_loss(limit * root**2) for root in roots] for limit in limits]
    # The slowest row alone serves a whole range of speeds, and the fastest the one that is hardest.
    paces = np.array([max(row.speeds.forward, row.speeds.backward) for row in rows])
    across_speed = np.concatenate(
        [_blends(len(rows)), np.eye(len(rows))[np.isin(paces, (paces.min(), paces.max()))]]
    )
    across_speed = np.unique(across_speed, axis=0)
    across_load = _blends(levels)
    for sweep, damping in enumerate(dampings):
        for row, level in product(range(len(rows)), range(levels)):
            uses = Uses.alone(limits[row] * roots[level] ** 2)
            if sweep >= first:
                uses = _uses(grid, roots, limits, across_speed, across_load, row, level)
            own, currents = rows[row], grid[row, level] * roots[level]
            task = Task(pitches[own.on_edge], own.weights, own.speeds, uses, least[row][level])
            moved, cost, _ = task.improve(currents, damping)
            # The first steps bring the start within the limits, whatever that costs.
            if sweep >= first:
                moved = task.shortened(currents, moved, cost)
            grid[row, level] = moved / roots[level]
    return grid


def _start(stop: Stop, root: float) -> Array:
    """Blend the survey's two waveforms."""
    roots = np.array([LIGHT, 1])
    return np.asarray(level_weights(roots, np.array([root]))[0] @ (stop.currents / roots[:, None]))


def _blends(count: int) -> Array:
    """Return the weight of each level at the places between them where the cost is taken."""
    places = (np.arange(count - 1)[:, None] + _BETWEEN).ravel() if count > 1 else np.zeros(1)
    return level_weights(np.arange(float(count)), places)


def _uses(
    grid: Array, roots: Array, limits: Array, across_speed: Array, across_load: Array, row: int, level: int
) -> Uses:
    by_speed, by_load = across_speed[across_speed[:, row] > 0], across_load[across_load[:, level] > 0]
    root = by_load @ roots
    limit = np.sign(limits[0]) * (by_speed @ np.sqrt(np.abs(limits))) ** 2
    weights = np.einsum("sr,tl,t->strl", by_speed, by_load, root).reshape(-1, *grid.shape[:2])
    own = weights[:, row, level]
    near = weights.any(axis=0)
    others = weights[:, near] @ grid[near] - own[:, None] * grid[row, level]
    reach = np.outer(by_speed[:, row], by_load[:, level]).sum()
    return Uses(np.outer(limit, root**2).ravel(), own / roots[level], np.full(len(own), 1 / reach), others)
