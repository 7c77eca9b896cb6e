"""`srmtool simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from srmtool.cli.console import ConfigPath, DesignPath, JsonPath, ModelPath, Quiet, Strict, open_project, say
from srmtool.support.messages import count, log, printable


def simulate(
    config: ConfigPath,
    model: ModelPath = None,
    design: DesignPath = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write every run as CSV.")] = None,
    json: JsonPath = None,
    logs: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write drive logs that `fit` reads.")
    ] = None,
    strict: Strict = False,
    quiet: Quiet = False,
) -> None:
    """Run sampled motors in closed loop."""
    project = open_project(config, model, design)
    from srmtool.report.result_tables import describe_study
    from srmtool.simulate.study import drive_logs, runs_of, to_csv, to_json

    batches = project.study()
    outputs = [(csv, to_csv(batches))] if csv else []
    if json:
        outputs.append((json, to_json(batches, project.figures.summary().get("coupling_doubt"))))
    note = ""
    if logs:
        texts, load = drive_logs(project.config, project.model, project.table)
        outputs += [(logs / name, text) for name, text in texts.items()]
        note = f"wrote {count(len(texts), 'log')} to {printable(logs)}, taken at load_nm = {load:.6g}"
    if failed := sum(run.status != "ok" for run in runs_of(batches)):
        log.warning(
            f"{count(failed, 'run')} went unstable or stalled, and their motors are left out of the figures. "
            "Check motor.max_torque_nm against the load, and loop.bandwidth_hz."
        )
    project.write(outputs)
    say(describe_study(batches), note)
