"""Eddy currents, as a resistance across the winding.

Its current flows as soon as the voltage does, and makes no flux. So every rise starts with the same step.
"""

from typing import NamedTuple

import numpy as np

from srmtool.support.arrays import Array

_FEWEST = 12
_SKEW = 3.0  # samples by which one probe may lag the other
_CLEAR = 4.0  # standard deviations
_NEGLIGIBLE = 1e-3  # of the peak current


class Onset(NamedTuple):
    """step: the current at zero flux, and its variance. slope: the rise in a sample. voltage: the pulse's."""

    step: float
    variance: float
    slope: float
    voltage: float


def onset_of(flux: Array, current: Array, voltage: Array) -> Onset | None:
    """Continue the first part of a rise back to zero flux."""
    early = flux[: np.argmax(flux > 0.4 * flux.max())]
    per_sample = np.diff(early, prepend=0).max(initial=0)
    rows = np.flatnonzero(early > per_sample)
    if len(rows) < _FEWEST:
        return None
    terms = np.vander(early[rows] / early.max(), 4, increasing=True)
    inverse = np.linalg.pinv(terms)
    factors = inverse @ current[rows]
    noise = np.sum((terms @ factors - current[rows]) ** 2) / (len(rows) - 4)
    slope = float(np.ptp(current[rows]) / len(rows))
    # The voltage may have stepped anywhere between two samples.
    variance = noise * inverse[0] @ inverse[0] + slope**2 / 12
    return Onset(float(factors[0]), float(variance), slope, float(np.median(voltage[rows])))


def eddy_conductance(onsets: list[Onset], peak_current: float) -> float:
    """Return the conductance in siemens that all the onsets show, or 0 if they show none clearly."""
    if not onsets:
        return 0.0
    step, variance, slope, voltage = np.transpose(onsets)
    weight = variance**-0.5
    terms = np.vstack([np.column_stack([voltage, slope]) * weight[:, None], [0, 1 / _SKEW]])
    steps, inverse = np.append(step * weight, 0), np.linalg.pinv(terms)
    found = inverse @ steps
    scatter = max(np.sum((terms @ found - steps) ** 2) / max(len(onsets) - 1, 1), 1)
    least = max(
        _CLEAR * np.sqrt(scatter * inverse[0] @ inverse[0]), _NEGLIGIBLE * peak_current / voltage.max()
    )
    return float(found[0]) if found[0] > least else 0.0
