"""The torque that a unit will give under a record.

The logged currents stand for the table's set points, so that no table need be designed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from srmtool.calibrate.balance import Values, of_coils
from srmtool.calibrate.ceiling import allowed_currents
from srmtool.calibrate.estimate import Estimate
from srmtool.calibrate.logs import Log
from srmtool.calibrate.record import powers
from srmtool.calibrate.strokes import Strokes
from srmtool.firmware.loop.unit import UnitRecord
from srmtool.model.motor import square_root
from srmtool.support.arrays import PITCH, Array, Integers, rms, wrap

_SAMPLES, _DRAWS = 600, 24
_LOADED = 0.03  # of full torque; below it a relative error says little
# Torque is the slope of flux by angle, so a misfit of flux comes back larger. bench/unit.py checks it.
_TORQUE_PER_MISFIT = 2.0
_TOP_LOADS = np.linspace(0.5, 1, 51)


@dataclass(frozen=True)
class Outlook:
    found: Estimate
    logs: Sequence[Log]

    def errors(self, record: UnitRecord) -> tuple[float, float] | None:
        """Return what the unit adds to the drawn motor's RMS error at the logs' loads: without the record,
        and with it. It is None if no log has torque."""
        if not len(self._samples):
            return None
        found, rng = self.found, np.random.default_rng(0)
        draws = found.best + rng.standard_normal((_DRAWS, len(found.best))) @ square_root(found.covariance)
        units = [found.balance.unknowns.values(draw) for draw in draws]
        misread = np.concatenate([wrap(log.angle - log.read_angle) for log in self.logs])[self._samples]

        def error(used: UnitRecord, misread: Array | float, lost: Array | float) -> float:
            given = used.torque_scale * np.array([self._given(unit, used, misread) for unit in units]) - lost
            return float(np.hypot(rms(given - self._wanted), _TORQUE_PER_MISFIT * found.misfit))

        before = error(found.balance.drawn.format.nominal(), misread * bool(record.edges), 0.0)
        return before, error(record, 0.0, self._lost(record))

    def worst_shortfall(self, record: UnitRecord) -> tuple[float, float, str]:
        """Return the RMS share of a log's torque that the record puts out of reach, its load and its name."""
        if not len(self._samples):
            return 0.0, 0.0, ""
        source = self._strokes.source[self._samples]
        power = np.bincount(source, self._lost(record) ** 2) / np.maximum(np.bincount(source), 1)
        worst = int(power.argmax())
        load = self._load[self._samples][source == worst].max(initial=0)
        return float(np.sqrt(power[worst])), float(load), self.logs[worst].name

    def _lost(self, record: UnitRecord) -> Array:
        """Return the share of each sample's load that is past the table's end or the loop's ceiling."""
        drawn, strokes, samples = self.found.balance.drawn, self._strokes, self._samples
        motor, angle, load = drawn.config.motor, strokes.angle[samples], self._load[samples]
        scale = np.minimum(record.torque_scale, np.maximum(motor.max_torque_nm / load, 1))
        wanted = strokes.flowing[samples] * scale[:, None] ** (1 / powers(self.found)[1])
        steps = np.array([np.mean(wrap(np.diff(log.read_angle))) for log in self.logs])[
            strokes.source[samples]
        ]
        speed_rpm = steps / PITCH / motor.teeth / drawn.period * 60
        allowed = np.minimum(wanted, allowed_currents(drawn, record, angle, speed_rpm))
        whole, cut = (drawn.torque(angle[:, None], np.arange(drawn.coils), one) for one in (wanted, allowed))
        past_the_end = (record.torque_scale - scale) * self._wanted
        return np.asarray(((whole - cut).sum(axis=1) / load + past_the_end) / record.torque_scale)

    def keeping_full_load(self, record: UnitRecord) -> UnitRecord:
        """Return the record with more current in place of some of the demand's scale, as far as that pays.

        A scaled demand ends at the table's full torque, so a scale above 1 costs the top loads.
        """
        if record.torque_scale <= 1 or not len(self._samples) or "current" in self.found.held:
            return record
        flux_power, choices = powers(self.found)[0], []
        plain = self._given(self.found.chosen, record, 0.0)
        for more in np.geomspace(1, record.torque_scale, 11).tolist():
            other = replace(
                record,
                current_scale=tuple(scale / more for scale in record.current_scale),
                flux_scale=tuple(scale * more**flux_power for scale in record.flux_scale),
            )
            given = self._given(self.found.chosen, other, 0.0)
            scale = record.torque_scale * float(given @ plain / (given @ given))
            shortfall = np.maximum(1 - 1 / (scale * _TOP_LOADS), 0)
            cost = np.hypot(rms(scale * given - self._wanted), rms(shortfall))
            choices.append((cost, replace(other, torque_scale=scale)))
        return min(choices, key=lambda choice: choice[0])[1]

    def _given(self, unit: Values, record: UnitRecord, misread: Array | float) -> Array:
        """Return a unit's torque at the samples, over their load. misread: what the angle that is read lacks.

        Coils that differ in their scale of current are taken to differ in their sensors.
        """
        balance, (a, b, shift) = self.found.balance, of_coils(unit)
        set_points, coils = self._strokes.flowing[self._samples], np.arange(balance.drawn.coils)
        angle = (self._strokes.angle[self._samples] + record.angle + misread)[:, None] - shift
        reading = set_points / record.current_scale + record.current_zero
        current = np.maximum(b * (reading - unit["zero"]), 0) * (set_points > 0)
        each = balance.drawn.torque(angle, coils, current) + unit["gap"] * balance.gap[1](
            angle, coils, current
        )
        return np.asarray(each @ a / np.exp(unit["current"]) / self._load[self._samples])

    @property
    def _strokes(self) -> Strokes:
        return self.found.balance.strokes

    @cached_property
    def _drawn_torque(self) -> Array:
        drawn, strokes = self.found.balance.drawn, self._strokes
        return np.asarray(
            drawn.torque(strokes.angle[:, None], np.arange(drawn.coils), strokes.flowing).sum(axis=1)
        )

    @cached_property
    def _load(self) -> Array:
        return self._strokes.rms_by_log(self._drawn_torque)

    @cached_property
    def _wanted(self) -> Array:
        return np.asarray(self._drawn_torque[self._samples] / self._load[self._samples])

    @cached_property
    def _samples(self) -> Integers:
        loaded = np.flatnonzero(self._load > _LOADED * self.found.balance.drawn.config.motor.max_torque_nm)
        return loaded[:: len(loaded) // _SAMPLES + 1]
