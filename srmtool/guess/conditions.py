"""Conditions that a title or heading states, such as '7A', 'I = 3.5 A' or "Current='500mA'"."""

import re
from typing import NamedTuple

from srmtool.data.spelling import normalise
from srmtool.data.units import plain_unit
from srmtool.guess.vocabulary import LABELS, meaning_of, symbol_meaning, words_of

_AXES = ("angle", "current", "flux")
_CONDITION = re.compile(
    r"""(?:(?<![^\W\d_])(?P<name>[^\W\d_]+(?:_[^\W\d_]+)?(?:\d(?=\s*=))?)
        \s*(?:[\[(](?P<unit_before>[^][()]{1,12})[\])]|/\s?(?P<unit_slashed>[^\s\d=:]{1,6}))?
        (?P<mark>\s*[=:]\s*['"]?|[\s_-]*?))?
    (?<![\d.,^#])(?P<number>(?:(?<!\w)[-+])?(?:\d+(?:[.,p_]\d+)?|(?<!\w)\.\d+)(?:[eE][-+]?\d+)?)(?![.,]?\d)
    (?:[\s_]*[\[(](?P<unit_after>[^][()]{1,12})[\])]
        |[\s_]*(?P<unit>°(?![CF])|%|[^\W\d_]+(?:[-·* ]turns?|[-·*.][tT]\b)?))?['"]?""",
    re.VERBOSE,
)
_AMPERE_TURNS = re.compile(r"(?<!in )(?i:amp(?:ere)?[ _-]?turns?)(?=\s*[=:\[(])|\bAT(?=\s*=)")
_NOT_THE_TEST = re.compile(
    r"(?i)rated|nominal|nenn|max|min|limit|step|range|offset|scale|aligned|\bto\b|\bbis\b|\bper\b|/div|\.\.|…"
)
_DATE_OR_TIME = re.compile(r"\b\d{1,4}([-/.])\d\d?\1\d{1,4}\b|\b\d\d?:\d\d(?::\d\d)?(?: ?[AP]M)?")


class Condition(NamedTuple):
    """named: by a word such as 'current'. underscored: written as 3_5, which may also be a 3 and a 5."""

    role: str
    number: float
    unit: str
    named: bool
    underscored: bool = False


def take_conditions(text: str) -> tuple[tuple[Condition, ...], str]:
    """Return the conditions in normalised text, and the text without them."""
    conditions, kept, place = [], [], 0
    text = _AMPERE_TURNS.sub("MMF", text)
    while found := _CONDITION.search(text, place):
        condition = _condition(found)
        # A word after a number that is no condition may begin one.
        end = found.end() if condition else found.end("number")
        if not condition or (condition.named and re.fullmatch(r"[^\W\d]+\d_\w+", found[0])):
            kept.append(text[place:end])  # 'current_1_mA' may just as well be the first current
        else:
            is_own_name = condition.named or "=" in (found["mark"] or "")
            kept.append(text[place : found.start(0 if is_own_name else "number")] + " ")
        conditions += [condition] if condition else []
        place = end
    return tuple(conditions), "".join([*kept, text[place:]])


def stated_condition(line: str, role: str) -> Condition | None:
    """Return the current or angle at which a line says that the numbers below it were taken."""
    text = _DATE_OR_TIME.sub(" ", normalise(line[:1000]))
    text = re.sub(r"\([^()]*\d[^()]*\)", lambda own: " " if _NOT_THE_TEST.search(own[0]) else own[0], text)
    found = []
    for clause in re.split(r";|,\s", text):
        conditions, rest = take_conditions(clause)
        is_plain = not any(map(str.isalpha, rest)) or re.search(r"(?i)(\bat|@|\bbei|при)\s", rest)
        if not _NOT_THE_TEST.search(clause):
            found += [one for one in conditions if one.role == role and (one.named or is_plain)]
    is_alone = len(found) == 1 and [one.role for one in take_conditions(text)[0]].count(role) <= 1
    return found[0] if is_alone and not re.search(r"\d,? \d", text) else None


def _condition(found: re.Match[str]) -> Condition | None:
    name, mark, digits = found["name"] or "", found["mark"] or "", found["number"]
    before = found["unit_before"] or found["unit_slashed"] or ""
    if not before and plain_unit(suffix := name.partition("_")[2]) and "=" in mark:  # 'I_mA = 300'
        before = suffix
    after = found["unit"] or found["unit_after"] or ""
    named = next((role for role in _roles(name) if role in _AXES), None)
    assigned = "=" in mark or ":" in mark
    if assigned and "ampere-turns" in _roles(name):  # which are often given in plain A
        stated = plain_unit(after or before or "A")
        named, after = "current", f"{stated.name}-turns" if stated and stated.kind == "current" else after
    unit = plain_unit(after)
    if unit and (role := "current" if unit.measures("current") else unit.kind) in _AXES:
        if not assigned and not found["unit"] and (named == role or (name and not mark.strip("_"))):
            return None  # 'I1 [A]' and 'Current 1 (A)' are the first current, in amperes
    elif named and (assigned or (before and mark and not after)):
        role, after = named, before or (after if assigned and not meaning_of(after) else "")
    else:
        return None
    # In 'coil_1_5A' and 'T1_5A' the first digit numbers something else.
    if "_" in digits and name and (not mark or set(_roles(name)) & {*LABELS, "numbering"} or name == "run"):
        digits = digits.partition("_")[2]
    number = float(re.sub("[,p_]", ".", digits))
    return Condition(role, number, after, named == role, "_" in digits)


def _roles(name: str) -> list[str | None]:
    words = words_of(name)
    return [*map(meaning_of, words), symbol_meaning(words[0]) if words else None]
