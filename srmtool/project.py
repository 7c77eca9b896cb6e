"""One config and everything that follows from it. The commands and the Python API both go through here."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from srmtool.config.load import load_config
from srmtool.firmware.files.export import write_export
from srmtool.firmware.files.label import Label, label_for
from srmtool.firmware.forms.form import Firmware
from srmtool.fit.inputs import MotorInputs
from srmtool.judge.figures import Figures
from srmtool.model.detail import with_detail
from srmtool.model.motor import Model
from srmtool.plan.brief import Design
from srmtool.plan.cautions import warn_of_design
from srmtool.plan.planner import Planner
from srmtool.plan.sizing import Rung
from srmtool.support.errors import InputError, SrmtoolError
from srmtool.support.files import write_files
from srmtool.support.messages import printable

if TYPE_CHECKING:
    from srmtool.calibrate.run import Calibration
    from srmtool.config.stored import StoredFile
    from srmtool.design.tsf import Tsf
    from srmtool.drive.own_loop import OwnLoop
    from srmtool.drive.results import DriveResults
    from srmtool.drive.study import DriveStudy
    from srmtool.judge.plane import Plane
    from srmtool.plan.compare import Comparison
    from srmtool.plan.design_file import DesignFile
    from srmtool.plan.least_power import LeastPower
    from srmtool.plan.points import Wanted
    from srmtool.simulate.study import Batch
    from srmtool.verify.verdict import Verdict

Result = TypeVar("Result")
PathLike = str | Path


class Project:
    """Each stage runs when its result is first needed, unless its file is handed in."""

    def __init__(
        self, config: PathLike, model: PathLike | None = None, design: PathLike | None = None
    ) -> None:
        self.path = Path(config)
        self.config = load_config(self.path)
        self.motor_inputs = MotorInputs(self.config, self.path, Path(model) if model else None)
        self._design_path = Path(design) if design else None

    @property
    def inputs(self) -> list[Path]:
        """Every file that the results depend on."""
        return [self.path, *self.motor_inputs.paths, *filter(None, [self._design_path])]

    @cached_property
    def model(self) -> Model:
        """The uncertain motor, tolerances included."""
        model = self.motor_inputs.model
        return with_detail(model, self.config.motor.teeth) if self.config.within_bus else model

    @property
    def data_warnings(self) -> list[str]:
        """What is doubtful about the data and their fit."""
        return self.motor_inputs.warnings

    @cached_property
    def planner(self) -> Planner:
        return Planner(self.config, self.model)

    @cached_property
    def design(self) -> Design[Any]:
        """The design, before rounding."""
        if self._handed_design is None:
            return self._limit_time(self.planner.design)
        from srmtool.plan.design_file import design_from

        return design_from(self._handed_design.content)

    @property
    def table(self) -> Firmware:
        """What the driver runs: the rounded table, or the coefficients."""
        return self._rounded[0]

    @property
    def ladder(self) -> list[Rung]:
        """The sizes among which the table was chosen, if there was a choice."""
        return self._rounded[1]

    @cached_property
    def figures(self) -> Figures:
        """The figures of what the driver runs."""
        return self.planner.judge(self.table)

    @cached_property
    def plane(self) -> "Plane | None":
        """The drive error of what the driver runs, if the config has a bus and a top speed."""
        if not self.config.has_plane:
            return None
        table = self.table
        with self._naming_config():
            return self.planner.plane(table)

    @cached_property
    def own_loop(self) -> "OwnLoop | None":
        """The drive error and the peak under the config's current loop, unless that is the ideal one."""
        if not self.plane or self.config.drive.current_control == "ideal":
            return None
        from srmtool.drive.own_loop import judge_own_loop

        return judge_own_loop(self.planner, self.table)

    @cached_property
    def design_figures(self) -> Figures:
        """The figures of the design: after rounding, unless it can still be exported in any form."""
        return (
            self.figures if self.planner.method.depends_on_export else self.planner.judge(self.design.curves)
        )

    def points(self, step_elec_deg: float = 3.0) -> "Wanted":
        """Return the angles and currents whose samples would remove most of the doubt about coupling."""
        from srmtool.plan.points import wanted_points

        planner = self.planner
        with self._naming_config():
            return wanted_points(planner, step_elec_deg)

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

    def _limit_time(self, task: Callable[[], Result]) -> Result:
        planner = self.planner
        with self._naming_config():
            return planner.limit_time(task)

    @contextmanager
    def _naming_config(self) -> Iterator[None]:
        """Put the config's name before errors from layers that know no files."""
        try:
            yield
        except SrmtoolError as error:
            raise type(error)(f"{printable(self.path)}: {error}") from None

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

    @cached_property
    def _rounded(self) -> tuple[Firmware, list[Rung]]:
        design = self.design
        with self._naming_config():
            return self.planner.method.firmware(design)

    @cached_property
    def _handed_design(self) -> "StoredFile[DesignFile] | None":
        if self._design_path is None:
            return None
        from srmtool.plan.stored_design import open_design

        return open_design(self._design_path, self.motor_inputs)

    @property
    def _carried_over(self) -> bool:
        """Whether the results stem from a file that another release made."""
        return any(file and file.carried_over for file in (self.motor_inputs.handed, self._handed_design))

    @cached_property
    def _label(self) -> Label:
        label = label_for(self.config, self.motor_inputs, self.figures.ripple)
        label = replace(label, carried_over=self._carried_over)
        if not self.model.coupling:
            label = replace(label, coupling_doubt=self.figures.coupling_doubt)
        return replace(label, at_speed=self.plane.for_banner(self.config)) if self.plane else label
