"""An export as it lies on disk."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from srmtool.firmware.c_text import Stored, UnreadableError
from srmtool.firmware.files.read_back import read_firmware
from srmtool.firmware.forms.form import Firmware
from srmtool.firmware.forms.table import Table
from srmtool.firmware.tokens import bare_code
from srmtool.support import sizes
from srmtool.support.errors import InputError
from srmtool.support.files import decode, read_bytes
from srmtool.support.messages import printable
from srmtool.verify.banner import Banner

AGAIN = "Export again."


@dataclass(frozen=True)
class OnDisk:
    """The C files of an export by name, and the numbers that they hold."""

    header: Path
    texts: dict[str, str]
    firmware: Firmware

    @property
    def data_file(self) -> str:
        return printable(self.header.with_name(list(self.texts)[-1]))

    @cached_property
    def banner(self) -> Banner:
        return Banner.of(self.texts[self.header.name])

    @cached_property
    def macros(self) -> dict[str, str]:
        return Stored.of(self.texts[self.header.name], self.header.stem).macros

    @property
    def has_format_1(self) -> bool:
        return self.macros.get("FORMAT") == "1"

    @property
    def aligned(self) -> int | None:
        """The phase at which it has coil 0 aligned."""
        phase = self.macros.get("ALIGNED_PHASE", "")
        return int(phase) if phase.isdecimal() else None


def read_exported(path: Path) -> bytes:
    return read_bytes(path, 2 * sizes.TOML_FILE_BYTES, "Run `srmtool export`.")


def read_text(path: Path) -> str:
    return decode(read_exported(path))


def read_export(directory: Path, name: str) -> OnDisk:
    """Read a header, and its source file if the data are not in the header. Raises InputError."""
    header = directory / f"{name}.h"
    texts = {header.name: read_text(header)}
    if not re.search(r"\bstatic\b", bare_code(texts[header.name])) and header.with_suffix(".c").exists():
        texts[f"{name}.c"] = read_text(header.with_suffix(".c"))
    try:
        firmware = read_firmware("\n".join(texts.values()), name)
        if isinstance(firmware, Table) and firmware.entries.min() < 0:
            raise UnreadableError("an entry of its table is negative")
    except UnreadableError as error:
        raise InputError(f"{printable(header)}: {error}.\n{AGAIN}") from None
    return OnDisk(header, texts, firmware)
