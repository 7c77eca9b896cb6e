"""A table while it is being read: what has been used of it, and what there is to say about it."""

from dataclasses import dataclass, field

from srmtool.config.sources import DataFile
from srmtool.data.table import Table
from srmtool.support.arrays import Array, Integers


@dataclass
class Survey:
    """used: the columns that have been read. captions: text in the table that counts as a heading."""

    table: Table
    keys: DataFile
    teeth: int
    coils: int
    used: set[int] = field(default_factory=set)
    captions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def unused(self) -> list[int]:
        return [column for column in self.table.filled if column not in self.used]

    def warn(self, text: str, line: int | None = None) -> None:
        self.warnings.append(f"{self.table.name}{f', line {line}' if line else ''}: {text}")


@dataclass(frozen=True)
class Reading:
    """Numbers in one of the file's units, NaN where a cell is empty.

    factor: to SI units, and to electrical radians, with the config's scale. unit: its name, for the summary.
    """

    numbers: Array
    factor: float
    unit: str
    assumed: bool = False

    @property
    def si(self) -> Array:
        return self.numbers if self.factor == 1 else self.numbers * self.factor


@dataclass(frozen=True)
class Layout:
    """A table's cells sorted into roles, one sample a row. meaning: what was understood, for the summary.

    named: whether a title says what the values are. inverted: whether the table holds current against flux.
    """

    angle: Reading
    current: Reading | None
    value: Reading
    line: Integers
    meaning: str
    coil: Integers | None = None
    motor: list[str] | None = None
    tooth: Array | None = None
    named: bool = False
    inverted: bool = False
