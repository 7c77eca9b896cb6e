"""The robust design whose unknowns are the table's own entries."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

import numpy as np

from srmtool.design.commutation import Commutation
from srmtool.design.curves import Curves, Knots
from srmtool.design.goal import Goal
from srmtool.design.space import Space, check_size
from srmtool.firmware.forms.table import Table
from srmtool.plan.brief import Brief
from srmtool.plan.limits import keep_limits
from srmtool.plan.methods.shares import ShareMethod
from srmtool.plan.sizing import Candidate, Rung
from srmtool.plan.smoothing import main_pulses, smoothed_goal, weakened
from srmtool.support.arrays import Array, Mask, periodic_grid
from srmtool.support.errors import LimitError

_MOST_LADDER_UNKNOWNS = 512
_WEAKER = (1.0, 0.7, 0.4, 0.15, 0.03)


class TableMethod(ShareMethod):
    def __init__(self, brief: Brief) -> None:
        super().__init__(brief)
        self._solved: dict[tuple[Goal, int], Curves] = {}

    def describe(self) -> str:
        return "robust, designed as a table"

    def most_points(self) -> int:
        return _MOST_LADDER_UNKNOWNS // self.shape.curves

    def outline(self) -> Commutation | None:
        # These terms tie angles together, so they use currents where the best at each angle alone has none.
        goal = self.brief.goal
        return None if goal.tracking or "slew" in goal.limits else self.pilot

    def fill(self, goal: Goal, points: int) -> Curves:
        if (goal, points) not in self._solved:
            self._solved[goal, points] = self.solve(goal, self._spaces(points, self.shape.free(points)))
        return self._solved[goal, points]

    def choose(self) -> tuple[Candidate, list[Rung]]:
        """Choose the size by least ripple, and spend the margin at that size."""
        chosen, ladder = super().choose()
        config = self.brief.config
        margin = config.design.ripple_margin or 0.0
        if config.target_ripple:
            margin = min(margin, config.target_ripple / chosen.figures.worst_ripple - 1)
        return (self._smoothed(chosen, margin) if margin > 0 else chosen), ladder

    def _smoothed(self, plain: Candidate, margin: float) -> Candidate:
        """Return the table with smoother and cooler currents, or as it is if rounding leaves no margin."""
        config, table, target = self.brief.config, plain.table, self.brief.config.target_ripple
        free = self.shape.free(table.points)
        if self.shape.bytes(table.points, table.type) > (config.export.max_bytes or np.inf):
            free = _inside_stored(table)  # it fits only thanks to its zeros
        make, rounded = self._maker(table.points, free), partial(self.rounded, entry_type=table.type)
        goal = smoothed_goal(self.brief.judge, make, margin)
        attempts = [(weakened(goal, factor), make) for factor in _WEAKER]
        if (pulses := main_pulses(make(goal))) is not None:
            attempts.insert(0, (goal, self._maker(table.points, list(pulses & free))))
        for smoothing, maker in attempts:
            with suppress(LimitError):
                curves, figures = keep_limits(replace(self.brief.judge, goal=smoothing), maker, rounded)
                within_margin = figures.ripple <= (1 + margin) * plain.figures.ripple
                if within_margin and (not target or figures.worst_ripple <= target):
                    return Candidate(curves, rounded(curves), figures)
        return plain

    def _maker(self, points: int, free: list[Mask]) -> Callable[[Goal], Curves]:
        return cache(partial(self.solve, spaces=self._spaces(points, free)))

    def _spaces(self, points: int, free: list[Mask]) -> list[Space]:
        layout = self.shape.layout(points)
        unknowns = points * layout.curves
        check_size(unknowns, unknowns, 'Lower export.points, or set design.basis = "matern".')
        return [Space(Knots(points), layout, self._grid(points), mask) for mask in free]

    def _grid(self, points: int) -> Array:
        """Enough angles between two entries to see the error of interpolation, and the model's detail."""
        least = max(self.brief.config.design.grid or 0, 4 * self.brief.model.basis.size)
        between = max(4 if len(self.levels) > 1 or points > 256 else 6, -(-least // points))
        return periodic_grid(points * between) + np.pi / (points * between)


def _inside_stored(table: Table) -> list[Mask]:
    """Mark each sign's stored entries, but for the zeros at both ends."""
    entry = np.arange(table.points)
    return [(entry - first - 1) % table.points < table.entries.shape[-1] - 2 for first in table.first]
