"""Calibrating one unit: from its logs to its record, or to the fault that keeps it from having one."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from srmtool.calibrate import faults
from srmtool.calibrate.balance import Balance
from srmtool.calibrate.drawn import Drawn
from srmtool.calibrate.edges import LEAST_PITCHES, Edges, find_edges
from srmtool.calibrate.estimate import DOUBTFUL_MISFIT, Estimate, estimate
from srmtool.calibrate.logs import Log, read_log
from srmtool.calibrate.numbers import Number, numbers_of
from srmtool.calibrate.outlook import Outlook
from srmtool.calibrate.record import record_of
from srmtool.calibrate.strokes import Strokes, idle_readings
from srmtool.config.schema import Config
from srmtool.firmware.files.label import unit_format
from srmtool.firmware.loop.unit import UnitFormat, UnitRecord
from srmtool.fit.inputs import MotorInputs
from srmtool.model.detail import with_detail
from srmtool.support.errors import InputError, LimitError
from srmtool.support.messages import log, percent, printable

_UNEXPLAINED = 0.1  # a misfit
_SHORT = 0.05  # of a log's torque
_MOST_STRAY = 0.1  # of a log's rows
_CHECK = "Check that each log has every sample at drive.sample_rate_hz, and that the config is this motor's."

_BEYOND = {
    "angle": "Take that off the phase before the loop gets it, and log again.",
    "current_zero": "Take that off the reading before the loop gets it, and log again.",
}


@dataclass(frozen=True)
class Calibration:
    """errors: what the unit adds to the drawn motor's error of torque, without the record and with it.

    misfit: the share of the flux that the fit leaves unexplained, noise aside.
    most_torque: the demand in N·m at which the table ends for this unit.
    """

    name: str
    format: UnitFormat
    record: UnitRecord
    numbers: list[Number]
    errors: tuple[float, float] | None
    misfit: float
    most_torque: float
    logs: list[str]


def calibrate(inputs: MotorInputs, paths: Sequence[Path]) -> Calibration:
    """Fit one unit to its logs."""
    config = inputs.config
    _check_config(config, inputs.config_path)
    drawn = Drawn(config, with_detail(inputs.model, config.motor.teeth), unit_format(config, inputs))
    logs = [read_log(path, drawn) for path in paths]
    try:
        return _calibrate(drawn, logs)
    except (InputError, LimitError) as error:
        names = ", ".join(one.name for one in logs[:2]) + ", …" * (len(logs) > 2)
        raise type(error)(f"{names}: {error}") from None


def _check_config(config: Config, path: Path) -> None:
    if not config.export.current_loop:
        raise InputError(
            f"{printable(path)}: a unit's record is for the generated loop, and none is exported.\n"
            "Set export.current_loop = true, export, and log that loop."
        )


def _calibrate(drawn: Drawn, logs: list[Log]) -> Calibration:
    faults.check_signs(logs, drawn)
    edges = find_edges(logs, drawn.config.sensor) if drawn.config.sensor else Edges(np.zeros(0), 0.0, logs)
    idle = idle_readings(logs, drawn)
    found = estimate(Balance(drawn, Strokes.of(edges.logs, drawn, idle), idle, drawn.delay))
    outlook = Outlook(found, edges.logs)
    record = outlook.keeping_full_load(record_of(found, edges.offset))
    beyond = _beyond_range(record, drawn.format)
    if beyond or found.misfit > DOUBTFUL_MISFIT or not found.kept.all():
        faults.check_pairing(logs, found.balance)
        faults.check_angle(logs, found.balance)
    if len(found.residual):
        faults.check_delay(found)
    _check_misfit(found, edges.logs)
    if beyond:
        raise LimitError(beyond)
    numbers = numbers_of(found, edges, record)
    record = drawn.format.rounded(record)
    for run in dict.fromkeys(number.needs for number in numbers if number.needs):
        titles = ", ".join(number.title for number in numbers if number.needs == run)
        log.warning(f"the logs cannot tell the {titles}, so the record keeps the nominal.\nAdd {run}.")
    errors, (short, load, name) = outlook.errors(record), outlook.worst_shortfall(record)
    if short > _SHORT:
        log.warning(
            f"{name}: under this record, its {load:.3g} N·m would fall short by about {percent(short)} RMS. "
            "The unit needs more current there than the table holds, or than the loop allows, which keeps "
            "further from the limit under a record.\nA table with room to spare may help: raise "
            "motor.max_current_a, or use less than its full torque."
        )
    names = [one.name for one in logs]
    motor = drawn.config.motor
    most_torque = motor.max_torque_nm / max(record.torque_scale, 1)
    return Calibration(motor.name, drawn.format, record, numbers, errors, found.misfit, most_torque, names)


def _beyond_range(record: UnitRecord, unit_format: UnitFormat) -> str | None:
    for name, (low, high) in unit_format.ranges.items():
        scale, unit = (180 / np.pi, "° electrical") if name in ("angle", "edges") else (1.0, "")
        for value in np.atleast_1d(getattr(record, name)):
            if not low <= value <= high:
                title, ends = name.replace("_", " "), f"{scale * low:.3g} to {scale * high:.3g}"
                remedy = _BEYOND.get(name, f"{_CHECK} If both hold, the unit is faulty.")
                found = f"this unit's {title} comes to {scale * value:.3g}{unit}"
                return f"{found}, and a record holds {ends}.\n{remedy}"
    return None


def _check_misfit(found: Estimate, logs: Sequence[Log]) -> None:
    """Refuse logs that no unit of this motor explains, and warn of those that were in part left out."""
    strokes, unexplained = (
        found.balance.strokes,
        f"the fit leaves {percent(found.misfit)} of the flux unexplained",
    )
    if found.misfit > _UNEXPLAINED:
        raise InputError(f"{unexplained}, so these are no logs of this motor.\n{_CHECK}")
    for coil in np.unique(strokes.coil):
        if found.kept[strokes.coil == coil].mean() < 0.5:
            raise InputError(
                f"the flux of coil {coil} fits neither the model nor the other coils.\n"
                "Check that coil for shorted turns, and its bridge and current sensor."
            )
    if found.misfit > DOUBTFUL_MISFIT:
        log.warning(f"{unexplained}, so the record may help little.\n{_CHECK}")
    for number, one in enumerate(logs):
        kept = found.kept[strokes.source[strokes.sample] == number]
        if found.balance.drawn.config.sensor and np.isnan(one.angle).all():
            log.warning(
                f"{one.name}: the tracker's angle does not run steadily for {LEAST_PITCHES} pitches, so the "
                "log tells only the current sensors' zeros.\nLog for longer, or at a higher speed."
            )
        elif len(kept) and kept.mean() < 1 - _MOST_STRAY:
            log.warning(
                f"{one.name}: {percent(1 - kept.mean())} of the log does not fit the rest, and is left out.\n"
                "Check that it is of this unit, and that no sample is missing."
            )
