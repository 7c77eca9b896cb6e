"""Data files in, samples out. The guesser sees a file only if its keys leave something open."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from srmtool.config.schema import Config
from srmtool.config.sources import DataFile
from srmtool.data.conversion import Read, to_samples
from srmtool.data.layout import Layout, Reader, kind_of_role
from srmtool.data.reading import AXIS_KEYS, VALUES, columns_of, matrix_roles, unit_key
from srmtool.data.source import Source
from srmtool.guess.dialect import find_dialect
from srmtool.guess.long_table import guess_long, needed_roles
from srmtool.guess.matrix import guess_matrix
from srmtool.guess.physics import fundamental
from srmtool.guess.plausible import at_top_current, check_assumptions
from srmtool.guess.survey import Survey, as_reading, survey_rows
from srmtool.guess.variables import survey_variables
from srmtool.guess.vocabulary import LABELS
from srmtool.support.arrays import PITCH, Array


def read_files(files: Iterable[tuple[Path, DataFile]], config: Config) -> list[Read]:
    """Return each file's samples, and what was understood of it."""
    make = "Run `srmtool field CONFIG -o FILE` to make it, if it is that command's. " * bool(config.geometry)
    return to_samples([lay_out(Source(path, keys, make), keys, config) for path, keys in files], config)


def read_covariance(path: Path) -> Array:
    """Return a file's whole matrix of numbers."""
    table = survey_file(Source(path, keys := DataFile(file=".")), keys, Config.model_construct()).table
    if any(table.words.values()):
        table.refuse_word(*next((column, row) for column, own in table.words.items() for row in own))
    if (empty := np.isnan(matrix := table.numbers[:, table.filled]).any(axis=1)).any():
        table.refuse("a cell of the covariance is empty.", "Give the whole matrix.", table.lines[empty][0])
    return matrix


def survey_file(source: Source, keys: DataFile, config: Config) -> Survey:
    keys, dialect = find_dialect(source, keys)
    return (
        survey_variables(source, keys, config)
        if source.has_variables
        else survey_rows(source, keys, dialect, config)
    )


def lay_out(source: Source, keys: DataFile, config: Config) -> Layout:
    teeth, coils = config.motor.teeth, config.motor.coils
    if is_complete(keys, source.has_variables):
        filled, dialect = find_dialect(source, keys)
        return Reader(source.table(filled, dialect), as_reading(filled), teeth, coils).lay_out(keys)
    survey = survey_file(source, keys, config)
    with np.errstate(all="ignore"):  # huge numbers are refused by the reader, with their line
        if "layout" not in survey.found and not (keys.quantity in VALUES and guess_matrix(survey)):
            guess_long(survey)
        layout = Reader(survey.table, survey.reading, teeth, coils).lay_out(keys)
        if _repeats_once_a_turn(survey, layout):
            survey.found["angle_unit"] = f"elec_{survey.found['angle_unit']}"
            survey.warn(
                "its values repeat once in 360°, so the angles are taken as electrical. Set angle_unit."
            )
            layout = Reader(survey.table, survey.reading, teeth, coils).lay_out(keys)
        check_assumptions(survey, layout)
    layout.notes += survey.notes
    for text, line in dict.fromkeys(survey.warnings):
        layout.warn(text, line)
    return layout


def is_complete(keys: DataFile, has_variables: bool) -> bool:
    """Say whether the keys leave nothing open that a title or a comment might settle."""
    columns, (level, held) = columns_of(keys), matrix_roles(keys)
    blocks = {role for block in keys.blocks or [] for role in block.model_fields_set - {"row"}}
    given = {*columns, *blocks, *(role for role, key in AXIS_KEYS.items() if getattr(keys, key) is not None)}
    kinds = {kind_of_role(keys, role) for role in given - {*LABELS, "units"}}
    if keys.layout == "long":
        has_current = "current" in given or keys.current_a or keys.quantity == "inductance"
        has_values = keys.quantity != "coupled" or {"value", "flux"} & given
        has_angle = "angle" in given or keys.angle_deg is not None
        is_whole = set(needed_roles(keys)) <= given and has_current and has_values and has_angle
        kinds -= {"time"} if keys.sample_rate_hz else {"angle"} if keys.angle_deg is not None else set()
    else:
        kinds = {"angle", level, held}
        is_whole = keys.matrix_rows in given if keys.layout == "matrix" else {"angle", level} <= given
    is_placed = all(isinstance(one, int) for own in columns.values() for one in own)
    has_units = all(getattr(keys, unit_key(keys, kind)) for kind in kinds)
    return bool(
        keys.layout
        and (keys.variable if has_variables else keys.rows)
        and is_whole
        and is_placed
        and has_units
    )


def _repeats_once_a_turn(survey: Survey, layout: Layout) -> bool:
    """Say whether angles that nothing calls electrical are so, since the values follow one sine only then."""
    keys, teeth = survey.keys, survey.config.motor.teeth
    if (
        keys.quantity not in VALUES
        or keys.angle_unit
        or keys.angle_scale != 1
        or survey.found.get("angle_unit") != "deg"
    ):
        return False
    angle, value = at_top_current(layout)
    if len(angle) < 8 or teeth < 3 or np.ptp(angle) < 0.48 * PITCH * teeth:
        return False
    return (
        fundamental(angle, value, keys.quantity)[1] < 0.2
        and fundamental(angle / teeth, value, keys.quantity)[1] > 0.7
    )
