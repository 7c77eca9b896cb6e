"""What the free text around the numbers says: of units, and of the current or motor that a block is of."""

import re
from collections.abc import Iterator, Sequence

from srmtool.data.words.conditions import Condition, take_conditions
from srmtool.data.words.settings import split_settings
from srmtool.data.words.titles import BRACKETED, Slot, Statement, frame_of, parse_title
from srmtool.data.words.units import DEFAULT_UNITS, Unit, find_unit, kind_of, plain_unit, resembles_unit
from srmtool.data.words.vocabulary import MEASURED, VALUES, meaning_of, normalise, symbol_meaning, words_of

_LONGEST_SYMBOL = 6
_OF_COLUMNS = (*VALUES, "angle", "current")
_SCALED = r"(?i)(?:scal|skal|multipl|divid|factor|faktor)\D{0,20}(?:100+|0[.,]0+1|1e[-+]?\d+)\b"
_NAME = re.compile(r"(?<![^\W_])[^\W\d_]+")
_UNITS_FOLLOW = re.compile(r"(?i)\b(?:units?|einheit(?:en)?|единиц\w*)\b\s*(?:[:=]|are\b|is\b)?\s*(.*)")
_NOT_THE_TEST = re.compile(
    r"(?i)rated|nominal|nenn|max|min|limit|step|range|offset|scale|aligned|\bto\b|\bbis\b|\bper\b|/div|\.\.|…"
)
_DATE_OR_TIME = re.compile(r"\b\d{1,4}([-/.])\d\d?\1\d{1,4}\b|\b\d\d?:\d\d(?::\d\d)?(?: ?[AP]M)?")
_LABEL = re.compile(r"(?i)\W*(s/n|[^\W\d_]+)(?: (?:no|nr|number|id)\.?)?(?:\s*[:=#]\s*|\s+)([\w#./-]+)\W*")


def heading_statement(headings: Sequence[str], kind: str) -> Statement:
    """Return the one unit of this kind that the headings state, or else the text that stands in its way."""
    headings = [split_settings(line)[0] for line in headings]
    stated = [one for line in headings for one in _statements(line, kind)]
    units = [one.unit for one in stated if one.unit]
    if unknown := next((one.unknown for one in stated if one.unknown), ""):
        return Statement(unknown=unknown)
    expected = units[0] if units else plain_unit(DEFAULT_UNITS[kind])
    mentioned = units + [
        unit for line in headings for unit in mentioned_units(line, kind, after_numbers=not units)
    ]
    if others := [unit.name for unit in mentioned if expected and not unit.equals(expected)]:
        return Statement(unknown=" or ".join(dict.fromkeys([*(unit.name for unit in units[:1]), *others])))
    return (
        Statement(units[0])
        if units
        else Statement(remark=next((one.remark for one in stated if one.remark), ""))
    )


def mentioned_units(line: str, kind: str, after_numbers: bool = False) -> list[Unit]:
    """Return the units of this kind among a line's words."""
    text = re.sub(r"(?i)(?<=amp)_(?=turn)|(?<=ampere)_(?=turn)", "-", normalise(line[:1000]))
    # 'Rated 500 mA' says nothing of the columns, but 'full scale 500 mNm' may.
    if not (after_numbers and kind in ("torque", "flux")):
        text = re.sub(r"\d\s*[^\s,;\d]+", " ", text)
    words = re.findall(r"(?:[^\W\d_]|°)+(?:[·*.-][^\W\d_]+| m\b| cm\b)?", text)
    # Short units are also ordinary words and initials.
    words = [
        word
        for word in words
        if len(word) > 1 and word not in ("vs", "VS", "at", "At", "MA", "NA", "na", "Ma")
    ]
    units = (find_unit(word) for word in words if kind_of(word) in (kind, "ampere-turns"))
    return [unit for unit in units if unit and unit.measures(kind)]


def heading_frame(headings: Sequence[str]) -> str | None:
    """Return 'electrical' if the headings say so of the angle. A clause with a number is about some angle."""
    clauses = [clause for line in headings for clause in re.split(r"[;,]", normalise(line[:1000]))]
    frames = {
        frame_of(clause)
        for clause in clauses
        if not re.search(r"\b\d", clause)
        and any(
            "angle" in (meaning_of(word), kind_of(word))
            for word in [*words_of(clause), *re.findall("°", clause)]
        )
    }
    return "electrical" if frames - {None} == {"electrical"} else None


def stated_condition(line: str, role: str) -> Condition | None:
    """Return the current or angle at which a line says that the numbers below it were taken."""
    text = _DATE_OR_TIME.sub(" ", normalise(line[:1000]))
    text = re.sub(
        r"\([^()]*\d[^()]*\)", lambda aside: " " if _NOT_THE_TEST.search(aside[0]) else aside[0], text
    )
    found = []
    for clause in re.split(r";|,\s", text):
        conditions, rest = take_conditions(clause)
        is_plain = not any(map(str.isalpha, rest)) or re.search(r"(?i)(\bat|@|\bbei|при)\s", rest)
        if not _NOT_THE_TEST.search(clause):
            found += [one for one in conditions if one.role == role and (one.named or is_plain)]
    is_list = len([one for one in take_conditions(text)[0] if one.role == role]) > 1 or re.search(
        r"\d,? \d", text
    )
    return found[0] if len(found) == 1 and not is_list else None


def stated_label(line: str, role: str) -> str | None:
    """Return the 2 of 'Motor 2', or the B of 'Phase: B'."""
    for clause in re.split(r"[;,]", normalise(line[:1000])):
        found = _LABEL.fullmatch(clause)
        if found and parse_title(found[1]).role == role and not meaning_of(found[2]):
            return found[2]
    return None


def _statements(line: str, kind: str) -> Iterator[Statement]:
    if kind in VALUES and (scaled := re.search(_SCALED, line)):
        yield Statement(remark=scaled[0])
    # As in LabVIEW's 'Y_Unit_Label', and in JSON.
    line = re.sub(r"(?i)_(units?)(?:_label)?\b", r" \1", line)
    if line.lstrip().startswith('{"'):
        line = "; ".join(map(": ".join, re.findall(r'([\w ]+)"?: ?"([^"]*)"', line)))
    for clause in re.split(r"[;\\|]", take_conditions(line)[1]):
        phrases, listed = _phrases(clause), _UNITS_FOLLOW.search(clause)
        texts = [
            part for found in BRACKETED.finditer(clause) for part in found[found.lastindex or 0].split(",")
        ]
        texts += re.findall(r"\b(?:in|в) ((?:elec\w* |mech\w* )?[^\s,;)]+(?: c?m\b)?)", clause)
        texts += re.split(r"[,/]|\s(?!c?m\b)", listed[1]) if listed else []
        for text in [*texts, clause]:
            if kind_of(text) and (unit := find_unit(text.strip(" ."))) and unit.measures(kind):
                yield Statement(unit)
        # An oscilloscope has every channel in volts, that of the current probe too.
        if kind == "current" and listed and re.fullmatch(r"(?i)(v(olts?)?\b[\s,]*){2,}", listed[1]):
            yield Statement(unknown="V")
        yield from (_phrase_statement(phrase, kind) for role, phrase in phrases if role == kind)
        if not phrases:
            yield from _nameless_statements(clause, kind)


def _phrases(clause: str) -> list[tuple[str, str]]:
    """Cut before each quantity's name: 'Torque (mNm) at current (A)' has two phrases."""
    masked = BRACKETED.sub(lambda found: "\0" * len(found[0]), clause)
    starts = [
        (found.start(), role)
        for found in _NAME.finditer(masked)
        if (role := meaning_of(found[0]) or _symbol_as_name(found)) in (*MEASURED, "other")
    ]
    ends = [start for start, _ in starts[1:]] + [len(clause)]
    return [
        (str(role), clause[start : start + len(re.split(r"(?<=\w{5})\. ", masked[start:end])[0])])
        for (start, role), end in zip(starts, ends, strict=False)
    ]


def _symbol_as_name(found: re.Match[str]) -> str | None:
    before, after = found.string[: found.start()], found.string[found.end() :]
    return symbol_meaning(found[0]) if not before.strip() or re.match(r"\s?[\0/]", after) else None


def _phrase_statement(phrase: str, kind: str) -> Statement:
    """A sentence has many words that a title has not, so only those in a unit's place are doubted."""
    listed = _UNITS_FOLLOW.search(phrase)
    if listed and re.match(r"[\[(]?[^\W\d]", listed[1]):
        return parse_title(f"({listed[1].strip(' .,()[]')})").statement(kind)
    title = parse_title(phrase.rstrip(" ,/").removesuffix(".") if ".u." not in phrase else phrase)
    statement = title.statement(kind)
    if statement.unit or title.scale:
        return statement
    for slot in title.doubts(kind):
        words = slot.text.split()
        # Another quantity's unit is that one's, as in 'Torque against angle (mNm)'.
        if kind_of(slot.text) in _OF_COLUMNS or len(words) > 2:
            continue
        has_number = re.search(r"\d", slot.text) and kind not in map(
            kind_of, re.findall(r"[^\W\d]{2,}", slot.text)
        )
        if has_number or (slot.place == "loose" and not phrase.strip(" ,").endswith(slot.text)):
            continue
        if slot.place == "square" or (slot.place != "loose" and resembles_unit(slot.text)):
            return Statement(unknown=slot.text)
        if slot.place == "round" or resembles_unit(slot.text) or len(slot.text) <= _LONGEST_SYMBOL:
            return Statement(remark=slot.text)
    return Statement()


def _nameless_statements(clause: str, kind: str) -> Iterator[Statement]:
    """Text that names no known quantity may still hold the unit of any."""
    listed = _UNITS_FOLLOW.search(clause)
    slots = [Slot(text.strip(), "square") for text in listed[1].split(",")] if listed else []
    # One word and a bracket is a title in a language that srmtool does not know.
    is_title = re.fullmatch(r"\s*[^\s\d]+\s*[\[(].*[\])]\s*", clause)
    title = parse_title(clause)
    if title.scale and kind in VALUES:
        yield Statement(remark=title.scale)
    for slot in slots or title.doubts(kind):
        if kind_of(slot.text) in (_OF_COLUMNS if is_title else (*MEASURED, "other")) or re.search(
            r"\d{3}|\s.*\s", slot.text
        ):
            continue
        if is_title or (slot.place in ("square", "round") and resembles_unit(slot.text)):
            unit = find_unit(slot.text) if resembles_unit(slot.text) else None
            if unit and unit.kind in _OF_COLUMNS:
                yield Statement(unit if unit.kind == kind else None)
            else:
                yield Statement(remark=slot.text)
