"""The paper's form: Matérn coefficients, held as floats and summed by the driver."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from srmtool.config.export import EntryType
from srmtool.design.curves import FULL_LOAD, Curves, Layout, Matern
from srmtool.design.goal import PHASES
from srmtool.firmware.c_text import Stored, c_float, literal_lines, require
from srmtool.firmware.csv_file import Sheet, sheet_over_angle
from srmtool.firmware.forms.form import Firmware, to_phase
from srmtool.firmware.part import Macro
from srmtool.model.symmetry import mirrored_coils
from srmtool.support.arrays import PITCH, Array, periodic_grid
from srmtool.support.errors import LimitError

_MOST_NOISE = 1e-3


@dataclass(frozen=True, kw_only=True)
class Coefficients(Firmware):
    """entries: α, (stored signs, coils, centres), in A²/(N·m)."""

    template = "coefficients.c.j2"
    marker = "CENTRES"

    basis: Matern
    entries: Array

    @classmethod
    def read(cls, stored: Stored) -> Self:
        common = cls.common_fields(stored)
        basis = Matern(stored.whole("CENTRES"), stored.real("LENGTH_SCALE"), stored.whole("SMOOTHNESS"))
        require(basis.length_scale > 0 and basis.smoothness <= 100)
        shape = (2 if common["mirror"] is None else 1, common["coils"], basis.size)
        return cls(basis=basis, entries=stored.array("data")[1].reshape(shape), **common)

    @property
    def entry_type(self) -> EntryType:
        return "f32"

    @property
    def kind(self) -> str:
        return "coefficient"

    @property
    def bytes(self) -> int:
        return 4 * self.entries.size

    @property
    def angle_points(self) -> int:
        return self.basis.size

    @cached_property
    def noise(self) -> float:
        """Large α nearly cancel."""
        kernels, curves = self.basis(periodic_grid(256)), self.entries.reshape(-1, self.basis.size).T
        rounding = 4 * float(np.finfo(np.float32).eps)
        return rounding * float((kernels @ np.abs(curves)).max() / max((kernels @ curves).max(), 1e-30))

    def share(self, angle: Array, sign: int, load: Array) -> Array:
        radians = PITCH / PHASES
        layout = Layout(self.coils, mirror=None if self.mirror is None else self.mirror * radians)
        curves = Curves(self.basis, layout, FULL_LOAD, self.entries[:, None], self.max_torque)
        return curves.share((to_phase(angle) + self.shift) * radians, sign, load)

    def describe(self) -> str:
        mirrored = ", signs mirrored" * (self.mirror is not None)
        return f"{self.bytes:,} bytes: {self.basis.size} float coefficients a coil{mirrored}"

    def sheet(self) -> Sheet:
        return sheet_over_angle("alpha_a2_per_nm", FULL_LOAD, self._centres)

    def storage_macros(self) -> list[Macro]:
        return [
            Macro("CENTRES", f"{self.basis.size}u", "coefficients a curve"),
            Macro("SMOOTHNESS", self.basis.smoothness),
            Macro("LENGTH_SCALE", f"{self.basis.length_scale!r}f"),
            Macro("KERNEL_RATE", c_float(self.basis.rate)),
            *super().storage_macros(),
        ]

    def template_values(self) -> dict[str, object]:
        rows = [
            (self.curve_title(sign, coil, self.coils), literal_lines(self.entries[sign, coil], "f32"))
            for sign, coil in np.ndindex(self.entries.shape[:2])
        ]
        return {"rows": rows, "ratios": [c_float(ratio) for ratio in self.basis.ratios]}

    def _centres(self, sign: int) -> tuple[Array, Array]:
        centres, alpha = periodic_grid(self.basis.size), self.entries[0 if sign > 0 else -1]
        if sign < 0 and self.mirror is not None:
            centres, alpha = self.mirror * PITCH / PHASES - centres, alpha[mirrored_coils(self.coils)]
        return np.tile(centres - self.shift * PITCH / PHASES, (self.coils, 1)), alpha[:, None]


def round_coefficients(curves: Curves) -> Coefficients:
    """Round a Matérn design to floats, refusing one that they cannot carry."""
    assert isinstance(curves.basis, Matern)
    mirror = curves.layout.mirror
    rounded = Coefficients(
        basis=curves.basis,
        entries=curves.coefficients[:, 0].astype(np.float32).astype(float),
        coils=curves.layout.coils,
        max_torque=curves.max_torque,
        mirror=None if mirror is None else int(to_phase(np.array(mirror))),
    )
    if rounded.noise > _MOST_NOISE:
        raise LimitError(
            "export.form: the coefficients are so large and so nearly cancel that single precision could be "
            f"off by {rounded.noise:.1e} of the peak.\n"
            'Use form = "table", or a shorter design.length_scale, or less smoothness.'
        )
    return rounded
