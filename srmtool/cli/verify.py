"""`srmtool verify`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from srmtool.cli.console import ConfigPath, JsonPath, Quiet, Strict, open_project, report_error, say
from srmtool.support.errors import SrmtoolError
from srmtool.support.strict import end_strictness


def verify(
    config: ConfigPath,
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that `export` wrote.")],
    json: JsonPath = None,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write JUnit XML.")] = None,
    markdown: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a Markdown summary.")
    ] = None,
    compile: Annotated[
        bool, typer.Option("--compile", help="Build the C with $CC and compare its results.")
    ] = False,
    baseline: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Compare with these earlier tables.")
    ] = None,
    strict: Strict = False,
    quiet: Quiet = False,
) -> None:
    """Check exported files against the config and its limits."""
    from srmtool.verify.verdict import Check, Verdict
    from srmtool.verify.verdict_files import VerdictFiles

    files = VerdictFiles(json, junit, markdown, name=config.stem)
    files.withdraw()
    try:
        project = open_project(config)
        from srmtool.firmware.files.export import possible_paths

        name = project.config.motor.name
        checked = [
            path for folder in (directory, baseline) if folder for path in possible_paths(folder, name)
        ]
        files = replace(files, name=name, inputs=project.inputs + checked)
        verdict = project.verify(directory, compile, baseline)
    except SrmtoolError as error:
        end_strictness()
        try:
            files.write(Verdict([Check.failed("run", error)]))
        except SrmtoolError as second:
            report_error(str(second))
        raise
    if failure := end_strictness():
        verdict = replace(verdict, checks=[*verdict.checks, Check.failed("strict", failure)])
    files.write(verdict)
    for check in verdict.checks:
        if check.passed:
            say(f"ok: {check.message}")
        else:
            report_error(check.message)
    say(f"{name}: {'passed' if verdict.passed else 'FAILED'}")
    raise typer.Exit(0 if verdict.passed else 1)
