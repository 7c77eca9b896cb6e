"""How a text file parts its cells."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from srmtool.data.files.cells import (
    COMMENT_MARKS,
    Cell,
    NumberStyle,
    find_number_style,
    is_data,
    is_numeric,
    to_cell,
)
from srmtool.data.words.units import kind_of

_DELIMITERS = ("\t", ";", ",", "|", "，", None)
_IN_A_SENTENCE = re.compile(r".*[=:]|[/&]|vs\.?|versus|against|and|of|in|at|from|for|the")
_DIGITS = re.compile(r"\d+")
_SPACED_TITLE = re.compile(r'"[^"]*"|[^\s"]+(?: ?[\[(][^\])]{0,30}[\])]| / \S+)?')


class Dialect(NamedTuple):
    """delimiter: None for runs of spaces. width: the cells in most rows of numbers."""

    delimiter: str | None
    style: NumberStyle
    width: int

    def cells(self, line: str) -> list[Cell]:
        cells = [self.style.cell(text) for text in _split(line, self.delimiter)]
        if self.delimiter is None:
            is_text = not (is_data(cells) or (cells and isinstance(cells[0], float)))
            is_title = (
                not is_text
                and not any(isinstance(cell, float) for cell in cells)
                and len(cells) != self.width
            )
            is_comment_row = (
                line.lstrip().startswith(COMMENT_MARKS) and is_data(cells[1:]) and len(cells) >= self.width
            )
            return spaced_titles(line, self.width) if (is_text or is_title) and not is_comment_row else cells
        if len(cells) == 1 and line.lstrip().startswith(COMMENT_MARKS):
            return spaced_titles(line, self.width)
        return cells


def find_dialect(name: str, lines: list[str], decimal: str | None) -> Dialect:
    """Return the dialect in which most of the lines, none of them empty, are rows of numbers of one shape."""
    text = "\n".join(reversed(lines))
    # With every number written alike, few lines differ.
    forms = Counter(_DIGITS.sub("0", text).split("\n"))
    found = {mark: _shapes(forms, mark) for mark in _DELIMITERS if mark is None or mark in text}
    delimiter = max(
        found, key=lambda mark: max((rows * sum(shape) for shape, rows in found[mark].items()), default=0)
    )
    widths = Counter(len(shape) for shape in found[delimiter].elements())
    # A comma that parts cells is inside none, unless they are quoted.
    with_commas = [line for line in lines if ('"' if delimiter == "," else ",") in line]
    rows = [_split(line, delimiter) for line in lines] if with_commas else []
    return Dialect(
        delimiter, find_number_style(name, rows, decimal), max(widths, key=widths.__getitem__, default=0)
    )


def spaced_titles(line: str, width: int) -> list[Cell]:
    """Split titles that are set apart by spaces and may also hold some."""
    line = line.strip()
    mark = "#" if line.startswith(COMMENT_MARKS) else ""
    bare = line.lstrip("#%/! ")
    ways = (
        re.split(r"\s{2,}|\t", bare),
        bare.split(","),
        _SPACED_TITLE.findall(bare),
        re.split(r"(?<=[\])])\s+", bare),
    )
    for parts in ways:
        if len(parts) == width and not any(map(_IN_A_SENTENCE.fullmatch, parts)):
            return [mark * (index == 0) + part.strip('" ') for index, part in enumerate(parts)]
    return [line]


def _shapes(forms: Counter[str], delimiter: str | None) -> Counter[tuple[bool, ...]]:
    """Count the rows of numbers by which of their cells are numeric."""
    shapes: Counter[tuple[bool, ...]] = Counter()
    for form, repeats in forms.items():
        cells = [to_cell(text.replace(",", ".")) for text in _split(form.replace("#0", "0"), delimiter)]
        if is_data(cells):
            shapes[tuple(map(is_numeric, cells))] += repeats
    return shapes


def _split(line: str, delimiter: str | None) -> list[str]:
    if "#" in line and line.lstrip()[0] != "#":
        line = re.split(r"\s#\s", line)[0]
    if delimiter is None:
        return _joined_with_units([text.strip('"') for text in line.split()])
    if '"' not in line:
        return line.split(delimiter)
    return next(csv.reader([line.replace("\0", "")], delimiter=delimiter, skipinitialspace=True))


def _joined_with_units(texts: list[str]) -> list[str]:
    """Make two cells of '5 deg 2 A'."""
    numbers, units = texts[::2], texts[1::2]
    alternates = [text[-1:].isdigit() for text in texts] == [True, False] * len(numbers)
    if alternates and any(map(kind_of, units)):
        return [number + unit for number, unit in zip(numbers, units, strict=True)]
    return texts
