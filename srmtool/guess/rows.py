"""Which rows of a text file or a sheet hold the samples, and what the others are."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from srmtool.config.schema import Config
from srmtool.config.sources import DataFile
from srmtool.data.files.cells import Dialect, Row, as_text, is_comment, is_data, is_numeric, number_with_unit
from srmtool.data.files.text import read_lines, sample, usual_width
from srmtool.data.reading import span
from srmtool.data.source import Source
from srmtool.data.table import IN_BRACES, check_shape, refuse
from srmtool.guess.dialect import holds_numbers
from srmtool.guess.header import line_of, read_header, spaced_titles
from srmtool.guess.survey import Survey
from srmtool.guess.titles import role_of
from srmtool.guess.vocabulary import LABELS, SUMMARY_ROW
from srmtool.support import sizes

_LOOK_AHEAD, _MOST_ABOVE = 6, 200


class _Head:
    """The rows above the numbers. Rows of numbers wait until it is clear that they are no titles.

    asides: the text outside column_range. is_labelled: whether '#2' is a label, and no comment.
    """

    def __init__(self, rows: Iterator[Row], keys: DataFile, width: int) -> None:
        (first, last), (left, right) = span(keys.rows), span(keys.column_range)
        self.above: list[Row] = []
        self.asides: list[str] = []
        self.waiting: dict[int, Row] = {}
        self.is_labelled = self.after_a_block = False
        widths = {}
        for line, whole in zip(range(1, last + 1), rows, strict=False):
            cells, widths[line] = whole[left - 1 : right], len(whole)
            outside = [one for one in [*whole[: left - 1], *whole[right:]] if one and isinstance(one, str)]
            self.asides += outside[: _MOST_ABOVE - len(self.asides)]
            if is_data(cells) and (not is_comment(whole) or (self.is_labelled and _is_hash_label(whole[0]))):
                self.after_a_block |= line < first and is_numeric(cells[0])
                self.waiting |= {line: cells} if line >= first else {}
                if len(self.waiting) >= _LOOK_AHEAD and not self._are_settings():
                    break
            elif cells.count("") < len(cells) and not self._takes_text(cells, is_comment(whole)):
                break
        for (line, cells), (_, below) in pairwise(list(self.waiting.items())):
            is_corner = keys.separator == " " and str not in map(type, cells[1 - width :])
            if not _is_title(cells, below, is_odd=width not in (0, widths[line]) and not is_corner):
                break
            self.above.append(self.waiting.pop(line))

    def _takes_text(self, cells: Row, is_aside: bool) -> bool:
        filled, is_title = len(cells) - cells.count(""), not is_aside and not isinstance(cells[0], float)
        if self.waiting and not (is_title and (len(self.waiting) == 1 or self._are_settings())):
            return False
        if self.after_a_block and filled > 1:  # its titles give way to those of the block that `rows` chooses
            self.above = [row for row in self.above if len(row) - row.count("") == 1]
            self.after_a_block = False
        self.above, self.waiting = [*self.above[-_MOST_ABOVE:], *self.waiting.values(), cells], {}
        if filled > 2 and is_title:
            title = str(cells[0])
            self.is_labelled |= role_of(title) in LABELS or title.lower() in ("sample", "unit", "part", "no")
        return True

    def _are_settings(self) -> bool:
        """Say whether each waiting row has its own name, as an instrument's 'Probe gain, 10, 10' has."""
        names = [cells[0] for cells in self.waiting.values()]
        return len(set(names)) == len(names) < _MOST_ABOVE and not any(map(is_numeric, names))


def survey_rows(source: Source, keys: DataFile, dialect: Dialect, config: Config) -> Survey:
    """Find the numbers, and sort the text around them."""
    if keys.separator and len(source.content) > sizes.ROWS:  # the search below takes each row by itself
        check_shape(source.name, max(map(source.content.count, (b"\n", b"\r"))), 1)
    width = usual_width(sample(source.name, source.content, keys), keys.separator) if keys.separator else 0
    rows = _text_rows(source, keys, dialect, width) if keys.separator else source.sheet_rows(keys, dialect)
    if not (head := _Head(rows, keys, width)).waiting:
        braces = f" {IN_BRACES}" * (source.format == "text" and b"}" in source.content)
        remedy = f"Check the file, and its separator, sheet, rows and column_range.{braces}"
        refuse(source.name, "no rows of numbers were found.", remedy)
    first, cells = next(iter(head.waiting.items()))
    found: dict[str, Any] = {"rows": [first, *(keys.rows or [])[1:]]}
    if head.is_labelled and isinstance(cells[0], str) and b"#" in source.content:
        found["comment_marks"] = keys.comment_marks if keys.given("comment_marks") else ["%", "//", "!"]
    table, above = source.table(keys.model_copy(update=found), dialect), head.above
    (count, width), side = table.numbers.shape, list(table.words.get(0, {}).values())
    if len(side) == 1 and role_of(side[0]) in ("angle", "current") and np.isnan(table.numbers[:, 0]).all():
        # A matrix may have the name of its rows beside them, in one merged cell.
        above, table = [side, *above], replace(table, words=table.words | {0: {}})
    if above and len(above[-1]) == width - 1 and np.array_equal(table.numbers[:, 0], np.arange(1, count + 1)):
        above = [*above[:-1], ["", *above[-1]]]  # R numbers the rows, and has no title for that
    used = int(np.count_nonzero(~np.isnan(table.numbers[:2000]).all(axis=0))) or len(table.words)
    survey = Survey(table, keys, config, read_header(above, width, used), found, asides=head.asides)
    _skip_other_rows(survey, above[-3:])
    _sort_text(survey, above[-8:])
    if source.format == "workbook":
        sheets, literals = source.workbook
        notes = [row for own in sheets.values() if not any(map(holds_numbers, own)) for row in own[:200]]
        survey.asides += [*literals, *(" ".join(map(as_text, row[:20])) for row in notes)]
    return survey


def _text_rows(source: Source, keys: DataFile, dialect: Dialect, width: int) -> Iterator[Row]:
    for line in read_lines(source.name, source.content, keys.encoding):
        if is_comment(cells := dialect.cells(line)):
            is_text = len(cells) == 1 or (dialect.separator == " " and not is_data(cells[1:]))
        elif is_text := dialect.separator == " " and bool(cells) and not isinstance(cells[0], float):
            numbers = list(map(type, cells)).count(float)  # the 1 of 'angle 1' is part of a title
            is_wordy = not numbers or (numbers == 1 and len(re.split(r"\s{2,}", line.strip())) == width)
            is_text = not is_data(cells) or (len(cells) != width and is_wordy)
        yield spaced_titles(line, width) if is_text else cells


def _is_hash_label(cell: object) -> bool:
    return str(cell)[:1] == "#" and str(cell)[1:].strip().isdigit()


def _is_title(cells: Row, below: Row, is_odd: bool) -> bool:
    """Tell '1A, 2A', and a sentence of an odd width that holds numbers, from the first row of numbers."""
    if float not in map(type, cells[1:]) and any(map(number_with_unit, cells[1:])):
        opens_differently = is_numeric(below[0]) and not is_numeric(cells[0]) and len(cells) > 2
        return float in map(type, below[1:]) or opens_differently
    return is_odd and any(isinstance(cell, str) and cell for cell in cells)


def _skip_other_rows(survey: Survey, titles: list[Row]) -> None:
    """Totals, repeated titles and rows that are commented out have numbers enough to pass for samples."""
    table, words = survey.table, survey.columns[0].words
    names = set(filter(SUMMARY_ROW.fullmatch, labels := set(words.values())))
    is_labelled = len(names) < len(labels) or 2 * len(words) > len(table.lines)  # a motor may be called 'max'
    rows = [row for row, word in words.items() if word in names]
    rows = [row for row in rows if not (is_labelled and all(table.text(row, one) for one in table.filled))]
    for row in rows[:1]:
        survey.warn(f"the '{words[row]}' row is left out.", "skip_rows confirms that.", table.lines[row])
    hidden = {word for word in labels if word[0] == "#" and is_comment([word]) and not _is_hash_label(word)}
    rows += [row for row, word in words.items() if word in hidden and "comment_marks" in survey.found]
    for title in filter(is_data, titles):
        second = title[1] if isinstance(title[1], float) else np.nan
        for row in np.flatnonzero(np.isclose(table.numbers[:, 1], second, equal_nan=True)).tolist():
            rows += [row] * (_squeezed([table.text(row, one) for one in table.filled]) == _squeezed(title))
    survey.skip(table.lines[rows].tolist())


def _sort_text(survey: Survey, titles: list[Row]) -> None:
    marks = ("#", *survey.keys.comment_marks)
    repeated = [_squeezed(row) for row in titles if len(row) - row.count("") > 1]
    for line, cells in survey.table.passed.items():
        text = line_of([" ".join(map(as_text, cells))] if survey.keys.separator == " " else cells)
        is_hidden = is_comment(cells) and cells[2:] and all(one == "" or is_numeric(one) for one in cells[1:])
        if is_hidden or _squeezed(cells) in repeated or SUMMARY_ROW.fullmatch(text.partition(" ")[0]):
            continue
        if line > survey.table.lines[-1]:
            survey.captions.append(text)
        else:
            survey.breaks[line] = text
            survey.strays += [line] * (not is_comment(cells, marks) and any(map(str.isalnum, text)))


def _squeezed(cells: Row) -> str:
    return "".join("".join(map(as_text, cells)).replace('"', "").split())
