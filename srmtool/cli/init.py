"""`srmtool init`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from srmtool.cli.console import Quiet, Strict, say
from srmtool.support.errors import InputError
from srmtool.support.files import write_files
from srmtool.support.messages import printable


def init(
    config: Annotated[Path, typer.Argument(metavar="CONFIG", help="The config to write.")] = Path(
        "motor.toml"
    ),
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A data file, or several as in 'pulses/*.csv'.")
    ] = None,
    teeth: Annotated[int | None, typer.Option(help="Rotor teeth; needed with --data.")] = None,
    coils: Annotated[int | None, typer.Option(help="Coils; needed with --data.")] = None,
    name: Annotated[str | None, typer.Option(help="File stem and C prefix; default: from CONFIG.")] = None,
    key: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A [[data]] key, such as angle_scale=1.5."),
    ] = None,
    geometry: Annotated[
        bool, typer.Option("--geometry", help="Start from a typical geometry, for `srmtool field`.")
    ] = False,
    strict: Strict = False,
    quiet: Quiet = False,
) -> None:
    """Write a commented, working config. An existing file is never overwritten."""
    if os.path.lexists(config):
        raise InputError(
            f"{printable(config)}: this file exists, and init never overwrites.\nChoose another name."
        )
    from srmtool.starter.config_text import FIELD_FILE, drawn_config, starter_config

    if geometry:
        if data or key:
            raise InputError("--geometry makes its own data.\nLeave out --data and --set, or --geometry.")
        write_files([(config, drawn_config(config, name, teeth, coils))])
        command = f"srmtool field {printable(config)} -o {printable(config.parent / FIELD_FILE)}"
        say(f"wrote {printable(config)}; edit its [geometry], then: {command}")
        return
    text, understood = starter_config(config, name, teeth, coils, data, key or [])
    write_files([(config, text)])
    say(understood, f"wrote {printable(config)}; next: srmtool export {printable(config)} -o tables")
