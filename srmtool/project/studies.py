"""What is worked out around the table: its rivals, its simulations, and what to measure next."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from srmtool.firmware.forms.form import Firmware
from srmtool.judge.figures import Figures
from srmtool.plan.brief import Design
from srmtool.plan.planner import Planner
from srmtool.project.stages import Stages

if TYPE_CHECKING:
    from srmtool.design.tsf import Tsf
    from srmtool.drive.results import DriveResults
    from srmtool.drive.study import DriveStudy
    from srmtool.plan.compare import Comparison
    from srmtool.plan.least_power import LeastPower
    from srmtool.plan.points import Wanted
    from srmtool.simulate.study import Batch


class Studies(Stages):
    """None of these writes a file."""

    def points(self, step_elec_deg: float = 3.0) -> "Wanted":
        """Return the angles and currents whose samples would remove most of the doubt about coupling."""
        from srmtool.plan.points import wanted_points

        planner = self.planner
        with self._naming_config():
            return wanted_points(planner, step_elec_deg)

    @cached_property
    def baselines(self) -> "dict[str, Tsf]":
        """The conventional and the best-tuned TSF."""
        from srmtool.plan.compare import baselines

        self._limit_time(self.planner.method.check)
        return baselines(self.planner)

    @cached_property
    def least_power(self) -> "dict[str, LeastPower]":
        """The paper's baseline, for slew limits from abrupt to gentle."""
        from srmtool.plan.least_power import least_power_designs

        return self._limit_time(partial(least_power_designs, self.planner))

    @property
    def entrants(self) -> dict[str, Figures]:
        """The figures of the exported function, and of both TSFs before rounding."""
        tsfs = {name: self.figures.judge(tsf) for name, tsf in self.baselines.items()}
        return {"exported": self.figures} | tsfs

    def compare(self) -> "Comparison":
        """Set the robust design beside the TSFs and least power."""
        return self.comparison.for_programs()

    @cached_property
    def comparison(self) -> "Comparison":
        """The same with each entrant once, as people read it."""
        from srmtool.plan.compare import compare

        planner, design, table = self._robust
        return compare(planner, table, design.method, self.baselines | self.least_power)

    def loss_curve(self) -> list[dict[str, float]]:
        """Return the robust design's figures under caps on loss, from the tightest to none."""
        from srmtool.plan.compare import loss_curve

        return self._limit_time(partial(loss_curve, self._robust[0]))

    def simulate(self, least_power: bool = True) -> "list[Batch]":
        """Run the closed-loop study, with or without the baselines of least power."""
        from srmtool.plan.compare import ending_in_best_tsf

        return ending_in_best_tsf(self.study(least_power), lambda batch: batch.commutation)

    def study(self, least_power: bool = True) -> "list[Batch]":
        """Return the same with each batch once."""
        from srmtool.simulate.study import check_study, sweep_variance

        with self._naming_config():
            check_study(self.config)
        table, tsfs, more = self.table, self.baselines, self.least_power if least_power else {}
        with self._naming_config():
            return sweep_variance(self.planner, table, tsfs, more)

    def drive(self, speeds_rpm: Sequence[float] = (), torques_nm: Sequence[float] = ()) -> "DriveResults":
        """Simulate the coils on their bus at every pair of speed and demand, or else over a grid."""
        from srmtool.drive.study import check_request

        with self._naming_config():
            check_request(self.config, speeds_rpm, torques_nm)
        study = self._drive_study
        with self._naming_config():
            return study.run(speeds_rpm, torques_nm)

    @cached_property
    def _robust(self) -> tuple[Planner, Design[Any], Firmware]:
        if self.config.design.method == "robust":
            return self.planner, self.design, self.table
        planner = Planner(self.config.with_keys("design", method="robust"), self.model)
        with self._naming_config():
            return planner, *planner.plan()

    @cached_property
    def _drive_study(self) -> "DriveStudy":
        from srmtool.drive.study import DriveStudy, static_table

        table = self.table
        static = static_table(self.config, self.motor_inputs.model) if self.config.within_bus else table
        return DriveStudy(self.planner, table, static, self.own_loop)
