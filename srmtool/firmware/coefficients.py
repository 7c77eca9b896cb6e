"""The paper's form: Matérn coefficients, held as floats and summed by the driver."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srmtool.design.curves import FULL_LOAD, Curves, Layout, Matern
from srmtool.design.goal import PHASES
from srmtool.firmware.table import Rounded, Table, to_phase
from srmtool.support.arrays import PITCH, Array, periodic_grid
from srmtool.support.errors import LimitError

_MOST_NOISE = 1e-3


@dataclass(frozen=True)
class Coefficients(Rounded):
    """entries: α, (stored signs, coils, centres), in A²/(N·m). mirror: a phase, as in Table."""

    basis: Matern
    entries: Array
    mirror: int | None
    max_torque: float

    @property
    def coils(self) -> int:
        return int(self.entries.shape[1])

    @property
    def bytes(self) -> int:
        return 4 * self.entries.size

    @cached_property
    def noise(self) -> float:
        """How far single-precision sums can stray, relative to the largest f. Large α nearly cancel."""
        kernels, curves = self.basis(periodic_grid(256)), self.entries.reshape(-1, self.basis.size).T
        rounding = 4 * float(np.finfo(np.float32).eps)
        return rounding * float((kernels @ np.abs(curves)).max() / max((kernels @ curves).max(), 1e-30))

    def share(self, angle: Array, sign: int, load: Array) -> Array:
        radians = PITCH / PHASES
        layout = Layout(self.coils, mirror=None if self.mirror is None else self.mirror * radians)
        curves = Curves(self.basis, layout, FULL_LOAD, self.entries[:, None], self.max_torque)
        return curves.share((to_phase(angle) + self.shift) * radians, sign, load)


Firmware = Table | Coefficients


def round_coefficients(curves: Curves) -> Coefficients:
    """Round a Matérn design to floats, refusing one that they cannot carry."""
    assert isinstance(curves.basis, Matern)
    mirror = curves.layout.mirror
    rounded = Coefficients(
        curves.basis,
        curves.coefficients[:, 0].astype(np.float32).astype(float),
        None if mirror is None else int(to_phase(np.array(mirror))),
        curves.max_torque,
    )
    if rounded.noise > _MOST_NOISE:
        raise LimitError(
            "export.form: the coefficients are so large and so nearly cancel that single precision could be "
            f"off by {rounded.noise:.1e} of the peak.\n"
            'Use form = "table", or a shorter design.length_scale, or less smoothness.'
        )
    return rounded
