"""Columns and their units: those come from the config, the cells, the title or the headings in turn."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from srmtool.data.files.cells import number_with_unit
from srmtool.data.layouts.doubts import check_asides, check_qualifiers
from srmtool.data.layouts.scaling import refuse_unit, settle, unit_key
from srmtool.data.layouts.survey import Reading, Survey
from srmtool.data.words.conditions import Condition
from srmtool.data.words.headings import heading_frame, heading_statement, mentioned_units
from srmtool.data.words.titles import Statement, frame_of, parse_title
from srmtool.data.words.units import Unit, find_unit, kind_of
from srmtool.data.words.vocabulary import VALUES
from srmtool.support.arrays import Array
from srmtool.support.messages import printable


def read_columns(
    survey: Survey, kind: str, columns: list[int], titles: Sequence[str] | None = None, first_row: int = 0
) -> Reading:
    """Return (rows, columns) numbers. `titles` stand in for the columns' own."""
    table = survey.table
    titles = [table.titles[column] for column in columns] if titles is None else titles
    survey.used.update(columns)
    if kind in VALUES:
        check_qualifiers(survey, kind, titles)
    numbers, statements = [], []
    for column, title in zip(columns, titles, strict=True):
        stated = parse_title(title).statement(kind, one_a_coil=len(columns) > 1)
        cells, stated = _with_cell_units(survey, kind, column, first_row, stated)
        numbers.append(cells)
        statements.append(stated)
    places = [table.label(column) for column in columns]
    block = numbers[0][:, None] if len(numbers) == 1 else np.column_stack(numbers)
    return _in_one_unit(survey, kind, block, statements, places, titles[0])


def read_column(survey: Survey, kind: str, column: int) -> Reading:
    reading = read_columns(survey, kind, [column])
    return replace(reading, numbers=reading.numbers[:, 0])


def read_axis(survey: Survey, kind: str, numbers: Array, title: str) -> Reading:
    """Return numbers that are in no column, such as a matrix's first row, in the unit of a title."""
    place = f"'{printable(title[:60])}'"
    return _in_one_unit(survey, kind, numbers, [parse_title(title).statement(kind)], [place], title)


def read_conditions(survey: Survey, conditions: Sequence[Condition], title: str = "") -> Reading:
    """Return the numbers of conditions such as '200 mA' and '1 A', all of one role."""
    kind = conditions[0].role
    statements = [_statement_of(one.unit, kind) for one in conditions]
    places = [f"'{one.number:g} {printable(one.unit)}'" for one in conditions]
    return _in_one_unit(survey, kind, np.array([one.number for one in conditions]), statements, places, title)


def _statement_of(text: str, kind: str) -> Statement:
    unit = find_unit(text) if text else None
    return Statement(unit) if unit and unit.measures(kind) else Statement(unknown=text)


def _with_cell_units(
    survey: Survey, kind: str, column: int, first_row: int, titled: Statement
) -> tuple[Array, Statement]:
    """Read cells such as '5deg', and numbers whose units stand in the next column."""
    table = survey.table
    numbers = table.numbers[first_row:, column]
    units = _units_beside(survey, kind, column)
    if words := {row: word for row, word in table.words.get(column, {}).items() if row >= first_row}:
        numbers = numbers.copy()
        for row, word in words.items():
            numbers[row - first_row], units[row] = number_with_unit(word) or table.refuse_word(column, row)
    if not units:
        return numbers, titled
    stated = {text: _statement_of(text, kind) for text in dict.fromkeys(units.values())}
    first = titled.unit or next(iter(stated.values())).unit
    bare = [row for row in np.flatnonzero(np.abs(numbers) > 0) + first_row if row not in units]
    if len(stated) == 1 and not bare:
        return numbers, next(iter(stated.values()))
    for row, text in units.items():
        unit = stated[text].unit
        if (
            not unit
            or not first
            or unit.kind != first.kind
            or (bare and not titled.unit and not unit.is_default(kind))
        ):
            cause = f"'{printable(text)}' in {table.label(column)} is not the unit of its other cells."
            table.refuse(cause, "Write the whole column in one unit.", table.lines[row])
    sizes = np.ones(len(numbers))
    sizes[np.array(list(units)) - first_row] = [_ratio(stated[text].unit, first) for text in units.values()]
    return numbers * sizes, Statement(first)


def _units_beside(survey: Survey, kind: str, column: int) -> dict[int, str]:
    table, words = survey.table, survey.table.words.get(column + 1, {})
    if len(words) < len(table.numbers) or column + 1 in survey.used:
        return {}
    title, texts = table.titles[column + 1].lower(), set(words.values())
    is_titled = title.startswith(("unit", "einheit")) and len(texts) == 1
    if not is_titled and (
        parse_title(title).named not in (None, kind) or any(kind_of(text) != kind for text in texts)
    ):
        return {}
    survey.used.add(column + 1)
    return dict(words)


def _in_one_unit(
    survey: Survey, kind: str, numbers: Array, statements: list[Statement], places: list[str], title: str
) -> Reading:
    """Bring numbers, whose last axis runs over the statements, into one unit."""
    table = survey.table
    headings = [*table.headings, *survey.captions, *table.footnotes]
    if silent := [index for index, one in enumerate(statements) if not (one.unit or one.unknown)]:
        shared, place = _shared_statement(table.names.get(kind, ""), headings, statements, kind)
        for index in silent if any(shared) else ():
            statements[index], places[index] = shared, place
    units = [one.unit for one in statements]
    known = [unit for unit in units if unit]
    given = getattr(survey.keys, unit_key(kind))
    if known and not all(unit and unit.equals(known[0]) for unit in units):
        # Each column has its own unit, and the key speaks for those whose unit is not understood.
        stand_in = _statement_of(given or "", kind).unit
        for statement, place in zip(statements, places, strict=True):
            if not statement.unit and not stand_in:
                refuse_unit(survey, kind, statement.unknown, place)
        if len({unit.kind for unit in known}) > 1:
            table.refuse("some currents are in ampere-turns, and some are not.", "Write them in one unit.")
        numbers = numbers * [_ratio(unit or stand_in, known[0]) for unit in units]
        statements, given = [Statement(known[0])], None
    stated = next((one for one in statements if one.unknown or one.remark), statements[0])
    _check_comments(survey, kind, stated.unit)
    named = f"{title} {table.names.get(kind, '')} {stated.unit.name if stated.unit else ''}"
    electrical = kind == "angle" and (frame_of(named) or heading_frame(headings)) == "electrical"
    reading = settle(survey, kind, numbers, stated, places[statements.index(stated)], given, electrical)
    if reading.assumed:
        check_asides(survey, kind)
    return reading


def _shared_statement(
    name: str, headings: list[str], own: list[Statement], kind: str
) -> tuple[Statement, str]:
    """Return what holds for the columns that state no unit, and where it stands. name: their variable's."""
    shared, place = parse_title(name).statement(kind), f"the name '{printable(name[:60])}'"
    if not (shared.unit or shared.unknown) and any(above := heading_statement(headings, kind)):
        shared, place = above, "the text around the numbers"
    units = [one.unit for one in own if one.unit]
    if shared.unit or not units:
        return shared, place
    # A title that spans several columns is in the first of them.
    is_one = all(units[0].equals(unit) for unit in units)
    return Statement(units[0]) if is_one else Statement(unknown="nothing"), "a column among others with units"


def _check_comments(survey: Survey, kind: str, unit: Unit | None) -> None:
    """Refuse text between the rows that names another unit than the one in use."""
    for one in survey.table.breaks[:2000]:
        for other in mentioned_units(one.text, kind):
            if not (other.equals(unit) if unit else other.is_default(kind)):
                survey.table.refuse(
                    f"this line names the unit '{printable(other.name)}', which the rows above do not have.",
                    "Give each part its own [[data]] table, with rows = [first, last].",
                    one.line,
                )


def _ratio(unit: Unit | None, target: Unit | None) -> float:
    assert unit and target
    return unit.size / target.size
