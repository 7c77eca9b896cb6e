"""Finding a text file's encoding, and reading it in pieces."""

import codecs
import io
import re
from collections.abc import Iterator

from srmtool.data.table import refuse
from srmtool.data.words.units import kind_of
from srmtool.data.words.vocabulary import meaning_of, normalise
from srmtool.support import sizes

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    "cp1252",
    "utf-8",  # with a stray byte
    "gb18030",
    "cp1251",
    "cp932",
    "cp950",
    "cp850",
    "mac_roman",
    "cp866",
    "koi8_r",
    "cp949",
)
_END_BYTES = 2**16
_PIECE = 2**16
_LONGEST_LINE = 32 * sizes.COLUMNS
_FOREIGN_WORD = re.compile(r"[^\x00-\x40\x5b-\x60\x7b-\x7f]+")
_WESTERN_WORD = re.compile(r"[°º±·×§©–—µ²³]|(?=.*[A-Za-z])(?!.*[^A-Za-z]{3})[A-Za-zÀ-ÿ°²³’]+")


def find_encoding(content: bytes) -> str:
    """Return the encoding that the file marks, or else that in which its words make sense.

    Digits are the same in every code page, and a garbled unit is refused, so a wrong guess misreads nothing.
    """
    if marked := next((name for mark, name in _MARKS.items() if content.startswith(mark)), None):
        return marked
    head = content[:400]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if content.isascii() or _is_utf8(content):
        return "utf-8-sig"
    ends = (
        content[:_END_BYTES] + b"\n" + content[_END_BYTES:][-_END_BYTES:]
        if len(content) < 2**24
        else content[:_END_BYTES]
    )
    text = b"\n".join(
        [line[:400] for line in ends.removeprefix(codecs.BOM_UTF8).splitlines() if not line.isascii()][:50]
    )
    known = {page: _known_bytes(text, page) for page in _CODE_PAGES}
    best = max(known, key=known.__getitem__)
    if known[best] or all(
        map(_WESTERN_WORD.fullmatch, _foreign_words(text.decode("cp1252", errors="replace")))
    ):
        return best
    from charset_normalizer import from_bytes

    match = from_bytes(text).best()
    # What is not Unicode keeps the ASCII characters, which carry the numbers.
    return match.encoding if match and not match.encoding.startswith("utf") else "cp1252"


def read_pieces(name: str, content: bytes, encoding: str) -> Iterator[str]:
    """Yield the text in pieces of whole lines, each without its last line end."""
    stream = io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace", newline="")
    rest = ""
    while piece := stream.read(_PIECE):
        text = (rest + piece).lstrip("\ufeff")
        if "\r" in text:
            # A line end that the piece cuts in two waits for the next.
            whole = text.rstrip("\r") if len(piece) == _PIECE and text.strip("\r") else text
            text = (
                whole.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") + text[len(whole) :]
            )
        lines, found, rest = text.rpartition("\n")
        if max(len(rest), text.find("\n")) >= _LONGEST_LINE:
            refuse(
                name, f"a line is longer than the limit of {_LONGEST_LINE:,} characters.", "Check the file."
            )
        if found:
            yield lines
    if rest := rest.rstrip("\x1a\0\r"):
        yield rest


def _is_utf8(content: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), _END_BYTES):
            decoder.decode(content[start : start + _END_BYTES], start + _END_BYTES >= len(content))
    except UnicodeDecodeError:
        return False
    return True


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
