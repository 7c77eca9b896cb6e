"""Flux curves at single angles, put on the regular currents that a table of flux has."""

from typing import NamedTuple

import numpy as np

from srmtool.config.schema import Config
from srmtool.data.layout import Layout, Measure
from srmtool.data.table import refuse
from srmtool.support.arrays import Array

_LEVELS = 16


class Curve(NamedTuple):
    """Flux against current, both rising from zero, in SI units. row: a row of the layout that it is from."""

    row: int
    current: Array
    flux: Array


def inverted_curves(layout: Layout) -> list[Curve]:
    """Return the flux curve at each angle of a table of current against flux."""
    angle, current, flux = (layout.measures[kind] for kind in ("angle", "current", "flux"))
    labels = [own.numbers for own in layout.labels.values()]
    owners = np.nan_to_num(np.column_stack([angle.numbers, *labels]), nan=np.inf)
    group = np.unique(owners, axis=0, return_inverse=True)[1].ravel()
    order, curves = np.argsort(group, kind="stable"), []
    for rows in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        if not (curve := _through_points(int(rows[0]), abs(current.at(rows).si), abs(flux.at(rows).si))):
            cause = f"at the angle {angle.numbers[rows[0]]:g} its currents and fluxes do not rise together."
            refuse(layout.name, cause, "Check matrix_rows and matrix_values.")
        curves.append(curve)
    return curves


def _through_points(row: int, current: Array, flux: Array) -> Curve | None:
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


def resample(files: list[tuple[Layout, list[Curve]]], config: Config) -> None:
    """Replace each file's samples by its curves, at even currents up to the largest that all reach."""
    ends = [[curve.current[-1] for curve in curves] for _, curves in files]
    reach, most, limit = min(map(min, ends)), max(map(max, ends)), config.fit.max_current_a or np.inf
    step = 10.0 ** (np.floor(np.log10(reach)) - 2)
    currents = np.arange(1, _LEVELS + 1) * (min(np.floor(reach / step + 1e-6) * step, limit) / _LEVELS)
    if currents[-1] < 0.7 * min(most, limit, config.motor.max_current_a or most):
        weakest = files[list(map(min, ends)).index(reach)][0]
        what = "the weakest pulse" if "voltage" in weakest.measures else "its table of current against flux"
        weakest.warn(f"{what} reaches only {currents[-1]:.3g} A at some angle, so the flux ends there.")
    for layout, curves in files:
        layout.take(np.repeat([curve.row for curve in curves], _LEVELS))
        flux = np.concatenate([np.interp(currents, curve.current, curve.flux) for curve in curves])
        given = layout.measures.get("flux") or layout.measures["voltage"]
        layout.measures["flux"] = Measure(flux, unit=given.unit)
        unit = f"{layout.measures['current'].unit}, and resampled"
        layout.measures["current"] = Measure(np.tile(currents, len(curves)), unit=unit)
