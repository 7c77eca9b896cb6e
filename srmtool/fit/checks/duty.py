"""The currents that the loads of a table will take, before any table is designed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from srmtool.model.motor import Model, Scatter
from srmtool.support.arrays import SIGNS, Array, periodic_grid

LOADS = np.linspace(0.1, 1, 10)
_ANGLE = periodic_grid(47)
_HALVINGS = 14


@dataclass(frozen=True)
class Duty:
    """A plain commutation of a model at each of LOADS: each coil's i² is in proportion to its g."""

    model: Model
    max_torque: float

    @cached_property
    def current_sq(self) -> Array:
        """(loads, signs, angles, coils), within the data's currents if the model saturates."""
        model, signs = self.model, np.array(SIGNS)[:, None]
        top = model.currents.knots[-1]
        share = np.maximum(signs[..., None] * model.gain(_ANGLE, top / 2), 0)
        share /= share.max(axis=-1, keepdims=True) + 1e-100
        demand = self.max_torque * LOADS[:, None, None]
        section = model.nominal().at(_ANGLE)

        def torque(current: Array) -> Array:
            return np.asarray(signs * section.torque(current[..., None] ** 2 * share)[..., 0].sum(axis=-1))

        current = np.full((len(LOADS), *share.shape[:-1]), top / 2)
        if not model.saturates:
            return np.asarray((current**2 * demand / np.maximum(torque(current), 1e-100))[..., None] * share)
        for halving in range(2, _HALVINGS):
            current += np.sign(demand - torque(current)) * top / 2**halving
        return np.asarray(current[..., None] ** 2 * share)

    @property
    def least_current(self) -> Array:
        """By load: the current of the leading coil at the angle where it is lowest."""
        return np.asarray(np.sqrt(self.current_sq.max(axis=-1).min(axis=(1, 2))))

    @cached_property
    def doubt(self) -> Array:
        """By load: the ripple that the model states. A design can dodge tolerances of angle, so not those."""
        return self.deviation(replace(self.model, scatter=Scatter(gain=self.model.scatter.gain)))

    def deviation(self, model: Model) -> Array:
        """By load: the RMS of a model's σ of torque, relative to the load."""
        modes = model.at(_ANGLE).torque(self.current_sq).sum(axis=-2)[..., 1:]
        return self._relative(np.linalg.norm(modes, axis=-1))

    def difference(self, one: Model, other: Model) -> Array:
        """By load: the RMS difference between two models' torques, relative to the load."""
        return self._relative(one.torque(_ANGLE, self.current_sq) - other.torque(_ANGLE, self.current_sq))

    @cached_property
    def _torque(self) -> Array:
        return self.model.torque(_ANGLE, self.current_sq)

    def _relative(self, torque: Array) -> Array:
        return np.asarray(np.sqrt(np.mean((torque / (np.abs(self._torque) + 1e-100)) ** 2, axis=(1, 2))))
