"""What a file holds, for a user who has not said."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from srmtool.config.schema import Config
from srmtool.config.sources import DataFile
from srmtool.data.reading import VALUES
from srmtool.data.source import Source
from srmtool.data.table import refuse
from srmtool.guess.dialect import find_dialect
from srmtool.guess.physics import keeps_its_sign
from srmtool.guess.plausible import at_top_current
from srmtool.guess.read import lay_out, survey_file
from srmtool.guess.titles import parse_title, role_of
from srmtool.guess.variables import role_of_variable
from srmtool.support.errors import InputError


def find_quantity(path: Path, keys: DataFile, config: Config) -> str:
    """Go by the titles, then the headings and the file's name, and then the values' shape."""
    source = Source(path, keys)
    if source.has_variables:
        variables = source.variables(find_dialect(source, keys)[0])
        names = (
            [keys.variable] if keys.variable else [key for key, one in variables.arrays.items() if one.ndim]
        )
        roles, texts = [role_of_variable(variables, name) for name in names], variables.texts
        matrices = [
            role
            for role, name in zip(roles, names, strict=True)
            if np.ndim(variables.arrays.get(name, 0)) > 1
        ]
        roles = matrices if set(matrices) & set(VALUES) else roles
    else:
        titles, _, texts = survey_file(source, keys, config).header
        roles = [
            *map(role_of, titles),
            *(
                one.role
                for title in titles
                for one in parse_title(title).conditions[:1]
                if one.role == "flux"
            ),
        ]
    if not set(roles) & set(VALUES) and (
        "direction" in roles or {"time", "voltage", "current"} <= set(roles)
    ):
        return "log" if "direction" in roles else "pulse"
    if roles.count("current") == config.motor.coils > 1 and set(roles) & {"torque", "flux"}:
        return "coupled"
    for found in (roles, [role_of(text) for text in (*texts, path.stem)]):
        if named := [quantity for quantity in VALUES if quantity in found]:
            return named[0]
    layout = None
    with suppress(InputError):  # reading it in earnest will say what is wrong
        layout = lay_out(source, keys.model_copy(update={"value_unit": "Nm"}), config)
    with suppress(InputError):
        layout = layout or lay_out(
            source, keys.model_copy(update={"value_unit": "Nm", "current_a": 1.0}), config
        )
    if not layout or not keeps_its_sign(*at_top_current(layout), whole_pitch=False):
        return "torque"
    current = (
        np.nan_to_num(abs(layout.measures["current"].numbers)) if "current" in layout.measures else np.ones(1)
    )
    least, most = current[current > 0].min(initial=np.inf), current.max()
    if most < 1.5 * least:
        cause = "its values never change sign, so they are flux or inductance, but nothing says which."
        refuse(source.name, cause, "Give --set quantity=flux or --set quantity=inductance.")
    low, high = (np.nanmean(abs(layout.measures["torque"].numbers[current == one])) for one in (least, most))
    return "flux" if high > 1.1 * low else "inductance"
