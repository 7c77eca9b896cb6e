"""The one call that every commutation function answers."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from srmtool.support.arrays import Array


class Commutation(ABC):
    """A map from electrical angle and torque demand to squared coil currents."""

    max_torque: float

    @abstractmethod
    def share(self, angle: Array, sign: int, load: Array) -> Array:
        """Return f in A²/(N·m), (loads, angles, coils). A load is a fraction of `max_torque`."""

    def current_sq(self, angle: ArrayLike, torque: ArrayLike) -> Array:
        """Return squared currents in A²: (angles, coils) for one torque, (torques, angles, coils) for many.

        As in the generated C, torque past full scale saturates, and NaN gives no current.
        """
        angles = np.atleast_1d(np.asarray(angle, float))
        demand = np.atleast_1d(np.nan_to_num(np.asarray(torque, float)))
        size = np.minimum(np.abs(demand), self.max_torque)
        negative = demand < 0
        parts = [
            self.share(angles, sign, size[chosen] / self.max_torque)
            for sign, chosen in ((1, ~negative), (-1, negative))
            if chosen.any()
        ]
        share = np.concatenate(parts)[np.argsort(np.argsort(negative, kind="stable"))]
        result: Array = share * size[:, None, None]
        return result if np.ndim(torque) else result[0]

    def currents_at(self, angle: ArrayLike, torque: float, speed_rpm: float) -> Array:
        """Return currents in A, (angles, coils). Unless a form says otherwise, speed plays no part."""
        return np.sqrt(self.current_sq(angle, torque))

    @property
    def breaks(self) -> tuple[Array, Array] | None:
        """Shares of top speed, and loads, at which the currents bend or jump; None if speed plays no part."""
        return None

    def limited_torque_at(self, torque: float, speed_rpm: float) -> float:
        """Return the torque that a demand is cut to at a speed."""
        return float(np.clip(np.nan_to_num(torque), -self.max_torque, self.max_torque))


def level_weights(levels: Array, load: Array) -> Array:
    """Return the weight of each torque level in linear interpolation at the loads, (loads, levels)."""
    return np.stack([np.interp(load, levels, unit) for unit in np.eye(len(levels))], axis=1)
