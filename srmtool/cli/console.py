"""Where text goes, and the arguments that several commands share."""

import logging
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from srmtool.support.messages import log

if TYPE_CHECKING:
    from srmtool.project import Project

_COLOURS = {"warning": typer.colors.YELLOW, "error": typer.colors.RED}


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _tell("warning", record.getMessage())


def _tell(kind: str, message: str) -> None:
    coloured = sys.stderr.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    prefix = typer.style(f"{kind}:", fg=_COLOURS[kind], bold=True) if coloured else f"{kind}:"
    print(prefix, message, file=sys.stderr)


def set_up_logging() -> None:
    """Send warnings to standard error."""
    log.handlers, log.propagate = [_ToStandardError()], False
    log.setLevel(logging.INFO)


def report_error(message: str) -> None:
    _tell("error", message)


def say(*blocks: str) -> None:
    """Print results, unless --quiet was given."""
    if log.isEnabledFor(logging.INFO) and any(blocks):
        print("\n".join(filter(None, blocks)), flush=True)


def _be_quiet(quiet: bool) -> bool:
    if quiet:
        log.setLevel(logging.WARNING)
    return quiet


def open_project(config: Path, model: Path | None = None, design: Path | None = None) -> "Project":
    """Check the config before the numerics are imported, so that a mistake in it is reported at once."""
    from srmtool.config.load import load_config

    load_config(config)
    from srmtool.project import Project

    return Project(config, model, design)


def output_option(name: str, description: str) -> typer.models.OptionInfo:
    """Return the -o option."""
    option: typer.models.OptionInfo = typer.Option("--output", "-o", metavar=name, help=description)
    return option


ConfigPath = Annotated[Path, typer.Argument(metavar="CONFIG", help="The motor's TOML config.")]
ModelPath = Annotated[Path | None, typer.Option("--model", metavar="FILE", help="A model from `fit`.")]
DesignPath = Annotated[Path | None, typer.Option("--design", metavar="FILE", help="A design from `design`.")]
JsonPath = Annotated[
    Path | None, typer.Option("--json", metavar="FILE", help="Also write the results as JSON.")
]
Quiet = Annotated[
    bool, typer.Option("--quiet", "-q", callback=_be_quiet, help="Print only warnings and errors.")
]
