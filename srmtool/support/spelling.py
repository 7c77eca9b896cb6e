"""Symbols in ASCII, for consoles and C comments that cannot hold them."""

import unicodedata

_SPELLED = {
    "°": " deg", "·": " ", "×": "x", "²": "^2", "³": "^3", "±": "+/-", "−": "-", "–": "-", "—": "-",
    "√": "sqrt", "≤": "<=", "≥": ">=", "≈": "~", "→": "->", "…": "...", "µ": "u", "Ω": "ohm", "Σ": "sum ",
    "‘": "'", "’": "'", "“": '"', "”": '"', "λ": "lambda",
}  # fmt: skip


def to_ascii(text: str) -> str:
    """Return the text with Greek letters named, accents dropped, and whatever else is left as escapes."""
    return "".join(char if char.isascii() else _spell(char) for char in text)


def spell_unencodable(error: UnicodeError) -> tuple[str, int]:
    """Handle an encoding error, as `codecs.register_error` asks."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return to_ascii(error.object[error.start : error.end]), error.end


def _spell(char: str) -> str:
    if spelled := _SPELLED.get(unicodedata.normalize("NFC", char)):
        return spelled
    if (name := unicodedata.name(char, "")).startswith("GREEK") and " LETTER " in name:
        return name.split(" LETTER ")[1].split(" WITH ")[0].lower()
    plain = "".join(part for part in unicodedata.normalize("NFKD", char) if not unicodedata.combining(part))
    return plain.encode("ascii", "backslashreplace").decode()
