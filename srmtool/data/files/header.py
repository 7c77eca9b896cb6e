"""The text above the numbers: which rows title the columns, which give units, and which are headings."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from srmtool.data.files.cells import Cell, as_text, is_numeric
from srmtool.data.words.conditions import take_conditions
from srmtool.data.words.titles import parse_title
from srmtool.data.words.units import kind_of
from srmtool.data.words.vocabulary import MEASURED, normalise

_MOST_TITLE_ROWS = 5
_SETTING = re.compile(r"[^\W\d]\w*\s*[=:]\s*[-+]?[\d.]+\s*[^\s;]*")  # such as 'T = 25 C'


class Header(NamedTuple):
    """titles: one a column, joined from `rows`, with the cells of a row of units in square brackets."""

    titles: list[str]
    rows: list[list[str]]
    headings: list[str]


def line_of(cells: Sequence[Cell]) -> str:
    """Return a row as one line of text, without its comment mark."""
    texts = [text for cell in cells for text in re.split(r"\s{2,}|\t", as_text(cell)) if text]
    # A cell that names a quantity starts a new clause.
    clauses = (
        f"; {text}" if place and parse_title(text).named in MEASURED else f" {text}"
        for place, text in enumerate(texts)
    )
    return "".join(clauses).lstrip("#%/! ")


def read_header(above: Sequence[Sequence[Cell]], width: int, used: int) -> Header:
    """Sort the rows above `width` columns of numbers, `used` of which hold any."""
    rows = [list(map(as_text, row)) for row in above]
    for row in rows:  # without the comment mark, though a lone % is a unit
        row[:1] = [cell if cell == "%" else cell.lstrip("#%/! ") for cell in row[:1]]
    names = _name_row(rows, width, used)
    if names is None:
        return Header([""] * width, [], list(map(line_of, rows)))
    # Titles may reach beyond the numbers, over columns that are empty.
    width = max(width, *(place + 1 for place, cell in enumerate(rows[names]) if cell))
    chosen = [names, *(index for index in range(names + 1, len(rows)) if _is_by_column(rows[index]))]
    if names and (_is_only_units(rows[names - 1]) or _heads_groups(rows[names - 1])):
        chosen.append(names - 1)
    parts = [[*rows[index], *[""] * width][:width] for index in chosen]
    shown = [
        list(map(_bracketed, row)) if (_is_unit_row(row) if place else _is_only_units(row)) else row
        for place, row in enumerate(parts)
    ]
    if len(shown) > 1:
        upper, lower = (-1, 0) if chosen[-1] < names else (0, 1)
        if not _is_unit_row(parts[upper]):
            shown[upper] = _spanned(shown[upper], parts[lower])
    titles = [" ".join(filter(None, cells)) for cells in zip(*shown, strict=True)]
    return Header(titles, parts, [line_of(row) for index, row in enumerate(rows) if index not in chosen])


def _spanned(upper: list[str], lower: list[str]) -> list[str]:
    """Repeat each title over the empty cells to its right that have a subtitle, as a merged cell does."""
    spanned = list(upper)
    for place in range(1, len(upper)):
        if not upper[place] and lower[place] and lower[place - 1]:
            spanned[place] = spanned[place - 1]
    return spanned


def _heads_groups(row: list[str]) -> bool:
    """Say whether a row gives the current of each column, or of each block that stands beside another."""
    cells = [cell for cell in row if cell]
    roles = {tuple(one.role for one in parse_title(cell).conditions) for cell in cells}
    return len(cells) > 1 and len(roles) == 1 and all(roles)


def _is_only_units(row: list[str]) -> bool:
    return len(row) - row.count("") > 1 and _is_unit_row(row) and all(map(_could_be_unit, row))


def _name_row(rows: list[list[str]], width: int, used: int) -> int | None:
    """Return the row that names the most quantities, or else the last with a cell for nearly every column."""

    def filled(index: int) -> int:
        return sum(any(char.isalnum() or char == "°" for char in cell) for cell in rows[index][:width])

    def names(index: int) -> int:
        roles = [parse_title(cell).named for cell in rows[index][:width] if cell and not _could_be_unit(cell)]
        return sum(role is not None for role in roles)

    several = [index for index, row in enumerate(rows) if filled(index) >= 2 and not _is_condition(row)]
    several = several[-_MOST_TITLE_ROWS:]
    full = [
        index
        for index in several
        if filled(index) >= used - 1 and (len(rows[index]) >= used or names(index) == filled(index))
    ]
    # 'Current, 2 A' above the titles is a setting, and a sentence with a comma does not span the columns.
    candidates = [
        index
        for index in several
        if index in full[-1:] or (len(rows[index]) >= width and not any(map(is_numeric, rows[index])))
    ]
    best = max(reversed(candidates), key=names, default=None)
    if best is not None and names(best) >= (1 if best in full else 2):
        return best
    return next(
        (index for index in reversed(full) if not _is_unit_row(rows[index])), full[-1] if full else None
    )


def _is_condition(row: list[str]) -> bool:
    """Say whether a row is one statement in several cells, as 'Current, 2, A' is."""
    conditions, rest = take_conditions(normalise(line_of(row[:8])))
    if len(conditions) != 1:
        return False
    rest = _SETTING.sub(" ", rest)
    is_aside = conditions[0].named and not parse_title(rest).role and not _is_unit_row(row)
    return is_aside or not any(map(str.isalnum, rest))


def _is_by_column(row: list[str]) -> bool:
    """Say whether a row under the names goes on with them, and is no sentence."""
    if _is_condition(row):
        return False
    return any(map(_has_text, row[1:])) or bool(kind_of(row[0].strip("[]()")))


def _has_text(cell: str) -> bool:
    return bool(cell.strip("-=_ "))


def _is_unit_row(row: list[str]) -> bool:
    cells = [cell for cell in row if _has_text(cell)]
    letters = "".join(cell for cell in cells if len(cell) == 1).upper()
    if "AB" in letters or "UV" in letters:
        return False  # coils
    return any(map(_could_be_unit, cells))


def _could_be_unit(cell: str) -> bool:
    return not cell or bool(re.fullmatch(r"\[.*\]|\(.*\)|-", cell) or kind_of(cell.removeprefix("in ")))


def _bracketed(cell: str) -> str:
    if (
        not _has_text(cell)
        or parse_title(cell).conditions
        or (parse_title(cell).named and not _could_be_unit(cell))
    ):
        return cell if _has_text(cell) else ""
    return f"[{cell[1:-1] if cell[0] in '[(' and cell[-1] in '])' else cell}]"
