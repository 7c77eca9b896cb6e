"""Running all of verify's checks in order."""

from functools import partial
from pathlib import Path

from srmtool.firmware.files.label import Label
from srmtool.firmware.forms.form import Firmware
from srmtool.plan.planner import Planner
from srmtool.support.errors import InputError
from srmtool.support.messages import printable
from srmtool.verify.also import check_also
from srmtool.verify.at_speed import check_as_good, check_plane
from srmtool.verify.baseline import check_change, check_rises
from srmtool.verify.checks import check_export, check_limits, read_export
from srmtool.verify.flat import accept_equals
from srmtool.verify.verdict import Check, Verdict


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
    verdict = partial(Verdict, warnings=list(label.warnings))
    try:
        found = read_export(directory, label.name)
    except InputError as error:
        return verdict([Check.failed("files", error)])
    held, limits = found.firmware, planner.config.verify
    checks = accept_equals(check_export(found, expected, label), held, expected, planner)
    if held.coils != expected.coils:
        return verdict(checks)
    checks += check_also(found, label, planner.config.export)
    figures = planner.judge(held)
    checks += check_limits(found, figures, limits.max_ripple)
    now = figures.summary() | {"bytes": held.bytes}
    if planner.config.has_plane:
        plane = planner.plane(held)
        checks += [check_as_good(found, plane, expected, planner)] if planner.config.within_bus else []
        checks += check_plane(found, plane, planner.config)
        now |= plane.summary()
    if compile:
        from srmtool.verify.compiled import check_compiled

        checks.append(check_compiled(found, label))
    if earlier is None:
        return verdict(checks, now)
    before = planner.judge(earlier).summary() | {"bytes": earlier.bytes}
    before |= planner.plane(earlier).summary() if planner.config.has_plane else {}
    return verdict(
        [*checks, *check_rises(before, now, limits), check_change(earlier, held, limits)], now, before
    )
