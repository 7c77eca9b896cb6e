"""Long tables that are no motor data, such as a calibration log or a B-H curve."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from srmtool.config.schema import Config, Motor
from srmtool.config.sources import DataFile
from srmtool.data.layout import Reader
from srmtool.data.source import Source
from srmtool.guess.read import survey_file
from srmtool.guess.roles import in_coil_order
from srmtool.guess.titles import parse_title, role_of
from srmtool.guess.units import fill_column_unit
from srmtool.guess.vocabulary import words_of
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
    config = Config.model_construct(motor=Motor.model_construct(teeth=teeth))
    survey = survey_file(Source(path, keys := DataFile(file=".")), keys, config)
    survey.refuse_strays(survey.strays)
    table, titles, numbers, left = survey.table, survey.titles, {}, survey.table.filled
    for name, (kind, number) in wanted.items():
        named = [one for one in left if name.lower() in map(str.lower, words_of(titles[one])[:1])]
        of_kind = [one for one in left if role_of(titles[one]) == kind or _size(titles[one], kind)]
        columns = in_coil_order(survey, named or of_kind) if any(titles) else left[:number]
        if len(columns) != number:
            cause = f"the {name} needs {number} of its columns, and {table.label(*columns) or 'none'} could be it."
            survey.give_up(
                cause, f"Title them {', '.join(wanted)}; several of a kind as in current_0, current_1."
            )
        left = [column for column in left if column not in columns]
        if kind in _OWN_UNITS:
            block = np.column_stack(
                [table.column(one)[0] * (_size(titles[one], kind) or 1) for one in columns]
            )
        else:
            fill_column_unit(survey, kind, columns)
            block = Reader(table, survey.reading, teeth, 1).columns(kind, columns).si
        if (empty := np.isnan(block).any(axis=1)).any():
            table.refuse(f"a cell of the {name} is empty.", "Mend or delete that row.", table.lines[empty][0])
        numbers[name] = block if number > 1 else block[:, 0]
    for warning, _ in survey.warnings:
        log.warning(f"{table.name}: {warning}")
    return numbers, table.lines


def _size(title: str, kind: str) -> float | None:
    return next(
        filter(None, (_OWN_UNITS.get(kind, {}).get(one.text) for one in parse_title(title).slots)), None
    )
