"""What the C of a format 1 header must be.

Format 1 alone carries no checksum, so its text is the only way to see an edit. No later format needs this.
"""

from srmtool.firmware.c_text import c_float
from srmtool.firmware.files.label import Label
from srmtool.firmware.forms.coefficients import Coefficients
from srmtool.firmware.forms.form import Firmware
from srmtool.firmware.forms.table import Table
from srmtool.support.templates import render

FORMAT_1_FORMS = (Table, Coefficients)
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
