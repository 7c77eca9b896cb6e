"""The robust design whose unknowns are the table's own entries."""

import numpy as np

from srmtool.design.commutation import Commutation
from srmtool.design.curves import Curves, Knots
from srmtool.design.goal import Goal
from srmtool.design.space import Space, check_size
from srmtool.plan.brief import Brief
from srmtool.plan.methods.shares import ShareMethod
from srmtool.support.arrays import Array, periodic_grid

_MOST_LADDER_UNKNOWNS = 512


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
            layout = self.shape.layout(points)
            unknowns = points * layout.curves
            check_size(unknowns, unknowns, 'Lower export.points, or set design.basis = "matern".')
            grid = self._grid(points)
            spaces = [Space(Knots(points), layout, grid, free) for free in self.shape.free(points)]
            self._solved[goal, points] = self.solve(goal, spaces)
        return self._solved[goal, points]

    def _grid(self, points: int) -> Array:
        """Enough angles between two entries to see the error of interpolation, and the model's detail."""
        least = max(self.brief.config.design.grid or 0, 4 * self.brief.model.basis.size)
        between = max(4 if len(self.levels) > 1 or points > 256 else 6, -(-least // points))
        return periodic_grid(points * between) + np.pi / (points * between)
