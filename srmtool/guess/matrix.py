"""Filling in how a matrix is read. It has angle along one side, and current or flux along the other."""

import re

import numpy as np

from srmtool.data.files.cells import number_with_unit, to_cell
from srmtool.data.files.variables import axis_values
from srmtool.data.reading import AXIS_KEYS, VALUES, matrix_roles
from srmtool.guess.conditions import Condition, stated_condition
from srmtool.guess.physics import is_ordered, rows_by_physics
from srmtool.guess.plausible import NOT_FLUX, check_held
from srmtool.guess.roles import named_roles
from srmtool.guess.survey import Column, Columns, Survey
from srmtool.guess.titles import parse_title, role_of
from srmtool.guess.units import fill_axis_unit, fill_column_unit, fill_condition_unit
from srmtool.guess.vocabulary import LABELS
from srmtool.support.arrays import Array

_NUMBERING = "If the first row only numbers the columns, leave it out with rows, and list any currents."


def guess_matrix(survey: Survey) -> bool:
    """Fill in the keys, or return False if nothing says that the table is a matrix."""
    keys, has_axes = survey.keys, any(getattr(survey.reading, key) is not None for key in AXIS_KEYS.values())
    if keys.layout == "long" or (keys.columns and not keys.layout) or len(survey.columns) < 2 - has_axes:
        return False
    named = named_roles(survey)
    sides = [one for role in AXIS_KEYS for one in named.get(role, [])] or survey.columns[: not has_axes]
    columns = sides + [one for one in named.get("value", survey.columns) if one not in sides]
    # A title over no numbers, such as one to the left of the matrix, speaks of all of it.
    survey.captions += filter(None, survey.header.titles[: survey.columns[0].index])
    if has_axes:
        return _with_given_axes(survey, columns)
    return _with_axis_row(survey, columns[0], columns[1:]) or _with_titles(survey, columns)


def _roles(survey: Survey, holds_current: bool) -> tuple[str, str]:
    if holds_current and survey.keys.quantity == "flux" and not survey.keys.matrix_values:
        survey.found["matrix_values"] = "current"
    return matrix_roles(survey.reading)


def _with_titles(survey: Survey, filled: Columns) -> bool:
    """Read columns with titles such as '7A'."""
    # The first column's own title may look like a condition, as 'Current (0.1 A)' does.
    rest = filled[1:] if filled[0].role == "current" else filled
    stated = [one for one in rest if one.title.conditions and one.role != "angle"]
    # Beside the torque at each current, there may be the flux at each.
    columns = [one for one in stated if one.role in (None, survey.keys.quantity, "current")] or stated
    others = [one for one in filled if one not in stated]
    others = [one for one in others if one.role not in ("time", "other")] or others[:1]
    if not (conditions := _varying(columns)) or (conditions[0].role == "flux" != survey.keys.quantity):
        return False
    across, found = conditions[0].role, {one.role for one in others}
    if len(others) > 1 and (len(columns) == 1 or found & {across, survey.keys.quantity, *LABELS}):
        return False
    level, _ = _roles(survey, across == "flux" or (across == "angle" and "flux" in found))
    down = level if across == "angle" else "angle"
    if not (sides := others if len(others) == 1 else [one for one in others if one.role == down]):
        return False
    if all(one.underscored for one in conditions) and len({int(one.number) for one in conditions}) == 1:
        cause = f"the underscore in {survey.label(columns[:1])} may or may not be a decimal point."
        survey.give_up(cause, f"List the columns' {across}s, as in {across}s = [0.5, 1, 1.5].")
    # Each column of values goes with the nearest such column to its left.
    own = [[sides[0], *(side for side in sides if side.index < one.index)][-1] for one in columns]
    fill_column_unit(survey, down, sides := own if len(set(own)) > 1 else own[:1])
    survey.found[AXIS_KEYS[across]] = fill_condition_unit(survey, conditions, columns[0].text)
    return _finish(survey, down, sides, columns, ["" if one.role == level else one.text for one in columns])


def _varying(columns: Columns) -> list[Condition]:
    """Return the one condition of each column in which the columns differ."""
    options = zip(*(column.title.conditions for column in columns), strict=False)
    alike = [own for own in options if len({one.role for one in own}) == 1]
    varying = [own for own in alike if len({one[:3] for one in own}) == len(own)]
    return list(varying[0]) if len(varying) == 1 else []


def _with_axis_row(survey: Survey, side: Column, columns: Columns) -> bool:
    """Read a matrix whose first row, or a row of whose titles, holds an axis as bare numbers."""
    keys, heads = survey.keys, [[row[one.index] for one in columns] for row in survey.header.rows]
    is_told = bool(keys.matrix_rows or keys.layout) and not _varying(columns)
    if not keys.layout and (len(columns) < 2 or len(side.numbers) < 3):
        return False
    if axis := next(filter(_is_axis, heads), None):
        top, corner, first_row = np.array(list(map(to_cell, axis))), "", 0
        rest = zip(*(row for row in [*heads, [""] * len(axis)] if row is not axis), strict=True)
        titles = [" ".join(f"({cell.strip('[]()')})" for cell in cells if cell) for cells in rest]
    elif is_told or _starts_with_axis(side, columns):
        top, first_row = np.array([survey.table.column(one.index, slice(1))[0][0] for one in columns]), 1
        corner, titles = side.words.get(0, ""), [one.text for one in columns]
    else:
        return False
    parts, captions = _corner_parts(corner or side.text), list(dict.fromkeys([corner, side.text, *titles]))
    said = map(role_of, survey.captions + captions + survey.header.headings)
    level, held = _roles(survey, len(parts) == 2 and "flux" in parts and "current" in said)
    # 'Angle\Current' names the rows first, but a lone word in the corner is as often the name of its row.
    named = next(iter(parts)) if len(parts) == 2 or (parts and not corner) else side.role
    physics = rows_by_physics(side.numbers[first_row:], top, _block(columns)[first_row:], level, held)
    down = keys.matrix_rows or physics or named
    if not is_told and (down in ("time", "motor") or _drops_numbering(survey, side, columns)):
        return False
    _refuse_missing_axis(survey, side, columns, level)
    only_counts = side.numbers[0] == 0 and np.array_equal(top, np.arange(1, len(top) + 1)) and not is_told
    if down not in ("angle", level):
        remedy = f'Set matrix_rows = "angle" or "{level}".' + f" {NOT_FLUX}" * (held == "flux")
        remedy += f" {_NUMBERING}" if only_counts else ""
        survey.give_up(f"it is not clear whether the matrix's rows are angles or {AXIS_KEYS[level]}.", remedy)
    across = level if down == "angle" else "angle"
    survey.captions += captions
    survey.found |= {} if first_row else {AXIS_KEYS[across]: top.tolist()}
    side_title = side.text if corner and side.role in (down, None) else ""
    fill_column_unit(survey, down, [side], [parts.get(down, side_title)], first_row)
    fill_axis_unit(survey, across, top, parts.get(across, ""))
    if only_counts and across in survey.assumed:
        survey.warn(f"its first row, 0, 1, …, is taken for {across}s; matrix_rows confirms that.", _NUMBERING)
    titles = [own if own and role_of(own) not in ("angle", level) else corner * (not parts) for own in titles]
    return _finish(survey, down, [side], columns, titles, first_row)


def _is_axis(texts: list[str]) -> bool:
    cells = list(map(to_cell, texts))
    return str not in map(type, cells) and is_ordered(np.array(cells))


def _starts_with_axis(side: Column, columns: Columns) -> bool:
    (top, first, second), roles = (
        np.array([one.numbers[:3] for one in columns]).T,
        {one.role for one in columns} - {None},
    )
    if np.isnan(top).all() or not is_ordered(top) or any(0 in one.words for one in columns[:1]):
        return False
    if conditions := _varying(columns):
        return bool(np.allclose([one.number for one in conditions], top))
    # A row that goes on from those below it is one of them, whose angle may be missing.
    apart = np.linalg.norm(np.nan_to_num(top - 2 * first + second)) / np.linalg.norm(np.nan_to_num(top))
    if np.isnan(side.numbers[0]) and not number_with_unit(side.words.get(0, "")):
        # In a long table whose first cell is empty or a label, the next column's first number comes again.
        again = len(columns) == 2 and top[0] and np.mean(columns[0].numbers[1:] == top[0]) > 0.02
        is_titled = 2 * len({one.text for one in columns} - {""}) > len(columns)
        names_several = len(roles & {"angle", "current", *VALUES}) > 1 and (len(columns) < 4 or apart < 0.5)
        is_long = is_titled and (apart < 0.1 or names_several)
        return not again and not is_long
    steps = np.diff(top)
    is_chosen = np.ptp(steps) <= 1e-3 * np.abs(steps).max() or all(float(f"{one:.4g}") == one for one in top)
    goes_on = is_ordered(side.numbers[:3]) and (apart < 0.25 or not is_chosen)
    return len(columns) > 3 and len(roles) <= 1 and not goes_on


def _drops_numbering(survey: Survey, side: Column, columns: Columns) -> bool:
    """pandas numbers both rows and columns from 0. In a matrix, the values at no current would be zero."""
    axes = side.numbers[1:], _block(columns)[0]
    if any(not np.array_equal(axis, np.arange(len(axis))) for axis in axes) or not columns[0].numbers.any():
        return False
    if len(columns) > 3 and survey.keys.quantity != "torque":  # inductance has a value at no current
        return False
    survey.skip([int(survey.table.lines[0])])
    del survey.columns[0]
    return True


def _refuse_missing_axis(survey: Survey, side: Column, columns: Columns, level: str) -> None:
    top, steps = columns[0].numbers[0], np.diff(columns[0].numbers[1:])
    if side.levels == 1:
        remedy = f"Give them in angles and {AXIS_KEYS[level]}, as lists or as in {{ first = 0, last = 30 }}."
        survey.give_up("it is a matrix without axes: its first column does not change.", remedy)
    if np.isnan(top) and len(steps) > 1 and np.ptp(steps) < 0.01 * abs(steps.sum()):
        ends = [columns[end].index + survey.table.first_column for end in (0, -1)]
        cause = f"{survey.label(columns[:1])} has no {level} above it, and looks like an axis too."
        survey.give_up(cause, f"If it holds the angles, set column_range = {ends}.")


def _corner_parts(corner: str) -> dict[str, str]:
    """Return the titles of the axes in a corner such as 'θ (rad) \\ I (mA)', by role."""
    for marks in (r"[\\|]", r"/(?![^][()]*[\])])"):
        titles = {part: parse_title(part) for part in re.split(marks, corner)}
        hinted = {
            part: max(filter(title.hints.__contains__, AXIS_KEYS), default="")
            for part, title in titles.items()
        }
        parts = {str(hinted[one] if own.role == "other" else own.role): one for one, own in titles.items()}
        if len(parts) == 2 and "angle" in parts and {"current", "flux"} & set(parts):
            return parts
    return {role: corner for role in ("angle", "current") if role == role_of(corner)}


def _with_given_axes(survey: Survey, filled: Columns) -> bool:
    """Read a matrix whose axes the keys give. An axis that they leave out is in the first column."""
    keys, (level, held) = survey.keys, matrix_roles(survey.reading)
    if keys.current_a and level == "current" and survey.reading.currents is None:
        survey.found["currents"] = [keys.current_a]
    given = {role: survey.table.axis(survey.reading, role) for role in ("angle", level)}
    missing, other = [role for role in given if given[role] is None], {"angle": level, level: "angle"}
    options: dict[str, tuple[Array, Array]] = {}
    # Columns of time or speed beside the matrix are left out, unless the axes then do not fit.
    fewer = [one for one in filled if one.role not in ("time", "other")]
    for chosen in (own for own in (fewer, filled) if len(missing) < min(len(own), 2) and not options):
        sides, values = chosen[: len(missing)], _block(columns := chosen[len(missing) :])
        for down in missing or [role for role in given if keys.matrix_rows in (None, role)]:
            left = sides[0].numbers if sides else axis_values(given[down], len(values))
            top = axis_values(given[other[down]], len(columns))
            options |= {down: (left, top)} if (len(left), len(top)) == values.shape else {}
    sound = [down for down in options if rows_by_physics(*options[down], values, level, held) == down]
    if len(sound or options) != 1:
        shape = f"{len(survey.table.lines)} rows and {len(filled) - len(missing)} columns of values"
        if options:
            remedy = f'Set matrix_rows = "angle" or "{level}".'
            survey.give_up(f"the axes fit its {shape} either way round.", remedy)
        remedy = f"Give both angles and {AXIS_KEYS[level]}, of those lengths."
        survey.give_up(f"the axes fit its {shape} neither way round.", remedy)
    left, top = options[down := next(iter(sound or options))]
    fill_axis_unit(survey, other[down], top)
    if sides:
        fill_column_unit(survey, down, sides)
    else:
        fill_axis_unit(survey, down, left)
    return _finish(survey, down, sides, columns, [one.text for one in columns])


def _finish(
    survey: Survey, down: str, sides: Columns, columns: Columns, titles: list[str], first_row: int = 0
) -> bool:
    survey.refuse_strays(survey.strays)
    for line, text in survey.breaks.items() if len(columns) == 1 else ():
        if stated_condition(text, "current"):
            survey.warn("this line gives a current, and so does the title.", "Head every block alone.", line)
    check_held(survey, role_of(titles[0]), _block(columns)[first_row:])
    fill_column_unit(survey, matrix_roles(survey.reading)[1], columns, titles, first_row)
    is_all = len({*sides, *columns}) == survey.table.numbers.shape[1]
    survey.roles = {down: sides, "value": [] if is_all else columns}
    survey.found |= {"layout": "matrix", "matrix_rows": down}
    return True


def _block(columns: Columns) -> Array:
    return np.column_stack([column.numbers for column in columns])
