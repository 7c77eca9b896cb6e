"""Which column of a long table is which: by the keys, then by the titles, and then by the numbers."""

import re
from collections.abc import Callable
from itertools import permutations

import numpy as np

from srmtool.data.layout import column_counts, kind_of_role, position
from srmtool.data.reading import VALUES, columns_of
from srmtool.data.units import DEGREE, is_electrical, kind_of
from srmtool.guess.physics import acts_as, distinct, is_swept, rises_with
from srmtool.guess.survey import Survey
from srmtool.guess.titles import parse_title, role_of
from srmtool.guess.units import is_unit_column
from srmtool.guess.vocabulary import LABELS, names_plainly

Roles = dict[str, list[int]]
_EXAMPLES = {
    "log": "angle = 1, direction = 2, current = [3, 4, 5]",
    "coupled": "angle = 1, current = [2, 3, 4], value = 5, flux = [6, 7, 8]",
    "pulse": "time = 1, voltage = 2, current = 3",
}
_COIL_TITLE = re.compile(r"(?i)(phase|coil|ph|strang)?[ _]?[a-z\d]( ?[\[(].*)?")


def named_roles(survey: Survey) -> Roles:
    """Return the columns that the keys name, by position or by title."""

    def plain(title: str) -> str:
        return re.sub(r"\s*(\[.*\]|\(.*\))$", "", title).strip().lower()

    def find(role: str, given: int | str) -> int:
        table, rows = survey.table, [survey.titles, *survey.header.rows]
        matches = [one for one in table.filled if survey.titles[one] == given]
        if isinstance(given, str) and not matches:
            matches = [one for one in table.filled if plain(given) in [plain(row[one]) for row in rows]]
        return matches[0] if len(matches) == 1 else position(table, role, given)

    roles = {role: [find(role, one) for one in own] for role, own in columns_of(survey.keys).items()}
    if len(set(taken := [one for own in roles.values() for one in own])) < len(taken):
        survey.table.refuse("columns gives one column two roles.", "Check columns.")
    return roles


def find_roles(survey: Survey, needed: list[str], sought: list[str]) -> Roles:
    """Return the columns of the measured roles. sought: roles that only a column could give, if any does."""
    table, quantity = survey.table, survey.keys.quantity
    counts, roles = column_counts(quantity, survey.config.motor.coils), named_roles(survey)
    roles = {role: columns for role, columns in roles.items() if role in (*counts, "units")}
    if survey.keys.layout and set(needed) <= set(roles):
        return roles
    roles.setdefault("units", [one for one in unused(survey, roles) if is_unit_column(survey, one)])
    open_roles = [role for role in counts if role not in roles and role not in LABELS[:3]]
    for role in open_roles:
        roles[role] = [
            one
            for one in unused(survey, roles)
            if role_of(survey.titles[one]) == kind_of_role(survey.keys, role)
        ]
    for role in reversed(open_roles):
        if len(roles[role]) < min(counts[role]) and role in needed + sought:
            roles[role] = sorted(roles[role] + _hinted(survey, roles, role))
    for role in reversed(open_roles):
        roles[role] = in_coil_order(survey, _narrowed(survey, roles, role, counts[role]))
    if missing := [role for role in open_roles if not roles[role] and role in needed + sought]:
        roles |= _by_numbers(survey, roles, missing, needed)
    for role in [*needed, *open_roles]:
        if len(roles[role]) not in (*counts[role], *[0] * (role not in needed)):
            found = table.label(*roles[role]) or f"none of {table.label(*table.filled)}"
            wanted = " or ".join(map(str, sorted(set(counts[role]))))
            survey.give_up(
                f"the {role} needs {wanted} of its columns, and {found} could be it.", naming_remedy(survey)
            )
    return {role: columns for role, columns in roles.items() if columns}


def unused(survey: Survey, roles: Roles) -> list[int]:
    taken = {column for columns in roles.values() for column in columns}
    return [column for column in survey.table.filled if column not in taken]


def naming_remedy(survey: Survey) -> str:
    if example := _EXAMPLES.get(survey.keys.quantity):
        return f"Check motor.coils, or name them, as in columns = {{ {example} }}."
    return (
        "Name them, as in columns = { angle = 1, current = 2, value = 3 }. If each column holds one current, list "
        "those instead, as in currents = [1, 2, 4], and any angles that no column holds in angles. If each holds "
        "one motor, give each its own [[data]] table."
    )


def in_coil_order(survey: Survey, columns: list[int]) -> list[int]:
    """Sort current_1, current_0, … by their numbers, and U, W, V by their letters."""
    titles = {column: re.sub(r"\s*(\[.*\]|\(..+\))$", "", survey.titles[column]) for column in columns}
    differing = [set(chars) for chars in zip(*titles.values(), strict=False) if len(set(chars)) > 1]
    is_series = any(
        set().union(*differing) <= set(run) for run in ("012345678", "ABCDEF", "abcdef", "UVW", "uvw")
    )
    return sorted(columns, key=titles.__getitem__) if is_series and len(differing) == 1 else columns


def _hinted(survey: Survey, roles: Roles, role: str) -> list[int]:
    """Return the columns that have the role's name or unit, though among words of something else."""
    kind = kind_of_role(survey.keys, role)
    titles = {
        one: parse_title(survey.titles[one]) for one in unused(survey, roles) if distinct(survey.numbers(one))
    }
    hinted = [
        one for one, title in titles.items() if kind in title.hints and not title.statement(kind).is_firm
    ]
    if role == "current" and survey.keys.quantity in VALUES:  # 'id' numbers the rows
        return [one for one in hinted if survey.titles[one].lower() != "id"]
    is_rivalled = kind in VALUES and any(title.role is None for title in titles.values())
    return [one for one in hinted if not is_rivalled or acts_as(kind, survey.numbers(one))]


def _narrowed(survey: Survey, roles: Roles, role: str, counts: tuple[int, ...]) -> list[int]:
    """Choose among too many columns: by how their numbers act, and then by how plain their titles are."""
    keys, kind, columns = survey.keys, kind_of_role(survey.keys, role), roles[role]
    values = survey.numbers(roles["value"][0]) if roles.get("value") and len(columns) > 1 else None

    def in_si(column: int) -> np.ndarray:
        unit = parse_title(title := survey.titles[column]).statement(kind).unit
        size = unit.size if unit else DEGREE if role == "angle" else 1
        return survey.numbers(column) * size / (survey.config.motor.teeth if is_electrical(title) else 1)

    def acts_so(column: int) -> bool:
        if role == "angle":
            return (
                np.ptp(np.nan_to_num(in_si(column))) * abs(keys.angle_scale) * survey.config.motor.teeth > 2.8
            )
        if role == "current" and values is not None and keys.quantity != "coupled":
            return rises_with(survey.numbers(column), values)
        return kind not in VALUES or acts_as(kind, survey.numbers(column))

    def is_plain(column: int) -> bool:
        title = parse_title(survey.titles[column])
        return names_plainly(survey.titles[column], kind) or any(
            kind_of(one.text) == kind for one in title.slots
        )

    tests: list[Callable[[int], object]] = [
        lambda one: role != "angle" or parse_title(survey.titles[one]).named == role,
        lambda one: not keys.turns or "ampere-turns" in parse_title(survey.titles[one]).hints,
        acts_so,
        lambda one: parse_title(survey.titles[one]).named != "ampere-turns" and is_plain(one),
        lambda one: one == columns[0] or not np.allclose(in_si(one), in_si(columns[0]), 1e-3, equal_nan=True),
    ]
    for test in tests:
        if len(columns) > min(counts) and len(columns) not in counts:
            kept = list(filter(test, columns))
            columns = kept if len(kept) >= min(counts) else columns
    return columns


def _by_numbers(survey: Survey, roles: Roles, missing: list[str], needed: list[str]) -> Roles:
    """Give the roles that no title names the columns whose numbers act so, and at best in the usual order."""
    table, keys, coils = survey.table, survey.keys, survey.config.motor.coils
    left = {one: role_of(survey.titles[one]) for one in unused(survey, roles) if _holds_numbers(survey, one)}
    pool = [one for one, role in left.items() if role is None]
    if keys.quantity == "log" and len(left) == len(missing) + (coils - 1) * ("current" in missing):
        return {
            role: list(left)[place : None if role == "current" else place + 1]
            for place, role in enumerate(missing)
        }
    if keys.quantity not in VALUES:
        return (
            {"angle": pool[:1]}
            if missing[0] == "angle" and pool[:1] == table.filled[:1] and "angle" in needed
            else {}
        )
    if "value" in missing:
        _refuse_other_quantity(survey, list(left.values()), bool(roles.get("current")))
        per_coil = [one for one in pool if _COIL_TITLE.fullmatch(survey.titles[one])][-coils:]
        if (
            len(per_coil) == coils > 1
            and len(pool) - coils <= ("angle" in missing)
            and len(pool) + len(missing) != 6 - (coils == 2)
        ):
            others = [one for one in pool if one not in per_coil]
            return {"value": in_coil_order(survey, per_coil)} | ({"angle": others} if others else {})
    required = [role for role in missing if role in needed]
    if len(pool) < len(missing) and (len(pool) < len(required) or len(left) == len(missing) == 3):
        pool = [
            one for one, role in left.items() if role not in (*VALUES, *LABELS) or len(survey.titles[one]) < 3
        ]
    for wanted in dict.fromkeys([tuple(missing), tuple(required)]) if len(pool) <= 3 else ():
        options = [
            dict(zip(wanted, ([one] for one in order), strict=True))
            for order in permutations(pool, len(wanted))
        ]
        sound = [option for option in options if _is_map(survey, roles | option, "current" in wanted)]
        is_in_order = len(pool) == len(wanted) and (options[0] in sound or wanted == tuple(required))
        if wanted and (is_in_order or len(sound) == 1):
            chosen = options[0] if options[0] in sound or len(sound) != 1 else sound[0]
            is_titled = any(left[own[0]] and len(survey.titles[own[0]]) > 2 for own in chosen.values())
            is_told = keys.given("value_unit", "value_scale", "angle_unit", "angle_scale")
            is_sure = chosen == options[0] and is_in_order and (is_told or not is_titled)
            if not is_sure or (chosen not in sound and any(survey.titles[one] for one in pool)):
                meaning = "; ".join(f"{role}: {table.label(*own)}" for role, own in chosen.items())
                survey.warn(
                    f"its titles do not tell, so the numbers do ({meaning}). Set columns to confirm that."
                )
            return chosen
    return {}


def _is_map(survey: Survey, roles: Roles, with_current: bool) -> bool:
    quantity, numbers = (
        survey.keys.quantity,
        {role: survey.numbers(own[0]) for role, own in roles.items() if own},
    )
    angle, value = numbers.get("angle", np.arange(len(survey.table.lines), dtype=float)), numbers["value"]
    if not with_current:
        return acts_as(quantity, value)
    grows = (
        quantity == "inductance" or distinct(numbers["current"]) == 1 or rises_with(numbers["current"], value)
    )
    is_grid = distinct(angle) * distinct(numbers["current"]) <= 1.5 * len(angle)
    return (
        is_swept(angle, numbers["current"])
        and grows
        and (is_grid or roles["angle"] < roles["current"] < roles["value"])
    )


def _refuse_other_quantity(survey: Survey, left: list[str | None], has_current: bool) -> None:
    table, quantity = survey.table, survey.keys.quantity
    for column, title in enumerate(survey.titles):
        if column not in table.filled and role_of(title) == quantity:
            remedy = "Fill it in; if it holds formulas, recalculate the workbook and save it."
            table.refuse(f"{table.label(column)} is empty.", remedy)
    other = next((role for role in left if role in VALUES), None)
    if other and None not in left:
        survey.give_up(
            f"it has a column of {other}, but none of {quantity}.", f'Set quantity = "{other}", or columns.'
        )
    if {"time", "voltage"} <= set(left) and has_current and None not in left:
        survey.give_up(f"it has time, voltage and current, but no {quantity}.", 'Set quantity = "pulse".')


def _holds_numbers(survey: Survey, column: int) -> bool:
    words = survey.table.words.get(column, {}).values()
    return not np.isnan(survey.table.numbers[:, column]).all() or any(
        word[0] in "=+-.0123456789" for word in words
    )
