"""The equations of a set of pairs, and finding out which pairs are alike."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from srmtool.fit.coupling.excess import TORQUE, Excess
from srmtool.fit.coupling.features import PairFeatures
from srmtool.fit.coupling.ridge import Normal, Posterior, posterior
from srmtool.support.arrays import Array, Mask

_KINDS = 3
_CHUNK = 4000
_DECISIVE = 5.0  # a difference in the logarithm of the evidence
# The share of the evidence that may be lost by taking two things as one. A coarse fit of the same pair
# differs this much with where it was sampled.
_SAME = 0.02


@dataclass(frozen=True)
class Pair:
    """strokes: how many lie between its coils. centre: the angle midway, in radians."""

    coils: tuple[int, int]
    centre: float
    strokes: int

    def shown_by(self, excess: Excess) -> Mask:
        """Mark the readings that depend on the pair."""
        first, second = (excess.current[:, coil] > 0 for coil in self.coils)
        of_flux = ((excess.coil == self.coils[0]) & second) | ((excess.coil == self.coils[1]) & first)
        return np.where(excess.kind == TORQUE, first & second, of_flux)

    def rows(self, features: PairFeatures, excess: Excess) -> Array:
        """Return the terms for readings that it shows. Coils further apart couple less."""
        slope = np.where(excess.kind == TORQUE, 0, np.where(excess.coil == self.coils[0], 1, 2))
        rows = np.empty((len(slope), features.count))
        for own in np.unique(slope).tolist():
            chosen = slope == own
            first, second = excess.current[chosen][:, self.coils].T
            rows[chosen] = features.rows(excess.angle[chosen] - self.centre, first, second, own)
        return rows / self.strokes**2


def normal_of(excess: Excess, weight: Array, features: PairFeatures, families: list[list[Pair]]) -> Normal:
    """Return the equations in which the pairs of a family share their parameters."""
    size = features.count
    matrix = np.zeros((_KINDS, len(families), size, len(families), size))
    pull, value = np.zeros((_KINDS, len(families), size)), excess.value * weight
    for kind in range(_KINDS):
        chosen = np.flatnonzero(excess.kind == kind)
        for start in range(0, len(chosen), _CHUNK):
            part = chosen[start : start + _CHUNK]
            blocks = [_family_rows(excess.select(part), weight[part], features, own) for own in families]
            for family, (shown, rows) in enumerate(blocks):
                pull[kind, family] += value[part][shown] @ rows
                matrix[kind, family, :, family] += rows.T @ rows
            for (one, (shown, rows)), (other, (seen, more)) in combinations(enumerate(blocks), 2):
                both = rows[seen[shown]].T @ more[shown[seen]]
                matrix[kind, one, :, other] += both
                matrix[kind, other, :, one] += both.T
    power, count = (
        np.bincount(excess.kind, own, _KINDS).astype(float) for own in (value**2, np.ones(len(value)))
    )
    return Normal(matrix.reshape(_KINDS, pull[0].size, -1), pull.reshape(_KINDS, -1), power, count)


def _family_rows(
    excess: Excess, weight: Array, features: PairFeatures, family: list[Pair]
) -> tuple[Mask, Array]:
    each = np.array([pair.shown_by(excess) for pair in family])
    shown = np.asarray(each.any(axis=0))
    rows = np.zeros((shown.sum(), features.count))
    for pair, own in zip(family, each, strict=True):
        rows[own[shown]] += pair.rows(features, excess.select(own))
    rows *= weight[shown, None]
    return shown, rows


@dataclass(frozen=True)
class Sketch:
    """A coarse fit in which each pair has its own terms, and none is a mirror image of itself."""

    pairs: list[Pair]
    features: PairFeatures
    normal: Normal
    fit: Posterior

    @cached_property
    def families(self) -> list[list[Pair]]:
        """The pairs, grouped by joining those that are alike. Pairs of one polarity are."""
        groups = [[index] for index in range(len(self.pairs))]
        while True:
            now = self._evidence(groups)
            options = []
            for one, other in combinations(groups, 2):
                if self.pairs[one[0]].strokes == self.pairs[other[0]].strokes:
                    merged = [one + other, *(group for group in groups if group not in (one, other))]
                    gain = self._evidence(merged) - now
                    shown = min(self._shown[one].sum(), self._shown[other].sum())
                    if gain > _DECISIVE - _SAME * shown:
                        options.append((gain, merged))
            if not options:
                return [[self.pairs[index] for index in sorted(group)] for group in sorted(groups, key=min)]
            groups = max(options)[1]

    @property
    def mirrored(self) -> bool:
        """Whether each pair is its own mirror image, as in any motor that turns alike both ways."""
        kept = np.tile(self.features.in_mirror, len(self.pairs))
        held = posterior(self.normal.reduced(np.eye(len(kept))[:, kept > 0]), self.fit.size, self.fit.noise)
        return bool(held.evidence - self.fit.evidence > -_DECISIVE - _SAME * self._shown.sum())

    @cached_property
    def _shown(self) -> Array:
        """The evidence that each pair's samples give of any coupling."""
        count, size = len(self.pairs), self.features.count
        metric = np.tensordot(self.fit.noise**-2, self.normal.matrix, axes=1).reshape(
            count, size, count, size
        )
        mean = self.fit.mean.reshape(count, size)
        return np.asarray(np.einsum("pf,pfpg,pg->p", mean, metric, mean) / 2)

    def _evidence(self, groups: list[list[int]]) -> float:
        member = np.array([[index in group for group in groups] for index in range(len(self.pairs))], float)
        shared = self.normal.reduced(np.kron(member, np.eye(self.features.count)))
        return posterior(shared, self.fit.size, self.fit.noise).evidence
