"""Which entries a table has, and so its bytes, known before it is designed."""

from dataclasses import dataclass

import numpy as np

from srmtool.config.export import EntryType
from srmtool.design.curves import Layout, table_layout
from srmtool.design.pilot import Window
from srmtool.firmware.forms.knots import table_bytes
from srmtool.firmware.forms.rounding import active_stretch
from srmtool.model.symmetry import Symmetry
from srmtool.support.arrays import Array, Mask


@dataclass(frozen=True)
class TableShape:
    """levels: fractions of full torque. windows: where each stored sign may carry current."""

    coils: int
    symmetry: Symmetry
    levels: Array
    windows: list[Window]
    char_bits: int

    @property
    def curves(self) -> int:
        return 1 if self.symmetry.shifted else self.coils

    def layout(self, points: int) -> Layout:
        return table_layout(self.symmetry, self.coils, points)

    def free(self, points: int) -> list[Mask]:
        """Mark, for each stored sign, the entries that may be above zero."""
        if not self.symmetry.shifted and points % self.coils:
            return [np.ones(points, bool)] * len(self.windows)  # the coils' knots drift out of the window
        return [window.free(points) for window in self.windows]

    def bytes(self, points: int, entry_type: EntryType) -> int:
        length = active_stretch(np.array(self.free(points)))[1]
        rows = len(self.windows) * self.curves * len(self.levels)
        return table_bytes(rows * length, len(self.levels), entry_type, self.char_bits)
