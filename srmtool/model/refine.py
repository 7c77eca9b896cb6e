"""Continuing a saturating model below its first current, and across wide steps, as iron behaves.

The fit itself holds g flat below the data and bridges steps with a plain spline. Saturation is better
described by size(i) = (a + b·i^q)^(−1/q), which is flat at first and then falls as 1/i. q says how sharp
the knee is. For flux data this is done to ψ/i, and g follows from it by co-energy.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from srmtool.model.bases import transform
from srmtool.model.currents import CurrentAxis
from srmtool.model.motor import Model
from srmtool.support.arrays import Array, periodic_grid

_BELOW = np.array([0.05, 0.25, 0.5, 0.75])  # new knots, as parts of the first current
_KNEES = np.linspace(1, 2.5, 16)
_APART = 1.45  # currents closer than this ratio show more noise than trend
_MOST_GROWTH = 3.0
_WIDEST_STEP = 1.3
_FROM_ZERO = 2.5  # a step of a higher ratio spans the knee
_MOST_PARTS = 6


def continued_below(model: Model, teeth: int) -> Model:
    """Return the model with knots below its first, if g is still falling there."""
    knots, parameters = model.currents.knots, _measured(model)
    picked, sizes = _first_sizes(model)
    if not 0 < sizes[1] < 1:
        return model
    # Along the change between the first two currents, so that the shape unsaturates too.
    reach = (_size_below(knots[picked] / knots[0], sizes) - 1) / (1 - sizes[1])
    first, second = parameters[:, :1], parameters[:, picked[1], None]
    extended = np.concatenate([first + reach[:, None] * (first - second), parameters], axis=1)
    return _on_knots(model, np.concatenate([_BELOW * knots[0], knots]), extended, teeth)


def bridged(model: Model, teeth: int, fitted: Model) -> Model:
    """Return the model with knots inside its wide steps. 1/size and the shape vary far less than g does.

    fitted: the model before it was continued below, whose knots are those of the data.
    """
    first, knee = fitted.currents.knots[0], _knee_of(fitted)
    knots, parameters = model.currents.knots, _measured(model)
    size = np.linalg.norm(_swings(model), axis=1) + 1e-30
    new_knots, columns = [knots[0]], [parameters[:, 0]]
    for step, (low, high) in enumerate(pairwise(knots)):
        parts = min(int(np.ceil(np.log(high / low) / np.log(_WIDEST_STEP))), _MOST_PARTS)
        parts = 1 if high <= first else parts
        power = knee if high > _FROM_ZERO * low else 1.0
        for current in np.linspace(low, high, parts + 1)[1:-1]:
            weights = _cubic_weights(knots**power, step, current**power)
            inverse = np.clip(weights @ size**-power, *np.sort(size[step : step + 2] ** -power))
            new_knots.append(current)
            columns.append(weights / size @ parameters * inverse ** (-1 / power))
        new_knots.append(high)
        columns.append(parameters[:, step + 1])
    return _on_knots(model, np.array(new_knots), np.stack(columns, axis=1), teeth)


def _knee_of(model: Model) -> float:
    """Return how sharp the knee of the model's saturation is."""
    picked, sizes = _first_sizes(model)
    return _knee(model.currents.knots[picked] / model.currents.knots[0], sizes)


def _measured(model: Model) -> Array:
    """Return the parameters that the data gave: those of ψ/i or of g."""
    return model.flux.inductance if model.flux and model.flux.gave_torque else model.mean


def _swings(model: Model) -> Array:
    """Return how the measured curves vary about their mean over angle, a row a knot."""
    curves = _measured(model) @ model.basis(periodic_grid(2 * model.basis.size)).T
    curves = curves - curves.mean(axis=-1, keepdims=True)
    return np.asarray(curves.transpose(1, 0, 2).reshape(model.currents.size, -1))


def _first_sizes(model: Model) -> tuple[list[int], Array]:
    """Pick the first knot and up to two more, well apart, and return their sizes relative to the first."""
    knots, picked = model.currents.knots, [0]
    while len(picked) < 3 and picked[-1] < len(knots) - 1:
        picked.append(min(int(np.searchsorted(knots, _APART * knots[picked[-1]])), len(knots) - 1))
    swings = _swings(model)[picked]
    return picked, swings @ swings[1] / (swings[0] @ swings[1] or np.inf)


def _knee(currents: Array, sizes: Array) -> float:
    """Return q. Where the data do not show it, the softest gives the largest change, and the most doubt."""
    if len(sizes) < 3 or not 0 < sizes[1] < 1:
        return float(_KNEES[0])
    slopes = (sizes[1] ** -_KNEES - 1) / (currents[1] ** _KNEES - 1)
    third = (1 + slopes * (currents[2] ** _KNEES - 1)) ** (-1 / _KNEES)
    return float(_KNEES[np.abs(third - sizes[2]).argmin()])


def _size_below(currents: Array, sizes: Array) -> Array:
    """Return the size at the new knots. Currents and sizes are relative to those of the first knot."""
    knee = _knee(currents, sizes)
    slope = min((sizes[1] ** -knee - 1) / (currents[1] ** knee - 1), 1 - _MOST_GROWTH**-knee)
    return np.asarray((1 + slope * (_BELOW**knee - 1)) ** (-1 / knee))


def _cubic_weights(knots: Array, step: int, current: float) -> Array:
    """Return Lagrange's weights on a step's ends and a knot beyond each, not so near as to magnify noise."""
    margin = 0.3 * (knots[step + 1] - knots[step])
    before = np.flatnonzero(knots <= knots[step] - margin)[-1:]
    after = np.flatnonzero(knots >= knots[step + 1] + margin)[:1]
    used = np.array([*before, step, step + 1, *after])
    weights = np.zeros(len(knots))
    for knot in used:
        others = knots[used[used != knot]]
        weights[knot] = np.prod((current - others) / (knots[knot] - others))
    return weights


def _on_knots(model: Model, knots: Array, measured: Array, teeth: int) -> Model:
    axis, flux, mean = CurrentAxis(knots), model.flux, measured
    if flux and flux.gave_torque:
        detail = None if flux.detail is None else model.currents(knots) @ flux.detail
        flux = replace(flux, currents=axis, inductance=measured, detail=detail)
        mean = axis.coenergy() @ measured @ (teeth * transform(model.basis, derivative=True)).T
    resample = model.currents(knots).T
    fitted = tuple(replace(source, profiles=source.profiles @ resample) for source in model.fitted)
    return replace(model, currents=axis, mean=mean, flux=flux, fitted=fitted)
