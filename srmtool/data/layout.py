"""The reader. It sorts a table's cells into roles as a reading says, and guesses nothing."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from srmtool.config.sources import DataFile
from srmtool.data.files.variables import axis_values
from srmtool.data.reading import AXIS_KEYS, VALUES, Reading, columns_of, matrix_roles, scale_key, unit_key
from srmtool.data.table import Table
from srmtool.data.units import DEFAULT_UNITS, DEGREE, Unit, find_unit, is_electrical
from srmtool.support.arrays import Array, Integers
from srmtool.support.messages import count, printable

_LARGEST = 1e12


class Measure(NamedTuple):
    """Numbers as the file has them, NaN where a cell is empty. factor: to SI units and electrical radians."""

    numbers: Array
    factor: float = 1.0
    unit: str = ""

    @property
    def si(self) -> Array:
        return self.numbers if self.factor == 1 else self.numbers * self.factor

    def at(self, rows: Integers | slice) -> "Measure":
        return self._replace(numbers=self.numbers[rows])


@dataclass
class Layout:
    """One file's samples. measures: by kind, or by role where that is no quantity. labels: of coil and motor.

    keys: those of the config. notes: what was understood, for the summary.
    """

    name: str
    keys: DataFile
    reading: Reading
    line: Integers
    measures: dict[str, Measure] = field(default_factory=dict)
    labels: dict[str, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, text: str, line: int | None = None) -> None:
        self.warnings.append(f"{self.name}{f', line {line}' if line else ''}: {text}")

    def take(self, rows: Integers) -> None:
        """Keep, or repeat, some of the samples."""
        self.line = self.line[rows]
        self.measures = {kind: measure.at(rows) for kind, measure in self.measures.items()}
        self.labels = {role: [own[row] for row in rows.tolist()] for role, own in self.labels.items()}


class Reader:
    def __init__(self, table: Table, reading: Reading, teeth: int, coils: int) -> None:
        self.table, self.reading, self.teeth, self.coils = table, reading, teeth, coils
        self.roles = {
            role: [position(table, role, one) for one in own] for role, own in columns_of(reading).items()
        }

    def lay_out(self, keys: DataFile) -> Layout:
        table, layout = self.table, Layout(self.table.name, keys, self.reading, self.table.lines)
        with np.errstate(over="ignore", invalid="ignore"):
            {"matrix": self._matrix, "grid": self._grid}.get(self.reading.layout or "", self._long)(layout)
        for measure in layout.measures.values():
            if (huge := np.nonzero(np.abs(measure.numbers) > _LARGEST)[0]).size:
                table.refuse(
                    "a number is implausibly large.", "Mend or delete that row.", layout.line[huge[0]]
                )
        used = [column for columns in self.roles.values() for column in columns]
        if unused := [column for column in table.filled if column not in used]:
            layout.notes.append(f"not used: {table.label(*unused)}")
        if passed := sorted([*table.passed, *(self.reading.skip_rows or [])]):
            layout.notes.append(f"passed over {count(len(passed), 'row')} (from line {passed[0]})")
        return layout

    def columns(self, kind: str, columns: list[int], first_row: int = 0) -> Measure:
        """Return (rows, columns) numbers, all in the first one's unit."""
        units = self._units(kind, len(columns))
        cells = [self._cells(column, unit, first_row) for column, unit in zip(columns, units, strict=True)]
        if any(unit.size != units[0].size for unit in units):
            cells = [own * (unit.size / units[0].size) for own, unit in zip(cells, units, strict=True)]
        return self._measure(kind, cells[0][:, None] if len(cells) == 1 else np.column_stack(cells), units[0])

    def _long(self, layout: Layout) -> None:
        table, reading, roles = self.table, self.reading, self.roles
        for role, allowed in column_counts(reading.quantity, self.coils).items():
            if len(roles.get(role, [])) not in (0, *allowed):
                cause = f"the {role} needs {' or '.join(map(str, allowed))} of its columns"
                table.refuse(
                    f"{cause}, and has {table.label(*roles[role])}.", "Check columns and motor.coils."
                )
            if role in roles and role in ("coil", "motor"):
                layout.labels[role] = self._labels(role)
            elif role in roles and role in ("direction", "tooth"):
                layout.measures[role] = Measure(self._filled(role, table.column(roles[role][0])[0]))
            elif role in roles:
                measure = self.columns(kind := kind_of_role(reading, role), roles[role])
                numbers = (
                    measure.numbers if len(roles[role]) > 1 else self._filled(role, measure.numbers[:, 0])
                )
                layout.measures[kind] = measure._replace(numbers=numbers)
        self._blocks(layout)
        layout.notes.append("; ".join(f"{role}: {table.label(*columns)}" for role, columns in roles.items()))
        if reading.quantity in VALUES and len(roles["value"]) > 1:  # one column a coil
            value, rows = layout.measures[reading.quantity], np.arange(len(table.lines))
            layout.take(np.tile(rows, self.coils))
            layout.measures[reading.quantity] = value._replace(numbers=value.numbers.T.ravel())
            layout.labels["coil"] = [str(coil) for coil in range(self.coils) for _ in rows]

    def _blocks(self, layout: Layout) -> None:
        reading, lines = self.reading, self.table.lines
        for role in ("angle", "current", "coil", "motor"):
            stated = {
                one.row: getattr(one, role) for one in reading.blocks or [] if getattr(one, role) is not None
            }
            if not stated:
                continue
            if min(stated) > lines[0] or role in self.roles:
                self.table.refuse(
                    f"blocks does not give the {role} of every row, or columns does too.", "Check both."
                )
            starts = sorted(stated)
            values = np.array([stated[row] for row in starts])[np.searchsorted(starts, lines, "right") - 1]
            if role in ("coil", "motor"):
                layout.labels[role] = values.tolist()
            else:
                layout.measures[role] = self._measure(role, values.astype(float))
        if reading.angle_deg is not None:
            if "angle" in self.roles and np.ptp(layout.measures["angle"].si) > 0.02:
                self.table.refuse("angle_deg is set, but the file has several angles.", "Remove angle_deg.")
            angles = np.full(len(lines), reading.angle_deg)
            layout.measures["angle"] = self._measure("angle", angles, Unit("angle", DEGREE, "deg"))

    def _matrix(self, layout: Layout) -> None:
        table, reading, roles = self.table, self.reading, self.roles
        (level, held), down = matrix_roles(reading), str(reading.matrix_rows)
        across, sides = level if down == "angle" else "angle", roles.get(down, [])
        used = [*sides, *roles.get("units", [])]
        columns = roles.setdefault("value", [column for column in table.filled if column not in used])
        first_row = int(getattr(reading, AXIS_KEYS[across]) is None)
        lines = table.lines[first_row:]
        if (
            not columns
            or not len(lines)
            or down not in ("angle", level)
            or len(sides) not in (0, 1, len(columns))
        ):
            table.refuse("its keys leave no matrix.", "Check columns, matrix_rows and matrix_values.")
        cells, top = self.columns(held, columns, first_row), self._axis(across, columns)
        left = self.columns(down, sides, first_row) if sides else self._axis(down, list(lines))
        left = left._replace(numbers=left.numbers.reshape(len(lines), -1))
        _, first_seen = np.unique(side := left.numbers[:, 0], return_index=True)
        if len(side) - len(first_seen) > 1 and len(columns) > 1 and not np.isnan(side).any():
            again = np.setdiff1d(np.arange(len(side)), first_seen)[0]
            cause = f"the {down} {side[again]:g} comes a second time, as if one block stood under another."
            table.refuse(
                cause, "Choose one block with rows = [first, last], or mend that column.", lines[again]
            )
        for kind, one in {down: left, across: top, held: cells}.items():
            layout.measures[kind] = one._replace(
                numbers=np.broadcast_to(one.numbers, cells.numbers.shape).ravel()
            )
        layout.line = np.repeat(lines, len(columns))
        shape = f"{len(lines)} {AXIS_KEYS[down]} down and {len(columns)} {AXIS_KEYS[across]} across"
        layout.notes.append(f"a matrix{' of currents' * (held == 'current')} with {shape}")

    def _grid(self, layout: Layout) -> None:
        kinds = ("angle", *matrix_roles(self.reading))
        for column, kind in enumerate(kinds):
            layout.measures[kind] = self._measure(kind, self.table.column(column)[0])
        self.roles = {"value": self.table.filled, self.reading.layers: [3]}
        if 3 in self.table.filled:
            layout.labels[self.reading.layers] = self._labels(self.reading.layers)
        layout.notes.append(f"a grid of {kinds[2]} over angle and {kinds[1]}")

    def _axis(self, role: str, places: list[int]) -> Measure:
        """Return the axis that a key gives, or else the first row's cells in these columns."""
        table, key = self.table, AXIS_KEYS[role]
        given = table.axes.get(role, getattr(self.reading, key))
        if isinstance(given, str):
            table.refuse("an axis can name a variable only in a .mat, .m or .npz file.", "List the values.")
        if given is None:
            given = [table.column(column, slice(1))[0][0] for column in places]
        if len(values := axis_values(given, len(places))) != len(places):
            cause = f"{key} has {len(values)} values, and the matrix has room for {len(places)}."
            table.refuse(cause, f"Check {key}, matrix_rows and columns.")
        return self._measure(role, values)

    def _cells(self, column: int, unit: Unit, first_row: int) -> Array:
        """Return a column. Where its cells differ in their own units, each is converted."""
        numbers, texts = self.table.column(column, slice(first_row, None))
        if column + 1 in self.roles.get("units", []):
            texts = {row - first_row: text for row, text in self.table.words.get(column + 1, {}).items()}
            texts.pop(-1, None)
        if not is_mixed(numbers, texts):
            return numbers
        sizes = np.ones(len(numbers))
        for row, text in texts.items():
            if not (own := find_unit(text)) or own.kind != unit.kind:
                cause = (
                    f"'{printable(text)}' in {self.table.label(column)} is not the unit of its other cells."
                )
                self.table.refuse(
                    cause, "Write the whole column in one unit.", self.table.lines[row + first_row]
                )
            sizes[row] = own.size / unit.size
        return numbers * sizes

    def _units(self, kind: str, columns: int) -> list[Unit]:
        key = unit_key(self.reading, kind)
        given = getattr(self.reading, key) or DEFAULT_UNITS[kind]
        texts = given if isinstance(given, list) else [given] * columns
        if len(texts) != columns:
            self.table.refuse(f"{key} has {len(texts)} units for {columns}.", "Give one, or one a column.")
        return [stated_unit(self.table, key, kind, text) for text in texts]

    def _measure(self, kind: str, numbers: Array, unit: Unit | None = None) -> Measure:
        unit, scale = unit or self._units(kind, 1)[0], getattr(self.reading, scale_key(kind), 1.0)
        size, name = unit.size / (self.reading.turns or 1.0 if kind == "current" else 1), printable(unit.name)
        if kind == "angle" and is_electrical(unit.name):
            name = f"electrical {name.removeprefix('elec_')}"
        elif kind == "angle":
            size, name = size * self.teeth, f"mechanical {name}"
        return Measure(numbers, size * scale, name + f" × {scale:g}" * (scale != 1))

    def _labels(self, role: str) -> list[str]:
        table, column = self.table, self.roles[role][0]
        if formulas := [row for row, word in table.words.get(column, {}).items() if word.startswith("=")]:
            table.refuse_word(column, formulas[0])
        labels = labels_of(table, column)
        if "nan" in labels:
            rows = self._filled(role, np.where(np.array(labels) == "nan", np.nan, np.arange(len(labels))))
            if (empty := np.isnan(rows)).any():
                table.refuse(
                    f"{table.label(column)} is empty.", "Fill it in on every row.", table.lines[empty][0]
                )
            return [labels[row] for row in rows.astype(int)]
        return labels

    def _filled(self, role: str, numbers: Array) -> Array:
        if role not in (self.reading.fill_down or []):
            return numbers
        return numbers[np.maximum.accumulate(np.where(np.isnan(numbers), 0, np.arange(len(numbers))))]


def column_counts(quantity: str, coils: int) -> dict[str, tuple[int, ...]]:
    """Return the roles of a long table, and how many columns each may have."""
    one, each = (1,), (coils,)
    return {
        "log": {"angle": one, "direction": one, "current": each, "motor": one, "tooth": one},
        "coupled": {"angle": one, "current": each, "value": one, "flux": each, "motor": one},
        "pulse": dict.fromkeys(("time", "voltage", "current", "angle", "coil", "motor"), one),
    }.get(
        quantity, {"angle": one, "current": one, "value": (1, coils), "coil": one, "motor": one, "tooth": one}
    )


def kind_of_role(keys: DataFile, role: str) -> str:
    return keys.quantity.replace("coupled", "torque") if role == "value" else role


def position(table: Table, role: str, given: int | str) -> int:
    """Return the table's own number for a column of the file."""
    if not isinstance(given, int) or given - table.first_column not in table.filled:
        cause = f"columns.{role} = {printable(repr(given))} matches no single column."
        table.refuse(cause, f"The file has {table.label(*table.filled)}.")
    return given - table.first_column


def stated_unit(table: Table, key: str, kind: str, text: str) -> Unit:
    if not (unit := find_unit(text)) or not unit.measures(kind):
        default = DEFAULT_UNITS[kind]
        remedy = f'Set {key} to what one of its numbers stands for, such as "{default}" or "0.25 {default}".'
        table.refuse(f"'{printable(text[:60])}' in {key} is no unit of {kind} that srmtool knows.", remedy)
    return unit


def labels_of(table: Table, column: int) -> list[str]:
    words = table.words.get(column, {})
    return [
        words.get(row) or f"{number:.15g}" for row, number in enumerate(table.numbers[:, column].tolist())
    ]


def is_mixed(numbers: Array, units: dict[int, str]) -> bool:
    """Say whether some cells have another unit than the rest, or some but zeros have none."""
    return bool(units) and (
        len(set(units.values())) > 1 or bool((np.abs(np.delete(numbers, list(units))) > 0).any())
    )
