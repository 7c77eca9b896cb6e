"""A block of numbers with its titles: what every file format is reduced to."""

import math
import re
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np

from srmtool.config.sources import DataFile
from srmtool.support import sizes
from srmtool.support.arrays import Array, Integers
from srmtool.support.errors import InputError
from srmtool.support.messages import printable

Cell = float | str
COMMENT_MARKS = ("#", "%", "//", "!")
_UNIT_ONLY = re.compile(r"|[\[(].*[\])]|[mkµu]?(A|H|Wb|N[ ·*.-]?m)|deg\w*|rad\w*|°|s|V|-", re.IGNORECASE)
_NOT_A_NUMBER = re.compile(r"[-+]?(nan|inf\w*|1\.#\w+)|#(N/A|[A-Z/0]+[!?])", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """numbers: (rows, columns), NaN where a cell is empty or text. lines: each row's place in the file.

    titles: one a column, empty where there is none. preamble: the text above the titles.
    words: the text cells among the numbers, by column and then row.
    first_column: the file's own number for column 0.
    """

    name: str
    numbers: Array
    lines: Integers
    titles: list[str]
    preamble: str = ""
    words: dict[int, dict[int, str]] = field(default_factory=dict)
    first_column: int = 1

    @property
    def filled(self) -> list[int]:
        """The columns that hold anything."""
        has_numbers = np.sum(~np.isnan(self.numbers[:2000]), axis=0)
        return [index for index, used in enumerate(has_numbers) if used or index in self.words]

    def label(self, column: int) -> str:
        title = self.titles[column]
        return f"column {column + self.first_column}" + (f" ({printable(title[:60])})" if title else "")

    def column(self, column: int, first_row: int = 0) -> Array:
        """Return a column that must hold numbers, with NaN for its empty cells."""
        for row, word in self.words.get(column, {}).items():
            if row >= first_row:
                self.refuse(
                    f"{printable(repr(word[:40]))} in {self.label(column)} is not a finite number.",
                    "Mend or delete that row, or choose the data with rows and columns.",
                    self.lines[row],
                )
        return self.numbers[first_row:, column]

    def refuse(self, cause: str, remedy: str, line: int | None = None) -> NoReturn:
        refuse(self.name, cause, remedy, line)


def refuse(name: str, cause: str, remedy: str, line: int | None = None) -> NoReturn:
    """Raise an error in a data file."""
    raise InputError(f"{name}{f', line {line}' if line else ''}: {cause}\n{remedy}")


def to_cell(text: str) -> Cell:
    """Return a finite number, or else the text without its padding."""
    text = text.strip().removeprefix("-->").strip()
    try:
        number = float(text.replace("D", "e").replace("−", "-"))
    except ValueError:
        return text
    return number if math.isfinite(number) and "_" not in text else text


def is_data(cells: Sequence[Cell]) -> bool:
    """Say whether a row is mostly numbers."""
    words = [cell for cell in cells if isinstance(cell, str)]
    numbers = len(cells) - len(words) + sum(bool(_NOT_A_NUMBER.fullmatch(word)) for word in words)
    return numbers >= 2 and 2 * numbers >= len(cells) - words.count("") and not is_comment(cells)


def is_comment(cells: Sequence[Cell]) -> bool:
    first = cells[0] if cells else ""
    return isinstance(first, str) and first.startswith(COMMENT_MARKS) and not _NOT_A_NUMBER.fullmatch(first)


def check_shape(name: str, rows: int, columns: int) -> None:
    """Refuse a table beyond the limits."""
    if rows > sizes.ROWS or columns > sizes.COLUMNS or rows * columns > sizes.CELLS:
        refuse(
            name,
            f"{rows:,} rows of {columns:,} columns are beyond the limits of {sizes.ROWS:,} rows, "
            f"{sizes.COLUMNS:,} columns and {sizes.CELLS:,} cells.",
            "Thin the file out, or split it.",
        )


def table_from_rows(name: str, rows: Iterable[tuple[int, Sequence[Cell]]], keys: DataFile) -> Table:
    """Sort numbered rows of cells into titles, numbers and what can be ignored."""
    first_line, last_line = keys.rows or (1, math.inf)
    first_column, last_column = keys.column_range or (1, None)
    above: list[Sequence[Cell]] = []
    values, lines, widths = array("d"), array("q"), array("q")
    words: dict[int, dict[int, str]] = {}
    stray: tuple[int, Sequence[Cell]] | None = None
    for line, whole in rows:
        if line > last_line:
            break
        cells = whole[first_column - 1 : last_column]
        if all(cell == "" for cell in cells) or (lines and is_comment(whole)):
            continue
        if not is_data(cells) and not (lines and isinstance(cells[0], float)):
            if not lines:
                above = [*above[-200:], cells]
            elif cells not in above:  # titles repeated down the file do no harm
                stray = stray or (line, cells)
        elif line >= first_line:
            if stray:
                text = printable(" ".join(map(str, stray[1])).strip()[:60])
                remedy = "Delete it, start it with #, or choose one block with rows = [first, last]."
                refuse(name, f"the text '{text}' stands between rows of numbers.", remedy, stray[0])
            for column, cell in enumerate(cells):
                if isinstance(cell, str) and cell:
                    words.setdefault(column, {})[len(lines)] = cell
            values.extend(math.nan if isinstance(cell, str) else cell for cell in cells)
            lines.append(line)
            widths.append(len(cells))
    if not lines:
        refuse(
            name, "no rows of numbers were found.", "Check the file, and its sheet, rows and column_range."
        )
    check_shape(name, len(lines), width := max(widths))
    numbers = np.full((len(lines), width), np.nan)
    numbers[np.arange(width) < np.array(widths)[:, None]] = values
    used = int(np.count_nonzero(~np.isnan(numbers).all(axis=0)))
    return Table(name, numbers, np.array(lines), *_titles(above, width, used), words, first_column)


def _titles(above: list[Sequence[Cell]], width: int, used: int) -> tuple[list[str], str]:
    """Return the column titles, from the last row above the numbers that has enough, and all other text."""
    rows = [[cell if isinstance(cell, str) else f"{cell:g}" for cell in row] for row in above]
    fitting = [
        index
        for index, row in enumerate(rows)
        if sum(any(char.isalnum() or char == "°" for char in cell) for cell in row[:width])
        >= max(used - 1, 2)
        and not any(row[width:])
    ]
    chosen = fitting[-1:]
    if len(fitting) > 1 and all(_UNIT_ONLY.fullmatch(cell) for cell in rows[fitting[-1]]):
        chosen = fitting[-2:]
    padded = [[*rows[index], *[""] * width][:width] for index in chosen] or [[""] * width]
    if len(padded) == 2:
        padded[1] = [f"[{unit.strip('[]()')}]" if unit else "" for unit in padded[1]]
    titles = [" ".join(parts).lstrip("#%/! ").strip() for parts in zip(*padded, strict=True)]
    return titles, "\n".join(" ".join(row) for index, row in enumerate(rows) if index not in chosen)
