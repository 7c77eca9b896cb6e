"""C as the compiler sees it, without comments and spacing: comparing it, and its checksum.

Released headers hold the checksum, so what counts as a token may never change.
"""

import re
import zlib
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|//[^\n]*", re.DOTALL)
_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?\w*|\w+|\S")
_FLOAT = re.compile(r"\d[\d.]*(?:e[-+]?\d+)?f")


def bare_code(text: str) -> str:
    """Return the C without its comments and line continuations. Every token stays on its line."""
    return _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text).replace("\\\n", "\n")


def checksum(texts: Iterable[str], name: str) -> int:
    """Return the checksum of a header and its source file, but for the value of NAME_CHECKSUM itself."""
    tokens, macro = _TOKEN.findall(bare_code("\n".join(texts))), f"{name.upper()}_CHECKSUM"
    if macro in tokens[:-1]:
        del tokens[tokens.index(macro) + 1]
    return zlib.crc32(" ".join(tokens).encode(errors="replace"))


def sealed(files: dict[str, str], name: str) -> dict[str, str]:
    """Return C files with their checksum as the value of NAME_CHECKSUM, which was 0UL."""
    define, value = f"#define {name.upper()}_CHECKSUM", checksum(files.values(), name)
    return {file: text.replace(f"{define} 0UL", f"{define} {value}UL") for file, text in files.items()}


def first_difference(text: str, expected: str) -> int | None:
    """Return the first line at which two C files differ, apart from comments, spacing and last digits."""
    found, wanted = _tokens(text), _tokens(expected)
    for (line, one), (before, other) in zip(found, _with_previous(wanted), strict=False):
        if one != other and not before.endswith("_CHECKSUM") and not _nearly_same(one, other):
            return line
    return None if len(found) == len(wanted) else found[min(len(found), len(wanted)) - 1][0]


def _with_previous(tokens: list[tuple[int, str]]) -> Iterable[tuple[str, str]]:
    return pairwise(["", *(token for _, token in tokens)])


def _nearly_same(one: str, other: str) -> bool:
    floats = _FLOAT.fullmatch(one) and _FLOAT.fullmatch(other) and one.count(".") < 2
    return bool(floats and np.isclose(float(one[:-1]), float(other[:-1]), rtol=1e-6, atol=0))


def _tokens(text: str) -> list[tuple[int, str]]:
    lines = enumerate(bare_code(text).split("\n"), start=1)
    return [(0, "")] + [(number, token) for number, line in lines for token in _TOKEN.findall(line)]
