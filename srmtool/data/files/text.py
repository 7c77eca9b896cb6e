"""Text files. They are read in pieces, and numpy reads each piece that holds nothing but numbers."""

import codecs
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

import numpy as np

from srmtool.config.sources import DataFile
from srmtool.data.files.cells import Dialect, is_comment, is_data, is_numeric, to_cell
from srmtool.data.reading import span
from srmtool.data.table import Collector, Table, check_shape, refuse
from srmtool.support import sizes
from srmtool.support.arrays import Array
from srmtool.support.files import marked_encoding
from srmtool.support.messages import progress

_PIECE = 2**16
_LONGEST_LINE = 32 * sizes.COLUMNS
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 400, 2**20
_MAY_BE_DATA = re.compile(r"\s*(?:[^\s#%!]|# ?\d|#[A-Z/0]+[!?]|#N/A)")


def read_text(name: str, content: bytes, keys: DataFile, dialect: Dialect) -> Table:
    """Read delimited or fixed-width text."""
    (first, last), count = span(keys.rows), content.count(b"\n" if b"\n" in content[: 2**20] else b"\r")
    width = usual_width(sample(name, content, keys), dialect.separator)
    check_shape(name, count, max(width, 1))
    if len(content) > sizes.CELLS:  # the first rows may be narrower than the rest
        check_shape(name, count, -(-_count_cells(content, dialect.separator) // max(count, 1)))
    rows, start = Collector(name, keys, width), 1
    for piece in progress(read_pieces(name, content, keys.encoding), name):
        lines = piece.split("\n")
        number, body = max(first, start), lines[max(first - start, 0) : last - start + 1]
        # The first row may be a matrix's axis, which would keep numpy from the rest.
        head = 0 if rows.lines else 1
        numbers = _plain_numbers(body[head:], dialect, width)
        for offset, line in enumerate(body if numbers is None else body[:head]):
            rows.add(number + offset, dialect.cells(line))
        if numbers is not None:
            rows.add_numbers(number + head, numbers)
        if (start := start + len(lines)) > last:
            break
    return rows.table()


def read_pieces(name: str, content: bytes, encoding: str | None) -> Iterator[str]:
    """Yield the text in pieces of whole lines, each without its last line end and FEMM's prompts."""
    stream, rest = io.BytesIO(content), ""
    stream.seek(3 * content.startswith(codecs.BOM_UTF8))
    # Text in UTF-16 or UTF-32 always shows it, and any other way to save it keeps the digits.
    narrow = encoding if encoding and "0".encode(encoding) == b"0" else "utf-8"
    decoded = io.TextIOWrapper(stream, marked_encoding(content) or narrow, errors="replace", newline="")
    while piece := decoded.read(_PIECE):
        text = (rest + piece).lstrip("\ufeff")
        if "\r" in text:
            # A line end that the piece cuts in two waits for the next.
            whole = text.rstrip("\r") if len(piece) == _PIECE and text.strip("\r") else text
            rest = text[len(whole) :]
            text = whole.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") + rest
        lines, found, rest = text.rpartition("\n")
        if max(len(rest), text.find("\n")) >= _LONGEST_LINE:
            refuse(name, f"a line is beyond the limit of {_LONGEST_LINE:,} characters.", "Check the file.")
        if found:
            yield lines.replace("-->", "") if ">" in lines else lines  # one character is found far faster
    if rest := rest.rstrip("\x1a\0\r"):
        yield rest.replace("-->", "")


def read_lines(name: str, content: bytes, encoding: str | None) -> Iterator[str]:
    for number, piece in enumerate(read_pieces(name, content, encoding)):
        if not number and "\0" in piece[:4096]:
            remedy = "Save it as CSV, xlsx, xls, ods, .mat or .npz."
            refuse(name, "this is neither text nor a known binary format.", remedy)
        yield from piece.split("\n")


def sample(name: str, content: bytes, keys: DataFile) -> list[str]:
    """Return the first lines that are to be read, and neither empty nor comments."""
    first, last = span(keys.rows)
    chosen = islice(read_lines(name, content, keys.encoding), first - 1, min(last, first + 5000))
    lines, size = [], 0
    for line in islice(filter(_MAY_BE_DATA.match, chosen), _SAMPLE_LINES):
        lines.append(line)
        if (size := size + len(line)) > _SAMPLE_CHARACTERS:
            break
    return lines


@lru_cache(maxsize=8)
def row_shapes(forms: tuple[tuple[str, int], ...], separator: str) -> Counter[tuple[bool, ...]]:
    """Count the rows of numbers by which of their cells are numeric."""
    shapes: Counter[tuple[bool, ...]] = Counter()
    for form, repeats in forms:
        texts = Dialect(separator).split(form.replace("#0", "0"))
        cells = [to_cell(text.replace(",", ".")) for text in texts]
        if is_data(cells) and not is_comment(cells):
            shapes[tuple(map(is_numeric, cells))] += repeats
    return shapes


def usual_width(lines: list[str], separator: str) -> int:
    widths = Counter(map(len, row_shapes(forms_of(lines), separator).elements()))
    return max(widths, key=widths.__getitem__, default=0)


def forms_of(lines: list[str]) -> tuple[tuple[str, int], ...]:
    """Count the lines with every number written alike, so that few differ."""
    return tuple(Counter(re.sub("[0-9]+", "0", "\n".join(reversed(lines))).split("\n")).items())


def _count_cells(content: bytes, separator: str) -> int:
    """Count without decoding, which would take several times the file's size."""
    if separator != " ":
        return content.count(separator.encode()) + content.count(b"\n")
    parts = (content[at : at + 2**22 + 1].replace(b"\0", b"") for at in range(0, len(content), 2**22))
    inked = (np.frombuffer(part, np.uint8) > 32 for part in parts)
    return sum(int(np.count_nonzero(part[:-1] & ~part[1:])) for part in inked)


def _plain_numbers(lines: list[str], dialect: Dialect, width: int) -> Array | None:
    """Return the lines as numbers, or None if anything about them needs a closer look."""
    separator, count = dialect.separator, len(lines)
    if not count or not lines[0].strip() or dialect.decimal == separator:
        return None
    if dialect.decimal == ",":
        if "." in (text := "\n".join(lines)):
            return None
        lines = text.replace(",", ".").split("\n")
    # Some instruments end each row with a separator.
    if trailing := separator != " " and lines[0].endswith(separator):
        lines = [line.removesuffix(separator) for line in lines]
    try:
        numbers = np.loadtxt(lines, delimiter=None if separator == " " else separator, comments=None, ndmin=2)
    except ValueError:
        return None
    return numbers if numbers.shape == (count, width - trailing) and np.isfinite(numbers).all() else None
