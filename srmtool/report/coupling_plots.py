"""The report's figure of the coupling between coils: what data show of it, or else its doubt."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from srmtool.design.pilot import pointwise_curves
from srmtool.judge.figures import Figures
from srmtool.model.symmetry import find_symmetry
from srmtool.report.panels import COLOURS, legend_below, over_angle, row_of_panels
from srmtool.support.arrays import Array

_TRUSTED_WITHIN = 3  # the factor by which the doubt without data has met field solutions
_IGNORING = "currents that ignore it"


def plot_coupling(ours: Figures, tsf: Figures) -> tuple[Figure, str]:
    """Return the figure and its caption."""
    if not ours.judge.coupling.known:
        return _plot_doubt(ours, tsf), (
            "No data give the coupling, so this is an estimate from the motor's saliency and saturation. "
            "It grows with the overlap of the coils' currents."
        )
    return _plot_known(ours), (
        "At standstill, on the nominal motor. The currents that ignore the coupling are the best at each "
        "angle for independent coils; the pairs' torques are theirs too."
    )


def _plot_doubt(ours: Figures, tsf: Figures) -> Figure:
    figure, (panel,) = row_of_panels(1)
    torque, doubt = _over_load(ours, *ours.coupling_doubts)
    bounds = doubt / _TRUSTED_WITHIN, doubt * _TRUSTED_WITHIN
    label = f"a factor of {_TRUSTED_WITHIN} either way"
    panel.plot(torque, doubt, color=COLOURS[0], label="doubt of the exported table")
    panel.fill_between(torque, *bounds, color=COLOURS[0], alpha=0.12, lw=0, label=label)
    panel.plot(*_over_load(tsf, *tsf.coupling_doubts), color=COLOURS[2], label="doubt of the best-tuned TSF")
    panel.plot(*_over_load(ours, *ours.by_load), "--", color="black", lw=1, label="stated ripple")
    _by_load(panel)
    return figure


def _plot_known(ours: Figures) -> Figure:
    figure, (by_angle, by_load) = row_of_panels(2)
    judge = ours.judge
    alone = replace(judge.model, coupling=None)
    ignoring = judge.as_designed(pointwise_curves(alone, judge.goal, find_symmetry(alone), judge.over_load))
    full, degrees = int(judge.demand.argmax()), np.degrees(judge.section.angle)
    current, pairs = np.sqrt(ignoring.current_sq[full]), judge.coupling.at(judge.section.angle)
    for colour, pair in zip(COLOURS[1:6] * 2, judge.coupling.pairs[: judge.model.coils], strict=False):
        torque = pairs.torque(current * np.isin(np.arange(judge.model.coils), pair))[0] / judge.demand[full]
        by_angle.fill_between(
            degrees, 100 * torque, color=colour, alpha=0.5, lw=0, label="coils {} and {}".format(*pair)
        )
    loads = judge.demand[judge.demand > 0] / judge.goal.max_torque
    for figures, colour, label in ((ignoring, "black", _IGNORING), (ours, COLOURS[0], "exported")):
        error = figures.error[..., 0]
        by_angle.plot(degrees, 100 * error[full], color=colour, lw=1.2)
        by_sign = np.mean(error**2, axis=-1).reshape(2, -1)
        by_load.plot(*_over_load(ours, loads, np.sqrt(by_sign.mean(axis=0))), color=colour, label=label)
    by_load.plot(*_over_load(ours, *ours.coupling_doubts), ":", color=COLOURS[0], label="its doubt")
    over_angle(by_angle, f"At {judge.goal.max_torque:g} N·m", "torque error (% of demand)")
    by_load.set_title("Over load, both signs", fontsize="medium")
    legend_below(by_angle, columns=3)
    _by_load(by_load)
    return figure


def _over_load(figures: Figures, loads: Array, errors: Array) -> tuple[Array, Array]:
    """Return torques and per cents. A figure for which load plays no part becomes a level line."""
    if len(loads) == 1:
        loads, errors = np.array([0.1, 1]), np.repeat(errors, 2)
    return loads * figures.commutation.max_torque, 100 * errors


def _by_load(panel: Any) -> None:
    panel.set(
        xlabel="torque demand (N·m)", ylabel="torque error (% RMS)", ylim=(0, 1.05 * panel.get_ylim()[1])
    )
    legend_below(panel)
