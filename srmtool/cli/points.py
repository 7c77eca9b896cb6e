"""`srmtool points`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from srmtool.cli.console import ConfigPath, ModelPath, Quiet, Strict, open_project, output_option, say
from srmtool.support.messages import count, percent, printable


def points(
    config: ConfigPath,
    output: Annotated[Path, output_option("FILE", "The CSV of angles and currents.")],
    step_elec_deg: Annotated[
        float, typer.Option(metavar="N", help="Ask only for angles that are multiples of this.")
    ] = 3.0,
    model: ModelPath = None,
    strict: Strict = False,
    quiet: Quiet = False,
) -> None:
    """Write the points whose torque would remove most of the doubt about coupling."""
    project = open_project(config, model)
    wanted, teeth = project.points(step_elec_deg), project.config.motor.teeth
    project.write([(output, wanted.to_csv(teeth))])
    if not len(wanted.angle):
        say(
            f"nothing is missing: the coupling's doubt is {percent(wanted.doubt)} at the worst load",
            f"wrote {printable(output)}, with titles only",
        )
        return
    aligned = round(math.degrees(project.model.aligned), 1) % 360 / teeth
    say(
        f"the coupling's doubt is {percent(wanted.doubt)} at the worst load",
        f"wrote {printable(output)}: {count(len(wanted.angle), 'point')}; coil 0 aligns at {aligned:.4g}°",
        f"next: solve or measure them, as with `srmtool field {printable(config)} --points "
        f"{printable(output)} -o FILE`;",
        'add that file as [[data]] with quantity = "coupled", and run this again',
    )
