"""The stretches of the logs in which a coil conducts, and what its sensor reads in between."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from srmtool.calibrate.drawn import Drawn
from srmtool.calibrate.logs import Log
from srmtool.support.arrays import Array, Integers, Mask

MOST_DELAY = 3
_SHORTEST, _LONGEST = 4, 200  # samples; over more, the errors of the voltage add up
_AROUND = 3  # samples
_BLOCK, _MOST_BLOCKS = 1000, 16  # of longer logs, evenly spread blocks of samples are enough
_LEAST_IDLE = 12
_MOST_FLUX = 1.3  # times the drawn motor's
_RESTING = 0.12  # of the current limit: the widest band of noise
_FLOWING = 0.015  # of the current limit


@dataclass(frozen=True)
class Idle:
    """What each current sensor reads without current, in A. The doubt is infinite where that was not seen."""

    zero: Array
    doubt: Array
    noise: float

    @classmethod
    def unseen(cls, coils: int) -> Self:
        return cls(np.zeros(coils), np.full(coils, np.inf), 0.0)


def idle_readings(logs: Sequence[Log], drawn: Drawn) -> Idle:
    """Read each sensor where its coil is surely without current. Some tables never leave it so."""
    current, empty = (
        np.concatenate([log.current for log in logs]),
        np.concatenate([_empty(log, drawn) for log in logs]),
    )
    zero, doubt, noises = np.zeros(drawn.coils), np.full(drawn.coils, np.inf), [0.0]
    for coil in np.flatnonzero(empty.sum(axis=0) >= _LEAST_IDLE):
        readings = current[empty[:, coil], coil]
        low, middle, high = np.quantile(readings, [0.02, 0.5, 0.98])
        if high - low > _RESTING * drawn.limit:
            continue  # this is another coil's current, as the fit will find
        noises.append(float(high - middle) / 2)
        # A sensor that reads nothing below 0 raises the mean, and hides a negative zero.
        clips = current[:, coil].min() == 0
        zero[coil] = middle if clips else np.clip(readings, low, high).mean()
        if not clips or middle > 0:
            doubt[coil] = max(readings.std() / np.sqrt(len(readings)), 2e-4 * drawn.limit)
    return Idle(zero, doubt, max(noises))


def _empty(log: Log, drawn: Drawn) -> Mask:
    """Mark where negative voltage has taken out more flux than the coil could hold at an earlier reading."""
    most_current = log.current - drawn.format.ranges["current_zero"][0]
    most_flux = _MOST_FLUX * drawn.flux(drawn.model.axes, np.arange(drawn.coils), most_current)
    # Any duty near this sample might be acting, since the delay is yet to be checked.
    acting = np.max([log.voltage(delay) for delay in range(MOST_DELAY + 1)], axis=0) * drawn.period
    afresh = np.abs(acting).sum() + np.abs(most_flux).max()  # a positive voltage undoes all before it
    steps = np.where(acting > 0, afresh, acting)
    taken = np.cumsum(steps, axis=0) - steps
    return np.asarray(taken + np.minimum.accumulate(most_flux - taken, axis=0) < 0)


@dataclass(frozen=True)
class Strokes:
    """One row for each sample of a conducting coil, stroke after stroke.

    angle, current and source, the number of the log, cover all samples; `sample` and `coil` index them.
    volt_seconds: (delays, rows), the integral of the voltage for each delay from 0.
    charge: that of the current. starts: each stroke's first row.
    """

    angle: Array
    current: Array
    source: Integers
    sample: Integers
    coil: Integers
    volt_seconds: Array
    charge: Array
    starts: Integers

    @classmethod
    def of(cls, logs: Sequence[Log], drawn: Drawn, idle: Idle) -> Self:
        angle, current = (np.concatenate([getattr(log, key) for log in logs]) for key in ("angle", "current"))
        source = np.repeat(np.arange(len(logs)), [len(log.angle) for log in logs])
        settled = np.concatenate(
            [np.pad(np.isfinite(log.angle[MOST_DELAY:-1]), (MOST_DELAY, 1)) for log in logs]
        )
        settled &= np.arange(len(angle)) // _BLOCK % (len(angle) // (_BLOCK * _MOST_BLOCKS) + 1) == 0
        unseen_zero = np.where(np.isfinite(idle.doubt), 0, _FLOWING * drawn.limit)
        flowing = current - idle.zero > max(_FLOWING * drawn.limit, 4 * idle.noise) + unseen_zero
        # A sample is chosen by its neighbours, since choosing it by its own noise would bias it.
        flowing = np.roll(flowing, 1, axis=0) & np.roll(flowing, -1, axis=0)
        coil, sample, starts = _runs((flowing & settled[:, None]).T)

        def integral(steps: Array) -> Array:
            return np.asarray((np.cumsum(steps, axis=0) - steps)[sample, coil] * drawn.period)

        voltages = [np.concatenate([log.voltage(delay) for log in logs]) for delay in range(MOST_DELAY + 1)]
        charge = integral((current + np.roll(current, -1, axis=0)) / 2)
        volt_seconds = np.array([integral(voltage) for voltage in voltages])
        return cls(np.nan_to_num(angle), current, source, sample, coil, volt_seconds, charge, starts)

    @cached_property
    def lengths(self) -> Integers:
        return np.diff(self.starts, append=len(self.sample))

    @cached_property
    def flowing(self) -> Array:
        """The current at every sample, with 0 outside the strokes."""
        flowing = np.zeros(self.current.shape)
        flowing[self.sample, self.coil] = self.current[self.sample, self.coil]
        return flowing

    def rms_by_log(self, values: Array) -> Array:
        """Return at each sample in which a coil conducts the RMS over such samples of its log, and else 0."""
        active = self.flowing.any(axis=1)
        mean_square = np.bincount(self.source, active * values**2) / np.maximum(
            np.bincount(self.source, active), 1
        )
        return np.asarray(np.sqrt(mean_square)[self.source] * active)

    def means(self, values: Array) -> Array:
        """Return at each row the mean over its stroke, along the last axis."""
        return np.repeat(np.add.reduceat(values, self.starts, axis=-1) / self.lengths, self.lengths, axis=-1)

    def around(self, values: Array) -> Array:
        """Return at each row the mean of the rows on either side in its stroke, without its own."""
        rows, first = np.arange(len(values)), np.repeat(self.starts, self.lengths)
        low, high = (
            np.maximum(rows - _AROUND, first),
            np.minimum(rows + _AROUND + 1, first + np.repeat(self.lengths, self.lengths)),
        )
        sums = np.append(0, np.cumsum(values))
        return np.asarray((sums[high] - sums[low] - values) / (high - low - 1))

    def centred(self, values: Array) -> Array:
        """Take out each stroke's mean, since the flux with which it began is not known."""
        return values - self.means(values)


def _runs(marked: Mask) -> tuple[Integers, Integers, Integers]:
    """Return line and column of the marks that stand in long enough runs, and where each run starts."""
    line, column = np.nonzero(marked)
    index = np.arange(len(line))
    begins = np.diff(line * (marked.shape[1] + 1) + column, prepend=-2) != 1
    begins |= (index - np.maximum.accumulate(index * begins)) % _LONGEST == 0
    run = np.cumsum(begins) - 1
    kept = np.bincount(run)[run] >= _SHORTEST
    return line[kept], column[kept], np.flatnonzero(begins[kept])
