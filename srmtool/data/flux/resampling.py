"""From files of flux curves to tables of flux, all on the same currents."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from srmtool.config.schema import Config
from srmtool.data.flux.curves import Curve, regular_currents, through_points
from srmtool.data.layouts.survey import Layout, Reading, Survey
from srmtool.support.arrays import Array


class File(NamedTuple):
    """curves: for pulses and tables of current, the flux curves, still to be put on regular currents."""

    survey: Survey
    layout: Layout
    curves: list[Curve]


def inverted_curves(survey: Survey, layout: Layout) -> list[Curve]:
    """Return the flux curve at each angle of a table of current against flux."""
    assert layout.current
    current, flux = np.abs(layout.current.si), np.abs(layout.value.si)
    labels = [
        np.unique(own, return_inverse=True)[1] for own in (layout.coil, layout.motor) if own is not None
    ]
    owners = np.column_stack([layout.angle.numbers, *labels])
    group = np.unique(np.nan_to_num(owners, nan=np.inf), axis=0, return_inverse=True)[1].ravel()
    order = np.argsort(group, kind="stable")
    curves = []
    for rows in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        curve = through_points(int(rows[0]), current[rows], flux[rows])
        if curve is None:
            survey.table.refuse(
                f"it is read as current against flux, but at the angle {layout.angle.numbers[rows[0]]:g} "
                "they do not rise together.",
                "Check matrix_rows and matrix_values.",
            )
        curves.append(curve)
    return curves


def on_regular_currents(files: list[File], config: Config) -> list[Layout]:
    """Return each file's layout, made from its curves if it has any."""
    curves = [curve for file in files for curve in file.curves]
    if not curves:
        return [file.layout for file in files]
    currents = regular_currents(curves, config.fit.max_current_a)
    most = max(curve.current[-1] for curve in curves)
    wanted = min(most, config.fit.max_current_a or most, config.motor.max_current_a or most)
    if currents[-1] < 0.7 * wanted:
        weakest = min(files, key=lambda file: min(curve.current[-1] for curve in file.curves))
        what = "its table of current against flux" if weakest.layout.inverted else "the weakest pulse"
        weakest.survey.warn(
            f"{what} reaches only {currents[-1]:.3g} A at some angle, so the flux is used up to there."
        )
    return [_resampled(file, currents) for file in files]


def _resampled(file: File, currents: Array) -> Layout:
    layout = file.layout
    assert layout.current
    rows = np.repeat([curve.row for curve in file.curves], len(currents))
    flux = np.concatenate([np.interp(currents, curve.current, curve.flux) for curve in file.curves])
    return Layout(
        replace(layout.angle, numbers=layout.angle.numbers[rows]),
        Reading(np.tile(currents, len(file.curves)), 1.0, f"{layout.current.unit}, and resampled"),
        Reading(flux, 1.0, layout.value.unit),
        layout.line[rows],
        layout.meaning,
        None if layout.coil is None else layout.coil[rows],
        layout.motor and [layout.motor[row] for row in rows],
    )
