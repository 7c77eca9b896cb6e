"""The CSV: every value that the header holds, for every coil and sign, in physical units."""

from dataclasses import dataclass

import numpy as np

from srmtool.design.goal import PHASES
from srmtool.firmware.coefficients import Coefficients, Firmware
from srmtool.firmware.table import FULL_SCALE, Table
from srmtool.model.symmetry import mirrored_coils
from srmtool.support.arrays import PITCH, SIGNS, Array, periodic_grid


@dataclass(frozen=True)
class Sheet:
    """Column titles, and the numbers under them: direction and coil first, angle and value last."""

    titles: list[str]
    rows: Array


def sheet_of(firmware: Firmware) -> Sheet:
    """List the entries with symmetry and left-out zeros written out."""
    levels = firmware.levels if isinstance(firmware, Table) else (FULL_SCALE,)
    blocks = []
    for sign in SIGNS:
        angles, values = (
            firmware.entry_angles(sign) if isinstance(firmware, Table) else _centres(firmware, sign)
        )
        for coil, degrees in enumerate(np.degrees(angles).round(6) % 360):
            order = np.argsort(degrees)
            for level, row in zip(levels, values[coil], strict=True):
                torque = sign * level / FULL_SCALE * float(np.float32(firmware.max_torque)) + 0.0
                blocks.append(
                    np.column_stack(np.broadcast_arrays(sign, coil, torque, degrees[order], row[order]))
                )
    value = "current_sq_a2_per_nm" if isinstance(firmware, Table) else "alpha_a2_per_nm"
    titles, rows = ["direction", "coil", "torque_nm", "angle_elec_deg", value], np.concatenate(blocks)
    if len(levels) == 1:
        titles.remove("torque_nm")
        rows = np.delete(rows, 2, axis=1)
    return Sheet(titles, rows)


def render_csv(firmware: Firmware) -> str:
    """Return the CSV's text."""
    sheet = sheet_of(firmware)
    lines = (",".join(f"{value:.9g}" for value in row) for row in sheet.rows.tolist())
    return "\n".join([",".join(sheet.titles), *lines, ""])


def _centres(firmware: Coefficients, sign: int) -> tuple[Array, Array]:
    centres = periodic_grid(firmware.basis.size)
    alpha = firmware.entries[0 if sign > 0 else -1]
    if sign < 0 and firmware.mirror is not None:
        centres, alpha = firmware.mirror * PITCH / PHASES - centres, alpha[mirrored_coils(firmware.coils)]
    return np.tile(centres - firmware.shift * PITCH / PHASES, (firmware.coils, 1)), alpha[:, None]
