"""Data files in, samples out. The guesser sees a file only if its keys leave something open."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from srmtool.config.schema import Config
from srmtool.config.sources import DataFile
from srmtool.data.conversion import Read, to_samples
from srmtool.data.layout import Layout, Reader
from srmtool.data.reading import VALUES, as_reading, is_complete
from srmtool.data.source import Source
from srmtool.guess.dialect import find_dialect
from srmtool.guess.long_table import guess_long
from srmtool.guess.matrix import guess_matrix
from srmtool.guess.plausible import check_assumptions, revise
from srmtool.guess.rows import survey_rows
from srmtool.guess.survey import Survey
from srmtool.guess.variables import survey_variables
from srmtool.support.arrays import Array


def read_files(files: Iterable[tuple[Path, DataFile]], config: Config) -> list[Read]:
    """Return each file's samples, and what was understood of it."""
    make = "Run `srmtool field CONFIG -o FILE` to make it. " * bool(config.geometry)
    return to_samples([lay_out(Source(path, keys, make), keys, config) for path, keys in files], config)


def read_covariance(path: Path) -> Array:
    """Return a file's whole matrix of numbers."""
    table = survey_file(Source(path, keys := DataFile(file=".")), keys, Config.model_construct()).table
    matrix = np.column_stack([table.column(column)[0] for column in table.filled])
    if (empty := np.isnan(matrix).any(axis=1)).any():
        table.refuse("a cell of the covariance is empty.", "Give the whole matrix.", table.lines[empty][0])
    return matrix


def survey_file(source: Source, keys: DataFile, config: Config) -> Survey:
    keys, dialect = find_dialect(source, keys)
    if source.has_variables:
        return survey_variables(source, keys, config)
    return survey_rows(source, keys, dialect, config)


@np.errstate(all="ignore")  # the reader refuses huge numbers, by their line
def lay_out(source: Source, keys: DataFile, config: Config) -> Layout:
    if is_complete(keys) and (keys.variable if source.has_variables else keys.rows):
        filled, dialect = find_dialect(source, keys)
        return Reader(source.table(filled, dialect), as_reading(filled), config.motor).lay_out(keys)
    survey = survey_file(source, keys, config)
    if "layout" not in survey.found and not (keys.quantity in VALUES and guess_matrix(survey)):
        guess_long(survey)
    layout = Reader(survey.table, survey.reading, config.motor).lay_out(keys)
    if keys.quantity in VALUES and revise(survey, layout):
        layout = Reader(survey.table, survey.reading, config.motor).lay_out(keys)
    check_assumptions(survey, layout)
    for text, line in survey.warnings.items():
        layout.warn(text, line)
    return layout
