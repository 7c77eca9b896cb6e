"""Single cells and rows: what is a number, in which style it is written, and which rows are data."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from srmtool.data.table import refuse
from srmtool.data.words.units import kind_of

Cell = float | str
COMMENT_MARKS = ("#", "%", "//", "!")

_NOT_A_NUMBER = re.compile(r"[-+]?(nan|inf\w*|1\.#\w+)|#(N/A|[A-Z/0]+[!?])|=.*[\w)]", re.IGNORECASE)
_WITH_UNIT = re.compile(
    r"([-+−]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s?"
    r"((?:(?:elec|mech)\w*\.? )?(?:[^\W\d_]|[°º])(?:[^\W\d]|[·⋅*.°-]| m$){0,23})"
)
_SPACED_GROUPS = re.compile(r"[-+−]?\d{1,3}(?:[ '’\xa0\u2009\u202f]\d{3})+(?:\.\d+)?")
_FOREIGN = str.maketrans("Dd−–－．", "ee---.")
_COMMA_NUMBER = re.compile(r"[-+−]?[\d.'’\xa0\u202f ]*,\d+([eEdD][-+]?\d+)?")
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")


def to_cell(text: str) -> Cell:
    """Return a finite number, or else the text without its padding."""
    try:
        number = float(text)
    except ValueError:
        text = text.strip().removeprefix("-->").strip()
        bare = text.removeprefix("'")  # a spreadsheet's mark for a number kept as text
        try:
            number = float(
                re.sub(r"[^-+−\d.]", "", bare).translate(_FOREIGN)
                if _SPACED_GROUPS.fullmatch(bare)
                else bare.translate(_FOREIGN)
            )
        except ValueError:
            return text
    return number if math.isfinite(number) and "_" not in text else text.strip()


def number_with_unit(cell: Cell) -> tuple[float, str] | None:
    """Split a cell such as '5deg'. A comma in it is a decimal mark, unless it could group thousands."""
    found = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    if not found or ("," in found[1] and _GROUPED.fullmatch(found[1])):
        return None
    number = to_cell(found[1].replace(",", "."))
    return (number, found[2]) if isinstance(number, float) else None


def is_numeric(cell: Cell) -> bool:
    """Say whether a cell is a number, or stands in for one as 'NaN', a formula or '5deg' do."""
    return isinstance(cell, float) or bool(_WITH_UNIT.fullmatch(cell) or _NOT_A_NUMBER.fullmatch(cell))


def is_data(cells: Sequence[Cell]) -> bool:
    """Say whether a row is mostly numbers."""
    numbers = sum(map(is_numeric, cells))
    if not any(isinstance(cell, float) for cell in cells):  # '3 phases, 4 poles' is none
        with_units = filter(None, map(number_with_unit, cells))
        numbers *= any(kind_of(unit) for _, unit in with_units)
    return numbers >= 2 and 2 * numbers >= len(cells) - cells.count("") and not is_comment(cells)


def is_comment(cells: Sequence[Cell]) -> bool:
    first = cells[0] if cells else ""
    return isinstance(first, str) and first.startswith(COMMENT_MARKS) and not _NOT_A_NUMBER.fullmatch(first)


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.12g}"


class NumberStyle(NamedTuple):
    """grouping: the mark between thousands, if the config states one."""

    decimal: str = "."
    grouping: str = ""

    def cell(self, text: str) -> Cell:
        if self.decimal == "." and not self.grouping:
            return to_cell(text)
        bare = text.strip()
        if self.grouping and re.fullmatch(rf"[-+−]?[1-9]\d{{0,2}}(\{self.grouping}\d{{3}})+(?!\d).*", bare):
            bare = bare.replace(self.grouping, "")
        if self.decimal == ",":
            if "." in bare and isinstance(to_cell(bare), float):
                return bare
            bare = bare.replace(",", ".")
        cell = to_cell(bare)
        return cell if is_numeric(cell) else text.strip()


def find_number_style(name: str, rows: Sequence[Sequence[str]], decimal: str | None) -> NumberStyle:
    """Return the style that the config states, or the only one that the rows of numbers allow."""
    if decimal:
        return NumberStyle(decimal, "," if decimal == "." else ".")
    if not any("," in text for row in rows for text in row):
        return NumberStyle()
    data = [row for row in rows if is_data([to_cell(text.replace(",", ".")) for text in row])]
    stripped = [text.strip() for row in data for text in row]
    with_units = [found[1] for found in map(_WITH_UNIT.fullmatch, stripped) if found]
    # A few such cells are titles, as '0.5A' is, and may be in another style.
    texts = stripped + (with_units if len(with_units) >= len(data) else [])
    commas = [text for text in texts if _COMMA_NUMBER.fullmatch(text)]
    points = [text for text in texts if "." in text and isinstance(to_cell(text), float)]
    if commas and (points or all(_GROUPED.fullmatch(text) for text in commas)):
        beside = f", since '{points[0]}' has a point" if points else ""
        cause = f"the comma in '{commas[0]}' could be a decimal mark or could group thousands{beside}."
        refuse(name, cause, 'Set decimal = "," or decimal = "." for this file.')
    return NumberStyle("," if commas else ".")
