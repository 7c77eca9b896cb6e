"""The currents at which data were taken."""

import numpy as np

from srmtool.support.arrays import Array, Integers

_MOST_KNOTS = 32


def current_levels(current: Array) -> tuple[Array, Integers]:
    """Return knots over current, and each sample's nearest. Measured currents scatter about set points."""
    values, repeats = np.unique(current, return_counts=True)
    clusters = np.split(values, np.flatnonzero(values[1:] > 1.02 * values[:-1]) + 1)
    are_set_points = len(current) > 8 * len(clusters) or repeats.min() >= 4
    if values[-1] < 1.15 * values[0]:
        knots = values[-1:]
    elif (
        len(clusters) <= _MOST_KNOTS
        and are_set_points
        and all(part[-1] < 1.15 * part[0] for part in clusters)
    ):
        knots = np.array([np.median(part) for part in clusters[:-1]] + [values[-1]])
    else:
        wanted = int(np.clip(np.sqrt(len(current)) / 6, 2, 12))
        knots = np.unique(np.quantile(current, np.linspace(0.5 / wanted, 1, wanted), method="higher"))
    return knots, np.searchsorted((knots[1:] + knots[:-1]) / 2, current)


def level_mean(values: Array, level: Integers) -> Array:
    """Return the mean of the values at each level."""
    return np.asarray(np.bincount(level, values) / np.maximum(np.bincount(level), 1))


def level_rms(values: Array, level: Integers) -> Array:
    """Return the RMS of the values at each level."""
    return np.sqrt(level_mean(values**2, level))
