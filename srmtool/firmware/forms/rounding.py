"""From a designed table to the one that the driver holds."""

import numpy as np

from srmtool.config.export import EntryType, Export
from srmtool.design.curves import Curves
from srmtool.firmware.forms.form import FULL_SCALE, to_phase
from srmtool.firmware.forms.root_table import RootTable
from srmtool.firmware.forms.table import Table
from srmtool.support.arrays import PITCH, Mask, largest_gap

_TOP_ENTRY: dict[EntryType, int] = {"u8": 255, "u16": 65535, "f32": 1}


def round_table(curves: Curves, entry_type: EntryType, keys: Export) -> Table:
    """Round a table's entries to their type, and leave out the stretch where they are all zero."""
    layout, points = curves.layout, curves.basis.size
    form = RootTable if keys.form == "currents" and entry_type != "f32" else Table
    values = form.stored_values(curves.coefficients.swapaxes(1, 2))
    scale = float(np.float32(max(values.max(), 1e-30) / _TOP_ENTRY[entry_type]))
    if entry_type == "f32":
        # What the solver leaves of a zero differs between machines, and must not decide the length.
        entries = np.where(values > 1e-6 * scale, values / scale, 0).astype(np.float32).astype(float)
    else:
        entries = np.minimum(np.rint(values / scale), _TOP_ENTRY[entry_type])
    first, length = active_stretch(entries.max(axis=(1, 2)) > 0)
    kept = [np.roll(sign, -start, axis=-1)[..., :length] for sign, start in zip(entries, first, strict=True)]
    return form(
        type=entry_type,
        entries=np.array(kept),
        scale=scale,
        points=points,
        first=first,
        step=round(layout.step / PITCH * points * 65536) % (points << 16),
        levels=tuple(round(level * FULL_SCALE) for level in curves.levels),
        coils=layout.coils,
        max_torque=curves.max_torque,
        mirror=None if layout.mirror is None else int(to_phase(np.array(layout.mirror))),
        char_bits=keys.char_bits,
    )


def active_stretch(used: Mask) -> tuple[tuple[int, ...], int]:
    """Return each sign's first stored entry and the common length, with a zero kept at both ends."""
    points = used.shape[1]
    gaps = [largest_gap(np.flatnonzero(row) * 1.0, points) if row.any() else (points, 1) for row in used]
    length = points - int(min(width for width, _ in gaps)) + 3
    if length >= points:
        return (0,) * len(used), points
    return tuple((int(end) - 1) % points for _, end in gaps), length
