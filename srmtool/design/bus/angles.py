"""Firing angles and a flat current for each torque and speed, tuned through the drive simulation.

A pulse is (start, dwell, current): coil 0 conducts from `start`, as the angle rises, through `dwell`.
Both count steps of the simulation. The current is held as its logarithm, so that it moves in proportion.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

import numpy as np

from srmtool.circuit.ideal import STEPS
from srmtool.circuit.loop import Command
from srmtool.circuit.outcome import Outcome, simulate
from srmtool.circuit.tuning import Cost, best_of, pattern_search, quick_drive, uncoupled, unsettled
from srmtool.circuit.windings import Windings
from srmtool.support.arrays import PITCH, Array, Integers

Aim = Literal["error", "unit gain", "loss"]

STEP = PITCH / STEPS
_SCAN_STEPS, _ROUGH_STEPS = 120, 180
_OVERLAPS = ((-24, 0, 24), (54, 90, 126), (168, 210))  # of a pulse with the next coil's, in steps
_WIDE, _ROUGH, _FINE = np.array([[16, 16, 0.08], [4, 4, 0.02], [1, 1, 0.005]])
_SLACK = 0.015  # the share of its cost that a cell may give up to be like its neighbours
_HOPELESS = 1.6  # times the best kind's cost, after the rough search
_RUNAWAY = 0.7  # a drive error
_TORQUE_EXPONENT = 1.5  # torque goes as current to a power from 1, in saturation, to 2


@dataclass(frozen=True)
class Firing:
    """offsets: each coil's angle from coil 0. unaligned: coil 0's. shifted: whether lone coils are alike."""

    windings: Windings
    offsets: Array
    unaligned: float
    shifted: bool
    top_current: float
    aim: Aim

    def tune(
        self, speeds: Array, demands: Array, guess: Array, shape: tuple[int, int] | None = None
    ) -> Array:
        """Return (start, dwell) in radians and the current in A for each point, all of one sign of torque.

        guess: a current for each. shape: that of the points as a grid, whose cells are then made alike.
        """

        def cost(points: Integers, pulses: Array) -> Array:
            return self._cost(self._run(pulses, speeds[points], STEPS), demands[points])

        points = np.arange(len(speeds))
        lone = replace(self, windings=uncoupled(self.windings))
        pulses, least = best_of(cost, points, lone._of_each_kind(speeds, demands, guess))
        if self.windings.tables.coupled:
            pulses, least = pattern_search(cost, pulses, _ROUGH, _FINE)
        if shape:
            pulses = best_of(cost, points, np.stack([pulses, *_neighbours(pulses, shape, demands)], 1))[0]
            pulses, least = pattern_search(cost, pulses, 2 * _FINE, _FINE)
            pulses = _smooth(cost, pulses, least, shape, demands)
        if shape and self.aim != "loss":  # pulses of least loss are that rough anyway
            pulses = self._steadied(cost, pulses, speeds, demands, shape)
        if self.aim != "error":
            pulses = self._meet_demand(pulses, speeds, demands)
        return self._physical(pulses, speeds)

    def cooled(self, pulses: Array, speeds: Array, demands: Array, faster: Array) -> Array:
        """Tune pulses in radians and A anew, so that they keep the top current at faster speeds too."""

        def cost(points: Integers, trials: Array) -> Array:
            own, other = (self._run(trials, at[points], STEPS) for at in (speeds, faster))
            peak = np.maximum(own.peak_current, other.peak_current)
            return self._cost(replace(own, peak_current=peak), demands[points])

        start, dwell, current = pulses.T
        given = np.column_stack([np.rint(start / STEP + 0.5), np.rint(dwell / STEP), np.log(current)])
        return self._physical(pattern_search(cost, given, _WIDE, _FINE)[0], speeds)

    def command(self, pulses: Array, coils: int | None = None) -> Command:
        """Return the set points of pulses in radians and A, one a run."""
        start, dwell, current = pulses.T[..., None]

        def currents(angle: Array, runs: Integers) -> Array:
            since = ((angle[:, None] - self.offsets[:coils]) % PITCH)[:, None] - start[runs] % PITCH
            inside = ((since >= 0) & (since < dwell[runs])) | (since < dwell[runs] - PITCH)
            return np.asarray(inside * current[runs])

        return Command(currents)

    def _of_each_kind(self, speeds: Array, demands: Array, guess: Array) -> Array:
        """Return pulses, (points, kinds, 3). Short and overlapping ones lie in different valleys."""
        found = np.concatenate(self._scan(speeds, demands, guess))
        owners = np.tile(np.arange(len(speeds)), len(_OVERLAPS))

        def cost(points: Integers, steps: int) -> Cost:
            return lambda own, pulses: self._cost(
                self._run(pulses, speeds[points[own]], steps), demands[points[own]]
            )

        found, costs = pattern_search(cost(owners, _ROUGH_STEPS), found, _WIDE, _ROUGH)
        near = costs <= _HOPELESS * costs.reshape(len(_OVERLAPS), -1).min(axis=0)[owners]
        found[near] = pattern_search(cost(owners[near], STEPS), found[near], _ROUGH, _FINE)[0]
        return found.reshape(len(_OVERLAPS), -1, 3).swapaxes(0, 1)

    def _scan(self, speeds: Array, demands: Array, guess: Array) -> list[Array]:
        """Return the best of a coarse grid of pulses, with about the current they need, for each kind."""
        stroke, best = STEPS // len(self.offsets), []
        # The middle of a pulse lies where the torque has its sign, or up to a quarter of a pitch earlier.
        middle = self.unaligned / STEP + np.sign(demands[0]) * STEPS / 4
        for extra in _OVERLAPS:
            grid = np.array(list(product(range(-54, 200, 18), np.maximum(stroke + np.array(extra), 24))))
            cells = np.repeat(np.arange(len(speeds)), len(grid))
            lead, dwell = np.tile(grid, (len(speeds), 1)).T
            start = np.rint(middle - np.where(speeds[cells] < 0, -1, 1) * lead - dwell / 2)
            pulses = np.column_stack([start, dwell, np.log(guess[cells])])
            pulses = self._meet_demand(pulses, speeds[cells], demands[cells], _SCAN_STEPS, rounds=2)
            costs = self._cost(self._run(pulses, speeds[cells], _SCAN_STEPS), demands[cells])
            best.append(pulses[costs.reshape(len(speeds), -1).argmin(axis=1) + len(grid) * np.unique(cells)])
        return best

    def _steadied(
        self, cost: Cost, pulses: Array, speeds: Array, demands: Array, shape: tuple[int, int]
    ) -> Array:
        """Tune anew, from their neighbours, the pulses that run away half a cell below their own speed."""
        slower = speeds - np.sign(speeds) * np.ptp(speeds) / (shape[0] - 1) / 2

        def runaway(cells: Integers, trials: Array) -> Array:
            error = self._run(trials, slower[cells], STEPS).error(demands[cells])
            return np.asarray(np.maximum(error - _RUNAWAY, 0))

        if not len(wild := np.flatnonzero(runaway(np.arange(len(pulses)), pulses))):
            return pulses

        def wary(points: Integers, trials: Array) -> Array:
            return np.asarray(cost(wild[points], trials) * (1 + 100 * runaway(wild[points], trials)))

        starts = np.stack([pulses, *_neighbours(pulses, shape, demands)], axis=1)[wild]
        steadied = pulses.copy()
        steadied[wild] = pattern_search(wary, best_of(wary, np.arange(len(wild)), starts)[0], _ROUGH, _FINE)[
            0
        ]
        return steadied

    def _meet_demand(
        self, pulses: Array, speeds: Array, demands: Array, steps: int = STEPS, rounds: int = 4
    ) -> Array:
        for _ in range(rounds):
            ratio = np.clip(self._run(pulses, speeds, steps).mean_torque / demands, 0.4, 3)
            pulses = self._bounded(pulses - np.outer(np.log(ratio) / _TORQUE_EXPONENT, [0, 0, 1]), speeds)
        return pulses

    def _bounded(self, pulses: Array, speeds: Array) -> Array:
        """At standstill a pulse lasts a whole stroke, so that the motor starts from every angle."""
        shortest = np.where(speeds == 0, -(-STEPS // len(self.offsets)), 8)
        dwell = np.clip(pulses[:, 1], shortest, STEPS * 0.7)
        return np.column_stack([pulses[:, 0], dwell, np.minimum(pulses[:, 2], np.log(self.top_current))])

    def _run(self, pulses: Array, speeds: Array, steps: int) -> Outcome:
        windings, loop = quick_drive(self.windings, self.shifted, steps)
        return simulate(windings, loop, self.command(self._physical(pulses, speeds), windings.coils), speeds)

    def _physical(self, pulses: Array, speeds: Array) -> Array:
        """Edges lie midway between two steps, where rounding cannot move them to another."""
        start, dwell, current = self._bounded(pulses, speeds).T
        return np.column_stack([(start - 0.5) * STEP, dwell * STEP, np.exp(current)])

    def _cost(self, outcome: Outcome, demands: Array) -> Array:
        """Back-EMF can push a braking coil past its set point, so the peak has a cost of its own."""
        ratio = np.maximum(outcome.mean_torque / demands, 1e-3)
        excess = 1 + 100 * np.maximum(outcome.peak_current / self.top_current - 1.001, 0)
        excess = excess * unsettled(outcome)
        if self.aim == "error":
            return np.asarray(outcome.error(demands) * excess)
        # Judged as if the mean were right, so that the search meets no narrow valley.
        missed = (1 + 100 * np.log(ratio) ** 2) * excess
        if self.aim == "loss":
            return np.asarray(outcome.loss / ratio ** (2 / _TORQUE_EXPONENT) * missed)
        return np.asarray(outcome.deviation / np.abs(demands) / ratio * missed)


def _neighbours(pulses: Array, shape: tuple[int, int], demands: Array) -> list[Array]:
    """Return the pulses of the four cells around each, with their current scaled to its own torque."""
    own = np.outer(np.log(np.abs(demands)) / _TORQUE_EXPONENT, [0, 0, 1])
    grid = np.pad((pulses - own).reshape(*shape, 3), ((1, 1), (1, 1), (0, 0)), mode="edge")
    around = (grid[:-2, 1:-1], grid[2:, 1:-1], grid[1:-1, :-2], grid[1:-1, 2:])
    return [part.reshape(-1, 3) + own for part in around]


def _smooth(cost: Cost, pulses: Array, least: Array, shape: tuple[int, int], demands: Array) -> Array:
    """Move each cell as near to the mean of its neighbours as its slack allows."""
    cells = np.arange(len(pulses))
    # Where the bus alone shapes the pulse, only the current is free to move.
    ways = np.array([np.multiply(part, mask) for part in (0, 0.2, 0.5, 1) for mask in ([1, 1, 1], [0, 0, 1])])
    for _ in range(3):
        around = _neighbours(pulses, shape, demands)
        mean = np.mean(around, axis=0)
        toward = pulses[:, None] + ways * (mean - pulses)[:, None]
        trials = np.concatenate([toward, np.stack(around, axis=1)], axis=1)
        trials[..., :2] = np.rint(trials[..., :2])
        costs = cost(np.repeat(cells, trials.shape[1]), trials.reshape(-1, 3)).reshape(trials.shape[:2])
        distance = np.linalg.norm((trials - mean[:, None]) / _FINE, axis=-1)
        affordable = costs <= least[:, None] * (1 + _SLACK)
        pulses = trials[cells, np.where(affordable, distance, np.inf).argmin(axis=1)]
    return pulses
