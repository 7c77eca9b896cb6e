"""Tables with one sample a row: finding which column is which."""

import re

import numpy as np

from srmtool.config.sources import Column, Columns
from srmtool.data.layouts.survey import Survey
from srmtool.data.table import Table
from srmtool.data.words.titles import parse_title, role_of
from srmtool.data.words.vocabulary import VALUES, is_remark, meaning_of, words_of
from srmtool.support.messages import printable

Roles = dict[str, list[int]]
_MAP_ROLES = ("angle", "current", "value", "coil", "motor", "tooth")
_WANTED = {
    "log": ("angle", "current", "direction", "motor", "tooth"),
    "coupled": ("angle", "current", "value", "flux", "motor"),
    "pulse": ("angle", "current", "time", "voltage", "coil", "motor"),
}
_EXAMPLES = {
    "log": "angle = 1, direction = 2, current = [3, 4, 5]",
    "coupled": "angle = 1, current = [2, 3, 4], value = 5, flux = [6, 7, 8]",
    "pulse": "time = 1, voltage = 2, current = 3",
}
_SEVERAL_VALUES = (
    " If each column holds one current, list those instead, as in currents = [1, 2, 4]. If each holds one "
    "motor, give each its own [[data]] table."
)


def find_roles(survey: Survey, counts: dict[str, tuple[int, ...]]) -> Roles:
    """Take the columns that the keys name, then those that titles name, then those that order implies.

    counts: how many columns each role may have.
    """
    table, keys = survey.table, survey.keys
    roles: Roles = {role: [] for role in Columns.model_fields}
    for role, given in keys.columns.model_dump(exclude_none=True).items() if keys.columns else ():
        roles[role] = [_find(table, role, one) for one in (given if isinstance(given, list) else [given])]
    taken = [column for columns in roles.values() for column in columns]
    if len(set(taken)) < len(taken):
        table.refuse("columns gives one column two roles.", "Check columns.")
    wanted = _WANTED.get(keys.quantity, _MAP_ROLES)
    roles = {role: columns if role in wanted else [] for role, columns in roles.items()}
    left = {column: _role_by_title(table, column) for column in table.filled if column not in taken}
    for role in [role for role in wanted if not roles[role]]:
        titled = keys.quantity.replace("coupled", "torque") if role == "value" else role
        roles[role] = _by_title(table, [column for column, found in left.items() if found == titled], titled)
    unnamed = [column for column, found in left.items() if found is None]
    if not any(left.values()) and not taken and not _is_per_coil(table, unnamed[1:], survey.coils):
        roles |= _by_position(survey, unnamed)
    else:
        _complete(survey, roles, left)
    for role, allowed in ({"coil": (0, 1), "motor": (0, 1), "tooth": (0, 1)} | counts).items():
        if len(roles[role]) not in allowed:
            needed = " or ".join(map(str, sorted(set(allowed) - {0})))
            found = table.labels(roles[role]) or f"none of {table.labels(table.filled)}"
            remedy = naming_remedy(survey) + _SEVERAL_VALUES * (
                role == "value" and survey.keys.quantity in VALUES
            )
            table.refuse(f"the {role} needs {needed} of its columns, and {found} could be it.", remedy)
    survey.used.update(column for columns in roles.values() for column in columns)
    return roles


def describe_roles(table: Table, roles: Roles) -> str:
    return "; ".join(f"{role}: {table.labels(columns)}" for role, columns in roles.items() if columns)


def naming_remedy(survey: Survey) -> str:
    example = _EXAMPLES.get(survey.keys.quantity, "angle = 1, current = 2, value = 3")
    return f"Name them, as in columns = {{ {example} }}."


def _role_by_title(table: Table, column: int) -> str | None:
    """'Motor variant' is a label if its cells are text."""
    title = table.titles[column]
    is_text = len(table.words.get(column, ())) == len(table.numbers) and not _holds_numbers(table, column)
    return role_of(title) or ("motor" if is_text and "motor" in map(meaning_of, words_of(title)) else None)


def _by_title(table: Table, columns: list[int], role: str) -> list[int]:
    if role == "motor":  # 'S/N' may just as well count the rows
        return [column for column in columns if 4 * _distinct(table, column) <= len(table.numbers)]
    # A name and a unit outweigh a unit alone.
    named = [column for column in columns if parse_title(table.titles[column]).named == role]
    return _in_coil_order(table, named if role == "angle" and named else columns)


def _complete(survey: Survey, roles: Roles, left: dict[int, str | None]) -> None:
    """Give the angle and the value the only columns that can hold them."""
    table, quantity = survey.table, survey.keys.quantity
    unnamed = [column for column, found in left.items() if found is None and _holds_numbers(table, column)]
    if (
        quantity != "pulse"
        and not roles["angle"]
        and unnamed[:1] == table.filled[:1]
        and not table.titles[unnamed[0]]
    ):
        roles["angle"] = [unnamed.pop(0)]
    if roles["value"] or quantity not in VALUES:
        return
    for column, title in enumerate(table.titles):
        if column not in table.filled and role_of(title) == quantity:
            remedy = "Fill it in; if it holds formulas, recalculate the workbook and save it."
            table.refuse(f"{table.label(column)} is empty.", remedy)
    other = next((found for found in left.values() if found in VALUES), None)
    is_found = len(unnamed) == 1 or _is_per_coil(table, unnamed, survey.coils)
    if other and not is_found:
        table.refuse(f"it has a column of {other}, but none of {quantity}.", f'Set quantity = "{other}".')
    if {"time", "voltage"} <= set(left.values()) and roles["current"] and not unnamed:
        table.refuse(f"it has time, voltage and current, but no {quantity}.", 'Set quantity = "pulse".')
    if is_found:
        roles["value"] = _in_coil_order(table, unnamed)
        title = table.titles[unnamed[0]]
        is_vague = len(unnamed) == 1 and (other or not re.fullmatch(r"(?i)\w?\d*|values?|wert|data", title))
        if is_vague and not parse_title(title).statement(quantity).unit and not survey.keys.value_unit:
            survey.warn(
                f"{table.label(unnamed[0])} is taken for the {quantity}; columns.value confirms that."
            )


def _by_position(survey: Survey, columns: list[int]) -> Roles:
    table, keys = survey.table, survey.keys
    if keys.quantity == "log":
        return {"angle": columns[:1], "direction": columns[1:2], "current": columns[2:]}
    if keys.quantity == "pulse":
        return {}
    roles = None
    if len(columns) == 2:
        roles = {"angle": columns[:1], "value": columns[1:]}
    elif len(columns) == 3 and keys.current_a is None:
        angles, currents = (_distinct(table, column) for column in columns[:2])
        # A map has a few currents, each at many angles. Anything else could be in another order.
        if (
            not (table.numbers[:, columns[1]] < 0).any()
            and currents < angles
            and 4 * currents <= len(table.numbers)
        ):
            roles = {"angle": columns[:1], "current": columns[1:2], "value": columns[2:]}
    if roles is None:
        table.refuse(
            f"it is not clear what its {len(columns)} columns hold.",
            f"{naming_remedy(survey)} If the first holds angles and each other one a current, "
            "list those, as in currents = [1, 2, 4].",
        )
    if not all(is_remark(re.split(r"[\[(/,]", table.titles[column])[0]) for column in columns):
        meaning = describe_roles(table, roles)
        survey.warn(
            f"its titles are not understood, so their order counts ({meaning}). Set columns to confirm."
        )
    return roles


def _distinct(table: Table, column: int) -> int:
    numbers = table.numbers[:, column]
    return len(np.unique(numbers[~np.isnan(numbers)])) + len(set(table.words.get(column, {}).values()))


def _holds_numbers(table: Table, column: int) -> bool:
    words = table.words.get(column, {}).values()
    return not np.isnan(table.numbers[:, column]).all() or any(word[0] in "=+-.0123456789" for word in words)


def _is_per_coil(table: Table, columns: list[int], coils: int) -> bool:
    """Say whether titles such as U, V, W name one column for each coil."""
    form = r"(?i)(phase|coil|ph|strang)?[ _]?[a-z\d]( ?[\[(].*)?"
    return len(columns) == coils > 1 and all(re.fullmatch(form, table.titles[column]) for column in columns)


def _in_coil_order(table: Table, columns: list[int]) -> list[int]:
    """Sort current_1, current_0, … by their numbers, and U, W, V by their letters."""
    titles = {column: re.sub(r"\s*(\[.*\]|\(..+\))$", "", table.titles[column]) for column in columns}
    differing = [set(chars) for chars in zip(*titles.values(), strict=False) if len(set(chars)) > 1]
    is_series = len(differing) == 1 and any(
        differing[0] <= set(run) for run in ("012345678", "ABCDEF", "abcdef", "UVW", "uvw")
    )
    return sorted(columns, key=titles.__getitem__) if is_series else columns


def _find(table: Table, role: str, given: Column) -> int:
    def plain(title: str) -> str:
        return re.sub(r"\s*(\[.*\]|\(.*\))$", "", title).strip().lower()

    def names(column: int) -> list[str]:
        return [plain(table.titles[column]), *(plain(row[column]) for row in table.title_rows)]

    if isinstance(given, int):
        matches = [column for column in table.filled if column == given - table.first_column]
    else:
        matches = [column for column in table.filled if table.titles[column] == given]
        matches = matches or [column for column in table.filled if plain(given) in names(column)]
    if len(matches) != 1:
        table.refuse(
            f"columns.{role} = {printable(repr(given))} matches {len(matches) or 'no'} columns.",
            f"The file has {table.labels(table.filled)}.",
        )
    return matches[0]
