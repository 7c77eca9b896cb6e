"""`srmtool calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from srmtool.cli.console import ConfigPath, ModelPath, Quiet, Strict, open_project, output_option, say
from srmtool.support.messages import printable


def calibrate(
    config: ConfigPath,
    logs: Annotated[list[Path], typer.Argument(metavar="LOG...", help="Logs of the unit's generated loop.")],
    output: Annotated[Path, output_option("DIR", "Where NAME_unit.h and NAME_unit.json go.")],
    model: ModelPath = None,
    strict: Strict = False,
    quiet: Quiet = False,
) -> None:
    """Fit one unit's motor and sensors to logs of its drive."""
    unit = open_project(config, model).calibrate(logs, output)
    from srmtool.calibrate.files import describe, paths_of

    say(describe(unit), *(f"wrote {printable(path)}" for path in paths_of(unit, output)))
