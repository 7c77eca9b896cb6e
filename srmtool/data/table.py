"""A block of numbers with all the text around it: what every file format is reduced to."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, NoReturn

import numpy as np

from srmtool.support import sizes
from srmtool.support.arrays import Array, Integers
from srmtool.support.errors import InputError
from srmtool.support.messages import printable


class Break(NamedTuple):
    """A line of text between rows of numbers. row: the index of the row that follows it."""

    row: int
    line: int
    text: str
    is_comment: bool


@dataclass(frozen=True)
class Table:
    """numbers: (rows, columns), NaN where a cell is empty or text. lines: each row's place in the file.

    titles: one a column, empty where there is none. title_rows: the rows of cells that they were joined from.
    headings, footnotes: the other text above the numbers, and that below them.
    asides: text that is not read but may name a unit, such as that outside the chosen columns.
    words: the text cells among the numbers, by column and then row.
    first_column: the file's own number for column 0.
    names: by role, the title of a variable that fills it.
    notes, warnings: what was left out on the way.
    """

    name: str
    numbers: Array
    lines: Integers
    titles: list[str]
    title_rows: list[list[str]] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)
    footnotes: list[str] = field(default_factory=list)
    breaks: list[Break] = field(default_factory=list)
    words: dict[int, dict[int, str]] = field(default_factory=dict)
    first_column: int = 1
    names: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    asides: list[str] = field(default_factory=list)

    @cached_property
    def filled(self) -> list[int]:
        """The columns that hold anything."""
        empty_at_first = np.isnan(self.numbers[:100]).all(axis=0)
        return [
            column
            for column, empty in enumerate(np.ravel(empty_at_first))
            if not empty or column in self.words or not np.isnan(self.numbers[:, column]).all()
        ]

    def label(self, column: int) -> str:
        title = self.titles[column]
        return f"column {column + self.first_column}" + (f" ({printable(title[:60])})" if title else "")

    def labels(self, columns: list[int]) -> str:
        return ", ".join(map(self.label, columns[:9])) + (", …" if len(columns) > 9 else "")

    def column(self, column: int, rows: slice = slice(None)) -> Array:
        """Return a column that must hold numbers, with NaN for its empty cells."""
        wanted = range(len(self.numbers))[rows]
        for row in self.words.get(column, {}):
            if row in wanted:
                self.refuse_word(column, row)
        return self.numbers[rows, column]

    def refuse_word(self, column: int, row: int) -> NoReturn:
        word = self.words[column][row]
        shown = f"{printable(repr(word[:40]))} in {self.label(column)}"
        if word.startswith("="):
            cause = f"the formula {shown} has no saved value."
            remedy = "Open the workbook in a spreadsheet program, recalculate it and save it."
        else:
            cause = f"{shown} is not a finite number."
            remedy = "Mend or delete that row, or choose the data with rows and column_range."
        self.refuse(cause, remedy, self.lines[row])

    def refuse(self, cause: str, remedy: str, line: int | None = None) -> NoReturn:
        refuse(self.name, cause, remedy, line)


def refuse(name: str, cause: str, remedy: str, line: int | None = None) -> NoReturn:
    """Raise an error in a data file."""
    raise InputError(f"{name}{f', line {line}' if line else ''}: {cause}\n{remedy}")


def check_shape(name: str, rows: int, columns: int) -> None:
    """Refuse a table beyond the limits."""
    if rows > sizes.ROWS or columns > sizes.COLUMNS or rows * columns > sizes.CELLS:
        refuse(
            name,
            f"{rows:,} rows of {columns:,} columns are beyond the limits of {sizes.ROWS:,} rows, "
            f"{sizes.COLUMNS:,} columns and {sizes.CELLS:,} cells.",
            "Thin the file out, or split it.",
        )
