"""`srmtool compare`."""

import json as json_module
from dataclasses import asdict
from typing import Annotated

import typer

from srmtool.cli.console import ConfigPath, DesignPath, JsonPath, ModelPath, Quiet, Strict, open_project, say


def compare(
    config: ConfigPath,
    model: ModelPath = None,
    design: DesignPath = None,
    loss_curve: Annotated[
        bool, typer.Option("--loss-curve", help="Also print ripple against copper loss.")
    ] = False,
    json: JsonPath = None,
    strict: Strict = False,
    quiet: Quiet = False,
) -> None:
    """Set the robust design beside torque sharing functions."""
    project = open_project(config, model, design)
    from srmtool.report.result_tables import describe_comparison, describe_loss_curve

    comparison = project.comparison
    curve = project.loss_curve() if loss_curve else None
    if json:
        results = {"format": 1} | asdict(comparison.for_programs()) | {"loss_curve": curve}
        project.write([(json, json_module.dumps(results, indent=2) + "\n")])
    say(describe_comparison(comparison), describe_loss_curve(curve) if curve else "")
