"""Data files in; samples, and a summary of what was understood of each file, out."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from srmtool.config.schema import Config
from srmtool.config.sources import DataFile
from srmtool.data.conversion import to_samples
from srmtool.data.files.formats import read_table
from srmtool.data.flux.resampling import File, inverted_curves, on_regular_currents
from srmtool.data.layouts.long_table import read_coupled, read_log, read_long
from srmtool.data.layouts.matrix import read_matrix
from srmtool.data.layouts.survey import Layout, Survey
from srmtool.data.plausible import check_assumed_unit, check_is_torque, check_repeats
from srmtool.data.samples import Samples
from srmtool.support.arrays import Array
from srmtool.support.messages import log

if TYPE_CHECKING:
    from srmtool.data.flux.pulses import Recording

__all__ = ["read_files", "read_map", "read_samples", "read_table"]

_LARGEST = 1e12


def read_samples(path: Path, keys: DataFile, config: Config) -> tuple[Samples, str]:
    """Return a file's usable rows, and what was understood of it."""
    return read_files([(path, keys)], config)[0]


def read_files(files: Iterable[tuple[Path, DataFile]], config: Config) -> list[tuple[Samples, str]]:
    """Read each file. The pulse files of one coil of one motor make one table of flux between them."""
    read: list[tuple[Samples, str]] = []
    recordings: list[Recording] = []
    for path, keys in files:
        survey = Survey(*read_table(path, keys), config.motor.teeth, config.motor.coils)
        if keys.quantity == "pulse":
            recordings.append(_read_recording(survey, config))
        else:
            read += _finish([_read(survey, config)], config)
    if not recordings:
        return read
    from srmtool.data.flux.pulse_curves import pulse_files

    pulses = pulse_files(recordings, config.motor.resistance_ohm)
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


def _read(survey: Survey, config: Config) -> File:
    quantity = survey.keys.quantity
    layout = {"log": read_log, "coupled": read_coupled}.get(quantity, read_map)(survey)
    _check_sizes(survey, layout, layout.tooth, config)
    if quantity not in ("log", "coupled"):
        if quantity == "torque":
            check_is_torque(survey, layout)
        check_assumed_unit(survey, quantity, layout.value, config)
        check_repeats(survey, layout)
    return File(survey, layout, inverted_curves(survey, layout) if layout.inverted else [])


def _read_recording(survey: Survey, config: Config) -> "Recording":
    from srmtool.data.flux.pulses import read_pulses

    recording = read_pulses(survey)
    _check_sizes(survey, recording.layout, recording.time, config)
    check_assumed_unit(survey, "voltage", recording.layout.value, config)
    return recording


def _check_sizes(survey: Survey, layout: Layout, more: Array | None, config: Config) -> None:
    readings = [reading.numbers for reading in (layout.angle, layout.current, layout.value) if reading]
    for cells in (*readings, more):
        if cells is not None and (huge := np.nonzero(np.abs(cells) > _LARGEST)[0]).size:
            survey.table.refuse(
                "a number is implausibly large.", "Mend or delete that row.", layout.line[huge[0]]
            )
    check_assumed_unit(survey, "current", layout.current, config)


def _finish(files: list[File], config: Config) -> list[tuple[Samples, str]]:
    """Return each file's samples, after its warnings."""
    finished = []
    for (survey, _, _), layout in zip(files, on_regular_currents(files, config), strict=True):
        for warning in survey.table.warnings:
            log.warning(f"{survey.table.name}, {warning}")
        for warning in survey.warnings:
            log.warning(warning)
        finished.append(to_samples(survey, layout, config))
    return finished


def _joined(group: list[tuple[Samples, str]]) -> tuple[Samples, str]:
    parts = [samples for samples, _ in group]
    fields = ["angle", "current", "value", "coil", "line"] + ["motor"] * (parts[0].motor is not None)
    arrays: dict[str, Any] = {
        field: np.concatenate([getattr(part, field) for part in parts]) for field in fields
    }
    name = parts[0].name + (f" and {len(parts) - 1} more" if len(parts) > 1 else "")
    first, *others = (summary for _, summary in group)
    return replace(parts[0], name=name, **arrays), "\n".join(
        [first, *(one.replace("\n  ", "; ") for one in others)]
    )
