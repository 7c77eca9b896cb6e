"""The boundary to quadprog: feeding it only the constraints that matter, and checking what it returns."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import qpsolvers

from srmtool.support.arrays import Array
from srmtool.support.errors import LimitError, SolverError

FEASIBILITY = 1e-8
_RESIDUAL = 1e-6
_ROUNDS = 200


@dataclass(frozen=True)
class Quadratic:
    """xᵀ·curvature·x + 2·slope·x + constant."""

    curvature: Array
    slope: Array
    constant: float = 0.0

    def __add__(self, other: "Quadratic") -> "Quadratic":
        return Quadratic(
            self.curvature + other.curvature, self.slope + other.slope, self.constant + other.constant
        )

    def __call__(self, unknowns: Array) -> float:
        return float(unknowns @ self.curvature @ unknowns + 2 * self.slope @ unknowns + self.constant)


@dataclass(frozen=True)
class Rows:
    """matrix·x ≤ bound, or = bound."""

    matrix: Array
    bound: Array


class Constraint(Protocol):
    def rows(self, unknowns: Array | None) -> Rows:
        """Return rows that the unknowns break; or, before the first solve, those likely to bind."""


def minimise(cost: Quadratic, constraints: Sequence[Constraint], equality: Rows | None = None) -> Array:
    """Return the minimiser of a single cost."""
    return Minimiser(constraints)(cost, equality)


class Minimiser:
    """Minimises one cost after another within the same limits."""

    def __init__(self, constraints: Sequence[Constraint]) -> None:
        self._constraints = constraints
        self._learnt: list[Rows] = []  # further rows that bound the last solution, and so probably the next

    def __call__(self, cost: Quadratic, equality: Rows | None = None) -> Array:
        """Return the minimiser. Rows are added until none is broken, so it is that of the whole QP."""
        likely = _stacked([constraint.rows(None) for constraint in self._constraints])
        working = _stacked([likely, *self._learnt])
        for _ in range(_ROUNDS):
            unknowns, multipliers = _solve(cost, working, equality)
            broken = [rows for one in self._constraints if len((rows := one.rows(unknowns)).bound)]
            if not broken:
                binding = np.flatnonzero(multipliers > 0)
                binding = binding[binding >= len(likely.bound)]
                self._learnt = [Rows(working.matrix[binding], working.bound[binding])]
                return unknowns
            working = _stacked([working, *broken])
        raise SolverError("the solver did not settle on a set of limits.\nUse fewer coefficients or points.")


def _stacked(parts: list[Rows]) -> Rows:
    return Rows(
        np.concatenate([rows.matrix for rows in parts]), np.concatenate([rows.bound for rows in parts])
    )


def _solve(cost: Quadratic, rows: Rows, equality: Rows | None) -> tuple[Array, Array]:
    """Return the solution, and each row's multiplier."""
    # A coil that is off makes many rows bind at once. Unequal slack keeps quadprog from cycling on them.
    slack = 0.1 * FEASIBILITY * (1 + np.arange(len(rows.bound)) * 0.618034 % 1)
    scale = np.trace(cost.curvature) / len(cost.slope)
    problem = qpsolvers.Problem(
        cost.curvature / scale,
        cost.slope / scale,
        *((rows.matrix, rows.bound + slack) if len(slack) else (None, None)),
        *((equality.matrix, equality.bound) if equality else ()),
    )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            solution = qpsolvers.solve_problem(problem, solver="quadprog")
    except qpsolvers.ProblemError:
        raise SolverError("the cost is too ill-conditioned to solve.\nCheck the model's variance.") from None
    if not solution.found:
        if equality:
            raise LimitError(
                "design.unit_gain: no currents within the limits give the full mean torque.\n"
                "Relax a limit, lower motor.max_torque_nm, or do without unit gain."
            )
        raise SolverError("the solver found no solution.\nUse fewer coefficients, or a shorter length_scale.")
    check_optimality(problem, solution)
    return np.asarray(solution.x), np.asarray(solution.z)


def check_optimality(problem: qpsolvers.Problem, solution: qpsolvers.Solution) -> None:
    """Refuse a solution that does not meet the optimality conditions, whatever the solver says of it."""
    unknowns = solution.x
    gradient = problem.P @ unknowns + problem.q
    errors = []
    if problem.G is not None:
        gradient = gradient + problem.G.T @ solution.z
        excess = problem.G @ unknowns - problem.h
        errors += [excess.max(), -solution.z.min(), np.abs(solution.z * excess).max()]
    if problem.A is not None:
        gradient = gradient + problem.A.T @ solution.y
        errors.append(np.abs(problem.A @ unknowns - problem.b).max())
    residual = np.max([*errors, np.abs(gradient).max()]) / max(1.0, np.abs(problem.q).max())
    if not residual <= _RESIDUAL:
        raise SolverError(
            f"the solver's answer misses the optimality conditions by {residual:.1e}.\n"
            'Use fewer coefficients, or design.basis = "table".'
        )
