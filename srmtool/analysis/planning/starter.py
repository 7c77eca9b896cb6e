"""A first config, sized to the data if there are any."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from srmtool.analysis.presentation.summaries import describe_inputs
from srmtool.config.load import validate
from srmtool.config.schema import Config
from srmtool.config.sources import DataFile
from srmtool.data.read import read_table
from srmtool.data.titles import role_of
from srmtool.design.reach import check_dead_angles, reachable_torque
from srmtool.model.inputs import MotorInputs
from srmtool.support.errors import InputError
from srmtool.support.messages import printable
from srmtool.support.templates import render


def starter_config(
    path: Path, name: str | None, teeth: int | None, coils: int | None, data: Path | None, settings: list[str]
) -> tuple[str, str]:
    """Return the config's text, and what was understood of the data, which are fitted to prove it."""
    name = name or re.sub(r"^(?![a-zA-Z])", "motor_", re.sub(r"\W", "_", path.stem, flags=re.ASCII))[:64]
    if data and not (teeth and coils):
        raise InputError(
            f"{printable(data)}: a data file does not say how the motor is built.\nGive --teeth and --coils."
        )
    if settings and not data:
        raise InputError("--set has no effect without --data.\nGive a data file, or leave it out.")
    motor: dict[str, Any] = {
        "name": name,
        "teeth": 131 if teeth is None else teeth,
        "coils": 3 if coils is None else coils,
    }
    keys = _data_keys(path, data, settings) if data else None
    # The config's folder may not exist yet, so the data are read from here.
    source = {"data": [keys | {"file": str(data)}]} if keys else {"model": {"amplitude": 1.0}}
    inputs = MotorInputs(validate(Config, {"motor": motor} | source, "", "init"), Path(path.name))
    try:
        model = inputs.model
    except InputError as error:
        raise InputError(f"{error}\nWith init, a key for the file is given as --set KEY=VALUE.") from None
    check_dead_angles(model)
    top = model.current_range[1] if model.current_range else None
    # Some way below the reach, so that the design is free to share torque between coils.
    torque = float(f"{0.7 * np.min(reachable_torque(model, top)):.2g}") if top else 1.0
    mechanics = float(f"{0.01 * torque * motor['teeth']:.1g}")  # friction of about a fifth of full torque
    values = {
        "mechanics": mechanics,
        "motor": motor,
        "torque": torque,
        "top": top,
        "saturates": model.saturates,
    }
    text = render(__file__, "config.toml.j2", data=keys and tomli_w.dumps(keys), **values)
    return text, describe_inputs(inputs) if data else ""


def _data_keys(config: Path, data: Path, settings: list[str]) -> dict[str, Any]:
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
