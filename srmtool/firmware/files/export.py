"""Which files an export has, and the order in which they are written."""

from pathlib import Path

from srmtool.config.export import Export
from srmtool.firmware.files.arrays_files import render_arrays
from srmtool.firmware.files.c_files import render_c
from srmtool.firmware.files.depfile import render_depfile
from srmtool.firmware.files.label import Label
from srmtool.firmware.files.mat_file import render_mat
from srmtool.firmware.forms.form import Firmware
from srmtool.support.files import write_files


def possible_paths(directory: Path, name: str) -> list[Path]:
    """Return every file that an export may have."""
    return [directory / f"{name}{end}" for end in (".h", ".c", ".csv", ".mat", "_arrays.h", "_arrays.c")]


def write_export(
    firmware: Firmware, label: Label, keys: Export, directory: Path, depfile: Path | None, inputs: list[Path]
) -> list[Path]:
    """Write the files, never over one of the inputs, and return their paths with the header's first."""
    files: dict[str, str | bytes] = {
        **render_c(firmware, label),
        f"{label.name}.csv": firmware.sheet().render(),
    }
    if "mat" in keys.also:
        files[f"{label.name}.mat"] = render_mat(firmware.current_map(keys), label)
    if "arrays" in keys.also:
        files |= render_arrays(firmware.current_map(keys), label, shifted=bool(firmware.shift))
    outputs = {directory / name: content for name, content in files.items()}
    rule = [(depfile, render_depfile(next(iter(outputs)), inputs))] if depfile else []
    # The header goes last: build tools take its date as the sign that all is done.
    write_files([*rule, *reversed(outputs.items())], inputs)
    return list(outputs)
