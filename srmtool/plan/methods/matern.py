"""The paper's method: smooth Matérn curves, exported as coefficients or sampled into a table."""

from dataclasses import replace
from functools import cached_property

from srmtool.design.curves import Curves, Layout, Matern
from srmtool.design.goal import Goal
from srmtool.design.pilot import sample_table
from srmtool.design.space import Space, check_size
from srmtool.firmware.forms.coefficients import round_coefficients
from srmtool.firmware.forms.form import Firmware
from srmtool.judge.figures import paper_cost
from srmtool.plan.brief import Brief, Design
from srmtool.plan.limits import keep_limits, ripple_without
from srmtool.plan.methods.shares import ShareMethod
from srmtool.plan.sizing import Rung
from srmtool.plan.smoothing import smoothed_goal
from srmtool.support.arrays import periodic_grid


class MaternMethod(ShareMethod):
    def __init__(self, brief: Brief) -> None:
        super().__init__(brief)
        keys = brief.config.design
        self._grid = keys.grid or max(100, 2 * keys.coefficients)
        self._solved: dict[Goal, Curves] = {}

    @property
    def depends_on_export(self) -> bool:
        return bool(self.brief.goal.limits)

    def describe(self) -> str:
        return "robust, Matérn basis"

    def cost(self) -> float:
        return paper_cost(self.brief.model, self.outline(), self._grid)

    def outline(self) -> Curves:
        return self.curves(self.brief.goal)

    def fill(self, goal: Goal, points: int) -> Curves:
        shape = self.shape
        return sample_table(self.curves(goal), shape.layout(points), points, shape.levels, shape.free(points))

    def design(self) -> Design[Curves]:
        if not self.depends_on_export:
            return Design(self.outline(), self.describe(), cost=self.cost())
        if self.brief.config.export.form != "coefficients":
            return super().design()
        curves, figures = keep_limits(self.brief.judge, self.curves, round_coefficients)
        costs = ripple_without(figures, lambda goal: round_coefficients(self.curves(goal)))
        return Design(curves, self.describe(), cost=self.cost(), ripple_without=costs)

    def firmware(self, design: Design[Curves]) -> tuple[Firmware, list[Rung]]:
        if self.brief.config.export.form == "coefficients":
            return round_coefficients(design.curves), []
        if not design.entry_type:
            self._solved[self.brief.goal] = design.curves  # sample the design that was handed in
        return super().firmware(design)

    def curves(self, goal: Goal) -> Curves:
        """Return the Matérn curves for a goal."""
        if goal not in self._solved:
            self._solved[goal] = self.solve(replace(goal, smoothing=self._smoothed.smoothing), self._spaces)
        return self._solved[goal]

    @cached_property
    def _smoothed(self) -> Goal:
        if not (margin := self.brief.config.design.ripple_margin):
            return self.brief.goal
        return smoothed_goal(self.brief.judge, lambda goal: self.solve(goal, self._spaces), margin)

    @cached_property
    def _spaces(self) -> list[Space]:
        keys, coils, symmetry = self.brief.config.design, self.brief.model.coils, self.brief.symmetry
        rows = coils * max(self._grid, 4 * keys.coefficients if self.brief.goal.limits else 0)
        check_size(coils * keys.coefficients, rows, "Lower design.coefficients or design.grid.")
        layout = Layout(coils, mirror=symmetry.mirror)
        basis = Matern(keys.coefficients, keys.length_scale, keys.smoothness)
        return [Space(basis, layout, periodic_grid(self._grid), fold=symmetry.fold)] * len(layout.signs)
