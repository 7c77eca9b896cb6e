"""Tuning a few numbers for each of many points through the simulation, all points at once."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from itertools import product
from typing import Any

import numpy as np

from srmtool.circuit.ideal import STEPS, IdealLoop
from srmtool.circuit.outcome import Outcome
from srmtool.circuit.windings import Measures, Windings
from srmtool.support.arrays import Array, Integers

# From the point that each trial is for, and the trials' numbers, (trials, numbers), to their costs.
Cost = Callable[[Integers, Array], Array]

_MOST_ROUNDS = 24
_PITCHES = 3  # a setting worth having settles at once; hopeless ones would drift for long
_DRIFT_COST = 300


@dataclass(frozen=True)
class _OneCoil(Windings):
    """Coil 0 stands for `copies` shifted ones. It is for the ideal loop, and measures one stroke."""

    copies: int = 1

    def measure(self, angle: Array, current: Array) -> Measures:
        own = super().measure(angle, current)
        strokes = own.torque.reshape(self.copies, -1, current.shape[1])
        return own._replace(torque=strokes.sum(axis=0), loss=self.copies * own.loss)


def quick_drive(windings: Windings, shifted: bool, steps: int = STEPS) -> tuple[Windings, IdealLoop]:
    """Return the cheapest simulation with about so many steps."""
    loop = IdealLoop(-(-steps // windings.coils) * windings.coils / STEPS, _PITCHES)
    if not shifted or windings.tables.coupled:
        return windings, loop
    parts: dict[str, Any] = {
        field.name: getattr(windings, field.name) for field in fields(windings) if field.name != "coils"
    }
    return _OneCoil(**parts, coils=1, copies=windings.coils), loop


def uncoupled(windings: Windings) -> Windings:
    """Return the coils as if each were alone, which is near enough for a first search."""
    return replace(windings, tables=windings.tables._replace(coupled=False))


def unsettled(outcome: Outcome) -> Array:
    """Return a factor on the cost. Flux that still drifts can pass through good torque on its way to none."""
    return 1 + _DRIFT_COST * outcome.drift


def best_of(cost: Cost, points: Integers, trials: Array) -> tuple[Array, Array]:
    """Return the first best of each point's trials, (points, trials, numbers), and its cost."""
    costs = cost(np.repeat(points, trials.shape[1]), trials.reshape(-1, trials.shape[-1]))
    costs = costs.reshape(trials.shape[:2])
    best = (np.arange(len(points)), costs.argmin(axis=1))
    return trials[best], costs[best]


def pattern_search(cost: Cost, start: Array, spacing: Array, finest: Array) -> tuple[Array, Array]:
    """Move each point's numbers to their best neighbour, and halve its spacing when there is none.

    start: (points, numbers). Returns the numbers and their cost.
    """
    moves = np.array(list(product((0, -1, 1), repeat=start.shape[1])))
    numbers, least = start.copy(), cost(np.arange(len(start)), start)
    scale, open_ = np.ones(len(start)), np.arange(len(start))
    for _ in range(_MOST_ROUNDS):
        reach = np.maximum(scale[open_, None] * spacing, finest)
        numbers[open_], found = best_of(cost, open_, numbers[open_, None] + moves * reach[:, None])
        stuck = found > least[open_] * (1 - 2e-3)
        least[open_] = found
        scale[open_[stuck]] /= 2
        if not len(open_ := open_[~(stuck & np.all(reach <= finest, axis=1))]):
            break
    return numbers, least
