"""Writing the C header, and its source file if one is asked for."""

from srmtool import __version__
from srmtool.firmware.c_text import C_TYPES, c_float, comment_lines
from srmtool.firmware.files.label import Label
from srmtool.firmware.forms.current_table import CurrentTable
from srmtool.firmware.forms.encoder import Encoder
from srmtool.firmware.forms.form import Firmware
from srmtool.firmware.loop.part import LoopPart
from srmtool.firmware.part import Macro, Part
from srmtool.firmware.tokens import sealed
from srmtool.support.templates import render

HEADER_FORMAT = 2


def parts_of(firmware: Firmware, label: Label) -> list[Part]:
    """Return all that a header holds."""
    encoder = [Encoder(label.teeth, label.encoder_counts)] if label.encoder_counts else []
    parts = [*firmware.parts, *encoder]
    if isinstance(firmware, CurrentTable) and firmware.loop and label.unit:
        parts.append(LoopPart(firmware, label.unit))
    return [*parts, *filter(None, [label.tracker])]


def render_c(firmware: Firmware, label: Label) -> dict[str, str]:
    """Return the text of each C file, by file name."""
    parts = parts_of(firmware, label)
    values: dict[str, object] = {
        "name": label.name,
        "NAME": label.name.upper(),
        "api": "" if label.source_file else "static inline ",
        "firmware": firmware,
        "c_types": C_TYPES,
    }
    code, types = [], []
    for part in parts:
        own = values | part.template_values() | {"part": part}
        code.append(render(__file__, part.template, **own))
        types += [render(__file__, part.types_template, **own)] if part.types_template else []
    values |= {
        "version": __version__,
        "label": label,
        "warnings": [comment_lines(warning) for warning in label.warnings],
        "macros": _macros(firmware, parts, label),
        "functions": [function for part in parts for function in part.functions()],
        "types": types,
        "code": "\n".join(code),
    }
    files = {f"{label.name}.h": render(__file__, "header.h.j2", **values)}
    if label.source_file:
        files[f"{label.name}.c"] = render(__file__, "source.c.j2", **values)
    return sealed(files, label.name)


def _macros(firmware: Firmware, parts: list[Part], label: Label) -> list[Macro]:
    return [
        Macro("COILS", firmware.coils),
        Macro("TEETH", label.teeth),
        Macro("MAX_TORQUE_NM", c_float(firmware.max_torque)),
        Macro("ALIGNED_PHASE", f"{label.aligned}u", "where coil 0 is aligned"),
        Macro("DATA_BYTES", firmware.bytes),
        *(macro for part in parts for macro in part.macros()),
        Macro("FORMAT", HEADER_FORMAT, "the macros from here on describe how the data are stored"),
        Macro("CHECKSUM", "0UL", "of the code and the data, for srmtool verify"),
        *(macro for part in parts for macro in part.storage_macros()),
    ]
