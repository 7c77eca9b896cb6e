"""Fitting the coupling: which pairs the samples show, their co-energy, and the doubt that is left."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from srmtool.data.samples import Samples
from srmtool.fit.coupling.agreement import in_agreement
from srmtool.fit.coupling.excess import TORQUE, Excess, excess_of, joined
from srmtool.fit.coupling.features import HARMONICS, PairFeatures
from srmtool.fit.coupling.pairs import Pair, Sketch, normal_of
from srmtool.fit.coupling.reciprocity import usable_readings
from srmtool.fit.coupling.ridge import Posterior, tuned
from srmtool.model.coupling import Coupling
from srmtool.model.motor import Model
from srmtool.model.typical_coupling import DOUBT_ANGLES, Magnetics, pair_of, typical_coupling
from srmtool.support.arrays import PITCH, Array, periodic_grid, rms, wrap
from srmtool.support.messages import count, percent

_SKETCH_TERMS, _TERMS, _MOST_TERMS = 60, 700, 2400
_FEWEST_SAMPLES = 30  # of two coils that are no neighbours, or of three at once
_THREE_OVER_TWO = 0.6  # what three coils at their top current add to their pairs, over the strongest pair
_USUAL_SIZE = 0.03  # of the coupling, over the torque of the coils
_USUAL_NOISE, _CROWDED_NOISE = 0.003, 0.02  # the second with three coils at their top current


def fit_coupling(files: list[Samples], single: Model, teeth: int) -> tuple[Coupling | None, list[str]]:
    """Return the coupling, unless no sample shows any, and notes on it. single: the nominal coils."""
    points = joined(files)
    if not (points.on.sum(axis=1) > 1).any():
        return None, [f"{files[0].name}: no row has two coils on, so the coupling stays unknown"]
    top = max(float(points.current.max()), float(single.currents.knots[-1]) * single.saturates)
    magnetics = Magnetics(single, teeth, top)
    points, notes = in_agreement(points, magnetics)
    typical, excess = typical_coupling(magnetics), excess_of(points, magnetics)
    pairs = _pairs(single, typical, excess)
    shown = [pair for pair in pairs if pair.shown_by(excess).any()]
    if not shown:
        return None, [*notes, f"{points.name}: no reading shows a pair of neighbours"]
    excess = excess.select(np.any([pair.shown_by(excess) for pair in shown], axis=0))
    coarse = PairFeatures(typical.splines, magnetics, _SKETCH_TERMS, mirrored=False)
    excess = usable_readings(points.name, excess, coarse, shown)
    weight = _weights(excess, typical)
    normal = normal_of(excess, weight, coarse, [[pair] for pair in shown])
    sketch = Sketch(shown, coarse, normal, tuned(normal, _USUAL_SIZE, np.full(3, _USUAL_NOISE), rounds=4))
    families, mirrored = sketch.families, sketch.mirrored
    terms = min(_TERMS * (1 if mirrored else 2), _MOST_TERMS // len(families))
    features = replace(coarse, count=terms, mirrored=mirrored)
    normal = normal_of(excess, weight, features, families)
    fit = tuned(normal, sketch.fit.size, sketch.fit.noise / 4, rounds=2, least_size=_USUAL_SIZE / 10)
    coupling = _tabulated(typical, pairs, families, features, fit)
    return _with_crowding(coupling, excess), [*notes, _describe(pairs, families, excess, coupling)]


def _pairs(single: Model, typical: Coupling, excess: Excess) -> list[Pair]:
    """Return the neighbours, and then any other two coils that enough samples have on together."""
    pairs = [
        Pair(coils, float(centre), 1) for coils, centre in zip(typical.pairs, typical.centres, strict=True)
    ]
    for one, other in combinations(range(single.coils), 2):
        both = np.unique(excess.current[(excess.current[:, [one, other]] > 0).all(axis=1)], axis=0)
        if not {(one, other), (other, one)} & set(typical.pairs) and len(both) >= _FEWEST_SAMPLES:
            strokes = round(abs(wrap(single.axes[one] - single.axes[other])) * single.coils / PITCH)
            pairs.append(Pair(*pair_of(single, one, other), max(strokes, 1)))
    return pairs


def _weights(excess: Excess, typical: Coupling) -> Array:
    """Readings count by their load, and less where something besides pairs may be in them."""
    size = (typical.splines(excess.current)[0] @ typical.crowding) ** 3
    top = float(typical.crowding[-1] ** 3) or 1.0
    third = np.cbrt(np.sort(size, axis=1)[:, -3:].prod(axis=1)) / top if size.shape[1] > 2 else 0.0
    others = np.hypot(excess.doubt / excess.scale, _CROWDED_NOISE * third)
    return np.asarray(1 / excess.scale / np.hypot(1, others / _USUAL_NOISE))


def _tabulated(
    typical: Coupling, pairs: list[Pair], families: list[list[Pair]], features: PairFeatures, fit: Posterior
) -> Coupling:
    """Where the samples leave a pair open, its doubt is at least that of a motor without any."""
    centres = typical.splines.centres
    angle, first, second = np.meshgrid(periodic_grid(DOUBT_ANGLES), centres, centres, indexing="ij")
    rows = features.rows(angle.ravel(), first.ravel(), second.ravel(), slope=0)
    before = (fit.size * np.linalg.norm(rows, axis=1)).reshape(angle.shape)
    before += 1e-9 * before.max()  # on a mirror's axis, equal currents give no torque at all
    coenergy = np.zeros((len(pairs), 2 * HARMONICS + 1, len(centres), len(centres)))
    doubt = np.pad(typical.doubt, [(0, len(pairs) - len(typical.pairs)), (0, 0), (0, 0), (0, 0)])
    for number, family in enumerate(families):
        own, scale = slice(number * features.count, (number + 1) * features.count), family[0].strokes ** -2.0
        left = fit.deviation(rows, own).reshape(before.shape) / before
        members = [pairs.index(pair) for pair in family]
        coenergy[members] = scale * features.coenergy(fit.mean[own])
        doubt[members] = left * np.maximum(scale * before, left * doubt[members[0]])
    coils, midway = tuple(pair.coils for pair in pairs), np.array([pair.centre for pair in pairs])
    return replace(typical, pairs=coils, centres=midway, coenergy=coenergy, doubt=doubt)


def _with_crowding(coupling: Coupling, excess: Excess) -> Coupling:
    """Size the doubt of three coils at once by what the pairs leave of such samples.

    Without enough of them it is sized by the strongest pair, since the same iron causes both.
    """
    if not coupling.crowding.any():
        return coupling
    three = excess.select((excess.kind == TORQUE) & (np.count_nonzero(excess.current, axis=1) > 2))
    if len(three.value) >= _FEWEST_SAMPLES:
        section = replace(coupling, doubt=0 * coupling.doubt).at(three.angle)
        found, expected = (
            rms(three.value - section.torque(three.current)[0]),
            rms(section.doubt(three.current)[0]),
        )
    else:
        top = np.array([coupling.splines.top])
        strongest = max(map(rms, coupling.tabulate(periodic_grid(DOUBT_ANGLES), top)[0]))
        found, expected = _THREE_OVER_TWO * strongest, coupling.crowding[-1] ** 3
    return replace(coupling, crowding=coupling.crowding * np.cbrt(found / (expected or np.inf)))


def _describe(pairs: list[Pair], families: list[list[Pair]], excess: Excess, coupling: Coupling) -> str:
    def names(own: list[Pair]) -> str:
        return ", ".join(f"{pair.coils[0]}–{pair.coils[1]}" for pair in own)

    def is_seen(pair: Pair) -> bool:
        return bool((excess.current[:, pair.coils] > 0).all(axis=1).any())

    families = [family for family in families if any(map(is_seen, family))]
    text = (
        f"coupling of coils {' and of '.join(names(own) + ' (alike)' * (len(own) > 1) for own in families)}"
    )
    torque = excess.select(excess.kind == TORQUE)
    if len(torque.value):
        missed = torque.value - coupling.at(torque.angle).torque(torque.current)[0]
        size, left = (percent(rms(own) / rms(torque.scale)) for own in (torque.value, missed))
        text += f", from {count(len(missed), 'torque')}: {size} of the coils' peak torque, fitted to {left}"
    unseen = [pair for pair in pairs if not any(pair in family for family in families)]
    return text + f"; no sample has coils {names(unseen)} on together" * bool(unseen)
