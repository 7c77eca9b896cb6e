"""Tables with angle along one side, and a level along the other: current, or flux if they hold current."""

import re
from dataclasses import replace

import numpy as np

from srmtool.config.sources import Axis
from srmtool.data.files.cells import Cell, number_with_unit, to_cell
from srmtool.data.layouts.orientation import continues_the_rows, is_ordered, rows_by_physics
from srmtool.data.layouts.readings import read_axis, read_columns, read_conditions
from srmtool.data.layouts.scaling import unit_key
from srmtool.data.layouts.survey import Layout, Survey
from srmtool.data.layouts.unfolding import Plan, plan_for, unfold
from srmtool.data.table import Table
from srmtool.data.words.conditions import Condition
from srmtool.data.words.titles import parse_title, role_of
from srmtool.data.words.vocabulary import LABELS, VALUES
from srmtool.support.arrays import Array

_NUMBERING = (
    "If the first row only numbers the columns, leave it out with rows, an index with column_range, and "
    "list the currents of a matrix with currents."
)


def read_matrix(survey: Survey) -> Layout | None:
    """Read the table as a matrix, or return None if nothing says that it is one."""
    table, keys = survey.table, survey.keys
    if keys.columns or len(table.filled) < 2:
        return None
    # A title over no numbers, such as one to the left of the matrix, speaks of all of it.
    survey.captions += filter(None, table.titles[: table.filled[0]])
    if any(axis is not None for axis in (keys.angles, keys.currents, keys.fluxes)):
        return _with_given_axes(survey)
    return _with_axis_row(survey) or _with_titled_columns(survey)


def _with_titled_columns(survey: Survey) -> Layout | None:
    """Read columns with titles such as '7A'."""
    table, quantity = survey.table, survey.keys.quantity
    titles = {column: parse_title(table.titles[column]) for column in table.filled}
    # The first column's own title may look like a condition, as 'Current (0.1 A)' does.
    axes = {column: ("angle", "current") if column == table.filled[0] else ("angle",) for column in titles}
    stated = [
        column for column, title in titles.items() if title.conditions and title.role not in axes[column]
    ]
    # Beside the torque at each current, there may be the flux at each.
    columns = [column for column in stated if titles[column].role in (None, quantity, "current")] or stated
    conditions = _varying([titles[column].conditions for column in columns])
    if not conditions or (conditions[0].role == "flux" and quantity != "flux"):
        return None
    across = conditions[0].role
    others = [
        column
        for column in table.filled
        if not (column in stated or titles[column].role in ("time", "other"))
    ]
    found = {titles[column].role for column in others}
    plan = plan_for(survey, across == "flux" or (across == "angle" and "flux" in found))
    rows = plan.level if across == "angle" else "angle"
    sides = others if len(others) == 1 else [column for column in others if titles[column].role == rows]
    if not sides or (len(others) > 1 and (len(columns) == 1 or found & {across, quantity, *LABELS})):
        return None
    if all(one.underscored for one in conditions) and len({int(one.number) for one in conditions}) == 1:
        table.refuse(
            f"the underscore in {table.label(columns[0])} may or may not be a decimal point.",
            f"List the columns' {across}s, as in {across}s = [0.5, 1, 1.5].",
        )
    # Each column of values goes with the nearest such column to its left.
    own_sides = [max((side for side in sides if side < column), default=sides[0]) for column in columns]
    left = read_columns(survey, rows, own_sides if len(set(own_sides)) > 1 else own_sides[:1])
    top = read_conditions(survey, conditions, table.titles[columns[0]] if across == "angle" else "")
    value_titles = ["" if titles[column].role == plan.level else table.titles[column] for column in columns]
    return unfold(survey, plan, rows, left, top, columns, value_titles)


def _varying(stated: list[tuple[Condition, ...]]) -> list[Condition]:
    """Return the one condition of each column in which the columns differ."""
    options = [
        list(conditions)
        for conditions in zip(*stated, strict=False)
        if len({one.role for one in conditions}) == 1
        and len({(one.number, one.unit) for one in conditions}) == len(conditions)
    ]
    return options[0] if len(options) == 1 else []


def _with_axis_row(survey: Survey) -> Layout | None:
    """Read a matrix whose first row, or a row of whose titles, holds an axis as bare numbers."""
    table, keys = survey.table, survey.keys
    side, *columns = table.filled
    if len(columns) < 2 or len(table.numbers) < 3 or role_of(table.titles[side]) in ("time", "motor"):
        return None
    among_titles = [row for row in table.title_rows if _is_axis([to_cell(row[one]) for one in columns])]
    if among_titles:
        top, corner, first_row = np.array([to_cell(among_titles[0][one]) for one in columns]), "", 0
        rest = [row for row in table.title_rows if row is not among_titles[0]]
        titles = [" ".join(f"({row[one].strip('[]()')})" for row in rest if row[one]) for one in columns]
    elif keys.matrix_rows or _starts_with_axis(table, side, columns):
        top = np.array([table.column(column, slice(1))[0] for column in columns])
        corner, first_row = table.words.get(side, {}).get(0, ""), 1
        titles = [table.titles[column] for column in columns]
    else:
        return None
    parts = _corner_parts(corner or table.titles[side])
    survey.captions += dict.fromkeys([corner, table.titles[side], *titles])
    plan = plan_for(
        survey,
        len(parts) == 2 and "flux" in parts and "current" in map(role_of, survey.captions + table.headings),
    )
    # 'Angle\Current' names the rows first, but a lone word in the corner is as often the name of its row.
    named = next(iter(parts)) if len(parts) == 2 or (parts and not corner) else role_of(table.titles[side])
    left, values = _bare_numbers(table, [side], first_row)[:, 0], _bare_numbers(table, columns, first_row)
    only_counts = _only_counts(table.numbers[0, side] if first_row else np.nan, top, values)
    physics = rows_by_physics(left, top, values, plan.cells)
    rows = keys.matrix_rows or (physics and (plan.level if physics == "level" else physics)) or named
    if rows not in ("angle", plan.level):
        inverse = ' If it holds current against flux, set matrix_values = "current" instead.'
        inverse += ' If it holds torque, set quantity = "torque".'
        table.refuse(
            f"it is a matrix, but it is not clear whether its rows are angles or {plan.levels}.",
            f'Set matrix_rows = "angle" or "{plan.level}".'
            + inverse * (plan.cells == "flux")
            + f" {_NUMBERING}" * only_counts,
        )
    across = plan.other(rows)
    side_title = table.titles[side] if corner and role_of(table.titles[side]) in (rows, None) else ""
    left_reading = read_columns(survey, rows, [side], [parts.get(rows, side_title)], first_row)
    top_reading = read_axis(survey, across, top, parts.get(across, ""))
    if only_counts and top_reading.assumed:
        survey.warn(
            f"its first row, 0, 1, 2, …, is taken for the {across}s, which {unit_key(across)} confirms. "
            + _NUMBERING
        )
    lone = corner if corner and not parts else ""
    titles = [title if role_of(title) not in ("angle", plan.level) else "" for title in titles]
    return unfold(
        survey, plan, rows, left_reading, top_reading, columns, [one or lone for one in titles], first_row
    )


def _only_counts(corner: float, top: Array, values: Array) -> bool:
    """Say whether a row may be the numbers that pandas gives to columns. At no current, all would be zero."""
    if corner == 0:
        return np.array_equal(top, np.arange(1, len(top) + 1))
    # Over an index, the first column that is counted holds the angles.
    first = values[:, 0]
    return np.array_equal(top, np.arange(len(top))) and bool(
        np.ptp(first) > 0 and np.all(np.diff(first) >= 0)
    )


def _is_axis(cells: list[Cell]) -> bool:
    return all(isinstance(cell, float) for cell in cells) and is_ordered(np.array(cells))


def _starts_with_axis(table: Table, side: int, columns: list[int]) -> bool:
    top, corner = table.numbers[0, columns], table.words.get(side, {}).get(0, "")
    roles = [role_of(table.titles[column]) for column in columns]
    if np.isnan(top).all() or not is_ordered(top):
        return False
    if np.isnan(table.numbers[0, side]) and not number_with_unit(corner):
        # In a long table whose first cell is empty or a label, the next column's first number comes again.
        again = np.mean(table.numbers[1:, columns[0]] == top[0]) if top[0] else 0
        is_long = len(set(roles) & {"angle", "current", *VALUES}) > 1 or (len(columns) == 2 and again > 0.02)
        return not is_long
    is_named = len(set(filter(None, roles))) > 1 or any(
        parse_title(table.titles[one]).conditions for one in columns
    )
    return len(columns) > 3 and not is_named and not continues_the_rows(table.numbers[:3, [side, *columns]])


def _corner_parts(corner: str) -> dict[str, str]:
    """Return the titles of the axes in a corner such as 'θ (rad) \\ I (mA)', by role."""
    for marks in (r"[\\|]", r"/(?![^][()]*[\])])"):
        parts = {str(role_of(part)): part for part in re.split(marks, corner)}
        if len(parts) == 2 and "angle" in parts and {"current", "flux"} & set(parts):
            return parts
    role = role_of(corner)
    return {role: corner} if role in ("angle", "current") else {}


def _with_given_axes(survey: Survey) -> Layout:
    """Read a matrix whose axes the keys give. An axis that they leave out is in the first column."""
    table, keys = survey.table, survey.keys
    plan = plan_for(survey, inverted=False)
    levels = keys.currents if keys.currents is not None or not keys.current_a else [keys.current_a]
    given = {"angle": keys.angles, plan.level: keys.fluxes if plan.inverted else levels}
    if any(isinstance(axis, str) for axis in given.values()):
        table.refuse("an axis can name a variable only in a .mat, .m or .npz file.", "List the values.")
    missing = [role for role, axis in given.items() if axis is None]
    filled = [column for column in table.filled if role_of(table.titles[column]) not in ("time", "other")]
    side, columns = filled[: len(missing)], filled[len(missing) :]
    if not columns:
        table.refuse("it has no column of values.", "Check the axes, and column_range.")
    values = _bare_numbers(table, columns, 0)

    def axis(role: str, size: int) -> Array:
        stated = given[role]
        if stated is None:
            return _bare_numbers(table, side, 0)[:, 0]
        return np.linspace(stated.first, stated.last, size) if isinstance(stated, Axis) else np.array(stated)

    options = [
        (rows, left, top)
        for rows in missing or [role for role in given if keys.matrix_rows in (None, role)]
        if (len(left := axis(rows, values.shape[0])), len(top := axis(plan.other(rows), values.shape[1])))
        == values.shape
    ]
    rows, left, top = _only_option(table, plan, options, values)
    top_reading = read_axis(survey, plan.other(rows), top, "")
    if missing:
        return unfold(survey, plan, rows, read_columns(survey, rows, side), top_reading, columns)
    left_reading = read_axis(survey, rows, left, "")
    return unfold(survey, plan, rows, replace(left_reading, numbers=left[:, None]), top_reading, columns)


def _only_option(
    table: Table, plan: Plan, options: list[tuple[str, Array, Array]], values: Array
) -> tuple[str, Array, Array]:
    if len(options) > 1:
        sound = [
            (rows, left, top)
            for rows, left, top in options
            if rows_by_physics(left, top, values, plan.cells) == (rows if rows == "angle" else "level")
        ]
        options = sound or options
    if len(options) != 1:
        shape = f"{values.shape[0]} rows and {values.shape[1]} columns of values"
        table.refuse(
            f"the axes fit its {shape} {'either way round' if options else 'neither way round'}.",
            f'Set matrix_rows = "angle" or "{plan.level}".'
            if options
            else f"Give both angles and {plan.levels}, of those lengths.",
        )
    return options[0]


def _bare_numbers(table: Table, columns: list[int], first_row: int) -> Array:
    """Return the numbers without regard to their units, to judge their shape."""
    block = table.numbers[:, columns]
    for index, column in enumerate(columns):
        for row, word in table.words.get(column, {}).items():
            if row >= first_row:
                block[row, index] = (number_with_unit(word) or table.refuse_word(column, row))[0]
    return block[first_row:]
