"""The conventional method: a torque sharing function, tuned and then sampled into a table."""

from functools import cached_property

from srmtool.config.schema import Tsf as TsfKeys
from srmtool.design.curves import Curves
from srmtool.design.goal import Goal
from srmtool.design.pilot import sample_table
from srmtool.design.tsf import Tsf
from srmtool.design.tsf_tuning import TsfTuner
from srmtool.plan.brief import Brief
from srmtool.plan.methods.shares import ShareMethod
from srmtool.plan.sizing import DEFAULT_POINTS

_SIZED_POINTS = 192  # about what sizing comes to


def tsf_tuner(brief: Brief, goal: Goal) -> TsfTuner:
    """Return the tuner for the table that the config asks for."""
    config = brief.config
    sized = config.export.max_bytes or config.target_ripple
    return TsfTuner(brief.model, goal, config.export.points or (_SIZED_POINTS if sized else DEFAULT_POINTS))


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
            self._tuned[goal] = tsf_tuner(self.brief, goal).tune(self.brief.config.tsf or TsfKeys())
        return self._tuned[goal]
