"""Text files. They are read in pieces, and numpy reads each piece that holds nothing but numbers."""

import re
from itertools import chain, islice

import numpy as np

from srmtool.config.sources import DataFile
from srmtool.data.files.dialect import Dialect, find_dialect
from srmtool.data.files.encoding import find_encoding, read_pieces
from srmtool.data.files.grid import Grid
from srmtool.data.table import Table, check_shape, refuse
from srmtool.support import sizes
from srmtool.support.arrays import Array
from srmtool.support.messages import progress

_SAMPLE_LINES = 400
_SAMPLE_CHARACTERS = 2**20
_MAY_BE_DATA = re.compile(r"\s*(?:[^\s#%!]|# ?\d|#[A-Z/0]+[!?]|#N/A)")
_COUNTED_BYTES = 2**22


def read_text(name: str, content: bytes, keys: DataFile) -> Table:
    """Read delimited or fixed-width text."""
    rows = content.count(b"\n" if b"\n" in content[:_SAMPLE_CHARACTERS] else b"\r")
    check_shape(name, rows, 1)
    encoding = find_encoding(content)
    dialect = find_dialect(name, _sample(name, content, encoding, keys), keys.decimal)
    check_shape(name, rows, dialect.width)
    if len(content) > sizes.CELLS:  # the first rows may be narrower than the rest
        check_shape(name, rows, -(-_count_cells(content, dialect) // max(rows, 1)))
    grid = Grid(name, keys, dialect.width, spaced=dialect.delimiter is None)
    number = 1
    for piece in progress(read_pieces(name, content, encoding), name):
        lines = _lines(piece)
        _add_lines(grid, number, lines, dialect)
        number += len(lines)
        if number > grid.last_line:
            break
    return grid.table()


def _lines(piece: str) -> list[str]:
    """Split a piece, without FEMM's prompts. One character is found far faster than three."""
    return (piece.replace("-->", "") if ">" in piece else piece).split("\n")


def _sample(name: str, content: bytes, encoding: str, keys: DataFile) -> list[str]:
    """Return the first lines that are to be read, and neither empty nor comments."""
    pieces = read_pieces(name, content, encoding)
    first = next(pieces, "")
    if "\0" in first[:4096]:
        remedy = "Save it as CSV, xlsx, xls, ods, .mat or .npz."
        refuse(name, "this is neither text nor a known binary format.", remedy)
    lines = chain.from_iterable(_lines(piece) for piece in chain([first], pieces))
    start, end = keys.rows or (1, 5000)
    sample, size = [], 0
    for line in islice(
        filter(_MAY_BE_DATA.match, islice(lines, start - 1, min(end, sizes.ROWS + 1))), _SAMPLE_LINES
    ):
        sample.append(line)
        if (size := size + len(line)) > _SAMPLE_CHARACTERS:
            break
    return sample


def _count_cells(content: bytes, dialect: Dialect) -> int:
    """Count without decoding, which would take several times the file's size."""
    if dialect.delimiter:
        return content.count(dialect.delimiter.encode()) + content.count(b"\n")
    cells = 0
    for start in range(0, len(content), _COUNTED_BYTES):
        codes = np.frombuffer(content[start : start + _COUNTED_BYTES + 1].replace(b"\0", b""), np.uint8)
        cells += int(np.count_nonzero((codes[:-1] > 32) & (codes[1:] <= 32)))
    return cells


def _add_lines(grid: Grid, number: int, lines: list[str], dialect: Dialect) -> None:
    head = 0
    while head < len(lines) and not grid.begun:
        grid.add(number + head, dialect.cells(lines[head]))
        head += 1
    body = lines[head : grid.last_line - number + 1]
    if (numbers := _plain_numbers(body, dialect)) is not None:
        grid.add_numbers(number + head, numbers)
    else:
        for offset, line in enumerate(body, start=head):
            grid.add(number + offset, dialect.cells(line))


def _plain_numbers(lines: list[str], dialect: Dialect) -> Array | None:
    """Return the lines as numbers, or None if anything about them needs a closer look."""
    style, rows = dialect.style, len(lines)
    if not rows or not lines[0].strip() or style.decimal == dialect.delimiter:
        return None
    if style.decimal == ",":
        text = "\n".join(lines)
        if "." in text:
            return None
        lines = text.replace(",", ".").split("\n")
    # Some instruments end each row with a delimiter.
    trailing = dialect.delimiter and lines[0].endswith(dialect.delimiter)
    if trailing:
        lines = re.sub(rf"(?m){re.escape(dialect.delimiter or '')}$", "", "\n".join(lines)).split("\n")
    try:
        numbers = np.loadtxt(lines, delimiter=dialect.delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    return (
        numbers
        if numbers.shape == (rows, dialect.width - bool(trailing)) and np.isfinite(numbers).all()
        else None
    )
