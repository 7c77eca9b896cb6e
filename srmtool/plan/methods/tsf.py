"""The conventional method: a torque sharing function, tuned and then sampled into a table."""

from functools import cached_property

from srmtool.config.schema import Tsf as TsfKeys
from srmtool.design.curves import Curves
from srmtool.design.goal import Goal
from srmtool.design.pilot import sample_table
from srmtool.design.tsf import Tsf, tune_tsf
from srmtool.plan.brief import Brief
from srmtool.plan.methods.shares import ShareMethod


class TsfMethod(ShareMethod):
    limit_remedy = ', or set design.method = "robust"'

    def __init__(self, brief: Brief) -> None:
        super().__init__(brief)
        self._tuned: dict[Goal, Tsf] = {}

    @cached_property
    def pilot(self) -> Tsf:
        return self._tsf(self.brief.goal)

    def describe(self) -> str:
        return f"torque sharing: {self.pilot.describe()}"

    def outline(self) -> Tsf:
        return self.pilot

    def fill(self, goal: Goal, points: int) -> Curves:
        shape = self.shape
        return sample_table(self._tsf(goal), shape.layout(points), points, shape.levels, shape.free(points))

    def _tsf(self, goal: Goal) -> Tsf:
        if goal not in self._tuned:
            self._tuned[goal] = tune_tsf(self.brief.model, goal, self.brief.config.tsf or TsfKeys())[0]
        return self._tuned[goal]
