"""`srmtool fit`."""

from pathlib import Path
from typing import Annotated

from srmtool.cli.console import ConfigPath, Quiet, Strict, open_project, output_option, say
from srmtool.support.messages import printable


def fit(
    config: ConfigPath,
    output: Annotated[Path, output_option("FILE", "The model file.")],
    strict: Strict = False,
    quiet: Quiet = False,
) -> None:
    """Make an uncertain torque model from the config's data."""
    project = open_project(config)
    from srmtool.report.inputs import describe_data, describe_model

    say(describe_data(project.motor_inputs))
    project.save_model(output)
    say(describe_model(project.motor_inputs), f"wrote {printable(output)}")
