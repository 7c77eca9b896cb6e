"""The files that a project writes and checks."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from srmtool.firmware.files.export import write_export
from srmtool.firmware.files.label import Label, label_for
from srmtool.judge.figures import Figures
from srmtool.plan.cautions import warn_of_design
from srmtool.project.stages import PathLike
from srmtool.project.studies import Studies
from srmtool.support.errors import InputError
from srmtool.support.files import write_files

if TYPE_CHECKING:
    from srmtool.calibrate.run import Calibration
    from srmtool.verify.verdict import Verdict


class Project(Studies):
    """A config, with optional model and design files. Each result is worked out when it is first needed."""

    def write(self, outputs: list[tuple[Path, str]]) -> None:
        """Write files whole or not at all, and never over an input."""
        write_files(outputs, self.inputs)

    def save_model(self, path: PathLike) -> None:
        """Write the model file."""
        self.write([(Path(path), self.motor_inputs.render())])

    def save_design(self, path: PathLike) -> None:
        """Write the design file."""
        from srmtool.plan.design_file import design_body
        from srmtool.plan.stored_design import render_design

        self._warn(self.design_figures)
        body = design_body(
            self.design, self.design_figures.summary() | (self.plane.summary() if self.plane else {})
        )
        with_export = self.planner.method.depends_on_export
        self.write([(Path(path), render_design(body, self.motor_inputs, with_export, self._carried_over))])

    def export(
        self, directory: PathLike, depfile: PathLike | None = None, shift_elec_deg: float = 0.0
    ) -> list[Path]:
        """Write the C and the CSV, and return their paths."""
        if not abs(shift_elec_deg) < 90:
            raise InputError(
                f"a shift of {shift_elec_deg:g}° would reverse the torque.\nKeep it within ±90°."
            )
        self._warn(self.figures)
        table = self.table.shifted(shift_elec_deg)
        label = replace(self._label, ripple=self.planner.judge(table).ripple) if table.shift else self._label
        rule = Path(depfile) if depfile else None
        return write_export(table, label, self.config.export, Path(directory), rule, self.inputs)

    def verify(
        self, directory: PathLike, compile: bool = False, baseline: PathLike | None = None
    ) -> "Verdict":
        """Check exported files."""
        from srmtool.verify.run import verify

        earlier = Path(baseline) if baseline else None
        return verify(self.planner, self.motor_inputs, lambda: self.table, Path(directory), compile, earlier)

    def rehearse(
        self, directory: PathLike, speeds_rpm: Sequence[float] = (), torques_nm: Sequence[float] = ()
    ) -> str:
        """Write calibration logs of a simulated unit, and return what `calibrate` should find in them."""
        from srmtool.calibrate.rehearsal import check_rehearsal, rehearse

        with self._naming_config():
            check_rehearsal(self.config, speeds_rpm, torques_nm)
        logs, truth = rehearse(self.planner, self.table, speeds_rpm, torques_nm)
        self.write([(Path(directory) / name, text) for name, text in logs.items()])
        return truth

    def calibrate(self, logs: Sequence[PathLike], directory: PathLike) -> "Calibration":
        """Fit one unit to its logs, and write NAME_unit.h and NAME_unit.json. Nothing is designed."""
        from srmtool.calibrate.files import write_calibration
        from srmtool.calibrate.run import calibrate

        paths = [Path(log) for log in logs]
        unit = calibrate(self.motor_inputs, paths)
        write_calibration(unit, Path(directory), [*self.inputs, *paths])
        return unit

    def report(self, path: PathLike) -> None:
        """Write the HTML report."""
        from srmtool.report.page import render_report

        self._warn(self.figures)
        ladder = self.ladder
        if len(ladder) < 5:
            ladder = self._limit_time(partial(self.planner.method.survey, self.table)) or ladder
        batches = self.study(least_power=False) if self.config.simulate else []
        drive = self._drive_study if self.config.drive.bus_voltage_v else None
        page = render_report(
            self.motor_inputs, self.design, self.entrants, self.comparison, ladder, batches, self.plane, drive
        )
        self.write([(Path(path), page)])

    def _warn(self, figures: Figures) -> None:
        warn_of_design(self.config, figures, self.plane)
        if self.plane and self.own_loop:
            self.own_loop.warn(self.plane)

    @cached_property
    def _label(self) -> Label:
        label = label_for(self.config, self.motor_inputs, self.figures.ripple)
        label = replace(label, carried_over=self._carried_over)
        if not self.model.coupling:
            label = replace(label, coupling_doubt=self.figures.coupling_doubt)
        return replace(label, at_speed=self.plane.for_banner(self.config)) if self.plane else label
