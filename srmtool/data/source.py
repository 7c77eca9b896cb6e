"""A file of any format, and the table that a reading chooses from it."""

import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from srmtool.config.sources import DataFile
from srmtool.data.files.cells import Cell, Dialect
from srmtool.data.files.text import read_text
from srmtool.data.files.variables import Variables
from srmtool.data.reading import span
from srmtool.data.table import Collector, Table, refuse
from srmtool.support import sizes
from srmtool.support.files import read_bytes
from srmtool.support.messages import printable

_ONLY_IN = {"sheet": ["workbook"], "variable": ["matlab", "numpy", "script"], "separator": ["text"]}


class Source:
    """format: text, workbook, matlab, numpy or script, which the first bytes tell."""

    def __init__(self, path: Path, keys: DataFile, remedy: str = "") -> None:
        self.name = printable(path)
        remedy += "Check the path, which is relative to the config."
        self.content = read_bytes(path, sizes.DATA_FILE_BYTES, remedy)
        self.format = _format_of(path, self.content)
        self.has_variables = self.format in _ONLY_IN["variable"]
        self._variables: Variables | None = None
        for key, formats in _ONLY_IN.items():
            if keys.given(key) and self.format not in formats:
                refuse(self.name, f"a file of this format has no {key}s.", f"Remove {key}.")

    @cached_property
    def workbook(self) -> tuple[dict[str, list[list[Cell]]], list[str]]:
        from srmtool.data.files.workbook import read_workbook

        return read_workbook(self.name, self.content)

    def sheet(self, keys: DataFile) -> str:
        """Return the title of the keys' sheet."""
        titles = list(self.workbook[0])
        if keys.sheet in titles:
            return str(keys.sheet)
        if isinstance(keys.sheet, int) and keys.sheet <= len(titles):
            return titles[keys.sheet - 1]
        listed = printable(", ".join(map(repr, titles)))
        return refuse(self.name, f"there is no sheet {keys.sheet!r}.", f"Set sheet to one of {listed}.")

    def sheet_rows(self, keys: DataFile, dialect: Dialect) -> Iterator[list[Cell]]:
        for row in self.workbook[0][self.sheet(keys)][: span(keys.rows)[1]]:
            yield [dialect.cell(cell) if isinstance(cell, str) else cell for cell in row]

    def variables(self, keys: DataFile) -> Variables:
        from srmtool.data.files.arrays import read_matlab, read_numpy
        from srmtool.data.files.script import read_script

        if not self._variables and self.format == "script":
            self._variables = read_script(self.name, self.content, keys.encoding or "utf-8")
        read = read_matlab if self.format == "matlab" else read_numpy
        self._variables = self._variables or read(self.name, self.content)
        return self._variables

    def table(self, keys: DataFile, dialect: Dialect | None = None) -> Table:
        """Return the rows of numbers. Titles and comments play no part in that."""
        dialect = dialect or dialect_of(keys)
        if keys.layout == "grid" and not self.has_variables:
            refuse(self.name, "only a variable can be a grid.", 'Set layout = "long" or "matrix".')
        if self.has_variables:
            table = self.variables(keys).table(keys)
        elif self.format == "text":
            table = read_text(self.name, self.content, keys, dialect)
        else:
            rows = Collector(f"{self.name}, sheet {printable(self.sheet(keys))}", keys)
            first, _ = span(keys.rows)
            for line, cells in enumerate(self.sheet_rows(keys, dialect), start=1):
                rows.add(line, cells if line >= first else [])
            table = rows.table()
        if not (table := table.without(keys.skip_rows or [])).numbers.size:
            table.refuse("no rows of numbers were found.", "Check rows and column_range, and the file.")
        return table


def dialect_of(keys: DataFile) -> Dialect:
    grouping = {".": ",", ",": "."}[keys.decimal] if keys.decimal else ""
    return Dialect(keys.separator or ",", keys.decimal or ".", grouping)


def _format_of(path: Path, content: bytes) -> str:
    suffix, is_zip = path.suffix.lower(), content.startswith(b"PK\x03\x04")
    first_member = content[30 : 30 + int.from_bytes(content[26:28], "little")]
    if content.startswith(b"\x93NUMPY") or (is_zip and first_member.endswith(b".npy")):
        return "numpy"
    if is_zip or content.startswith(b"\xd0\xcf\x11\xe0"):
        return "workbook"
    if re.match(rb"MATLAB \d\.\d MAT", content) or (suffix == ".mat" and b"\0" in content[:20]):
        return "matlab"
    is_script = suffix == ".m" and re.search(rb"=(?:[^\n\[]{0,80}[*(])?[\s\0.]*\[", content)
    return "script" if is_script else "text"
