"""`srmtool schema`."""

import json
from pathlib import Path
from typing import Annotated

from srmtool.cli.console import output_option
from srmtool.support.files import write_files


def schema(
    output: Annotated[Path | None, output_option("FILE", "Write here, not to standard output.")] = None,
) -> None:
    """Print the config's JSON Schema, for editors."""
    from srmtool.config.schema import Config

    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    text = json.dumps(dialect | Config.model_json_schema(), indent=2) + "\n"
    if output:
        write_files([(output, text)])
    else:
        print(text, end="")
