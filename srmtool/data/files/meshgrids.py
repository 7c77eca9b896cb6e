"""Axes, as vectors or meshgrids, laid along the dimensions of an array of values."""

import numpy as np

from srmtool.config.sources import Axis, DataFile
from srmtool.support.arrays import Array


def is_meshgrid(array: Array) -> bool:
    return bool(array.any()) and any(not np.diff(array, axis=axis).any() for axis in (0, 1))


def spread_axes(
    shape: tuple[int, ...], axes: list[Array | Axis | list[float]], keys: DataFile
) -> list[Array] | None:
    """Return the angle, the level and any third axis in the values' shape, if they fit it in one way only."""

    def along(axis: Array | Axis | list[float], dimension: int, other: int) -> Array | None:
        axis = (
            np.linspace(axis.first, axis.last, shape[dimension])
            if isinstance(axis, Axis)
            else np.asarray(axis)
        )
        if axis.ndim == 1:
            fits = len(axis) == shape[dimension]
            return (
                axis.reshape([-1 if one == dimension else 1 for one in range(len(shape))]) if fits else None
            )
        grid = axis[..., None] if axis.ndim < len(shape) else axis
        if axis.shape != shape[: axis.ndim]:
            return None
        steps = [np.nansum(np.abs(np.diff(grid, axis=one))) for one in (dimension, other)]
        return grid if steps[0] > steps[1] else None

    options = {}
    for first, second in np.ndindex(len(shape), len(shape)):
        is_allowed = first != second and (
            not keys.matrix_rows or (keys.matrix_rows == "angle") == (first < second)
        )
        angle, level = along(axes[0], first, second), along(axes[1], second, first)
        if is_allowed and angle is not None and level is not None:
            layers = [np.indices(shape)[3 - first - second]] if len(shape) == 3 else []
            options[first, second] = [np.broadcast_to(grid, shape) for grid in (angle, level, *layers)]
    # Where lengths or meshgrids leave it open, the layers are last, as cat(3, …) puts them.
    chosen = [grids for dimensions, grids in options.items() if len(options) == 1 or 2 not in dimensions]
    return chosen[0] if len(chosen) == 1 else None
