"""The `srmtool` program: its commands, and how it ends."""

import atexit
import codecs
import contextlib
import gc
import os
import signal
import sys
from typing import Annotated

import typer

from srmtool import __version__
from srmtool.cli import (
    calibrate,
    compare,
    design,
    drive,
    export,
    field,
    fit,
    init,
    points,
    report,
    schema,
    simulate,
    verify,
)
from srmtool.cli.console import Quiet, Strict, report_error, set_up_logging
from srmtool.support.errors import SrmtoolError
from srmtool.support.spelling import spell_unencodable
from srmtool.support.strict import end_strictness, refuse_warnings

app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    init.init,
    field.field,
    fit.fit,
    points.points,
    design.design,
    export.export,
    verify.verify,
    compare.compare,
    drive.drive,
    calibrate.calibrate,
    simulate.simulate,
    report.report,
    schema.schema,
):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"srmtool {__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
    strict: Strict = False,
    quiet: Quiet = False,
) -> None:
    """Design commutation tables for switched reluctance motors.

    Exit status: 0 done; 1 a check failed or the limits cannot be met; 2 bad input or usage.
    """


def main(arguments: list[str] | None = None) -> int:
    """Run one command and return its exit status."""
    set_up_logging()
    try:
        status = _run_command(arguments)
    except SrmtoolError as error:
        report_error(str(error))
        return error.exit_status
    except MemoryError:
        report_error("there is not enough memory.\nUse fewer samples, harmonics, coefficients or points.")
        return 1
    except OSError as error:  # files have their own messages, so this is standard output, or a fork
        report_error(f"{error}.\nCheck the free space and where the output goes.")
        return 2
    finally:
        end_strictness()
    return status


def _run_command(arguments: list[str] | None) -> int:
    try:
        app(arguments, prog_name="srmtool")
    except SystemExit as end:
        if isinstance(end.code, int) and end.code:
            return end.code
    refuse_warnings()  # for commands that write no file
    return 0


def run() -> None:
    """Set the process up for one short run, and run it."""
    # The matrices are too small to gain from threads, which under `make -j` would fight each other.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", os.environ.get("OMP_NUM_THREADS", "1"))
    # Most objects come from imports and live to the end, so looking for cycles among them is wasted.
    gc.set_threshold(200_000)
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    codecs.register_error("spell", spell_unencodable)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="spell")
    ended: list[int] = []
    atexit.register(_leave, ended)  # registered first, so it runs after all other clean-ups
    ended.append(main())
    sys.exit(ended[0])


def _leave(ended: list[int]) -> None:
    """End the process without taking numpy and scipy apart, which is a tenth of a short run."""
    if ended:
        with contextlib.suppress(OSError):  # the interpreter reports a failed flush itself
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(ended[0])
