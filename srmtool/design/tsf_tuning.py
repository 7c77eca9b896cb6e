"""Tuning the angles of a torque sharing function on a model."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from srmtool.config.schema import Tsf as TsfKeys
from srmtool.design.goal import Goal
from srmtool.design.pointwise import least_loss
from srmtool.design.tsf import RAMPS, Inverse, Tsf, untuned_tsf
from srmtool.model.motor import Model
from srmtool.support.arrays import PITCH, SIGNS, Array, periodic_grid

# A setting is the middle of the conduction and the overlap, which unlike turn-on hardly interact.
_MIDDLE, _SPACING = np.radians([90.0, 61.0]), np.radians([10.0, 15.0])
_FINEST = 1 / 32  # of that spacing
_LOSS_WEIGHT = 1e-3  # a tenth more copper counts as 0.01 % of ripple
_CLEARLY = 0.9


@dataclass(frozen=True)
class TsfTuner:
    """points: those of the table that is to hold the TSF."""

    model: Model
    goal: Goal
    points: int

    def tune(self, keys: TsfKeys) -> Tsf:
        """Return the TSF with the angles that the keys leave out set for least ripple.

        Settings that keep the slew and loss limits go before any that break them. Where tolerances are
        small, nearly any setting is exact before it is put into a table. Then the table's error decides.
        """
        blank = untuned_tsf(self.model, self.goal, keys)
        free = np.array([keys.turn_on_elec_deg is None, keys.overlap_elec_deg is None])

        def candidate(centre: float, overlap: float) -> Tsf:
            if keys.overlap_elec_deg is None:
                overlap = float(np.clip(overlap, np.radians(1), np.pi))
            else:
                overlap = np.radians(keys.overlap_elec_deg)
            given = keys.turn_on_elec_deg
            turn_on = (
                centre - (PITCH / self.model.coils + overlap) / 2 if given is None else np.radians(given)
            )
            return replace(blank, turn_on=float(turn_on), overlap=float(overlap))

        def best(score: Callable[[Tsf], float], around: Array, spacing: Array, reach: int = 1) -> Array:
            steps = product(*(range(-reach, reach + 1) if one else [0] for one in free))
            points = [around + spacing * step for step in np.array(list(steps))]
            # The slight tilt settles ties between mirror-image optima alike on every machine.
            return np.asarray(
                min(points, key=lambda at: score(candidate(*at)) + 1e-10 * (at[0] + np.pi * at[1]))
            )

        if not free.any():
            return candidate(*_MIDDLE)
        exact, held = _remembered(self._exact), _remembered(self._held)
        point = best(exact, _MIDDLE, _SPACING, reach=4)
        for zoom in range(1, 9):
            point = best(exact, point, _SPACING * 0.6**zoom)
        first = candidate(*point)
        if exact(first) > _CLEARLY * held(first):
            return first
        point, scale = best(held, _MIDDLE - _SPACING * [0, 1], _SPACING * [1, 4 / 3], reach=2), 0.5
        while scale >= _FINEST:
            moved = best(held, point, _SPACING * scale)
            if held(candidate(*moved)) > held(candidate(*point)) * (1 - 1e-3):
                scale /= 2
            point = moved
        return candidate(*point) if held(candidate(*point)) < _CLEARLY * held(first) else first

    def best(self, keys: TsfKeys) -> Tsf:
        """Return the best of all shapes with both angles tuned."""
        cap = keys.max_inverse_gain_a2_per_nm
        tuned = [self.tune(TsfKeys(shape=shape, max_inverse_gain_a2_per_nm=cap)) for shape in RAMPS]
        first, other = (
            min(tuned, key=lambda tsf: round(score(tsf), 9)) for score in (self._exact, self._held)
        )
        return other if self._held(other) < _CLEARLY * self._held(first) else first

    @cached_property
    def _exact(self) -> "_Score":
        return _Score(self.model, self.goal, 181 if self.model.saturates else 719)

    @cached_property
    def _held(self) -> "_Score":
        return _Score(self.model, self.goal, 359 if self.model.saturates else 719, self.points)


def _remembered(score: "_Score") -> Callable[[Tsf], float]:
    scores: dict[tuple[float, float], float] = {}

    def of(tsf: Tsf) -> float:
        key = round(tsf.turn_on, 12), round(tsf.overlap, 12)
        if key not in scores:
            scores[key] = score(tsf)
        return scores[key]

    return of


class _Score:
    """The ripple of a TSF, plus a penalty for each limit it breaks.

    points: if given, the TSF is read from a table of so many, and its copper loss counts a little.
    """

    def __init__(self, model: Model, goal: Goal, angles: int, points: int | None = None) -> None:
        self.goal = goal
        self.loads = np.array([0.15, 0.55, 1.0]) if model.saturates else np.ones(1)
        self.section = goal.expectation(model).at(periodic_grid(angles))
        nominal, known = model.nominal(), periodic_grid(points or angles)
        self.inverses = [Inverse(nominal.at(known), sign) for sign in SIGNS]
        self.ahead = [
            Inverse(nominal.at(known + goal.angle_step), sign) for sign in SIGNS if "slew" in goal.limits
        ]
        self.least = least_loss(nominal.at(self.section.angle), goal.max_torque * np.array(SIGNS))
        self.place = np.divmod(np.arange(angles) * points, angles) if points else None

    def __call__(self, tsf: Tsf) -> float:
        limits, torque = self.goal.limits, tsf.max_torque * self.loads
        power, excess, loss = 0.0, 0.0, 0.0
        for way, inverse in enumerate(self.inverses):
            current_sq = tsf.share_on(inverse, self.loads) * torque[:, None, None]
            if self.ahead:
                later = tsf.share_on(self.ahead[way], self.loads[-1:])[0] * torque[-1]
                change = np.abs(np.sqrt(later) - np.sqrt(current_sq[-1])).max()
                excess = max(excess, change * self.goal.sample_rate / limits["slew"] - 1)
            if self.place:
                entry, along = self.place[0], self.place[1][:, None] / len(self.section.angle)
                low, high = (current_sq.take(entry + step, axis=1, mode="wrap") for step in (0, 1))
                current_sq = low + (high - low) * along
            power += np.sum(self.section.error(current_sq, inverse.sign * torque) ** 2, axis=-1).mean() / 2
            loss = max(loss, current_sq[-1].sum(axis=-1).mean() / self.least[way])
        excess = max(excess, loss / limits.get("loss", np.inf) - 1)
        return float(np.sqrt(power) + 10 * excess + (_LOSS_WEIGHT * max(loss - 1, 0) if self.place else 0))
