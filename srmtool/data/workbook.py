"""Excel workbooks, old and new."""

import io
import warnings
import zipfile
from collections.abc import Iterable

from srmtool.config.sources import DataFile
from srmtool.data.table import Cell, Table, check_shape, is_data, refuse, table_from_rows, to_cell
from srmtool.support import sizes
from srmtool.support.errors import InputError
from srmtool.support.messages import printable

Sheets = dict[str, list[list[Cell]]]


def read_workbook(name: str, content: bytes, keys: DataFile) -> Table:
    """Read the sheet that the keys name, or the only one that holds numbers."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sheets = _read_xlsx(name, content) if content.startswith(b"PK") else _read_xls(name, content)
    except InputError:
        raise
    except Exception as error:  # both libraries raise whatever a damaged file trips over
        refuse(name, f"the workbook cannot be read ({printable(error)[:80]}).", "Save it again, or as CSV.")
    titles = list(sheets)
    listed = printable(", ".join(map(repr, titles)))
    if keys.sheet is None:
        candidates = [title for title in titles if any(map(is_data, sheets[title]))]
        if len(candidates) > 1:
            found = printable(", ".join(map(repr, candidates)))
            refuse(name, f"several sheets hold numbers: {found}.", "Choose one with sheet.")
        title = candidates[0] if candidates else ""
    elif keys.sheet in titles:
        title = str(keys.sheet)
    elif isinstance(keys.sheet, int) and keys.sheet <= len(titles):
        title = titles[keys.sheet - 1]
    else:
        refuse(name, f"there is no sheet {keys.sheet!r}.", f"Set sheet to one of {listed}.")
    where = f"{name}, sheet {printable(title)}" if title else name
    return table_from_rows(where, enumerate(sheets.get(title, []), start=1), keys)


def _read_xlsx(name: str, content: bytes) -> Sheets:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _check_size(name, sum(member.file_size for member in archive.infolist()))
    sheets = {}
    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()  # some writers state a wrong size
        sheets[sheet.title] = _cells(name, sheet.iter_rows(values_only=True))
    return sheets


def _read_xls(name: str, content: bytes) -> Sheets:
    import xlrd

    _check_size(name, len(content))

    def value(cell: xlrd.sheet.Cell) -> object:
        # xlrd gives an error cell's code, and a truth value, as a plain number.
        return "#N/A" if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN) else cell.value

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
    return {
        sheet.name: _cells(name, (map(value, row) for row in sheet.get_rows())) for sheet in book.sheets()
    }


def _cells(name: str, rows: Iterable[Iterable[object]]) -> list[list[Cell]]:
    cells: list[list[Cell]] = []
    for row in rows:
        cells.append(["" if value is None else to_cell(str(value)) for value in row])
        check_shape(name, len(cells), len(cells[-1]))
    return cells


def _check_size(name: str, size: int) -> None:
    if size > sizes.WORKBOOK_BYTES:
        limit = sizes.WORKBOOK_BYTES // 2**20
        refuse(name, f"the workbook unpacks to more than the limit of {limit} MiB.", "Save the sheet as CSV.")
