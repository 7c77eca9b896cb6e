"""`srmtool drive`."""

from pathlib import Path
from typing import Annotated

import typer

from srmtool.cli.console import ConfigPath, DesignPath, JsonPath, ModelPath, Quiet, Strict, open_project, say
from srmtool.support.messages import printable


def drive(
    config: ConfigPath,
    model: ModelPath = None,
    design: DesignPath = None,
    speed_rpm: Annotated[
        list[float] | None,
        typer.Option(metavar="N", help="A signed speed; repeat for more. Default: a grid."),
    ] = None,
    torque_nm: Annotated[
        list[float] | None,
        typer.Option(metavar="T", help="A signed demand; repeat for more. Default: a grid."),
    ] = None,
    json: JsonPath = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write every point as CSV.")] = None,
    logs: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write logs of a sampled unit, to try `calibrate` on.")
    ] = None,
    strict: Strict = False,
    quiet: Quiet = False,
) -> None:
    """Simulate the coils on their bus, at speed."""
    project = open_project(config, model, design)
    if logs:
        say(project.rehearse(logs, speed_rpm or (), torque_nm or ()), f"wrote the logs to {printable(logs)}")
        if not (json or csv):
            return
    from srmtool.drive.files import to_csv, to_json
    from srmtool.report.drive_tables import describe_drive

    results = project.drive(speed_rpm or (), torque_nm or ())
    project.write([(path, render(results)) for path, render in ((csv, to_csv), (json, to_json)) if path])
    say(describe_drive(results))
