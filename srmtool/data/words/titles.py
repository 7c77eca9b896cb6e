"""What a title says: which quantity a column holds, and the text in it that may be a unit."""

import re
from functools import lru_cache
from typing import NamedTuple

from srmtool.data.words.conditions import Condition, take_conditions
from srmtool.data.words.units import DEGREE, Unit, find_unit, kind_of, plain_unit, resembles_unit
from srmtool.data.words.vocabulary import (
    LABELS,
    MEASURED,
    VALUES,
    is_remark,
    meaning_of,
    normalise,
    symbol_meaning,
    words_of,
)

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


class Slot(NamedTuple):
    """Text where a unit may stand. place: 'square' or 'round' brackets, 'marked' by a slash, or 'loose'."""

    text: str
    place: str


class Statement(NamedTuple):
    """What text says of a unit. unknown: text that must be a unit. remark: text that hardly is one."""

    unit: Unit | None = None
    unknown: str = ""
    remark: str = ""


class Title(NamedTuple):
    """role: from words and unit. named: the role from words alone.

    scale: a factor outside the unit, as in 'Torque ×1000', which may have been applied or be still to apply.
    """

    role: str | None
    named: str | None
    slots: tuple[Slot, ...]
    conditions: tuple[Condition, ...]
    scale: str

    def statement(self, kind: str, one_a_coil: bool = False) -> Statement:
        """Return the unit of this kind that the title states, or else the text that stands in its way."""
        slots = [slot for slot in self.slots if not _is_coil_letter(slot, kind, one_a_coil)]
        if any(slot.place == "square" and not is_remark(slot.text) for slot in slots):
            slots = [slot for slot in slots if slot.place != "loose"]  # a stray word yields to brackets
        units = _units(slots, kind, thorough=False) or _units(slots, kind, thorough=True)
        if self.named == "ampere-turns" and kind == "current":  # which are often given in plain A
            units = [unit._replace(kind="ampere-turns") for unit in units] or [
                Unit("ampere-turns", 1.0, "A-turns")
            ]
        if units and not self.scale and all(units[0].equals(unit) for unit in units):
            return Statement(units[0])
        if units or self.scale:
            return Statement(unknown=" ".join([*(unit.name for unit in units), self.scale]).strip())
        for one in self.conditions:  # 'Current (100 to 300 mA)'
            unit = plain_unit(one.unit)
            if one.role == kind == self.named and unit and unit.size not in (1, DEGREE):
                return Statement(unknown=f"{one.number:g} {one.unit}")
        doubts = self.doubts(kind, one_a_coil)
        unknown = next((slot.text for slot in doubts if _must_be_unit(slot)), "")
        return Statement(unknown=unknown, remark=doubts[0].text if doubts and not unknown else "")

    def doubts(self, kind: str, one_a_coil: bool = False) -> list[Slot]:
        """Return the slots that hold neither a coil's letter nor ordinary words."""
        return [
            slot
            for slot in self.slots
            if not _is_coil_letter(slot, kind, one_a_coil)
            and (slot.place == "square" or kind_of(slot.text) or not is_remark(slot.text))
        ]


@lru_cache(maxsize=8192)
def parse_title(text: str) -> Title:
    """Take a title apart, accounting for every word of it."""
    text = re.sub(r"(?i)\bs\s?/\s?n\b", "serial", normalise(text[:400]))
    conditions, rest = take_conditions(text)
    if _DECADE.search(text) and [one.role for one in conditions] == [_named_role(BRACKETED.sub(" ", text))]:
        rest = text  # 'Current (0.1 A)' may just as well give a unit
    rest = re.sub(r"[\w$]+='[^']*'|(?i:(/|\bper )\s?(phase|coil)\b)", " ", rest)
    slots = [
        Slot(part, "square" if found[1] else "round")
        for found in BRACKETED.finditer(rest)
        for part in _parts(found[found.lastindex or 0])
    ]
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
    return Title(_role(named, slots), named, tuple(slots), conditions, next(iter(scales), ""))


def role_of(title: str) -> str | None:
    """Return what a column with this title holds: a role, 'other', or None if the title does not tell."""
    return parse_title(title).role


def frame_of(text: str) -> str | None:
    """Return whether text calls an angle 'electrical' or 'mechanical'."""
    text = normalise(text)
    meanings = set(map(meaning_of, words_of(text)))
    if "electrical" in meanings or re.search(
        r"(?i)°\s?e\b|\bedeg|deg\s?e\b|(_|θ|theta)e(?![a-z])|elec(deg|rad|ang)", text
    ):
        return "electrical"
    return "mechanical" if "mechanical" in meanings else None


def _parts(text: str) -> list[str]:
    """Split 'mNm, measured' in two, and drop the 'in' of 'in mNm'."""
    parts = (_UNIT_WORD.sub("", part).strip(" _'\"") for part in re.split(r"[;@]|,(?!\d)|\s-\s", text))
    return [_without_remarks(part) for part in parts if part]


def _without_remarks(text: str) -> str:
    kept = " ".join(
        word for word in text.split() if word == "in" or meaning_of(word) not in ("remark", "link")
    )
    return kept if kind_of(kept) and " per " not in text else text


def _take_loose_units(name: str) -> tuple[str, list[Slot]]:
    """Return a name without the units among its words, and slots for those and for its unknown words."""
    tokens = [part for token in re.findall(r"°\w*|[^\s_°]+", name) for part in _unglued(token)]
    kept: list[str] = []
    slots: list[Slot] = []
    while tokens:
        length = next((length for length in (3, 2, 1) if _is_loose_unit(tokens[:length], kept)), 0)
        if length:
            slots.append(Slot(" ".join(tokens[:length]), "loose"))
        elif (
            is_remark(tokens[0]) or tokens[0] == "m" or not any(map(str.isalpha, tokens[0].replace("%", "p")))
        ):
            kept.append(tokens[0])
        else:
            # A word before the quantity's name describes it, as in 'Cogging torque'.
            follows_name = _named_role(" ".join(kept)) and not _named_role(tokens[0])
            is_unit_like = resembles_unit(tokens[0]) and not _named_role(tokens[0])
            slots += [Slot(tokens[0], "loose")] if follows_name or is_unit_like else []
            kept += [] if is_unit_like and kept else [tokens[0]]
        tokens = tokens[length or 1 :]
    return " ".join(kept), slots


def _unglued(token: str) -> list[str]:
    """Split 'TorquemNm' and 'Torque-mNm'."""
    found = _GLUED_UNIT.fullmatch(token) or re.fullmatch(r"([^\W\d_]+)[-.](.{2,})", token)
    return [found[1], found[2]] if found and meaning_of(found[1]) and kind_of(found[2]) else [token]


def _is_loose_unit(tokens: list[str], before: list[str]) -> bool:
    text = " ".join(tokens)
    if (
        text in ("vs", "at")
        or not kind_of(text)
        or any(meaning_of(token) in MEASURED for token in tokens[1:])
    ):
        return False
    if len(tokens) > 1:
        return not plain_unit(tokens[-1]) and not frame_of(text)  # 'current_u_A' is not in microamperes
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
    if labels:
        is_label = set(meanings) <= {*LABELS, "numbering", "remark"} and not re.search(r"\d", name)
        if is_label:
            return labels[0]
    rest = [word for word, meaning in zip(words, meanings, strict=False) if not meaning]
    symbol = symbol_meaning(rest[0]) if rest and all(len(word) == 1 for word in rest[1:]) else None
    # 'Phase I' and 'Coil v' are numbered, and 'L' alone among other words is too loose.
    return symbol if symbol and words[0] == rest[0] else None


def _role(named: str | None, slots: list[Slot]) -> str | None:
    if named == "other":
        return named
    kinds = [
        kind_of(slot.text) for slot in slots if not (named in MEASURED and _is_coil_letter(slot, named, True))
    ]
    kind = next(filter(None, kinds), None)
    # A probe's volts, or a wrong unit, leave the name its role; the unit is refused when the column is read.
    role = named if kind is None or (named in MEASURED and kind in ("voltage", "other")) else kind
    if named in ("torque", "inductance") and kind == "other" and any("°" in slot.text for slot in slots):
        return "other"  # 'T (°C)'
    return "current" if role == "ampere-turns" else role


def _is_coil_letter(slot: Slot, kind: str | None, one_a_coil: bool) -> bool:
    """The A of 'Flux(A)' is no ampere. A V is a volt, unless other columns have U and W."""
    unit = plain_unit(slot.text)
    is_letter = slot.place != "square" and slot.text in ("AV" if one_a_coil else "A")
    return is_letter and not (unit and unit.kind == kind)


def _units(slots: list[Slot], kind: str, thorough: bool) -> list[Unit]:
    texts = [slot.text for slot in slots if kind_of(slot.text) or (thorough and _must_be_unit(slot))]
    units = (find_unit(text) for text in texts if not _AMOUNT.fullmatch(text))
    return [unit for unit in units if unit and unit.measures(kind)]


def _must_be_unit(slot: Slot) -> bool:
    if slot.place == "square" or kind_of(slot.text):
        return True
    if is_remark(slot.text):
        return False
    words = filter(None, map(plain_unit, re.findall(r"[^\W\d_]{2,}", slot.text)))
    if inside := [unit for unit in words if unit.kind in MEASURED and unit.name not in ("at", "vs")]:
        return not (_AMOUNT.fullmatch(slot.text) and inside[0].size == 1)
    # Symbols are short, and a word of another script cannot be judged.
    is_opaque = len(slot.text) <= 5 or not re.fullmatch(r"[A-Za-zÀ-ÿ\d ]+", slot.text)
    return resembles_unit(slot.text) or (is_opaque and slot.place != "loose")
