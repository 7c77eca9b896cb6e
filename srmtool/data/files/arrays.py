"""Binary files of named arrays: MATLAB's, old and 7.3, and NumPy's."""

import io
import math
import zipfile
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from srmtool.data.files.variables import Variables
from srmtool.data.table import check_shape, refuse, refusing_damage
from srmtool.support import sizes
from srmtool.support.isolation import run_isolated

_NUMERIC_CLASSES = (b"double", b"single", b"int", b"uint")


def read_matlab(name: str, content: bytes) -> Variables:
    """Return the variables, those in structs under dotted names."""
    is_hdf5 = content.startswith(b"MATLAB 7.3")
    __import__("h5py" if is_hdf5 else "scipy.io")  # once, and not in every child
    load = partial(_guarded, _load_hdf5 if is_hdf5 else _load_classic, name, content, "MATLAB")
    try:
        # The compiled readers can crash the interpreter on a damaged file.
        return run_isolated(load, 60)
    except (TimeoutError, ChildProcessError):
        refuse(name, "the MATLAB file is damaged.", "Save it again.")


def read_numpy(name: str, content: bytes) -> Variables:
    """Return the arrays of an .npz file, or the one of an .npy file."""
    return _guarded(_load_numpy, name, content, "NumPy")


def _guarded(load: Callable[[Variables, bytes], None], name: str, content: bytes, kind: str) -> Variables:
    variables = Variables(name, {})
    with refusing_damage(name, f"{kind} file", "Save it again."):
        load(variables, content)
    return variables


def _check_shapes(name: str, shapes: Iterable[tuple[int, ...]]) -> None:
    cells = 0
    for shape in shapes:
        cells += math.prod(shape)
        check_shape(name, max(shape, default=1), 1)
        check_shape(name, cells // 8, 8)


def _load_classic(variables: Variables, content: bytes) -> None:
    from scipy.io import loadmat, whosmat
    from scipy.io.matlab import varmats_from_mat

    def shapes(stream: Any) -> list[tuple[int, ...]]:
        try:
            return [tuple(map(int, shape)) for _, shape, _ in whosmat(stream)]
        except TypeError:  # a string, table or other object has no shape
            return []

    stream: Any = io.BytesIO(content)  # scipy takes a stream, though its type stubs list only paths
    found = shapes(stream) or [shape for _, part in varmats_from_mat(stream) for shape in shapes(part)]
    _check_shapes(variables.name, found)
    for key, value in loadmat(stream, simplify_cells=True).items():
        if not key.startswith("__"):
            _add(variables, "an object" if key == "None" else key, value)


def _load_hdf5(variables: Variables, content: bytes) -> None:
    import h5py

    datasets: dict[str, Any] = {}

    def is_own(member: Any) -> bool:
        """A dataset may point to other files."""
        return isinstance(member, h5py.Dataset) and not (member.external or member.is_virtual)

    def visit(path: str, member: Any) -> None:
        if is_own(member) and not path.startswith("#"):  # cells and objects keep their parts under '#refs#'
            datasets[path.replace("/", ".")] = member

    def text_of(member: Any) -> str | None:
        is_text = is_own(member) and np.bytes_(member.attrs.get("MATLAB_class", b"")) == b"char"
        return "".join(map(chr, member[()].ravel()[:1000])) if is_text and member.size <= 10**6 else None

    with h5py.File(io.BytesIO(content)) as file:
        file.visititems(visit)
        _check_shapes(variables.name, (dataset.shape for dataset in datasets.values()))
        for key, dataset in datasets.items():
            held = np.bytes_(dataset.attrs.get("MATLAB_class", b"double"))
            if held == b"char":
                _add(variables, key, text_of(dataset))
            elif held == b"cell" and dataset.size < 20:
                cells = [text_of(file[reference]) for reference in dataset[()].ravel()]
                _add(variables, key, np.array(cells, object))
            else:
                is_numeric = held.startswith(_NUMERIC_CLASSES) and "MATLAB_empty" not in dataset.attrs
                # MATLAB stores columns first.
                _add(variables, key, np.asarray(dataset[()]).T if is_numeric else None)


def _load_numpy(variables: Variables, content: bytes) -> None:
    archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
    shapes = []
    for member in archive.namelist() if archive else ["array.npy"]:
        with archive.open(member) if archive else io.BytesIO(content) as stream:
            is_first = np.lib.format.read_magic(stream) == (1, 0)
            read = np.lib.format.read_array_header_1_0 if is_first else np.lib.format.read_array_header_2_0
            shape, _, kind = read(stream)
            shapes.append((*shape, -(-kind.itemsize // 8)))
            _check_shapes(variables.name, shapes)
            stream.seek(0)
            array = None if kind.hasobject else np.lib.format.read_array(stream)  # pickles would run code
            _add(variables, member.removesuffix(".npy"), array)


def _add(variables: Variables, key: str, value: Any) -> None:
    if isinstance(value, dict) and key.count(".") < sizes.NESTING:
        for member, inner in value.items():
            _add(variables, f"{key}.{member}", inner)
        return
    is_cells = isinstance(value, np.ndarray) and value.dtype == object
    if is_cells and all(isinstance(cell, str) for cell in np.ravel(value)):  # titles, as from importdata
        value = np.array(value, str)
    array = np.squeeze(value) if isinstance(value, np.ndarray | int | float | str) else np.array(None)
    if array.dtype.names and not array.dtype.hasobject:
        for member in array.dtype.names:
            _add(variables, member, array[member])
    elif array.dtype.kind in "fiu" and array.size:
        variables.arrays[key] = np.asarray(array, float)
    elif array.dtype.kind == "U" and 0 < array.size < 20:
        variables.texts.append(f"{key.replace('_', ' ').replace('.', ' ')}: {', '.join(array.ravel())}")
    else:
        variables.others[key] = "no plain numbers"
