"""Small files that would unpack to more than the limits."""

import io
import zipfile

import numpy as np
import pytest

from srmtool.support import sizes
from srmtool.support.errors import InputError
from tests.data.files import mat, mat73, npz, ods, read, xlsx, zipped
from tests.data.forms import MAP, ROWS, TITLES, literal, table


def replaced(content, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return zipped({name: archive.read(name).replace(old, new) for name in archive.namelist()})


@pytest.mark.parametrize("save", [mat, mat73, npz])
@pytest.mark.parametrize("limit", ["ROWS", "CELLS"])
def test_arrays_past_the_limits(data_config, monkeypatch, save, limit):
    monkeypatch.setattr(sizes, limit, 20)
    with pytest.raises(InputError, match="beyond the limits"):
        read(data_config(save(torque=MAP)))


@pytest.mark.parametrize("separator", [",", " "])
def test_cells_are_counted_beyond_the_first_rows(data_config, monkeypatch, separator):
    monkeypatch.setattr(sizes, "CELLS", 5000)
    with pytest.raises(InputError, match="beyond the limits"):
        read(data_config(("1,2\n" * 500 + ("1," * 50 + "1\n") * 100).replace(",", separator)))


def test_sheets_that_span_too_many_cells(data_config, monkeypatch):
    monkeypatch.setattr(sizes, "SHEET_CELLS", 10_000)
    repeated = replaced(
        ods(ROWS), b"<table:table-row>", b'<table:table-row table:number-rows-repeated="9999">'
    )
    for content in (repeated, xlsx(data=[[*row, *[None] * 200, "x"] for row in ROWS])):
        with pytest.raises(InputError, match="10,000 cells"):
            read(data_config(content))


def test_script_past_the_limit(data_config, monkeypatch):
    monkeypatch.setattr(sizes, "SCRIPT_BYTES", 100)
    with pytest.raises(InputError, match=r"as a \.mat file"):
        read(data_config(f"T = {literal(MAP)}", file="map.m"))


def test_line_ends_that_the_pieces_cut_keep_the_line_numbers(data_config):
    body = table("").replace("\n", "\r\n") * 200
    for padding in range(24):
        with pytest.raises(InputError, match="line 18002: 'x'"):
            read(data_config(f"{TITLES}{' ' * padding}\r\n{body}1,1,x"))
    assert np.size(read(data_config(body))[0][0].angle) == 18_000
