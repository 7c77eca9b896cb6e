"""How one file is read: a plain value, every part of which is a [[data]] key."""

import sys
from typing import Any

from srmtool.config.sources import Column, DataFile

VALUES = ("torque", "flux", "inductance")
AXIS_KEYS = {"angle": "angles", "current": "currents", "flux": "fluxes"}


class Reading(DataFile):
    """A [[data]] table that leaves nothing to guess.

    `rows` starts at the first row of numbers, `columns` gives every role in use by position, and each has its
    unit. A matrix takes an axis that no key lists from its first row, or from the column that `columns` names.
    """

    def stated(self) -> dict[str, Any]:
        """Return the keys as a config has them."""
        return self.model_dump(exclude_unset=True, exclude_none=True)


def span(ends: list[int] | None) -> tuple[int, int]:
    """Return the first and the last of `rows` or `column_range`."""
    return (ends[0], ends[1] if len(ends) > 1 else sys.maxsize) if ends else (1, sys.maxsize)


def columns_of(keys: DataFile) -> dict[str, list[Column]]:
    """Return, by role, the columns that the keys name."""
    named = keys.columns.model_dump(exclude_none=True) if keys.columns else {}
    return {role: given if isinstance(given, list) else [given] for role, given in named.items()}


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
