"""NAME_arrays.h: a current map as plain C arrays."""

from srmtool import __version__
from srmtool.firmware.c_text import Stored, UnreadableError, comment_lines, literal_lines
from srmtool.firmware.files.label import Label
from srmtool.firmware.forms.current_map import CurrentMap
from srmtool.firmware.tokens import sealed
from srmtool.support.arrays import Array
from srmtool.support.templates import render

_SIZE_MACROS = {"angle_elec_deg": "ANGLES", "torque_nm": "TORQUES", "speed_rpm": "SPEEDS"}


def arrays_stem(label: Label) -> str:
    """Return the stem of the files' names, which is also the prefix of their macros."""
    return f"{label.name}_arrays"


def arrays_names(label: Label) -> list[str]:
    return [f"{arrays_stem(label)}.{kind}" for kind in ("hc" if label.source_file else "h")]


def render_arrays(currents: CurrentMap, label: Label, shifted: bool) -> dict[str, str]:
    """Return the text of each C file, by file name."""
    stem = arrays_stem(label)
    sizes = [f"{stem.upper()}_{_SIZE_MACROS[name]}" for name in currents.breakpoints]
    sizes.append(f"{stem.upper()}_COILS")
    indices = {name: [size] for name, size in zip(currents.breakpoints, sizes, strict=False)}
    values = {
        "stem": stem,
        "version": __version__,
        "label": label,
        "shifted": shifted,
        "warnings": [comment_lines(warning) for warning in label.warnings],
        "sizes": dict(zip(sizes, currents.current_a.shape, strict=True)),
        "indices": indices | {"current_a": sizes},
        "initialisers": {name: "\n".join(_braced(array)) for name, array in currents.variables.items()},
    }
    files = {
        name: render(__file__, "arrays.c.j2", is_header=name.endswith(".h"), **values)
        for name in arrays_names(label)
    }
    return sealed(files, stem)


def read_arrays(text: str, label: Label, like: CurrentMap) -> dict[str, Array]:
    """Return those of a map's variables that the C holds in their full length."""
    stored, held = Stored.of(text, label.name), {}
    for name, wanted in like.variables.items():
        try:
            held[name] = stored.array(name)[1].reshape(wanted.shape)
        except (UnreadableError, ValueError):
            continue
    return held


def _braced(array: Array) -> list[str]:
    """Return the lines between an initialiser's outer braces."""
    if array.ndim == 1:
        return literal_lines(array, "f32")
    if array.ndim == 2:
        return ["{ " + " ".join(literal_lines(row, "f32")).rstrip(",") + " }," for row in array]
    return [line for inner in array for line in ["{", *(f"    {one}" for one in _braced(inner)), "},"]]
