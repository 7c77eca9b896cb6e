"""The [[data]] table of a first config: the file's path, the keys from --set, and its quantity."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from srmtool.config.load import validate
from srmtool.config.schema import Config
from srmtool.config.sources import DataFile
from srmtool.guess.quantity import find_quantity

# Keys that only one quantity has.
_IMPLIED = {
    "load_nm": "log",
    "flux_unit": "coupled",
    **dict.fromkeys(("angle_deg", "resistance_ohm", "sample_rate_hz", "time_unit"), "pulse"),
    **dict.fromkeys(("fluxes", "matrix_values"), "flux"),
}


def data_files(data: Path) -> list[Path]:
    """Return the file, or those that a * in its name matches."""
    matches = (
        []
        if data.exists() or "*" not in data.name
        else sorted(data.parent.glob(re.sub(r"\*+", "*", data.name)))
    )
    return matches or [data]


def data_keys(config: Path, data: Path, settings: list[str], motor: dict[str, Any]) -> dict[str, Any]:
    """Return the keys, with the path as the config will read it."""
    # Resolved, because '..' from a folder that is a link leads elsewhere than it reads.
    relative = os.path.relpath(data.parent.resolve() / data.name, config.parent.resolve())
    keys: dict[str, Any] = {"file": Path(relative).as_posix()}
    for setting in settings:
        key, _, value = setting.partition("=")
        try:
            parsed = tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            parsed = value.strip()
        table, dot, member = key.strip().partition(".")
        keys[table] = (
            {**own, member: parsed} if dot and isinstance(own := keys.get(table, {}), dict) else parsed
        )
    if "quantity" not in keys:
        implied = next((quantity for key, quantity in _IMPLIED.items() if key in keys), None)
        draft = validate(Config, {"motor": motor, "data": [{"file": str(data)}]}, "", "init")
        keys["quantity"] = implied or find_quantity(data, validate(DataFile, keys, "", "--set"), draft)
    return keys
