"""Reading generated C back into the numbers that it holds."""

import re

import numpy as np

from srmtool.design.curves import Matern
from srmtool.firmware.c_files import C_TYPES, HEADER_FORMAT
from srmtool.firmware.coefficients import Coefficients, Firmware
from srmtool.firmware.table import FULL_SCALE, TOP_ENTRY, Table
from srmtool.firmware.tokens import bare_code
from srmtool.support import sizes
from srmtool.support.arrays import Array


class UnreadableError(Exception):
    """The C is not in the shape that srmtool writes."""


def stated_inputs(text: str) -> str | None:
    """Return the hash of the inputs from a file's banner."""
    found = re.search(r"from inputs ([0-9a-f]{16})", text)
    return found and found[1]


def read_macros(text: str, name: str) -> dict[str, str]:
    """Return the numbers that the macros with the motor's prefix start with."""
    pattern = rf"#define {name.upper()}_(\w+) +[(]*(?:uint32_t[)])?(\d[\d.e+-]*)"
    return dict(re.findall(pattern, bare_code(text)))


def read_firmware(text: str, name: str) -> Firmware:
    """Return what a header, followed by its source file if it has one, holds."""
    code, macros = bare_code(text), read_macros(text, name)
    try:
        if int(macros["FORMAT"]) > HEADER_FORMAT:
            raise UnreadableError(f"it has format {macros['FORMAT']}, from a newer srmtool")
        return _firmware(code, name, macros)
    except KeyError as error:
        raise UnreadableError(f"the macro {name.upper()}_{error.args[0]} is missing or no number") from None
    except (ValueError, OverflowError):
        raise UnreadableError("its data do not have the length or the form that its macros state") from None


def _firmware(code: str, name: str, macros: dict[str, str]) -> Firmware:
    c_type, entries = _array(code, f"{name}_data")
    coils, max_torque = int(macros["COILS"]), float(macros["MAX_TORQUE_NM"])
    mirror = int(macros["MIRROR_PHASE"]) % 65536 if "MIRROR_PHASE" in macros else None
    signs, shift = 2 if mirror is None else 1, int(macros.get("PHASE_SHIFT", 0)) % 65536
    _require(1 <= coils <= sizes.COILS and 0 < max_torque < 1e30 and np.abs(entries).max() < 1e38)
    if "CENTRES" in macros:
        basis = Matern(int(macros["CENTRES"]), float(macros["LENGTH_SCALE"]), int(macros["SMOOTHNESS"]))
        _require(basis.length_scale > 0 and basis.smoothness <= 100)
        return Coefficients(basis, entries.reshape(signs, coils, basis.size), mirror, max_torque, shift=shift)
    entry_type = next(key for key in TOP_ENTRY if C_TYPES[key] == c_type)
    points, length, rows = int(macros["POINTS"]), int(macros["LENGTH"]), int(macros["LEVELS"])
    starts = _array(code, f"{name}_levels")[1][::2] if rows > 1 else np.empty(0)
    levels = (*map(int, starts), FULL_SCALE)
    first = tuple(int(macros[key]) % 65536 for key in ("FIRST", "FIRST_NEGATIVE")[:signs])
    scale, step = float(macros["SCALE"]), int(macros["COIL_STEP"])
    _require(length <= points <= sizes.POINTS and len(levels) == rows and all(np.diff(levels) > 0))
    _require(scale < 1e38 and step < 2**32)
    entries = entries.reshape(signs, int(macros["CURVES"]), rows, length)
    scale = float(np.float32(scale))
    return Table(
        entry_type, entries, scale, coils, points, first, step, mirror, levels, max_torque, shift=shift
    )


def _array(code: str, name: str) -> tuple[str, Array]:
    found = re.search(rf"(uint8_t|uint16_t|float)\s+{name}\s*\[\d+\][^={{]*=\s*{{([^}}]*)}}", code)
    if not found:
        raise UnreadableError(f"the array {name} is missing")
    values = np.array([float(item.strip().rstrip("fu")) for item in found[2].split(",") if item.strip()])
    _require(bool(np.all(np.abs(values) < 1e38)))
    return found[1], values.astype(np.float32).astype(float)


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError
