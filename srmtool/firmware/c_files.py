"""Writing the C header, and its source file if one is asked for."""

import textwrap

import numpy as np

from srmtool import __version__
from srmtool.firmware.coefficients import Coefficients, Firmware
from srmtool.firmware.label import Label
from srmtool.firmware.table import FULL_SCALE, ROOT_BITS, Table
from srmtool.firmware.tokens import checksum
from srmtool.support.arrays import Array
from srmtool.support.templates import render

HEADER_FORMAT = 2
C_TYPES = {"u8": "uint8_t", "u16": "uint16_t", "f32": "float"}
_AVR_READS = {"u8": "pgm_read_byte", "u16": "pgm_read_word", "f32": "pgm_read_float"}

Macro = tuple[str, object, str]


def render_c(firmware: Firmware, label: Label) -> dict[str, str]:
    """Return the text of each C file, by file name."""
    entry = firmware.type if isinstance(firmware, Table) else "f32"
    values = {
        "name": label.name,
        "NAME": label.name.upper(),
        "version": __version__,
        "label": label,
        "firmware": firmware,
        "api": "" if label.source_file else "static inline ",
        "macros": _macros(firmware, label),
        "rows": _rows(firmware, entry),
        "entry_type": C_TYPES[entry],
        "avr_read": _AVR_READS[entry],
        "integer": entry != "f32",
        "mirrored": firmware.mirror is not None,
        "per_count": _pitches_per_count(label),
    } | (_table_values(firmware, label) if isinstance(firmware, Table) else _coefficient_values(firmware))
    files = {f"{label.name}.h": render(__file__, "header.h.j2", **values)}
    if label.source_file:
        files[f"{label.name}.c"] = render(__file__, "source.c.j2", **values)
    macro, header = f"{label.name.upper()}_CHECKSUM", f"{label.name}.h"
    sealed = files[header].replace(f"{macro} 0UL", f"{macro} {checksum(files.values(), label.name)}UL")
    return files | {header: sealed}


def c_float(value: float) -> str:
    """Return the shortest C literal for the nearest float."""
    return f"{np.float32(value)!s}f"


def _macros(firmware: Firmware, label: Label) -> list[Macro]:
    macros: list[Macro] = [
        ("COILS", firmware.coils, ""),
        ("TEETH", label.teeth, ""),
        ("MAX_TORQUE_NM", c_float(firmware.max_torque), ""),
        ("ALIGNED_PHASE", f"{label.aligned}u", "where coil 0 is aligned"),
        ("DATA_BYTES", firmware.bytes, ""),
    ]
    if isinstance(firmware, Table) and firmware.type != "f32":
        macros += [
            ("CURRENT_SQ_LSB", c_float(firmware.current_sq_lsb), "A^2 a count"),
            ("CURRENT_LSB", c_float(firmware.current_lsb), "A a count"),
        ]
    if label.encoder_counts:
        macros.append(("ENCODER_COUNTS", f"{label.encoder_counts}UL", "a mechanical turn"))
    macros.append(("FORMAT", HEADER_FORMAT, "the macros from here on describe how the data are stored"))
    macros.append(("CHECKSUM", "0UL", "of the code and the data, for srmtool verify"))
    macros += _table_macros(firmware) if isinstance(firmware, Table) else _coefficient_macros(firmware)
    if firmware.mirror is not None:
        macros.append(
            ("MIRROR_PHASE", f"{firmware.mirror}u", "negative torque reads at this minus the phase")
        )
    if firmware.shift:
        macros.append(("PHASE_SHIFT", f"{firmware.shift}u", "added to the phase, for identification"))
    return macros


def _table_macros(table: Table) -> list[Macro]:
    _, curves, levels, length = table.entries.shape
    return [
        ("SCALE", c_float(table.scale), "A^2/(N m) for an entry of 1"),
        ("POINTS", f"{table.points}u", "entries a pitch"),
        ("LENGTH", f"{length}u", "entries stored a curve; the others are zero"),
        ("CURVES", f"{curves}u", "1 where the coils are shifted copies"),
        ("LEVELS", f"{levels}u", "rows over torque"),
        ("COIL_STEP", f"((uint32_t){table.step}UL)", "from coil to coil, in 1/65536 of an entry"),
        ("FIRST", f"{table.first[0]}u", "the first stored entry"),
        *(("FIRST_NEGATIVE", f"{first}u", "the same for negative torque") for first in table.first[1:]),
    ]


def _coefficient_macros(firmware: Coefficients) -> list[Macro]:
    basis = firmware.basis
    return [
        ("CENTRES", basis.size, "coefficients a curve"),
        ("SMOOTHNESS", basis.smoothness, ""),
        ("LENGTH_SCALE", f"{basis.length_scale!r}f", ""),
        ("KERNEL_RATE", c_float(basis.rate), ""),
    ]


def _table_values(table: Table, label: Label) -> dict[str, object]:
    _, curves, levels, length = table.entries.shape
    # A binary search without a loop: each stride halves the intervals that are left.
    strides, left = [], levels - 1
    while left > 1:
        strides.append(left // 2)
        left -= left // 2
    trimmed = length < table.points
    return {
        "form": "table",
        "over_torque": levels > 1,
        "trimmed": trimmed,
        "strides": strides,
        "curve_stride": levels * length if curves > 1 else 0,
        "next_index": "index + 1u"
        if trimmed
        else f"(index + 1u < {label.name.upper()}_POINTS ? index + 1u : 0u)",
        "root_bits": ROOT_BITS,
    }


def _coefficient_values(firmware: Coefficients) -> dict[str, object]:
    return {"form": "coefficients", "over_torque": False, "ratios": map(c_float, firmware.basis.ratios)}


def _rows(firmware: Firmware, entry: str) -> list[tuple[str, list[str]]]:
    """Return a title and lines of literals for each stored curve."""
    entries: Array = firmware.entries if isinstance(firmware, Table) else firmware.entries[:, :, None]
    rows = []
    for sign, curve, level in np.ndindex(entries.shape[:3]):
        title = ("positive torque", "negative torque")[sign] if len(entries) > 1 else "both signs"
        title += f", coil {curve}" if entries.shape[1] > 1 else ", every coil"
        if isinstance(firmware, Table) and len(firmware.levels) > 1:
            title += f", at {firmware.levels[level] / FULL_SCALE * firmware.max_torque:.4g} N m"
        literals = (
            c_float(value) if entry == "f32" else str(int(value)) for value in entries[sign, curve, level]
        )
        rows.append(
            (
                title,
                [line.rstrip(",") for line in textwrap.wrap(", ".join(literals), 96, break_on_hyphens=False)],
            )
        )
    return rows


def _pitches_per_count(label: Label) -> int:
    counts = label.encoder_counts or 1
    return ((label.teeth << 64) + counts // 2) // counts % 2**64
