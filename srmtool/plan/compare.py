"""The robust design beside its baselines, and the trade of ripple against loss."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np

from srmtool.config.schema import Tsf as TsfKeys
from srmtool.design.commutation import Commutation
from srmtool.design.curves import FULL_LOAD, table_layout
from srmtool.design.pilot import place_levels, sample_table
from srmtool.design.tsf import Tsf
from srmtool.firmware.forms.form import Firmware
from srmtool.firmware.forms.rounding import round_table
from srmtool.firmware.forms.table import Table
from srmtool.plan.least_power import LeastPower
from srmtool.plan.methods.tsf import tsf_tuner
from srmtool.plan.planner import Planner
from srmtool.support.errors import LimitError
from srmtool.support.messages import percent, progress

Row = TypeVar("Row")

SAMPLED_MOTORS = 200
_LITTLE = 0.05


@dataclass(frozen=True)
class Entrant:
    """One row of the comparison.

    A baseline's `unrounded_ripple` is that before it is put into a table, and its `robust_ripple_ratio` is
    the robust design's ripple over the lower of its two.
    """

    name: str
    detail: str
    figures: dict[str, float]
    broken_limits: list[str]


@dataclass(frozen=True)
class Comparison:
    entrants: list[Entrant]
    floor: float
    slew_unit: str
    conclusion: str

    def for_programs(self) -> Self:
        """Return it as the API and the JSON give it."""
        return replace(self, entrants=ending_in_best_tsf(self.entrants, lambda one: one.name))


def ending_in_best_tsf(rows: list[Row], name_of: Callable[[Row], str]) -> list[Row]:
    """Repeat the best-tuned TSF after any rows that follow it.

    Programs written for one release find it third and least power next; those for another find it last.
    """
    best = next(row for row in reversed(rows) if name_of(row) == "best-tuned TSF")
    return rows if best is rows[-1] else [*rows, best]


def baselines(planner: Planner) -> dict[str, Tsf]:
    """Return the configured TSF, a cubic with 30° of overlap where none is, and the best-tuned one."""
    config = planner.config
    keys = config.tsf or (TsfKeys() if config.design.method == "tsf" else TsfKeys(overlap_elec_deg=30))
    tuner = tsf_tuner(planner, planner.goal)
    return {"conventional TSF": tuner.tune(keys), "best-tuned TSF": tuner.best(keys)}


def tsf_table(planner: Planner, tsf: Commutation, like: Firmware | None) -> Table:
    """Put a baseline into a table of the same points, type and levels as another, or into a very fine one."""
    model = planner.model
    if isinstance(like, Table):
        points, entry_type, count = like.points, like.type, len(like.levels)
    else:
        points, entry_type, count = 480 * model.coils, "f32", 17 if planner.judge.over_load else 1
    layout = table_layout(planner.symmetry, model.coils, points)
    levels = place_levels(tsf, model, count) if count > 1 else FULL_LOAD
    return round_table(
        sample_table(tsf, layout, points, levels, [np.ones(points, bool)] * len(layout.signs)),
        entry_type,
        planner.config.export,
    )


def compare(
    planner: Planner, robust: Firmware, method: str, rivals: dict[str, Tsf | LeastPower]
) -> Comparison:
    """Judge all on the same model, and on the same sampled motors."""
    seed = planner.config.simulate.seed if planner.config.simulate else 0
    ours = planner.judge(robust)
    judge = ours.judge  # where the robust design needs exact shifts, all get them

    def entrant(name: str, detail: str, firmware: Firmware) -> Entrant:
        figures = judge(firmware)
        sampled = float(np.percentile(figures.sampled_ripple(SAMPLED_MOTORS, seed), 95))
        more = {"ripple_p95": sampled, "slew": figures.slew, "bytes": firmware.bytes}
        if planner.config.has_plane:
            more |= planner.plane(firmware).summary()
        if name in rivals:
            more["unrounded_ripple"] = unrounded = judge(rivals[name]).ripple
            more["robust_ripple_ratio"] = ours.ripple / max(min(figures.ripple, unrounded), 1e-9)
        return Entrant(name, detail, figures.summary() | more, list(figures.broken_limits))

    others = {
        name: entrant(name, rival.describe(), tsf_table(planner, rival, robust))
        for name, rival in progress(rivals.items(), "comparing")
    }
    entrants = [entrant("robust", method, robust), *others.values()]
    gain = 1 - others["best-tuned TSF"].figures["robust_ripple_ratio"]
    amount = f"{percent(abs(gain))} {'below' if gain >= 0 else 'above'}" if gain > -10 else "many times"
    conclusion = f"The robust design's ripple is {amount} the best-tuned TSF's at its best, rounded or not."
    if gain < _LITTLE:
        conclusion += " It gains little here." if gain > 0 else " It gains nothing in ripple here."
    if planner.config.has_plane:
        own, other = (percent(one.figures["drive_error"]) for one in (entrants[0], others["best-tuned TSF"]))
        conclusion += f" That is at standstill. On the bus its worst drive error is {own}, against {other}."
    floor = min(one.figures["floor"] for one in entrants)
    return Comparison(entrants, floor, "A/s" if planner.goal.phase_step else "A/°", conclusion)


def loss_curve(planner: Planner) -> list[dict[str, float]]:
    """Return the figures of designs under tighter and tighter caps on loss, at the table's size."""
    config = planner.config
    if config.design.ripple_margin:
        config = config.with_keys("design", ripple_margin=0.0)  # it would trade the same two things

    def design_for(cap: float | None, weight: float = 0.0) -> dict[str, float]:
        own = Planner(config.with_keys("design", max_loss_ratio=cap, loss_weight=weight), planner.model)
        return own.judge(own.method.firmware(own.design())[0]).summary()

    if config.within_bus:  # this design has a weight on loss, and no cap
        return [design_for(None, weight) for weight in progress((0.1, 0.01, 0.001, 0.0), "loss curve")]
    curve = [design_for(None)]
    excess = curve[0]["loss_ratio"] - 1
    for part in progress((0.7, 0.5, 0.3, 0.15, 0.05, 0.0) if excess > 0.002 else (), "loss curve"):
        try:
            curve.append(design_for(1 + part * excess))
        except LimitError:
            break
    return curve[::-1]
