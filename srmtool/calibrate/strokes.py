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
_LEAST_IDLE = 12
_FLOWING = 0.015  # of the current limit


@dataclass(frozen=True)
class Idle:
    """What each current sensor reads without current, in A. The doubt is infinite where that was not seen."""

    zero: Array
    doubt: Array
    noise: float


def idle_readings(logs: Sequence[Log], drawn: Drawn) -> Idle:
    """Read each sensor where its coil has had no positive voltage for a while, and the reading stays low."""
    current = np.concatenate([log.current for log in logs])
    undriven = np.concatenate([log.duty for log in logs]) <= 0
    quiet = np.all([np.roll(undriven, back, axis=0) for back in range(MOST_DELAY + 2)], axis=0)
    quiet &= current < drawn.format.ranges["current_zero"][1] * 1.5
    zero, doubt, noises = np.zeros(drawn.coils), np.full(drawn.coils, np.inf), [0.0]
    for coil in np.flatnonzero(quiet.sum(axis=0) >= _LEAST_IDLE):
        readings = current[quiet[:, coil], coil]
        noises.append(noise := float(np.quantile(np.abs(np.diff(readings)), 0.52)))
        # The lowest cluster, since a small current may still flow while the rotor drives it.
        level, reach = float(np.quantile(readings, 0.2, method="lower")), 3 * noise + 2e-3 * drawn.limit
        for _ in range(4):
            level = float((near := readings[np.abs(readings - level) <= reach]).mean())
        # A sensor that reads nothing below 0 hides a negative zero.
        clipped = current[:, coil].min() == 0 and np.mean(near == 0) > 0.5
        if len(near) >= _LEAST_IDLE and not clipped:
            zero[coil] = np.median(near) if current[:, coil].min() == 0 else level
            doubt[coil] = max(float(near.std()) / np.sqrt(len(near)), 2e-4 * drawn.limit)
    return Idle(zero, doubt, max(noises))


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

    def means(self, values: Array) -> Array:
        """Return at each row the mean over its stroke, along the last axis."""
        return np.repeat(np.add.reduceat(values, self.starts, axis=-1) / self.lengths, self.lengths, axis=-1)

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
