"""The generated loop in Python, bit for bit as in C, for many runs at once.

templates/loop.c.j2 gives the reasons. Arrays are (runs, coils), or broadcast to that.
"""

import numpy as np
from numpy.typing import ArrayLike

from srmtool.firmware.forms.current_lookup import CurrentLookup
from srmtool.firmware.forms.form import FULL_SCALE
from srmtool.firmware.loop.adjustment import Adjustment
from srmtool.firmware.loop.scaling import BRAKING_SHARE, FASTEST_PACE, FULL_DUTY, SLOWEST_PACE, Scaling
from srmtool.firmware.loop.unit import ONE
from srmtool.support.arrays import Array, Integers

OFF = -(2**28)  # a set point that no swing reaches


def inverse(value: Integers) -> Integers:
    """Return 2²⁶ / value as NAME_loop_inverse does."""
    doublings = 16 - np.frexp(value)[1].astype(np.int64)
    scaled = value << doublings
    guess = 92300 - scaled + (scaled >> 4)
    return np.asarray(guess * (2**32 - scaled * guess >> 16) >> 20 - doublings)


def to_counts(value: ArrayLike, lsb: float) -> Integers:
    """Return finite floats as NAME_loop_step hands them on."""
    counts = np.asarray(value, np.float32) * np.float32(1 / lsb)
    return np.asarray(counts + np.copysign(np.float32(0.5), counts)).astype(np.int64)


def to_duty(counts: Integers) -> Array:
    return np.where(np.abs(counts) == FULL_DUTY, np.sign(counts), counts / FULL_SCALE)


class Timetable:
    """All that follows from the phase, the speed and the bus alone, for a row of samples from the start."""

    def __init__(
        self, scaling: Scaling, unit: Adjustment, phase: Integers, speed: Integers, bus: Integers
    ) -> None:
        pace, backward = _paces(scaling, phase, speed), speed < 0
        way = np.where(backward, -1, 1)
        self.fault = (bus < scaling.dead_bus) | (pace > FASTEST_PACE)
        self.fall = -np.maximum(bus, scaling.nominal_bus)
        pace, bus = np.minimum(pace, FASTEST_PACE), np.maximum(bus, scaling.dead_bus)
        self.now = (phase - unit.angle) & 0xFFFF
        self.ahead = (self.now + way * scaling.look_ahead(pace)) & 0xFFFF
        self.swing, self.inverse = bus[:, None] * unit.gain >> 14, inverse(bus)[:, None] * unit.weight >> 14
        braking = (bus * (BRAKING_SHARE - unit.slower) >> 8) + scaling.helping_drop
        ratio = braking * (inverse(np.maximum(pace, SLOWEST_PACE)) >> 2)
        slope = scaling.slope_of_ratio(np.minimum(ratio, scaling.steepest_ratio))
        corner_phase, corner_flux = scaling.loop.corners[backward.astype(int), scaling.row_of_slope(slope)].T
        end = corner_flux * (ONE - unit.lower) >> scaling.shift - 2
        end -= abs(unit.angle) * slope >> scaling.line_shift
        distance = ((corner_phase - self.ahead)[:, None] + scaling.loop.lags) * way[:, None] & 0xFFFF
        line = end[:, None] + (distance * slope[:, None] >> scaling.line_shift)
        margin = (bus * (scaling.loop.margin + unit.margin) >> 8) + unit.below
        self.ceiling = np.minimum(line, _guard(scaling, unit, self.ahead)) - margin[:, None]


class Twin:
    """set_point: in counts at the timetable's `ahead`, for the scaled demand: (samples, runs, coils)."""

    def __init__(self, scaling: Scaling, unit: Adjustment, times: Timetable, set_point: Integers) -> None:
        self.scaling, self.unit, self.times = scaling, unit, times
        self.now = _rows(scaling, times.now)
        ahead = tuple(part[:, None] for part in _rows(scaling, times.ahead))
        place = np.minimum(set_point * scaling.map.rate >> 8, scaling.last_place)
        self.wanted = np.where(set_point, _flux(scaling, unit, ahead, place), OFF)
        self.flux, self.drift = np.zeros((2, *set_point.shape[1:]), np.int64)
        self.pending = [self.flux] * scaling.loop.delay

    def step(self, sample: int, reading: Integers) -> Integers:
        """Return the duties for readings in counts."""
        trip = self.scaling.trip
        flux = self._observe(sample, reading)
        change, duty = self._decide(sample, flux, self.times.ceiling[sample])
        if self.pending:
            self.pending = [*self.pending[1:], change]
        else:
            self.flux = flux + change
        if not self.times.fault[sample] and reading.max() <= trip and reading.min() >= -(trip // 4):
            return duty
        sound = np.all((reading <= trip) & (reading >= -(trip // 4)), axis=1, keepdims=True)
        sound &= not self.times.fault[sample]
        self.flux = self.flux * sound
        if self.pending:
            self.pending[-1] = np.where(sound, change, self.times.fall[sample])
        return np.where(sound, duty, -FULL_DUTY)

    def _observe(self, sample: int, reading: Integers) -> Integers:
        scaling, unit = self.scaling, self.unit
        counts = np.minimum(np.maximum(reading - unit.zero, 0), scaling.last_count)
        place = np.minimum(counts * unit.rate >> 8, scaling.last_place)
        drop = ((place >> 6) * unit.resistance >> scaling.drop_shift) + unit.drop
        seen = _flux(scaling, unit, tuple(part[sample] for part in self.now), place)
        conducts = self.flux > 0
        expected = np.where(conducts, self.flux, seen)
        correction = (seen * 5 >> 5) - (expected * 5 >> 5)
        if scaling.loop.pwm:
            self.drift = (self.drift + correction) * conducts
        unasked = self.drift - drop
        flux = expected + 4 * correction + unasked
        for periods, change in enumerate(self.pending):
            if not periods:
                self.flux = flux + change
            flux = np.maximum(flux + change, 0) + unasked
        return np.asarray(flux)

    def _decide(self, sample: int, flux: Integers, ceiling: Integers) -> tuple[Integers, Integers]:
        wanted, swing = self.wanted[sample], self.times.swing[sample]
        if not self.scaling.loop.pwm:
            off = (flux > ceiling) | (2 * (flux - wanted) > swing)
            state = np.where(off, -1, (flux + swing <= ceiling) & (2 * (wanted - flux) > swing))
            return state * swing, state * FULL_DUTY
        change = np.clip(np.minimum(wanted, ceiling) - flux, -swing, swing)
        share = change * self.times.inverse[sample] >> 11
        return change, np.where(np.abs(change) == swing, np.sign(change) * FULL_DUTY, share)


def replay(table: CurrentLookup, unit: Adjustment, rows: Integers) -> Integers:
    """Return NAME_loop_step_q15's duties for rows of phase, torque, speed, bus and currents."""
    scaling, (phase, torque, speed, bus) = Scaling.of(table), rows[:, :4].T
    times = Timetable(scaling, unit, phase, speed, bus)
    inputs = zip(times.ahead.tolist(), torque.tolist(), speed.tolist(), strict=True)
    set_point = [table.currents_at_q15(at, scaled_demand(unit, demand), pace) for at, demand, pace in inputs]
    twin = Twin(scaling, unit, times, np.array(set_point))
    return np.concatenate([twin.step(sample, row[None, 4:]) for sample, row in enumerate(rows)])


def scaled_demand(unit: Adjustment, torque: int) -> int:
    """Return the integer torque at which the loop reads its table."""
    if not unit.recorded:
        return torque
    size = min(abs(torque) * unit.torque_scale >> 14, FULL_SCALE - 1)
    return -size if torque < 0 else size


def _paces(scaling: Scaling, phase: Integers, speed: Integers) -> Integers:
    pace, overspeed = np.abs(speed), 0
    moved = np.diff(phase, prepend=0) * np.where(speed < 0, -1, 1) & 0xFFFF
    measured = scaling.pace_of_stride(np.minimum(moved, scaling.longest_stride))
    saturated = pace >= FULL_SCALE - 1
    for sample in np.flatnonzero(saturated).tolist():
        overspeed *= int(sample > 0 and saturated[sample - 1])
        overspeed = max(overspeed - (overspeed >> 4) + int(measured[sample]) - FULL_SCALE, 0)
        pace[sample] += overspeed >> 4
    return np.asarray(pace)


def _rows(scaling: Scaling, phase: Integers) -> tuple[Integers, ...]:
    """Return where each coil's two rows of the map start, and how far it is along them: (phases, coils)."""
    curves, points, columns = scaling.map.entries.shape
    own = phase[:, None] - scaling.loop.lags * (curves == 1)
    position = (own & 0xFFFF) * points
    first = np.arange(scaling.coils) % curves * points
    before, after = ((first + ((position >> 16) + on) % points) * columns for on in (0, 1))
    return before, after, (position & 0xFFFF) >> 2


def _guard(scaling: Scaling, unit: Adjustment, phase: Integers) -> Integers:
    """Return the flux of the most current that is allowed."""
    (before, after, along), values = _rows(scaling, phase), scaling.wide_map[0]
    low, high = values[before + scaling.guard_column], values[after + scaling.guard_column]
    lower = (low - values[before + scaling.low_column]) * unit.cut
    return np.asarray(np.maximum((low << 14) + (high - low) * along - lower, 0) >> scaling.shift - 2)


def _flux(scaling: Scaling, unit: Adjustment, rows: tuple[Integers, ...], place: Integers) -> Integers:
    before, after, along = rows
    (values, rises), column, up = scaling.wide_map, place >> 16, place & 0xFFFF
    low, high = (values[at] + (rises[at] * up >> 16) for at in (before + column, after + column))
    return np.asarray(
        ((low + unit.recorded << 14) + (high - low) * along + unit.leakage * (place >> 6))
        >> scaling.shift - 2
    )
