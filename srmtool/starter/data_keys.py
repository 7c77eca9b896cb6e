"""The [[data]] table of a first config: the file's path, the keys from --set, and its quantity."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from srmtool.config.load import validate
from srmtool.config.sources import DataFile
from srmtool.data.quantity import find_quantity

# Keys that only one quantity has.
_IMPLIED = {
    "load_nm": "log",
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


def data_keys(config: Path, data: Path, settings: list[str]) -> dict[str, Any]:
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
        keys["quantity"] = implied or find_quantity(data, validate(DataFile, keys, "", "--set"))
    return keys


def render_keys(keys: dict[str, Any]) -> str:
    """Return the keys as the lines of a [[data]] table. A table among them stays on its line."""
    return "".join(f"{key} = {_inline(value)}\n" for key, value in keys.items())


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_inline(member)}' for key, member in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return tomli_w.dumps({"value": value}).removeprefix("value = ").rstrip("\n")
