"""What a title says: which quantity a column holds, and the text in it that may be a unit."""

import re
from functools import lru_cache
from typing import NamedTuple

from srmtool.data.reading import VALUES
from srmtool.data.spelling import normalise
from srmtool.data.units import DEGREE, Unit, find_unit, is_electrical, kind_of, plain_unit
from srmtool.guess.conditions import Condition, take_conditions
from srmtool.guess.vocabulary import LABELS, MEASURED, is_ordinary, meaning_of, symbol_meaning, words_of

BRACKETED = re.compile(r"\[([^][]*)\]|\{([^{}]*)\}(?!\s*\w)|\(((?:[^()]|\([^()]*\))*)\)|<([^<>@]*)>")
_MARK = re.compile(r"[/,:=]|\s(?:in|en|в)\s")
_UNIT_WORD = re.compile(r"(?i)^\s*(?:(?:units?|einheit(?:en)?|ед\.?(?: изм\.?)?)\b\s*[:=]?|in\s(?!lb|oz))\s*")
_DECADE = re.compile(r"[\[(]\s*(?:0[.,]0*1|[x×]\s*10+|1e[-+]?\d+)\s*[^\W\d]+\s*[\])]")
# '2 Nm' is an amount, such as a sensor's range, where '0.001 Nm' and 'x10 Nm' are units.
_AMOUNT = re.compile(r"(?!0\.0*1\D)[\d.]+\s*([^\W\d][^\d]*)")
_SCALE = re.compile(
    r"(?<![a-zA-Z])[x×]\s*(?:10+|0\.0*1|1e[-+]?\d+)\b\S*|\*\s*1000+|\b10\s*\^\S+|\b1e[-+]?\d+"
)
_GLUED_UNIT = re.compile(r"(?i)(torque|trq|current|angle|theta|flux|psi|inductance|time|voltage)(\w{2,})")
_ASIDE = ("remark", "link")
_ACRONYM = re.compile(r"(?!LSB|ADC|PU|RPM)[A-Z]{2,}\d*")
_UNIT_PARTS = re.compile(
    r"(?i)(?<![a-z])(?:milli|micro|kilo|centi|newton|met(?:er|re)|gram|pound|ounce|inch|foot|amp(?!li)|weber"
    r"|henry|volt|revol|degree|radian|arc[ ms]|percent|normali|scaled"
    r"|(?:(?:count|tick|step|increment|pulse|turn"
    r"|unit|digit|bit|line|rev)s?|pu|lsb|adc|gon|p\.u|kgf?|kp|cm|oz|lbf?|ft)\b(?!\.? ?(?-i:[A-Z\d]+)$))"
    r"|[·*^%°]|(?<!\bw)(?<=[^\W\d])/|(?-i:^[a-z]{1,2}(?:Nm|Wb|Mx|A|H)$)"
)


class Slot(NamedTuple):
    """Text where a unit may stand. place: 'square' or 'round' brackets, 'marked' by a slash, or 'loose'."""

    text: str
    place: str


class Statement(NamedTuple):
    """What text says of a unit. doubt: text that may be another. is_firm: that it can be nothing else."""

    unit: Unit | None = None
    doubt: str = ""
    is_firm: bool = False


class Title(NamedTuple):
    """role: from words and unit; 'other' if it is something else. named: the same from words alone.

    hints: every role that any part of the title points to.
    scale: a factor outside the unit, as in 'Torque ×1000', which may have been applied or be still to apply.
    """

    role: str | None
    named: str | None
    hints: set[str | None]
    slots: tuple[Slot, ...]
    conditions: tuple[Condition, ...]
    scale: str

    def statement(self, kind: str, one_a_coil: bool = False) -> Statement:
        """Return the unit of this kind that the title states, and the text that puts it in doubt."""
        slots = [slot for slot in self.slots if not _is_coil_letter(slot, kind, one_a_coil)]
        if any(slot.place == "square" and not is_ordinary(slot.text) for slot in slots):
            slots = [slot for slot in slots if slot.place != "loose"]  # a stray word yields to brackets
        doubts = [slot for slot in slots if may_be_unit(slot, kind)]
        doubts = [
            one for one in doubts if one.place != "loose" or not meaning_of(one.text)
        ] or doubts  # 'amps'
        units = _units([one for one in doubts if kind_of(one.text)], kind) or _units(doubts, kind)
        if self.named == "ampere-turns" and kind == "current":  # which are often given in plain A
            units = [unit._replace(kind=self.named) for unit in units or [Unit(kind, 1.0, "A-turns")]]
        if units:
            rivals = [unit.name for unit in units if not unit.equals(units[0])]
            return Statement(units[0], next(iter(rivals), self.scale))
        for one in self.conditions if kind == "flux" else ():  # 'Flux (mWb) 1' numbers a column of flux
            if one.role == kind and one.named and (unit := find_unit(one.unit)) and unit.measures(kind):
                return Statement(unit)
        for one in self.conditions if kind == self.named else ():  # 'Current (100 to 300 mA)'
            if one.role == kind and (unit := plain_unit(one.unit)) and unit.size not in (1, DEGREE):
                return Statement(doubt=f"{one.number:g} {one.unit}")
        firm = [one.text for one in doubts if one.place == "square" and not _ACRONYM.fullmatch(one.text)]
        return Statement(None, (firm or [one.text for one in doubts] or [self.scale])[0], bool(firm))


def may_be_unit(slot: Slot, kind: str) -> bool:
    """Tell what may be a unit from a remark, such as a maker, a method or a frequency."""
    text = slot.text
    if kind_of(text) or is_ordinary(text):
        return bool(kind_of(text))
    # 'Nm/10' and '10^-3 N·m' hold a unit, but the A of 'run A' is none.
    words = [word for word in re.findall(r"[^\W\d_]{2,}", text) if word not in ("at", "vs")]
    units = [find_unit(one) for one in [*words, re.sub(r".*\d\W*", "", text)] if kind_of(one) == kind]
    if units and units[0]:
        return not (_AMOUNT.fullmatch(text) and units[0].size == 1)
    is_figure = re.search(r"\d", text) and not re.search(r"[/^*]\s*\d|^1/|^0\.0*1\D", text)
    if slot.place != "square" and (is_figure or any(meaning_of(word) in MEASURED[:5] for word in words)):
        return False
    # Symbols are short and seldom capitals, and a word of another script cannot be judged.
    is_opaque = re.fullmatch(r"[a-z]{1,5}|[^\W\d]|[a-z]+[A-Z]\w?|[-?]", text) or re.search(r"[^\0-ɏ]", text)
    return bool(slot.place == "square" or _UNIT_PARTS.search(text) or (is_opaque and slot.place != "loose"))


@lru_cache(maxsize=8192)
def parse_title(text: str) -> Title:
    """Take a title apart, accounting for every word of it."""
    text = re.sub(r"(?i)\bs\s?/\s?n\b", "serial", normalise(text[:400]))
    conditions, rest = take_conditions(text)
    if _DECADE.search(text) and [one.role for one in conditions] == [_named_role(BRACKETED.sub(" ", text))]:
        rest = text  # 'Current (0.1 A)' may just as well give a unit
    rest = re.sub(r"[\w$]+='[^']*'|(?i:(/|\bper )\s?(phase|coil)\b)", " ", rest)
    brackets = [
        (one[one.lastindex or 0], "square" if one[1] else "round") for one in BRACKETED.finditer(rest)
    ]
    slots = [Slot(part, place) for inside, place in brackets for part in _parts(inside)]
    bare = BRACKETED.sub(" ", rest)
    name, *tail = _MARK.split(re.sub(r"\sin\s(?=lb|oz)", " in-", bare), maxsplit=1)
    slots += [Slot(part, "marked") for part in _parts("".join(tail))]
    name, loose = _take_loose_units(name)
    slots += loose
    named = _named_role(name) or (_named_role(bare) if not loose else None)
    scales = [slot.text for slot in slots if _SCALE.fullmatch(slot.text)] + _SCALE.findall(name)
    # In Maxwell's 'Torque/100 [Nm]' the division is done, and the unit is that of its result.
    scales += re.findall(r"[/*]\s*10+\s*$", rest)
    if loose and kind_of(loose[-1].text):
        scales += re.findall(rf"{re.escape(loose[-1].text)}(/[\d.]+)", bare)  # 'Torque_Nm/10'
    hints = {*map(meaning_of, words_of(bare)), *(kind_of(slot.text) for slot in slots)}
    hints |= {named, symbol_meaning("".join(words_of(name)))}
    return Title(_role(named, slots), named, hints, tuple(slots), conditions, next(iter(scales), ""))


def role_of(title: str) -> str | None:
    """Return what a column with this title holds: a role, 'other', or None if the title does not tell."""
    return parse_title(title).role


def _parts(text: str) -> list[str]:
    """Split 'mNm, measured' in two, and drop the 'in' of 'in mNm'."""
    parts = []
    for piece in re.split(r"[;@]|,(?!\d)|\s-\s|:\s", text):
        part = _UNIT_WORD.sub("", piece).strip(" _'\"")
        kept = " ".join(one for one in part.split() if one == "in" or meaning_of(one) not in _ASIDE)
        kept = re.sub(r"(?<=\S\S) [1-9]$", "", kept)  # 'in-lbf 2' numbers its column
        parts.append(kept if kind_of(kept) and " per " not in part else part)
    return [part for part in parts if part not in ("", "at")]


def _take_loose_units(name: str) -> tuple[str, list[Slot]]:
    """Return a name without the words that are or may be units, and slots for those."""
    tokens = [part for token in re.findall(r"°\w*|[^\s_°]+", name) for part in _unglued(token)]
    kept: list[str] = []
    slots: list[Slot] = []
    while tokens:
        word, length = tokens[0], next((one for one in (3, 2, 1) if _is_loose_unit(tokens[:one], kept)), 0)
        is_known = is_ordinary(word) or word == "m" or not re.search(r"[^\W\d]|%", word) or _named_role(word)
        is_unit_like = not is_known and (kind_of(word) or _UNIT_PARTS.search(word))
        if length or is_unit_like:
            slots.append(Slot(" ".join(tokens[: length or 1]), "loose"))
        kept += [] if length or (is_unit_like and kept) else [word]
        tokens = tokens[length or 1 :]
    return " ".join(kept), slots


def _unglued(token: str) -> list[str]:
    """Split 'TorquemNm' and 'Torque-mNm'."""
    found = _GLUED_UNIT.fullmatch(token) or re.fullmatch(r"([^\W\d_]+)[-.](.{2,})", token)
    return [found[1], found[2]] if found and meaning_of(found[1]) and kind_of(found[2]) else [token]


def _is_loose_unit(tokens: list[str], before: list[str]) -> bool:
    text = " ".join(tokens)
    if text in ("vs", "at") or not kind_of(text) or any(meaning_of(one) in MEASURED for one in tokens[1:]):
        return False
    if len(tokens) > 1:
        is_framed = is_electrical(text) or "mechanical" in map(meaning_of, words_of(text))
        return not plain_unit(tokens[-1]) and not is_framed  # 'current_u_A' is not in microamperes
    # A lone letter, as in 'Torque A', names a coil.
    return len(text) > 1 or text == "°" or (text in "sH" and bool(before))


def _named_role(name: str) -> str | None:
    words = words_of(name)
    meanings = [meaning_of(word) for word in words]
    if "link" in meanings[1:]:  # 'Torque at current'
        meanings = meanings[: meanings.index("link", 1)]
    if "other" in meanings:
        return "other"
    if "direction" in meanings and not set(meanings) & {*VALUES, "current"}:
        return "direction"
    measured = [role for role in (*MEASURED, "ampere-turns") if role in meanings]
    if measured:
        return measured[0] if len(measured) == 1 or measured[0] in VALUES else None
    labels = [role for role in reversed(LABELS) if role in meanings]
    if labels and set(meanings) <= {*LABELS, "numbering", "remark"} and not re.search(r"\d", name):
        return labels[0]
    rest = [word for word, meaning in zip(words, meanings, strict=False) if not meaning]
    symbol = symbol_meaning(rest[0]) if rest and all(len(word) == 1 for word in rest[1:]) else None
    # 'Phase I' and 'Coil v' are numbered, and 'L' alone among other words is too loose.
    return symbol if symbol and words[0] == rest[0] else None


def _role(named: str | None, slots: list[Slot]) -> str | None:
    if named == "other":
        return named
    is_named = named in MEASURED
    kinds = (kind_of(slot.text) for slot in slots if not (is_named and _is_coil_letter(slot, named, True)))
    kind = next(filter(None, kinds), None)
    # A probe's volts, or a wrong unit, leave the name its role.
    role = named if kind is None or (is_named and kind in ("voltage", "other")) else kind
    if named in ("torque", "inductance") and kind == "other" and any("°" in slot.text for slot in slots):
        return "other"  # 'T (°C)'
    return "current" if role == "ampere-turns" else role


def _is_coil_letter(slot: Slot, kind: str | None, one_a_coil: bool) -> bool:
    """The A of 'Flux(A)' is no ampere. A V is a volt, unless other columns have U and W."""
    unit = plain_unit(slot.text)
    is_letter = slot.place != "square" and slot.text in ("AV" if one_a_coil else "A")
    return is_letter and not (unit and unit.kind == kind)


def _units(slots: list[Slot], kind: str) -> list[Unit]:
    units = (find_unit(slot.text) for slot in slots if not _AMOUNT.fullmatch(slot.text))
    return [unit for unit in units if unit and unit.measures(kind)]
