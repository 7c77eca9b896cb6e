"""`srmtool export`."""

from pathlib import Path
from typing import Annotated

import typer

from srmtool.cli.console import (
    ConfigPath,
    DesignPath,
    ModelPath,
    Quiet,
    Strict,
    open_project,
    output_option,
    say,
)
from srmtool.support.messages import printable


def export(
    config: ConfigPath,
    output: Annotated[Path, output_option("DIR", "The folder for NAME.h and NAME.csv.")],
    model: ModelPath = None,
    design: DesignPath = None,
    depfile: Annotated[
        Path | None, typer.Option(metavar="FILE", help="List the inputs for Make or Ninja.")
    ] = None,
    shift_elec_deg: Annotated[
        float, typer.Option(metavar="ANGLE", help="Shift the commutation on purpose, to log runs for `fit`.")
    ] = 0.0,
    strict: Strict = False,
    quiet: Quiet = False,
) -> None:
    """Write the C header and the CSV.

    Stages that are not handed a file are run first.
    """
    project = open_project(config, model, design)
    from srmtool.report.at_speed import speed_rows
    from srmtool.report.inputs import describe_inputs
    from srmtool.report.summaries import describe_design

    say(describe_inputs(project.motor_inputs))
    paths = project.export(output, depfile, shift_elec_deg)
    say(
        describe_design(
            project.config,
            project.design,
            project.figures,
            project.ladder,
            speed_rows(project.config, project.plane, project.own_loop),
        ),
        f"shifted by {shift_elec_deg:g}° for identification; the figures are without that"
        if shift_elec_deg
        else "",
        *(
            f"wrote {printable(path)} ({path.stat().st_size:,} bytes{' of text' * (path.suffix != '.mat')})"
            for path in paths
        ),
    )
