"""Long tables that are no motor data, such as a calibration log or a B-H curve."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from srmtool.config.schema import Config, Motor
from srmtool.config.sources import DataFile
from srmtool.data.layout import Reader
from srmtool.data.reading import as_reading
from srmtool.data.source import Source
from srmtool.guess.read import survey_file
from srmtool.guess.roles import in_coil_order
from srmtool.guess.survey import Column
from srmtool.guess.units import fill_column_unit
from srmtool.guess.vocabulary import words_of
from srmtool.support.arrays import Array, Integers
from srmtool.support.errors import InputError
from srmtool.support.messages import log

_OWN_UNITS = {
    "field strength": {"A/m": 1.0, "kA/m": 1e3, "A/cm": 100.0, "A/mm": 1e3, "Oe": 79.5774715},
    "flux density": {"T": 1.0, "tesla": 1.0, "mT": 1e-3, "G": 1e-4, "kG": 0.1, "gauss": 1e-4},
    "ratio": {"%": 0.01},
}
# No config describes these files, so a remedy that names a key is of no use.
_NAMES_A_KEY = re.compile(r"_unit|_rows|_range| = |sheet")
_MEND = "Save it as one row of titles with their units, and then plain numbers with a decimal point."


class Wanted(NamedTuple):
    """kind: angle, current, voltage, time, torque, flux, field strength, flux density or ratio."""

    kind: str
    columns: int = 1


def read_columns(
    path: Path, wanted: Mapping[str, Wanted], teeth: int = 1
) -> tuple[dict[str, Array], Integers]:
    """Return each name's numbers, (rows,) or (rows, columns), and each row's line in the file.

    Numbers are in SI units, and angles in electrical radians. Columns are found by their name, else by their
    kind, and without titles by the order of `wanted`.
    """
    try:
        return _read(path, wanted, teeth)
    except InputError as error:
        cause, _, remedy = str(error).partition("\n")
        raise InputError(f"{cause}\n{_MEND if _NAMES_A_KEY.search(remedy) else remedy}") from None


def _read(path: Path, wanted: Mapping[str, Wanted], teeth: int) -> tuple[dict[str, Array], Integers]:
    config = Config.model_construct(motor=Motor.model_construct(teeth=teeth))
    survey = survey_file(Source(path, keys := DataFile(file=".")), keys, config)
    survey.refuse_strays(survey.strays)
    table, numbers, lines = survey.table, {}, survey.table.lines
    for name, (kind, number) in wanted.items():
        named = [one for one in survey.unused if name.lower() in map(str.lower, words_of(one.text)[:1])]
        of_kind = [one for one in survey.unused if one.role == kind or _size(one, kind)]
        columns = in_coil_order(named or of_kind) if any(table.titles) else survey.unused[:number]
        if len(columns) != number:
            cause = f"the {name} needs {number} of its columns, and has {survey.label(columns) or 'none'}."
            survey.give_up(cause, f"Title them {', '.join(wanted)}, and several as in current_0, current_1.")
        survey.roles[name] = columns
        if kind in _OWN_UNITS:
            block = np.column_stack([table.column(one.index)[0] * (_size(one, kind) or 1) for one in columns])
        else:
            fill_column_unit(survey, kind, columns)
            reader = Reader(table, as_reading(keys, **survey.found), config.motor)
            block = reader.columns(kind, [one.index for one in columns]).si
        if (empty := np.isnan(block).any(axis=1)).any():
            table.refuse(f"a cell of the {name} is empty.", "Mend or delete that row.", lines[empty][0])
        numbers[name] = block if number > 1 else block[:, 0]
    for warning in survey.warnings:
        log.warning(f"{table.name}: {re.split(r'(?<=[.;]) (?=[A-Zs])', warning)[0]} {_MEND}")
    return numbers, lines


def _size(column: Column, kind: str) -> float | None:
    sizes = _OWN_UNITS.get(kind, {})
    return next((sizes[slot.text] for slot in column.title.slots if slot.text in sizes), None)
