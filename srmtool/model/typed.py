"""The model that a [model] table describes."""

from typing import Any

import numpy as np

from srmtool.config.sources import TypedModel
from srmtool.model.bases import Basis, basis_from, project
from srmtool.support import sizes
from srmtool.support.arrays import Array, periodic_grid
from srmtool.support.errors import InputError


def typed_body(keys: TypedModel, coils: int, where: str, covariance: Array | None = None) -> dict[str, Any]:
    """Return the model file's tables. `covariance` is the content of the file that the keys name, if any."""
    size = len(keys.mean[0]) if keys.mean else None
    basis = basis_from(keys, size and min(size, 2 * sizes.HARMONICS + 1))
    if keys.mean is None:
        mean = (keys.amplitude or 0.0) * _sine_parameters(basis, coils)
    else:
        layout = f"one row a coil, each with the {basis.size} parameters of this basis"
        mean = _shaped(keys.mean, (coils, basis.size), f"{where}: model.mean", layout)
        if np.abs(mean).max() < 1e-12:
            raise InputError(f"{where}: model.mean: every parameter is zero.\nGive g in N·m/A².")
    given = keys.covariance if covariance is None else covariance
    if given is None:
        matrix: Array = keys.variance * np.eye(mean.size)
    else:
        matrix = _checked_covariance(given, mean.size, f"{where}: model.covariance")
    return {"model": basis.keys() | {"mean": mean.tolist(), "covariance": matrix.tolist()}}


def _shaped(rows: object, shape: tuple[int, ...], where: str, layout: str) -> Array:
    """Return nested lists as an array, refusing any other shape."""
    try:
        array = np.array(rows, dtype=float)
        found = f"its shape is {' × '.join(map(str, array.shape))}"
    except ValueError:
        array, found = np.empty(0), "its rows differ in length"
    if array.shape != shape:
        raise InputError(f"{where}: {found}, but must be {' × '.join(map(str, shape))}.\nGive {layout}.")
    return array


def _checked_covariance(rows: object, size: int, where: str) -> Array:
    """Return a covariance matrix, refusing what cannot be one."""
    matrix = _shaped(rows, (size, size), where, "a row and a column for each parameter, coil after coil")
    # Loose enough for a singular matrix that was printed with six digits.
    slack = 1e-5 * np.abs(matrix).max()
    if np.abs(matrix - matrix.T).max() > slack:
        row, column = np.unravel_index(np.abs(matrix - matrix.T).argmax(), matrix.shape)
        raise InputError(
            f"{where}: the matrix is not symmetric at row {row + 1}, column {column + 1}.\n"
            "Make the two entries equal."
        )
    matrix = (matrix + matrix.T) / 2
    if (least := np.linalg.eigvalsh(matrix)[0]) < -slack:
        raise InputError(
            f"{where}: the matrix is not positive semidefinite: it has the eigenvalue {least:.3g}.\n"
            "Check its signs, and give it with more digits if it was rounded."
        )
    return matrix


def _sine_parameters(basis: Basis, coils: int) -> Array:
    angle = periodic_grid(4 * basis.size)
    parameters = project(basis, angle, -np.sin(angle[:, None] - periodic_grid(coils))).T
    return np.asarray(parameters.round(14) + 0.0)
