"""What today's code owes to a project that an earlier release stored."""

import json
import logging
import re
from contextlib import contextmanager
from logging.handlers import BufferingHandler

import numpy as np

from srmtool import Project
from srmtool.verify.on_disk import read_export
from tests.kit import oracles

_PUBLIC_C = (
    r"\bdemo_\w+(?=\((?:uint16_t phase|uint32_t count|float torque|int16_t torque))|(?<=#define )DEMO_\w+"
)


@contextmanager
def warnings_heard():
    heard, logger = BufferingHandler(1000), logging.getLogger("srmtool")
    heard.setLevel(logging.WARNING)
    level, handlers, logger.handlers = logger.level, logger.handlers, [heard]
    logger.setLevel(logging.WARNING)
    warnings = []
    try:
        yield warnings
    finally:
        warnings += [record.getMessage() for record in heard.buffer]
        logger.handlers = handlers
        logger.setLevel(level)


def true_error(firmware, stored):
    """Return a table's RMS error on the true motor, at the worst load."""
    angle, demand = oracles.grid(251), firmware.max_torque * np.outer([0.1, 0.25, 0.5, 1], [1, -1]).ravel()
    torque = stored.motor.total_torque(angle - stored.zero, firmware.current_sq(angle, demand))
    return np.sqrt(np.mean((torque / demand[:, None] - 1).reshape(4, -1) ** 2, axis=1)).max()


def public_names(header):
    """Return a header's functions, and its macros up to those that describe how the data are stored."""
    before, after = header.split("#define DEMO_FORMAT")
    return set(re.findall(_PUBLIC_C, before + after.replace("#define", "")))


def check_project(folder, stored, scratch, compile=False):
    """Assert every promise. A table was right if its true error is within twice its ripple plus a point."""
    result = json.loads((folder / "result.json").read_text(encoding="utf-8"))
    if "refusal" in result:
        assert stored.motor, result["refusal"]  # only data with faults may be refused
        return
    config, old = folder / "motor.toml", read_export(folder / "tables", "demo")
    error = true_error(old.firmware, stored) if stored.motor else 0.0
    was_right = error <= 2 * result["figures"]["worst_load_ripple"] + 0.01
    if not was_right:
        _check_wrong_table_is_explained(config, folder)
        return

    handed = Project(config, folder / "model.toml", folder / "design.toml")
    handed.export(scratch / "handed")
    _assert_same_currents(read_export(scratch / "handed", "demo").firmware, old.firmware)

    today = Project(config)
    with warnings_heard() as warnings:
        header, *_ = today.export(scratch / "fresh")
    assert public_names(old.texts["demo.h"]) <= public_names(header.read_text())
    assert result["figures"].keys() <= today.figures.summary().keys()
    if old.macros["FORMAT"] != "1":  # which had no --strict
        assert result["warnings"] or not warnings
    if stored.motor and not today.data_warnings:
        assert true_error(today.table, stored) <= 1.5 * error + 0.005

    may_break = {"drive current"} if any("back-EMF" in warning for warning in result["warnings"]) else set()
    for tables, built in ((folder / "tables", compile), (scratch / "handed", False)):
        failed = [check for check in today.verify(tables, built).checks if not check.passed]
        assert {check.name for check in failed} <= may_break, failed


def _check_wrong_table_is_explained(config, folder):
    from srmtool import SrmtoolError

    try:
        verdict = Project(config).verify(folder / "tables")
    except SrmtoolError:
        return
    assert all(check.passed or "orrected" in check.message for check in verdict.checks), verdict.checks


def _assert_same_currents(one, other):
    angle = oracles.grid(97)
    for speed in (0.0, *other.speed_points):
        for torque in other.max_torque * np.array([-1, -0.3, 0.1, 1]):
            wanted = other.currents_at(angle, torque, speed) ** 2
            found = one.currents_at(angle, torque, speed) ** 2
            np.testing.assert_allclose(found, wanted, atol=1e-4 * wanted.max())
