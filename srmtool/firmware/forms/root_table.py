"""The table of √f, which gives all currents for one square root: that of the torque."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from srmtool.design.commutation import level_weights
from srmtool.firmware.forms.form import FULL_SCALE
from srmtool.firmware.forms.table import Table, integer_root
from srmtool.support.arrays import Array, Integers

_PIECES = 4  # into which an interval of torque is cut, to follow the square of a straight line


@dataclass(frozen=True, kw_only=True)
class RootTable(Table):
    """Currents are interpolated, not their squares."""

    marker = "ROOT_SCALE"
    unit = "A/sqrt(N m)"
    column = "current_a_per_sqrt_nm"

    @staticmethod
    def stored_values(share: Array) -> Array:
        # The root would lift what the solver leaves of a zero, which differs between machines, above a count.
        return np.sqrt(np.where(share > 1e-6 * share.max(), share, 0))

    @property
    def kind(self) -> str:
        return f"{self.type} currents"

    @property
    def load_levels(self) -> tuple[int, ...]:
        rows = np.arange(len(self.levels))
        places = np.linspace(0, rows[-1], _PIECES * rows[-1] + 1)
        return tuple(np.unique(np.interp(places, rows, self.levels).astype(int)).tolist())

    @property
    def rounding_step(self) -> float:
        return float((2 * self.entries.max() + 1) * self.scale**2)

    @property
    def current_lsb(self) -> float:
        # Twice the integer root of full torque is 32768 / √2.
        return float(self.scale * np.sqrt(2 * self.max_torque) / (256 if self.type == "u8" else 1))

    @property
    def current_sq_lsb(self) -> float:
        return self.current_lsb**2 * 2**15

    @cached_property
    def peak_current_sq(self) -> float:
        load = np.linspace(0, 1, 513) if len(self.levels) > 1 else np.ones(1)
        weights = level_weights(np.array(self.levels) / FULL_SCALE, load) * np.sqrt(load)[:, None]
        entry = float((weights @ self.entries).max()) + self.blend_error
        current = entry * self.scale * np.sqrt(self.max_torque) + 0.5 * self.current_lsb
        return float((current**2 + 0.5 * self.current_sq_lsb) * (1 + 1e-5))

    def share(self, angle: Array, sign: int, load: Array) -> Array:
        return self.interpolate(angle, sign, load) ** 2

    def commutate_q15(self, phase: ArrayLike, torque: int) -> Integers:
        return np.asarray((self.currents_q15(phase, torque) ** 2 + 2**14) >> 15)

    def currents_q15(self, phase: ArrayLike, torque: int) -> Integers:
        return self.interpolate_q15(phase, torque, 2 * int(integer_root(abs(torque))))

    def template_values(self) -> dict[str, object]:
        return super().template_values() | {"holds_roots": True}
