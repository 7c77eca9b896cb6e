"""Where text goes, and the arguments that several commands share."""

import logging
import os
import shutil
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from srmtool.support.messages import log
from srmtool.support.strict import be_strict

if TYPE_CHECKING:
    from srmtool.project import Project

_COLOURS = {"warning": typer.colors.YELLOW, "error": typer.colors.RED}
PROGRESS_LINE_S = 8.0


class _ToStandardError(logging.Handler):
    """Prints every warning, and a line of progress where nothing has been printed for a while."""

    def __init__(self) -> None:
        super().__init__()
        self._start = self._last = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        now = time.monotonic()
        if record.levelno >= logging.WARNING:
            _tell("warning", record.getMessage())
        elif now - self._last >= PROGRESS_LINE_S:
            self._last = now
            line = f"after {now - self._start:.0f} s: {record.getMessage()}"
            if sys.stderr.isatty():  # write over a progress bar, which comes back on the next line
                line = "\r" + line.ljust(shutil.get_terminal_size().columns - 1)
            print(line, file=sys.stderr, flush=True)


def _tell(kind: str, message: str) -> None:
    coloured = sys.stderr.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    prefix = typer.style(f"{kind}:", fg=_COLOURS[kind], bold=True) if coloured else f"{kind}:"
    print(prefix, message, file=sys.stderr)


def set_up_logging() -> None:
    """Send warnings and progress to standard error."""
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


def _be_strict(strict: bool) -> bool:
    if strict:
        be_strict()
    return strict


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
Strict = Annotated[
    bool, typer.Option("--strict", callback=_be_strict, help="Fail on any warning, and write nothing.")
]
Quiet = Annotated[
    bool, typer.Option("--quiet", "-q", callback=_be_quiet, help="Print only warnings and errors.")
]
