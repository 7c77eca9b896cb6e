"""What the methods have in common that end in a table of f, the squared current for a unit of torque."""

from abc import abstractmethod
from functools import cached_property

from srmtool.config.export import EntryType
from srmtool.design.commutation import Commutation
from srmtool.design.curves import FULL_LOAD, Curves, Layout
from srmtool.design.goal import Goal
from srmtool.design.pilot import Window, find_window, place_levels, pointwise_curves
from srmtool.design.reach import check_current, check_dead_angles, check_joint_limits
from srmtool.design.robust import design_curves
from srmtool.design.space import Space
from srmtool.firmware.forms.form import Firmware
from srmtool.firmware.forms.rounding import round_table
from srmtool.firmware.forms.table import Table
from srmtool.plan.brief import Design
from srmtool.plan.limits import keep_limits, ripple_without
from srmtool.plan.methods.method import Method
from srmtool.plan.shape import TableShape
from srmtool.plan.sizing import DEFAULT_POINTS, Candidate, Rung, Sizer
from srmtool.support import sizes
from srmtool.support.arrays import Array
from srmtool.support.errors import LimitError

_MOST_POINTS_OVER_TORQUE = 240


class ShareMethod(Method[Curves]):
    """A subclass fills a table of any size, for any limits. Sizing and limit-keeping choose those."""

    limit_remedy = ""

    @abstractmethod
    def describe(self) -> str:
        """Say how the design is made."""

    @abstractmethod
    def fill(self, goal: Goal, points: int) -> Curves:
        """Return a table of `shape`, before rounding."""

    @abstractmethod
    def outline(self) -> Commutation | None:
        """Return a function that carries current where the table will, or None if that is unforeseeable."""

    def cost(self) -> float | None:
        """Return the paper's cost, where it is defined."""
        return None

    def most_points(self) -> int:
        """Return the largest table that sizing may try."""
        return 1024

    @cached_property
    def pilot(self) -> Commutation:
        """A fine first design, which places the torque levels."""
        brief = self.brief
        return pointwise_curves(brief.model, brief.goal, brief.symmetry, brief.judge.over_load)

    @cached_property
    def levels(self) -> Array:
        count = self.brief.config.design.torque_levels
        return place_levels(self.pilot, self.brief.model, count) if count else FULL_LOAD

    @cached_property
    def shape(self) -> TableShape:
        config, coils, symmetry = self.brief.config, self.brief.model.coils, self.brief.symmetry
        size_matters = config.export.max_bytes or config.target_ripple or config.design.torque_levels
        outline = self.outline() if size_matters else None
        windows = [
            Window() if outline is None else find_window(outline, sign, symmetry.order)
            for sign in Layout(coils, mirror=symmetry.mirror).signs
        ]
        return TableShape(coils, symmetry, self.levels, windows, config.export.char_bits)

    def check(self) -> None:
        model, goal = self.brief.model, self.brief.goal
        check_dead_angles(model)
        check_current(model, goal)
        check_joint_limits(model, goal, self.brief.symmetry)

    def choose(self) -> tuple[Candidate, list[Rung]]:
        """Return the table to export, and the ladder of sizes."""
        return self._sizer().choose()

    def design(self) -> Design[Curves]:
        chosen, ladder = self.choose()
        points, entry_type = chosen.table.points, chosen.table.type
        costs = ripple_without(chosen.figures, lambda goal: self.rounded(self.fill(goal, points), entry_type))
        return Design(chosen.curves, self.describe(), entry_type, self.cost(), ladder, costs)

    def firmware(self, design: Design[Curves]) -> tuple[Firmware, list[Rung]]:
        if design.entry_type:
            return self.rounded(design.curves, design.entry_type), design.ladder
        chosen, ladder = self.choose()
        return chosen.table, ladder

    def survey(self, firmware: Firmware) -> list[Rung]:
        return self._sizer().survey(firmware.points if isinstance(firmware, Table) else DEFAULT_POINTS)

    def solve(self, goal: Goal, spaces: list[Space]) -> Curves:
        """Return the robust design in these spaces."""
        start = self.pilot if self.brief.judge.over_load or self.brief.model.coupling else None
        return design_curves(self.brief.model, goal, spaces, self.levels, start)

    def rounded(self, curves: Curves, entry_type: EntryType) -> Table:
        """Return the table in the form that [export] asks for."""
        return round_table(curves, entry_type, self.brief.config.export)

    def _sizer(self) -> Sizer:
        most = self.most_points()
        if len(self.levels) > 1:
            most = min(most, _MOST_POINTS_OVER_TORQUE)
        return Sizer(self.brief.config, self._candidate, self.shape.bytes, most)

    def _candidate(self, points: int, entry_type: EntryType) -> Candidate:
        if (size := self.shape.bytes(points, self.brief.config.export.type or "u8")) > sizes.TABLE_BYTES:
            raise LimitError(
                f"export.points: the table would take {size:,} bytes, and the limit is "
                f"{sizes.TABLE_BYTES:,}.\nUse fewer points or design.torque_levels."
            )
        curves, figures = keep_limits(
            self.brief.judge,
            lambda goal: self.fill(goal, points),
            lambda made: self.rounded(made, entry_type),
            self.limit_remedy,
        )
        return Candidate(curves, self.rounded(curves, entry_type), figures)
