"""What a title says: which quantity a column holds, and in which unit."""

import math
import re

from srmtool.data.table import Table
from srmtool.support.messages import printable

_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9, "k": 1e3, "c": 1e-2}
_SPELLINGS = {
    "torque": ("nm", "newtonmeter", "newtonmetre"),
    "flux": ("wb", "weber", "vs", "wbt", "wbturns"),
    "inductance": ("h", "henry"),
    "current": ("a", "amp", "amps", "ampere", "amperes"),
}
# Every known unit in lower case: its quantity, and its size in SI units.
UNITS: dict[str, tuple[str, float]] = {
    prefix + spelling: (quantity, size)
    for quantity, spellings in _SPELLINGS.items()
    for spelling in spellings
    for prefix, size in _PREFIXES.items()
    if prefix != "c" or quantity == "torque"
} | {
    "nmm": ("torque", 1e-3),
    "ncm": ("torque", 1e-2),
    **dict.fromkeys(("ozin", "inoz", "ozfin"), ("torque", 0.00706155181)),
    **dict.fromkeys(("lbin", "inlb", "lbfin"), ("torque", 0.112984829)),
    **dict.fromkeys(("lbft", "ftlb", "lbfft"), ("torque", 1.35581795)),
    **dict.fromkeys(("deg", "degs", "degree", "degrees", "°", "º", "grad"), ("angle", math.pi / 180)),
    **dict.fromkeys(("rad", "radian", "radians"), ("angle", 1.0)),
    "mrad": ("angle", 1e-3),
}
_ROLES = {
    "direction": "direction|dir",
    "torque": "torque|trq|tq|te|tem|moment|drehmoment",
    "flux": "flux|psi|lam+b?da|linkage|ψ|λ",
    "inductance": "inductance",
    "current": "currents?|amps|strom",
    "angle": "angles?|ang|theta.?|phi|pos|positions?|rotation|winkel|θ|φ",
    "motor": "motor|specimen|serial",
    "tooth": "tooth",
    "coil": "coil|phase",
}
_SYMBOLS = {"current": "[Ii][a-dsuvw]?", "torque": "T[a-duvw]?", "inductance": "L[a-duvw]?"}
_BRACKETED = re.compile(r"\[([^][]*)\]|\(([^()]*)\)")
_ELECTRICAL = re.compile(r"elec|(?<![a-z])el(?![a-z])|°\s?e\b|\bedeg|_e(?![a-z])", re.IGNORECASE)
_NUMBER_WITH_UNIT = re.compile(
    r"(?<![\w.,])([-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)[ _]?([a-z°º]+)(?![a-z])", re.I
)


def known_unit(text: str) -> tuple[str, float] | None:
    """Return the quantity and size of a unit, however it is spelt."""
    bare = re.sub(r"mech\w*|elec\w*|\bel\b|[\s·⋅*._-]", "", text.lower().replace("µ", "u").replace("μ", "u"))
    return UNITS.get(bare) or (UNITS["deg"] if bare in ("°e", "°m", "edeg") else None)


def unit_text(title: str) -> str:
    """Return the unit that a title states: in brackets, or as its last word."""
    brackets = [(square or round_).strip() for square, round_ in _BRACKETED.findall(title)]
    words = re.split(r"[\s_/,]+", _BRACKETED.sub("", title).strip())
    # A lone letter at the end, as in 'Torque A', names a coil.
    last = [word for word in words[-1:] if known_unit(word) and (len(word) > 1 or word in "°º")]
    squares = re.findall(r"\[\s*([^][]*[^][\s])\s*\]", title)
    return next(filter(known_unit, brackets), None) or next(iter(squares + last), "") or _odd_unit(brackets)


def _odd_unit(brackets: list[str]) -> str:
    """Return round brackets that look like a unit, and not like a remark or an argument."""
    return next(
        (text for text in brackets if re.search(r"^\w{1,3}[·*. -]\w{1,2}$|^rev$|^counts?$", text)), ""
    )


def role_of(title: str) -> str | None:
    """Return what a column with this title holds."""
    bare = _BRACKETED.sub(" ", title)
    words = [word.lower() for word in re.findall(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![a-z])", bare)]
    roles = [role for role, names in _ROLES.items() if any(re.fullmatch(names, word) for word in words)]
    if unit := known_unit(unit_text(title)):
        return unit[0]
    symbol = re.sub(r"[\s\d_]", "", bare)
    return next(iter(roles + [role for role, form in _SYMBOLS.items() if re.fullmatch(form, symbol)]), None)


def axis_value(title: str) -> tuple[str, float, str] | None:
    """Read a title such as '7A' or "Torque - I='500mA'": the role, the number, and its unit."""
    for number, unit in _NUMBER_WITH_UNIT.findall(title.replace("_", " ")):
        if (known := known_unit(unit)) and known[0] in ("angle", "current"):
            return known[0], float(number.replace(",", ".")), unit
    return None


def find_unit(table: Table, role: str, title: str, override: str | None, teeth: int = 1) -> tuple[float, str]:
    """Return the factor to SI units, angles to electrical radians, and the unit's name for the summary."""
    key = {"angle": "angle_unit", "current": "current_unit"}.get(role, "value_unit")
    stated = override or unit_text(title) or _unit_above(table, role, key)
    default = {"angle": "deg", "current": "A", "torque": "N·m", "flux": "Wb", "inductance": "H"}[role]
    unit = known_unit(stated or default)
    if unit is None or unit[0] != role:
        table.refuse(
            f"'{printable(stated[:40])}' is no unit of {role} that srmtool knows.",
            f'Set {key} for this file, for example to "{default}"'
            + (", and check quantity." if key == "value_unit" else "."),
        )
    name = printable(stated or default)
    if role != "angle":
        return unit[1], name + ("" if stated else " (assumed)")
    electrical = bool(_ELECTRICAL.search(override or f"{title} {stated}"))
    name = "deg" if unit[1] == math.pi / 180 else name.split("_")[-1]
    name = f"{'electrical' if electrical else 'mechanical'} {name}"
    return unit[1] * (1 if electrical else teeth), name + ("" if stated else " (assumed)")


def _unit_above(table: Table, role: str, key: str) -> str:
    """Return a unit from the lines above the titles, such as 'Torque in mNm'."""
    text = table.preamble[-4000:]
    stated = [square or round_ for square, round_ in _BRACKETED.findall(text)]
    stated += re.findall(r"\bin ((?:elec\w* )?[^\s,;)]+)", text)
    clear = {unit: word for word in stated if (unit := known_unit(word)) and unit[0] == role}
    loose = {
        unit: word
        for word in re.findall(r"[^\W\d_]+", text)
        if (unit := known_unit(word)) and unit[0] == role
    }
    # Short units are also ordinary words, and the default unit changes nothing.
    odd = [word for unit, word in loose.items() if unit not in clear and unit[1] != 1 and len(word) > 1]
    odd = (
        [word for unit, word in loose.items() if unit not in clear and unit[1] == 1]
        if role == "angle"
        else odd
    )
    if len(clear) > 1 or (odd and role != "current"):
        mentioned = printable(" and ".join([*clear.values(), *odd]))
        table.refuse(
            f"the text above the numbers mentions {mentioned}.", f"Set {key} to the unit of the {role}."
        )
    return next(iter(clear.values()), "")
