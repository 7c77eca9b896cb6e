"""The boundary to PIQP, whose work on a banded problem goes with the number of unknowns."""

from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
import piqp  # type: ignore[import-untyped]
from scipy import sparse

from srmtool.support.arrays import Array, Integers

_GAP = 1e-2  # of the cost, which the caller scales to about 1 an unknown
_FEASIBILITY = 1e-3  # of the voltage; it is mostly met far more closely
_HAIR = 0.03  # of the RMS current, at which torque is a thousandth
_MOST_ITERATIONS = 80


class Pattern:
    """The places of a sparse matrix that is filled many times. Values at the same place add up."""

    def __init__(self, rows: Integers, columns: Integers, shape: tuple[int, int]) -> None:
        places, self._slots = np.unique((columns * shape[0] + rows).ravel(), return_inverse=True)
        starts = np.searchsorted(places, np.arange(shape[1] + 1) * shape[0])
        self._empty = sparse.csc_matrix((np.zeros(len(places)), places % shape[0], starts), shape)

    def filled(self, values: Array) -> Any:
        # A copy, since SciPy's checks of a new matrix take a third as long as the solver does.
        matrix: Any = copy(self._empty)
        matrix.data = np.bincount(self._slots, values.ravel())
        return matrix


@dataclass(frozen=True)
class Cost:
    """xᵀ·curvature·x + 2·slope·x + constant, and (dense·x)² if that row is given."""

    curvature: Any
    slope: Array
    constant: float
    dense: Array | None = None

    def fall(self, step: Array) -> float:
        along = 0.0 if self.dense is None else float(self.dense @ step)
        return -float(step @ (self.curvature @ step + 2 * self.slope)) - along**2


@dataclass(frozen=True)
class Limits:
    """matrix·x ≤ bound, and lowest ≤ x ≤ highest."""

    matrix: Any
    bound: Array
    lowest: Array
    highest: Array


def minimise(cost: Cost, limits: Limits) -> Array | None:
    """Return the minimiser, or None if no point within the limits was found, whatever the solver says."""
    solver, size = piqp.SparseSolver(), len(cost.slope)
    settings = solver.settings
    settings.kkt_solver, settings.max_iter = piqp.KKTSolver.sparse_ldlt_ineq_cond, _MOST_ITERATIONS
    settings.eps_abs, settings.eps_duality_gap_abs = _FEASIBILITY, _GAP
    settings.eps_rel = settings.eps_duality_gap_rel = 1e-7
    settings.tau = 0.999  # how near to a bound an iteration may go
    settings.preconditioner_iter = 0  # the caller's units are even enough
    solver.setup(*_arguments(cost, limits))
    solver.solve()
    found = np.array(solver.result.x[:size])
    if not np.max(limits.matrix @ found - limits.bound) <= 2 * _FEASIBILITY:
        return None
    # An interior point stays a hair above its bounds, but a coil that is off must be at zero.
    at_bound = found - limits.lowest < np.minimum(solver.result.z_bl[:size], _HAIR)
    return np.where(at_bound, limits.lowest, found)


def _arguments(cost: Cost, limits: Limits) -> tuple[Any, ...]:
    """A dense row's square would fill the matrix, so its value becomes one more unknown."""
    if cost.dense is None:
        rows = (limits.matrix, None, limits.bound)
        return cost.curvature, cost.slope, None, None, *rows, limits.lowest, limits.highest
    equality = (sparse.csc_matrix(np.append(cost.dense, -1)[None]), np.zeros(1))
    rows = (_widened(limits.matrix, corner=False), None, limits.bound)
    box = (np.append(limits.lowest, -np.inf), np.append(limits.highest, np.inf))
    return _widened(cost.curvature, corner=True), np.append(cost.slope, 0), *equality, *rows, *box


def _widened(matrix: Any, corner: bool) -> Any:
    """Return it with an empty column more or, with `corner`, with a row more too and a 1 where they meet."""
    (rows, columns), data, indices = matrix.shape, matrix.data, matrix.indices
    if corner:
        data, indices = np.append(data, 1), np.append(indices, rows)
    starts = np.append(matrix.indptr, len(data))
    return sparse.csc_matrix((data, indices, starts), (rows + corner, columns + 1))
