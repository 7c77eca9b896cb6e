"""From a config to its table, stage by stage."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from srmtool.config.load import load_config
from srmtool.firmware.forms.form import Firmware
from srmtool.fit.inputs import MotorInputs
from srmtool.judge.figures import Figures
from srmtool.model.detail import with_detail
from srmtool.model.motor import Model
from srmtool.plan.brief import Design
from srmtool.plan.planner import Planner
from srmtool.plan.sizing import Rung
from srmtool.support.errors import SrmtoolError
from srmtool.support.messages import printable

if TYPE_CHECKING:
    from srmtool.config.stored import StoredFile
    from srmtool.drive.own_loop import OwnLoop
    from srmtool.judge.plane import Plane
    from srmtool.plan.design_file import DesignFile

Result = TypeVar("Result")
PathLike = str | Path


class Stages:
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
