"""Currents on a plain grid, for tools and firmware that interpolate by themselves."""

from dataclasses import dataclass

import numpy as np

from srmtool.config.export import Export
from srmtool.support.arrays import Array

_LEAST_ANGLES = 120


@dataclass(frozen=True)
class CurrentMap:
    """breakpoints: rising vectors by name: angle_elec_deg, torque_nm and, over speed, speed_rpm.

    current_a: indexed by those in that order, and then by coil.
    """

    breakpoints: dict[str, Array]
    current_a: Array

    @property
    def variables(self) -> dict[str, Array]:
        return self.breakpoints | {"current_a": self.current_a}

    def mismatch(self, held: dict[str, Array]) -> str | None:
        """Say where the variables of a file differ from these, past their last digits."""
        for name, wanted in self.variables.items():
            if name not in held or held[name].shape != wanted.shape:
                return f"it has no {name} of {' × '.join(map(str, wanted.shape))} numbers"
            wrong = np.argwhere(~(np.abs(held[name] - wanted) <= 2e-6 * np.abs(wanted).max()))
            if len(wrong):
                index = tuple(wrong[0])
                place = self._place(index) if name == "current_a" else f"number {index[0] + 1} of {name}"
                return f"{place} is {held[name][index]:.7g}, but the header gives {wanted[index]:.7g}"
        return None

    def _place(self, index: tuple[int, ...]) -> str:
        axes = zip(self.breakpoints.items(), index, strict=False)
        at = ", ".join(f"{name} {values[step]:.4g}" for (name, values), step in axes)
        return f"the current of coil {index[-1]} at {at}"


def grid_of(keys: Export, angle_points: int, max_torque: float) -> tuple[Array, Array]:
    """Return angles in degrees, with both 0 and 360 so that a lookup need not wrap, and torques.

    The angles meet a table's own. The torques are even in their root, as the currents nearly are.
    """
    points = keys.also_points or angle_points * -(-_LEAST_ANGLES // angle_points)
    root = np.arange(-keys.also_torque_levels, keys.also_torque_levels + 1) / keys.also_torque_levels
    return np.arange(points + 1) * 360 / points, max_torque * root * np.abs(root)
