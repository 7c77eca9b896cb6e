"""Running all of verify's checks in order."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from srmtool.firmware.files.label import label_for
from srmtool.firmware.forms.form import Firmware
from srmtool.fit.inputs import MotorInputs
from srmtool.plan.planner import Planner
from srmtool.support.errors import InputError, LimitError, SolverError
from srmtool.support.messages import printable
from srmtool.verify.also import check_also
from srmtool.verify.at_speed import check_as_good, check_own_loop, check_plane
from srmtool.verify.baseline import check_change, check_rises
from srmtool.verify.checks import check_export, check_limits
from srmtool.verify.earlier import EarlierTable
from srmtool.verify.flat import accept_equals
from srmtool.verify.on_disk import OnDisk, read_export
from srmtool.verify.verdict import Check, Verdict


def verify(
    planner: Planner,
    inputs: MotorInputs,
    design: Callable[[], Firmware],
    directory: Path,
    compile: bool,
    baseline: Path | None,
) -> Verdict:
    """Check the export in a folder. A missing or damaged export fails; a missing baseline is bad input."""
    config = planner.config
    label = label_for(config, inputs, ripple=0.0)  # its figures go into comments, which are not compared
    before = _read_baseline(baseline, label.name, config.motor.coils) if baseline else None
    verdict = partial(Verdict, warnings=list(label.warnings))
    try:
        found = read_export(directory, label.name)
    except InputError as error:
        design()  # a config that gives no table is the first thing to mend
        return verdict([Check.failed("files", error)])
    if found.has_format_1 and found.banner.inputs != label.inputs:
        as_read_then = label_for(config, inputs.as_format_1_read, ripple=0.0)
        label = as_read_then if found.banner.inputs == as_read_then.inputs else label
    held, fresh = found.firmware, _fresh_design(design, found)
    earlier = (
        EarlierTable(found, fresh, planner, inputs, label) if found.banner.from_another_release else None
    )
    checks = earlier.check_export() if earlier else check_export(found, fresh, label)
    checks = accept_equals(checks, held, fresh, planner) if fresh and not earlier else checks
    if held.coils != config.motor.coils:
        return verdict(checks)
    checks += check_also(found, label, config.export)
    figures = planner.judge(held)
    limits = check_limits(found, figures, config.verify.max_ripple)
    now, as_good = figures.summary() | {"bytes": held.bytes}, []
    if config.has_plane:
        plane = planner.plane(held)
        if config.within_bus and earlier:
            as_good.append(earlier.check_at_speed(plane))
        elif config.within_bus and fresh:
            as_good.append(check_as_good(found, plane, fresh, planner))
        limits += check_plane(found, plane, config)
        own_checks, own_figures = check_own_loop(found, planner)
        limits += own_checks
        now |= plane.summary() | own_figures
    checks += [*as_good, *(map(earlier.explained, limits) if earlier else limits)]
    if compile:
        from srmtool.verify.compiled import check_compiled

        checks.append(check_compiled(found, label))
    if before is None:
        return verdict(checks, now)
    then = planner.judge(before).summary() | {"bytes": before.bytes}
    then |= planner.plane(before).summary() if config.has_plane else {}
    checks += [*check_rises(then, now, config.verify), check_change(before, held, config.verify)]
    return verdict(checks, now, then)


def _read_baseline(folder: Path, name: str, coils: int) -> Firmware:
    held = read_export(folder, name).firmware
    if held.coils != coils:
        raise InputError(
            f"{printable(folder)}: these tables are for {held.coils} coils, and the motor has {coils}.\n"
            "Give a baseline of the same motor."
        )
    return held


def _fresh_design(design: Callable[[], Firmware], found: OnDisk) -> Firmware | None:
    """What another release designed can be judged even where today's design fails."""
    try:
        return design()
    except (LimitError, SolverError):
        if not found.banner.from_another_release:
            raise
        return None
