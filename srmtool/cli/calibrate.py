"""`srmtool calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from srmtool.cli.console import ConfigPath, ModelPath, Quiet, Strict, open_project, output_option, say


def calibrate(
    config: ConfigPath,
    logs: Annotated[list[Path], typer.Argument(metavar="LOG...", help="Logs of the unit's generated loop.")],
    output: Annotated[Path, output_option("DIR", "Where NAME_unit.h and NAME_unit.json go.")],
    model: ModelPath = None,
    strict: Strict = False,
    quiet: Quiet = False,
) -> None:
    """Fit one unit's motor and sensors to logs of its drive."""
    project = open_project(config, model)
    from srmtool.calibrate import run
    from srmtool.calibrate.files import describe, render_files
    from srmtool.support.files import write_files
    from srmtool.support.messages import printable

    unit = run.calibrate(project.motor_inputs, logs)
    outputs = [(output / name, text) for name, text in render_files(unit).items()]
    write_files(outputs, [*project.inputs, *logs])
    say(describe(unit), *(f"wrote {printable(path)}" for path, _ in outputs))
