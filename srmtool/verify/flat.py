"""Tables whose optimum is flat, so that rounding decides among currents that are equally good."""

from dataclasses import replace

from srmtool.firmware.forms.form import Firmware
from srmtool.plan.brief import Brief
from srmtool.verify.verdict import Check

# Another BLAS kernel, or doubt that an earlier release left out, moves the ripple by up to a third.
_SHARE, _POINTS, _MOST = 0.5, 1e-4, 5e-3
_GAIN = 1e-3


def accept_equals(checks: list[Check], held: Firmware, fresh: Firmware, brief: Brief) -> list[Check]:
    """Pass other currents than today's if nothing else is amiss, and they give the same torque."""
    is_flat = brief.model.saturates and not brief.config.tolerances.settings() and not brief.config.within_bus
    if not is_flat or [check.name for check in checks if not check.passed] != ["values"]:
        return checks
    if (held.coils, held.shift, held.max_torque) != (fresh.coils, fresh.shift, fresh.max_torque):
        return checks
    ours, theirs = brief.judge(held), brief.judge(fresh)
    worse = ours.worst_ripple > theirs.worst_ripple + min(_SHARE * theirs.worst_ripple, _MOST) + _POINTS
    if worse or abs(ours.mean_gain - theirs.mean_gain) > _GAIN:
        return checks
    same = "the currents differ from today's design, whose optimum is flat, but give the same torque"
    return [check if check.passed else replace(check, passed=True, message=same) for check in checks]
