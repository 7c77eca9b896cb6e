"""The report's figures of the drive at speed."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from srmtool.circuit.loop import Waveforms
from srmtool.design.commutation import Commutation
from srmtool.drive.results import DriveResults
from srmtool.judge.steps import Steps
from srmtool.report.panels import COLOURS, legend_of_all, plain, row_of_panels
from srmtool.support.arrays import Array

_ERRORS = LogNorm(0.3, 100)
_RESPONSES = 6  # how many times the slowest response a step is followed for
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
            panel.text(
                column + 0.5, row + 0.5, text, ha="center", va="center", size=7, color=colour, in_layout=False
            )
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
        plain(panel)
    legend_of_all(figure, panels[0, 0], 2)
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
    plain(panel)
    return figure


def plot_steps(steps: Steps, limit: float | None) -> Figure:
    """Draw the torque and all currents through the steps at the highest speed. limit: that of current."""
    top = max(step.speed_rpm for step in steps.shown)
    shown = [step for step in steps.shown if step.speed_rpm == top]
    figure = Figure(figsize=(9.6, 4.6), layout="constrained")
    panels: Any = figure.subplots(2, len(shown), sharex=True, sharey="row", squeeze=False)
    reach = 1e3 * np.nan_to_num([_RESPONSES * step.response_s for step in shown], nan=np.inf).max()
    for (torque, current), step in zip(panels.T, shown, strict=True):
        time = 1e3 * step.time_s
        kept = (time > -reach / 3) & (time < reach)
        torque.plot(time[kept], step.demand_nm[kept], "--", color="black", lw=1, label="demand")
        torque.plot(time[kept], step.torque_nm[kept], color=COLOURS[2])
        torque.set_title(f"From {step.from_nm + 0:.3g} to {step.to_nm:.3g} N·m", fontsize="medium")
        for coil, own in enumerate(step.current_a.T):
            current.plot(time[kept], own[kept], color=COLOURS[coil], lw=1, label=f"coil {coil}")
        if limit:
            current.axhline(limit, color="black", ls=":", lw=1, label="max_current_a")
        current.set(xlabel="time since the step (ms)", xmargin=0)
    panels[0, 0].set_ylabel("torque (N·m)")
    panels[1, 0].set_ylabel("current (A)")
    for panel in panels.flat:
        plain(panel)
    legend_of_all(figure, panels[1, 0], 9)
    return figure


def plot_sampled(results: DriveResults, demand: float) -> Figure:
    """Draw the error over speed at a positive demand, on the nominal drive and on the sampled ones."""
    figure, panels = row_of_panels(2, sharey=True)
    for panel, way, doing in zip(panels, (1, -1), ("Motoring", "Braking"), strict=True):
        for colour, name in zip(COLOURS, results.names, strict=False):
            points = [one for one in results.of(name) if one.torque_nm == demand and way * one.speed_rpm > 0]
            speeds = [abs(one.speed_rpm) for one in points]
            errors = [(one.error, one.sampled_error, one.worst_sampled_error) for one in points]
            nominal, sampled, worst = 100 * np.array(errors, float).T
            panel.plot(speeds, nominal, "--", color=colour, lw=1)
            panel.plot(speeds, sampled, "o-", color=colour, ms=3, label=_TITLES[name].split(",")[0])
            panel.fill_between(speeds, sampled, worst, color=colour, alpha=0.2, lw=0)
        panel.set(xlabel="speed (rpm)", yscale="log", xlim=(0, None))
        panel.set_title(f"{doing} with {demand:g} N·m", fontsize="medium")
    panels[0].set_ylabel("drive error (% RMS)")
    panels[0].yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    panels[0].yaxis.set_major_formatter("{x:g}")
    panels[0].yaxis.set_minor_locator(NullLocator())
    legend_of_all(figure, panels[0], 4)
    return figure
