"""Coupled samples that cannot be of this motor: coils in the wrong order, and readings that disagree."""

from itertools import permutations

import numpy as np

from srmtool.data.table import refuse
from srmtool.fit.coupling.excess import TORQUE, Excess, Points, modelled
from srmtool.fit.coupling.features import PairFeatures
from srmtool.fit.coupling.pairs import Pair, normal_of
from srmtool.model.typical_coupling import Magnetics
from srmtool.support.arrays import Array, Mask, rms
from srmtool.support.messages import log, percent

_MOST_ROWS = 1500
# How far samples lie from the sum of single coils. Coupling itself is up to a tenth with all coils hard on.
_DOUBTFUL, _OTHER_MOTOR = 0.2, 0.45
_OTHER_SCALE = 0.12
_AT_ODDS = 0.25  # the share of the coupling's power that readings of two sorts cannot both have


def check_against_singles(points: Points, magnetics: Magnetics) -> list[str]:
    """Refuse or doubt samples that are far from the single coils, and return a note on how near they are."""
    rows = np.arange(len(points.angle))[:: -(-len(points.angle) // _MOST_ROWS) | 1]
    angle, current, value = points.angle[rows], points.current[rows], points.value[rows]
    torque, flux = modelled(magnetics, angle, current)
    notes = []
    for quantity, measured, single in (("torque", value[:, :1], torque), ("flux", value[:, 1:], flux)):
        known = ~np.isnan(measured + _summed(single, quantity)) & (quantity == "torque" or current > 0)
        if not known.any():
            continue
        found, expected = measured[known], _summed(single, quantity)[known]
        factor, apart = found @ expected / (expected @ expected), rms(found - expected) / rms(expected)
        finding = f"their {quantity} is {factor:.2f} times the single coils', {percent(apart)} RMS apart"
        if apart > _DOUBTFUL:
            _refuse_wrong_order(points.name, magnetics, angle, current, measured, known, quantity, apart)
        remedy = (
            "Check value_scale, the units, aligned_at and angle_scale, and that all files are of one motor."
        )
        if apart > _OTHER_MOTOR:
            refuse(points.name, f"the coupled samples contradict the single-coil data: {finding}.", remedy)
        if apart > _DOUBTFUL or abs(factor - 1) > _OTHER_SCALE:
            log.warning(
                f"{points.name}: the coupled samples disagree with the single-coil data: {finding}. {remedy}"
            )
    if not (points.on.sum(axis=1) == 1).any():
        notes.append(f"{points.name}: no row has one coil on alone, so all that differs is taken as coupling")
    return notes


def _summed(single: Array, quantity: str) -> Array:
    return single.sum(axis=1, keepdims=True) if quantity == "torque" else single


def _refuse_wrong_order(
    name: str,
    magnetics: Magnetics,
    angle: Array,
    current: Array,
    measured: Array,
    known: Mask,
    quantity: str,
    apart: float,
) -> None:
    coils = current.shape[1]
    # as_coil[column, coil]: what the column's current would give in that coil.
    as_coil = np.array(
        [modelled(magnetics, angle, np.tile(own, (coils, 1)).T)[quantity == "flux"].T for own in current.T]
    )

    def misfit(order: tuple[int, ...]) -> float:
        expected = _summed(as_coil[range(coils), order].T, quantity)[known]
        return rms(measured[known] - expected) / rms(expected)

    turned = [
        tuple((way * column + first) % coils for column in range(coils))
        for way in (1, -1)
        for first in range(coils)
    ]
    best = min(turned if coils > 5 else permutations(range(coils)), key=misfit)
    if misfit(best) < min(apart / 2, _OTHER_MOTOR):
        shift = 360 * best[0] / coils
        other = f" Or their angle zero is {shift:.0f}° electrical off: see aligned_at." * (
            best in turned[:coils]
        )
        refuse(
            name,
            f"the coils are in another order than in the single-coil data. The columns fit if they are coils "
            f"{', '.join(map(str, best))} ({percent(misfit(best))} RMS apart, and not {percent(apart)}).",
            f"List them in the order of the coils with columns.current and columns.flux.{other}",
        )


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
