"""Filling in how a matrix is read. It has angle along one side, and current or flux along the other."""

import re
from dataclasses import replace

import numpy as np

from srmtool.data.files.cells import number_with_unit, to_cell
from srmtool.data.files.variables import axis_values
from srmtool.data.reading import AXIS_KEYS, VALUES, matrix_roles, unit_key
from srmtool.guess.conditions import Condition, stated_condition
from srmtool.guess.long_table import fill_columns
from srmtool.guess.physics import acts_as, distinct, grows_too_fast, is_ordered, rows_by_physics
from srmtool.guess.roles import named_roles
from srmtool.guess.survey import Survey
from srmtool.guess.titles import parse_title, role_of
from srmtool.guess.units import fill_column_unit, fill_condition_unit, fill_unit
from srmtool.guess.vocabulary import LABELS
from srmtool.support.arrays import Array

_NUMBERING = (
    "If the first row only numbers the columns, leave it out with rows, and list the currents in currents."
)


def guess_matrix(survey: Survey) -> bool:
    """Fill in the keys, or return False if nothing says that the table is a matrix."""
    keys, columns = survey.keys, survey.table.filled
    has_axes = any(getattr(survey.reading, key) is not None for key in AXIS_KEYS.values())
    if keys.layout == "long" or (keys.columns and not keys.layout) or len(columns) < 2 - has_axes:
        return False
    named = named_roles(survey)
    sides = [one for role in AXIS_KEYS for one in named.get(role, [])]
    cells = named.get("value") or [one for one in columns if one not in sides]
    columns = sides + cells if sides or has_axes else sorted({*cells, columns[0]})
    # A title over no numbers, such as one to the left of the matrix, speaks of all of it.
    survey.captions += filter(None, survey.titles[: survey.table.filled[0]])
    return (
        _with_given_axes(survey, columns)
        if has_axes
        else _with_axis_row(survey, columns) or _with_titles(survey, columns)
    )


def _roles(survey: Survey, holds_current: bool) -> tuple[str, str]:
    if holds_current and survey.keys.quantity == "flux" and not survey.keys.matrix_values:
        survey.found["matrix_values"] = "current"
    return matrix_roles(survey.reading)


def _with_titles(survey: Survey, filled: list[int]) -> bool:
    """Read columns with titles such as '7A'."""
    quantity, titles = survey.keys.quantity, {one: parse_title(survey.titles[one]) for one in filled}
    # The first column's own title may look like a condition, as 'Current (0.1 A)' does.
    axes = [
        one
        for one in filled
        if titles[one].role == "angle" or (one, titles[one].role) == (filled[0], "current")
    ]
    stated = [one for one in filled if titles[one].conditions and one not in axes]
    # Beside the torque at each current, there may be the flux at each.
    columns = [one for one in stated if titles[one].role in (None, quantity, "current")] or stated
    conditions = _varying(survey, columns)
    others = [one for one in filled if one not in stated]
    others = [one for one in others if titles[one].role not in ("time", "other")] or others[:1]
    across, found = conditions[0].role if conditions else "", {titles[one].role for one in others}
    holds_current = across == "flux" or (across == "angle" and "flux" in found)
    down = "angle" if across != "angle" else "flux" if holds_current and quantity == "flux" else "current"
    sides = others if len(others) == 1 else [one for one in others if titles[one].role == down]
    is_long = len(others) > 1 and (len(columns) == 1 or found & {across, quantity, *LABELS})
    if not conditions or not sides or is_long or (across == "flux" and quantity != "flux"):
        return False
    level, _ = _roles(survey, holds_current)
    down = level if across == "angle" else down
    if all(one.underscored for one in conditions) and len({int(one.number) for one in conditions}) == 1:
        cause = f"the underscore in {survey.table.label(columns[0])} may or may not be a decimal point."
        survey.give_up(cause, f"List the columns' {across}s, as in {across}s = [0.5, 1, 1.5].")
    # Each column of values goes with the nearest such column to its left.
    own = [max((side for side in sides if side < one), default=sides[0]) for one in columns]
    fill_column_unit(survey, down, sides := own if len(set(own)) > 1 else own[:1])
    top = fill_condition_unit(survey, conditions, survey.titles[columns[0]] if across == "angle" else "")
    survey.found[AXIS_KEYS[across]] = top
    value_titles = ["" if titles[one].role == level else survey.titles[one] for one in columns]
    return _finish(survey, down, sides, columns, np.array(top), value_titles)


def _varying(survey: Survey, columns: list[int]) -> list[Condition]:
    """Return the one condition of each column in which the columns differ."""
    options = zip(*(parse_title(survey.titles[one]).conditions for one in columns), strict=False)
    varying = [
        own
        for own in options
        if len({one.role for one in own}) == 1 and len({one[1:3] for one in own}) == len(own)
    ]
    return list(varying[0]) if len(varying) == 1 else []


def _with_axis_row(survey: Survey, filled: list[int]) -> bool:
    """Read a matrix whose first row, or a row of whose titles, holds an axis as bare numbers."""
    (side, *columns), table, keys = filled, survey.table, survey.keys
    is_told = keys.matrix_rows or keys.layout
    if not keys.layout and (len(columns) < 2 or len(table.lines) < 3):
        return False
    heads = {place: [to_cell(row[one]) for one in columns] for place, row in enumerate(survey.header.rows)}
    axes = [place for place, own in heads.items() if str not in map(type, own) and is_ordered(np.array(own))]
    if axes:
        top, corner, first_row = np.array(heads[axes[0]]), "", 0
        rest = [row for place, row in enumerate(survey.header.rows) if place != axes[0]]
        titles = [" ".join(f"({row[one].strip('[]()')})" for row in rest if row[one]) for one in columns]
    elif (is_told and len(_varying(survey, columns)) < len(columns)) or _starts_with_axis(
        survey, side, columns
    ):
        top, first_row = np.array([table.column(one, slice(1))[0][0] for one in columns]), 1
        corner, titles = table.words.get(side, {}).get(0, ""), [survey.titles[one] for one in columns]
    else:
        return False
    left, values = survey.numbers(side)[first_row:], _block(survey, columns, first_row)
    parts = _corner_parts(corner or survey.titles[side])
    captions = list(dict.fromkeys([corner, survey.titles[side], *titles]))
    said = map(role_of, survey.captions + captions + survey.header.headings)
    level, held = _roles(survey, len(parts) == 2 and "flux" in parts and "current" in said)
    # 'Angle\Current' names the rows first, but a lone word in the corner is as often the name of its row.
    named = next(iter(parts)) if len(parts) == 2 or (parts and not corner) else role_of(survey.titles[side])
    down = keys.matrix_rows or rows_by_physics(left, top, values, level, held) or named
    # pandas numbers the columns from 0, and may number the rows too. At no current, all would be zero.
    has_index = (
        np.isnan(table.numbers[0, side]) and np.array_equal(left, np.arange(len(left))) and values[:, 0].any()
    )
    only_counts = np.array_equal(
        table.numbers[0, filled[bool(has_index) :]], np.arange(len(filled) - has_index)
    )
    if (
        only_counts
        and has_index
        and not is_told
        and (not down or distinct(values[:, 0]) < len(left) / 2)
        and len(columns) < 4
    ):
        survey.found["rows"] = [int(table.lines[1]), *(keys.rows or [])[1:]]
        survey.table = replace(
            table, numbers=np.where(np.arange(table.numbers.shape[1]) == side, np.nan, table.numbers)
        )
        survey.table = survey.table.without([int(table.lines[0])])
        return False
    if not is_told and role_of(survey.titles[side]) in ("time", "motor") and down not in ("angle", level):
        return False
    _refuse_missing_axis(survey, side, columns, top, level)
    if down not in ("angle", level):
        other = ' If it holds current against flux, set matrix_values = "current"; if torque, quantity = "torque".'
        remedy = (
            f'Set matrix_rows = "angle" or "{level}".'
            + other * (held == "flux")
            + f" {_NUMBERING}" * only_counts
        )
        survey.give_up(
            f"it is a matrix, but it is not clear whether its rows are angles or {AXIS_KEYS[level]}.", remedy
        )
    across = level if down == "angle" else "angle"
    survey.captions += captions
    survey.found |= {} if first_row else {AXIS_KEYS[across]: top.tolist()}
    side_title = survey.titles[side] if corner and role_of(survey.titles[side]) in (down, None) else ""
    fill_column_unit(survey, down, [side], [parts.get(down, side_title)], first_row)
    fill_unit(
        survey, across, [parse_title(parts.get(across, "")).statement(across)], top, parts.get(across, "")
    )
    if only_counts and across in survey.assumed and not is_told and not has_index:
        key = unit_key(keys, across)
        survey.warn(
            f"its first row, 0, 1, 2, …, is taken for the {across}s, which {key} confirms. {_NUMBERING}"
        )
    titles = [own if own and role_of(own) not in ("angle", level) else corner * (not parts) for own in titles]
    return _finish(survey, down, [side], columns, top, titles, first_row)


def _starts_with_axis(survey: Survey, side: int, columns: list[int]) -> bool:
    table, titles = survey.table, [survey.titles[one] for one in columns]
    (top, first, second), roles = table.numbers[:3, columns], set(map(role_of, titles)) - {None}
    if np.isnan(top).all() or not is_ordered(top):
        return False
    # A row that goes on from those below it is one of them, whose angle may be missing.
    apart = np.linalg.norm(np.nan_to_num(top - 2 * first + second)) / max(
        np.linalg.norm(np.nan_to_num(top)), 1e-30
    )
    if conditions := _varying(survey, columns):
        return len(conditions) == len(top) and bool(np.allclose([one.number for one in conditions], top))
    if np.isnan(table.numbers[0, side]) and not number_with_unit(table.words.get(side, {}).get(0, "")):
        # In a long table whose first cell is empty or a label, the next column's first number comes again.
        again = len(columns) == 2 and top[0] and np.mean(table.numbers[1:, columns[0]] == top[0]) > 0.02
        is_titled = 2 * len(set(filter(None, titles))) > len(columns)
        return not again and not (
            is_titled and (apart < 0.1 or len(roles & {"angle", "current", *VALUES}) > 1)
        )
    steps = np.diff(top)
    is_chosen = np.ptp(steps) <= 1e-3 * np.abs(steps).max() or all(float(f"{one:.4g}") == one for one in top)
    goes_on = is_ordered(table.numbers[:3, side]) and (apart < 0.25 or not is_chosen)
    return len(columns) > 3 and len(roles) <= 1 and not goes_on


def _refuse_missing_axis(survey: Survey, side: int, columns: list[int], top: Array, level: str) -> None:
    table, second = survey.table, survey.numbers(columns[0])[1:]
    if distinct(survey.numbers(side)) == 1:
        cause = "it is a matrix without axes: its first column does not change."
        survey.give_up(
            cause, f"Give them in angles and {AXIS_KEYS[level]}, as lists or as {{ first = 0, last = 30 }}."
        )
    if np.isnan(top[0]) and is_ordered(second) and np.ptp(np.diff(second)) < 0.01 * np.ptp(second):
        ends = [columns[0] + table.first_column, columns[-1] + table.first_column]
        cause = f"{table.label(columns[0])} has no {level} above it, and looks like an axis, as does the one before."
        survey.give_up(cause, f"If it holds the angles, set column_range = {ends}.")


def _corner_parts(corner: str) -> dict[str, str]:
    """Return the titles of the axes in a corner such as 'θ (rad) \\ I (mA)', by role."""
    for marks in (r"[\\|]", r"/(?![^][()]*[\])])"):
        parts = {str(role_of(part)): part for part in re.split(marks, corner)}
        if len(parts) == 2 and "angle" in parts and {"current", "flux"} & set(parts):
            return parts
    return {role: corner for role in ("angle", "current") if role == role_of(corner)}


def _with_given_axes(survey: Survey, filled: list[int]) -> bool:
    """Read a matrix whose axes the keys give. An axis that they leave out is in the first column."""
    keys, table, (level, held) = survey.keys, survey.table, _roles(survey, False)
    if keys.current_a and level == "current" and survey.reading.currents is None:
        survey.found["currents"] = [keys.current_a]
    given = {
        role: table.axes.get(role, getattr(survey.reading, AXIS_KEYS[role])) for role in ("angle", level)
    }
    if any(isinstance(axis, str) for axis in given.values()):
        table.refuse("an axis can name a variable only in a .mat, .m or .npz file.", "List the values.")
    missing, options = [role for role, axis in given.items() if axis is None], []
    # Columns of time or speed beside the matrix are left out, unless the axes then do not fit.
    fewer = [one for one in filled if role_of(survey.titles[one]) not in ("time", "other")]
    for chosen in (own for own in (fewer, filled) if len(own) > len(missing) and not options):
        sides, columns = chosen[: len(missing)], chosen[len(missing) :]
        values = _block(survey, columns, 0)
        for down in missing or [role for role in given if keys.matrix_rows in (None, role)]:
            left = survey.numbers(sides[0]) if sides else axis_values(given[down], len(values))
            top = axis_values(given[level if down == "angle" else "angle"], len(columns))
            options += [(down, left, top)] * ((len(left), len(top)) == values.shape)
    options = [one for one in options if rows_by_physics(*one[1:], values, level, held) == one[0]] or options
    if len(options) != 1:
        shape = f"{len(table.lines)} rows and {len(filled) - len(missing)} columns of values"
        remedy = (
            f'Set matrix_rows = "angle" or "{level}".'
            if options
            else f"Give both angles and {AXIS_KEYS[level]}, of those lengths."
        )
        survey.give_up(f"the axes fit its {shape} {'either' if options else 'neither'} way round.", remedy)
    down, left, top = options[0]
    fill_unit(
        survey, across := level if down == "angle" else "angle", [parse_title("").statement(across)], top
    )
    if sides:
        fill_column_unit(survey, down, sides)
    else:
        fill_unit(survey, down, [parse_title("").statement(down)], left)
    return _finish(survey, down, sides, columns, top, [survey.titles[one] for one in columns], left=left)


def _finish(
    survey: Survey,
    down: str,
    sides: list[int],
    columns: list[int],
    top: Array,
    titles: list[str],
    first_row: int = 0,
    left: Array | None = None,
) -> bool:
    keys, (_, held), values = survey.keys, matrix_roles(survey.reading), _block(survey, columns, first_row)
    survey.refuse_strays(survey.strays)
    for line, text in list(survey.breaks.items())[:2000]:
        if stated_condition(text, "current") and len(columns) == 1:
            survey.warn("this line gives a current, and so does the title. Head every block alone.", line)
    check_held(survey, role_of(titles[0]), values)
    left = survey.numbers(sides[0])[first_row:] if left is None else left
    if (
        held == "flux"
        and not keys.matrix_values
        and grows_too_fast(*((top, values.T) if down == "angle" else (left, values)))
    ):
        survey.give_up(
            "its values grow faster than in proportion to the current, which flux does not.",
            'If it holds current against flux, set matrix_values = "current"; if torque, quantity = "torque"; '
            'and if flux after all, matrix_values = "flux".',
        )
    fill_column_unit(survey, held, columns, titles, first_row)
    is_all = (
        len({*sides, *columns}) == len(survey.table.filled)
        and columns[0] > 0
        and not survey.table.words.get(0) == {}
    )
    fill_columns(
        survey,
        {down: sides, "value": [] if is_all or len(columns) == survey.table.numbers.shape[1] else columns},
    )
    survey.found |= {"layout": "matrix", "matrix_rows": down}
    return True


def check_held(survey: Survey, held: str | None, values: Array) -> None:
    """Doubt values that are titled as another quantity, unless their numbers or their unit bear the keys out."""
    keys = survey.keys
    if held in VALUES and held != keys.quantity and not keys.value_unit:
        is_borne_out = acts_as(keys.quantity, values) and not acts_as(held, values)
        if not is_borne_out:
            cause, remedy = f"its values are titled as {held}.", f'Set quantity = "{held}".'
            survey.warn(f"{cause} {remedy}") if keys.given("quantity") else survey.table.refuse(cause, remedy)


def _block(survey: Survey, columns: list[int], first_row: int) -> Array:
    return np.column_stack([survey.table.column(one, slice(first_row, None))[0] for one in columns])
