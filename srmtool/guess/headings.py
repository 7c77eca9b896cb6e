"""What the free text around the numbers says of units, and of the motor or coil that a block is of."""

import re
from collections.abc import Iterator, Sequence

from srmtool.data.reading import VALUES
from srmtool.data.spelling import normalise
from srmtool.data.units import Unit, find_unit, is_electrical, kind_of
from srmtool.guess.conditions import take_conditions
from srmtool.guess.titles import BRACKETED, Slot, Statement, Title, may_be_unit, parse_title
from srmtool.guess.vocabulary import MEASURED, meaning_of, symbol_meaning, words_of

_SCALED = re.compile(r"(?i)(?:scal|skal|multipl|divid|factor|faktor)\D{0,20}(?:100+|0[.,]0+1|1e[-+]?\d+)\b")
_UNITS_FOLLOW = re.compile(r"(?i)\b(?:units?|einheit(?:en)?|единиц\w*)\b\s*(?:[:=]|are\b|is\b)?\s*(.*)")
_LONE_TITLE = re.compile(r"\s*[^\s\d]+\s*[\[(].*[\])]\s*|.*[\[(](pu|p\.u\.|%|LSB|counts?)[\])]\s*")
_ALSO_WORDS = r".|vs|VS|[aA]t|M[Aa]|NA|na"
_LABEL = re.compile(r"(?i)\W*(s/n|[^\W\d_]+)(?: (?:no|nr|number|id)\.?)?(?:\s*[:=#]\s*|\s+)([\w#./-]+)\W*")
# One figure of the test, such as 'Rated torque [Ncm]: 30'. Its unit need not be a column's.
_SETTING = re.compile(
    r"(?i)(?!.*(?:unit|einheit|\bin\s+[^\W\d]))(?:[^\d\[(]*(?:resolution|auflösung|accuracy|sensitivity|noise"
    r"|offset|step|increment|schritt|limit|grenz|range|bereich|rated|nominal|nenn|\bmax|\bmin\b|minimum"
    r"|full.scale|friction|reib|constant|\bbase\b|sensor|transducer|threshold|trigger|номинал|шаг|额定|分辨率)"
    r".*\d|[^\d\[(]+[\[(][^][()]*[\])]\s*[:=]?\s*[-+]?[\d.,]+\s*$)"
)


def heading_statement(headings: Sequence[str], kind: str) -> Statement:
    """Return the unit of this kind that the headings state, and any text that speaks against it."""
    lines = list(map(without_settings, headings))
    stated = [one for line in lines for one in _statements(line, kind)]
    unit = next((one.unit for one in stated if one.unit), None)
    rivals = [one.unit.name for one in stated if one.unit and unit and not one.unit.equals(unit)]
    rivals += [line.strip() for line in lines if other_unit(line, kind, unit, after_numbers=not unit)]
    return Statement(unit, next(filter(None, [*rivals, *(one.doubt for one in stated if not unit)]), ""))


def other_unit(line: str, kind: str, unit: Unit | None, after_numbers: bool = False) -> bool:
    """Say whether a line's words hold a unit of this kind other than this, or than the usual one."""
    text = re.sub(r"(?i)(?<=amp)_(?=turn)|(?<=ampere)_(?=turn)", "-", normalise(line[:1000]))
    # 'Rated 500 mA' says nothing of the columns, but 'full scale 500 mNm' may.
    text = text if after_numbers and kind in ("torque", "flux") else re.sub(r"\d\s*[^\s,;\d]+", " ", text)
    words = re.findall(r"(?:[^\W\d_]|°)+(?:[·*.-][^\W\d_]+| c?m\b)?", text)
    # Short units are also ordinary words and initials.
    units = [find_unit(one) for one in words if kind_of(one) and not re.fullmatch(_ALSO_WORDS, one)]
    own = [one for one in units if one and one.measures(kind)]
    return not all(one.equals(unit) if unit else one.is_default(kind) for one in own)


def without_settings(line: str) -> str:
    parts = re.split(r"(;|,\s(?![^][()]*[\])]))", normalise(line[:1000]))
    return "".join(part for part in parts if not _SETTING.match(part))


def calls_angles_electrical(headings: Sequence[str]) -> bool:
    """A clause with a number is about some one angle, and does not count."""
    frames: set[str | None] = set()
    for clause in (part for line in headings for part in re.split(r"[;,]", normalise(line[:1000]))):
        meanings = {meaning_of(one) or kind_of(one) for one in [*words_of(clause), *re.findall("°", clause)]}
        if "angle" in meanings and not re.search(r"\b\d", clause):
            frames |= {"electrical"} if is_electrical(clause) else meanings & {"mechanical"}
    return frames == {"electrical"}


def stated_label(line: str, role: str) -> str | None:
    """Return the 2 of 'Motor 2', or the B of 'Phase: B'."""
    clauses = filter(None, map(_LABEL.fullmatch, re.split(r"[;,]", normalise(line[:1000]))))
    labels = (one[2] for one in clauses if parse_title(one[1]).role == role and not meaning_of(one[2]))
    return next(labels, None)


def _statements(line: str, kind: str) -> Iterator[Statement]:
    if kind in VALUES and (scaled := _SCALED.search(line)):
        yield Statement(doubt=scaled[0])
    line = re.sub(r"(?i)_(units?)(?:_label)?\b", r" \1", line)  # as in LabVIEW's 'Y_Unit_Label', and in JSON
    if line.lstrip().startswith('{"'):
        line = "; ".join(map(": ".join, re.findall(r'([\w ]+)"?: ?"([^"]*)"', line)))
    for clause in re.split(r"[;\\|]", take_conditions(line)[1]):
        phrases, listed = _phrases(clause), _UNITS_FOLLOW.search(clause)
        texts = [part for one in BRACKETED.finditer(clause) for part in one[one.lastindex or 0].split(",")]
        texts += re.findall(r"\b(?:in|в) ((?:elec\w* |mech\w* )?[^\s,;)]+(?: c?m\b)?)", clause)
        texts += re.split(r"[,/]|\s(?!c?m\b)", listed[1]) if listed else []
        units = (find_unit(text.strip(" .")) for text in [*texts, clause] if kind_of(text) or "10^" in text)
        yield from (Statement(unit) for unit in units if unit and unit.measures(kind))
        # An oscilloscope has every channel in volts, that of the current probe too.
        if kind == "current" and listed and re.fullmatch(r"(?i)(v(olts?)?\b[\s,]*){2,}", listed[1]):
            yield Statement(doubt="V")
        # Text that names no known quantity may hold the unit of any, if it is one word and a bracket.
        is_title = listed or _LONE_TITLE.fullmatch(clause) or parse_title(clause).scale
        own_phrases = [text for role, text in phrases if role == kind]
        for phrase in own_phrases if phrases or not is_title else [clause]:
            own = _UNITS_FOLLOW.search(phrase)
            phrase = f"({own[1].strip(' .,()[]')})" if own else re.sub(r"(?<!\.u)[ ,/.]*$", "", phrase)
            yield _in_a_sentence(parse_title(phrase), kind)


def _phrases(clause: str) -> list[tuple[str | None, str]]:
    """Cut before each quantity's name: 'Torque (mNm) at current (A)' has two phrases."""
    masked, starts = BRACKETED.sub(lambda found: "\0" * len(found[0]), clause), []
    for word in re.finditer(r"(?<![^\W_])[^\W\d_]+", masked):
        is_name = not masked[: word.start()].strip() or re.match(r"\s?[\0/]", masked[word.end() :])
        role = meaning_of(word[0]) or (symbol_meaning(word[0]) if is_name else None)
        if role in (*MEASURED, "other"):
            starts.append((word.start(), role))
    return [
        (role, clause[start : start + len(re.split(r"(?<=\w{5})\. ", masked[start:end])[0])])
        for (start, role), (end, _) in zip(starts, [*starts[1:], (len(clause), None)], strict=False)
    ]


def _in_a_sentence(title: Title, kind: str) -> Statement:
    """A sentence has many words that a title has not, and the units of the other columns."""

    def is_suspect(slot: Slot) -> bool:
        is_short = len(slot.text.split()) <= 2 and not re.search(r"\d{3}", slot.text)
        unit = find_unit(slot.text) if is_short and may_be_unit(slot, kind) else Unit("", 1, "")
        is_own = not unit or unit.kind == "voltage" or slot.text in ("%", "pu", "p.u.")
        return is_own and (slot.place == "square" or len(slot.text) > 1 or slot.text in "V%")

    if (stated := title.statement(kind)).unit or (title.scale and kind in VALUES):
        return stated
    return Statement(doubt=next((slot.text for slot in title.slots if is_suspect(slot)), ""))
