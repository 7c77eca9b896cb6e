"""Named arrays, as .mat, .m and .npz files hold them."""

from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np

from srmtool.config.sources import Axis, DataFile
from srmtool.data.reading import AXIS_KEYS, matrix_roles, span
from srmtool.data.table import Table, refuse
from srmtool.support.arrays import Array
from srmtool.support.messages import printable


@dataclass(frozen=True)
class Variables:
    """arrays: without dimensions of length 1. texts: lines such as 'units: mNm', from strings and comments.

    remarks: the comment beside a variable. others: why each of the remaining variables cannot be read.
    """

    name: str
    arrays: dict[str, Array]
    texts: list[str] = field(default_factory=list)
    remarks: dict[str, str] = field(default_factory=dict)
    others: dict[str, str] = field(default_factory=dict)

    def refuse(self, cause: str, remedy: str) -> NoReturn:
        shapes = {key: "×".join(map(str, array.shape)) or "a number" for key, array in self.arrays.items()}
        listed = ", ".join([f"{key} ({what})" for key, what in (shapes | self.others).items()][:30])
        refuse(self.name, f"{cause} Its variables: {printable(listed) or 'none'}.", remedy)

    def named(self, key: str, variable: str) -> Array:
        if variable not in self.arrays or not 1 <= self.arrays[variable].ndim <= 3:
            remedy = f"Set {key} to an array of numbers with up to three dimensions."
            self.refuse(f"{key} = '{printable(variable)}' cannot be used.", remedy)
        return self.arrays[variable]

    def like(self, variable: str) -> list[str]:
        """Return the variables of this one's shape. Such vectors are the columns of a table."""
        return [key for key, array in self.arrays.items() if array.shape == self.arrays[variable].shape]

    def table(self, keys: DataFile) -> Table:
        """Return the keys' variable as a table. A grid's has angle, level, cell and any layer."""
        variable, is_grid = keys.variable or "", keys.layout == "grid"
        numbers, name = self.named("variable", variable), f"{self.name}, variable {printable(variable)}"
        named = {role: key for role, key in AXIS_KEYS.items() if isinstance(getattr(keys, key), str)}
        axes = {role: self.named(key, getattr(keys, key)) for role, key in named.items()}
        if numbers.ndim == 1:
            numbers, name = np.column_stack([self.arrays[key] for key in self.like(variable)]), self.name
        elif is_grid:
            numbers = self._unfolded(numbers, axes, keys)
        elif numbers.ndim == 3 or any(axis.ndim > 1 for axis in axes.values()):
            self.refuse("it has layers or meshgrids.", 'Set layout = "grid".')
        (top, bottom), (left, right) = span(keys.rows), span(None if is_grid else keys.column_range)
        numbers = numbers[top - 1 : bottom, left - 1 : right]
        words: dict[int, dict[int, str]] = {}
        for row, column in np.argwhere(~np.isfinite(numbers)).tolist():
            words.setdefault(column, {})[row] = str(numbers[row, column])
        finite = np.where(np.isfinite(numbers), numbers, np.nan)
        return Table(name, finite, top + np.arange(len(numbers)), words, {}, left, axes)

    def _unfolded(self, cells: Array, named: dict[str, Array], keys: DataFile) -> Array:
        shape, roles = cells.shape, ("angle", matrix_roles(keys)[0])
        angles, levels = (named.get(role, getattr(keys, AXIS_KEYS[role])) for role in roles)
        if angles is None or levels is None:
            self.refuse("a grid needs both its axes.", f"Set angles and {AXIS_KEYS[roles[1]]}.")
        options = {}
        for first, second in np.ndindex(len(shape), len(shape)):
            in_order = not keys.matrix_rows or (keys.matrix_rows == "angle") == (first < second)
            grids = [_along(angles, shape, first, second), _along(levels, shape, second, first)]
            if first != second and in_order and all(grid.size for grid in grids):
                layers = [np.indices(shape)[3 - first - second]] if len(shape) == 3 else []
                options[first, second] = [*grids, cells, *layers]
        # Where lengths or meshgrids leave it open, the layers are last, as cat(3, …) puts them.
        chosen = [grids for dimensions, grids in options.items() if len(options) == 1 or 2 not in dimensions]
        if len(chosen) != 1:
            remedy = f"Check angles and {AXIS_KEYS[roles[1]]}; if they are equally long, set matrix_rows."
            self.refuse(
                f"it is not clear along which of its dimensions {roles[0]} and {roles[1]} run.", remedy
            )
        return np.column_stack([np.broadcast_to(grid, shape).ravel() for grid in chosen[0]])


def axis_values(axis: Array | Axis | list[float], size: int) -> Array:
    """Return an axis. One given by its ends gets `size` values."""
    return np.linspace(axis.first, axis.last, size) if isinstance(axis, Axis) else np.asarray(axis, float)


def _along(given: Array | Axis | list[float], shape: tuple[int, ...], dimension: int, other: int) -> Array:
    """Return a vector or meshgrid laid along a dimension, or nothing if it does not run along that."""
    axis = axis_values(given, shape[dimension])
    if axis.shape == (shape[dimension],):
        return axis.reshape([-1 if one == dimension else 1 for one in range(len(shape))])
    if axis.ndim < 2 or axis.shape != shape[: axis.ndim]:
        return np.empty(0)
    grid = axis[..., None] if axis.ndim < len(shape) else axis
    steps = [np.nansum(np.abs(np.diff(grid, axis=one))) for one in (dimension, other)]
    return grid if steps[0] > steps[1] else np.empty(0)
