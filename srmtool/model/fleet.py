"""Single motors drawn from a model, with exact gains and shifts in place of first-order modes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from srmtool.model.motor import Model
from srmtool.model.section import Section
from srmtool.support.arrays import Array

_DRIVE_STREAM = 2**20  # past those of the fitted sources
_LEAST = 0.1  # of a factor that is drawn


@dataclass(frozen=True)
class Fleet:
    """parameters: (motors, coils, current knots, basis functions). shifts: (motors, coils), radians.

    Each has its drive. A sensor reads current · current_gain + current_zero, both (motors, coils).
    bus: the true voltage over that which is read.
    """

    model: Model
    parameters: Array
    shifts: Array
    current_gain: Array
    current_zero: Array
    bus: Array

    @cached_property
    def gains(self) -> Array:
        """The factor on each coil's nominal torque that comes nearest to its own, (motors, coils)."""
        mean = self.model.mean
        factor = np.sum(self.parameters * mean, axis=(2, 3)) / np.sum(mean**2, axis=(1, 2))
        return np.asarray(np.maximum(factor, _LEAST))

    def at(self, angle: Array, motor: int) -> Section:
        """Evaluate one motor at fixed angles. A pair has the mean gain and shift of its coils."""
        if coupling := self.model.coupling and self.model.coupling.certain():
            members = np.array(coupling.pairs)
            scale = np.sqrt(self.gains[motor][members].prod(axis=1))
            coupling = replace(
                coupling,
                centres=coupling.centres + self.shifts[motor][members].mean(axis=1),
                coenergy=coupling.coenergy * scale[:, None, None, None],
            )
        pairs = coupling.at(angle) if coupling else None
        return Section(
            angle, self.model.currents, self._gains_at(angle, motor)[..., None], ("nominal",), pairs
        )

    def flowing(self, current_sq: Array, motor: int) -> Array:
        """Return the squared currents that flow where one drive's sensors read the set points."""
        true = (np.sqrt(current_sq) - self.current_zero[motor]) / self.current_gain[motor]
        return np.asarray(np.maximum(true, 0) ** 2 * (current_sq > 0))

    def torque(self, angle: Array, current_sq: Array) -> Array:
        """Return each drive's torque in N·m, (motors, demands, angles), for set points that are squared.

        All have the nominal coupling here, since its scatter is a product of two small terms.
        """
        model, torque = self.model, []
        for motor in range(len(self)):
            if not motor or model.scatter.current_gain or model.scatter.current_zero:
                flowing = self.flowing(current_sq, motor)
                weights = (model.currents(np.sqrt(flowing)) * flowing[..., None]).swapaxes(0, 1)
                weights = weights.reshape(len(angle), len(current_sq), -1)
            torque.append((weights @ self._gains_at(angle, motor).reshape(len(angle), -1, 1))[..., 0].T)
        extra = model.coupling.at(angle).torque(np.sqrt(current_sq))[0] if model.coupling else 0
        return np.array(torque) + extra

    def _gains_at(self, angle: Array, motor: int) -> Array:
        functions = self.model.basis(angle - self.shifts[motor][:, None])
        return np.asarray(functions @ self.parameters[motor].transpose(0, 2, 1)).transpose(1, 0, 2)

    def __len__(self) -> int:
        return len(self.parameters)


def draw_fleet(model: Model, motors: int, seed: int, one_sensor: bool = False) -> Fleet:
    """Draw motors. The same seed gives the same z at any scale of the variance and any fleet size.

    With `one_sensor` they are the teeth of one motor, and share its sensor's offset.
    """

    def normal(stream: int, columns: int) -> Array:
        return np.random.default_rng([seed, stream]).standard_normal((motors, columns))

    parameters = np.repeat(model.mean[None], motors, axis=0)
    for stream, source in enumerate(model.fitted, start=3):
        parameters += source.profiles.T @ np.tensordot(
            normal(stream, len(source.modes)), source.modes, axes=1
        )
    parameters *= 1 + model.scatter.gain * normal(0, model.coils)[..., None, None]
    sensor = model.scatter.sensor_angle * normal(1, 1)
    shifts = model.scatter.coil_angle * normal(2, model.coils) + (sensor[0] if one_sensor else sensor)
    current_gain, current_zero, bus = (
        size * normal(_DRIVE_STREAM + number, model.coils)
        for number, size in enumerate(
            (model.scatter.current_gain, model.scatter.current_zero, model.scatter.bus)
        )
    )
    current_gain, bus = np.maximum(1 + current_gain, _LEAST), np.maximum(1 + bus[:, 0], _LEAST)
    return Fleet(model, parameters, shifts, current_gain, current_zero, bus)
