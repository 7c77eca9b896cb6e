"""What the commands and the report say of a design."""

from typing import Any

from srmtool.config.schema import Config
from srmtool.design.goal import LIMIT_KEYS
from srmtool.firmware.forms.form import Firmware
from srmtool.firmware.forms.over_speed import OverSpeed
from srmtool.judge.figures import Figures, fine_percent
from srmtool.model.coupling import SETTLED
from srmtool.plan.brief import Design
from srmtool.plan.sizing import Rung
from srmtool.report.inputs import Facts, labelled
from srmtool.support.messages import figure, percent, text_table


def describe_design(
    config: Config, design: Design[Any], figures: Figures, ladder: list[Rung], at_speed: Facts
) -> str:
    sizes = _describe_ladder(ladder, figures)
    note = "The sizes are compared before design.ripple_margin is spent." * is_smoothed_later(config, ladder)
    parts = [sizes, sizes and note, labelled(design_rows(design, figures) + at_speed)]
    return "\n".join(filter(None, parts))


def design_rows(design: Design[Any], figures: Figures) -> Facts:
    """Give the figures, and what each source and limit costs."""
    goal, form = figures.judge.goal, figures.commutation
    rows = [("design", design.method + (f", cost {design.cost:.7g}" if design.cost is not None else ""))]
    if isinstance(form, Firmware):
        rows.append(("data", form.describe()))
    above = "against"
    if figures.floor > 1e-4:
        above = f"{percent(max(figures.ripple / figures.floor - 1, 0))} above"
    rows.append(
        ("ripple", f"{fine_percent(figures.ripple)}, {above} the floor of {fine_percent(figures.floor)}")
    )
    if figures.judge.over_load:
        loads, ripples = figures.by_load
        load = 100 * loads[ripples.argmax()]
        rows.append(("worst load", f"ripple {fine_percent(ripples.max())} at {load:.0f} % of full torque"))
    shares = [
        f"{name.replace('nominal', 'nominal error')} {100 * part:.0f} %"
        for name, part in sorted(figures.shares.items(), key=lambda pair: -pair[1])
    ]
    rows += [
        ("ripple² from", ", ".join(shares)),
        ("coupling", describe_coupling(figures)),
        ("mean gain", f"{figures.mean_gain:.3f}"),
        ("peak current", f"{figures.peak_current:.4g} A for up to {goal.max_torque:g} N·m"),
        ("copper loss", f"{figure(figures.loss)} W/Ω, {figures.loss_ratio:.3f} times the least possible"),
        ("roughness", f"{figures.roughness:.2f}, where one hump of current is 1"),
    ]
    if goal.phase_step:
        rows.append(("slew", f"{figures.slew:.4g} A/s at top speed"))
    if isinstance(form, OverSpeed):
        return rows
    return rows + [
        ("limit", text) for name in goal.limits if (text := _describe_limit(name, design, figures))
    ]


def describe_coupling(figures: Figures) -> str:
    """Say what unknown coupling between the coils may add, and how to be rid of it."""
    counted, doubt = (
        figures.judge.model.coupling,
        f"doubt {percent(figures.coupling_doubt)} at the worst load",
    )
    if counted and counted.known:
        more = "; `srmtool points` asks for samples that would lower it" * (figures.coupling_doubt > SETTLED)
        return f"from data; {doubt}, counted in the ripple{more}"
    ways = "coupled data from `srmtool field` or `srmtool points` remove it"
    if counted:
        return f"{doubt}, counted in the ripple; {ways}"
    return f"{doubt}, on top of the ripple; {ways}, and tolerances.coupling = 1 lessens it"


def _describe_limit(name: str, design: Design[Any], figures: Figures) -> str:
    model, limit = figures.judge.model, figures.judge.goal.limits[name]
    if name == "current" and model.saturates and limit == model.currents.knots[-1]:
        return f"{limit:g} A is reached, and is where the data end" * (figures.peak_current > 0.99 * limit)
    without = design.ripple_without.get(name, figures.ripple)
    cost = f"{100 * (figures.ripple - without):.3f} points of ripple ({fine_percent(without)} without it)"
    return f"{LIMIT_KEYS[name]} = {limit:g} costs {cost if figures.ripple - without > 5e-6 else 'no ripple'}"


def is_smoothed_later(config: Config, ladder: list[Rung]) -> bool:
    """On a bus every size has spent its margin. Without one, only the chosen size does."""
    return bool(config.design.ripple_margin and ladder) and ladder[0].drive_error is None


def _describe_ladder(ladder: list[Rung], figures: Figures) -> str:
    form, over_load = figures.commutation, figures.judge.over_load
    if not ladder or not isinstance(form, Firmware):
        return ""
    on_bus = ladder[0].drive_error is not None
    titles = ["sizes tried ", "bytes", "points", "type", "ripple" + " at worst load" * over_load]
    rows = [titles + ["torque levels", "drive error"] * on_bus]
    for rung in ladder:
        same_grid = (rung.points, rung.type) == (form.angle_points, form.entry_type)
        mark = "chosen" * (same_grid and (rung.bytes == form.bytes or not on_bus))
        rows.append([mark, f"{rung.bytes:,}", str(rung.points), rung.type, fine_percent(rung.ripple)])
        rows[-1] += [str(rung.levels), percent(rung.drive_error or 0)] * on_bus
    return text_table(rows)
