"""A table with all the text around it, and the keys that have been filled in so far."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from srmtool.config.schema import Config
from srmtool.config.sources import Columns as NamedColumns
from srmtool.config.sources import DataFile
from srmtool.data.files.cells import number_with_unit
from srmtool.data.reading import Reading, as_reading
from srmtool.data.table import Table
from srmtool.guess.header import Header
from srmtool.guess.physics import distinct
from srmtool.guess.titles import parse_title
from srmtool.support.arrays import Array
from srmtool.support.messages import printable, text_table

_NO_COLUMNS = NamedColumns.model_construct()


class Column:
    """A column that holds anything. text: its title, as written."""

    def __init__(self, table: Table, index: int) -> None:
        self.table, self.index, self.words = table, index, table.words.get(index, {})
        self.text, self.title = table.titles[index], parse_title(table.titles[index])
        self.role = self.title.role

    @cached_property
    def levels(self) -> int:
        """How many different numbers it has."""
        return distinct(self.numbers)

    @cached_property
    def numbers(self) -> Array:
        """What numbers it has, whatever their units, to judge their shape."""
        if not self.words:
            return self.table.numbers[:, self.index]
        numbers = self.table.numbers[:, self.index].copy()
        numbers[list(self.words)] = [(number_with_unit(word) or [np.nan])[0] for word in self.words.values()]
        return numbers


Columns = list[Column]


@dataclass
class Survey:
    """keys: those given. found: those filled in. assumed: the kinds whose unit nothing states.

    names: by role, the title of a variable that fills it. captions: other text on all the numbers.
    asides: text that is not read, but may name a unit. breaks: by line, the text between the rows.
    strays: the lines of those breaks that are no comments.
    """

    table: Table
    keys: DataFile
    config: Config
    header: Header
    found: dict[str, Any]
    roles: dict[str, list[Column]] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    captions: list[str] = field(default_factory=list)
    asides: list[str] = field(default_factory=list)
    breaks: dict[int, str] = field(default_factory=dict)
    strays: list[int] = field(default_factory=list)
    assumed: set[str] = field(default_factory=set)
    warnings: dict[str, int | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.skip([])

    def skip(self, lines: list[int]) -> None:
        """Leave these rows out."""
        self.table = replace(self.table.without(lines), titles=self.header.titles)
        self.columns = [Column(self.table, index) for index in self.table.filled]
        self.found |= {"skip_rows": sorted({*lines, *(self.reading.skip_rows or [])})} if lines else {}

    @property
    def reading(self) -> Reading:
        start = self.table.first_column
        places = {role: [one.index + start for one in own] for role, own in self.roles.items() if own}
        lone: dict[str, Any] = {
            role: own[0] for role, own in places.items() if not own[1:] and role != "units"
        }
        columns = _NO_COLUMNS.model_copy(update=places | lone) if places else None
        return as_reading(self.keys, columns=columns, **self.found)

    @property
    def unused(self) -> list[Column]:
        return [column for column in self.columns if not any(column in own for own in self.roles.values())]

    def label(self, columns: list[Column]) -> str:
        return self.table.label(*(column.index for column in columns))

    def warn(self, cause: str, remedy: str, line: int | None = None) -> None:
        self.warnings.setdefault(f"{cause} {remedy}", line)

    def give_up(self, cause: str, remedy: str, line: int | None = None) -> NoReturn:
        """Refuse, and show the first rows with their numbers."""
        table, shown = self.table, self.table.filled[:7]
        rows = [["column", *(str(one + table.first_column) for one in shown)]]
        rows += [["title", *(table.titles[one] for one in shown)]] * any(table.titles)
        for row, place in enumerate(table.lines[:4]):
            rows.append([f"row {place}", *(table.text(row, one) for one in shown)])
        preview = text_table([[printable(cell)[:20] for cell in row] for row in rows])
        table.refuse(cause, f"{remedy}\n{preview}", line)

    def refuse_strays(self, lines: list[int], remedy: str = "") -> None:
        for line in lines:
            cause = f"the text '{printable(self.breaks[line][:60])}' stands between rows of numbers."
            remedy += f"If both blocks are of the same test, set skip_rows = [{line}]."
            self.table.refuse(cause, f"Choose one block with rows = [first, last]. {remedy}", line)
