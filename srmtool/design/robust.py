"""The robust design: one QP for each sign and torque level, repeated until saturation settles."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from srmtool.design import terms
from srmtool.design.boxes import solve_sparse_box
from srmtool.design.commutation import Commutation, level_weights
from srmtool.design.constraints import AtMost, Slew
from srmtool.design.curves import FULL_LOAD, Curves, Knots
from srmtool.design.goal import LIMIT_KEYS, Goal
from srmtool.design.pointwise import ANCHOR, least_loss
from srmtool.design.solver import Constraint, Minimiser, Quadratic, Rows
from srmtool.design.space import Space, dense
from srmtool.model.motor import Model
from srmtool.model.section import Section
from srmtool.support.arrays import SIGN_NAMES, Array
from srmtool.support.errors import SolverError
from srmtool.support.messages import progress

_SWEEPS = 60
_SETTLED = 4e-3  # a relative change of the cost
_SLIGHT = 2e-5  # twice a change of the RMS torque error that no motor would show
_SLIGHT_COUPLED = 1e-3  # the same where the model is no surer than its coupling
_CREEP = 4e-3  # the same, for a change that is not worth a refusal after the last round
# Chebyshev points between two levels: least squares on them is close to the least worst case.
_BETWEEN_LEVELS = np.array([0.067, 0.5, 0.933])
_FIRST_ROWS = 128
_LARGE = 300


def design_curves(
    model: Model,
    goal: Goal,
    spaces: list[Space],
    levels: Array = FULL_LOAD,
    start: Commutation | None = None,
    loads: Array | None = None,
) -> Curves:
    """Return the curves of least cost.

    spaces: one for each stored sign. start: a guess, which a saturating model needs.
    loads: where the cost is taken, if not across the torque range.
    """
    if loads is None and len(levels) > 1:
        loads = (levels[:-1, None] + np.diff(levels)[:, None] * _BETWEEN_LEVELS).ravel()
    elif loads is None:
        loads = np.linspace(0.1, 1, 7) if model.saturates else FULL_LOAD
    layout = spaces[0].layout
    coefficients = [
        _Problem(model, goal, space, sign, levels, loads).solve(start)
        for sign, space in zip(layout.signs, spaces, strict=True)
    ]
    return Curves(spaces[0].basis, layout, levels, np.array(coefficients), goal.max_torque)


@dataclass(frozen=True)
class _Problem:
    """One sign of torque. Its unknowns give f times the motor's peak gain, so that they are near 1."""

    model: Model
    goal: Goal
    space: Space
    sign: int
    levels: Array
    loads: Array

    @cached_property
    def section(self) -> Section:
        grid, layout = self.space.grid, self.space.layout
        # With one shared curve, the cost repeats from coil to coil.
        repeats = layout.shared and len(grid) % layout.coils == 0 and not self.goal.tracking
        angle = grid[: len(grid) // layout.coils] if repeats else grid
        return self.goal.expectation(self.model).at(angle, pointwise=not self.goal.tracking)

    @cached_property
    def parts(self) -> tuple[Section, dict[int, Section]]:
        """Tracking cannot merge a fit's hundreds of modes, so those of one coil are taken with it alone."""
        many = self.goal.tracking and self.model.saturates
        return self.section.split_by_coil() if many else (self.section, {})

    @cached_property
    def matrix(self) -> Any:
        return self.space.on_grid[: len(self.section.angle) * self.model.coils]

    @cached_property
    def normal(self) -> Array:
        """The quadratic form of Σf² over the grid."""
        return np.asarray(dense(self.matrix.T @ self.matrix) + 1e-9 * np.eye(self.space.unknowns))

    @cached_property
    def share_row(self) -> Array:
        return terms.mean_share(self.matrix, len(self.section.angle))

    @cached_property
    def slopes(self) -> Array:
        return terms.squared_slope(self.space, self.section.angle)

    @cached_property
    def weights(self) -> Array:
        return level_weights(self.levels, self.loads)

    @cached_property
    def torques(self) -> Array:
        """The torque at which each level meets its limits. Level 0 serves up to half of the next."""
        lightest = float(self.levels[self.levels > 0][0]) / 2
        return np.asarray(self.goal.max_torque * np.maximum(self.levels, lightest))

    @cached_property
    def least_shares(self) -> Array:
        """The least mean Σf that each level's torque needs, in the scale of the unknowns."""
        least = least_loss(self.model.nominal().at(self.section.angle), self.sign * self.torques)
        return np.asarray(least / self.torques * self.model.peak_gain)

    @property
    def is_convex(self) -> bool:
        return not (self.model.saturates or self.section.coupled)

    @property
    def is_large_box(self) -> bool:
        only_bounds = self.goal.limits.keys() <= {"current"} and not self.goal.unit_gain
        return only_bounds and isinstance(self.space.basis, Knots) and self.space.unknowns > _LARGE

    def solve(self, start: Commutation | None) -> Array:
        """Return the coefficients, (levels, curves, basis functions)."""
        unknowns = np.zeros((len(self.levels), self.space.unknowns))
        if start is not None:
            guess = start.share(self.section.angle, self.sign, self.levels).reshape(len(self.levels), -1)
            unknowns = np.linalg.solve(self.normal, self.matrix.T @ guess.T).T * self.model.peak_gain
        anchors = unknowns.copy() if self.section.coupled and start else [None] * len(unknowns)
        slight, enough = (_SLIGHT_COUPLED, 1) if self.section.coupled else (_SLIGHT, 2)
        solvers = [Minimiser(self._constraints(level)) for level in range(len(self.levels))]
        damping, last, calm = 1.0, np.inf, 0
        # An iterator has no length, so the progress shows no total that will hardly be reached.
        for sweep in progress(iter(range(_SWEEPS)), f"rounds for {SIGN_NAMES[self.sign]} torque"):
            total = sum(
                self._improve(unknowns, level, damping, one, anchors[level])
                for level, one in enumerate(solvers)
            )
            change, rms = abs(total - last), abs(total) ** 0.5
            calm = calm + 1 if change <= _SETTLED * abs(total) + slight * rms + 1e-9 else 0
            # Without tolerances many currents are about equally good, and the rounds creep among them.
            creeping = sweep == _SWEEPS - 1 and change <= _CREEP * rms
            if calm == enough or creeping or (len(self.levels) == 1 and self.is_convex):
                return np.array([self.space.coefficients(row) for row in unknowns]) / self.model.peak_gain
            # The first sweep starts outside the limits, so its cost says nothing of the step's size.
            damping = 0.7 if last == np.inf else max(damping / 2, 0.05) if total > last else damping
            last = total
        limits = " or ".join(LIMIT_KEYS[name] for name in self.goal.limits if name != "current")
        raise SolverError(
            f"the design for {SIGN_NAMES[self.sign]} torque did not converge in {_SWEEPS} rounds.\n"
            f"{f'Relax {limits}, smooth' if limits else 'Smooth'} the model with fewer fit.harmonics, "
            "add [tolerances], or change design.torque_levels."
        )

    def _improve(
        self, unknowns: Array, level: int, damping: float, minimise: Minimiser, anchor: Array | None
    ) -> float:
        """Move one level toward its optimum with the others held, and return its cost before the move."""
        error, reach = self._linearise(unknowns, level), self.weights[self.weights[:, level] > 0, level]
        full_gain = terms.unit_gain(error, self.matrix, reach)
        cost = self._cost(error, unknowns, level)
        if self.goal.smoothing:
            cost += self._smoothing(level, full_gain)
        if anchor is not None:
            cost += terms.distance(self.normal, anchor, ANCHOR)
        equality = full_gain if self.goal.unit_gain else None
        before = cost(unknowns[level])
        best = None
        if self.is_large_box:
            top = self.goal.limits.get("current", np.inf) ** 2 * self.model.peak_gain / self.torques[level]
            best = solve_sparse_box(cost.curvature, cost.slope, top)
        unknowns[level] += damping * ((minimise(cost, equality) if best is None else best) - unknowns[level])
        return before

    def _linearise(self, unknowns: Array, level: int, coil: int | None = None) -> terms.Error:
        """Return the error at the loads that a level reaches, linear in its f; or one coil's own part."""
        reached = self.weights[:, level] > 0
        weights, torque = self.weights[reached], self.goal.max_torque * self.loads[reached]
        section, own = self.parts
        by_level = (self.matrix @ unknowns.T).T.reshape(len(unknowns), -1, self.model.coils)
        if coil is not None:
            section, by_level = own[coil], by_level[..., [coil]]
        share = np.tensordot(weights, by_level, axes=1)
        scale = self.sign / self.model.peak_gain
        total, slope = section.total(share * torque[:, None, None] * abs(scale))
        slope = slope * (scale * weights[:, level, None, None, None])
        offset = self.sign * total / torque[:, None, None] - (by_level[level][:, None] @ slope)[..., 0, :]
        offset[..., 0] -= coil is None
        return terms.Error(slope, offset, np.full(len(weights), 1 / weights[:, level].sum()))

    def _cost(self, error: terms.Error, unknowns: Array, level: int) -> Quadratic:
        goal, angles = self.goal, len(self.section.angle)
        cost = terms.ripple(error, self.matrix, goal.tracking.ripple_weight if goal.tracking else 1.0)
        if goal.tracking:
            harmonics = goal.tracking.weights(angles)
            cost += terms.tracking(error, self.matrix, harmonics)
            for coil in self.parts[1]:
                own, rows = self._linearise(unknowns, level, coil), self.matrix[coil :: self.model.coils]
                # Ripple is the same cost with all harmonics weighted alike.
                cost += terms.tracking(own, rows, harmonics + goal.tracking.ripple_weight)
        if goal.loss_weight:
            cost += terms.copper_loss(self.share_row / self.least_shares[level], goal.loss_weight)
        return cost

    def _smoothing(self, level: int, full_gain: Rows) -> Quadratic:
        weights, least = self.goal.smoothing[self.sign < 0][level], self.least_shares[level]
        # The mean torque is credited, so that no copper is saved by merely giving less of it.
        waste = terms.copper_loss(self.share_row / least - full_gain.matrix[0], weights.loss)
        return Quadratic(self.slopes * (weights.slope / least**2), waste.slope)

    def _constraints(self, level: int) -> list[Constraint]:
        space, goal = self.space, self.goal
        per_current_sq = self.model.peak_gain / self.torques[level]
        if isinstance(space.basis, Knots):
            values = sparse.csr_array(sparse.identity(space.unknowns))
            held: list[Constraint] = [AtMost(-values, 0.0, np.ones(space.unknowns, bool))]
        else:
            values = space.matrix(space.extremes) if "current" in goal.limits else space.on_grid
            stride = max(len(space.grid) // max(_FIRST_ROWS, 2 * space.basis.size), 1)
            likely = np.repeat(np.arange(len(space.grid)) % stride == 0, self.model.coils)
            held = [AtMost(-space.on_grid, 0.0, likely & (space.twins >= np.arange(len(likely))))]
        if "current" in goal.limits:
            held.append(AtMost(values, goal.limits["current"] ** 2 * per_current_sq))
        if "slew" in goal.limits:
            angle = np.concatenate([space.extremes, space.extremes - goal.angle_step])
            if space.layout.shared:
                angle = angle[angle % (2 * np.pi) < 2 * np.pi / self.model.coils + 1e-9]
            here, there = space.matrix(angle), space.matrix(angle + goal.angle_step)
            step = goal.limits["slew"] / goal.sample_rate * np.sqrt(per_current_sq)
            held += [Slew(here, there, step), Slew(there, here, step)]
        if "loss" in goal.limits:
            row = self.share_row / self.least_shares[level]
            held.append(AtMost(row[None], goal.limits["loss"], np.ones(1, bool)))
        return held
