"""Flux curves at single angles, put on the regular currents that a table of flux has."""

from typing import NamedTuple

import numpy as np

from srmtool.support.arrays import Array

_LEVELS = 16


class Curve(NamedTuple):
    """Flux against current, both rising from zero, in SI units. row: a row of the layout that it is from."""

    row: int
    current: Array
    flux: Array


def through_points(row: int, current: Array, flux: Array) -> Curve | None:
    """Return a smooth curve through zero and a few points, or None if they do not rise throughout."""
    from scipy.interpolate import PchipInterpolator

    known = (flux > 0) & ~np.isnan(current)
    flux, first = np.unique(np.append(0, flux[known]), return_index=True)
    current = np.append(0, current[known])[first]
    # A table for simulation may hold its largest current wherever the flux is out of reach.
    end = int(np.argmax(current)) + (1 if np.sum(current == current.max()) == 1 else 0)
    current, flux = current[:end], flux[:end]
    if len(flux) < 2 or np.any(np.diff(current) <= 0):
        return None
    fine = np.interp(np.linspace(0, len(flux) - 1, 40 * len(flux)), np.arange(len(flux)), flux)
    return Curve(row, PchipInterpolator(flux, current)(fine), fine)


def regular_currents(curves: list[Curve], limit: float | None) -> Array:
    """Return evenly spaced currents up to the largest that every curve reaches, in three digits."""
    reach = min(curve.current[-1] for curve in curves)
    step = 10.0 ** (np.floor(np.log10(reach)) - 2)
    top = min(np.floor(reach / step + 1e-6) * step, limit or np.inf)
    return np.arange(1, _LEVELS + 1) * (top / _LEVELS)
