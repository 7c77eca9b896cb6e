"""MATLAB files."""

import io
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from srmtool.config.sources import DataFile
from srmtool.data.table import Table, check_shape, refuse
from srmtool.data.titles import role_of
from srmtool.support import sizes
from srmtool.support.arrays import Array
from srmtool.support.errors import InputError
from srmtool.support.isolation import run_isolated
from srmtool.support.messages import printable

Variables = dict[str, Array]


def read_matlab(name: str, content: bytes, keys: DataFile) -> tuple[Table, DataFile]:
    """Return the file as a table, and the keys with axes that are variables replaced by their values."""
    if content.startswith(b"MATLAB 7.3"):
        refuse(name, "MATLAB 7.3 files are not read.", "Save it again with save(..., '-v7').")
    try:
        # scipy's compiled reader can crash the interpreter on a damaged file.
        variables = run_isolated(partial(_load, name, content), 60)
    except (TimeoutError, ChildProcessError):
        refuse(name, "the MATLAB file is damaged.", "Save it again.")
    listed = printable(
        ", ".join(f"{key} ({'×'.join(map(str, array.shape))})" for key, array in variables.items())
    )

    def named(key: str, variable: str, dimensions: int) -> Array:
        if variable not in variables or variables[variable].ndim != dimensions:
            kind = "vector" if dimensions == 1 else "matrix"
            refuse(name, f"there is no {kind} {printable(variable)}.", f"Set {key} to one of: {listed}.")
        return variables[variable]

    vectors = {key: array for key, array in variables.items() if array.ndim == 1}
    matrices = [key for key, array in variables.items() if array.ndim == 2]
    if not (keys.variable or matrices) or keys.variable in vectors:
        longest = len(vectors[keys.variable]) if keys.variable else max(map(len, vectors.values()), default=0)
        columns = {key: array for key, array in vectors.items() if len(array) == longest}
        if len(columns) < 2:
            refuse(name, f"no table can be made of its variables: {listed or 'none'}.", "Check the file.")
        return _table(name, np.column_stack(list(columns.values())), list(columns), keys), keys
    if not keys.variable and len(matrices) > 1:
        refuse(name, f"it holds several matrices: {listed}.", "Choose one with variable.")
    variable = keys.variable or matrices[0]
    matrix, axes = named("variable", variable, 2), {}
    for key, role in (("angles", "angle"), ("currents", "current")):
        given = getattr(keys, key)
        fitting = [
            title for title, array in vectors.items() if role_of(title) == role and len(array) in matrix.shape
        ]
        if isinstance(given, str) or (given is None and len(fitting) == 1 and not keys.columns):
            axes[key] = named(key, given or fitting[0], 1).tolist()
    table = _table(f"{name}, variable {printable(variable)}", matrix, [""] * matrix.shape[1], keys)
    return table, keys.model_copy(update=axes)


def _table(name: str, numbers: Array, titles: list[str], keys: DataFile) -> Table:
    (top, bottom), (left, right) = keys.rows or (1, None), keys.column_range or (1, None)
    numbers = numbers[top - 1 : bottom, left - 1 : right]
    if not numbers.size:
        refuse(name, "no numbers are selected.", "Check rows and column_range.")
    words: dict[int, dict[int, str]] = {}
    for row, column in np.argwhere(~np.isfinite(numbers)).tolist():
        words.setdefault(column, {})[row] = str(numbers[row, column])
    numbers = np.where(np.isfinite(numbers), numbers, np.nan)
    return Table(name, numbers, top + np.arange(len(numbers)), titles[left - 1 : right], "", words, left)


def _load(name: str, content: bytes) -> Variables:
    from scipy.io import loadmat, whosmat

    stream: Any = io.BytesIO(content)  # scipy takes a stream, though its type stubs list only paths
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            cells = int(np.sum([np.prod(shape) for _, shape, _ in whosmat(stream)]))
            check_shape(name, cells // 5, 5)
            return dict(_numeric(loadmat(stream, simplify_cells=True), "", 0))
    except InputError:
        raise
    except Exception as error:  # scipy raises whatever a damaged file trips over
        refuse(name, f"the MATLAB file cannot be read ({printable(error)[:80]}).", "Save it again.")


def _numeric(value: object, path: str, depth: int) -> Iterator[tuple[str, Array]]:
    """Yield real vectors and matrices, those in structs under dotted names."""
    if isinstance(value, dict) and depth < sizes.NESTING:
        for key, member in value.items():
            yield from _numeric(member, f"{path}.{key}".lstrip("."), depth + 1)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and value.ndim in (1, 2) and value.size:
        yield path, value.astype(float)
