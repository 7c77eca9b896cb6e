"""Workbooks: xlsx, xls and ods.

calamine reads all three, but gives a formula without a value, and an error, as an empty cell. So it is used
for ods alone.
"""

import io
import re
import zipfile
from collections.abc import Iterable
from functools import lru_cache, partial
from typing import Any

from srmtool.data.files.cells import Cell, to_cell
from srmtool.data.table import check_shape, refuse, refusing_damage
from srmtool.data.units import DEFAULT_UNITS, find_unit, kind_of
from srmtool.support import sizes
from srmtool.support.isolation import run_isolated

Sheet = list[list[Cell]]


def read_workbook(name: str, content: bytes) -> tuple[dict[str, Sheet], list[str]]:
    """Return the sheets, and the text of number formats that could not be put in their cells."""
    with refusing_damage(name, "workbook", "Save it again, or as CSV."):
        return _read_zipped(name, content) if content.startswith(b"PK") else (_read_xls(name, content), [])


def _read_zipped(name: str, content: bytes) -> tuple[dict[str, Sheet], list[str]]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _check_size(name, sum(member.file_size for member in archive.infolist()))
        members = archive.namelist()
        if "content.xml" in members:
            _check_ods_shape(name, xml := archive.read("content.xml"))
            literals = re.findall(r"<number:text>([^<]{1,40})<", xml.decode(errors="replace"))
            # Compiled code that can abort on a damaged file.
            return run_isolated(partial(_read_ods, name, content), 60), literals
        if "[Content_Types].xml" not in members:
            refuse(name, "this is a zip archive, and no workbook.", "Unpack it, and name the file in it.")
        has_formulas = any(b"f>" in archive.read(member) for member in members if "worksheets/" in member)
    return _read_xlsx(name, content, has_formulas), []


def _read_xlsx(name: str, content: bytes, has_formulas: bool) -> dict[str, Sheet]:
    import openpyxl

    def worksheets(data_only: bool) -> list[Any]:
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some writers state a wrong size
        return list(book.worksheets)

    def saved(cell: Any) -> object:
        if cell.value is None:
            return " " if cell.data_type == "str" else None  # a formula that gives ""
        return _as_shown(cell.value, cell.number_format)

    sheets = {one.title: _cells(name, (map(saved, row) for row in one.rows)) for one in worksheets(True)}
    for sheet in worksheets(False) if has_formulas else []:
        _mark_unsaved(sheets[sheet.title], sheet.rows)
    return sheets


def _mark_unsaved(saved: Sheet, written: Iterable[Iterable[Any]]) -> None:
    """Put each formula that has no value in its cell. Some libraries save every formula as 0."""
    formulas = {
        (row, column): cell.value if isinstance(cell.value, str) else "=an array formula"
        for row, cells in enumerate(written)
        for column, cell in enumerate(cells)
        if cell.data_type == "f"
    }
    all_zero = len(formulas) > 8 and all(saved[row][column] == 0 for row, column in formulas)
    for (row, column), formula in formulas.items():
        if all_zero or saved[row][column] == "":
            saved[row][column] = formula if len(formula) > 1 else "=a shared formula"


def _read_xls(name: str, content: bytes) -> dict[str, Sheet]:
    import xlrd

    _check_size(name, len(content))

    def value(cell: xlrd.sheet.Cell) -> object:
        # xlrd gives an error cell's code, and a truth value, as a plain number.
        if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN):
            return "#N/A"
        shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _as_shown(cell.value, shown and shown.format_str)

    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), ragged_rows=True, formatting_info=True
    )
    return {one.name: _cells(name, (map(value, row) for row in one.get_rows())) for one in book.sheets()}


def _check_ods_shape(name: str, xml: bytes) -> None:
    """A few bytes can repeat a cell a million times, and calamine would make every copy."""
    row = column = width = 0
    for tag in re.finditer(rb"<table:(table|table-row|(?:covered-)?table-cell)[\s/>][^<]*", xml):
        repeated = re.search(rb'-repeated="(\d{1,18})"', tag[0])
        repeats = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            row = width = 0
        elif tag[1] == b"table-row":
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value-type" in tag[0]:
                width = max(width, column)
                check_shape(name, row, width)
                _check_cells(name, row * width)


def _read_ods(name: str, content: bytes) -> dict[str, Sheet]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = map(book.get_sheet_by_name, book.sheet_names)
    return {sheet.name: _cells(name, sheet.to_python(skip_empty_area=False)) for sheet in sheets}


def _as_shown(value: object, number_format: str | None) -> object:
    """Return a number with the unit of its format, as in `0.0 "Ncm"`, unless that is the usual one."""
    unit = _unit_in(number_format) if number_format and type(value) in (int, float) else ""
    return f"{value:.16e} {unit}" if unit else value


@lru_cache(maxsize=256)
def _unit_in(number_format: str) -> str:
    positive = number_format.split(";")[0]
    text = "".join(quoted or escaped for quoted, escaped in re.findall(r'"([^"]*)"|\\(.)', positive)).strip()
    # A comma after the digits shows thousands, so the unit is then not that of the number held.
    shows_thousands, kind = re.search(r"[0#],+(?![0#,])", positive), kind_of(text) or ""
    if shows_thousands or kind not in (*DEFAULT_UNITS, "ampere-turns"):
        return ""
    return "" if (unit := find_unit(text)) and unit.is_default(kind) else text


def _cells(name: str, rows: Iterable[Iterable[object]]) -> Sheet:
    def cell(value: object) -> Cell:
        return to_cell(str(value)) if type(value) in (int, float) else "" if value is None else str(value)

    sheet: Sheet = []
    held = 0
    for row in rows:
        sheet.append(list(map(cell, row)))
        check_shape(name, len(sheet), len(sheet[-1]))
        _check_cells(name, held := held + max(len(sheet[-1]), 8))  # an empty row takes room too
    return sheet


def _check_cells(name: str, cells: int) -> None:
    if cells > sizes.SHEET_CELLS:
        cause = f"a sheet spans more than the limit of {sizes.SHEET_CELLS:,} cells."
        refuse(name, cause, "Delete stray cells far from the table, or save the sheet as CSV.")


def _check_size(name: str, size: int) -> None:
    if size > sizes.WORKBOOK_BYTES:
        limit = sizes.WORKBOOK_BYTES // 2**20
        refuse(name, f"the workbook unpacks to more than the limit of {limit} MiB.", "Save the sheet as CSV.")
