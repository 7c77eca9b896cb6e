"""From a config and a model to a design whose rounded form keeps every hard limit."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from srmtool.config.schema import Config, EntryType
from srmtool.config.schema import Tsf as TsfKeys
from srmtool.design.commutation import Commutation
from srmtool.design.curves import FULL_LOAD, Curves, Knots, Layout, Matern, table_layout
from srmtool.design.goal import LIMIT_KEYS, Goal, goal_from
from srmtool.design.pilot import Window, find_window, place_levels, pointwise_curves, sample_table
from srmtool.design.reach import check_current, check_dead_angles, check_joint_limits
from srmtool.design.robust import design_curves
from srmtool.design.space import Space, check_size
from srmtool.design.tsf import Tsf, tune_tsf
from srmtool.firmware.coefficients import Firmware, round_coefficients
from srmtool.firmware.table import Table, active_stretch, round_table, table_bytes
from srmtool.judge.figures import Figures, Judge, paper_cost
from srmtool.model.motor import Model
from srmtool.model.symmetry import Symmetry, find_symmetry
from srmtool.plan.sizing import DEFAULT_POINTS, Candidate, Rung, Sizer
from srmtool.support import sizes
from srmtool.support.arrays import Array, Mask, periodic_grid
from srmtool.support.errors import LimitError

_TIGHTENINGS = 9
_MOST_LADDER_UNKNOWNS = 512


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


@dataclass(frozen=True)
class Planner:
    """Designs for one config. Results are kept by the limits they were made for."""

    config: Config
    model: Model
    _made: dict[object, Commutation] = field(default_factory=dict)

    @cached_property
    def goal(self) -> Goal:
        return goal_from(self.config, self.model)

    @cached_property
    def judge(self) -> Judge:
        return Judge(self.model, self.goal, self.model.saturates or bool(self.config.design.torque_levels))

    @cached_property
    def symmetry(self) -> Symmetry:
        return find_symmetry(self.model)

    @property
    def depends_on_export(self) -> bool:
        """Only a Matérn design without hard limits can be exported in any form afterwards."""
        return self.config.designs_table or self.config.design.method == "tsf" or bool(self.goal.limits)

    def check(self) -> None:
        """Refuse what the motor cannot do."""
        check_dead_angles(self.model)
        check_current(self.model, self.goal)
        check_joint_limits(self.model, self.goal, self.symmetry)

    def design(self) -> Design:
        """Return the design."""
        self.check()
        if not self.depends_on_export:
            return Design(self._matern(self.goal), self._method(), cost=self._cost())
        if self.config.export.form == "coefficients":
            curves, figures = self._keep_limits(self._matern, round_coefficients)
            costs = self._ripple_without(figures, lambda goal: round_coefficients(self._matern(goal)))
            return Design(curves, self._method(), cost=self._cost(), ripple_without=costs)
        chosen, ladder = self.sizer.choose()
        points, entry_type = chosen.table.points, chosen.table.type
        costs = self._ripple_without(
            chosen.figures, lambda goal: round_table(self._table(goal, points), entry_type)
        )
        return Design(chosen.curves, self._method(), entry_type, self._cost(), ladder, costs)

    def firmware(self, design: Design) -> tuple[Firmware, list[Rung]]:
        """Round a design to what the driver holds, sampling it first if it is not a table yet."""
        if design.entry_type:
            return round_table(design.curves, design.entry_type), design.ladder
        if self.config.export.form == "coefficients":
            return round_coefficients(design.curves), []
        self._made[_key(self.goal)] = design.curves
        chosen, ladder = self.sizer.choose()
        return chosen.table, ladder

    def survey(self, firmware: Firmware) -> list[Rung]:
        """Return a ladder of sizes around an exported function's."""
        return self.sizer.survey(firmware.points if isinstance(firmware, Table) else DEFAULT_POINTS)

    @cached_property
    def sizer(self) -> Sizer:
        curves = 1 if self.symmetry.shifted else self.model.coils
        most = _MOST_LADDER_UNKNOWNS // curves if self.config.designs_table else 1024
        return Sizer(
            self.config, self._candidate, self._bytes, min(most, 240) if len(self.levels) > 1 else most
        )

    @cached_property
    def levels(self) -> Array:
        count = self.config.design.torque_levels
        return place_levels(self._pilot, self.model, count) if count else FULL_LOAD

    def source(self, goal: Goal) -> Commutation:
        """Return the TSF or the Matérn curves from which a table is sampled."""
        if _key(goal) not in self._made:
            is_tsf = self.config.design.method == "tsf"
            made = (
                tune_tsf(self.model, goal, self.config.tsf or TsfKeys())[0]
                if is_tsf
                else self._solve_matern(goal)
            )
            self._made[_key(goal)] = made
        return self._made[_key(goal)]

    def _method(self) -> str:
        if self.config.designs_table:
            return "robust, designed as a table"
        source = self.source(self.goal)
        return f"torque sharing: {source.describe()}" if isinstance(source, Tsf) else "robust, Matérn basis"

    @property
    def _matern_grid(self) -> int:
        return self.config.design.grid or max(100, 2 * self.config.design.coefficients)

    def _cost(self) -> float | None:
        if self.config.designs_table or self.config.design.method == "tsf":
            return None
        return paper_cost(self.model, self.source(self.goal), self._matern_grid)

    @cached_property
    def _pilot(self) -> Commutation:
        if self.config.design.method == "tsf":
            return self.source(self.goal)
        return pointwise_curves(self.model, self.goal, self.symmetry, self.judge.over_load)

    @cached_property
    def _windows(self) -> list[Window]:
        """Where each stored sign may carry current. Fixing it first makes a table's size foreseeable."""
        config, signs = self.config, Layout(self.model.coils, mirror=self.symmetry.mirror).signs
        wanted = config.export.max_bytes or config.target_ripple or config.design.torque_levels
        # These terms tie angles together, so they use currents where the best at each angle alone has none.
        coupled = self.goal.tracking or "slew" in self.goal.limits
        if not wanted or (coupled and config.designs_table):
            return [Window()] * len(signs)
        outline = self._pilot if config.designs_table else self.source(self.goal)
        return [find_window(outline, sign, self.symmetry.order) for sign in signs]

    def _free(self, points: int) -> list[Mask]:
        if not self.symmetry.shifted and points % self.model.coils:
            return [np.ones(points, bool)] * len(self._windows)  # the coils' knots drift out of the window
        return [window.free(points) for window in self._windows]

    def _bytes(self, points: int, entry_type: EntryType) -> int:
        free, curves = self._free(points), 1 if self.symmetry.shifted else self.model.coils
        entries = len(free) * curves * len(self.levels) * active_stretch(np.array(free))[1]
        return table_bytes(entries, len(self.levels), entry_type)

    def _matern(self, goal: Goal) -> Curves:
        curves = self.source(goal)
        assert isinstance(curves, Curves)
        return curves

    def _solve_matern(self, goal: Goal) -> Curves:
        keys, coils = self.config.design, self.model.coils
        rows = coils * max(self._matern_grid, 4 * keys.coefficients if goal.limits else 0)
        check_size(coils * keys.coefficients, rows, "Lower design.coefficients or design.grid.")
        layout = Layout(coils, mirror=self.symmetry.mirror)
        basis = Matern(keys.coefficients, keys.length_scale, keys.smoothness)
        space = Space(basis, layout, periodic_grid(self._matern_grid), fold=self.symmetry.fold)
        return self._solve(goal, [space] * len(layout.signs))

    def _solve(self, goal: Goal, spaces: list[Space]) -> Curves:
        return design_curves(
            self.model, goal, spaces, self.levels, self._pilot if self.judge.over_load else None
        )

    def _table(self, goal: Goal, points: int) -> Curves:
        layout, free = table_layout(self.symmetry, self.model.coils, points), self._free(points)
        if (size := self._bytes(points, self.config.export.type or "u8")) > sizes.TABLE_BYTES:
            raise LimitError(
                f"export.points: the table would take {size:,} bytes, and the limit is "
                f"{sizes.TABLE_BYTES:,}.\nUse fewer points or design.torque_levels."
            )
        if not self.config.designs_table:
            return sample_table(self.source(goal), layout, points, self.levels, free)
        key = (_key(goal), points)
        if key not in self._made:
            unknowns = points * layout.curves
            check_size(unknowns, unknowns, 'Lower export.points, or set design.basis = "matern".')
            # Enough angles between two entries to see the error of interpolation, and the model's detail.
            least = max(self.config.design.grid or 0, 4 * self.model.basis.size)
            between = max(4 if len(self.levels) > 1 or points > 256 else 6, -(-least // points))
            grid = periodic_grid(points * between) + np.pi / (points * between)
            self._made[key] = self._solve(goal, [Space(Knots(points), layout, grid, own) for own in free])
        curves = self._made[key]
        assert isinstance(curves, Curves)
        return curves

    def _candidate(self, points: int, entry_type: EntryType) -> Candidate:
        curves, figures = self._keep_limits(
            lambda goal: self._table(goal, points), lambda made: round_table(made, entry_type)
        )
        return Candidate(curves, round_table(curves, entry_type), figures)

    def _keep_limits(
        self, make: Callable[[Goal], Curves], rounded: Callable[[Curves], Firmware]
    ) -> tuple[Curves, Figures]:
        """Design for slightly tighter limits until rounding and interpolation stay within the real ones."""
        goal = self.goal
        for attempt in range(_TIGHTENINGS):
            curves = make(goal)
            figures = self.judge(rounded(curves))
            if not (broken := figures.broken_limits):
                return curves, figures
            margin = 1 - 1e-4 * 2.5**attempt
            tighter = {
                name: goal.limits[name] * self.goal.limits[name] / over * margin
                for name, over in broken.items()
            }
            goal = replace(goal, limits=goal.limits | tighter)
            if any(limit < 0.5 * self.goal.limits[name] for name, limit in tighter.items()):
                break
        name, over = next(iter(broken.items()))
        raise LimitError(
            f"{LIMIT_KEYS[name]}: the rounded table reaches {over:.4g}, and cannot be kept within "
            f"{self.goal.limits[name]:g}.\nRelax the limit, use a finer export.type or more points"
            + (', or set design.method = "robust".' if self.config.design.method == "tsf" else ".")
        )

    def _ripple_without(self, figures: Figures, make: Callable[[Goal], Firmware]) -> dict[str, float]:
        costs = {}
        for name, limit in self.goal.limits.items():
            others = {other: value for other, value in self.goal.limits.items() if other != name}
            if name == "current" and self.model.saturates:
                others[name] = float(self.model.currents.knots[-1])
            if figures.limited(name) > 0.9 * limit and others != self.goal.limits:
                costs[name] = self.judge(make(replace(self.goal, limits=others))).ripple
        return costs


def _key(goal: Goal) -> object:
    return tuple(sorted(goal.limits.items()))
