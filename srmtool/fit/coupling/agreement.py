"""Coupled samples that are not of the single coils: another zero, order of coils, scale or motor."""

from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from srmtool.data.table import refuse
from srmtool.fit.coupling.excess import Points, modelled
from srmtool.model.typical_coupling import Magnetics
from srmtool.support.arrays import Array, Mask, rms
from srmtool.support.messages import log, percent

_MOST_ROWS, _FEWEST_SINGLES = 600, 20
# How far samples lie from the sum of single coils. Coupling itself is up to a tenth with all coils hard on.
_DOUBTFUL, _OTHER_MOTOR = 0.2, 0.45
_OTHER_SCALE = 0.12
_OTHER_ZERO_DEG, _OTHER_ZERO_IF_COUPLED_DEG = 1.5, 5.0  # electrical; coupling moves the torque a little too
_SAME_ZERO_DEG = 0.02
_CHECK = "Check value_scale, the units, aligned_at and angle_scale, and that all files are of one motor."


def in_agreement(points: Points, magnetics: Magnetics) -> tuple[Points, list[str]]:
    """Refuse or doubt samples that are far from the single coils. Return them, and what is assumed of them.

    Rows with one coil on show the samples' own angle zero, which is then moved to the model's.
    """
    alone, zeros = points.on.sum(axis=1) == 1, []
    for quantity in ("torque", "flux"):
        if (every := _Comparison.of(points, magnetics, quantity, np.ones(len(alone), bool))).known.any():
            lone = _Comparison.of(points, magnetics, quantity, alone)
            clearest = lone if lone.known.sum() >= _FEWEST_SINGLES else every
            zero, warned = _check(points, every, clearest)
            zeros += [zero] * (clearest is lone)
            if warned:
                break
    if not alone.any():
        return points, [f"{points.name}: no row has one coil on alone, so all that differs is coupling"]
    zero = zeros[0] if zeros and abs(zeros[0]) > _SAME_ZERO_DEG else 0.0
    note = f"{points.name}: its angle zero is moved by {zero:.2g}° electrical, to that of the single coils"
    return replace(points, angle=points.angle - np.radians(zero)), [note] * bool(zero)


@dataclass(frozen=True)
class _Comparison:
    """Some rows' torque or flux, beside what the single coils give. known: marks the usable readings."""

    magnetics: Magnetics
    quantity: str
    angle: Array
    current: Array
    measured: Array
    known: Mask

    @classmethod
    def of(cls, points: Points, magnetics: Magnetics, quantity: str, chosen: Mask) -> "_Comparison":
        rows = np.random.default_rng(0).permutation(np.flatnonzero(chosen))[:_MOST_ROWS]
        measured = points.value[rows, :1] if quantity == "torque" else points.value[rows, 1:]
        usable = quantity == "torque" or points.on[rows] & bool(magnetics.model.flux)
        known = ~np.isnan(measured) & usable
        return cls(magnetics, quantity, points.angle[rows], points.current[rows], measured, known)

    def singles(self, current: Array, zero_deg: float = 0.0) -> Array:
        return modelled(self.magnetics, self.angle - np.radians(zero_deg), current)[self.quantity == "flux"]

    def misfit(self, singles: Array) -> tuple[float, float]:
        """Return the readings' factor on these, and how far apart the two are."""
        summed = singles.sum(axis=1, keepdims=True) if self.quantity == "torque" else singles
        found, expected = self.measured[self.known], summed[self.known]
        size = rms(expected) or np.inf
        return float(np.mean(found * expected)) / size**2, rms(found - expected) / size

    def best_zero(self, reach_deg: float) -> tuple[float, float]:
        """Return the electrical angle of the model's zero in the rows, and how far apart they stay."""
        zero, step = 0.0, min(reach_deg, 10.0)
        for steps in (round(reach_deg / step), *[1] * 10):
            trials = zero + step * np.arange(-steps, steps + 1)
            aparts = [self.misfit(self.singles(self.current, trial))[1] for trial in trials]
            zero, step = float(trials[np.argmin(aparts)]), step / 2
        return zero, min(aparts)

    def best_order(self) -> tuple[tuple[int, ...], float]:
        """Return the coil that each column fits best, and how far apart they then are."""
        coils = self.current.shape[1]
        as_coil = np.array([self.singles(np.tile(own, (coils, 1)).T).T for own in self.current.T])
        backwards = [tuple((first - column) % coils for column in range(coils)) for first in range(coils)]
        orders = backwards if coils > 5 else permutations(range(coils))
        aparts = {order: self.misfit(as_coil[range(coils), order].T)[1] for order in orders}
        return min(aparts.items(), key=lambda item: item[1])


def _check(points: Points, every: _Comparison, clearest: _Comparison) -> tuple[float, bool]:
    """Return the rows' angle zero in electrical degrees, and whether anything was warned of."""
    apart = every.misfit(every.singles(every.current))[1]
    factor, unturned = clearest.misfit(clearest.singles(clearest.current))
    zero, left = clearest.best_zero(180 if apart > _DOUBTFUL else 10)
    least = _OTHER_ZERO_IF_COUPLED_DEG if clearest is every else _OTHER_ZERO_DEG
    is_turned = abs(zero) > least and left < 0.7 * unturned
    if apart > _DOUBTFUL and not (
        is_turned and every.misfit(every.singles(every.current, zero))[1] < apart / 2
    ):
        is_turned = False
        _refuse_wrong_order(points, every, apart)
    if is_turned:
        cause, remedy = _other_zero(zero, every)
    elif apart > _DOUBTFUL or abs(factor - 1) > _OTHER_SCALE:
        verb, remedy = "contradict" if apart > _OTHER_MOTOR else "disagree with", _CHECK
        cause = (
            f"the coupled samples {verb} the single-coil data: their {every.quantity} is {factor:.2f} times "
            f"the single coils', {percent(apart)} RMS apart."
        )
    else:
        return zero, False
    if apart > _OTHER_MOTOR:
        refuse(points.name, cause, remedy)
    log.warning(f"{points.name}: {cause} {remedy}")
    return zero * is_turned, True


def _other_zero(zero_deg: float, rows: _Comparison) -> tuple[str, str]:
    mechanical, strokes = zero_deg / rows.magnetics.teeth, zero_deg * rows.current.shape[1] / 360
    cause = (
        f"the coupled samples have another angle zero than the single-coil data: theirs read "
        f"{mechanical:.3g}° mechanical at its 0°."
    )
    remedy = f"Set aligned_at = {mechanical:.3g} for them, or add that to it, if their angles are in degrees."
    if round(strokes) and abs(strokes - round(strokes)) < 0.05:
        remedy += (
            " Coils in another order, counted from another first one, look the same; then reorder "
            "columns.current and columns.flux instead. Find out which it is: the wrong remedy gives each "
            "pair the coupling of another."
        )
    return cause, remedy


def _refuse_wrong_order(points: Points, rows: _Comparison, apart: float) -> None:
    order, left = rows.best_order()
    if left < min(apart / 2, _OTHER_MOTOR):
        listed = [points.columns[column] for column in np.argsort(order)]
        refuse(
            points.name,
            "the coils are in another order than in the single-coil data. Their columns fit as coils "
            f"{', '.join(map(str, order))}.",
            f"List them from coil 0 on, as in columns.current = {listed}, and any flux alike.",
        )
