"""Numbers and words as C text, and the way back."""

import re
import textwrap
from dataclasses import dataclass

import numpy as np

from srmtool.config.export import EntryType
from srmtool.firmware.tokens import bare_code
from srmtool.support.arrays import Array, Integers
from srmtool.support.messages import printable
from srmtool.support.spelling import to_ascii

# Where char has 16 bits there is no uint8_t.
C_TYPES: dict[EntryType, str] = {"u8": "uint_least8_t", "u16": "uint16_t", "f32": "float"}
_ENTRY_TYPES: dict[str, EntryType] = {c_type: entry for entry, c_type in C_TYPES.items()} | {"uint8_t": "u8"}


def c_float(value: float) -> str:
    """Return the shortest C literal for the nearest float."""
    return f"{np.float32(value)!s}f"


def literal_lines(values: Array | Integers, entry_type: EntryType) -> list[str]:
    """Return the values as lines of an initialiser, each of which ends in a comma."""
    literals = (
        c_float(value) if entry_type == "f32" else str(int(value)) for value in values.ravel().tolist()
    )
    return textwrap.wrap(", ".join(literals) + ",", 96, break_on_hyphens=False)


def comment_lines(text: str) -> list[str]:
    """Return a user's text as lines of ASCII that neither end a comment, open one, nor hold a trigraph."""
    plain = to_ascii(printable(text.replace("\n", " ")))
    apart = re.sub(r"\*(?=/)|/(?=[*/])|\?(?=\?)", r"\g<0> ", plain)
    return textwrap.wrap(apart, 96, break_on_hyphens=False)


class UnreadableError(Exception):
    """The C is not in the shape that srmtool writes."""


def require(condition: object) -> None:
    """Refuse numbers that no export holds, before memory or time is spent on them."""
    if not condition:
        raise ValueError


@dataclass(frozen=True)
class Stored:
    """The macros and arrays of generated C, however it is spaced. Their names are without the prefix."""

    name: str
    code: str
    macros: dict[str, str]

    @classmethod
    def of(cls, text: str, name: str) -> "Stored":
        code = bare_code(text)
        number = r"[(\s]*(?:uint32_t\s*\)\s*)?(\d[\d.e+-]*)"
        return cls(name, code, dict(re.findall(rf"#\s*define\s+{name.upper()}_(\w+)\s{number}", code)))

    def whole(self, macro: str) -> int:
        return int(self._macro(macro))

    def real(self, macro: str) -> float:
        value = float(self._macro(macro))
        require(0 <= value < 1e38)
        return value

    def phase(self, macro: str) -> int | None:
        """Return a phase that only some headers have."""
        return self.whole(macro) % 65536 if macro in self.macros else None

    def array(self, array: str) -> tuple[EntryType, Array]:
        """Return an array's type and its values, flat."""
        head = rf"\b({'|'.join(_ENTRY_TYPES)})\s+{self.name}_{array}\s*\["
        found = re.search(head + r"[^=;]*=\s*{([^;]*)}\s*;", self.code)
        if not found:
            raise UnreadableError(f"the array {self.name}_{array} is missing")
        values = np.array([float(item.rstrip("fu")) for item in re.findall(r"[^\s,{}]+", found[2])])
        require(len(values) and np.all(np.abs(values) < 1e38))
        return _ENTRY_TYPES[found[1]], values.astype(np.float32).astype(float)

    def _macro(self, macro: str) -> str:
        if macro not in self.macros:
            raise UnreadableError(f"the macro {self.name.upper()}_{macro} is missing or no number")
        return self.macros[macro]
