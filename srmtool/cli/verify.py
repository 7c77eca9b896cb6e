"""`srmtool verify`."""

from pathlib import Path
from typing import Annotated

import typer

from srmtool.cli.console import ConfigPath, JsonPath, Quiet, open_project, report_error, say
from srmtool.support.files import write_files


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
    quiet: Quiet = False,
) -> None:
    """Check exported files against the config and its limits."""
    project = open_project(config)
    from srmtool.verify.verdict_files import to_json, to_junit, to_markdown

    verdict, name = project.verify(directory, compile, baseline), project.config.motor.name
    wanted = [
        (path, render)
        for path, render in ((json, to_json), (junit, to_junit), (markdown, to_markdown))
        if path
    ]
    checked = [
        folder / f"{name}.{kind}" for folder in (directory, baseline) if folder for kind in ("h", "c", "csv")
    ]
    write_files([(path, render(verdict, name)) for path, render in wanted], project.inputs + checked)
    for check in verdict.checks:
        if check.passed:
            say(f"ok: {check.message}")
        else:
            report_error(check.message)
    say(f"{name}: {'passed' if verdict.passed else 'FAILED'}")
    raise typer.Exit(0 if verdict.passed else 1)
