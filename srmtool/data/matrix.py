"""Tables with angle along one side and current along the other."""

import re

import numpy as np

from srmtool.config.sources import Axis, DataFile
from srmtool.data.samples import Layout
from srmtool.data.table import Table
from srmtool.data.titles import axis_value, role_of, unit_text
from srmtool.support.arrays import Array

_OTHER = {"angle": "current", "current": "angle"}


def read_matrix(table: Table, keys: DataFile) -> Layout | None:
    """Read the table as a matrix, or return None if nothing says that it is one."""
    if keys.columns or len(table.filled) < 2:
        return None
    if keys.angles is not None or keys.currents is not None:
        return _with_given_axes(table, keys)
    return _with_titled_columns(table, keys) or _with_axis_row(table, keys)


def _with_titled_columns(table: Table, keys: DataFile) -> Layout | None:
    side, *columns = table.filled
    found = [axis_value(table.titles[column]) for column in columns]
    axis = [one for one in found if one]
    if len(axis) < len(columns) or len({role for role, _, _ in axis}) > 1:
        return None
    if len({number for _, number, _ in axis}) < len(axis):
        return None  # one column a coil, all at the same current
    across, _, unit = axis[0]
    if len(units := {unit.lower() for _, _, unit in axis}) > 1 and not units <= {"a", "ma"}:
        table.refuse("the column titles mix units.", "Write them in one unit.")
    top = np.array(
        [number / (1e3 if len(units) > 1 and own.lower() == "ma" else 1) for _, number, own in axis]
    )
    value_title = " ".join(re.findall(r"\[[^][]*\]", table.titles[columns[0]])) or _bracketed_value_unit(
        table, columns[0], keys
    )
    titles = {
        _OTHER[across]: table.titles[side],
        across: f"[{unit if len(units) == 1 else 'A'}]",
        "value": value_title,
    }
    return _unfold(table, _OTHER[across], table.column(side), top, _block(table, columns, 0), titles)


def _bracketed_value_unit(table: Table, column: int, keys: DataFile) -> str:
    words = re.split(r"[\s_()@,]+", table.titles[column])
    return next((f"[{word}]" for word in words if unit_text(word) and role_of(word) == keys.quantity), "")


def _with_axis_row(table: Table, keys: DataFile) -> Layout | None:
    side, *columns = table.filled
    if len(columns) < 2 or len(table.numbers) < 3:
        return None
    top, corner = table.numbers[0, columns], table.words.get(side, {}).get(0, "")
    open_corner = np.isnan(table.numbers[0, side])
    steps = np.diff(top[~np.isnan(top)] if open_corner else top)
    ordered = bool(np.all(steps > 0) or np.all(steps < 0))
    if not keys.matrix_rows:
        named = any(role_of(title) for title in table.titles[2:])
        if not ordered or not (open_corner or (len(columns) > 3 and not named)):
            return None
    top = np.array([_block(table, [column], 0, 1)[0, 0] for column in columns])
    left, values = table.column(side, 1), _block(table, columns, 1)
    parts = [part for part in re.split(r"[/\\|]", corner) if role_of(part) in _OTHER]
    titles = {str(role_of(part)): part for part in parts} | {
        "value": corner if role_of(corner) == keys.quantity else ""
    }
    # 'Angle\Current' names the rows first, but a lone word is as often the name of the row that it stands in.
    rows = (
        keys.matrix_rows
        or _rows_by_physics(left, top, values, keys)
        or (len(parts) == 2 and role_of(parts[0]))
    )
    if not rows:
        table.refuse(
            "it is a matrix, but it is not clear whether its rows are angles or currents.",
            'Set matrix_rows = "angle" or "current".',
        )
    return _unfold(table, rows, left, top, values, titles)


def _with_given_axes(table: Table, keys: DataFile) -> Layout:
    """Read a matrix whose axes the keys give. An axis that they leave out is in the first column."""
    given = {
        "angle": keys.angles,
        "current": keys.currents if keys.currents is not None or not keys.current_a else [keys.current_a],
    }
    if any(isinstance(axis, str) for axis in given.values()):
        table.refuse("angles and currents can name variables only in a MATLAB file.", "List the values.")
    missing = [role for role, axis in given.items() if axis is None]
    columns = table.filled[len(missing) :]
    values = _block(table, columns, 0)

    def axis(role: str, size: int) -> Array:
        stated = given[role]
        if stated is None:
            return table.column(table.filled[0])
        return np.linspace(stated.first, stated.last, size) if isinstance(stated, Axis) else np.array(stated)

    options = [
        (rows, left, top)
        for rows in missing or ([keys.matrix_rows] if keys.matrix_rows else _OTHER)
        if (len(left := axis(rows, values.shape[0])), len(top := axis(_OTHER[rows], values.shape[1])))
        == values.shape
    ]
    if len(options) > 1:
        options = [
            option for option in options if _rows_by_physics(*option[1:], values, keys) == option[0]
        ] or options
    if len(options) != 1:
        shape = f"{values.shape[0]} rows and {values.shape[1]} columns of values"
        table.refuse(
            f"the axes fit its {shape} {'either way round' if options else 'neither way round'}.",
            'Set matrix_rows = "angle" or "current".'
            if options
            else "Give both angles and currents, of those lengths.",
        )
    rows, left, top = options[0]
    return _unfold(table, rows, left, top, values, dict.fromkeys(missing, table.titles[table.filled[0]]))


def _rows_by_physics(left: Array, top: Array, values: Array, keys: DataFile) -> str | None:
    """Say what the rows are, if exactly one axis acts as current does."""
    down, across = _acts_as_current(left, values, keys), _acts_as_current(top, values.T, keys)
    return None if down == across or keys.quantity == "inductance" else "current" if down else "angle"


def _acts_as_current(axis: Array, values: Array, keys: DataFile) -> bool:
    """Torque and flux grow from zero with current, and flux no faster than in proportion."""
    order = np.argsort(axis)
    axis, size = axis[order], np.nanmean(np.abs(np.nan_to_num(values[order])), axis=1)
    if not axis[0] >= 0 or not size.max() > 0 or np.any(np.diff(size) < -0.02 * size.max()):
        return False
    if size[0] > size[-1] * (1e-3 + (axis[0] / max(axis[-1], 1e-30)) ** 0.2 * 0.95):
        return False
    per_ampere = size[axis > 0] / axis[axis > 0]
    return keys.quantity != "flux" or bool(per_ampere.size and per_ampere.max() < 1.3 * per_ampere[0])


def _block(table: Table, columns: list[int], first_row: int, end: int | None = None) -> Array:
    return np.column_stack([table.column(column, first_row)[:end] for column in columns])


def _unfold(
    table: Table, rows: str, left: Array, top: Array, values: Array, titles: dict[str, str]
) -> Layout:
    lines = table.lines[-len(left) :]
    _, first_seen = np.unique(left, return_index=True)
    if len(left) - len(first_seen) > 1 and len(top) > 1 and not np.isnan(left).any():
        again = np.setdiff1d(np.arange(len(left)), first_seen)[0]
        table.refuse(
            f"the {rows} {left[again]:g} comes a second time, as if one block stood under another.",
            "Choose one block with rows = [first, last], or mend the first column.",
            lines[again],
        )
    down, across = np.repeat(left, len(top)), np.tile(top, len(left))
    angle, current = (down, across) if rows == "angle" else (across, down)
    meaning = f"a matrix with {len(left)} {rows}s down and {len(top)} {_OTHER[rows]}s across"
    return Layout(angle, current, values.ravel(), np.repeat(lines, len(top)), titles, meaning)
