"""Clean samples in SI units, with angles in electrical radians."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from srmtool.config.sources import DataFile
from srmtool.data.reading import Reading
from srmtool.support.arrays import Array, Integers, Mask
from srmtool.support.digest import digest


@dataclass(frozen=True)
class Samples:
    """The rows of one file, all of the same length.

    In a log, `current` has a column for each coil and `value` is the load with the sign of the run.
    Coupled data have such currents too, and as `value` the torque and each coil's flux, NaN where unknown.
    Pulses and inductance are held as flux; where no current is known it is that at 1 A.
    motor: a label for each row, if any. tooth: the file's own tooth numbers, if any.
    keys: as the config has them. readings: the same in full, for each file that the samples are from.
    """

    name: str
    keys: DataFile
    angle: Array
    current: Array
    value: Array
    coil: Integers
    line: Integers
    motor: Integers | None = None
    motor_names: tuple[str, ...] = ()
    tooth: Integers | None = None
    current_known: bool = True
    readings: tuple[Reading, ...] = ()

    @property
    def quantity(self) -> str:
        return "flux" if self.keys.quantity in ("inductance", "pulse") else self.keys.quantity

    def select(self, rows: Mask | Integers) -> Self:
        """Return some of the rows."""
        if rows.dtype == bool and rows.all():
            return self
        arrays: dict[str, Any]
        arrays = {name: array[rows] for name, array in vars(self).items() if isinstance(array, np.ndarray)}
        return replace(self, **arrays)

    def digest(self) -> str:
        """Hash the numbers and not the bytes, so that line ends, encoding and units make no difference."""
        arrays = (self.angle, self.current, self.value, self.coil, self.motor, self.tooth)
        numbers = (b"" if one is None else (one.astype("<f4") + np.float32(0)).tobytes() for one in arrays)
        known = (self.keys.aligned_at is not None, self.keys.load_nm is not None, self.current_known)
        return digest(self.quantity, self.motor_names, known, *numbers)
