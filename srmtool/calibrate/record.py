"""From the fitted numbers to the loop's record."""

import numpy as np

from srmtool.calibrate.estimate import Estimate
from srmtool.firmware.loop.unit import UnitRecord
from srmtool.support.arrays import Array

_ZERO_TOLD_WITHIN = 0.005  # of the current limit


def zeros_told(found: Estimate) -> Array:
    """Return for each coil whether the logs tell its current sensor's zero."""
    doubts = found.balance.unknowns.doubts(found.covariance, "zero")
    return np.asarray(doubts < _ZERO_TOLD_WITHIN * found.balance.drawn.limit)


def record_of(found: Estimate, edges: Array) -> UnitRecord:
    """Return the record for the fitted numbers. Those that only aid the loop are cut to its range."""
    drawn, values = found.balance.drawn, found.chosen
    # The demand has one scale for all coils. A coil with more flux than the rest gets less current instead,
    # in such a way that the loop still knows its flux.
    flux_power, torque_power = powers(found)
    trim = values["flux_apart"] / torque_power
    flux_scale = np.exp(values["flux"] + values["flux_apart"] - flux_power * trim)
    current_scale = np.exp(values["current"] + values["current_apart"] + trim)
    return UnitRecord(
        angle=values["angle"].item(),
        torque_scale=np.exp(values["current"] - values["flux"]).item(),
        resistance=max(drawn.resistance + values["resistance"].item(), 0.0),
        drop=max(values["drop"].item(), 0.0),
        leakage=np.clip(values["leakage"], *drawn.format.ranges["leakage"]).item(),
        flux_scale=tuple(flux_scale.tolist()),
        current_scale=tuple(current_scale.tolist()),
        current_zero=tuple((values["zero"] * zeros_told(found)).tolist()),
        edges=tuple(edges.tolist()),
    )


def powers(found: Estimate) -> tuple[float, float]:
    """Return the powers of the current as which flux and torque grow at the logged points."""
    strokes, drawn = found.balance.strokes, found.balance.drawn
    current = strokes.current[strokes.sample, strokes.coil]
    if not len(current):
        return 1.0, 2.0
    maps = [
        one.linearise(strokes.angle[strokes.sample], strokes.coil, current)
        for one in (drawn.flux, drawn.torque)
    ]
    flux, torque = (float(value @ (slope * current) / (value @ value + 1e-300)) for value, _, slope in maps)
    return flux, max(torque, 1.0)
