"""From a file of any format to a table."""

import re
from pathlib import Path

from srmtool.config.sources import DataFile
from srmtool.data.files.text import read_text
from srmtool.data.table import Table, refuse
from srmtool.support import sizes
from srmtool.support.files import read_bytes
from srmtool.support.messages import printable


def read_table(path: Path, keys: DataFile) -> tuple[Table, DataFile]:
    """Read a file, whose first bytes tell its format. A file of variables may complete the keys."""
    name = printable(path)
    content = read_bytes(path, sizes.DATA_FILE_BYTES, "Check the path, which is relative to the config.")
    kind = _format_of(path, content)
    for key, applies in (("sheet", kind == "workbook"), ("variable", kind in ("matlab", "numpy", "script"))):
        if keys.given(key) and not applies:
            refuse(name, f"a file of this format has no {key}s.", f"Remove {key}.")
    if kind == "text":
        return read_text(name, content, keys), keys
    if kind == "workbook":
        from srmtool.data.files.workbook import read_workbook

        return read_workbook(name, content, keys), keys
    from srmtool.data.files.arrays import read_matlab, read_numpy
    from srmtool.data.files.script import read_script
    from srmtool.data.files.variables import table_from_variables

    read = {"matlab": read_matlab, "numpy": read_numpy, "script": read_script}[kind]
    return table_from_variables(read(name, content), keys)


def _format_of(path: Path, content: bytes) -> str:
    suffix, is_zip = path.suffix.lower(), content.startswith(b"PK\x03\x04")
    first_member = content[30 : 30 + int.from_bytes(content[26:28], "little")]
    if content.startswith(b"\x93NUMPY") or (is_zip and first_member.endswith(b".npy")):
        return "numpy"
    if is_zip or content.startswith(b"\xd0\xcf\x11\xe0"):
        return "workbook"
    if re.match(rb"MATLAB \d\.\d MAT", content) or (suffix == ".mat" and b"\0" in content[:20]):
        return "matlab"
    return (
        "script" if suffix == ".m" and re.search(rb"=(?:[^\n\[]{0,80}[*(])?[\s\0.]*\[", content) else "text"
    )
