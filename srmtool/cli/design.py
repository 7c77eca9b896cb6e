"""`srmtool design`."""

from pathlib import Path
from typing import Annotated

from srmtool.cli.console import ConfigPath, ModelPath, Quiet, Strict, open_project, output_option, say
from srmtool.support.messages import printable


def design(
    config: ConfigPath,
    output: Annotated[Path, output_option("FILE", "The design file.")],
    model: ModelPath = None,
    strict: Strict = False,
    quiet: Quiet = False,
) -> None:
    """Solve for the coil currents of least expected ripple."""
    project = open_project(config, model)
    from srmtool.report.at_speed import speed_rows
    from srmtool.report.inputs import describe_inputs
    from srmtool.report.summaries import describe_design

    say(describe_inputs(project.motor_inputs))
    project.save_design(output)
    say(
        describe_design(
            project.config,
            project.design,
            project.design_figures,
            project.design.ladder,
            speed_rows(project.config, project.plane, project.own_loop),
        ),
        f"wrote {printable(output)}",
    )
