"""Units: the plain ones from a table, and all others through Pint, which takes a while to load."""

import math
import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

from srmtool.data.spelling import normalise

DEGREE = math.pi / 180
DEFAULT_UNITS = {"angle": "deg", "current": "A", "torque": "N·m", "flux": "Wb", "inductance": "H"}
DEFAULT_UNITS |= {"voltage": "V", "time": "s"}
ELECTRICAL = r"el|[eé]lect?|elek|elektr|[eé]l[eé][ckt]?tr(?:ic|iq|is|yc|ik)\w*|эл|электр(?!омаг)\w*"
MECHANICAL = r"mech|mec|m[eé]c+h?[aá]ni[cqs]\w*|mekani\w*|мех|механ\w*|геом\w*"

_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "micro": 1e-6, "n": 1e-9, "k": 1e3, "kilo": 1e3}
_SPELLINGS = {
    "torque": "nm newtonmeter newtonmetre newtonmeters newtonmetres",
    "flux": "wb weber webers vs wbt wbturn wbturns weberturn weberturns",
    "inductance": "h henry henries",
    "current": "a amp amps ampere amperes",
    "ampere-turns": "at aturn aturns ampturn ampturns ampereturn ampereturns aw awdg amperewindungen",
    "voltage": "v volt volts",
    "time": "s sec second seconds",
}
_OTHERS = {
    ("torque", 1e-3): "nmm",
    ("torque", 1e-2): "ncm cnm",
    ("torque", 0.00706155181): "ozin inoz ozfin",
    ("torque", 0.112984829): "lbin inlb lbfin",
    ("torque", 1.35581795): "lbft ftlb lbfft",
    ("angle", DEGREE): "deg degs degree degrees ° grad °e °m edeg mdeg dege degm",
    ("angle", 1.0): "rad rads radian radians",
    ("angle", 1e-3): "mrad",
    ("other", 1.0): "rpm rad/s deg/s 1/min u/min °c degc °f % hz ohm ω kw mm",
}
_PLAIN = {
    prefix + spelling: (kind, size)
    for kind, spellings in _SPELLINGS.items()
    for spelling in spellings.split()
    for prefix, size in _PREFIXES.items()
    if kind != "ampere-turns" or prefix in ("", "k")
} | {spelling: unit for unit, spellings in _OTHERS.items() for spelling in spellings.split()}
del _PLAIN["mdeg"]  # millidegrees, or mechanical ones

_RUSSIAN_WORDS = {"градус(ы|ов|ах)?|град": "deg", "рад": "rad", "вб": "wb", "гн": "h", "мк": "u", "гс": "gf"}
_RUSSIAN_WORDS |= {"см": "cm", "вит(ки|ков)?": "turns"}
_RUSSIAN_LETTERS = str.maketrans("мнкасвгµμ", "mnkasvguu")
_FACTOR = re.compile(
    r"[x×*]?\s*(?:10\s*(?:\^|\*\*|(?=-))[({]?(?P<power>[-+]?\d\d?)[)}]?"
    r"|(?P<number>\d+(?:\.\d+)?(?:e[-+]?\d\d?)?))"
    r"\s*[x×*·]?\s*(?P<unit>\D+)"
)
# Engineers write the mass for its weight, in either order, with or without a mark between.
_FORCES = dict.fromkeys(("lb", "lbf", "lbs", "lbfs", "pound", "pounds"), "lbf")
_FORCES |= dict.fromkeys(("oz", "ozf", "ounce", "ounces"), "ozf") | dict.fromkeys(("kg", "kgf", "kp"), "kgf")
_FORCES |= {"g": "gf", "gf": "gf", "p": "gf", "dyn": "dyn", "dyne": "dyn"}
_FORCES |= {"mn": "mN", "dan": "daN", "dn": "dN", "kn": "kN", "un": "uN", "n": "N"}
_ARMS = {"mm": "mm", "cm": "cm", "m": "m", "in": "inch", "inch": "inch", "inches": "inch"}
_ARMS |= dict.fromkeys(("ft", "foot", "feet"), "ft")
_FRAME = re.compile(rf"(?i)(?<![^\W\d_])(?:{ELECTRICAL}|{MECHANICAL})(?![^\W\d_])\.?")


class Unit(NamedTuple):
    """kind: the quantity that it measures. size: in SI units. name: as the file spells it."""

    kind: str
    size: float
    name: str

    def measures(self, kind: str) -> bool:
        return self.kind == kind or (self.kind, kind) == ("ampere-turns", "current")

    def equals(self, other: "Unit") -> bool:
        return self.kind == other.kind and math.isclose(self.size, other.size, rel_tol=1e-6)

    def is_default(self, kind: str) -> bool:
        """Say whether this is the unit that is assumed where a file states none."""
        default = plain_unit(DEFAULT_UNITS.get(kind, ""))
        return bool(default and self.equals(default))


@lru_cache(maxsize=4096)
def plain_unit(text: str) -> Unit | None:
    """Return a common unit, however it is spelt."""
    found = _PLAIN.get("deg" if text.strip() == "MDeg" else _squeezed(text))  # Motor-CAD's mechanical ones
    return Unit(*found, text.strip()) if found else None


def kind_of(text: str) -> str | None:
    """Return what a unit measures, where that can be told without Pint."""
    unit = plain_unit(text)
    return unit.kind if unit else "torque" if _force_times_arm(text) else None


@lru_cache(maxsize=4096)
def find_unit(text: str) -> Unit | None:
    """Return any unit that can be understood, such as 'kgf·cm' or '10^-3 Nm'."""
    if unit := plain_unit(text):
        return unit
    if scaled := _FACTOR.fullmatch(normalise(text).strip().removeprefix("elec_")):
        factor = 10.0 ** int(scaled["power"]) if scaled["power"] else float(scaled["number"])
        unit = find_unit(scaled["unit"])
        return unit._replace(size=factor * unit.size, name=text.strip()) if unit and factor else None
    bare = _without_frame(normalise(text)).strip(" _")
    expression = _force_times_arm(text) or re.sub(r"[\s·*.-]+", "*", bare)
    # Pint evaluates arithmetic too, so it is given names alone.
    if not re.fullmatch(r"[^\W\d]{1,24}([*/][^\W\d]{1,24}){0,3}", expression) or expression == "mdeg":
        return None
    found = _ask_pint(expression)
    return Unit(*found, text.strip()) if found else None


def is_electrical(text: str) -> bool:
    """Say whether a unit or a title calls its angle electrical."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_\d]", " ", normalise(text))
    marks = r"°\s?e\b|\bedeg|deg\s?e\b|(_|θ|theta)e(?![a-z])|elec(deg|rad|ang|pos)|(ta|le|os|deg|rad)elec"
    return bool(re.search(rf"(?i)\b({ELECTRICAL})\b", spaced) or re.search(f"(?i){marks}", text))


def _without_frame(text: str) -> str:
    """Drop 'electrical' and 'mechanical', which say which angle it is and not how large its unit."""
    return _FRAME.sub("", re.sub(r"(?i)(?<=deg|rad)(?=el|mech)|(?<=elec|mech)(?=deg|rad)", " ", text))


@lru_cache(maxsize=4096)
def _squeezed(text: str) -> str:
    text = _without_frame(normalise(text)).lower()
    if not text.isascii():
        for russian, latin in _RUSSIAN_WORDS.items():
            text = re.sub(russian, latin, text)
    text = re.sub(r"(?<=[av])[\s_]*(rms|dc|peak|pk)$", "", text.translate(_RUSSIAN_LETTERS).strip())
    return re.sub(r"[\s·*×._,-]", "", text)


@lru_cache(maxsize=4096)
def _force_times_arm(text: str) -> str | None:
    bare = _squeezed(text)
    for cut in range(1, len(bare)) if 2 < len(bare) < 14 else ():
        for force, arm in ((bare[:cut], bare[cut:]), (bare[cut:], bare[:cut])):
            force, arm, is_reversed = _FORCES.get(force, ""), _ARMS.get(arm, ""), not bare.startswith(force)
            # 'pin' and 'inn' are words, so only pounds and ounces go with inches and feet.
            imperial = force in ("ozf", "lbf")
            is_in_order = not is_reversed or imperial or force == "kgf"
            if force and arm and is_in_order and imperial == (arm in ("inch", "ft")):
                return f"{force}*{arm}"
    return None


def _ask_pint(expression: str) -> tuple[str, float] | None:
    registry = _registry()
    try:
        given = registry.Quantity(1.0, registry.parse_units(expression)).to_base_units()
    except Exception:  # Pint raises many kinds of error on text that is no unit
        return None
    for kind, name in (DEFAULT_UNITS | {"angle": "rad", "torque": "N*m"}).items():
        # Equal base units, and not just dimensions: Pint takes a count for an angle, and a turn for 2π.
        wanted = registry.Quantity(1.0, name).to_base_units()
        if given.units == wanted.units:
            size = float(given.magnitude / wanted.magnitude)
            # A calorie is no torque, and PA is more likely a remark than a petaampere.
            is_energy = kind == "torque" and not re.search(r"[*_]|J$|joules?$", expression)
            return ("other", 1.0) if is_energy or not 1e-13 < size < 1e7 else (kind, size)
    return "other", 1.0


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("@alias turn = rev = revs")
    registry.define("@alias grade = Gon")
    return registry
