"""Checking a table on its bus."""

from typing import TYPE_CHECKING

import numpy as np

from srmtool.config.schema import Config
from srmtool.firmware.forms.current_table import CurrentTable
from srmtool.firmware.forms.form import Firmware
from srmtool.plan.brief import Brief
from srmtool.support.messages import percent, printable
from srmtool.verify.on_disk import AGAIN, OnDisk
from srmtool.verify.verdict import Check

if TYPE_CHECKING:
    from srmtool.judge.plane import Plane

# How far a table may fall behind a fresh design: another machine's local optimum stays well within these.
_SHARE, _POINTS = 0.25, 0.001
_GAIN = 0.005
_ENVELOPE = 0.1


def check_plane(found: OnDisk, plane: "Plane", config: Config) -> list[Check]:
    """Check the limits on the drive error and on the current that really flows."""
    checks, where = [], printable(found.header)
    if limit := config.verify.max_drive_error:
        passed = plane.worst <= limit
        message = (
            f"drive error {percent(plane.worst)}, at {plane.worst_place}, is "
            f"{'within' if passed else 'above'} verify.max_drive_error = {limit:g} ({100 * limit:g} %)"
        )
        checks.append(Check("drive error", passed, message if passed else f"{where}: {message}."))
    if limit := config.motor.max_current_a:
        passed = plane.peak_current <= limit * (1 + 1e-4)
        message = (
            f"simulated current {plane.peak_current:.4g} is {'within' if passed else 'above'} {limit:g} "
            "(motor.max_current_a)"
        )
        checks.append(Check("drive current", passed, message if passed else f"{where}: {message}."))
    return checks


def check_own_loop(found: OnDisk, brief: Brief) -> tuple[list[Check], dict[str, float]]:
    """Check the peak current under the config's loop, and return it as a figure too.

    Only the generated loop can fail: a table for any other leaves no room for it, and never has.
    """
    from srmtool.drive.own_loop import judge_own_loop

    config, held = brief.config, found.firmware
    generated = isinstance(held, CurrentTable) and bool(held.loop)
    if generated and config.drive.current_control != "flux":
        brief = Brief(config.with_keys("drive", current_control="flux"), brief.model)
    if brief.config.drive.current_control == "ideal":
        return [], {}
    own, limit = judge_own_loop(brief, held), config.motor.max_current_a
    message, within = f"under {own.name}, {own.peak_words(limit)}", own.peak_current <= (limit or np.inf)
    if not within:
        remedy = AGAIN if generated else "Lower that key for room, or set export.current_loop = true."
        message = f"{printable(found.header)}: {message}. {remedy}"
    return [Check("loop current", within or not generated, message)], {
        "loop_peak_current_a": own.peak_current
    }


def check_as_good(found: OnDisk, plane: "Plane", fresh: Firmware, brief: Brief) -> Check:
    """Compare a table with a fresh design by what both give, since the optimum is not unique."""
    held, target = found.firmware, brief.plane(fresh)
    ours, theirs = brief.judge(held), brief.judge(fresh)
    pairs = {
        "worst drive error": (plane.worst, target.worst),
        "median drive error": (plane.median, target.median),
        "ripple": (ours.ripple, theirs.ripple),
    }
    faults = [
        f"its {name} is {percent(own)}, but a fresh design's is {percent(best)}"
        for name, (own, best) in pairs.items()
        if own > best * (1 + _SHARE) + _POINTS
    ]
    if abs(ours.mean_gain - theirs.mean_gain) > _GAIN + _SHARE * theirs.ripple**2:
        faults.append(
            f"its mean gain is {ours.mean_gain:.3f}, but a fresh design's is {theirs.mean_gain:.3f}"
        )
    if plane.mean_demand < (1 - _ENVELOPE) * target.mean_demand:
        faults.append("it gives less torque at speed than a fresh design")
    if faults:
        return Check("drive", False, f"{found.data_file}: {faults[0]}. {AGAIN}")
    return Check("drive", True, "on the bus, the table is as good as a fresh design")
