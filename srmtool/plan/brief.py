"""What a design method is given, and what it returns."""

from dataclasses import dataclass, field
from functools import cached_property

from srmtool.config.export import EntryType
from srmtool.config.schema import Config
from srmtool.design.curves import Curves
from srmtool.design.goal import Goal, goal_from
from srmtool.judge.figures import Judge
from srmtool.model.motor import Model
from srmtool.model.symmetry import Symmetry, find_symmetry
from srmtool.plan.sizing import Rung


@dataclass(frozen=True)
class Brief:
    """A config and a model, and what follows from them before anything is designed."""

    config: Config
    model: Model

    @cached_property
    def goal(self) -> Goal:
        return goal_from(self.config, self.model)

    @cached_property
    def judge(self) -> Judge:
        return Judge(self.model, self.goal, self.model.saturates or bool(self.config.design.torque_levels))

    @cached_property
    def symmetry(self) -> Symmetry:
        return find_symmetry(self.model)


@dataclass(frozen=True)
class Design:
    """curves: Matérn curves, or a table before it is rounded to `entry_type`.

    method: how it was made, in words. cost: the paper's, for a Matérn design.
    ripple_without: for each limit that binds, the ripple of the same design without it.
    """

    curves: Curves
    method: str
    entry_type: EntryType | None = None
    cost: float | None = None
    ladder: list[Rung] = field(default_factory=list)
    ripple_without: dict[str, float] = field(default_factory=dict)
