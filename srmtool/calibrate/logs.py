"""Logs of the generated loop: what it read at each sample, and the duties that it returned."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from srmtool.calibrate.drawn import Drawn
from srmtool.guess.columns import Wanted, read_columns
from srmtool.support.arrays import Array, Integers
from srmtool.support.errors import InputError
from srmtool.support.messages import count, printable

_LEAST_ROWS = 40
_MOST_GAPS = 0.005  # of the rows. Fewer are left out, but this many will be in the slow logs too
_FAST = np.radians(1.0)  # a sample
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
    # A tracker's angle jumps at each edge.
    if not drawn.config.sensor and len(gaps := _gaps(angle, current)) > _MOST_GAPS * len(angle):
        raise InputError(
            f"{name}: line {lines[gaps[0]]}: the angle skips a sample, here and in {len(gaps) - 1:,} more "
            "places.\nLog every sample at drive.sample_rate_hz, into memory if the link is too slow."
        )
    return Log(name, angle, _smoothed(angle, drawn.period), bus, current, duty)


def _gaps(read_angle: Array, current: Array) -> Integers:
    """Return the rows that follow a missing sample. Only a run that is fast for its encoder shows them."""
    steps = np.diff(np.unwrap(read_angle))
    usual = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(steps, 4, "reflect"), 9), axis=1)
    excess = (steps - usual) * np.sign(usual)
    is_clear = np.abs(usual) > 3 * np.quantile(np.abs(excess), 0.8) + np.radians(0.01)
    # An angle that is read in steps stands still or lags as often as it leaps.
    leaps, lags = (is_clear & (sign * excess > 0.7 * np.abs(usual)) for sign in (1, -1))
    rows = np.flatnonzero(leaps & (leaps.sum() > 4 * lags.sum()) & (np.abs(usual) > _FAST)) + 1
    # An encoder at just over a count a sample leaps too, but only a gap doubles the currents' step.
    rises = np.pad(np.diff(current, axis=0), ((1, 1), (0, 0)), "edge")
    beside = (rises[rows - 1] + rises[rows + 1]) / 2
    return rows if np.sum(rises[rows] * beside) > 1.5 * np.sum(beside**2) else rows[:0]


def _smoothed(read_angle: Array, period: float) -> Array:
    """Take an encoder's steps out, which would bias the fit. Where the angle jumps, samples are missing."""
    angle, reach = np.unwrap(read_angle), min(max(round(_SMOOTH_S / period), 4), _LEAST_ROWS // 2)
    parabola = np.linalg.pinv(np.vander(np.arange(-reach, reach + 1), 3))[-1]
    smooth = np.convolve(np.pad(angle, reach, "reflect", reflect_type="odd"), parabola, "valid")
    miss = np.abs(smooth - angle)
    return np.where(miss > 5 * np.quantile(miss, 0.75) + np.radians(0.5), np.nan, smooth)
