"""Running all of verify's checks in order."""

from pathlib import Path

from srmtool.firmware.form import Firmware
from srmtool.firmware.label import Label
from srmtool.plan.planner import Planner
from srmtool.support.errors import InputError
from srmtool.support.messages import printable
from srmtool.verify.baseline import check_change, check_rises
from srmtool.verify.checks import Check, Verdict, check_export, check_limits, read_export


def verify(
    planner: Planner, expected: Firmware, label: Label, directory: Path, compile: bool, baseline: Path | None
) -> Verdict:
    """Check the export in a folder. A missing or damaged export fails; a missing baseline is bad input."""
    earlier = read_export(baseline, label.name).firmware if baseline else None
    if earlier and earlier.coils != expected.coils:
        raise InputError(
            f"{printable(baseline)}: these tables are for {earlier.coils} coils, and the motor has "
            f"{expected.coils}.\nGive a baseline of the same motor."
        )
    try:
        found = read_export(directory, label.name)
    except InputError as error:
        return Verdict([Check("files", False, str(error).replace("\n", " "))])
    held, limits = found.firmware, planner.config.verify
    checks = check_export(found, expected, label)
    if held.coils != expected.coils:
        return Verdict(checks)
    figures = planner.judge(held)
    checks += check_limits(found, figures, limits.max_ripple)
    if compile:
        from srmtool.verify.compiled import check_compiled

        checks.append(check_compiled(found))
    now = figures.summary() | {"bytes": held.bytes}
    if earlier is None:
        return Verdict(checks, now)
    before = planner.judge(earlier).summary() | {"bytes": earlier.bytes}
    return Verdict(
        [*checks, *check_rises(before, now, limits), check_change(earlier, held, limits)], now, before
    )
