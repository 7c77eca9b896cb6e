"""The reader. It sorts a table's cells into roles as a reading says, and guesses nothing."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from srmtool.config.schema import Motor
from srmtool.config.sources import DataFile
from srmtool.data import reading as rules
from srmtool.data.files.variables import axis_values
from srmtool.data.reading import AXIS_KEYS, VALUES, Reading
from srmtool.data.table import Labels, Table
from srmtool.data.units import DEFAULT_UNITS, Unit, find_unit, is_electrical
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

    def at(self, rows: Integers) -> "Measure":
        return self._replace(numbers=self.numbers[rows])


@dataclass
class Layout:
    """One file's samples. keys: the config's. measures, labels: by kind or role. notes: for the summary."""

    name: str
    keys: DataFile
    reading: Reading
    line: Integers
    measures: dict[str, Measure] = field(default_factory=dict)
    labels: dict[str, Labels] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, text: str, line: int | None = None) -> None:
        self.warnings.append(f"{self.name}{f', line {line}' if line else ''}: {text}")

    def take(self, rows: Integers) -> None:
        """Keep, or repeat, some of the samples."""
        self.line = self.line[rows]
        self.measures = {kind: measure.at(rows) for kind, measure in self.measures.items()}
        self.labels = {role: Labels(own.names, own.numbers[rows]) for role, own in self.labels.items()}


class Reader:
    def __init__(self, table: Table, reading: Reading, motor: Motor) -> None:
        self.table, self.reading, self.motor, self.refuse = table, reading, motor, table.refuse
        named = rules.columns_of(reading)
        self.roles = {role: [table.position(role, one) for one in own] for role, own in named.items()}
        taken = [column for columns in self.roles.values() for column in set(columns)]
        if len(set(taken)) < len(taken):
            self.refuse("columns gives one column two roles.", "Check columns.")

    @np.errstate(over="ignore", invalid="ignore")
    def lay_out(self, keys: DataFile) -> Layout:
        table, layout = self.table, Layout(self.table.name, keys, self.reading, self.table.lines)
        {"matrix": self._matrix, "grid": self._grid}.get(str(self.reading.layout), self._long)(layout)
        for measure in layout.measures.values():
            for row in np.nonzero(np.abs(measure.numbers) > _LARGEST)[0]:
                self.refuse("a number is implausibly large.", "Mend or delete that row.", layout.line[row])
        if unused := [one for one in table.filled if not any(one in own for own in self.roles.values())]:
            layout.notes.append(f"not used: {table.label(*unused)}")
        if passed := [*table.passed, *(self.reading.skip_rows or [])]:
            layout.notes.append(f"passed over {count(len(passed), 'row')} (from line {min(passed)})")
        return layout

    def columns(self, kind: str, columns: list[int], first_row: int = 0) -> Measure:
        """Return (rows, columns) numbers, all in the first one's unit."""
        units = self._units(kind, len(columns))
        cells = [self._cells(column, unit, first_row) for column, unit in zip(columns, units, strict=True)]
        for place in (place for place, unit in enumerate(units) if unit.size != units[0].size):
            cells[place] = cells[place] * (units[place].size / units[0].size)
        return self._measure(kind, np.array(cells).T if cells[1:] else cells[0][:, None], units[0])

    def _long(self, layout: Layout) -> None:
        table, reading, roles, coils = self.table, self.reading, self.roles, self.motor.coils
        for role, allowed in rules.column_counts(reading.quantity, coils).items():
            if not (columns := roles.get(role)):
                self._from_blocks(layout, role)
            elif len(columns) not in allowed:
                cause = f"the {role} needs {' or '.join(map(str, allowed))} of its columns"
                self.refuse(f"{cause}, and has {table.label(*columns)}.", "Check columns and motor.coils.")
            elif role in ("coil", "motor"):
                layout.labels[role] = self._labels(role, columns[0])
            elif role in ("direction", "tooth"):
                layout.measures[role] = Measure(table.column(columns[0])[0])
            else:
                measure = self.columns(kind := rules.kind_of_role(reading, role), columns)
                numbers = measure.numbers if columns[1:] else self._filled(role, measure.numbers[:, 0])
                layout.measures[kind] = measure._replace(numbers=numbers)
        if reading.angle_deg is not None:
            if "angle" in roles and np.ptp(layout.measures["angle"].si) > 0.02:
                self.refuse("angle_deg is set, but the file has several angles.", "Remove angle_deg.")
            angles, degree = np.full(len(table.lines), reading.angle_deg), find_unit("deg")
            layout.measures["angle"] = self._measure("angle", angles, degree)
        layout.notes.append("; ".join(f"{role}: {table.label(*columns)}" for role, columns in roles.items()))
        if reading.quantity in VALUES and roles["value"][1:]:  # one column a coil
            value, rows = layout.measures.pop(reading.quantity), np.arange(len(table.lines))
            layout.take(np.tile(rows, coils))
            layout.measures[reading.quantity] = value._replace(numbers=value.numbers.T.ravel())
            layout.labels["coil"] = Labels(list(map(str, range(coils))), np.arange(coils).repeat(len(rows)))

    def _from_blocks(self, layout: Layout, role: str) -> None:
        blocks = sorted(self.reading.blocks or [], key=lambda block: block.row)
        stated = {block.row: getattr(block, role) for block in blocks if role in block.model_fields_set}
        if not stated:
            return
        if min(stated) > layout.line[0]:
            self.refuse(f"blocks gives no {role} for this row.", "Start a block here.", layout.line[0])
        values, picks = list(stated.values()), np.searchsorted(list(stated), layout.line, "right") - 1
        if role in ("coil", "motor"):
            layout.labels[role] = Labels.of(values, picks)
        else:
            layout.measures[role] = self._measure(role, np.array(values, float)[picks])

    def _matrix(self, layout: Layout) -> None:
        (level, held), down = rules.matrix_roles(self.reading), str(self.reading.matrix_rows)
        across, sides = level if down == "angle" else "angle", self.roles.get(down, [])
        columns = self.roles.setdefault("value", [one for one in self.table.filled if one not in sides])
        lines = self.table.lines[(first_row := int(self.table.axis(self.reading, across) is None)) :]
        if not (columns and len(lines) and down in ("angle", level) and len(sides) in (0, 1, len(columns))):
            self.refuse("its keys leave no matrix.", "Check columns, matrix_rows and matrix_values.")
        cells, top = self.columns(held, columns, first_row), self._axis(across, columns)
        left = self.columns(down, sides, first_row) if sides else self._axis(down, list(lines))
        left = left._replace(numbers=left.numbers.reshape(len(lines), -1))
        side = left.numbers[:, 0]
        again = np.setdiff1d(np.arange(len(side)), np.unique(side, return_index=True)[1])
        if len(again) > 1 and len(columns) > 1 and not np.isnan(side).any():
            cause = f"the {down} {side[again[0]]:g} comes a second time, as if one block stood under another."
            self.refuse(cause, "Choose one block with rows = [first, last], or mend it.", lines[again[0]])
        for kind, measure in {down: left, across: top, held: cells}.items():
            numbers = np.broadcast_to(measure.numbers, cells.numbers.shape).ravel()
            layout.measures[kind] = measure._replace(numbers=numbers)
        layout.line = np.repeat(lines, len(columns))
        shape = f"{len(lines)} {AXIS_KEYS[down]} down and {len(columns)} {AXIS_KEYS[across]} across"
        layout.notes.append(f"a matrix{' of currents' * (held == 'current')} with {shape}")

    def _grid(self, layout: Layout) -> None:
        for column, kind in enumerate(("angle", *rules.matrix_roles(self.reading))):
            layout.measures[kind] = self._measure(kind, self.table.column(column)[0])
        if 3 in self.roles.setdefault("value", self.table.filled):
            layout.labels[self.reading.layers] = self.table.labels(3)

    def _axis(self, role: str, places: list[int]) -> Measure:
        """Return the axis that a key gives, or else the first row's cells in these columns."""
        if (given := self.table.axis(self.reading, role)) is None:
            given = [self.table.column(column, slice(1))[0][0] for column in places]
        if len(values := axis_values(given, len(places))) != len(places):
            cause = f"{AXIS_KEYS[role]} has {len(values)} values, and the matrix has room for {len(places)}."
            self.refuse(cause, f"Check {AXIS_KEYS[role]}, matrix_rows and columns.")
        return self._measure(role, values)

    def _cells(self, column: int, unit: Unit, first_row: int) -> Array:
        """Return a column. Where its cells differ in their own units, each is converted."""
        numbers, texts = self.table.column(column, slice(first_row, None))
        if column + 1 in self.roles.get("units", []) and not first_row:
            texts = self.table.words.get(column + 1, {})
        numbers = numbers.copy() if texts else numbers
        for row, text in texts.items() if is_mixed(numbers, texts) else ():
            if not (own := find_unit(text)) or own.kind != unit.kind:
                cause = f"'{printable(text)}' in {self.table.label(column)} is no unit of {unit.kind}."
                self.refuse(cause, "Write the whole column in one unit.", self.table.lines[row + first_row])
            numbers[row] *= own.size / unit.size
        return numbers

    def _units(self, kind: str, columns: int) -> list[Unit]:
        given = getattr(self.reading, key := rules.unit_key(self.reading, kind)) or DEFAULT_UNITS[kind]
        if isinstance(given, list) and len(given) != columns:
            self.refuse(f"{key} has {len(given)} units for {columns}.", "Give one, or one a column.")
        texts = given if isinstance(given, list) else [given] * columns
        return [stated_unit(self.table, key, kind, text) for text in texts]

    def _measure(self, kind: str, numbers: Array, unit: Unit | None = None) -> Measure:
        unit, scale = unit or self._units(kind, 1)[0], getattr(self.reading, rules.scale_key(kind), 1.0)
        size, name = unit.size / (self.reading.turns or 1 if kind == "current" else 1), printable(unit.name)
        if kind == "angle" and is_electrical(unit.name):
            name = f"electrical {name.removeprefix('elec_')}"
        elif kind == "angle":
            size, name = size * self.motor.teeth, f"mechanical {name}"
        return Measure(numbers, size * scale, name + f" × {scale:g}" * (scale != 1))

    def _labels(self, role: str, column: int) -> Labels:
        table, (names, numbers) = self.table, self.table.labels(column)
        for place in (place for place, name in enumerate(names) if name.startswith("=")):
            table.refuse_word(column, int(np.argmax(numbers == place)))
        if names[0]:
            return Labels(names, numbers)
        filled = self._filled(role, np.where(numbers, numbers - 1, np.nan))
        for line in table.lines[np.isnan(filled)]:
            self.refuse(f"{table.label(column)} is empty.", "Fill it in on every row.", line)
        return Labels(names[1:], filled.astype(np.int64))

    def _filled(self, role: str, numbers: Array) -> Array:
        if role not in (self.reading.fill_down or []):
            return numbers
        return numbers[np.maximum.accumulate(np.where(np.isnan(numbers), 0, np.arange(len(numbers))))]


def stated_unit(table: Table, key: str, kind: str, text: str) -> Unit:
    if not (unit := find_unit(text)) or not unit.measures(kind):
        remedy = f'Set {key} to one such as "{DEFAULT_UNITS[kind]}" or "0.25 {DEFAULT_UNITS[kind]}".'
        table.refuse(f"'{printable(text[:60])}' in {key} is no unit of {kind} that srmtool knows.", remedy)
    return unit


def is_mixed(numbers: Array, units: dict[int, str]) -> bool:
    """Say whether some cells have another unit than the rest, or some but zeros have none."""
    has_bare = bool(units) and bool((np.abs(np.delete(numbers, list(units))) > 0).any())
    return has_bare or len(set(units.values())) > 1
