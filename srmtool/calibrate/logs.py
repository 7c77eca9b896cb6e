"""Logs of the generated loop: what it read at each sample, and the duties that it returned."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from srmtool.calibrate.drawn import Drawn
from srmtool.guess.columns import Wanted, read_columns
from srmtool.support.arrays import Array
from srmtool.support.errors import InputError
from srmtool.support.messages import count, printable

_LEAST_ROWS = 40
_SMOOTH_S = 1e-3  # to either side of a sample, a rotor's angle is a parabola


@dataclass(frozen=True)
class Log:
    """read_angle: electrical, in radians. current and duty: (samples, coils).

    angle: the same without an encoder's steps or a tracker's errors. It is NaN where it is unknown.
    """

    name: str
    read_angle: Array
    angle: Array
    bus: Array
    current: Array
    duty: Array

    def voltage(self, delay: int) -> Array:
        """Return the mean voltage from each sample to the next, which is 0 before the first duty acts."""
        acting = np.pad(self.duty, ((delay, 0), (0, 0)))[: len(self.duty)]
        return np.asarray(acting * (self.bus + np.append(self.bus[1:], self.bus[-1]))[:, None] / 2)


def log_text(teeth: int, angle: Array, bus: Array, current: Array, duty: Array) -> str:
    """Return the file of a log whose angle is electrical, in radians."""
    coils = range(current.shape[1])
    titles = ["angle [deg]", "bus [V]", *(f"current_{n} [A]" for n in coils), *(f"duty_{n}" for n in coils)]
    rows = np.column_stack([np.degrees(angle) / teeth % 360, bus, current, duty])
    return "\n".join([",".join(titles), *(",".join(f"{value:.8g}" for value in row) for row in rows)]) + "\n"


def read_log(path: Path, drawn: Drawn) -> Log:
    """Read a log, and refuse numbers that the loop cannot have read or returned."""
    wanted = {
        "angle": Wanted("angle"),
        "bus": Wanted("voltage"),
        "current": Wanted("current", drawn.coils),
        "duty": Wanted("ratio", drawn.coils),
    }
    columns, lines = read_columns(path, wanted, drawn.config.motor.teeth)
    name, (angle, bus, current, duty) = printable(path), (columns[key] for key in wanted)
    if len(angle) < _LEAST_ROWS:
        raise InputError(
            f"{name}: the log has only {count(len(angle), 'row')}.\nLog some 1,000 samples in a row."
        )
    if (beyond := np.abs(duty).max(axis=1) > 1.001).any():
        raise InputError(
            f"{name}: line {lines[beyond][0]}: a duty is {np.abs(duty[beyond][0]).max():g} in size, and "
            "duties run from -1 to 1.\nDivide those of the integer step by 32768."
        )
    if not 0.3 < np.median(bus) / drawn.bus < 3:
        raise InputError(
            f"{name}: the bus reads {np.median(bus):.4g} V, and drive.bus_voltage_v is {drawn.bus:g}.\n"
            "Log it in volts, not in counts."
        )
    if (peak := np.quantile(np.abs(current), 0.99)) > 20 * drawn.limit:
        raise InputError(
            f"{name}: currents read {peak:.4g} A, and motor.max_current_a is {drawn.limit:g}.\n"
            "Log them in amperes, not in counts."
        )
    return Log(name, angle, _smoothed(angle, drawn.period), bus, current, duty)


def _smoothed(read_angle: Array, period: float) -> Array:
    """Take an encoder's steps out, which would bias the fit. Where the angle jumps, samples are missing."""
    angle, reach = np.unwrap(read_angle), min(max(round(_SMOOTH_S / period), 4), _LEAST_ROWS // 2)
    parabola = np.linalg.pinv(np.vander(np.arange(-reach, reach + 1), 3))[-1]
    smooth = np.convolve(np.pad(angle, reach, "reflect", reflect_type="odd"), parabola, "valid")
    miss = np.abs(smooth - angle)
    return np.where(miss > 5 * np.quantile(miss, 0.75) + np.radians(0.5), np.nan, smooth)
