"""The report's figures. Each function returns a matplotlib figure and touches no global state."""

from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from srmtool.fit.gather import DataSet
from srmtool.judge.figures import Figures, both_signs
from srmtool.model.motor import Model
from srmtool.plan.sizing import Rung
from srmtool.simulate.study import Batch
from srmtool.support.arrays import PITCH, SIGN_NAMES, SIGNS, Array, Integers

# The Okabe-Ito palette, which stays distinct for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
_ANGLE = np.linspace(0, PITCH, 721)
_DEGREES = np.degrees(_ANGLE)
_MOST_DOTS = 1200
_G = "g = torque / current² (N·m/A²)"


def plot_fit(model: Model, data: DataSet | None, teeth: int) -> Figure:
    """Draw the data beside the fit, and every coil's g with two standard deviations."""
    figure, panels = _panels(2 if data else 1)
    if data:
        (_draw_log if data.quantity == "log" else _draw_map)(panels[0], model, data, teeth)
    current = model.currents.knots[0]
    gains = model.at(_ANGLE).linearise(np.full((len(_ANGLE), model.coils), current**2))[0]
    for coil in range(model.coils):
        _band(panels[-1], _DEGREES, gains[:, coil], COLOURS[coil], f"coil {coil}")
    where = f" at {current:.3g} A" if model.saturates else ""
    _over_angle(panels[-1], f"Model{where}, tolerances included, ±2σ", _G)
    for panel in panels:
        _legend(panel)
    return figure


def plot_currents(ours: Figures, tsf: Figures) -> Figure:
    """Draw each coil's current at full torque."""
    figure, panels = _panels(2, sharey=True)
    for panel, sign in zip(panels, SIGNS, strict=True):
        torque = sign * ours.commutation.max_torque
        for figures, style in ((ours, "-"), (tsf, "--")):
            for coil, current in enumerate(np.sqrt(figures.commutation.current_sq(_ANGLE, torque)).T):
                label = f"coil {coil}" if figures is ours else None
                panel.plot(_DEGREES, current, style, color=COLOURS[coil], label=label, lw=1.8 if label else 1)
        panel.plot([], [], "--", color="black", lw=1, label="best-tuned TSF")
        _over_angle(panel, f"{SIGN_NAMES[sign].capitalize()} torque, {torque:g} N·m", "current (A)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    return figure


def plot_ripple(entrants: dict[str, Figures]) -> Figure:
    """Draw the torque error at full positive torque: the nominal motor's, and two standard deviations."""
    figure, panels = _panels(len(entrants), sharey=True)
    for panel, colour, (name, figures) in zip(panels, COLOURS, entrants.items(), strict=False):
        judge = figures.judge
        stride = len(judge.section.angle) // 1000 + 1
        error = 100 * figures.error[judge.demand.argmax(), ::stride]
        _band(panel, np.degrees(judge.section.angle[::stride]), error, colour, None)
        label = "torque error (% of demand), ±2σ" if panel is panels[0] else ""
        _over_angle(panel, f"{name}: ripple {100 * figures.ripple:.3g} %", label)
    return figure


def plot_load(entrants: dict[str, Figures]) -> Figure:
    """Draw ripple against the size of the demand."""
    figure, (panel,) = _panels(1)
    for colour, (name, figures) in zip(COLOURS, entrants.items(), strict=False):
        torque = np.linspace(0.1, 1, 46) * figures.commutation.max_torque
        section, demand = figures.judge.section, both_signs(torque)
        power = section.error(figures.commutation.current_sq(section.angle, demand), demand) ** 2
        ripple = np.sqrt(power.sum(axis=-1).reshape(2, len(torque), -1).mean(axis=(0, 2)))
        panel.plot(torque, 100 * ripple, color=colour, label=name)
    panel.set(xlabel="torque demand (N·m)", ylabel="ripple (% RMS)", ylim=(0, 1.1 * panel.get_ylim()[1]))
    _legend(panel)
    return figure


def plot_sizes(ladder: list[Rung], ours: Figures, size: int, smoothed: bool) -> Figure:
    """Draw ripple against bytes. smoothed: whether the exported table alone has spent a margin."""
    figure, (panel,) = _panels(1)
    for colour, entry_type in zip(COLOURS, sorted({rung.type for rung in ladder}), strict=False):
        rungs = [rung for rung in ladder if rung.type == entry_type]
        sizes, ripples = [rung.bytes for rung in rungs], [100 * rung.ripple for rung in rungs]
        panel.plot(sizes, ripples, "o-", color=colour, label=f"{entry_type} tables")
    exported = "exported" + ", after its ripple_margin" * smoothed
    panel.plot(size, 100 * ours.worst_ripple, "o", color="black", ms=13, mfc="none", label=exported)
    panel.axhline(100 * ours.floor, color="black", ls=":", lw=1, label="floor")
    over_load = ours.judge.over_load
    panel.set(xscale="log", xlabel="data (bytes)", ylabel=f"ripple{' at the worst load' * over_load} (% RMS)")
    panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5, 7)))
    panel.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    panel.xaxis.set_minor_formatter(NullFormatter())
    _legend(panel)
    return figure


def plot_study(batches: list[Batch]) -> Figure:
    """Draw the position error of one speed's runs: a box for each function at each variance scale."""
    figure, (panel,) = _panels(1)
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
    _legend(panel)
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
            _band(panel, _DEGREES, gain, colour, label)
        elif len(rows):
            # dψ/dφ = dT/di gives the flux up to a constant, which the data supply.
            inductance = np.cumsum(slope[:, 0] * 2) * _ANGLE[1] / teeth
            inductance += np.mean(value - np.interp(angle, _ANGLE, inductance))
            panel.plot(_DEGREES, inductance, color=colour, label=label)
        panel.plot(np.degrees(angle), value, ".", color=colour if model.saturates else "black", ms=5)
    _over_angle(panel, f"Data (dots) and fit, coil {coil}", _G if is_torque else "flux / current (H)")


def _draw_log(panel: Any, model: Model, data: DataSet, _teeth: int) -> None:
    rows = _thinned(np.arange(len(data.angle)), 1)
    ratio = model.torque(data.angle[rows], data.current[rows] ** 2) / data.value[rows]
    for colour, sign, name in zip(COLOURS, SIGNS, ("forward", "backward"), strict=False):
        own = sign * data.value[rows] > 0
        degrees = np.degrees(data.angle[rows][own] % PITCH)
        panel.plot(degrees, 100 * (ratio[own] - 1), ".", color=colour, ms=3, label=name)
    _over_angle(panel, "Logged currents through the model", "torque error (% of load)")


def _thinned(rows: Integers, sets: int) -> Integers:
    return np.random.default_rng(0).permutation(rows)[: _MOST_DOTS // sets]


def _panels(count: int, sharey: bool = False) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(9.6, 3.5), layout="constrained")
    panels = list(figure.subplots(1, count, sharey=sharey, squeeze=False)[0])
    for panel in panels:
        panel.grid(alpha=0.25)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, panels


def _band(panel: Any, degrees: Array, columns: Array, colour: str, label: str | None) -> None:
    mean, width = columns[:, 0], 2 * np.linalg.norm(columns[:, 1:], axis=1)
    panel.fill_between(degrees, mean - width, mean + width, color=colour, alpha=0.25, lw=0)
    panel.plot(degrees, mean, color=colour, label=label, lw=1.3)


def _over_angle(panel: Any, title: str, quantity: str) -> None:
    panel.set(xlabel="electrical angle (°)", ylabel=quantity, xlim=(0, 360), xticks=range(0, 361, 60))
    panel.set_title(title, fontsize="medium")


def _legend(panel: Any) -> None:
    panel.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=4, frameon=False, columnspacing=1)
