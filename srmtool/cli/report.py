"""`srmtool report`."""

from pathlib import Path
from typing import Annotated

from srmtool.cli.console import (
    ConfigPath,
    DesignPath,
    ModelPath,
    Quiet,
    Strict,
    open_project,
    output_option,
    say,
)
from srmtool.support.messages import printable


def report(
    config: ConfigPath,
    output: Annotated[Path, output_option("FILE", "The HTML page.")],
    model: ModelPath = None,
    design: DesignPath = None,
    strict: Strict = False,
    quiet: Quiet = False,
) -> None:
    """Write one self-contained HTML page on the design."""
    open_project(config, model, design).report(output)
    say(f"wrote {printable(output)}")
