"""Which column of a long table is which: by the keys, then by the titles, and then by the numbers."""

import re
from collections.abc import Callable
from itertools import permutations

import numpy as np

from srmtool.data.reading import VALUES, column_counts, columns_of, kind_of_role
from srmtool.data.units import DEGREE, is_electrical
from srmtool.guess.conditions import stated_condition
from srmtool.guess.physics import acts_as, rises_with
from srmtool.guess.survey import Column, Columns, Survey
from srmtool.guess.titles import role_of
from srmtool.guess.units import is_unit_column
from srmtool.guess.vocabulary import LABELS, names_plainly
from srmtool.support.arrays import Array

_COIL_TITLE = re.compile(r"(?i)(phase|coil|ph|strang)?[ _]?[a-z\d]( ?[\[(].*)?")
_EXAMPLES = {
    "log": "angle = 1, direction = 2, current = [3, 4, 5]",
    "coupled": "angle = 1, current = [2, 3, 4], value = 5, flux = [6, 7, 8]",
    "pulse": "time = 1, voltage = 2, current = 3",
}
_NOT_COILS = (
    "If each column holds one current, list those instead, as in currents = [1, 2, 4], and the angles too if "
    "no column holds them. If each holds one motor, give each its own [[data]] table."
)


def named_roles(survey: Survey) -> dict[str, Columns]:
    """Return the columns that the keys name, by position or by title."""

    def find(role: str, given: int | str) -> Column:
        matches = [one for one in survey.columns if one.text == given]
        if isinstance(given, str) and not matches:
            rows = [survey.header.titles, *survey.header.rows]
            matches = [
                one for one in survey.columns if any(_bare(given) == _bare(row[one.index]) for row in rows)
            ]
        index = matches[0].index if len(matches) == 1 else survey.table.position(role, given)
        return survey.columns[survey.table.filled.index(index)]

    return {role: [find(role, one) for one in own] for role, own in columns_of(survey.keys).items()}


def find_roles(survey: Survey, needed: list[str], sought: list[str]) -> None:
    """Fill in the columns of all roles but the labels. sought: those worth a search, besides the needed."""
    keys, counts = survey.keys, column_counts(survey.keys.quantity, survey.config.motor.coils)
    named = named_roles(survey)
    survey.roles = roles = {role: named[role] for role in (*counts, "units") if role in named}
    if keys.layout and set(needed) <= set(roles):
        return
    roles.setdefault("units", [one for one in survey.unused if is_unit_column(survey, one.index)])
    open_roles = [role for role in counts if role not in roles and role not in LABELS[:3]]
    for role in open_roles:
        roles[role] = [one for one in survey.unused if one.role == kind_of_role(keys, role)]
    for role in filter(open_roles.__contains__, ("value", "current", "angle") * (keys.quantity in VALUES)):
        roles[role] = _unless_flat(survey, role)
    if keys.current_a and "current" in open_roles:
        roles["current"] = [one for one in roles["current"] if names_plainly(one.text, "current")]
    for role in reversed(open_roles):
        if len(roles[role]) < min(counts[role]) and role in needed + sought:
            roles[role] = sorted(roles[role] + _hinted(survey, role), key=lambda one: one.index)
        roles[role] = in_coil_order(_narrowed(survey, role, counts[role]))
    if missing := [role for role in open_roles if not roles[role] and role in needed + sought]:
        _fill_untitled(survey, missing, [role for role in missing if role in needed])
    for role in open_roles:
        if len(roles[role]) not in counts[role] and (roles[role] or role in needed):
            found = survey.label(roles[role]) or f"none of {survey.label(survey.columns)}"
            cause = f"the {role} needs {' or '.join(map(str, counts[role]))} of its columns"
            survey.give_up(f"{cause}, and {found} could be it.", naming_remedy(survey))
    survey.roles = {role: columns for role, columns in roles.items() if columns}


def naming_remedy(survey: Survey) -> str:
    example = _EXAMPLES.get(survey.keys.quantity, "angle = 1, current = 2, value = 3")
    more = _NOT_COILS if survey.keys.quantity in VALUES else "Check motor.coils too."
    return f"Name them, as in columns = {{ {example} }}. {more}"


def in_coil_order(columns: Columns) -> Columns:
    """Sort current_1, current_0, … by their numbers, and U, W, V by their letters."""
    titles = {column: re.sub(r"\s*(\[.*\]|\(..+\))$", "", column.text) for column in columns}
    differing = [set(chars) for chars in zip(*titles.values(), strict=False) if len(set(chars)) > 1]
    runs = ("012345678", "ABCDEF", "abcdef", "UVW", "uvw") if len(differing) == 1 else ()
    is_series = any(differing[0] <= set(run) for run in runs)
    return sorted(columns, key=titles.__getitem__) if is_series else columns


def _bare(title: str) -> str:
    return re.sub(r"\s*(\[.*\]|\(.*\))$", "", title).strip().lower()


def _unless_flat(survey: Survey, role: str) -> Columns:
    """A constant called 'tau' or 'Excitation' yields to a column that varies and could have the role."""
    own, values, rows = survey.roles[role], survey.roles["value"], len(survey.table.lines)
    if [one.levels for one in own] != [1]:
        return own
    varying = [one for one in survey.unused if one.levels > 1]
    if role == "value":
        return [] if any(one.role not in ("angle", "current", *LABELS) for one in varying) else own
    swept = [one for one in varying if role in one.title.hints and 3 * one.levels <= rows]
    if role == "current":
        swept = [one for one in swept if values and rises_with(one.numbers, values[0].numbers)]
    return swept if len(swept) == 1 else own


def _hinted(survey: Survey, role: str) -> Columns:
    """Return the columns that have the role's name or unit, though among words of something else."""
    kind, left = kind_of_role(survey.keys, role), [one for one in survey.unused if one.levels]
    hinted = [one for one in left if kind in one.title.hints and not one.title.statement(kind).is_firm]
    if role == "current" and survey.keys.quantity in VALUES:
        values = survey.roles["value"][0].numbers if survey.roles["value"] else None
        # One current may come from a heading instead, and 'id' numbers the rows.
        if values is not None and any(stated_condition(line, role) for line in survey.header.headings):
            hinted = [one for one in hinted if rises_with(one.numbers, values)]
        return [one for one in hinted if one.text.lower() != "id"]
    if role == "value" and [one.levels for one in hinted] == [1]:
        return []
    is_rivalled = kind in VALUES and any(one.role is None for one in left)
    return [one for one in hinted if not is_rivalled or acts_as(kind, one.numbers)]


def _narrowed(survey: Survey, role: str, counts: tuple[int, ...]) -> Columns:
    """Choose among too many columns: by how their numbers act, and then by how plain their titles are."""
    keys, teeth, columns = survey.keys, survey.config.motor.teeth, survey.roles[role]
    kind, values = kind_of_role(keys, role), survey.roles.get("value") if keys.quantity in VALUES else None

    def in_si(column: Column) -> Array:
        unit = column.title.statement(kind).unit
        size = unit.size if unit else DEGREE if role == "angle" else 1
        return np.nan_to_num(column.numbers) * size * (1 if is_electrical(column.text) else teeth)

    def is_plain(column: Column) -> bool:
        has_unit = column.title.named in (None, kind) and column.title.statement(kind).unit is not None
        return has_unit or names_plainly(column.text, kind)

    tests: list[Callable[[Column], object]] = [
        lambda one: not keys.turns or "ampere-turns" in one.title.hints,
        lambda one: role != "angle" or (one.levels > 1 and one.title.named == role),
        lambda one: role != "angle" or np.ptp(in_si(one)) * abs(keys.angle_scale) > 0.9 * np.pi,
        lambda one: role != "current" or not values or rises_with(one.numbers, values[0].numbers),
        lambda one: kind not in VALUES or acts_as(kind, one.numbers),
        is_plain,
        lambda one: one is columns[0] or not np.allclose(in_si(one), in_si(columns[0]), rtol=1e-3),
    ]
    for test in tests:
        if len(columns) > min(counts) and len(columns) not in counts:
            columns = kept if len(kept := list(filter(test, columns))) >= min(counts) else columns
    return columns


def _fill_untitled(survey: Survey, missing: list[str], required: list[str]) -> None:
    """Give the roles that no title names the columns that are left, if their order or their numbers allow."""
    keys, roles, coils, rows = survey.keys, survey.roles, survey.config.motor.coils, len(survey.table.lines)
    left = [one for one in survey.unused if one.levels or "=" in "".join(one.words.values())]
    unnamed = [one for one in left if one.role is None]
    labels = [one for one in unnamed if one.title.hints & set(LABELS[:3]) and 8 * one.levels < rows]
    left, unnamed = ([one for one in own if one not in labels] for own in (left, unnamed))
    beside_angle = unnamed["angle" in missing :]
    is_per_coil = all(_COIL_TITLE.fullmatch(one.text) for one in beside_angle)
    is_per_coil &= len(beside_angle) == coils > 1
    if keys.quantity == "log" and len(left) == len(missing) + (coils - 1) * ("current" in missing):
        roles |= {role: left[at : None if role == "current" else at + 1] for at, role in enumerate(missing)}
    elif keys.quantity not in VALUES or ("value" in missing and is_per_coil):
        roles |= {"angle": unnamed[:1]} if "angle" in required and unnamed[:1] == survey.columns[:1] else {}
        roles |= {"value": in_coil_order(beside_angle)} if keys.quantity in VALUES else {}
    else:
        if "value" in missing:
            _refuse_other_quantity(survey, left)
        others = [one for one in left if one.role not in (*VALUES, *LABELS)]
        tries = [(missing, unnamed), (missing, others), (required, unnamed), (required, others)]
        for wanted, pool in tries:
            if 0 < len(wanted) <= len(pool) <= 3 and _fill_by_numbers(survey, wanted, pool):
                break


def _fill_by_numbers(survey: Survey, wanted: list[str], pool: Columns) -> bool:
    """Take the usual order if its numbers make a map, and else the only order whose numbers do."""
    keys, rows = survey.keys, len(survey.table.lines)
    known = {role: own[0] for role, own in survey.roles.items() if own}
    options = [dict(zip(wanted, order, strict=True)) for order in permutations(pool, len(wanted))]

    def is_swept(option: dict[str, Column]) -> bool:
        """A map has a few currents, each at many angles."""
        angle, current = (known | option)["angle"], option["current"]
        return current.levels < min(angle.levels, rows // 4 + 1) and not (current.numbers < 0).any()

    def is_sound(option: dict[str, Column]) -> bool:
        own = known | option
        if "current" not in option or "angle" not in own:
            return acts_as(keys.quantity, own["value"].numbers)
        is_grid = own["angle"].levels * own["current"].levels <= 1.5 * rows
        return is_grid and is_swept(option) and rises_with(own["current"].numbers, own["value"].numbers)

    sound, is_exact = list(filter(is_sound, options)), len(pool) == len(wanted)
    # All three in their order need less: there may be one current, or scattered angles.
    is_likely = is_swept(options[0]) if len(wanted) == 3 else "current" not in wanted
    is_usual = is_exact and (options[0] in sound or (is_likely and len(sound) != 1))
    if not is_usual and len(sound) != 1:
        return False
    chosen = options[0] if is_usual else sound[0]
    survey.roles |= {role: [column] for role, column in chosen.items()}
    is_told = keys.given("value_unit", "value_scale", "angle_unit", "angle_scale")
    is_mistitled = not is_told and any(one.role and re.fullmatch(r"\w{3,}", _bare(one.text)) for one in pool)
    is_doubtful = wanted == ["current"] or (not sound and len(wanted) < 3 and pool[-1].text)
    if not is_usual or is_mistitled or is_doubtful:
        meaning = "; ".join(f"{role}: {survey.label([column])}" for role, column in chosen.items())
        survey.warn(f"its titles do not tell, so the numbers do ({meaning}).", "Set columns to confirm that.")
    return True


def _refuse_other_quantity(survey: Survey, left: Columns) -> None:
    table, quantity, roles = survey.table, survey.keys.quantity, [one.role for one in left]
    for index, title in enumerate(table.titles):
        if index not in table.filled and role_of(title) == quantity:
            remedy = "Fill it in; if it holds formulas, recalculate the workbook and save it."
            table.refuse(f"{table.label(index)} is empty.", remedy)
    if None not in roles and (other := next((role for role in roles if quantity != role in VALUES), None)):
        survey.give_up(f"it has a column of {other}, but none of {quantity}.", f'Set quantity = "{other}".')
    if None not in roles and {"time", "voltage"} <= set(roles) and survey.roles.get("current"):
        survey.give_up(f"it has time, voltage and current, but no {quantity}.", 'Set quantity = "pulse".')
