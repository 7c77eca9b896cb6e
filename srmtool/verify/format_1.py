"""Seeing edits to a header of format 1.

Format 1 alone carries no checksum, so its text and its numbers are made again and compared.
"""

import numpy as np

from srmtool.firmware.c_text import c_float
from srmtool.firmware.files.label import Label
from srmtool.firmware.forms.coefficients import Coefficients
from srmtool.firmware.forms.form import SAME, Firmware
from srmtool.firmware.forms.table import Table
from srmtool.plan.planner import Planner
from srmtool.support.errors import SrmtoolError
from srmtool.support.templates import render
from srmtool.verify.on_disk import OnDisk

FORMAT_1_FORMS = (Table, Coefficients)
_FEW_ENTRIES = 0.1
_STATED_DIGITS = 0.005  # the banner has three
_ENTRIES = {
    "u8": ("uint8_t", "pgm_read_byte"),
    "u16": ("uint16_t", "pgm_read_word"),
    "f32": ("float", "pgm_read_float"),
}


def format_1_files(firmware: Firmware, label: Label, source_file: bool) -> dict[str, str]:
    """Return the C that holds these numbers, without comments, by file name."""
    assert isinstance(firmware, FORMAT_1_FORMS)
    table = firmware if isinstance(firmware, Table) else None
    entry, counts = table.type if table else "f32", label.encoder_counts or 1
    _, curves, levels, length = table.entries.shape if table else (1, 1, 1, 1)
    strides, left = [], levels - 1
    while left > 1:
        strides.append(left // 2)
        left -= left // 2
    values = {
        "name": label.name,
        "NAME": label.name.upper(),
        "label": label,
        "firmware": firmware,
        "table": table,
        "c_float": c_float,
        "api": "" if source_file else "static inline ",
        "entry_type": _ENTRIES[entry][0],
        "avr_read": _ENTRIES[entry][1],
        "literals": list(map(c_float if entry == "f32" else int, firmware.entries.ravel().tolist())),
        "integer": entry != "f32",
        "mirrored": firmware.mirror is not None,
        "per_count": ((label.teeth << 64) + counts // 2) // counts % 2**64,
        "curves": curves,
        "levels": levels,
        "length": length,
        "over_torque": levels > 1,
        "trimmed": table and length < table.points,
        "strides": strides,
        "curve_stride": levels * length if curves > 1 else 0,
    }

    def text(is_header: bool, has_body: bool) -> str:
        return render(__file__, "format_1.c.j2", is_header=is_header, has_body=has_body, **values)

    header = {f"{label.name}.h": text(True, not source_file)}
    return header | {f"{label.name}.c": text(False, True)} if source_file else header


def has_edited_numbers(found: OnDisk, untouched: Planner) -> bool:
    """Say whether numbers were changed, in the header and the CSV alike.

    untouched: a planner for the fit as format 1 used it. Where its design is that of the header but for a
    few numbers, or has the ripple that the banner states while the header has not, someone edited it.
    """
    held, stated = found.firmware, found.banner.ripple
    if found.aligned != found.banner.aligned:
        return True
    try:
        again = untouched.plan()[1]
    except SrmtoolError:
        return False
    if held.kind != again.kind or held.coils != again.coils or not again.mismatch(held):
        return False
    if isinstance(held, Table) and isinstance(again, Table) and held.entries.shape == again.entries.shape:
        apart = np.abs(held.entries.astype(float) - again.entries) > SAME * again.entries.max()
        if 0 < np.count_nonzero(apart) <= _FEW_ENTRIES * np.count_nonzero(again.entries) + 1:
            return True
    if stated is None:
        return True
    own, of_again = (abs(untouched.judge(one).ripple - stated) for one in (held, again))
    return of_again <= _STATED_DIGITS * stated < own / 2
