"""Filling in units: from the cells, the title, a variable's name or the headings, in turn."""

import math
import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from srmtool.data.files.cells import number_with_unit
from srmtool.data.layout import is_mixed, stated_unit
from srmtool.data.reading import scale_key, unit_key
from srmtool.data.units import DEFAULT_UNITS, Unit, find_unit, is_electrical, plain_unit
from srmtool.guess.conditions import Condition
from srmtool.guess.headings import calls_angles_electrical, heading_statement, other_unit, without_settings
from srmtool.guess.plausible import check_qualifiers, usual_sizes
from srmtool.guess.survey import Survey
from srmtool.guess.titles import Statement, parse_title
from srmtool.support.arrays import Array
from srmtool.support.messages import printable

_COMMON = (
    "deg",
    "rad",
    "A",
    "mA",
    "kA",
    "Nm",
    "mNm",
    "Wb",
    "mWb",
    "H",
    "mH",
    "uH",
    "V",
    "mV",
    "s",
    "ms",
    "us",
)


def fill_column_unit(
    survey: Survey, kind: str, columns: list[int], titles: Sequence[str] | None = None, first_row: int = 0
) -> None:
    """`titles` stand in for the columns' own."""
    table, statements, numbers = survey.table, [], []
    titles = [survey.titles[column] for column in columns] if titles is None else titles
    check_qualifiers(survey, kind, titles)
    for column, title in zip(columns, titles, strict=True):
        titled = parse_title(title).statement(kind, one_a_coil=len(columns) > 1)
        cells, own = table.column(column, slice(first_row, None))
        beside = table.words.get(column + 1, {})
        own = beside if len(beside) == len(cells) and is_unit_column(survey, column + 1) else own
        stated = _statement_of(next(iter(own.values())), kind) if own else titled
        if is_mixed(cells, own) and titled.unit:
            stated = titled
        elif is_mixed(cells, own) and is_mixed(cells, dict.fromkeys(own, "")) and stated.unit:
            stated = Statement(doubt="" if stated.unit.is_default(kind) else stated.unit.name)
        statements.append(stated)
        numbers.append(cells)
    fill_unit(survey, kind, statements, numbers[0] if len(numbers) == 1 else np.array(numbers), titles[0])


def fill_condition_unit(survey: Survey, conditions: Sequence[Condition], title: str = "") -> list[float]:
    """Return the numbers of conditions such as '200 mA' and '1 A', in the one unit that is filled in."""
    kind, numbers = conditions[0].role, np.array([one.number for one in conditions])
    units = fill_unit(survey, kind, [_statement_of(one.unit, kind) for one in conditions], numbers, title)
    if isinstance(names := survey.found.get(key := unit_key(survey.keys, kind)), list):
        survey.found[key] = names[0]
    return [one.number * (unit.size / units[0].size) for one, unit in zip(conditions, units, strict=True)]


def is_unit_column(survey: Survey, column: int) -> bool:
    texts = set((words := survey.table.words.get(column, {})).values())
    if (
        len(words) < len(survey.table.lines)
        or column - 1 not in survey.table.filled
        or any(map(number_with_unit, texts))
    ):
        return False
    left, title = parse_title(survey.titles[column - 1]).role, survey.titles[column].lower()
    kinds = {unit and unit.kind for unit in map(plain_unit, texts)}
    is_alike = len(kinds) == 1 and None not in kinds and left in (*kinds, None)
    return (title.startswith(("unit", "einheit")) and len(texts) == 1) or (
        is_alike and parse_title(title).named in (None, left)
    )


def fill_unit(survey: Survey, kind: str, own: list[Statement], numbers: Array, title: str = "") -> list[Unit]:
    """Fill in the unit of the columns that make these statements, and return that of each."""
    keys, key, named = survey.keys, unit_key(survey.keys, kind), survey.names.get(kind, "")
    given, scale = getattr(keys, key), abs(getattr(keys, scale_key(kind), 1.0))
    default = stated_unit(survey.table, key, kind, given if isinstance(given, str) else DEFAULT_UNITS[kind])
    headings, known = [*survey.header.headings, *survey.captions], [one.unit for one in own if one.unit]
    is_varied = not all(unit.equals(known[0]) for unit in known)
    shared = parse_title(named).statement(kind)
    if len(known) < len(own) and not (given or shared.unit):
        shared = next(filter(any, [heading_statement(headings, kind), shared]), shared)
    if known and not shared.unit:  # a title that spans several columns is in the first of them
        shared = Statement(doubt=f"no unit beside {known[0].name}") if is_varied else Statement(known[0])
    stated = [
        one if one.unit or one.is_firm else shared._replace(doubt=one.doubt or shared.doubt) for one in own
    ]
    units = [one.unit or default for one in stated]
    is_varied = not all(math.isclose(unit.size, units[0].size) for unit in units)
    if len({unit.kind for unit in units}) > 1 and not given:
        survey.give_up("some currents are in ampere-turns, and some are not.", "Write them in one unit.")
    if isinstance(given, list) or (given and not (is_varied and known)):
        _note_contradiction(survey, kind, stated[0], default, numbers)
        return [default] * len(own)
    _doubt(survey, kind, next((one for one in stated if one.doubt), Statement()), units[0], bool(given))
    electrical = kind == "angle" and (
        is_electrical(f"{title} {named} {units[0].name}") or calls_angles_electrical(headings)
    )
    if scale != 1 and not given and not is_varied:
        ratio = units[0].size / default.size / (survey.config.motor.teeth if electrical else 1)
        # The first release knew only the common units, and only in titles and headings.
        was_known = (
            plain_unit(name := units[0].name)
            and name.replace("·", "").replace("µ", "").replace("°", "").isascii()
        )
        was_known = (
            was_known
            and not named
            and (not electrical or re.search(r"(?i)elec|\bel\b|°e|_e\b", title + name))
        )
        if _scale_is_the_unit(survey, kind, ratio, numbers * default.size * scale, bool(was_known)):
            units, electrical = [default] * len(own), False
    if not stated[0].unit and scale == 1 and not given:
        _assume(survey, kind)
    names = ["elec_" * electrical + _name(unit) for unit in units]
    survey.found[key] = names if is_varied else names[0]
    return units


def _statement_of(text: str, kind: str) -> Statement:
    unit = find_unit(text) if text else None
    return Statement(unit) if unit and unit.measures(kind) else Statement(None, text, bool(text))


def _name(unit: Unit) -> str:
    plain = unit._replace(kind=unit.kind.replace("ampere-turns", "current"))
    same = (name for name in _COMMON if (common := plain_unit(name)) and common.equals(plain))
    return next(same, unit.name if unit == plain else f"{unit.size:g} A")


def _doubt(survey: Survey, kind: str, stated: Statement, unit: Unit, is_given: bool) -> None:
    keys, key, scaling = survey.keys, unit_key(survey.keys, kind), scale_key(kind)
    is_scaled, text = abs(getattr(keys, scaling, 1.0)) != 1, printable(stated.doubt[:60])
    remedy = f'Set {key} to what one of its numbers stands for, such as "0.25 {DEFAULT_UNITS[kind]}"'
    remedy += ", or set sample_rate_hz." if kind == "time" else f", or {scaling} beside it."
    if stated.is_firm and not is_scaled and not is_given:
        survey.give_up(f"'{text}' is no unit of {kind} that srmtool knows.", remedy)
    if text and not is_given and (stated.is_firm or not is_scaled):
        survey.warn(
            f"the {kind} is taken to be in {_name(unit)}, though '{text}' may give another unit. {remedy}"
        )
    if unit.kind == "ampere-turns" and not keys.given("turns", "current_scale"):
        cause = f"the currents are in ampere-turns ('{printable(unit.name)}')."
        survey.give_up(cause, "Set turns to the number of turns of a coil.")
    for line, text in islice(survey.breaks.items(), 2000):
        if other_unit(text, kind, unit) and not is_given:
            remedy = "If it holds for the rows below, give each part its own [[data]] table, with rows = [first, last]."
            return survey.warn(f"this line names another unit of {kind}. {remedy}", line)
    return None


def _assume(survey: Survey, kind: str) -> None:
    """Warn where text that was not read names another unit."""
    table, key = survey.table, unit_key(survey.keys, kind)
    survey.assumed.add(kind)
    survey.notes.append(f"the {kind} is in {DEFAULT_UNITS[kind]} (assumed)")
    notes = [title for column, title in enumerate(survey.titles) if column not in table.filled]
    for column, words in table.words.items():
        if len(words) < len(table.lines) / 2 and np.isnan(table.numbers[:, column]).all():
            notes += [survey.titles[column], *islice(words.values(), 50)]
    texts = [*map(without_settings, [*survey.asides, *notes]), *survey.header.headings]
    text = next((text for text in texts if other_unit(text, kind, None, after_numbers=True)), "")
    if text and not any(key in warning for warning, _ in survey.warnings):
        survey.warn(
            f"the {kind} is taken to be in {DEFAULT_UNITS[kind]}, but the file also has the text "
            f"'{printable(text.strip()[:60])}'. Set {key} to confirm or change that."
        )


def _note_contradiction(survey: Survey, kind: str, stated: Statement, given: Unit, numbers: Array) -> None:
    keys, key, unit = survey.keys, unit_key(survey.keys, kind), stated.unit
    is_other = unit and not unit.equals(given) and not keys.given(scale_key(kind), "turns")
    if unit and is_other and isinstance(getattr(keys, key), str):
        survey.warn(
            f"the file says {printable(unit.name)}, but {key} says {printable(given.name)}. The key is followed."
        )
    # A probe's factor is by the volt, and a shunt's by the millivolt is seldom above a few amperes.
    probe, peak = plain_unit(stated.doubt), np.nanmax(np.abs(numbers), initial=0) * abs(keys.current_scale)
    is_large = abs(keys.current_scale) >= 10 or peak > usual_sizes(kind, survey.config)[1]
    if kind == "current" and probe and probe.kind == "voltage" and probe.size < 1 and is_large:
        survey.warn(
            f"the current's column is in {probe.name}, and current_scale makes it reach {peak:.4g} A. If that is "
            f"the probe's factor in A/V, set current_scale = {keys.current_scale * probe.size:g}."
        )


def _scale_is_the_unit(survey: Survey, kind: str, ratio: float, scaled: Array, was_known: bool) -> bool:
    """Say whether a scale near the size of the file's unit stands for it, and does not come on top.

    Releases differ in that. The numbers decide if they can, and otherwise the latest one's reading is kept.
    """
    key = scale_key(kind)
    scale = abs(getattr(survey.keys, key))
    is_equal = math.isclose(scale, ratio, rel_tol=0.025)
    if abs(math.log(scale / ratio)) >= abs(math.log(scale)) / 2 or is_equal != was_known:
        return is_equal and not was_known and not math.isclose(ratio, 1)
    size = np.ptp(np.nan_to_num(scaled)) if kind == "angle" else np.nanmax(np.abs(scaled), initial=0)
    least, most = usual_sizes(kind, survey.config)[:2]
    alone, on_top = least < size < most, least < size * ratio < most
    if alone != on_top != (not is_equal):
        return bool(alone)
    survey.warn(
        f"{key} = {scale:g} is taken to {'stand for' if is_equal else 'come on top of'} the file's unit, and may "
        f"be meant the other way. Set {unit_key(survey.keys, kind)}, on top of which it always comes."
    )
    return is_equal
