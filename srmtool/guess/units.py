"""Filling in units: from the cells, the title, a variable's name or the headings, in turn."""

import math
import re
from functools import lru_cache
from itertools import islice

import numpy as np

from srmtool.data.layout import is_mixed, stated_unit
from srmtool.data.reading import scale_key, unit_key
from srmtool.data.units import DEFAULT_UNITS, Unit, find_unit, is_electrical, kind_of, plain_unit
from srmtool.guess.conditions import Condition
from srmtool.guess.headings import calls_angles_electrical, heading_statement, other_unit, without_settings
from srmtool.guess.plausible import check_qualifiers, usual_sizes
from srmtool.guess.survey import Columns, Survey
from srmtool.guess.titles import Statement, parse_title
from srmtool.support.arrays import Array
from srmtool.support.messages import printable

_COMMON = ("deg", "rad", "A", "mA", "kA", "Nm", "mNm", "Wb", "mWb", "H", "mH", "uH", "V", "s", "ms", "us")
_APART = "If it holds for the rows below, give each part its own [[data]] table, with rows = [first, last]."


def fill_column_unit(
    survey: Survey, kind: str, columns: Columns, titles: list[str] | None = None, first_row: int = 0
) -> None:
    """`titles` stand in for the columns' own."""
    table, statements, titles = survey.table, [], titles or [column.text for column in columns]
    check_qualifiers(survey, kind, titles)
    legend = _legend(survey, kind)
    for column, title in zip(columns, titles, strict=True):
        stated = parse_title(legend.get(title, title)).statement(kind, one_a_coil=len(columns) > 1)
        cells, own = table.column(column.index, slice(first_row, None))
        own = table.words[column.index + 1] if is_unit_column(survey, column.index + 1) else own
        if own and not (is_mixed(cells, own) and stated.unit):
            stated = _statement_of(next(iter(own.values())), kind)
            if stated.unit and not stated.unit.is_default(kind) and is_mixed(cells, dict.fromkeys(own, "")):
                stated = Statement(doubt=stated.unit.name)  # some cells have it, and others have none
        statements.append(stated)
    numbers = np.array([column.numbers[first_row:] for column in columns])
    peaks = np.fmax.reduce(np.abs(numbers), axis=1, initial=0) if columns[1:] else numbers[0]
    _fill_unit(survey, kind, statements, peaks, titles[0])


def _legend(survey: Survey, kind: str) -> dict[str, str]:
    """Return by title the line that gives it a unit, as 'amps, mA' does. A legend has several lines."""
    texts, lines = (column.text for column in survey.columns), survey.header.headings[-20:]
    legend = {own: one for own in texts for one in lines if own and re.match(rf"{re.escape(own)}\W", one)}
    return {
        own: one for own, one in legend.items() if len(legend) > 1 and parse_title(one).statement(kind).unit
    }


def fill_axis_unit(survey: Survey, kind: str, numbers: Array, title: str = "") -> None:
    _fill_unit(survey, kind, [parse_title(title).statement(kind)], numbers, title)


def fill_condition_unit(survey: Survey, conditions: list[Condition], title: str) -> list[float]:
    """Return the numbers of conditions such as '200 mA' and '1 A', in the one unit that is filled in."""
    kind, numbers = conditions[0].role, np.array([one.number for one in conditions])
    units = _fill_unit(survey, kind, [_statement_of(one.unit, kind) for one in conditions], numbers, title)
    if isinstance(names := survey.found.get(key := unit_key(survey.keys, kind)), list):
        survey.found[key] = names[0]
    return [one.number * (unit.size / units[0].size) for one, unit in zip(conditions, units, strict=True)]


def is_unit_column(survey: Survey, index: int) -> bool:
    words, titles = survey.table.words.get(index, {}), survey.header.titles
    if len(words) < len(survey.table.lines) or index - 1 not in survey.table.filled:
        return False
    kind, *more = {kind_of(text) for text in set(words.values())}
    roles = {parse_title(titles[index - 1]).role, parse_title(titles[index]).named}
    is_alike = kind and roles <= {kind, None}
    return not more and bool(is_alike or titles[index].lower().startswith(("unit", "einheit")))


def _fill_unit(survey: Survey, kind: str, own: list[Statement], numbers: Array, title: str) -> list[Unit]:
    """Fill in the unit of the columns that make these statements, and return that of each."""
    keys, key, name = survey.keys, unit_key(survey.keys, kind), survey.names.get(kind, "")
    given, scale = getattr(keys, key), abs(getattr(keys, scale_key(kind), 1.0))
    default = stated_unit(survey.table, key, kind, given if isinstance(given, str) else DEFAULT_UNITS[kind])
    headings, shared = survey.header.headings + survey.captions, parse_title(name).statement(kind)
    known = [one.unit for one in own if one.unit]
    if len(known) < len(own) and any(headings) and not (given or shared.unit):
        shared = above if any(above := heading_statement(headings, kind)) else shared
    if known and not shared.unit:  # a title that spans several columns is in the first of them
        shared = Statement(known[0]) if all(map(known[0].equals, known)) else Statement(doubt=known[0].name)
    own = [
        one if one.unit or one.is_firm else shared._replace(doubt=one.doubt or shared.doubt) for one in own
    ]
    units = [one.unit or default for one in own]
    is_varied = not all(map(units[0].equals, set(units)))
    if given and (isinstance(given, list) or not is_varied or not _differ_so(numbers, units)):
        _note_contradiction(survey, kind, own[0], default, numbers)
        return [default] * len(own)
    if len({unit.kind for unit in units}) > 1:
        survey.give_up("some currents are in ampere-turns, and some are not.", "Write them in one unit.")
    stated = next((one for one in own if one.doubt), own[0])
    is_open = kind == "angle" and stated.doubt and not stated.unit and not stated.is_firm
    pitches = np.ptp(np.nan_to_num(numbers)) * survey.config.motor.teeth / 360 if is_open else 0
    if 0.48 < pitches < 0.51 or 0.9 < pitches < 1.01:
        stated = Statement()  # in degrees they span a pitch, or half of one
    if not given:
        _check_statement(survey, kind, stated, units[0])
    said = f"{title} {name} {units[0].name}"
    electrical = kind == "angle" and (is_electrical(said) or calls_angles_electrical(headings))
    ratio = units[0].size / default.size / (survey.config.motor.teeth if electrical else 1)
    if scale != 1 and not is_varied and not math.isclose(ratio, 1):
        # The first release knew only the common units, in Latin letters, and not in a variable's name.
        was_known = plain_unit(units[0].name) and re.fullmatch(r"[\0-ÿ⋅μ]*", units[0].name) and not name
        was_known = was_known and (not electrical or bool(re.search(r"(?i)elec|\bel\b|°e|_e\b", said)))
        if _scale_is_the_unit(survey, kind, ratio, numbers * default.size * scale, bool(was_known)):
            units, electrical = [default] * len(own), False
    names = ["elec_" * electrical + _name(unit) for unit in units]
    survey.found[key] = names if is_varied else names[0]
    return units


def _differ_so(peaks: Array, units: list[Unit]) -> bool:
    """Say whether columns bear out their different units, which one key then cannot be meant to replace."""
    own = np.log(peaks[peaks > 0]), np.log(peaks * [unit.size for unit in units])[peaks > 0]
    as_written, converted = (np.abs(np.diff(logs)).sum() for logs in own)
    return bool(converted < as_written)


def _statement_of(text: str, kind: str) -> Statement:
    unit = find_unit(text) if text else None
    return Statement(unit) if unit and unit.measures(kind) else Statement(None, text, bool(text))


@lru_cache(maxsize=256)
def _name(unit: Unit) -> str:
    plain = unit._replace(kind=unit.kind.replace("ampere-turns", "current"))
    same = (name for name in _COMMON if (common := plain_unit(name)) and common.equals(plain))
    return next(same, unit.name if unit == plain else f"{unit.size:g} A")


def _check_statement(survey: Survey, kind: str, stated: Statement, unit: Unit) -> None:
    """Refuse what can only be an unknown unit, and warn of any text that may be another than that taken."""
    keys, table, key = survey.keys, survey.table, unit_key(survey.keys, kind)
    is_scaled, doubt = abs(getattr(keys, scale_key(kind), 1.0)) != 1, stated.doubt
    remedy = f'Set {key} to what one of its numbers stands for, as "{_name(unit)}" or "0.25 {_name(unit)}".'
    remedy += " Or set sample_rate_hz." if kind == "time" else f" Any {scale_key(kind)} comes on top."
    if stated.is_firm and not is_scaled:
        survey.give_up(f"'{printable(doubt[:60])}' is no unit of {kind} that srmtool knows.", remedy)
    if unit.kind == "ampere-turns" and not keys.given("turns", "current_scale"):
        cause = f"the currents are in ampere-turns ('{printable(unit.name)}')."
        survey.give_up(cause, "Set turns to the number of turns of a coil.")
    if keys.turns and stated.unit and unit.kind == "current":
        survey.warn(f"turns is followed, though they are {_name(unit)}.", "Remove it, or set current_unit.")
    if not stated.unit and not is_scaled:
        survey.assumed.add(kind)
        notes = [title for index, title in enumerate(table.titles) if index not in table.filled]
        for column in (one for one in survey.columns if 0 < len(one.words) < len(table.lines) / 2):
            notes += [column.text, *islice(column.words.values(), 50)] * bool(np.isnan(column.numbers).all())
        texts = [*map(without_settings, survey.asides + notes), *survey.header.headings]
        doubt = doubt or next((text.strip() for text in texts if other_unit(text, kind, None, True)), "")
    if doubt and (stated.is_firm or not is_scaled):
        survey.warn(f"the {kind} is taken to be in {_name(unit)}, despite '{printable(doubt[:60])}'.", remedy)
    for line, text in islice(survey.breaks.items(), 2000):
        if other_unit(text, kind, unit):
            survey.warn(f"this line names another unit of {kind} than {_name(unit)}.", _APART, line)


def _note_contradiction(survey: Survey, kind: str, stated: Statement, given: Unit, numbers: Array) -> None:
    keys, key, unit = survey.keys, unit_key(survey.keys, kind), stated.unit
    is_meant = keys.given(scale_key(kind), "turns") or isinstance(getattr(keys, key), list)
    is_other = unit and not unit.equals(given) and not is_meant
    if unit and is_other and _fits(survey, kind, numbers, unit.size, given.size):
        cause = f"the file says {printable(unit.name)}, but {key} = '{printable(given.name)}' is followed."
        survey.warn(cause, f"Remove {key}; or, if the file is wrong, add {scale_key(kind)} = 1.")
    # A probe's factor is by the volt, and a shunt gives few amperes to the millivolt.
    probe, peak = plain_unit(stated.doubt), np.nanmax(np.abs(numbers * keys.current_scale), initial=0)
    is_large = abs(keys.current_scale) >= 10 or peak > usual_sizes(kind, survey.config)[1]
    if kind == "current" and probe and probe.kind == "voltage" and probe.size < 1 and is_large:
        remedy = f"If that is a factor in A/V, set current_scale = {keys.current_scale * probe.size:g}."
        survey.warn(f"its currents are in {probe.name}, and current_scale makes them {peak:.4g} A.", remedy)


def _scale_is_the_unit(survey: Survey, kind: str, ratio: float, scaled: Array, was_known: bool) -> bool:
    """Say whether a scale near the size of the file's unit stands for it, and does not come on top.

    Where releases differ in that, the numbers decide if they can. Otherwise the later reading is kept.
    """
    scale = abs(getattr(survey.keys, key := scale_key(kind)))
    is_equal = math.isclose(scale, ratio, rel_tol=0.025)
    if abs(math.log(scale / ratio)) >= abs(math.log(scale)) / 2 or is_equal != was_known:
        return is_equal
    if not _fits(survey, kind, scaled, *((1, ratio) if is_equal else (ratio, 1))):
        return not is_equal
    cause = f"{key} = {scale:g} is taken to {'stand for' if is_equal else 'come on top of'} the file's unit."
    survey.warn(cause, f"To settle that, set {unit_key(survey.keys, kind)}, on top of which it always comes.")
    return is_equal


def _fits(survey: Survey, kind: str, numbers: Array, factor: float, rival: float) -> bool:
    """Say whether a factor may be meant. It is not if it makes the numbers implausible, and its rival not."""
    size = np.ptp(np.nan_to_num(numbers)) if kind == "angle" else np.nanmax(np.abs(numbers), initial=0)
    least, most, _ = usual_sizes(kind, survey.config)
    return bool(least < size * factor < most or not least < size * rival < most)
