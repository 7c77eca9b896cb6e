"""The text above the numbers: which rows title the columns, which give units, and which are headings."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from srmtool.data.files.cells import COMMENT_MARKS, Cell, Row, as_text, is_numeric
from srmtool.data.spelling import normalise
from srmtool.data.units import kind_of
from srmtool.guess.conditions import take_conditions
from srmtool.guess.titles import parse_title
from srmtool.guess.vocabulary import MEASURED

_IN_A_SENTENCE = re.compile(r".*[=:,]|[/&]|vs\.?|versus|against|and|of|in|at|from|for|the")
_SPACED_TITLE = re.compile(r'"[^"]*"|[^\s"]+(?: ?[\[(][^\])]{0,30}[\])]| / \S+)?')
_MOST_TITLE_ROWS = 5
_SETTING = re.compile(r"[^\W\d]\w*\s*[=:]\s*[-+]?[\d.]+\s*[^\s;]*")  # such as 'T = 25 C'


class Header(NamedTuple):
    """titles: one a column, joined from `rows`, with the cells of a row of units in square brackets."""

    titles: list[str]
    rows: list[list[str]]
    headings: list[str]


def line_of(cells: Row) -> str:
    """Return a row as one line, without its comment mark. A cell that names a quantity starts a clause."""
    texts = [text for cell in cells for text in re.split(r"\s{2,}|\t", as_text(cell)) if text]
    clauses = (";" * (parse_title(text).named in MEASURED) + f" {text}" for text in texts)
    return "".join(clauses).lstrip(";#%/! ")


def spaced_titles(line: str, width: int) -> list[Cell]:
    """Split titles that are set apart by spaces and may also hold some."""
    mark, bare = "#" * line.strip().startswith(COMMENT_MARKS), line.strip().lstrip("#%/! ")
    listed = bare.split(",")
    # 'Static torque, constant current, locked rotor' lists no axis.
    is_prose = len(listed) > 2 and all(
        " " in one.strip() and parse_title(one).role not in ("angle", "time") for one in listed
    )
    ways = re.split(r"\s{2,}|\t", bare), listed * (not is_prose), _SPACED_TITLE.findall(bare)
    if 1 < len(ways[0]) < width and all(map(kind_of, ways[0])):  # a column has no unit, and 'elec deg' is one
        return ["; ".join(ways[0])]
    for parts in (*ways, re.split(r"(?<=[\])])\s+", bare)):
        if len(parts) == width and not any(map(_IN_A_SENTENCE.fullmatch, parts)):
            return [mark * (index == 0) + part.strip('" ') for index, part in enumerate(parts)]
    return [line.strip()]


def read_header(above: Sequence[Row], width: int, used: int) -> Header:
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
    of_units = [_is_only_units(parts[0]), *map(_is_unit_row, parts[1:])]
    shown = [list(map(_bracketed, row)) if is_so else row for row, is_so in zip(parts, of_units, strict=True)]
    upper, lower = (-1, 0) if chosen[-1] < names else (0, 1)
    for place in range(1, width) if len(shown) > 1 and not _is_unit_row(parts[upper]) else ():
        if not shown[upper][place] and parts[lower][place] and parts[lower][place - 1]:
            shown[upper][place] = shown[upper][place - 1]  # a merged cell, over several subtitles
    titles = [" ".join(filter(None, cells)) for cells in zip(*shown, strict=True)]
    return Header(titles, parts, [line_of(row) for index, row in enumerate(rows) if index not in chosen])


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

    several = [one for one, row in enumerate(rows) if filled(one) >= 2 and not _is_condition(row)]
    several = several[-_MOST_TITLE_ROWS:]
    full = [one for one in several if filled(one) >= used - 1]
    full = [one for one in full if len(rows[one]) >= used or names(one) == filled(one)]
    # 'Current, 2 A' above the titles is a setting, and a sentence with a comma does not span the columns.
    spanning = [one for one in several if len(rows[one]) >= width and not any(map(is_numeric, rows[one]))]
    candidates = sorted({*full[-1:], *spanning}, reverse=True)
    best = max(candidates, key=lambda one: min(names(one), 2), default=None)
    if best is not None and names(best) >= (1 if best in full else 2):
        return best
    return next((one for one in reversed(full) if not _is_unit_row(rows[one])), full[-1] if full else None)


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
    return not _is_condition(row) and (any(map(_has_text, row[1:])) or bool(kind_of(row[0].strip("[]()"))))


def _has_text(cell: str) -> bool:
    return bool(cell.strip("-=_ "))


def _is_unit_row(row: list[str]) -> bool:
    cells = [cell for cell in row if _has_text(cell)]
    letters = "".join(cell for cell in cells if len(cell) == 1).upper()
    names_coils = "AB" in letters or "UV" in letters
    return not names_coils and any(map(_could_be_unit, cells))


def _could_be_unit(cell: str) -> bool:
    return not cell or bool(re.fullmatch(r"\[.*\]|\(.*\)|-", cell) or kind_of(cell.removeprefix("in ")))


def _bracketed(cell: str) -> str:
    title = parse_title(cell)
    if not _has_text(cell) or title.conditions or (title.named and not _could_be_unit(cell)):
        return cell if _has_text(cell) else ""
    return f"[{cell[1:-1] if cell[0] in '[(' and cell[-1] in '])' else cell}]"
