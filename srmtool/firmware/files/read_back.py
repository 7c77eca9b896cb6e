"""The output forms, and reading generated C back into the one that it holds."""

import re

from srmtool.firmware.c_text import Stored, UnreadableError
from srmtool.firmware.files.c_files import HEADER_FORMAT
from srmtool.firmware.forms.angle_table import AngleTable
from srmtool.firmware.forms.coefficients import Coefficients
from srmtool.firmware.forms.current_table import CurrentTable
from srmtool.firmware.forms.form import Firmware
from srmtool.firmware.forms.root_table import RootTable
from srmtool.firmware.forms.table import Table

# A header is of the first form whose marker it defines.
FORMS: tuple[type[Firmware], ...] = (AngleTable, CurrentTable, Coefficients, RootTable, Table)


def banner_word(text: str, after: str) -> str | None:
    """Return the word that follows a phrase of a file's banner, wherever a formatter broke its lines."""
    found = re.search(r"[\s*]+".join([*after.split(), r"([\w.+]*\w)"]), text)
    return found and found[1]


def read_firmware(text: str, name: str) -> Firmware:
    """Return what a header, followed by its source file if it has one, holds."""
    stored = Stored.of(text, name)
    try:
        if stored.whole("FORMAT") > HEADER_FORMAT:
            raise UnreadableError(f"it has format {stored.whole('FORMAT')}, from a newer srmtool")
        for form in FORMS:
            if form.marker in stored.macros:
                return form.read(stored)
        raise UnreadableError("its macros describe no form that this srmtool knows")
    except (ValueError, OverflowError):
        raise UnreadableError("its data do not have the length or the form that its macros state") from None
