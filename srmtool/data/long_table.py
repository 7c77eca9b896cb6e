"""Tables with one sample a row: finding which column is which."""

import re

import numpy as np

from srmtool.config.sources import Column, Columns, DataFile
from srmtool.data.samples import Layout
from srmtool.data.table import Table
from srmtool.data.titles import role_of, unit_text
from srmtool.support.arrays import Array, Integers
from srmtool.support.messages import printable

Roles = dict[str, list[int]]
_EXAMPLE = "Name them, as in columns = { angle = 1, current = 2, value = 3 }."
_LOG_EXAMPLE = "Name them, as in columns = { angle = 1, direction = 2, current = [3, 4, 5] }."


def read_long(table: Table, keys: DataFile, coils: int) -> Layout:
    """Read torque, flux or inductance. With a value column for each coil, they are stacked."""
    roles = _roles(table, keys, coils)
    _require(table, roles, {"angle": (1,), "value": (1, coils), "current": (0, 1)}, _EXAMPLE)
    if len({unit_text(table.titles[column]) for column in roles["value"]}) > 1:
        table.refuse(
            "the coils' columns have different units.", "Give each its own [[data]] entry, with coil."
        )
    repeats = len(roles["value"])
    coil: Integers | None = np.repeat(np.arange(coils), len(table.numbers)) if repeats > 1 else None
    if roles["coil"] and repeats == 1:
        coil = _coil_numbers(table, roles["coil"][0], coils)

    def stacked(role: str) -> Array | None:
        return np.tile(table.column(roles[role][0]), repeats) if roles[role] else None

    return Layout(
        np.tile(table.column(roles["angle"][0]), repeats),
        stacked("current"),
        np.concatenate([table.column(column) for column in roles["value"]]),
        np.tile(table.lines, repeats),
        *_describe(table, roles),
        coil,
        _labels(table, roles["motor"][0]) * repeats if roles["motor"] else None,
        stacked("tooth"),
    )


def read_log(table: Table, keys: DataFile, coils: int) -> Layout:
    """Read a drive log. The value is the direction."""
    roles = _roles(table, keys, coils)
    _require(table, roles, {"angle": (1,), "direction": (1,), "current": (coils,)}, _LOG_EXAMPLE)
    direction = table.column(roles["direction"][0])
    if (wrong := np.flatnonzero((np.abs(direction) != 1) & ~np.isnan(direction))).size:
        cause = f"the direction is {direction[wrong[0]]:g}, but must be +1 or −1."
        table.refuse(cause, "Keep only the rows of constant-speed runs.", table.lines[wrong[0]])
    return Layout(
        table.column(roles["angle"][0]),
        np.column_stack([table.column(column) for column in roles["current"]]),
        direction,
        table.lines,
        *_describe(table, roles),
        motor=_labels(table, roles["motor"][0]) if roles["motor"] else None,
        tooth=table.column(roles["tooth"][0]) if roles["tooth"] else None,
    )


def _roles(table: Table, keys: DataFile, coils: int) -> Roles:
    """Take the columns that the keys name, then those that titles name, then those that order implies."""
    roles: Roles = {role: [] for role in Columns.model_fields}
    for role, given in (keys.columns or Columns()).model_dump(exclude_none=True).items():
        roles[role] = [_find(table, role, one) for one in (given if isinstance(given, list) else [given])]
    taken = [column for columns in roles.values() for column in columns]
    if len(set(taken)) < len(taken):
        table.refuse("columns gives one column two roles.", "Check columns.")
    left = {column: role_of(table.titles[column]) for column in table.filled if column not in taken}
    for role in [role for role, columns in roles.items() if not columns]:
        wanted = keys.quantity if role == "value" else role
        roles[role] = _in_coil_order(table, [column for column, found in left.items() if found == wanted])
    roles["direction" if keys.quantity != "log" else "coil"] = []
    if len(roles["coil"]) > 1:  # 'phase A', 'phase B', … are the coils' values
        left |= dict.fromkeys(roles["coil"])
        roles["coil"] = []
    unnamed = [column for column, found in left.items() if found is None]
    if not any(left.values()) and not taken and not _is_per_coil(table, unnamed[1:], coils):
        return roles | _by_position(table, unnamed, keys, coils)
    if not roles["angle"] and unnamed and unnamed[0] == table.filled[0] and not table.titles[unnamed[0]]:
        roles["angle"] = [unnamed.pop(0)]
    if not roles["value"] and keys.quantity != "log":
        if len(unnamed) == 1 or _is_per_coil(table, unnamed, coils):
            roles["value"] = unnamed
        elif other := next(
            (found for found in left.values() if found in ("torque", "flux", "inductance")), None
        ):
            table.refuse(
                f"it has a column of {other}, but none of {keys.quantity}.", f'Set quantity = "{other}".'
            )
    return roles


def _by_position(table: Table, columns: list[int], keys: DataFile, coils: int) -> Roles:
    if keys.quantity == "log":
        return {"angle": columns[:1], "direction": columns[1:2], "current": columns[2:]}
    if len(columns) == 2:
        return {"angle": columns[:1], "value": columns[1:]}
    if len(columns) == 3 and keys.current_a is None:
        angle, current = (np.unique(table.column(column)) for column in columns[:2])
        # A map has a few currents, each at many angles. Anything else could be in another order.
        if not current.min() < 0 and len(current) < len(angle) and 4 * len(current) <= len(table.numbers):
            return {"angle": columns[:1], "current": columns[1:2], "value": columns[2:]}
    return table.refuse(f"it is not clear what its {len(columns)} columns hold.", _EXAMPLE)


def _is_per_coil(table: Table, columns: list[int], coils: int) -> bool:
    """Say whether titles such as U, V, W name one column for each coil."""
    named = [re.fullmatch(r"(?i)(phase|coil|ph)?[ _]?[a-z\d]", table.titles[column]) for column in columns]
    return len(columns) == coils > 1 and all(named)


def _in_coil_order(table: Table, columns: list[int]) -> list[int]:
    """Sort current_1, current_0, … by their numbers, and U, W, V by their letters."""
    titles = [table.titles[column] for column in columns]
    differing = [set(chars) for chars in zip(*titles, strict=False) if len(set(chars)) > 1]
    is_series = len(differing) == 1 and any(
        differing[0] <= set(run) for run in ("012345678", "ABCDEF", "abcdef", "UVW", "uvw")
    )
    return sorted(columns, key=table.titles.__getitem__) if is_series else columns


def _find(table: Table, role: str, given: Column) -> int:
    def plain(title: str) -> str:
        return re.sub(r"\s*(\[.*\]|\(.*\))$", "", title).strip().lower()

    if isinstance(given, int):
        matches = [column for column in table.filled if column == given - table.first_column]
    else:
        matches = [column for column in table.filled if table.titles[column] == given]
        matches = matches or [
            column for column in table.filled if plain(table.titles[column]) == plain(given)
        ]
    if len(matches) != 1:
        table.refuse(
            f"columns.{role} = {printable(repr(given))} matches {len(matches) or 'no'} columns.",
            f"The file has {', '.join(table.label(column) for column in table.filled[:12])}.",
        )
    return matches[0]


def _require(table: Table, roles: Roles, counts: dict[str, tuple[int, ...]], remedy: str) -> None:
    for role, allowed in (counts | {"motor": (0, 1), "tooth": (0, 1)}).items():
        if len(roles[role]) not in allowed:
            found = ", ".join(table.label(column) for column in roles[role][:9]) or "no column"
            needed = " or ".join(map(str, sorted(set(allowed) - {0})))
            table.refuse(f"the {role} needs {needed} of its columns, and {found} could be it.", remedy)


def _describe(table: Table, roles: Roles) -> tuple[dict[str, str], str]:
    used = {role: columns for role, columns in roles.items() if columns}
    meaning = "; ".join(f"{role}: {', '.join(map(table.label, columns))}" for role, columns in used.items())
    return {role: table.titles[columns[0]] for role, columns in used.items()}, meaning


def _labels(table: Table, column: int) -> list[str]:
    words = table.words.get(column, {})
    labels = [
        words.get(row) or f"{number:.15g}" for row, number in enumerate(table.numbers[:, column].tolist())
    ]
    if "nan" in labels:
        table.refuse(
            f"{table.label(column)} is empty.", "Fill it in on every row.", table.lines[labels.index("nan")]
        )
    return labels


def _coil_numbers(table: Table, column: int, coils: int) -> Integers:
    labels = _labels(table, column)
    names = sorted(set(labels))
    if len(names) != coils and not set(names) <= set(map(str, range(coils))):
        table.refuse(
            f"{table.label(column)} names the coils {printable(', '.join(names[:9]))}, "
            f"but motor.coils = {coils}.",
            "Number the coils from 0.",
        )
    numbers = {name: index if len(names) == coils else int(name) for index, name in enumerate(names)}
    return np.array([numbers[label] for label in labels])
