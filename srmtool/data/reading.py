"""How one file is read: a plain value, every part of which is a [[data]] key."""

import sys
from typing import Any

from srmtool.config.sources import Column, DataFile

VALUES = ("torque", "flux", "inductance")
AXIS_KEYS = {"angle": "angles", "current": "currents", "flux": "fluxes"}


class Reading(DataFile):
    """A [[data]] table that leaves nothing to guess.

    `rows` starts at the first row of numbers, `columns` gives every role in use by position, and each has a
    unit. A matrix takes an axis that no key lists from its first row, or from the column that has that role.
    """

    def stated(self) -> dict[str, Any]:
        """Return the keys as a config has them."""
        stated = self.model_dump(exclude_unset=True, exclude_none=True)
        return {key: stated[key] for key in DataFile.model_fields if key in stated}


_BLANK = Reading.model_construct(quantity="torque")


def as_reading(keys: DataFile, **found: Any) -> Reading:
    return _BLANK.model_copy(update={key: vars(keys)[key] for key in keys.model_fields_set} | found)


def is_complete(keys: DataFile) -> bool:
    """Say whether the keys give the layout, and each of its roles a place and a unit."""
    columns, (level, held) = columns_of(keys), matrix_roles(keys)
    given = {*columns, *(role for block in keys.blocks or [] for role in block.model_fields_set)}
    given |= {role for role, key in AXIS_KEYS.items() if getattr(keys, key) is not None}
    needed = {"angle", level} if keys.layout == "grid" else {str(keys.matrix_rows)}
    kinds = {"angle", level, held}
    if keys.layout == "long":
        kinds = {kind_of_role(keys, role) for role in given} & {*VALUES, *AXIS_KEYS, "voltage", "time"}
        needed = set(needed_roles(keys)) | ({"angle"} if keys.angle_deg is None else set())
        needed |= set() if keys.current_a or keys.quantity == "inductance" else {"current"}
        needed |= {"value"} if keys.quantity == "coupled" and "flux" not in given else set()
        kinds -= {"time"} if keys.sample_rate_hz else set()
    has_units = all(getattr(keys, unit_key(keys, kind)) for kind in kinds)
    is_placed = all(isinstance(one, int) for own in columns.values() for one in own)
    return bool(keys.layout) and needed <= given and is_placed and has_units


def needed_roles(keys: DataFile) -> list[str]:
    """Return the roles of a long table that only a column can fill."""
    if keys.quantity == "pulse":
        return ["voltage", "current"] + ["time"] * (not keys.sample_rate_hz)
    if keys.quantity in VALUES:
        return ["value"] + ["angle"] * all(block.angle is None for block in keys.blocks or [])
    return ["angle", "current"] + ["direction"] * (keys.quantity == "log")


def column_counts(quantity: str, coils: int) -> dict[str, tuple[int, ...]]:
    """Return the roles of a long table, and how many columns each may have."""
    one, each = (1,), (coils,)
    if quantity in VALUES:
        return {"angle": one, "current": one, "value": (1, coils), "coil": one, "motor": one, "tooth": one}
    counts: dict[str, dict[str, tuple[int, ...]]] = {
        "log": {"angle": one, "direction": one, "current": each, "motor": one, "tooth": one},
        "coupled": {"angle": one, "current": each, "value": one, "flux": each, "motor": one},
        "pulse": dict.fromkeys(("time", "voltage", "current", "angle", "coil", "motor"), one),
    }
    return counts[quantity]


def kind_of_role(keys: DataFile, role: str) -> str:
    return keys.quantity.replace("coupled", "torque") if role == "value" else role


def span(ends: list[int] | None) -> tuple[int, int]:
    """Return the first and the last of `rows` or `column_range`."""
    return (ends[0], ends[1] if len(ends) > 1 else sys.maxsize) if ends else (1, sys.maxsize)


def columns_of(keys: DataFile) -> dict[str, list[Column]]:
    """Return, by role, the columns that the keys name."""
    named = keys.columns.model_dump(exclude_none=True) if keys.columns else {}
    return {role: given if isinstance(given, list) else [given] for role, given in named.items() if given}


def unit_key(keys: DataFile, kind: str) -> str:
    is_own = kind in ("angle", "current", "time") or (kind, keys.quantity) == ("flux", "coupled")
    return f"{kind}_unit" if is_own else "value_unit"


def scale_key(kind: str) -> str:
    return f"{kind}_scale" if kind in ("angle", "current", "time") else "value_scale"


def matrix_roles(keys: DataFile) -> tuple[str, str]:
    """Return what runs along the axis that is not the angle, and what the cells hold."""
    implied = keys.fluxes is not None or keys.matrix_rows == "flux"
    holds_current = keys.matrix_values == "current" if keys.matrix_values else implied
    return ("flux", "current") if holds_current else ("current", keys.quantity)
