"""Checking the files on disk against the config, against each other, and against the limits."""

import csv
from dataclasses import replace

import numpy as np

from srmtool import __version__
from srmtool.design.goal import LIMIT_KEYS
from srmtool.firmware.files.c_files import render_c
from srmtool.firmware.files.label import Label
from srmtool.firmware.files.read_back import banner_word
from srmtool.firmware.forms.form import Firmware
from srmtool.firmware.forms.over_speed import OverSpeed
from srmtool.firmware.tokens import checksum, first_difference
from srmtool.judge.figures import Figures, fine_percent
from srmtool.support.errors import InputError
from srmtool.support.messages import printable
from srmtool.verify.format_1 import FORMAT_1_FORMS, format_1_files
from srmtool.verify.on_disk import AGAIN, OnDisk, read_text
from srmtool.verify.verdict import Check


def check_export(found: OnDisk, fresh: Firmware | None, label: Label) -> list[Check]:
    """Check that the files are what the config gives today, and that they agree."""
    compared = "scales" if isinstance(fresh, OverSpeed) else "design"
    wrong_values = _wrong_values(found, fresh) if fresh else f"{found.data_file}: no design matches it."
    problems = {
        "inputs": (_stale(found, label), "the header was made from today's config and data"),
        "code": (_edited_code(found, label), "the C is as srmtool writes it"),
        "values": (wrong_values, f"the header holds today's {compared}"),
        "csv": (_wrong_csv(found), "the CSV agrees with the header"),
    }
    return [
        Check(name, not problem, f"{problem} {AGAIN}" if problem else fine)
        for name, (problem, fine) in problems.items()
    ]


def check_limits(found: OnDisk, figures: Figures, max_ripple: float | None) -> list[Check]:
    """Check the ripple limit and the hard limits on the table as it is on disk."""
    checks, where = [], printable(found.header)
    if max_ripple:
        passed, (loads, ripples) = figures.worst_ripple <= max_ripple, figures.by_load
        side = "within" if passed else "above"
        stated = f"verify.max_ripple = {max_ripple:g} ({100 * max_ripple:g} %)"
        message = f"ripple {fine_percent(figures.worst_ripple)} is {side} {stated}"
        if not passed:
            power = np.sum(figures.error**2, axis=-1)
            demand, angle = np.unravel_index(power.argmax(), power.shape)
            message = (
                f"{where}: {message}, at {loads[ripples.argmax()] * 100:.0f} % load. It is worst at "
                f"{np.degrees(figures.judge.section.angle[angle]):.1f}° electrical, where coil "
                f"{figures.current_sq[demand, angle].argmax()} carries most."
            )
        checks.append(Check("ripple", passed, message))
    for name, limit in figures.judge.goal.limits.items():
        passed = (value := figures.limited(name)) <= limit * (1 + 1e-6)
        message = f"{name} {value:.4g} is {'within' if passed else 'above'} {limit:g} ({LIMIT_KEYS[name]})"
        checks.append(Check(name, passed, message if passed else f"{where}: {message}."))
    return checks


def _stale(found: OnDisk, label: Label) -> str | None:
    for name, text in found.texts.items():
        if (stated := banner_word(text, "from inputs")) != label.inputs:
            return (
                f"{printable(found.header.with_name(name))}: it was made from inputs {stated}, and "
                f"the config and its data are now {label.inputs}."
            )
    return None


def _edited_code(found: OnDisk, label: Label) -> str | None:
    """Judge a header by its own checksum, so that it passes whichever release wrote it."""
    is_pair = len(found.texts) > 1
    if found.has_format_1 and type(found.firmware) in FORMAT_1_FORMS:
        return _first_edit(found, format_1_files(found.firmware, label, is_pair))
    if found.macros.get("CHECKSUM") != str(checksum(found.texts.values(), label.name)):
        place = None
        if all(banner_word(text, "Made by srmtool") == __version__ for text in found.texts.values()):
            place = _first_edit(found, render_c(found.firmware, replace(label, source_file=is_pair)))
        return place or f"{found.data_file}: it was edited, and no longer matches its checksum."
    if found.aligned != label.aligned:
        return (
            f"{printable(found.header)}: it has coil 0 aligned at phase {found.aligned}, and the model has "
            f"it at {label.aligned}."
        )
    return None


def _first_edit(found: OnDisk, wanted: dict[str, str]) -> str | None:
    for name, text in found.texts.items():
        if (line := first_difference(text, wanted[name])) is not None:
            return f"{printable(found.header.with_name(name))}, line {line}: this is not what srmtool writes."
    return None


def _wrong_values(found: OnDisk, expected: Firmware) -> str | None:
    held = found.firmware
    if (held.kind, held.coils) != (expected.kind, expected.coils):
        return (
            f"{found.data_file}: it has {held.kind} data for {held.coils} coils; "
            f"the config gives {expected.kind} for {expected.coils}."
        )
    mismatch = expected.mismatch(held)
    return mismatch and f"{found.data_file}: {mismatch}."


def _wrong_csv(found: OnDisk) -> str | None:
    path, wanted = found.header.with_suffix(".csv"), found.firmware.sheet()
    where = printable(path)
    try:
        rows = [
            (line, row) for line, row in enumerate(csv.reader(read_text(path).split("\n")), start=1) if row
        ]
    except (InputError, csv.Error) as error:
        return str(error).split("\n")[0] if isinstance(error, InputError) else f"{where}: {error}."
    if not rows or rows[0][1] != wanted.titles or len(rows) - 1 != len(wanted.rows):
        return (
            f"{where}: it does not match {found.header.name}, which has {len(wanted.rows)} rows of "
            f"{', '.join(wanted.titles)}."
        )
    values = np.array([_numbers(row, len(wanted.titles)) for _, row in rows[1:]])
    slack = 1e-6 * np.abs(wanted.rows) + 1e-9 * np.abs(wanted.rows).max(axis=0)
    wrong = np.argwhere(~(np.abs(values - wanted.rows) <= slack))
    if not len(wrong):
        return None
    row, column = wrong[0]
    return (
        f"{where}, line {rows[row + 1][0]}: {wanted.place(row)}: "
        f"{wanted.titles[column]} is {values[row, column]:.9g}, "
        f"but {found.data_file} holds {wanted.rows[row, column]:.9g}."
    )


def _numbers(row: list[str], width: int) -> list[float]:
    try:
        return [float(cell) for cell in row] if len(row) == width else [np.nan] * width
    except ValueError:
        return [np.nan] * width
