"""Units that a spreadsheet shows in its cells through their number format, as `0.0 "Ncm"` does."""

import re
from functools import lru_cache

from srmtool.data.words.units import DEFAULT_UNITS, find_unit, kind_of


def as_shown(value: object, number_format: str | None) -> object:
    """Return a number with its format's unit, if that is not the one which would be assumed anyway."""
    unit = _unit_in(number_format) if number_format and type(value) in (int, float) else ""
    return f"{value:.16e} {unit}" if unit else value


def literals_in_ods(xml: bytes) -> list[str]:
    """Return the text in all of a document's number formats. calamine does not say whose they are."""
    return [text.decode(errors="replace") for text in re.findall(rb"<number:text>([^<]{1,40})<", xml)]


@lru_cache(maxsize=256)
def _unit_in(number_format: str) -> str:
    positive = number_format.split(";")[0]
    text = "".join(quoted or escaped for quoted, escaped in re.findall(r'"([^"]*)"|\\(.)', positive)).strip()
    # A comma after the digits shows thousands, so the unit is then not that of the number held.
    shows_thousands, kind = re.search(r"[0#],+(?![0#,])", positive), kind_of(text) or ""
    if shows_thousands or kind not in (*DEFAULT_UNITS, "ampere-turns"):
        return ""
    return "" if (unit := find_unit(text)) and unit.is_default(kind) else text
