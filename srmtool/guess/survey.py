"""A table with all the text around it, and the keys that have been filled in so far."""

from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, NoReturn

import numpy as np

from srmtool.config.schema import Config
from srmtool.config.sources import DataFile
from srmtool.data.files.cells import Dialect, Row, as_text, is_comment, is_data, is_numeric, number_with_unit
from srmtool.data.reading import Reading
from srmtool.data.source import Source
from srmtool.data.table import Table, refuse
from srmtool.guess.dialect import holds_numbers
from srmtool.guess.head import find_head
from srmtool.guess.header import Header, line_of, read_header
from srmtool.guess.titles import role_of
from srmtool.guess.vocabulary import SUMMARY_ROW
from srmtool.support.arrays import Array
from srmtool.support.messages import count, printable, text_table


@dataclass
class Survey:
    """keys: those given. found: those filled in. names: by role, the title of a variable that fills it.

    captions: other text that speaks of all the numbers. asides: text that is not read but may name a unit.
    breaks: by line, the text between the rows; `strays` has the lines of that which is no comment.
    assumed: the kinds whose unit nothing states.
    """

    table: Table
    keys: DataFile
    config: Config
    header: Header
    found: dict[str, Any] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    captions: list[str] = field(default_factory=list)
    asides: list[str] = field(default_factory=list)
    breaks: dict[int, str] = field(default_factory=dict)
    strays: list[int] = field(default_factory=list)
    assumed: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    warnings: list[tuple[str, int | None]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.titles = self.header.titles
        self.table = replace(self.table, titles=self.titles)

    @property
    def reading(self) -> Reading:
        return as_reading(self.keys, **self.found)

    def warn(self, text: str, line: int | None = None) -> None:
        self.warnings.append((text, line))

    def numbers(self, column: int) -> Array:
        """Return what numbers a column has, whatever their units, to judge their shape."""
        numbers = self.table.numbers[:, column].copy()
        for row, word in self.table.words.get(column, {}).items():
            numbers[row] = (number_with_unit(word) or [np.nan])[0]
        return numbers

    def cells(self, row: int) -> Row:
        numbers, words = enumerate(self.table.numbers[row].tolist()), self.table.words
        return [words.get(column, {}).get(row, "") if np.isnan(one) else one for column, one in numbers]

    def give_up(self, cause: str, remedy: str, line: int | None = None) -> NoReturn:
        """Refuse, and show the first rows with their numbers."""
        table = self.table
        rows = [["column", *range(table.first_column, table.first_column + table.numbers.shape[1])]]
        rows += [["title", *self.titles]] * any(self.titles)
        rows += [[f"row {number}", *self.cells(row)] for row, number in enumerate(table.lines[:4])]
        shown = [[printable(cell)[:20] for cell in row[: min(len(rows[0]), 8)]] for row in rows]
        table.refuse(cause, f"{remedy}\n{text_table(shown)}", line)

    def refuse_strays(self, lines: list[int], remedy: str = "") -> None:
        for line in lines[:1]:
            cause = f"the text '{printable(self.breaks[line][:60])}' stands between rows of numbers."
            remedy += f"If both blocks are of the same test, set skip_rows = [{line}]."
            self.table.refuse(cause, f"Choose one block with rows = [first, last]. {remedy}", line)


def as_reading(keys: DataFile, **found: Any) -> Reading:
    given = {key: getattr(keys, key) for key in {*keys.model_fields_set, "quantity"}}
    return Reading.model_construct(**given | found)


def survey_rows(source: Source, keys: DataFile, dialect: Dialect, config: Config) -> Survey:
    """Find the numbers of a text file or a sheet, and sort the text around them."""
    head = find_head(source, keys, dialect)
    if not head.first_line:
        if source.format == "text" and b"}," in source.content:
            remedy = "Remove the braces, and any f suffix of the numbers, or save them as CSV."
            refuse(source.name, "its rows are in braces, as in a C array or JSON.", remedy)
        refuse(
            source.name,
            "no rows of numbers were found.",
            "Check the file, and its sheet, rows and column_range.",
        )
    found: dict[str, Any] = {"rows": [head.first_line, *(keys.rows or [])[1:]]}
    if head.hash_labels and not keys.given("comment_marks"):
        found["comment_marks"] = [mark for mark in keys.comment_marks if mark != "#"]
    table, above = source.table(keys.model_copy(update=found), dialect), head.above
    (rows, width), side = table.numbers.shape, list(islice(table.words.get(0, {}).values(), 2))
    if len(side) == 1 and role_of(side[0]) in ("angle", "current") and np.isnan(table.numbers[:, 0]).all():
        above = [side, *above]  # a matrix may have the name of its rows beside them, in one merged cell
        table = replace(table, words=table.words | {0: {}})
    if above and len(above[-1]) == width - 1 and np.array_equal(table.numbers[:, 0], np.arange(1, rows + 1)):
        above = [*above[:-1], ["", *above[-1]]]  # R numbers the rows, and has no title for that
    used = int(np.count_nonzero(~np.isnan(table.numbers[:2000]).all(axis=0))) or len(table.words)
    survey = Survey(table, keys, config, read_header(above, width, used), found, asides=head.asides)
    _skip_totals_and_titles(survey, above[-3:])
    _sort_text(survey, above[-8:], dialect.separator == " ")
    if source.format == "workbook":
        sheets, literals = source.workbook
        notes = [row for own in sheets.values() if not any(map(holds_numbers, own)) for row in own[:200]]
        survey.asides += [*literals, *(" ".join(map(as_text, row[:20])) for row in notes)]
    return survey


def _skip_totals_and_titles(survey: Survey, titles: list[Row]) -> None:
    """These have numbers enough to pass for samples."""
    table, words = survey.table, survey.table.words.get(survey.table.filled[0], {})
    names = set(filter(SUMMARY_ROW.fullmatch, set(words.values())))
    is_labelled = len(names) < len(set(words.values())) or 2 * len(words) > len(table.lines)
    rows = [row for row, word in words.items() if word in names] if names else []
    rows = [row for row in rows if not is_labelled or "" in survey.cells(row)]  # a motor may be called 'max'
    for row in rows[:1]:
        survey.warn(f"the '{words[row]}' row is left out; skip_rows confirms that.", table.lines[row])
    for title in filter(is_data, titles):
        first = title[1] if isinstance(title[1], float) else np.nan
        alike = np.flatnonzero(np.isclose(table.numbers[:, 1], first, equal_nan=True))
        rows += [row for row in alike if row and _squeezed(survey.cells(row)) == _squeezed(title)]
    if rows:
        survey.found["skip_rows"] = sorted({*(survey.keys.skip_rows or []), *table.lines[rows].tolist()})
        survey.table = table.without(survey.found["skip_rows"])


def _sort_text(survey: Survey, titles: list[Row], is_spaced: bool) -> None:
    repeated, hidden = [_squeezed(row) for row in titles if len(row) - row.count("") > 1], []
    for line, cells in survey.table.passed.items():
        text = line_of([" ".join(map(as_text, cells))] if is_spaced else cells)
        if is_comment(cells) and len(cells) > 2 and all(cell == "" or is_numeric(cell) for cell in cells[1:]):
            hidden.append(cells[0])
        elif _squeezed(cells) in repeated or SUMMARY_ROW.fullmatch(next(iter(text.split()), "")):
            continue
        elif line > survey.table.lines[-1]:
            survey.captions.append(text)
        else:
            survey.breaks[line] = text
            survey.strays += [line] * (not is_comment(cells) and any(map(str.isalnum, text)))
    if len(hidden) > max(0.1 * len(survey.table.lines), 8 * len(set(hidden))) and survey.table.words.get(0):
        rows = count(len(hidden), "row")
        survey.warn(
            f"{rows} of numbers are skipped as comments. If they are labelled, set comment_marks = []."
        )


def _squeezed(cells: Row) -> str:
    return "".join("".join(map(as_text, cells)).replace('"', "").split())
