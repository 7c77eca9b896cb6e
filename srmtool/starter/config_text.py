"""A first config, sized to the data if there are any."""

import re
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from srmtool.config.load import validate
from srmtool.config.proportions import typical_geometry, usual_poles
from srmtool.config.render import render_keys
from srmtool.config.schema import Config
from srmtool.design.reach import check_dead_angles, reachable_torque
from srmtool.fit.inputs import MotorInputs
from srmtool.model.model_file import model_from
from srmtool.report.inputs import describe_inputs
from srmtool.starter.data_keys import data_files, data_keys
from srmtool.support.errors import InputError
from srmtool.support.messages import printable
from srmtool.support.templates import render

_ASSUMED_CURRENT = 1.0
_DRAWN_CURRENT = 10.0
_TORQUE_PER_VOLUME = 1e-5  # N·m per mm³ of bore² × length, well within what a typical motor gives
FIELD_FILE = "field.csv"


def starter_config(
    path: Path, name: str | None, teeth: int | None, coils: int | None, data: Path | None, settings: list[str]
) -> tuple[str, str]:
    """Return the config's text, and what was understood of the data, which are fitted to prove it."""
    if data and not (teeth and coils):
        raise InputError(
            f"{printable(data)}: a data file does not say how the motor is built.\nGive --teeth and --coils."
        )
    if settings and not data:
        raise InputError("--set has no effect without --data.\nGive a data file, or leave it out.")
    motor: dict[str, Any] = {
        "name": name or _name_for(path),
        "teeth": 131 if teeth is None else teeth,
        "coils": 3 if coils is None else coils,
    }
    files = data_files(data) if data else []
    tables = [data_keys(path, file, settings, motor) for file in files]
    # The config's folder may not exist yet, so the data are read from here.
    from_here = [keys | {"file": str(file)} for keys, file in zip(tables, files, strict=True)]
    source = {"data": from_here} if files else {"model": {"amplitude": 1.0}}
    inputs = MotorInputs(validate(Config, {"motor": motor} | source, "", "init"), Path(path.name))
    try:
        fitted = model_from(inputs.stored)
    except InputError as error:
        raise InputError(f"{error}\nWith init, a key for the file is given as --set KEY=VALUE.") from None
    top = fitted.current_range[1] if fitted.current_range else None
    # Some way below the reach, so that the design is free to share torque between coils.
    reach = 0.7 * np.min(reachable_torque(fitted, top or _ASSUMED_CURRENT)) if data else 1.0
    torque = float(f"{reach:.2g}") or 1.0
    readings = {one.file: one.stated() for samples, _ in inputs.files for one in samples.readings}
    whole = [readings[str(file)] | {"file": keys["file"]} for keys, file in zip(tables, files, strict=True)]
    values = {
        "data": "\n[[data]]\n".join(map(render_keys, whole)),
        "geometry": "",
        "mechanics": float(f"{0.01 * torque * motor['teeth']:.1g}"),  # friction of a fifth of full torque
        "motor": motor,
        "torque": torque,
        "top": top,
    }
    # Whether saturation matters, and which warnings apply, depends on the torque and the tolerances.
    draft = tomllib.loads(render(__file__, "config.toml.j2", saturates=False, **values))
    config = inputs.config.with_keys("motor", max_torque_nm=torque)
    inputs = inputs.for_use(config.with_keys("tolerances", **draft["tolerances"]))
    check_dead_angles(inputs.model)
    text = render(__file__, "config.toml.j2", saturates=inputs.model.saturates, **values)
    assumed = (
        f"\nThe data give no current, so max_torque_nm is for {_ASSUMED_CURRENT:g} A. Set your own."
        if top is None
        else ""
    )
    return text, describe_inputs(inputs) + assumed if data else ""


def drawn_config(path: Path, name: str | None, teeth: int | None, coils: int | None) -> str:
    """Return a config with a geometry of typical proportions, whose data `srmtool field` is to make."""
    motor = {"name": name or _name_for(path), "teeth": 8 if teeth is None else teeth}
    motor["coils"] = 3 if coils is None else coils
    data = {"file": FIELD_FILE, "quantity": "coupled"}
    built = validate(Config, {"motor": motor, "data": [data]}, "", "init").motor
    if not (poles := usual_poles(built.teeth, built.coils)):
        raise InputError(
            f"no conventional motor has {built.teeth} rotor teeth and {built.coils} coils.\n"
            "Check --teeth and --coils; a 12/8 has 8 and 3, and an 8/6 has 6 and 4."
        )
    geometry = typical_geometry(poles, built.teeth, built.coils, max_current_a=_DRAWN_CURRENT)
    torque = float(f"{_TORQUE_PER_VOLUME * geometry.bore_diameter_mm**2 * geometry.stack_length_mm:.1g}")
    return render(
        __file__,
        "config.toml.j2",
        saturates=True,
        data=render_keys(data),
        geometry=render_keys(geometry.model_dump(exclude_unset=True)),
        mechanics=float(f"{0.01 * torque * built.teeth:.1g}"),
        motor=motor,
        torque=torque,
        top=_DRAWN_CURRENT,
    )


def _name_for(path: Path) -> str:
    return re.sub(r"^(?![a-zA-Z])", "motor_", re.sub(r"\W", "_", path.stem, flags=re.ASCII))[:64]
