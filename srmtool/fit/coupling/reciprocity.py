"""Coupled readings that no one co-energy gives: flux that is not reciprocal, or is at odds with torque."""

import numpy as np

from srmtool.data.table import refuse
from srmtool.fit.coupling.excess import TORQUE, Excess
from srmtool.fit.coupling.features import PairFeatures
from srmtool.fit.coupling.pairs import Pair, normal_of
from srmtool.support.arrays import Array, Mask
from srmtool.support.messages import log

_AT_ODDS = 0.25  # the share of the coupling's power that readings of two sorts cannot both have


def usable_readings(name: str, excess: Excess, features: PairFeatures, pairs: list[Pair]) -> Excess:
    """Return the readings without flux that no co-energy gives, or refuse if that is all there is."""
    is_flux = excess.kind != TORQUE
    for pair in pairs:
        # With a third coil on, a reading holds other pairs too.
        alone = pair.shown_by(excess) & (np.delete(excess.current, pair.coils, axis=1) == 0).all(axis=1)
        first, second = (alone & is_flux & (excess.coil == coil) for coil in pair.coils)
        coils = f"coils {pair.coils[0]} and {pair.coils[1]}"
        if _at_odds(excess, first, second, features, pair):
            cause = f"the flux of {coils} is not reciprocal: their mutual inductances differ."
        elif _at_odds(excess, alone & is_flux, alone & ~is_flux, features, pair):
            cause = (
                f"the flux and the torque of {coils} disagree: by co-energy, their coupling is not the same."
            )
        else:
            continue
        remedy = (
            "Check the signs and the order of the flux columns; each counts in its own current's direction."
        )
        if is_flux.all():
            refuse(name, cause, remedy)
        log.warning(f"{name}: {cause} The coupling is taken from the torque alone. {remedy}")
        return excess.select(~is_flux)
    return excess


def _at_odds(excess: Excess, one: Mask, other: Mask, features: PairFeatures, pair: Pair) -> bool:
    """Say whether two sets of readings fit much better apart than together."""
    if min(one.sum(), other.sum()) < 2 * features.count:
        return False
    parts, unexplained = [], 0.0
    for rows in (one, other):
        own = excess.select(rows)
        normal = normal_of(own, 1 / np.hypot(own.scale, 100 * own.doubt), features, [[pair]])
        size = normal.power.sum() or 1.0
        parts.append((normal.matrix.sum(axis=0) / size, normal.pull.sum(axis=0) / size))
        unexplained += _unexplained(*parts[-1], 1.0)
    together = _unexplained(parts[0][0] + parts[1][0], parts[0][1] + parts[1][1], 2.0)
    return unexplained < 1 and together - unexplained > _AT_ODDS


def _unexplained(matrix: Array, pull: Array, power: float) -> float:
    ridge = 1e-9 * np.trace(matrix) * np.eye(len(pull))
    return float(power - pull @ np.linalg.solve(matrix + ridge, pull))
