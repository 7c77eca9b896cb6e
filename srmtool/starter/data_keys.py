"""The [[data]] table of a first config: the file's path, the keys from --set, and its quantity."""

import os
import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from srmtool.config.load import validate
from srmtool.config.sources import DataFile
from srmtool.data.read import read_table
from srmtool.data.titles import role_of


def data_keys(config: Path, data: Path, settings: list[str]) -> dict[str, Any]:
    """Return the keys, with the path as the config will read it."""
    # Resolved, because '..' from a folder that is a link leads elsewhere than it reads.
    relative = os.path.relpath(data.parent.resolve() / data.name, config.parent.resolve())
    keys: dict[str, Any] = {"file": Path(relative).as_posix()}
    for setting in settings:
        key, _, value = setting.partition("=")
        try:
            keys[key.strip()] = tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            keys[key.strip()] = value.strip()
    if "quantity" not in keys:
        table, _ = read_table(
            data,
            validate(DataFile, keys | {"quantity": "log" if "load_nm" in keys else "torque"}, "", "--set"),
        )
        roles = [role_of(text) for text in (*table.titles, table.preamble, data.stem)]
        found = next(
            (role for role in ("direction", "torque", "flux", "inductance") if role in roles), "torque"
        )
        keys["quantity"] = "log" if found == "direction" else found
    return keys


def render_keys(keys: dict[str, Any]) -> str:
    """Return the keys as the lines of a [[data]] table."""
    return tomli_w.dumps(keys)
