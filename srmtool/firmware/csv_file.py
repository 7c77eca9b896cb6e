"""The CSV: every value that the header holds, for every coil and sign, in physical units."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from srmtool.support.arrays import SIGNS, Array


@dataclass(frozen=True)
class Sheet:
    """Column titles, and the numbers under them."""

    titles: list[str]
    rows: Array

    def render(self) -> str:
        lines = (",".join(f"{value:.9g}" for value in row) for row in self.rows.tolist())
        return "\n".join([",".join(self.titles), *lines, ""])

    def place(self, row: int) -> str:
        """Say in words what a row is for."""
        cells = dict(zip(self.titles, self.rows[row], strict=True))
        if {"coil", "angle_elec_deg", "direction"} <= cells.keys():
            return "coil {coil:.0f} at {angle_elec_deg:.4g}° electrical, direction {direction:+.0f}".format(
                **cells
            )
        return ", ".join(f"{title} {cells[title]:.4g}" for title in self.titles[:3])


def sheet_over_angle(title: str, torques: Array, of_sign: Callable[[int], tuple[Array, Array]]) -> Sheet:
    """List values by sign, coil, torque and angle. A single torque gets no column.

    of_sign gives the angles, (coils, points), and the values, (coils, torques, points).
    """
    blocks = []
    for sign in SIGNS:
        angles, values = of_sign(sign)
        for coil, degrees in enumerate(np.degrees(angles).round(6) % 360):
            order = np.argsort(degrees)
            for torque, row in zip(sign * torques + 0.0, values[coil], strict=True):
                columns = np.broadcast_arrays(sign, coil, torque, degrees[order], row[order])
                blocks.append(np.column_stack(columns))
    titles, rows = ["direction", "coil", "torque_nm", "angle_elec_deg", title], np.concatenate(blocks)
    if len(torques) == 1:
        titles.remove("torque_nm")
        rows = np.delete(rows, 2, axis=1)
    return Sheet(titles, rows)
