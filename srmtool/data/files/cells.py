"""Single cells and rows: what is a number, how a line is parted, and which rows are data."""

import csv
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from srmtool.data.units import kind_of

Cell = float | str
Row = Sequence[Cell]
COMMENT_MARKS = ("#", "%", "//", "!")

_NOT_A_NUMBER = re.compile(r"[-+]?(nan|inf\w*|1\.#\w+)|#(N/A|[A-Z/0]+[!?])|=.*[\w)]", re.IGNORECASE)
WITH_UNIT = re.compile(
    r"([-+−]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s?"
    r"((?:(?:elec|mech)\w*\.? )?(?:[^\W\d_]|[°º])(?:[^\W\d]|[·⋅*.°-]| m$){0,23})"
)
_SPACED_GROUPS = re.compile(r"[-+−]?\d{1,3}(?:[ '’\xa0\u2009\u202f]\d{3})+(?:\.\d+)?")
_FOREIGN = str.maketrans("Dd−–－．", "ee---.")
GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")


def to_cell(text: str) -> Cell:
    """Return a finite number, or else the text without its padding."""
    try:
        number = float(text)
    except ValueError:
        text = text.strip().removeprefix("-->").strip()
        bare = text.removeprefix("'")  # a spreadsheet's mark for a number kept as text
        bare = re.sub(r"[^-+−\d.]", "", bare) if _SPACED_GROUPS.fullmatch(bare) else bare
        try:
            number = float(bare.translate(_FOREIGN))
        except ValueError:
            return text
    return number if math.isfinite(number) and "_" not in text else text.strip()


def number_with_unit(cell: Cell) -> tuple[float, str] | None:
    """Split a cell such as '5deg'. A comma in it is a decimal mark, unless it could group thousands."""
    found = WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    if not found or ("," in found[1] and GROUPED.fullmatch(found[1])):
        return None
    number = to_cell(found[1].replace(",", "."))
    return (number, found[2]) if isinstance(number, float) else None


def is_numeric(cell: Cell) -> bool:
    """Say whether a cell is a number, or stands in for one as 'NaN', a formula or '5deg' do."""
    return isinstance(cell, float) or bool(WITH_UNIT.fullmatch(cell) or _NOT_A_NUMBER.fullmatch(cell))


def is_data(cells: Row) -> bool:
    """Say whether a row is mostly numbers."""
    numbers = sum(map(is_numeric, cells))
    if not any(isinstance(cell, float) for cell in cells):  # '3 phases, 4 poles' is none
        with_units = filter(None, map(number_with_unit, cells))
        numbers *= any(kind_of(unit) for _, unit in with_units)
    return numbers >= 2 and 2 * numbers >= len(cells) - cells.count("")


def is_comment(cells: Row, marks: tuple[str, ...] = COMMENT_MARKS) -> bool:
    first = cells[0] if cells else ""
    return isinstance(first, str) and first.startswith(marks) and not _NOT_A_NUMBER.fullmatch(first)


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.12g}"


class Dialect(NamedTuple):
    """separator: a space stands for any run of spaces. grouping: the mark between thousands, if any."""

    separator: str = ","
    decimal: str = "."
    grouping: str = ""

    def cells(self, line: str) -> list[Cell]:
        is_plain = self.decimal == "." and (not self.grouping or (self.separator == "," and '"' not in line))
        return list(map(to_cell if is_plain else self.cell, self.split(line)))

    def split(self, line: str) -> list[str]:
        if "#" in line and line.lstrip()[0] != "#":
            line = re.split(r"\s#\s", line)[0]
        if self.separator != " ":
            if '"' not in line:
                return line.split(self.separator)
            return next(csv.reader([line.replace("\0", "")], delimiter=self.separator, skipinitialspace=True))
        texts = [text.strip('"') for text in line.split()]
        numbers, units = texts[::2], texts[1::2]
        alternates = [text[-1:].isdigit() for text in texts] == [True, False] * len(numbers)
        if alternates and any(map(kind_of, units)):
            return [number + unit for number, unit in zip(numbers, units, strict=True)]  # '5 deg 2 A'
        return texts

    def cell(self, text: str) -> Cell:
        bare, mark = text.strip(), self.grouping
        if mark and mark in bare and re.fullmatch(rf"[-+−]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(?!\d).*", bare):
            bare = bare.replace(mark, "")
        if self.decimal == ",":
            if "." in bare and isinstance(to_cell(bare), float):
                return bare
            bare = bare.replace(",", ".")
        cell = to_cell(bare)
        return cell if is_numeric(cell) or self.decimal == "." else text.strip()
