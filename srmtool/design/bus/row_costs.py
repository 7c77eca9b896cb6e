"""What each row of speed is designed for: how much of the doubt counts there, and how much smoothness."""

from dataclasses import replace

import numpy as np

from srmtool.design.bus.grid import Row
from srmtool.design.bus.pitch import Pitch, Weights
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


def on_edge(pitch: Pitch, row: Row, hold_mean: bool) -> Row:
    """Return a row marked as on the edge, if the bus binds at full load and the doubt is notable there.

    Its weights then ask for currents that a loop can follow, and for a mean torque that meets the envelope.
    """
    currents, weights = row.start.currents[1], row.weights
    at_limit = np.count_nonzero(pitch.coils.voltage_used(currents, row.speeds) > 0.98)
    errors = pitch.errors(currents[None], np.array([row.start.torque]))
    variance = float(np.sum(errors[..., 1:] ** 2, axis=-1).mean())
    if variance < _NOTABLE_DOUBT**2 or at_limit < _ON_EDGE * np.count_nonzero(currents):
        return row
    curvature = max(weights.curvature, min(_CURVATURE_A_VARIANCE * variance, _MOST_CURVATURE))
    mean = max(weights.mean, _MEAN_ON_EDGE * hold_mean)
    return replace(row, weights=replace(weights, curvature=curvature, mean=mean), on_edge=True)


def spend_margin(pitch: Pitch, row: Row, margin: float | None) -> Row:
    """Return a row with the heaviest weights on a fixed ladder that raise its ripple within the margin."""
    if not margin:
        return row
    least, demands = row.weights, row.start.torque * np.array([LIGHT**2, 1])

    def ripples(weights: Weights) -> Array:
        loads = zip(row.start.currents, demands, strict=True)
        return np.array(
            [pitch.ripple(solve(pitch, start, load, row.speeds, weights), load) for start, load in loads]
        )

    chosen, allowed = least, (1 + margin) * ripples(least)
    for factor in _MARGIN_FACTORS:
        heavier = replace(least, loss=least.loss * factor**0.5, curvature=least.curvature * factor)
        if np.any(ripples(heavier) > allowed):
            break
        chosen = heavier
    return replace(row, weights=chosen)
