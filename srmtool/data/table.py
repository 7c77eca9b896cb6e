"""The rows of numbers that a reading chooses: what every file format is reduced to."""

import math
import warnings
from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, NoReturn, Self

import numpy as np

from srmtool.config.sources import DataFile
from srmtool.data.files.cells import Row, is_comment, is_data, is_numeric, number_with_unit
from srmtool.data.reading import AXIS_KEYS, span
from srmtool.support import sizes
from srmtool.support.arrays import Array, Integers
from srmtool.support.errors import InputError
from srmtool.support.messages import printable

IN_BRACES = "If the numbers are in braces, as in C, remove those and any f suffix."


class Labels(NamedTuple):
    """names: in order; an empty cell's is ''. numbers: each row's place among them."""

    names: list[str]
    numbers: Integers

    @classmethod
    def of(cls, texts: Sequence[str], picks: Integers) -> Self:
        names, numbers = np.unique(texts, return_inverse=True)
        return cls(names.tolist(), numbers[picks])


@dataclass(frozen=True)
class Table:
    """numbers: (rows, columns), NaN where a cell is empty or text. lines: each row's place in the file.

    words: the text cells among the numbers, by column and then row. passed: the other rows, by line.
    first_column: the file's own number for column 0. axes: by role, those that variables hold.
    titles: for messages alone.
    """

    name: str
    numbers: Array
    lines: Integers
    words: dict[int, dict[int, str]] = field(default_factory=dict)
    passed: dict[int, Row] = field(default_factory=dict)
    first_column: int = 1
    axes: dict[str, Array] = field(default_factory=dict)
    titles: Sequence[str] = ()

    @cached_property
    def filled(self) -> list[int]:
        """The columns that hold anything."""
        empty = np.flatnonzero(np.isnan(self.numbers[:100]).all(axis=0)).tolist()
        empty = [one for one in empty if not self.words.get(one) and np.isnan(self.numbers[:, one]).all()]
        return [column for column in range(self.numbers.shape[1]) if column not in empty]

    def without(self, lines: Sequence[int]) -> Self:
        if not lines or (kept := ~np.isin(self.lines, lines)).all():
            return self
        place = np.cumsum(kept) - 1
        words = {
            column: {int(place[row]): word for row, word in own.items() if kept[row]}
            for column, own in self.words.items()
        }
        return replace(self, numbers=self.numbers[kept], lines=self.lines[kept], words=words)

    def label(self, *columns: int) -> str:
        titles = {column: f" ({printable(title[:60])})" for column, title in enumerate(self.titles) if title}
        shown = [f"column {one + self.first_column}{titles.get(one, '')}" for one in columns[:9]]
        return ", ".join(shown) + ", …" * (len(columns) > 9)

    def position(self, role: str, given: int | str) -> int:
        """Return the table's own number for a column of the file."""
        if not isinstance(given, int) or given - self.first_column not in self.filled:
            cause = f"columns.{role} = {printable(repr(given))} matches no single column."
            self.refuse(cause, f"The file has {self.label(*self.filled)}.")
        return given - self.first_column

    def axis(self, keys: DataFile, role: str) -> Any:
        """Return the values or the ends that the keys give for an axis, if any."""
        if isinstance(given := self.axes.get(role, getattr(keys, AXIS_KEYS[role])), str):
            self.refuse("an axis can name a variable only in a .mat, .m or .npz file.", "List the values.")
        return given

    def text(self, row: int, column: int) -> str:
        number = float(self.numbers[row, column])
        return self.words.get(column, {}).get(row, "") if math.isnan(number) else f"{number:.15g}"

    def labels(self, column: int) -> Labels:
        words, rest = self.words.get(column, {}), np.ones(len(self.lines), bool)
        places, picks = (
            {word: at for at, word in enumerate(set(words.values()))},
            np.zeros(len(rest), np.int64),
        )
        rest[list(words)], picks[list(words)] = False, [places[word] for word in words.values()]
        levels = np.unique(numbers := self.numbers[rest, column])
        picks[rest] = len(places) + np.searchsorted(levels, numbers)
        return Labels.of([*places, *("" if np.isnan(one) else f"{one:.15g}" for one in levels)], picks)

    def column(self, column: int, rows: slice = slice(None)) -> tuple[Array, dict[int, str]]:
        """Return numbers, with NaN for empty cells, and by row the units of cells such as '5deg'."""
        wanted, numbers, units = range(len(self.lines))[rows], self.numbers[rows, column], {}
        if words := {row: word for row, word in self.words.get(column, {}).items() if row in wanted}:
            numbers = numbers.copy()
        for row, word in words.items():
            place = row - wanted.start
            numbers[place], units[place] = number_with_unit(word) or self.refuse_word(column, row)
        return numbers, units

    def refuse_word(self, column: int, row: int) -> NoReturn:
        word, line = self.words[column][row], self.lines[row]
        shown = f"{printable(repr(word[:40]))} in {self.label(column)}"
        if word.startswith("="):
            remedy = "Open the workbook in a spreadsheet program, recalculate it and save it."
            self.refuse(f"the formula {shown} has no saved value.", remedy, line)
        remedy = f"Mend that row, leave it out with skip_rows = [{line}], or check rows and column_range."
        self.refuse(f"{shown} is not a finite number.", IN_BRACES if word[0] in "{[" else remedy, line)

    def refuse(self, cause: str, remedy: str, line: int | None = None) -> NoReturn:
        refuse(self.name, cause, remedy, line)


class Collector:
    """Takes a file's rows in order. width: the cells that a row of a text file has."""

    def __init__(self, name: str, keys: DataFile, width: int | None = None) -> None:
        self.name, self.width, self.is_spaced = name, width, keys.separator == " "
        self.skipped, self.marks = keys.skip_rows or [], tuple(filter(None, keys.comment_marks))
        first, last = span(keys.column_range)
        self.chosen = slice(first - 1, last)
        self.blocks: list[Array] = []
        self.values, self.widths, self.lines = array("d"), array("q"), array("q")
        self.words: dict[int, dict[int, str]] = {}
        self.passed: dict[int, Row] = {}

    def add(self, line: int, whole: Row) -> None:
        cells = whole[self.chosen]
        if cells.count("") == len(cells) or line in self.skipped:
            return
        is_row = (isinstance(cells[0], float) or is_data(cells)) and not is_comment(whole, self.marks)
        if is_row and self.width and len(whole) != self.width:
            whole = self._of_usual_width(line, whole)
            is_row, cells = bool(whole), whole[self.chosen] or cells
        if not is_row:
            self.passed[line] = whole if is_comment(whole) else cells
            return
        for column, cell in enumerate(cells):
            if isinstance(cell, str) and cell:
                self.words.setdefault(column, {})[len(self.lines)] = cell
        self.values.extend([math.nan if isinstance(cell, str) else cell for cell in cells])
        self.widths.append(len(cells))
        self.lines.append(line)

    def add_numbers(self, line: int, numbers: Array) -> None:
        """Take consecutive rows that hold nothing but numbers."""
        self._flush()
        self.blocks.append(numbers[:, self.chosen])
        self.lines.frombytes(np.arange(line, line + len(numbers), dtype=np.int64).tobytes())

    def table(self) -> Table:
        self._flush()
        width = max((block.shape[1] for block in self.blocks), default=0)
        check_shape(self.name, len(self.lines), width)
        numbers, start = np.full((len(self.lines), width), np.nan), 0
        for block in self.blocks:
            numbers[start : (start := start + len(block)), : block.shape[1]] = block
        lines = np.array(self.lines, np.int64)
        return Table(self.name, numbers, lines, self.words, self.passed, self.chosen.start + 1)

    def _of_usual_width(self, line: int, whole: Row) -> Row:
        """Return a row's cells, or none if it is a sentence that happens to hold numbers."""
        assert self.width
        corner = [cell for cell in whole[: 1 - self.width] if isinstance(cell, str)]
        if self.is_spaced and not self.lines and len(whole) - len(corner) == self.width - 1:
            return [" ".join(corner), *whole[len(corner) :]]  # a matrix's corner, empty or of several words
        if not any(cell != "" for cell in whole[self.width :]) and not self.is_spaced:
            return whole[: self.width]
        if whole[0] != "" and not is_numeric(whole[0]) and len(self.words.get(0, ())) < 2:
            return []
        cause = f"this row has {len(whole)} cells, and most have {self.width}."
        return refuse(self.name, cause, f"Mend it, or leave it out with skip_rows = [{line}].", line)

    def _flush(self) -> None:
        if self.widths:
            check_shape(self.name, len(self.lines), width := max(self.widths))
            self.blocks.append(np.full((len(self.widths), width), np.nan))
            self.blocks[-1][np.arange(width) < np.array(self.widths)[:, None]] = self.values
            self.values, self.widths = array("d"), array("q")


def refuse(name: str, cause: str, remedy: str, line: int | None = None) -> NoReturn:
    """Raise an error in a data file."""
    raise InputError(f"{name}{f', line {line}' if line else ''}: {cause}\n{remedy}")


@contextmanager
def refusing_damage(name: str, what: str, remedy: str) -> Iterator[None]:
    """Libraries raise, and warn of, whatever a damaged file trips over."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        refuse(name, f"the {what} cannot be read ({printable(error)[:80]}).", remedy)


def check_shape(name: str, rows: int, columns: int) -> None:
    """Refuse a table beyond the limits."""
    if rows > sizes.ROWS or columns > sizes.COLUMNS or rows * columns > sizes.CELLS:
        limits = f"{sizes.ROWS:,} rows, {sizes.COLUMNS:,} columns and {sizes.CELLS:,} cells"
        cause = f"{rows:,} rows of {columns:,} columns are beyond the limits of {limits}."
        refuse(name, cause, "Thin the file out, or split it.")
