"""Comparing tables with earlier ones in physical terms, both judged on today's model."""

import numpy as np

from srmtool.config.schema import Verify
from srmtool.firmware.forms.form import Firmware, meeting_points, name_place
from srmtool.support.arrays import Array
from srmtool.verify.verdict import Check, compared, rise, shown


def check_rises(before: dict[str, float], now: dict[str, float], limits: Verify) -> list[Check]:
    """Check each figure's rise against its threshold."""
    checks = []
    for figure, words, key in compared(now):
        change, limit = rise(before[figure], now[figure]), getattr(limits, key)
        passed = limit is None or change <= limit + 1e-4
        old, new = (shown(figure, figures[figure]) for figures in (before, now))
        message = f"{words} goes from {old} to {new} ({100 * change:+.1f} %)"
        checks.append(
            Check(
                f"baseline {figure}",
                passed,
                message + ("" if passed else f", above verify.{key} = {limit:g}."),
            )
        )
    return checks


def check_change(before: Firmware, now: Firmware, limits: Verify) -> Check:
    """Find the largest change of any current."""
    angle, torque = meeting_points(before, now)
    speeds = np.union1d(before.speed_points, now.speed_points)

    def currents(speed: float) -> list[Array]:
        return [
            np.array([one.currents_at(angle, demand, speed) for demand in torque]) for one in (before, now)
        ]

    speed = max(speeds, key=lambda own: np.abs(np.subtract(*currents(own))).max()) if speeds.any() else 0.0
    old, new = currents(speed)
    index, place = name_place(np.abs(new - old), angle, torque)
    place += f" at {speed:g} rpm" * bool(speeds.any())
    change, limit = float(abs(new[index] - old[index])), limits.max_current_change_a
    passed = limit is None or change <= limit
    message = f"the largest change is {change:.3g} A: {place}, from {old[index]:.4g} A to {new[index]:.4g} A"
    message = message if change else "no current changes"
    return Check(
        "baseline change",
        passed,
        message + ("" if passed else f", above verify.max_current_change_a = {limit:g}."),
    )
