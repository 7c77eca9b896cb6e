"""Logs of a simulated unit, with which to try `srmtool calibrate` before there is hardware."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from srmtool.calibrate.logs import log_text
from srmtool.circuit.loop import check_steps
from srmtool.circuit.sampled import SampledLoop
from srmtool.circuit.windings import Windings
from srmtool.config.schema import Config
from srmtool.drive.edge_sensor import EdgeSensor
from srmtool.drive.entrants import table_command
from srmtool.drive.study import DriveStudy
from srmtool.firmware.forms.form import Firmware
from srmtool.plan.brief import Brief
from srmtool.support.errors import InputError

# Shares of top speed and of full torque. Slow runs tell the resistance, loads part the scales, and no load
# tells the current sensors' zeros.
RUNS = ((0.1, 0.9), (0.1, 0.25), (0.3, -0.9), (0.3, 0.0), (0.6, 0.4), (-0.6, 0.4))
_SECONDS, _PITCHES, _MOST_SAMPLES, _MOST_LOGS = 0.05, 3, 20_000, 64
_SETTLING = 250


def check_rehearsal(config: Config, speeds: Sequence[float], torques: Sequence[float]) -> None:
    """Refuse logs that `calibrate` could not use, before anything is designed."""
    if not config.export.current_loop or config.drive.current_control != "flux":
        raise InputError(
            "--logs: a calibration log is of the generated loop.\n"
            "Set export.current_loop = true, and leave out drive.current_control."
        )
    sound = all(0 < abs(speed) < 1e7 for speed in speeds) and all(abs(torque) < 1e12 for torque in torques)
    if not sound or bool(speeds) != bool(torques) or len(speeds) * len(torques) > _MOST_LOGS:
        raise InputError(
            f"--logs: there is a log for each pair of speed and demand, up to {_MOST_LOGS}.\n"
            "Give both --speed-rpm, other than 0, and --torque-nm; or neither, for six runs that suit."
        )


def rehearse(
    brief: Brief, table: Firmware, speeds: Sequence[float], torques: Sequence[float]
) -> tuple[dict[str, str], str]:
    """Return the first sampled drive's logs by file name, and in words what it is really like."""
    study = DriveStudy(brief, table, None)
    loop = study.loop
    assert isinstance(loop, SampledLoop)
    unit = study.sampled.of_runs(np.zeros(1, int)) if study.sampled else study.nominal
    runs = list(product(speeds, torques)) or np.multiply(RUNS, (study.top_speed, table.max_torque)).tolist()
    files = {}
    for number, (speed, torque) in enumerate(runs, start=1):
        seconds = max(_SECONDS, _PITCHES * 60 / unit.teeth / abs(speed))
        samples = min(round(seconds / loop.period), _MOST_SAMPLES)
        check_steps(loop.steps(unit, speed), speed)
        command = table_command(table, np.array([speed]), np.array([torque]))
        trace = loop.trace(unit, command, np.zeros(1, int), speed, samples, _SETTLING)
        columns = (trace.sensed.angle, np.full(samples, unit.bus), trace.measured[:, 0], trace.duty[:, 0])
        files[f"{brief.config.motor.name}_log_{number}.csv"] = log_text(unit.teeth, *columns)
    return files, _truth(unit)


def _truth(unit: Windings) -> str:
    if not (own := unit.specimens):
        return "the unit is as drawn; [tolerances] would make it differ"
    rows = {
        "flux scale": (own.gain / own.bus[:, None], ""),
        "current scale": (1 / own.current_gain, ""),
        "angle zero": (np.degrees(own.shift.mean()), "° electrical"),
        "current zero": (own.current_zero, " A"),
    }
    if isinstance(unit.angle_sensor, EdgeSensor):
        edges = unit.angle_sensor.offset
        rows["angle zero"] = (np.degrees(own.shift.mean() - edges.mean()), "° electrical")
        rows["edges"] = (np.degrees(edges - edges.mean()), "° electrical")
    lines = (
        f"  {title:<15}{', '.join(f'{value:.3f}' for value in np.ravel(values))}{unit_name}"
        for title, (values, unit_name) in rows.items()
    )
    return "\n".join(["`srmtool calibrate` should find:", *lines])
