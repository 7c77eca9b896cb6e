"""Laying out a file's rows as a table, so that each is a row of numbers, a title, or text that is kept."""

import math
import sys
from array import array
from collections.abc import Iterable, Sequence

import numpy as np

from srmtool.config.sources import DataFile
from srmtool.data.files.cells import Cell, is_comment, is_data, is_numeric, number_with_unit
from srmtool.data.files.header import line_of, read_header
from srmtool.data.table import Break, Table, check_shape, refuse
from srmtool.data.words.titles import role_of
from srmtool.data.words.vocabulary import LABELS, SUMMARY_ROW
from srmtool.support.arrays import Array
from srmtool.support.messages import count, printable

Row = Sequence[Cell]
_LOOK_AHEAD = 6
_MOST_ABOVE = 200


class Grid:
    """Takes a file's rows in order. Rows of numbers wait until it is clear that they are no titles.

    width: the cells that a row of a text file has. spaced: whether spaces part them, so none is empty.
    """

    def __init__(self, name: str, keys: DataFile, width: int | None = None, spaced: bool = False) -> None:
        self.name, self.width, self.spaced = name, width, spaced
        self.first_line, self.last_line = keys.rows or (1, sys.maxsize)
        self.first_column, self.last_column = keys.column_range or (1, sys.maxsize)
        self.above: list[Row] = []
        self.waiting: list[tuple[int, Row]] = []
        self.blocks: list[Array] = []
        self.values, self.widths, self.lines = array("d"), array("q"), array("q")
        self.words: dict[int, dict[int, str]] = {}
        self.breaks: list[Break] = []
        self.passed: dict[str, list[int]] = {}
        self.warnings: list[str] = []
        self.asides: list[str] = []
        self.hash_labels = False
        self.new_head = False

    @property
    def begun(self) -> bool:
        return bool(self.lines)

    def add(self, line: int, whole: Row) -> None:
        cells = self._chosen(whole)
        if len(cells) < len(whole) and not self.begun and len(self.asides) < _MOST_ABOVE:
            outside = [*whole[: self.first_column - 1], *whole[self.last_column :]]
            self.asides += [cell for cell in outside if isinstance(cell, str) and cell]
        if line > self.last_line or cells.count("") == len(cells):
            return
        if self.begun:
            self._add_to_body(line, whole)
        elif not self._is_data(whole):
            self._add_text_above(line, whole)
        elif line < self.first_line:
            self.new_head = self.new_head or is_numeric(cells[0])
        else:
            self.waiting.append((line, whole))
            if len(self.waiting) >= _LOOK_AHEAD and not self._are_settings():
                self._begin()

    def add_numbers(self, line: int, numbers: Array) -> None:
        """Take consecutive rows of the body that hold nothing but numbers."""
        self._flush()
        self.blocks.append(numbers[:, self.first_column - 1 : self.last_column])
        self.lines.frombytes(np.arange(line, line + len(numbers), dtype=np.int64).tobytes())

    def table(self) -> Table:
        self._begin()
        if not self.begun:
            refuse(
                self.name,
                "no rows of numbers were found.",
                "Check the file, and its sheet, rows and column_range.",
            )
        self._flush()
        width = max(block.shape[1] for block in self.blocks)
        first = _padded(self.blocks[0], width)
        used = int(np.count_nonzero(~np.isnan(first).all(axis=0))) or len(self.words)
        above = [*self._take_side_label(), *self.above]
        if (
            above
            and len(above[-1]) == width - 1
            and np.array_equal(first[:, 0], np.arange(1, len(first) + 1))
        ):
            # R numbers the rows without a title for that, so its titles stand one column too far left.
            above = [*above[:-1], [line_of(above[-1])]]
        header = read_header(above, width, used)
        check_shape(self.name, len(self.lines), len(header.titles))
        numbers = np.concatenate([_padded(block, len(header.titles)) for block in self.blocks])
        lines = np.frombuffer(self.lines, np.int64)
        footnotes = [one for one in self.breaks if one.row == len(lines)]
        breaks = self.breaks[: len(self.breaks) - len(footnotes)]
        for kind, found in (("comment", [one for one in breaks if one.is_comment]), ("footnote", footnotes)):
            self.passed[kind] = [one.line for one in found]
        notes = [f"{count(len(at), kind)} (from line {at[0]})" for kind, at in self.passed.items() if at]
        if header.headings:
            notes.insert(
                0, f"{count(len(header.headings), 'heading')} ('{printable(header.headings[0][:40])}')"
            )
        if len(hidden := self.passed.get("commented-out row", [])) > 0.1 * len(lines):
            self.warnings.append(
                f"line {hidden[0]}: {count(len(hidden), 'row')} of numbers skipped as comments."
            )
        return Table(
            self.name,
            numbers,
            lines,
            header.titles,
            header.rows,
            header.headings,
            [one.text for one in footnotes],
            breaks,
            self.words,
            self.first_column,
            notes=[f"passed over {', '.join(notes)}"] if notes else [],
            warnings=self.warnings,
            asides=self.asides,
        )

    def _take_side_label(self) -> list[Row]:
        """A matrix may have the name of its rows beside them, in one merged cell."""
        labels = list(self.words.get(0, {}).values())
        if len(labels) != 1 or role_of(labels[0]) not in ("angle", "current"):
            return []
        if not all(np.isnan(block[:, 0]).all() for block in self.blocks):
            return []
        del self.words[0]
        return [labels]

    def _chosen(self, whole: Row) -> Row:
        return whole[self.first_column - 1 : self.last_column]

    def _is_data(self, whole: Row) -> bool:
        if self._has_hash_label(whole):
            return True
        return is_data(self._chosen(whole)) and not is_comment(whole)

    def _has_hash_label(self, whole: Row) -> bool:
        """Under the title 'motor', '#2' is a label and no comment, unless the labels are bare numbers."""
        first = whole[0]
        return (
            self.hash_labels and isinstance(first, str) and first[:1] == "#" and first[1:].strip().isdigit()
        )

    def _add_text_above(self, line: int, whole: Row) -> None:
        cells = self._chosen(whole)
        is_title = not is_comment(whole) and not isinstance(cells[0], float)
        if self.waiting and is_title and (self._are_settings() or len(self.waiting) == 1):
            self.above += [self._chosen(row) for _, row in self.waiting]
            self.waiting = []
        if self.waiting:
            self._begin()
            self.add(line, whole)
            return
        if self.new_head and len(cells) - cells.count("") > 1:
            # The titles of an earlier block give way to those of the block that `rows` chooses.
            self.above, self.new_head = [row for row in self.above if len(row) - row.count("") == 1], False
        self.above = [*self.above[-_MOST_ABOVE:], cells]
        if len(cells) - cells.count("") > 2 and not is_comment(whole):
            title = str(whole[0])
            self.hash_labels |= role_of(title) in LABELS or title.lower() in ("sample", "unit", "part", "no")

    def _are_settings(self) -> bool:
        """Say whether each waiting row has its own name, as an instrument's 'Probe gain, 10, 10' has."""
        names = [self._chosen(row)[0] for _, row in self.waiting]
        return len(set(names)) == len(names) < _MOST_ABOVE and not any(map(is_numeric, names))

    def _begin(self) -> None:
        rows, self.waiting = self.waiting, []
        while len(rows) > 1 and self._is_title(rows[0][1], rows[1][1]):
            self.above.append(self._chosen(rows.pop(0)[1]))
        if rows and self.spaced and self.width:
            line, first = rows[0]
            corner = [cell for cell in first[: 1 - self.width] if isinstance(cell, str)]
            if len(first) - len(corner) == self.width - 1:  # a matrix's corner, empty or of several words
                rows[0] = line, [" ".join(corner), *first[len(corner) :]]
        for line, whole in rows:
            self._add_numbers_row(line, whole)

    def _is_title(self, whole: Row, following: Row) -> bool:
        """Tell '1A, 2A', and a sentence that happens to hold numbers, from the first row of numbers."""
        cells, below = self._chosen(whole), self._chosen(following)
        if not any(isinstance(cell, float) for cell in cells[1:]) and any(map(number_with_unit, cells[1:])):
            opens_differently = is_numeric(below[0]) and not is_numeric(cells[0]) and len(cells) > 2
            return any(isinstance(cell, float) for cell in below[1:]) or opens_differently
        has_text = any(isinstance(cell, str) and cell for cell in whole)
        if not self.width or not has_text or len(whole) == self.width:
            return False
        return not (self.spaced and all(isinstance(cell, float) for cell in whole[1 - self.width :]))

    def _add_to_body(self, line: int, whole: Row) -> None:
        cells = self._chosen(whole)
        if self._is_summary(cells):
            self.passed.setdefault("summary row", []).append(line)
            label = _trimmed(cells)[0]
            self.warnings = self.warnings or [
                f"line {line}: the '{label}' row is left out; rows chooses the rows."
            ]
        elif (isinstance(cells[0], float) and not is_comment(whole)) or self._is_data(whole):
            self._add_numbers_row(line, whole)
        elif _trimmed(cells) in map(_trimmed, self.above[-8:]) and len(_trimmed(cells)) > 1:
            self.passed.setdefault("repeated title row", []).append(line)
        elif (
            is_comment(whole) and len(whole) > 2 and all(cell == "" or is_numeric(cell) for cell in whole[1:])
        ):
            self.passed.setdefault("commented-out row", []).append(line)
        else:
            text = line_of(whole if is_comment(whole) else cells)
            is_aside = is_comment(whole) or not any(map(str.isalnum, text))
            self.breaks.append(Break(len(self.lines), line, text, is_aside))

    def _is_summary(self, cells: Row) -> bool:
        """A full row in a column of labels may be of a motor called 'max'."""
        label = cells[0] if cells[0] != "" else _trimmed(cells)[0]
        is_labelled = len(self.words.get(0, ())) > 1 and "" not in cells
        return isinstance(label, str) and not is_labelled and bool(SUMMARY_ROW.fullmatch(label))

    def _add_numbers_row(self, line: int, whole: Row) -> None:
        if self.begun and self._chosen(whole) in self.above[-3:]:
            self.passed.setdefault("repeated title row", []).append(line)
            return
        if self.width and (
            any(cell != "" for cell in whole[self.width :]) or (self.spaced and len(whole) < self.width)
        ):
            cause = f"this row has {len(whole)} cells, and most have {self.width}."
            refuse(self.name, cause, "Mend it, or choose the data with rows = [first, last].", line)
        cells = self._chosen(whole[: self.width])
        self.hash_labels = self.hash_labels and not isinstance(whole[0], float)
        for column, cell in enumerate(cells):
            if isinstance(cell, str) and cell:
                self.words.setdefault(column, {})[len(self.lines)] = cell
        self.values.extend([math.nan if isinstance(cell, str) else cell for cell in cells])
        self.widths.append(len(cells))
        self.lines.append(line)

    def _flush(self) -> None:
        if self.widths:
            check_shape(self.name, len(self.lines), width := max(self.widths))
            block = np.full((len(self.widths), width), np.nan)
            block[np.arange(width) < np.array(self.widths)[:, None]] = self.values
            self.blocks.append(block)
            self.values, self.widths = array("d"), array("q")


def table_from_rows(name: str, rows: Iterable[tuple[int, Row]], keys: DataFile) -> Table:
    """Lay out numbered rows of cells."""
    grid = Grid(name, keys)
    for line, cells in rows:
        grid.add(line, cells)
    return grid.table()


def _trimmed(cells: Row) -> list[Cell]:
    return [cell for cell in cells if cell != ""]


def _padded(block: Array, width: int) -> Array:
    missing = width - block.shape[1]
    return np.pad(block, ((0, 0), (0, missing)), constant_values=np.nan) if missing else block
