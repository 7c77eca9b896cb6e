"""How a file is written: its encoding, separator and decimal mark, and which sheet holds the numbers."""

import re
from collections.abc import Sequence
from typing import Any

from srmtool.config.sources import DataFile
from srmtool.data.files.cells import GROUPED, WITH_UNIT, Dialect, Row, is_comment, is_data, to_cell
from srmtool.data.files.text import forms_of, row_shapes, sample
from srmtool.data.reading import as_reading, span
from srmtool.data.source import Source, dialect_of
from srmtool.data.spelling import normalise
from srmtool.data.table import refuse
from srmtool.data.units import kind_of
from srmtool.guess.vocabulary import meaning_of
from srmtool.support.files import marked_encoding
from srmtool.support.messages import printable

# UTF-8 is here for a file with a stray byte.
_CODE_PAGES = "cp1252 utf-8 gb18030 cp1251 cp932 cp950 cp850 mac_roman cp866 koi8_r cp949 cp1250 cp1254"
_COMMA_NUMBER = re.compile(r"[-+−]?[\d.'’\xa0\u202f ]*,\d+([eEdD][-+]?\d+)?")
_FOREIGN_WORD = re.compile(r"[^\x00-\x40\x5b-\x60\x7b-\x7f]+")
_WESTERN_WORD = re.compile(r"[°º±·×§©–—µ²³]|(?=.*[A-Za-z])(?!.*[^A-Za-z]{3})[A-Za-zÀ-ÿ°²³’]+")


def find_dialect(source: Source, keys: DataFile) -> tuple[DataFile, Dialect]:
    """Return the keys with these filled in, and the dialect. Digits are grouped only by a stated mark."""
    found: dict[str, Any] = {}
    if source.format in ("text", "script"):
        keys = keys.model_copy(update={"encoding": keys.encoding or _find_encoding(source.content)})
    if source.has_variables:
        return keys, Dialect()
    if source.format == "text":
        lines = sample(source.name, source.content, keys)
        found["separator"] = separator = keys.separator or _find_separator(lines)
        # A comma that parts cells is inside none, unless they are quoted.
        has_commas = not keys.decimal and ('"' if separator == "," else ",") in "".join(lines)
        rows = list(map(Dialect(separator).split, lines)) if has_commas else []
    else:
        found["sheet"] = keys.sheet or _find_sheet(source)
        sheet, (first, last) = source.workbook[0][source.sheet(as_reading(keys, **found))], span(keys.rows)
        # Numbers that were pasted as text are in the style of the file that they came from.
        chosen = sheet[first - 1 : last][:400]
        rows = [[cell if isinstance(cell, str) else "0" for cell in row] for row in chosen]
    filled = keys.model_copy(update=found | {"decimal": keys.decimal or _find_decimal(source.name, rows)})
    return filled, dialect_of(filled) if keys.decimal else dialect_of(filled)._replace(grouping="")


def holds_numbers(row: Row) -> bool:
    cells = [to_cell(cell.replace(",", ".")) if isinstance(cell, str) else cell for cell in row]
    return is_data(cells) and not is_comment(cells)


def _find_sheet(source: Source) -> str | int:
    titles = [title for title, rows in source.workbook[0].items() if any(map(holds_numbers, rows))]
    if len(titles) > 1:
        listed = printable(", ".join(map(repr, titles)))
        refuse(source.name, f"several sheets hold numbers: {listed}.", "Choose one with sheet.")
    return titles[0] if titles else 1


def _find_separator(lines: list[str]) -> str:
    """Return that with which most lines are rows of numbers of one shape."""
    forms = forms_of(lines)
    text = " " + "".join(form for form, _ in forms)
    shapes = {mark: row_shapes(forms, mark) for mark in "\t;,|， " if mark in text}
    cells = {mark: [rows * sum(shape) for shape, rows in own.items()] for mark, own in shapes.items()}
    return max(cells, key=lambda mark: max(cells[mark], default=0))


def _find_decimal(name: str, rows: Sequence[Sequence[str]]) -> str:
    data = list(filter(holds_numbers, rows)) if any("," in text for row in rows for text in row) else []
    texts = [text.strip() for row in data for text in row]
    with_units = [found[1] for found in map(WITH_UNIT.fullmatch, texts) if found]
    texts += with_units if len(with_units) >= len(data) else []  # a few are titles, perhaps in another style
    commas = list(filter(_COMMA_NUMBER.fullmatch, texts))
    points = [text for text in texts if "." in text and isinstance(to_cell(text), float)]
    if commas and (points or all(map(GROUPED.fullmatch, commas))):
        beside = f", since '{points[0]}' has a point" if points else ""
        cause = f"the comma in '{commas[0]}' could be a decimal mark or could group thousands{beside}."
        refuse(name, cause, 'Set decimal = "," or decimal = "." for this file.')
    return "," if commas else "."


def _find_encoding(content: bytes) -> str:
    """Return that which the file marks, or else that in which its words make sense."""
    ends = content[: 2**16].rpartition(b"\n")[0] or content, content[max(2**16, len(content) - 2**16) :]
    if (marked := marked_encoding(content)) or content.isascii():
        return marked or "utf-8"
    lines = b"\n".join([ends[0], ends[1].partition(b"\n")[2]]).removeprefix(b"\xef\xbb\xbf").splitlines()
    text = b"\n".join([line for line in lines if not line.isascii()][:50])
    if "\ufffd" not in text.decode(errors="replace"):
        return "utf-8"
    text = re.sub(rb"(?<=\d)\xa0", b" ", text[:20_000])  # a no-break space, as in '1 000'
    known = {page: _known_bytes(text, page) for page in _CODE_PAGES.split()}
    best = max(known, key=known.__getitem__)
    if known[best] or all(map(_WESTERN_WORD.fullmatch, _foreign_words(text.decode("cp1252", "replace")))):
        return best
    from charset_normalizer import from_bytes

    match = from_bytes(text).best()
    return match.encoding if match and not match.encoding.startswith("utf") else "cp1252"


def _foreign_words(text: str) -> list[str]:
    return [word for word in _FOREIGN_WORD.findall(text) if not word.isascii()]


def _known_bytes(text: bytes, page: str) -> int:
    """Count the bytes beyond ASCII that, in this code page, are part of a word or unit that srmtool knows."""
    words = _foreign_words(re.sub("（(.*?)）", r" （） \1 ", text.decode(page, errors="replace")))
    known = "".join(char for word in words if _is_known(word) for char in word if not char.isascii())
    return len(known.encode(page, errors="ignore"))


def _is_known(word: str) -> bool:
    parts = [part for part in normalise(word).split() if not (part.isascii() and part in word)]
    return bool(word == "（）" or kind_of(word) or any(meaning_of(part) or kind_of(part) for part in parts))
