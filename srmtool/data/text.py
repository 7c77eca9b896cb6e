"""Text files: finding the delimiter and the decimal mark, and reading large clean files fast."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from srmtool.config.sources import DataFile
from srmtool.data.table import (
    COMMENT_MARKS,
    Cell,
    Table,
    check_shape,
    is_data,
    refuse,
    table_from_rows,
    to_cell,
)
from srmtool.support import sizes
from srmtool.support.files import decode
from srmtool.support.messages import progress

_DELIMITERS = ("\t", ";", ",", "|", None)
_SAMPLE = 400
_LONGEST_LINE = 32 * sizes.COLUMNS
_COMMA_NUMBER = re.compile(r"[-+−]?[\d.]*,\d+([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED_TITLE = re.compile(r'"[^"]*"|[^\s"]+(?: ?[\[(][^\])]{0,30}[\])])?')


@dataclass(frozen=True)
class _Dialect:
    """delimiter: None for runs of spaces. grouping: the mark between thousands, if the config states one."""

    delimiter: str | None
    decimal: str = "."
    grouping: str = ""

    def split(self, line: str) -> list[str]:
        line = re.split(r"\s#\s", line)[0] if "#" in line and line.lstrip()[0] != "#" else line
        if self.delimiter is None:
            return [cell.strip('"') for cell in line.split()]
        if '"' not in line:
            return line.split(self.delimiter)
        return next(csv.reader([line.replace("\0", "")], delimiter=self.delimiter, skipinitialspace=True))

    def cells(self, line: str) -> list[Cell]:
        return [self._cell(text) for text in self.split(line)]

    def _cell(self, text: str) -> Cell:
        if self.decimal == "." and not self.grouping:
            return to_cell(text)
        bare = text
        if self.grouping and re.fullmatch(
            rf"\s*[-+−]?[1-9]\d{{0,2}}(\{self.grouping}\d{{3}})+\b\S*\s*", text
        ):
            bare = text.replace(self.grouping, "")
        number = to_cell(bare.replace(",", ".")) if self.decimal == "," and "." not in bare else None
        number = to_cell(bare) if self.decimal == "." else number
        return number if isinstance(number, float) else text.strip()


def read_text(name: str, content: bytes, keys: DataFile) -> Table:
    """Read delimited or fixed-width text."""
    check_shape(name, content.count(b"\n"), 1)
    text = decode(content).replace("-->", "")
    if "\0" in text[:4096]:
        refuse(name, "this is neither text nor a known binary format.", "Save it as CSV, xlsx, xls or .mat.")
    lines = text.rstrip("\n").split("\n")
    del text
    if max(map(len, lines)) >= _LONGEST_LINE:
        refuse(name, f"a line is longer than the limit of {_LONGEST_LINE:,} characters.", "Check the file.")
    start = keys.rows[0] - 1 if keys.rows else 0
    sample = list(
        islice(filter(str.strip, lines[start : keys.rows[1] if keys.rows else start + 5000]), _SAMPLE)
    )
    dialect = _find_dialect(name, sample, keys.decimal)
    shapes = [len(cells) for line in sample if is_data(cells := dialect.cells(line))]
    width = Counter(reversed(shapes)).most_common(1)[0][0] if shapes else 0
    check_shape(name, len(lines), width)
    fast = None if keys.rows or keys.column_range else _read_fast(name, lines, dialect, width, keys)
    return fast or table_from_rows(name, _rows(name, lines, dialect, width, keys), keys)


def _find_dialect(name: str, sample: list[str], decimal: str | None) -> _Dialect:
    def agreement(delimiter: str | None) -> int:
        rows = [
            [to_cell(cell.replace(",", ".")) for cell in _Dialect(delimiter).split(line)] for line in sample
        ]
        patterns = Counter(tuple(isinstance(cell, float) for cell in row) for row in rows if is_data(row))
        return max((repeats * sum(pattern) for pattern, repeats in patterns.items()), default=0)

    present = [mark for mark in _DELIMITERS if mark is None or any(mark in line for line in sample)]
    dialect = _Dialect(max(present, key=agreement))
    if decimal:
        return replace(dialect, decimal=decimal, grouping="," if decimal == "." else ".")
    rows = [[cell.strip() for cell in dialect.split(line)] for line in sample]
    cells = [
        cell for row in rows if is_data([to_cell(cell.replace(",", ".")) for cell in row]) for cell in row
    ]
    commas = [cell for cell in cells if _COMMA_NUMBER.fullmatch(cell)]
    points = [cell for cell in cells if "." in cell and isinstance(to_cell(cell), float)]
    if commas and (points or all(_GROUPED.fullmatch(cell) for cell in commas)):
        beside = f", since '{points[0]}' has a point" if points else ""
        cause = f"the comma in '{commas[0]}' could be a decimal mark or could group thousands{beside}."
        refuse(name, cause, 'Set decimal = "," or decimal = "." for this file.')
    return replace(dialect, decimal="," if commas else ".")


def _rows(
    name: str, lines: list[str], dialect: _Dialect, width: int, keys: DataFile
) -> Iterator[tuple[int, list[Cell]]]:
    begun = False
    for number, line in enumerate(progress(lines, name), start=1):
        cells = dialect.cells(line)
        selected = not keys.rows or keys.rows[0] <= number <= keys.rows[1]
        if not is_data(cells):
            if (dialect.delimiter is None and not (cells and isinstance(cells[0], float))) or (
                line.lstrip().startswith(COMMENT_MARKS) and len(cells) == 1 and not begun
            ):
                cells = _spaced_titles(line, width)
        elif selected and not begun and dialect.delimiter is None and len(cells) == width - 1:
            cells = ["", *cells]  # a matrix's empty corner leaves no trace among spaces
        elif (
            selected
            and not begun
            and len(cells) != width
            and any(isinstance(cell, str) and cell for cell in cells)
        ):
            cells = [line.strip()]  # a title that happens to hold numbers
        elif selected and (
            any(cell != "" for cell in cells[width:]) or (not dialect.delimiter and len(cells) < width)
        ):
            refuse(
                name,
                f"this row has {len(cells)} cells, and most have {width}.",
                "Mend it, or choose the data with rows = [first, last].",
                number,
            )
        begun = begun or (selected and is_data(cells))
        yield number, cells


def _spaced_titles(line: str, width: int) -> list[Cell]:
    """Split titles that are set apart by spaces and may also hold some."""
    line = line.strip()
    mark = "#" if line.startswith(COMMENT_MARKS) else ""
    bare = line.lstrip("#%/! ")
    for parts in (re.split(r"\s{2,}|\t", bare), bare.split(","), _SPACED_TITLE.findall(bare)):
        if len(parts) == width:
            return [mark * (index == 0) + part.strip('" ') for index, part in enumerate(parts)]
    return [line]


def _read_fast(name: str, lines: list[str], dialect: _Dialect, width: int, keys: DataFile) -> Table | None:
    """Read the head with care and leave the rest to numpy. Anything unusual returns None."""
    if len(lines) < 4 * _SAMPLE or dialect.grouping or dialect.decimal == dialect.delimiter:
        return None
    if not is_data(dialect.cells(lines[_SAMPLE - 1])):
        return None
    head = table_from_rows(name, _rows(name, lines[:_SAMPLE], dialect, width, keys), keys)
    rest = lines[_SAMPLE:]
    if dialect.decimal == ",":
        if any("." in line for line in rest):
            return None
        rest = [line.replace(",", ".") for line in rest]
    try:
        numbers = np.loadtxt(rest, delimiter=dialect.delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    if numbers.shape != (len(rest), head.numbers.shape[1]) or not np.isfinite(numbers).all():
        return None
    places = np.arange(_SAMPLE + 1, len(lines) + 1)
    return replace(
        head, numbers=np.concatenate([head.numbers, numbers]), lines=np.concatenate([head.lines, places])
    )
