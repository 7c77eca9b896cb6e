"""The [coupling] table of a model file."""

from typing import Any

import numpy as np

from srmtool.config.section import Matrix, Number, Section
from srmtool.model.coupling import Coupling
from srmtool.model.splines import Splines
from srmtool.support.arrays import Array

_DIGITS = 9  # of the largest entry


class StoredCoupling(Section):
    """family: which of the tables each pair has. A table has a row an angle, or a function of it."""

    teeth: int
    top_current_a: Number
    pairs: list[list[int]]
    centres_elec_rad: list[Number]
    family: list[int]
    crowding: list[Number]
    coenergy_j: list[Matrix]
    doubt_nm: list[Matrix]


def coupling_body(coupling: Coupling) -> dict[str, Any]:
    """Return the table. Pairs that are alike are written once."""
    tables = [
        one.tobytes() + other.tobytes() for one, other in zip(coupling.coenergy, coupling.doubt, strict=True)
    ]
    distinct = list(dict.fromkeys(tables))
    first = [tables.index(table) for table in distinct]
    return {
        "teeth": coupling.teeth,
        "top_current_a": coupling.splines.top,
        "pairs": [list(pair) for pair in coupling.pairs],
        "centres_elec_rad": coupling.centres.tolist(),
        "family": [distinct.index(table) for table in tables],
        "crowding": coupling.crowding.tolist(),
        "coenergy_j": _rounded(coupling.coenergy[first]),
        "doubt_nm": _rounded(coupling.doubt[first]),
    }


def coupling_from(table: StoredCoupling) -> Coupling:
    size = len(table.crowding)
    coenergy, doubt = (
        np.array(values)[table.family].reshape(len(table.family), -1, size, size)
        for values in (table.coenergy_j, table.doubt_nm)
    )
    return Coupling(
        table.teeth,
        Splines(table.top_current_a, size),
        tuple((first, second) for first, second in table.pairs),
        np.array(table.centres_elec_rad),
        coenergy,
        doubt,
        np.array(table.crowding),
    )


def _rounded(tables: Array) -> Any:
    decimals = _DIGITS - int(np.ceil(np.log10(np.abs(tables).max() or 1)))
    return (tables.reshape(*tables.shape[:2], -1).round(decimals) + 0.0).tolist()
