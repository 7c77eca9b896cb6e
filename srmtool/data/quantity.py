"""What a file holds, for a user who has not said."""

from pathlib import Path

import numpy as np

from srmtool.config.sources import DataFile
from srmtool.data.files.formats import read_table
from srmtool.data.layouts.survey import Survey
from srmtool.data.plausible import keeps_its_sign
from srmtool.data.read import read_map
from srmtool.data.table import Table
from srmtool.data.words.titles import parse_title, role_of
from srmtool.data.words.vocabulary import VALUES
from srmtool.support.errors import InputError


def find_quantity(path: Path, keys: DataFile) -> str:
    """Go by the titles, then the headings and the file's name, and then the values' shape."""
    for quantity in VALUES:  # a file of variables refuses a quantity that their names contradict
        try:
            table, completed = read_table(path, keys.model_copy(update={"quantity": quantity}))
            break
        except InputError as error:
            if "Set quantity" not in str(error) or quantity == VALUES[-1]:
                raise
    roles = [
        *map(role_of, table.titles),
        *(role for role, name in table.names.items() if role_of(name) == role),
    ]
    roles += [one.role for title in table.titles for one in parse_title(title).conditions]
    if "direction" in roles and not set(roles) & set(VALUES):
        return "log"
    if [role_of(title) for title in table.titles].count("current") > 1 and set(roles) & {"torque", "flux"}:
        return "coupled"
    if {"time", "voltage", "current"} <= set(roles) and not set(roles) & set(VALUES):
        return "pulse"
    for found in (roles, [role_of(text) for text in (*table.headings, path.stem)]):
        if named := [quantity for quantity in VALUES if quantity in found]:
            return named[0]
    return _by_shape(table, completed)


def _by_shape(table: Table, keys: DataFile) -> str:
    try:
        layout = read_map(Survey(table, keys, teeth=1, coils=1))
    except InputError:
        return "torque"  # reading it in earnest will say what is wrong
    if not keeps_its_sign(layout, whole_pitch=False):
        return "torque"
    current = np.nan_to_num(np.abs(layout.current.numbers)) if layout.current else np.ones(1)
    least, most = current[current > 0].min(initial=np.inf), current.max()
    if most < 1.5 * least:
        table.refuse(
            "its values never change sign, so they are flux or inductance, but nothing says which.",
            "Give --set quantity=flux or --set quantity=inductance.",
        )
    low, high = (np.nanmean(np.abs(layout.value.numbers[current == level])) for level in (least, most))
    return "flux" if high > 1.1 * low else "inductance"
