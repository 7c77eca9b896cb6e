"""Long tables that are no motor data, such as a calibration log or a B-H curve."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from srmtool.config.sources import DataFile
from srmtool.data.files.formats import read_table
from srmtool.data.layouts.blocks import refuse_stray_text
from srmtool.data.layouts.readings import read_columns as read_in_units
from srmtool.data.layouts.roles import _in_coil_order
from srmtool.data.layouts.survey import Survey
from srmtool.data.table import Table
from srmtool.data.words.titles import parse_title, role_of
from srmtool.data.words.vocabulary import words_of
from srmtool.support.arrays import Array, Integers
from srmtool.support.messages import log

_OWN_UNITS = {
    "field strength": {"A/m": 1.0, "kA/m": 1e3, "A/cm": 100.0, "A/mm": 1e3, "Oe": 79.5774715},
    "flux density": {"T": 1.0, "tesla": 1.0, "mT": 1e-3, "G": 1e-4, "kG": 0.1, "gauss": 1e-4},
    "ratio": {"%": 0.01},
}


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
    table, keys = read_table(path, DataFile(file=path.name))
    refuse_stray_text(table, heads_blocks=False)
    survey, numbers, left = Survey(table, keys, teeth, 1), {}, list(table.filled)
    for name, (kind, number) in wanted.items():
        columns = _find(table, left, name, kind) if any(table.titles) else left[:number]
        if len(columns) != number:
            table.refuse(
                f"the {name} needs {number} of its columns, and {table.labels(columns) or 0} could be it.",
                f"Title them {', '.join(wanted)}; several of a kind as in current_0, current_1.",
            )
        left = [column for column in left if column not in columns]
        if kind in _OWN_UNITS:
            block = np.column_stack([table.column(one) * (_size(table, one, kind) or 1) for one in columns])
        else:
            block = read_in_units(survey, kind, columns).si
        if (empty := np.isnan(block).any(axis=1)).any():
            table.refuse(f"a cell of the {name} is empty.", "Mend or delete that row.", table.lines[empty][0])
        numbers[name] = block if number > 1 else block[:, 0]
    for warning in survey.warnings:
        log.warning(warning)
    return numbers, table.lines


def _find(table: Table, left: list[int], name: str, kind: str) -> list[int]:
    named = [one for one in left if name.lower() in map(str.lower, words_of(table.titles[one])[:1])]
    of_kind = [one for one in left if role_of(table.titles[one]) == kind or _size(table, one, kind)]
    return _in_coil_order(table, named or of_kind)


def _size(table: Table, column: int, kind: str) -> float | None:
    sizes = _OWN_UNITS.get(kind, {})
    return next(
        (sizes[one.text] for one in parse_title(table.titles[column]).slots if one.text in sizes), None
    )
