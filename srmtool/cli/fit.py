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
    from srmtool.config.render import render_keys
    from srmtool.report.inputs import describe_data, describe_model

    readings = [one for samples, _ in project.motor_inputs.files for one in samples.readings]
    tables = "".join(f"\n[[data]]\n{render_keys(reading.stated())}" for reading in readings)
    pasteable = tables and f"\n# With these keys in the config, nothing is guessed:{tables}"
    say(describe_data(project.motor_inputs), pasteable)
    project.save_model(output)
    say(describe_model(project.motor_inputs), f"wrote {printable(output)}")
