"""Data files in; samples, and a summary of what was understood of each file, out."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from srmtool.config.schema import Config
from srmtool.config.sources import DataFile
from srmtool.data.conversion import to_samples
from srmtool.data.files.formats import read_table
from srmtool.data.flux.curves import Curve, regular_currents, through_points
from srmtool.data.layouts.long_table import read_log, read_long
from srmtool.data.layouts.matrix import read_matrix
from srmtool.data.layouts.survey import Layout, Reading, Survey
from srmtool.data.plausible import check_assumed_unit, check_is_torque, check_repeats
from srmtool.data.samples import Samples
from srmtool.support.arrays import Array
from srmtool.support.messages import log

__all__ = ["read_files", "read_map", "read_samples", "read_table"]

_LARGEST = 1e12


class _File(NamedTuple):
    """curves: for pulses and tables of current, the flux curves, still to be put on regular currents."""

    survey: Survey
    layout: Layout
    curves: list[Curve]


def read_samples(path: Path, keys: DataFile, config: Config) -> tuple[Samples, str]:
    """Return a file's usable rows, and what was understood of it."""
    return read_files([(path, keys)], config)[0]


def read_files(files: Iterable[tuple[Path, DataFile]], config: Config) -> list[tuple[Samples, str]]:
    """Read each file. The pulse files of one coil of one motor make one table of flux between them."""
    read: list[tuple[Samples, str]] = []
    pulses: list[_File] = []
    for path, keys in files:
        file = _read(path, keys, config)
        if keys.quantity == "pulse":
            pulses.append(file)
        else:
            read += _finish([file], config)
    groups: dict[object, list[tuple[Samples, str]]] = {}
    for samples, summary in _finish(pulses, config):
        group = (samples.motor_names, tuple(np.unique(samples.coil)), samples.keys.aligned_at is None)
        # A file with a whole sweep of angles stands on its own, as any table does.
        is_sweep = np.ptp(samples.angle) > 0.9 * np.pi
        groups.setdefault(id(samples) if is_sweep else group, []).append((samples, summary))
    return read + [_joined(group) for group in groups.values()]


def read_map(survey: Survey) -> Layout:
    """Read torque, flux or inductance, from a matrix or a long table."""
    with np.errstate(over="ignore", invalid="ignore"):  # huge numbers are refused later, by their line
        layout = read_matrix(survey) or read_long(survey)
    return replace(layout, inverted=True) if survey.keys.matrix_values == "current" else layout


def _read(path: Path, keys: DataFile, config: Config) -> _File:
    survey = Survey(*read_table(path, keys), config.motor.teeth, config.motor.coils)
    time = None
    if keys.quantity == "pulse":
        from srmtool.data.flux.pulses import pulse_curves, read_pulses

        layout, time = read_pulses(survey)
    else:
        layout = read_log(survey) if keys.quantity == "log" else read_map(survey)
    readings = [reading.numbers for reading in (layout.angle, layout.current, layout.value) if reading]
    for cells in (*readings, layout.tooth, time):
        if cells is not None and (huge := np.nonzero(np.abs(cells) > _LARGEST)[0]).size:
            survey.table.refuse(
                "a number is implausibly large.", "Mend or delete that row.", layout.line[huge[0]]
            )
    check_assumed_unit(survey, "current", layout.current, config)
    if time is not None:
        check_assumed_unit(survey, "voltage", layout.value, config)
        return _File(survey, layout, pulse_curves(survey, layout, time, config.motor.resistance_ohm))
    if keys.quantity != "log":
        if keys.quantity == "torque":
            check_is_torque(survey, layout)
        check_assumed_unit(survey, keys.quantity, layout.value, config)
        check_repeats(survey, layout)
    return _File(survey, layout, _inverted_curves(survey, layout) if layout.inverted else [])


def _inverted_curves(survey: Survey, layout: Layout) -> list[Curve]:
    assert layout.current
    current, flux = np.abs(layout.current.si), np.abs(layout.value.si)
    owners = np.column_stack(
        [layout.angle.numbers]
        + [
            np.unique(labels, return_inverse=True)[1]
            for labels in (layout.coil, layout.motor)
            if labels is not None
        ]
    )
    group = np.unique(np.nan_to_num(owners, nan=np.inf), axis=0, return_inverse=True)[1].ravel()
    order = np.argsort(group, kind="stable")
    curves = []
    for rows in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        curve = through_points(int(rows[0]), current[rows], flux[rows])
        if curve is None:
            survey.table.refuse(
                f"it is read as current against flux, but at the angle {layout.angle.numbers[rows[0]]:g} "
                "they do not rise together.",
                "Check matrix_rows and matrix_values.",
            )
        curves.append(curve)
    return curves


def _finish(files: list[_File], config: Config) -> list[tuple[Samples, str]]:
    """Return each file's samples. All their curves are put on the same currents."""
    curves = [curve for file in files for curve in file.curves]
    layouts = [file.layout for file in files]
    if curves:
        currents = regular_currents(curves, config.fit.max_current_a)
        layouts = [_resampled(file, currents) for file in files]
        most = max(curve.current[-1] for curve in curves)
        if currents[-1] < 0.7 * min(
            most, config.fit.max_current_a or most, config.motor.max_current_a or most
        ):
            file = min(files, key=lambda file: min(curve.current[-1] for curve in file.curves))
            what = "its table of current against flux" if file.layout.inverted else "the weakest pulse"
            file.survey.warn(
                f"{what} reaches only {currents[-1]:.3g} A at some angle, so the flux is used up to there."
            )
    for file in files:
        for warning in [
            *(f"{file.survey.table.name}, {text}" for text in file.survey.table.warnings),
            *file.survey.warnings,
        ]:
            log.warning(warning)
    return [to_samples(file.survey, layout, config) for file, layout in zip(files, layouts, strict=True)]


def _resampled(file: _File, currents: Array) -> Layout:
    layout = file.layout
    assert layout.current
    rows = np.repeat([curve.row for curve in file.curves], len(currents))
    flux = np.concatenate([np.interp(currents, curve.current, curve.flux) for curve in file.curves])
    return Layout(
        replace(layout.angle, numbers=layout.angle.numbers[rows]),
        Reading(np.tile(currents, len(file.curves)), 1.0, f"{layout.current.unit}, and resampled"),
        Reading(flux, 1.0, layout.value.unit),
        layout.line[rows],
        layout.meaning,
        None if layout.coil is None else layout.coil[rows],
        layout.motor and [layout.motor[row] for row in rows],
    )


def _joined(group: list[tuple[Samples, str]]) -> tuple[Samples, str]:
    parts = [samples for samples, _ in group]
    fields = ["angle", "current", "value", "coil", "line"] + ["motor"] * (parts[0].motor is not None)
    arrays: dict[str, Any] = {
        field: np.concatenate([getattr(part, field) for part in parts]) for field in fields
    }
    name = parts[0].name + (f" and {len(parts) - 1} more" if len(parts) > 1 else "")
    return replace(parts[0], name=name, **arrays), "\n".join(summary for _, summary in group)
