"""Spending a margin of ripple on smoother and cooler currents: the search for the weights.

A design may have many parts, such as signs and torque levels, and each gets weights of its own. They are
rungs of a fixed ladder, so that the last digits of a solver, which differ between machines, do not move them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from srmtool.support.arrays import Array
from srmtool.support.messages import progress

_RUNG = 2 ** (1 / 8)
_LONGEST_STEP = 20
_FREE_ROUNDS, _ROUNDS = 5, 12
_FIRST_LOSS_WEIGHT = 12.0  # times the margin and the least ripple²
_SLOPE_OVER_LOSS = 0.25
_ONE_HUMP = 1.05
_USABLE = 0.92  # of the margin; sampling and rounding the table take a little too
_AIM, _ENOUGH = 0.92, 0.8  # of what is usable


@dataclass(frozen=True)
class Outcome:
    """What a design gives in each of its parts; arrays of one shape, with neighbours along the last axis.

    ripple: it may have one more axis in front, for further errors that the margin also bounds.
    """

    ripple: Array
    roughness: Array
    loss: Array


def find_weights(design: Callable[[Array, Array], Outcome], margin: float) -> tuple[Array, Array]:
    """Return weights on slope and on loss with which no part's ripple rises by more than the margin.

    `design` takes both weights, which broadcast to its parts. It should add to E[ε²] the first times the mean
    of Σ(df/dx)² and the second times the mean of Σf, with f over the least mean Σf that gives the demand.
    """
    least = design(np.zeros(()), np.zeros(()))
    parts = least.loss.shape
    first = _FIRST_LOSS_WEIGHT * margin * _on_ladder(least.ripple.reshape(-1, *parts)[0] ** 2)
    rung, step, last_level = np.zeros((3, *parts))
    slope_over_loss = _SLOPE_OVER_LOSS
    best, best_score = (np.zeros(parts), np.zeros(parts)), -np.inf
    for round_number in progress(range(_ROUNDS), "smoothing"):
        loss_weight = first * _RUNG**rung
        weights = (slope_over_loss * loss_weight, loss_weight)
        outcome = design(*weights)
        rise = outcome.ripple / np.maximum(least.ripple, 1e-12) - 1
        spent = rise.reshape(-1, *parts).max(axis=0) / (_USABLE * margin)
        within, hotter = spent.max() <= 1, bool((outcome.loss > least.loss * (1 + 1e-6)).any())
        if within and (score := spent.mean() - hotter) > best_score - 1e-3:
            best, best_score = weights, score
        late = round_number >= _FREE_ROUNDS
        if hotter and not late:
            slope_over_loss /= 4
        elif round_number == 0 and outcome.roughness.max() < _ONE_HUMP:
            slope_over_loss /= 2
        elif within and (late or spent.mean() >= _ENOUGH):
            break
        # Ripple rises as a power of the weights: about 0.7 while humps are ironed out, and 2 without any.
        level = np.log(np.maximum(spent, 1e-3)) / np.log(_RUNG)
        power = np.divide(level - last_level, step, out=np.ones(parts), where=step != 0).clip(0.7, 2)
        step = np.clip((np.log(_AIM) / np.log(_RUNG) - level) / power, -_LONGEST_STEP, _LONGEST_STEP)
        if late:
            step = _back_off(np.where(spent > 1, step, 0)) * 2 ** (round_number - _FREE_ROUNDS)
        step, last_level = np.rint(step), level
        rung = rung + step
    return best


def _back_off(step: Array) -> Array:
    """Let the neighbours of a part that spends too much step down with it, since they may be the cause."""
    around = np.pad(step, [(0, 0)] * (step.ndim - 1) + [(1, 1)])
    return np.asarray(np.minimum.reduce([around[..., :-2], step, around[..., 2:]]))


def roughness(current: Array) -> Array:
    """Return Σ|Δi| / (2·peak) of the roughest coil, for currents over a pitch, (…, angles, coils).

    One hump is 1.
    """
    travel = np.abs(current - np.roll(current, 1, axis=-2)).sum(axis=-2)
    return np.asarray((travel / np.maximum(2 * current.max(axis=-2), 1e-100)).max(axis=-1))


def _on_ladder(value: Array) -> Array:
    return np.asarray(_RUNG ** np.rint(np.log(np.maximum(value, 1e-12)) / np.log(_RUNG)))
