"""Keeping the hard limits after rounding, and what each of them costs."""

from collections.abc import Callable
from dataclasses import replace

from srmtool.design.curves import Curves
from srmtool.design.goal import LIMIT_KEYS, Goal
from srmtool.firmware.forms.form import Firmware
from srmtool.judge.figures import Figures, Judge
from srmtool.support.errors import LimitError

_TIGHTENINGS = 9


def keep_limits(
    judge: Judge, make: Callable[[Goal], Curves], rounded: Callable[[Curves], Firmware], remedy: str = ""
) -> tuple[Curves, Figures]:
    """Design for slightly tighter limits until rounding and interpolation stay within the real ones.

    remedy: one more way out, for the message if that fails.
    """
    goal, real = judge.goal, judge.goal.limits
    for attempt in range(_TIGHTENINGS):
        curves = make(goal)
        figures = judge.as_designed(rounded(curves))
        if not (broken := figures.broken_limits):
            return curves, figures
        margin = 1 - 1e-4 * 2.5**attempt
        tighter = {name: goal.limits[name] * real[name] / over * margin for name, over in broken.items()}
        goal = replace(goal, limits=goal.limits | tighter)
        if any(limit < 0.5 * real[name] for name, limit in tighter.items()):
            break
    # Tightening one limit can push another a hair over, so the cause is the one that is furthest off.
    name = max(broken, key=lambda name: broken[name] / real[name])
    raise LimitError(
        f"{LIMIT_KEYS[name]}: the rounded table reaches {broken[name]:.6g}, and cannot be kept within "
        f"{real[name]:g}.\nRelax the limit, use a finer export.type or more points{remedy}."
    )


def ripple_without(figures: Figures, make: Callable[[Goal], Firmware]) -> dict[str, float]:
    """Return, for each limit that binds, the ripple of the same design without it."""
    judge, costs = figures.judge, {}
    for name, limit in judge.goal.limits.items():
        others = {other: value for other, value in judge.goal.limits.items() if other != name}
        if name == "current" and judge.model.saturates:
            others[name] = float(judge.model.currents.knots[-1])
        if figures.limited(name) > 0.9 * limit and others != judge.goal.limits:
            costs[name] = judge(make(replace(judge.goal, limits=others))).ripple
    return costs
