"""Flux over angle and current, from which the driver gets the flux of any set point."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from srmtool.support.arrays import Integers


@dataclass(frozen=True)
class FluxMap:
    """entries: (stored curves, points, columns). The columns lie at even steps of current, from 0.

    lsb: the Wb of one count of the result. step: from one coil to the next, in entries.
    rate: from a current in counts to a place among the columns, with 16 fraction bits and then 8 more.
    """

    type: Literal["u8", "u16"]
    entries: Integers
    lsb: float
    step: int
    rate: int

    @property
    def bytes(self) -> int:
        return self.entries.size * (1 if self.type == "u8" else 2)

    def lookup(self, phase: Integers, current: Integers) -> Integers:
        """Return the flux in counts for currents in counts, (phases, coils), as the C does."""
        curves, points, _ = self.entries.shape
        coil, position = np.arange(current.shape[1]), ((phase.astype(np.int64) & 0xFFFF) * points)[:, None]
        place, index = current * self.rate >> 8, (position >> 16) - coil * self.step
        wide = self.entries.astype(np.int64) << 8 * (self.type == "u8")

        def at_point(point: Integers) -> Integers:
            low, high = (wide[coil % curves, point % points, (place >> 16) + up] for up in (0, 1))
            return _between(low, high, place)

        return _between(at_point(index), at_point(index + 1), position)


def _between(low: Integers, high: Integers, place: Integers) -> Integers:
    return np.asarray(((low << 16) + (high - low) * (place & 0xFFFF)) >> 16)
