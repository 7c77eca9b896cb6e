"""Checking the files of export.also against the header on disk."""

from functools import partial

from srmtool.config.export import Export
from srmtool.firmware.c_text import Stored
from srmtool.firmware.files.arrays_files import arrays_names, arrays_stem, read_arrays
from srmtool.firmware.files.label import Label
from srmtool.firmware.files.mat_file import read_mat
from srmtool.firmware.forms.current_map import CurrentMap, as_given
from srmtool.firmware.tokens import checksum
from srmtool.support.errors import InputError
from srmtool.support.isolation import run_isolated
from srmtool.support.messages import printable
from srmtool.verify.on_disk import AGAIN, OnDisk, read_exported, read_text
from srmtool.verify.verdict import Check


def check_also(found: OnDisk, label: Label, keys: Export) -> list[Check]:
    """Return a check for each kind of file that is asked for."""
    checks = []
    for kind in dict.fromkeys(keys.also):
        wrong = _wrong_mat if kind == "mat" else _wrong_arrays
        try:
            problem = wrong(found, label, found.firmware.current_map(keys))
            if problem and not wrong(found, label, found.firmware.current_map(as_given(keys))):
                problem = None
        except InputError as error:
            problem = str(error).split("\n")[0]
        fine = "the MAT-file agrees" if kind == "mat" else "the plain arrays agree"
        checks.append(
            Check(kind, not problem, f"{problem} {AGAIN}" if problem else f"{fine} with the header")
        )
    return checks


def _wrong_mat(found: OnDisk, label: Label, wanted: CurrentMap) -> str | None:
    path = found.header.with_name(f"{label.name}.mat")
    try:
        held = run_isolated(partial(read_mat, read_exported(path)), 60)
    except (ChildProcessError, TimeoutError):
        held = {}
    mismatch = wanted.mismatch(held) if held else "it is damaged, or no MAT-file"
    return mismatch and f"{printable(path)}: {mismatch}."


def _wrong_arrays(found: OnDisk, label: Label, wanted: CurrentMap) -> str | None:
    paths = [found.header.with_name(name) for name in arrays_names(label)]
    texts, stem = [read_text(path) for path in paths], arrays_stem(label)
    if mismatch := wanted.mismatch(read_arrays(texts[-1], label, wanted)):
        return f"{printable(paths[-1])}: {mismatch}."
    if Stored.of(texts[0], stem).macros.get("CHECKSUM") != str(checksum(texts, stem)):
        return f"{' or '.join(map(printable, paths))}: it was edited, and no longer matches its checksum."
    return None
