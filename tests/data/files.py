"""Writing data files of each format, and judging what is read from them."""

import io
import tomllib
import zipfile

import h5py
import numpy as np
import openpyxl
import xlwt
from scipy.io import savemat

from srmtool.config.load import load_config
from srmtool.config.render import render_keys
from srmtool.config.sources import DataFile
from srmtool.data.reading import is_complete
from srmtool.guess.read import read_files
from tests.kit.samples import true_gain


def xlsx(merged=(), formats=(), **sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if cell != cell or cell == "" else cell for cell in row])
        for column, shown in zip(sheet.columns, formats, strict=False):
            for cell in column:
                cell.number_format = shown or "General"
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(stream)
    return stream.getvalue()


def xls(rows, formats=()):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet1")
    styles = [[xlwt.easyxf(num_format_str=shown)] for shown in formats]
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell, *styles[column] if styles else ())
    book.save(stream)
    return stream.getvalue()


def ods(rows, styles=""):
    def cell(value):
        if value == "":
            return "<table:table-cell/>"
        if isinstance(value, str):
            text = value.replace("&", "&amp;").replace("<", "&lt;")
            return f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{float(value)!r}"/>'

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "number", "manifest")
    )
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    content = (
        f"<office:document-content {spaces}>{styles}<office:body><office:spreadsheet>"
        f'<table:table table:name="Sheet1">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    manifest = f"<manifest:manifest {spaces}/>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": manifest, "content.xml": content})


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def mat(**variables):
    savemat(stream := io.BytesIO(), variables)
    return stream.getvalue()


def mat73(**variables):
    """MATLAB's HDF5 form: a 512-byte head, arrays transposed, and text as 16-bit numbers."""
    with h5py.File(stream := io.BytesIO(), "w", userblock_size=512) as file:

        def save(path, value):
            held = (
                "char"
                if isinstance(value, str)
                else "cell"
                if np.asarray(value).dtype == object
                else "double"
            )
            if held == "char":
                value = np.array([*map(ord, value)], np.uint16)
            elif held == "cell":
                value = np.array(
                    [save(f"#refs#/{n}", cell).ref for n, cell in enumerate(value)], h5py.ref_dtype
                )
            dataset = file.create_dataset(path, data=np.atleast_2d(value).T)
            dataset.attrs["MATLAB_class"] = np.bytes_(held)
            return dataset

        for name, value in variables.items():
            save(name.replace(".", "/"), value)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + stream.getvalue()[128:]


def npz(**arrays):
    np.savez(stream := io.BytesIO(), **arrays)
    return stream.getvalue()


def read(config):
    """Return the samples and the summary of each of a config's files."""
    loaded = load_config(config)
    return read_files([(config.parent / keys.file, keys) for keys in loaded.data], loaded)


def read_again(config, samples, **changes):
    """Read a file by the keys that `fit` prints for it, which must leave nothing to guess."""
    keys = DataFile.model_validate(tomllib.loads(render_keys(samples.readings[0].stated() | changes)))
    assert is_complete(keys)
    return read_files([(config.parent / keys.file, keys)], load_config(config))[0][0]


def true_flux(angle, current):
    return 0.002 * current + 0.05 * (1 + np.cos(angle)) * (1 - np.exp(-current / 5))


def sample_error(samples, coils=4):
    """Return how far the samples are from the true torque or flux, at worst, as a share of the peak."""
    own = samples.angle - 2 * np.pi * samples.coil / coils
    is_torque = samples.quantity == "torque"
    truth = true_gain(own) * samples.current**2 if is_torque else true_flux(own, samples.current)
    return np.abs(samples.value - truth).max() / np.abs(truth).max()
