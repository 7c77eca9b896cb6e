"""From the fitted numbers to the loop's record, and the error of torque to expect without it and with it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srmtool.calibrate.balance import Values, of_coils
from srmtool.calibrate.estimate import Estimate
from srmtool.calibrate.logs import Log
from srmtool.firmware.loop.unit import UnitRecord
from srmtool.model.motor import square_root
from srmtool.support.arrays import Array, Integers, rms, wrap

_SAMPLES, _DRAWS = 600, 24
_LOADED = 0.03  # of full torque; below it a relative error says little
_ZERO_TOLD_WITHIN = 0.005  # of the current limit
# Torque is the slope of flux by angle, so a misfit of flux comes back larger. bench/unit.py checks it.
_TORQUE_PER_MISFIT = 2.0


def zeros_told(found: Estimate) -> Array:
    """Return for each coil whether the logs tell its current sensor's zero."""
    doubts = found.balance.unknowns.doubts(found.covariance, "zero")
    return np.asarray(doubts < _ZERO_TOLD_WITHIN * found.balance.drawn.limit)


def record_of(found: Estimate, edges: Array) -> UnitRecord:
    """Return the record for the fitted numbers. Those that only aid the loop are cut to its range."""
    drawn, values = found.balance.drawn, found.chosen
    # The demand has one scale for all coils. A coil with more flux than the rest gets less current instead,
    # in such a way that the loop still knows its flux.
    flux_power, torque_power = _powers(found)
    trim = values["flux_apart"] / torque_power
    flux_scale = np.exp(values["flux"] + values["flux_apart"] - flux_power * trim)
    current_scale = np.exp(values["current"] + values["current_apart"] + trim)
    return UnitRecord(
        angle=values["angle"].item(),
        torque_scale=np.exp(values["current"] - values["flux"]).item(),
        resistance=max(drawn.resistance + values["resistance"].item(), 0.0),
        drop=max(values["drop"].item(), 0.0),
        leakage=np.clip(values["leakage"], *drawn.format.ranges["leakage"]).item(),
        flux_scale=tuple(flux_scale.tolist()),
        current_scale=tuple(current_scale.tolist()),
        current_zero=tuple((values["zero"] * zeros_told(found)).tolist()),
        edges=tuple(edges.tolist()),
    )


def _powers(found: Estimate) -> tuple[float, float]:
    """Return the powers of the current as which flux and torque grow at the logged points."""
    strokes, drawn = found.balance.strokes, found.balance.drawn
    current = strokes.current[strokes.sample, strokes.coil]
    if not len(current):
        return 1.0, 2.0
    maps = [
        one.linearise(strokes.angle[strokes.sample], strokes.coil, current)
        for one in (drawn.flux, drawn.torque)
    ]
    flux, torque = (float(value @ (slope * current) / (value @ value + 1e-300)) for value, _, slope in maps)
    return flux, max(torque, 1.0)


@dataclass(frozen=True)
class Outlook:
    """What a unit adds to the drawn motor's RMS error of torque, as a fraction, at the loads of the logs.

    The logged currents stand for the table's set points, so that no table need be designed.
    """

    found: Estimate
    logs: Sequence[Log]

    def errors(self, record: UnitRecord) -> tuple[float, float] | None:
        """Return the error without the record and with it, or None if no log has torque."""
        if not len(self._samples):
            return None
        nominal, misfit = self.found.balance.drawn.format.nominal(), _TORQUE_PER_MISFIT * self.found.misfit
        tracking = wrap(self._joined("angle") - self._joined("read_angle")) * bool(record.edges)
        before, after = self._error(nominal, tracking[self._samples]), self._error(record, np.zeros(1))
        return float(np.hypot(before, misfit)), float(np.hypot(after, misfit))

    def _error(self, record: UnitRecord, tracking: Array) -> float:
        """Return the RMS error over units drawn from the doubts. tracking: the tracker's error."""
        found, rows = self.found, self._samples
        draws = np.random.default_rng(0).standard_normal((_DRAWS, len(found.best))) @ square_root(
            found.covariance
        )
        angle = self._angle[rows] + record.angle + tracking
        reading = self._set_points[rows] / record.current_scale + record.current_zero
        units = (found.balance.unknowns.values(found.best + draw) for draw in draws)
        given = record.torque_scale * np.array([self._torque(unit, angle, reading) for unit in units])
        return rms((given - self._drawn_torque[rows]) / self._load[rows])

    def _torque(self, values: Values, angle: Array, reading: Array) -> Array:
        """Coils that differ in their scale of current are taken to differ in their sensors."""
        drawn, (a, b, shift) = self.found.balance.drawn, of_coils(values)
        current = np.maximum(b * (reading - values["zero"]), 0) * (self._set_points[self._samples] > 0)
        plain, gap = (
            one(angle[:, None] - shift, np.arange(drawn.coils), current)
            for one in (drawn.torque, self.found.balance.gap[1])
        )
        return np.asarray((plain + values["gap"] * gap) @ a / np.exp(values["current"]))

    def _joined(self, column: str) -> Array:
        return np.concatenate([getattr(log, column) for log in self.logs])

    @property
    def _set_points(self) -> Array:
        return self.found.balance.strokes.flowing

    @property
    def _angle(self) -> Array:
        return self.found.balance.strokes.angle

    @cached_property
    def _drawn_torque(self) -> Array:
        drawn = self.found.balance.drawn
        return np.asarray(
            drawn.torque(self._angle[:, None], np.arange(drawn.coils), self._set_points).sum(axis=1)
        )

    @cached_property
    def _load(self) -> Array:
        return self.found.balance.strokes.rms_by_log(self._drawn_torque)

    @cached_property
    def _samples(self) -> Integers:
        loaded = np.flatnonzero(self._load > _LOADED * self.found.balance.drawn.config.motor.max_torque_nm)
        return loaded[:: len(loaded) // _SAMPLES + 1]
