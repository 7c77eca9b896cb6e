"""The report's figures. Each function returns a matplotlib figure and touches no global state."""

from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, StrMethodFormatter

from srmtool.fit.gather import DataSet
from srmtool.judge.figures import Figures, both_signs
from srmtool.model.motor import Model
from srmtool.plan.sizing import Rung
from srmtool.report.panels import COLOURS, band, legend_below, legend_of_all, over_angle, row_of_panels
from srmtool.simulate.study import Batch
from srmtool.support.arrays import PITCH, SIGN_NAMES, SIGNS, Integers

_ANGLE = np.linspace(0, PITCH, 721)
_DEGREES = np.degrees(_ANGLE)
_LIKE_SIZE = 0.08  # relative
_MOST_DOTS = 1200
_G = "g = torque / current² (N·m/A²)"


def plot_fit(model: Model, data: DataSet | None, teeth: int) -> Figure:
    """Draw the data beside the fit, and every coil's g with two standard deviations."""
    figure, panels = row_of_panels(2 if data else 1)
    if data:
        (_draw_log if data.quantity == "log" else _draw_map)(panels[0], model, data, teeth)
    current = model.currents.knots[0]
    gains = model.at(_ANGLE).linearise(np.full((len(_ANGLE), model.coils), current**2))[0]
    for coil in range(model.coils):
        band(panels[-1], _DEGREES, gains[:, coil], COLOURS[coil], f"coil {coil}")
    where = f" at {current:.3g} A" if model.saturates else ""
    over_angle(panels[-1], f"Model{where}, tolerances included, ±2σ", _G)
    for panel in panels:
        legend_below(panel)
    return figure


def plot_currents(ours: Figures, tsf: Figures) -> Figure:
    """Draw each coil's current at full torque."""
    figure, panels = row_of_panels(2, sharey=True)
    for panel, sign in zip(panels, SIGNS, strict=True):
        torque = sign * ours.commutation.max_torque
        for figures, style in ((ours, "-"), (tsf, "--")):
            for coil, current in enumerate(np.sqrt(figures.commutation.current_sq(_ANGLE, torque)).T):
                label = f"coil {coil}" if figures is ours else None
                panel.plot(_DEGREES, current, style, color=COLOURS[coil], label=label, lw=1.8 if label else 1)
        panel.plot([], [], "--", color="black", lw=1, label="best-tuned TSF")
        over_angle(panel, f"{SIGN_NAMES[sign].capitalize()} torque, {torque:g} N·m", "current (A)")
    legend_of_all(figure, panels[0], 5)
    return figure


def plot_ripple(entrants: dict[str, Figures]) -> Figure:
    """Draw the torque error at full positive torque: the nominal motor's, and two standard deviations."""
    figure, panels = row_of_panels(len(entrants), sharey=True)
    for panel, colour, (name, figures) in zip(panels, COLOURS, entrants.items(), strict=False):
        judge = figures.judge
        stride = len(judge.section.angle) // 1000 + 1
        error = 100 * figures.error[judge.demand.argmax(), ::stride]
        band(panel, np.degrees(judge.section.angle[::stride]), error, colour, None)
        label = "torque error (% of demand), ±2σ" if panel is panels[0] else ""
        over_angle(panel, f"{name}: ripple {100 * figures.ripple:.3g} %", label)
    return figure


def plot_load(entrants: dict[str, Figures]) -> Figure:
    """Draw ripple against the size of the demand."""
    figure, (panel,) = row_of_panels(1)
    for colour, (name, figures) in zip(COLOURS, entrants.items(), strict=False):
        torque = np.linspace(0.1, 1, 46) * figures.commutation.max_torque
        section, demand = figures.judge.section, both_signs(torque)
        power = section.error(figures.commutation.current_sq(section.angle, demand), demand) ** 2
        ripple = np.sqrt(power.sum(axis=-1).reshape(2, len(torque), -1).mean(axis=(0, 2)))
        panel.plot(torque, 100 * ripple, color=colour, label=name)
    panel.set(xlabel="torque demand (N·m)", ylabel="ripple (% RMS)", ylim=(0, 1.1 * panel.get_ylim()[1]))
    legend_below(panel)
    return figure


def plot_sizes(ladder: list[Rung], ours: Figures, exported: Rung, smoothed: bool) -> Figure:
    """Draw ripple against bytes, and on a bus the drive error too.

    smoothed: whether the exported table alone has spent a margin.
    """
    on_bus = ladder[0].drive_error is not None
    figure, panels = row_of_panels(1 + on_bus)
    if on_bus:  # rivals for one budget say nothing about size
        smaller = [rung for rung in ladder if abs(np.log(rung.bytes / exported.bytes)) > _LIKE_SIZE]
        series = {"best table of each size": sorted([*smaller, exported], key=lambda rung: rung.bytes)}
    else:
        series = {
            f"{kind} tables": [one for one in ladder if one.type == kind]
            for kind in sorted({rung.type for rung in ladder})
        }
    titles = [f"ripple{' at the worst load' * ours.judge.over_load} (% RMS)", "worst drive error (% RMS)"]
    for panel, key, title in zip(panels, ("ripple", "drive_error"), titles, strict=False):
        for colour, (label, rungs) in zip(COLOURS, series.items(), strict=False):
            errors = [100 * getattr(rung, key) for rung in rungs]
            panel.plot([rung.bytes for rung in rungs], errors, "o-", color=colour, label=label)
        label = "exported" + ", after its ripple_margin" * smoothed
        panel.plot(
            exported.bytes, 100 * getattr(exported, key), "o", color="black", ms=13, mfc="none", label=label
        )
        panel.set(xscale="log", xlabel="data (bytes)", ylabel=title)
        low, high = panel.get_xlim()
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high > 6 * low else MaxNLocator(5))
        panel.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        panel.xaxis.set_minor_locator(NullLocator())
    panels[0].axhline(100 * ours.floor, color="black", ls=":", lw=1, label="floor")
    for panel in panels:
        panel.set_ylim(0, 1.08 * panel.get_ylim()[1])
    legend_of_all(figure, panels[0], 4)
    return figure


def spans_sizes(ladder: list[Rung], exported: Rung) -> bool:
    """Say whether any table that was tried is of another size than the exported one."""
    return any(abs(np.log(rung.bytes / exported.bytes)) > _LIKE_SIZE for rung in ladder)


def plot_study(batches: list[Batch]) -> Figure:
    """Draw the position error of one speed's runs: a box for each function at each variance scale."""
    figure, (panel,) = row_of_panels(1)
    groups = [list(group) for _, group in groupby(batches, key=lambda batch: batch.variance_scale)]
    for place, group in enumerate(groups):
        for index, batch in enumerate(group):
            panel.boxplot(
                1e6 * batch.by_motor,
                positions=[place + 0.25 * (index - 1)],
                widths=0.2,
                patch_artist=True,
                boxprops={"facecolor": COLOURS[index] + "88"},
                medianprops={"color": "black"},
                flierprops={"markersize": 3},
                label=None if place else batch.commutation,
            )
    panel.set_xticks(range(len(groups)), [f"{group[0].variance_scale:g}" for group in groups])
    panel.set(xlabel="variance scale λ (1 is the model's)", ylabel="RMS error (mechanical µrad)")
    panel.set(title=f"At {batches[0].speed:g} teeth/s", ylim=(0, None))
    legend_below(panel)
    return figure


def _draw_map(panel: Any, model: Model, data: DataSet, teeth: int) -> None:
    coil, knots = int(data.coil.min()), model.currents.knots
    # A mended model has knots below and between the data's currents too.
    measured = [knot for knot in knots if np.any(np.abs(data.current / knot - 1) < 0.03)]
    knots = np.array(measured or knots)
    is_torque, section = data.quantity == "torque", model.at(_ANGLE)
    shown = knots[np.unique(np.linspace(0, len(knots) - 1, 4).round().astype(int))]
    for colour, current in zip(COLOURS, shown, strict=False):
        near = np.abs(data.current / current - 1) < 0.03 if model.saturates else True
        rows = _thinned(np.flatnonzero((data.coil == coil) & (data.line > 0) & near), len(shown))
        angle, value = data.angle[rows] % PITCH, data.value[rows] / data.current[rows] ** (1 + is_torque)
        current_sq = np.full((len(_ANGLE), model.coils), current**2)
        gain, slope = (part[:, coil] for part in section.linearise(current_sq))
        label = f"{current:.3g} A" if model.saturates else "fit"
        if is_torque:
            band(panel, _DEGREES, gain, colour, label)
        elif len(rows):
            # dψ/dφ = dT/di gives the flux up to a constant, which the data supply.
            inductance = np.cumsum(slope[:, 0] * 2) * _ANGLE[1] / teeth
            inductance += np.mean(value - np.interp(angle, _ANGLE, inductance))
            panel.plot(_DEGREES, inductance, color=colour, label=label)
        panel.plot(np.degrees(angle), value, ".", color=colour if model.saturates else "black", ms=5)
    over_angle(panel, f"Data (dots) and fit, coil {coil}", _G if is_torque else "flux / current (H)")


def _draw_log(panel: Any, model: Model, data: DataSet, _teeth: int) -> None:
    rows = _thinned(np.arange(len(data.angle)), 1)
    ratio = model.torque(data.angle[rows], data.current[rows] ** 2) / data.value[rows]
    for colour, sign, name in zip(COLOURS, SIGNS, ("forward", "backward"), strict=False):
        own = sign * data.value[rows] > 0
        degrees = np.degrees(data.angle[rows][own] % PITCH)
        panel.plot(degrees, 100 * (ratio[own] - 1), ".", color=colour, ms=3, label=name)
    over_angle(panel, "Logged currents through the model", "torque error (% of load)")


def _thinned(rows: Integers, sets: int) -> Integers:
    return np.random.default_rng(0).permutation(rows)[: _MOST_DOTS // sets]
