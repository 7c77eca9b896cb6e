"""The factor to SI units, from what a file states and what the config says of it."""

import math
from typing import NoReturn

from srmtool.data.layouts.survey import Reading, Survey
from srmtool.data.words.titles import Statement
from srmtool.data.words.units import DEFAULT_UNITS, DEGREE, Unit, find_unit
from srmtool.support.arrays import Array
from srmtool.support.messages import printable

_REMEDIES = {
    "angle": 'Set angle_unit for this file. For another unit, set angle_unit = "deg" '
    "and angle_scale to its size in degrees.",
    "current": 'Set current_unit for this file. For another unit, set current_unit = "A" '
    "and current_scale to its size in amperes.",
    "time": "Set time_unit for this file, or sample_rate_hz.",
}


def unit_key(kind: str) -> str:
    return f"{kind}_unit" if kind in _REMEDIES else "value_unit"


def settle(
    survey: Survey,
    kind: str,
    numbers: Array,
    stated: Statement,
    place: str,
    given: str | None,
    electrical: bool,
) -> Reading:
    """Return the reading. given: the config's unit, which overrides the file's."""
    scale_key = unit_key(kind).replace("unit", "scale")
    scale: float = getattr(survey.keys, scale_key, 1.0)
    default = _known(survey, kind, DEFAULT_UNITS[kind])
    unit = stated.unit or default
    if given:
        unit, electrical = _known(survey, kind, given), given.startswith("elec")
        if stated.unit and stated.unit.kind == unit.kind and not stated.unit.equals(unit) and abs(scale) == 1:
            _report_contradiction(survey, kind, stated.unit, unit, place)
    elif stated.unknown:
        if abs(scale) == 1:
            refuse_unit(survey, kind, stated.unknown, place)
        survey.warn(
            f"{scale_key} = {scale:g} is taken as the size of '{printable(stated.unknown[:40])}' in "
            f'{default.name}. {unit_key(kind)} = "{default.name}" confirms that.'
        )
    elif stated.remark:
        survey.warn(
            f"'{printable(stated.remark[:40])}' in {place} is taken for a remark, and the {kind} to be in "
            f"{default.name}. Set {unit_key(kind)} to confirm or change that."
        )
    per_unit = survey.teeth if kind == "angle" and not electrical else 1
    size = unit.size * per_unit / _turns(survey, kind, stated.unit or unit, is_stated=bool(stated.unit))
    usual = default.size * (survey.teeth if kind == "angle" else 1)
    name = _name(kind, unit, electrical) + ("" if stated.unit or stated.unknown or given else " (assumed)")
    if not given and abs(scale) != 1 and not math.isclose(size, usual):
        # A scale that converts the file's unit says the same thing a second time.
        if math.isclose(abs(scale), size / usual, rel_tol=0.025):
            return Reading(numbers, usual * scale, f"{name}, converted by {scale_key} alone")
        if abs(math.log(abs(scale) * usual / size)) < abs(math.log(abs(scale))) / 2:
            survey.warn(
                f"{scale_key} = {scale:g} comes on top of the file's unit, {name}. Check that it should."
            )
    assumed = not (stated.unit or given) and abs(scale) == 1
    return Reading(numbers, size * scale, name + (f" × {scale:g}" if scale != 1 else ""), assumed)


def refuse_unit(survey: Survey, kind: str, text: str, place: str) -> NoReturn:
    default = DEFAULT_UNITS[kind]
    remedy = (
        f'Set value_unit to what one of its numbers stands for, such as "m{default}" or "0.25 {default}".'
    )
    is_known = all((unit := find_unit(part)) and unit.measures(kind) for part in text.split(" or "))
    cause = (
        f"may or may not be the unit of the {kind}"
        if is_known
        else f"is no unit of {kind} that srmtool knows"
    )
    survey.table.refuse(f"'{printable(text[:60])}' in {place} {cause}.", _REMEDIES.get(kind, remedy))


def _known(survey: Survey, kind: str, text: str) -> Unit:
    unit = find_unit(text)
    if not (unit and unit.measures(kind)):
        refuse_unit(survey, kind, text, unit_key(kind))
    return unit


def _report_contradiction(survey: Survey, kind: str, stated: Unit, given: Unit, place: str) -> None:
    """A title may well have the wrong prefix, but nobody writes kgf·cm by a slip."""
    key, decades = unit_key(kind), math.log10(stated.size / given.size)
    cause = f"{place} says {printable(stated.name)}, but {key} says {printable(given.name)}."
    if (
        kind == "torque"
        and given.size == 1
        and abs(decades - round(decades)) > 1e-6
        and not survey.keys.given("value_scale")
    ):
        survey.table.refuse(cause, f"Remove {key}; or, if the file is wrong, add value_scale = 1.")
    if not survey.keys.given(key.replace("unit", "scale")):
        survey.warn(f"{cause} The key is followed.")


def _turns(survey: Survey, kind: str, unit: Unit, is_stated: bool) -> float:
    keys = survey.keys
    if kind != "current":
        return 1.0
    if unit.kind == "ampere-turns" and not (keys.turns or keys.given("current_scale")):
        cause = f"the currents are in ampere-turns ('{printable(unit.name)}')."
        survey.table.refuse(cause, "Set turns to the number of turns of a coil.")
    if keys.turns and is_stated and unit.kind != "ampere-turns" and not keys.current_unit:
        cause = f"turns is set, but the currents are in {printable(unit.name)} and not in ampere-turns."
        survey.table.refuse(cause, "Remove turns; or, if they are ampere-turns, set current_unit too.")
    return keys.turns or 1.0


def _name(kind: str, unit: Unit, electrical: bool) -> str:
    if kind != "angle":
        return printable(unit.name)
    name = {DEGREE: "deg", 1.0: "rad"}.get(unit.size, printable(unit.name))
    return f"{'electrical' if electrical else 'mechanical'} {name}"
