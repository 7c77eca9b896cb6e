"""What each row of speed is designed for: how much of the doubt counts there, and how much smoothness."""

from dataclasses import replace

import numpy as np

from srmtool.design.bus.grid import Row
from srmtool.design.bus.pitch import Pitch
from srmtool.design.bus.survey import LIGHT
from srmtool.design.bus.waveform import solve
from srmtool.support.arrays import Array

# The doubt is that of motors which all get the table's currents. On the edge of the bus they do not: one with
# more flux gets less current, and a sampled loop lags. Drawn motors under such loops do best with these.
VARIANCE_ON_EDGE = 0.125
_MEAN_ON_EDGE = 10.0
_CURVATURE_A_VARIANCE, _MOST_CURVATURE = 1e-3, 2e-6
_ON_EDGE = 0.25  # of the intervals in which a coil conducts
_NOTABLE_DOUBT = 0.02
_MARGIN_FACTORS = 2.0 ** np.arange(1, 10)


def doubt_on_edge(pitch: Pitch, row: Row) -> float:
    """Return the RMS doubt of a row's torque at full load if it is notable and the bus binds, or else 0."""
    currents = row.start.currents[1]
    at_limit = pitch.coils.voltage_used(currents, row.speeds) > 0.98
    errors = pitch.errors(currents[None], np.array([row.start.torque]))
    doubt = float(np.sqrt(np.sum(errors[..., 1:] ** 2, axis=-1).mean()))
    return doubt * (doubt > _NOTABLE_DOUBT and bool(at_limit.sum() > _ON_EDGE * np.count_nonzero(currents)))


def steadied(pitch: Pitch, doubt: float, hold_mean: bool) -> Pitch:
    """Return it with weights for currents that a loop can follow, and for a mean that meets the envelope."""
    weights = pitch.weights
    curvature = max(weights.curvature, min(_CURVATURE_A_VARIANCE * doubt**2, _MOST_CURVATURE))
    mean = max(weights.mean, _MEAN_ON_EDGE * hold_mean)
    return replace(pitch, weights=replace(weights, curvature=curvature, mean=mean))


def spend_margin(pitch: Pitch, row: Row, margin: float | None) -> Pitch:
    """Return it with the heaviest weights on a ladder that raise a row's ripple within the margin."""
    if not margin:
        return pitch
    chosen, least, demands = pitch, pitch.weights, row.start.torque * np.array([LIGHT**2, 1])

    def ripples(own: Pitch) -> Array:
        loads = zip(row.start.currents, demands, strict=True)
        return np.array([own.ripple(solve(own, start, load, row.speeds), load) for start, load in loads])

    allowed = (1 + margin) * ripples(pitch)
    for factor in _MARGIN_FACTORS:
        weights = replace(least, loss=least.loss * factor**0.5, curvature=least.curvature * factor)
        if np.any(ripples(heavier := replace(pitch, weights=weights)) > allowed):
            break
        chosen = heavier
    return chosen
