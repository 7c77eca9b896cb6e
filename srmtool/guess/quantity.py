"""What a file holds, for a user who has not said."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from srmtool.config.schema import Config
from srmtool.config.sources import DataFile
from srmtool.data.layout import Measure
from srmtool.data.reading import VALUES, as_reading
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
        sizes = {key: one.ndim for key, one in variables.arrays.items() if keys.variable in (key, None)}
        roles, texts = [role_of_variable(variables, key) for key in sizes if sizes[key]], variables.texts
        matrices = [role_of_variable(variables, key) for key in sizes if sizes[key] > 1]
        roles = matrices if set(matrices) & set(VALUES) else roles
    else:
        titles, _, texts = survey_file(source, keys, config).header
        conditions = [one.role for title in titles for one in parse_title(title).conditions]
        roles = [*map(role_of, titles), *({"flux"} & set(conditions))]
    is_recording = "direction" in roles or {"time", "voltage", "current"} <= set(roles)
    if is_recording and not set(roles) & set(VALUES):
        return "log" if "direction" in roles else "pulse"
    if roles.count("current") == config.motor.coils > 1 and set(roles) & {"torque", "flux"}:
        return "coupled"
    for found in (roles, [role_of(text) for text in (*texts, path.stem)]):
        if named := [quantity for quantity in VALUES if quantity in found]:
            return named[0]
    layout = None
    with suppress(InputError):  # reading it in earnest will say what is wrong
        layout = lay_out(source, as_reading(keys, value_unit="Nm"), config)
    with suppress(InputError):
        layout = layout or lay_out(source, as_reading(keys, value_unit="Nm", current_a=1.0), config)
    if not layout or not keeps_its_sign(*at_top_current(layout), whole_pitch=False):
        return "torque"
    current = np.nan_to_num(abs(layout.measures.get("current", Measure(np.ones(1))).numbers))
    least, most = current[current > 0].min(initial=np.inf), current.max()
    if most < 1.5 * least:
        cause = "its values never change sign, so they are flux or inductance, but nothing says which."
        refuse(source.name, cause, "Give --set quantity=flux or --set quantity=inductance.")
    low, high = (np.nanmean(abs(layout.measures["torque"].numbers[current == one])) for one in (least, most))
    return "flux" if high > 1.1 * low else "inductance"
