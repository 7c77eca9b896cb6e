"""The report's figures of the drive at speed."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from srmtool.circuit.loop import Waveforms
from srmtool.design.commutation import Commutation
from srmtool.drive.study import DriveResults
from srmtool.report.plots import COLOURS
from srmtool.support.arrays import Array

_ERRORS = LogNorm(0.3, 100)
_TITLES = {
    "exported": "srmtool's table",
    "static": "Designed without the bus",
    "tsf": "TSF, tuned for each point",
    "angles": "Firing angles, tuned for each point",
}


def plot_plane(results: DriveResults, names: list[str] | None = None, columns: int = 2) -> Figure:
    """Draw each entrant's drive error over speed and demand, as a grid of labelled cells."""
    names = names or results.names
    rows = -(-len(names) // columns)
    figure = Figure(figsize=(9.6 if columns < 3 else 12.6, 3.4 * rows), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    speeds, torques = (
        sorted({getattr(one, axis) for one in results.points}) for axis in ("speed_rpm", "torque_nm")
    )
    for panel, name in zip(panels, names, strict=False):
        errors = np.full((len(torques), len(speeds)), np.nan)
        for point in results.of(name):
            errors[torques.index(point.torque_nm), speeds.index(point.speed_rpm)] = 100 * point.error
        cells = panel.pcolormesh(np.clip(errors, 0.3, 100), norm=_ERRORS, cmap="YlOrRd")
        for (row, column), error in np.ndenumerate(errors):
            text, colour = f"{error:.{int(error < 9.95)}f}", "white" if error > 20 else "black"
            panel.text(column + 0.5, row + 0.5, text, ha="center", va="center", size=7, color=colour)
        panel.axhline(np.searchsorted(torques, 0), color="black", lw=0.8)
        panel.axvline(np.searchsorted(speeds, 0), color="black", lw=0.8)
        panel.set_xticks(
            np.arange(len(speeds)) + 0.5, [f"{speed:g}" for speed in speeds], rotation=60, size=8
        )
        panel.set_yticks(np.arange(len(torques)) + 0.5, [f"{torque:g}" for torque in torques], size=8)
        panel.set(xlabel="speed (rpm)", ylabel="demand (N·m)")
        panel.set_title(_TITLES[name], fontsize="medium")
    for panel in panels[len(names) :]:
        panel.set_visible(False)
    bar = figure.colorbar(cells, ax=panels, label="drive error (% RMS)", aspect=20 * rows, pad=0.02)
    bar.set_ticks([0.3, 1, 3, 10, 30, 100], labels=["0.3", "1", "3", "10", "30", "100"])
    return figure


def plot_waveforms(runs: dict[str, Waveforms], demand: float) -> Figure:
    """Draw a pitch of coil 0's set point, current and voltage, and the motor's torque, for each entrant."""
    figure = Figure(figsize=(9.6, 6.2), layout="constrained")
    panels: Any = figure.subplots(3, len(runs), sharex=True, sharey="row", squeeze=False)
    for (current, voltage, torque), (name, waves) in zip(panels.T, runs.items(), strict=True):
        degrees, bus = np.degrees(waves.angle), waves.windings.bus
        current.plot(degrees, waves.set_point[:, 0, 0], "--", color="black", lw=1, label="set point")
        current.plot(degrees, waves.current[:, 0, 0], color=COLOURS[0], label="current")
        voltage.plot(degrees[:-1], waves.voltage[:, 0, 0], color=COLOURS[1], lw=1)
        voltage.hlines([-bus, bus], 0, 360, color="black", ls=":", lw=1, label="bus")
        torque.plot(degrees, waves.torque[:, 0], color=COLOURS[2])
        torque.axhline(demand, color="black", ls="--", lw=1)
        torque.update_datalim([(0, 0)])
        torque.autoscale_view()
        current.set_title(_TITLES[name], fontsize="medium")
        torque.set(xlabel="electrical angle (°)", xlim=(0, 360), xticks=range(0, 361, 90))
    for panel, label in zip(panels[:, 0], ("coil 0 (A)", "coil 0 (V)", "torque (N·m)"), strict=True):
        panel.set_ylabel(label)
    for panel in panels.flat:
        _plain(panel)
    figure.legend(
        *panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False
    )
    return figure


def plot_envelope(table: Commutation, top_speed: float, rating: tuple[Array, Array] | None = None) -> Figure:
    """Draw the torque that demands are cut to. rating: speeds and torques to draw beside it."""
    figure = Figure(figsize=(9.6, 3.3), layout="constrained")
    panel, speeds = figure.subplots(), np.linspace(0, top_speed, 129)
    for way, colour, style, label in ((1, COLOURS[0], "-", "motoring"), (-1, COLOURS[1], "--", "braking")):
        most = [table.limited_torque_at(table.max_torque, way * speed) for speed in speeds]
        panel.plot(speeds, most, style, color=colour, label=label)
    if rating:
        panel.plot(*rating, ":", color="black", label="published rating")
    panel.set(xlabel="speed (rpm)", ylabel="torque limit (N·m)", xlim=(0, top_speed))
    panel.set_ylim(0, 1.1 * panel.get_ylim()[1])
    panel.legend(frameon=False, loc="lower left")
    _plain(panel)
    return figure


def _plain(panel: Any) -> None:
    panel.grid(alpha=0.25)
    panel.spines[["top", "right"]].set_visible(False)
