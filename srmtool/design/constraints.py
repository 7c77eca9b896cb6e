"""The hard limits, as rows on the unknowns of one QP."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from srmtool.design.solver import FEASIBILITY, Rows
from srmtool.design.space import dense
from srmtool.support.arrays import Array, Integers, Mask


@dataclass(frozen=True)
class AtMost:
    """matrix·x ≤ bound. `likely` marks the rows to start with; the others join when they are broken."""

    matrix: Any
    bound: float
    likely: Mask | None = None

    def rows(self, unknowns: Array | None) -> Rows:
        if unknowns is not None:
            chosen = np.flatnonzero(self.matrix @ unknowns > self.bound + FEASIBILITY)
        else:
            chosen = np.flatnonzero([] if self.likely is None else self.likely)
        return Rows(_rows_of(self.matrix, chosen), np.full(len(chosen), self.bound))


@dataclass(frozen=True)
class Slew:
    """√(after·x) − √(before·x) ≤ step: a current rises by at most `step` from one sample to the next.

    Squared, that is after ≤ before + 2·step·√before + step², a convex set. Chords of the square root
    lie under it, so the rows made from them are on the safe side, by at most 0.2 % of the step.
    """

    before: Any
    after: Any
    step: float

    def rows(self, unknowns: Array | None) -> Rows:
        if unknowns is None:
            return Rows(np.zeros((0, self.before.shape[1])), np.zeros(0))
        before, after = self.before @ unknowns, self.after @ unknowns
        corners = np.concatenate([[0], self.step / 128 * 1.13 ** np.arange(250)])
        chord = np.searchsorted(corners[:-1], np.sqrt(np.maximum(before, 0)), side="right") - 1
        low, high = corners[chord], corners[chord + 1]
        factor = 1 + 2 * self.step / (low + high)
        bound = self.step**2 + 2 * self.step * low * high / (low + high)
        broken = np.flatnonzero(after / factor - before > bound / factor + FEASIBILITY)
        matrix = _rows_of(self.after, broken) / factor[broken, None] - _rows_of(self.before, broken)
        return Rows(matrix, bound[broken] / factor[broken])


def _rows_of(matrix: Any, chosen: Integers) -> Array:
    # Mostly none is chosen, and indexing a sparse matrix is slow even then.
    return dense(matrix[chosen]) if len(chosen) else np.zeros((0, matrix.shape[1]))
