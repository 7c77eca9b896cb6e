"""The motor and the drive as the config has them, tabulated for the many angles of a log."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srmtool.config.schema import Config
from srmtool.firmware.loop.unit import UnitFormat
from srmtool.model.flux import Flux, flux_of
from srmtool.model.motor import Model
from srmtool.support.arrays import PITCH, Array, Integers, periodic_grid

_GRID = periodic_grid(240)


@dataclass(frozen=True)
class Map:
    """values: (angles of a pitch, coils, currents from 0 by `step`). Bilinear, and straight past its ends."""

    values: Array
    step: float

    def __call__(self, angle: Array, coil: Integers, current: Array) -> Array:
        return self.linearise(angle, coil, current)[0]

    def linearise(self, angle: Array, coil: Integers, current: Array) -> tuple[Array, Array, Array]:
        """Return the value, and its slopes by angle and by current."""
        points, _, columns = self.values.shape
        along, row = np.modf(angle % PITCH * (points / PITCH))
        column = np.clip(current / self.step, 0, columns - 2).astype(np.int64)
        up = current / self.step - column
        rows = [(row.astype(np.int64) + ahead) % points for ahead in (0, 1)]
        lows = [self.values[one, coil, column] for one in rows]
        rises = [self.values[one, coil, column + 1] - low for one, low in zip(rows, lows, strict=True)]
        here, turned = lows[0] + up * rises[0], lows[1] - lows[0] + up * (rises[1] - rises[0])
        by_current = (rises[0] + along * (rises[1] - rises[0])) / self.step
        return here + along * turned, turned * (points / PITCH), by_current


@dataclass(frozen=True)
class Drawn:
    """format: that of the records which the config's loop accepts."""

    config: Config
    model: Model
    format: UnitFormat

    @property
    def coils(self) -> int:
        return self.model.coils

    @property
    def period(self) -> float:
        return 1 / self.config.drive.sample_rate_hz

    @property
    def delay(self) -> int:
        return self.config.drive.generated_delay

    @property
    def bus(self) -> float:
        return self.format.bus

    @property
    def resistance(self) -> float:
        return self.format.resistance

    @property
    def limit(self) -> float:
        return self.format.current_limit

    @cached_property
    def linkage(self) -> Flux:
        return flux_of(self.model, self.config.motor.teeth, self.config.motor.unaligned_inductance_h)

    @cached_property
    def flux(self) -> Map:
        section = self.linkage.at(_GRID)
        return Map(section.linkage, section.step)

    @cached_property
    def torque(self) -> Map:
        current_sq, torque = self.model.nominal().at(_GRID).torque_curves(1.3 * self.limit)
        return Map(torque.transpose(1, 2, 0), float(np.sqrt(current_sq[1])))

    @cached_property
    def peak_flux(self) -> float:
        """The most flux within the current limit."""
        return float(self.flux(_GRID, np.array(0), np.array(self.limit)).max())

    @property
    def least_swing(self) -> float:
        """The least RMS flux against which a misfit is judged, since a standing rotor's hardly changes."""
        return 0.1 * self.peak_flux

    @cached_property
    def neighbours(self) -> Integers:
        """The coil that is aligned next after each."""
        order = np.argsort(self.model.axes)
        return np.asarray(np.roll(order, -1)[np.argsort(order)])
