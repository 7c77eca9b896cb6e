"""Normal equations from samples, for each tooth of each motor."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from srmtool.fit.gather import DataSet
from srmtool.fit.regression import Normal
from srmtool.model.bases import Basis
from srmtool.model.currents import CurrentAxis
from srmtool.support.arrays import Array, Integers, nearest_point, periodic_grid
from srmtool.support.messages import progress

_CHUNK = 20_000
_LOG_BINS = 1024
_MOST_GROUP_ENTRIES = 30_000_000


@dataclass(frozen=True)
class Equations:
    """groups: equations by (motor, tooth). even: see Nested."""

    groups: dict[tuple[int, int], Normal]
    even: Array

    @property
    def pooled(self) -> Normal:
        return reduce(add, self.groups.values())

    def groupings(self) -> Iterator[list[Normal]]:
        """Yield the groups by tooth and then, more coarsely, by motor."""
        motors = sorted({motor for motor, _ in self.groups})
        if len(self.groups) > len(motors):
            yield list(self.groups.values())
        if len(motors) > 1:
            yield [
                reduce(add, (part for (own, _), part in self.groups.items() if own == motor))
                for motor in motors
            ]


def sample_equations(
    data: DataSet, basis: Basis, axis: CurrentAxis, factor: Array, target: Array
) -> Equations:
    """Return the equations of target = factor · Σ θ[function, coil, knot] · basis · axis."""
    coils = int(data.coil.max()) + 1
    channels = coils * axis.size
    size = basis.size * channels
    interval = axis.locate(data.current)[0] if axis.size > 1 else 0
    piece = data.coil.astype(int) * axis.size + interval
    groups, channel_power = {}, np.zeros((channels, channels))
    for group, members in progress(_groups(data, size).items(), "fitting"):
        matrix, vector = np.zeros((size, size)), np.zeros(size)
        for part in np.unique(piece[members]):
            # Only the four knots around a sample's current play a part in it.
            coil, first = divmod(int(part), axis.size)
            knots = np.arange(max(first - 1, 0), min(first + 3, axis.size))
            own = coil * axis.size + knots
            index = (np.arange(basis.size)[:, None] * channels + own).ravel()
            chosen = members[piece[members] == part]
            for rows in np.array_split(chosen, len(chosen) // _CHUNK + 1):
                weights = axis(data.current[rows])[:, knots] * factor[rows, None]
                design = (basis(data.angle[rows])[:, :, None] * weights[:, None]).reshape(len(rows), -1)
                matrix[np.ix_(index, index)] += design.T @ design
                vector[index] += design.T @ target[rows]
                channel_power[np.ix_(own, own)] += weights.T @ weights
        groups[group] = Normal(matrix, vector, float(target[members] @ target[members]), len(members))
    return Equations(groups, _even(basis, channel_power / len(target)))


def log_equations(data: DataSet, basis: Basis) -> Equations:
    """Return the equations of load = Σ θ[function, coil] · basis · i².

    Rows are first summed into narrow bins of angle, so that a million cost little more than reading them.
    """
    coils = data.current.shape[1]
    functions = basis(periodic_grid(_LOG_BINS))
    size = basis.size * coils
    bins = nearest_point(data.angle, _LOG_BINS)
    groups, channel_power = {}, np.zeros((coils, coils))
    for group, rows in progress(_groups(data, size).items(), "fitting"):
        current_sq, load, own_bins = data.current[rows] ** 2, data.value[rows], bins[rows]
        products = binned_products(current_sq, own_bins, _LOG_BINS)
        matrix = np.empty((basis.size, coils, basis.size, coils))
        for one, other in zip(*np.triu_indices(coils), strict=True):
            matrix[:, one, :, other] = matrix[:, other, :, one] = (
                functions.T * products[:, one, other] @ functions
            )
        loads = np.column_stack([np.bincount(own_bins, column * load, _LOG_BINS) for column in current_sq.T])
        groups[group] = Normal(
            matrix.reshape(size, size), (functions.T @ loads).ravel(), float(load @ load), len(rows)
        )
        channel_power += products.sum(axis=0)
    return Equations(groups, _even(basis, np.diag(np.diag(channel_power)) / len(bins)))


def binned_products(current_sq: Array, bins: Integers, count: int) -> Array:
    """Return the sum of u·uᵀ over the rows in each bin, (bins, coils, coils)."""
    coils = current_sq.shape[1]
    products = np.empty((count, coils, coils))
    for one, other in zip(*np.triu_indices(coils), strict=True):
        summed = np.bincount(bins, current_sq[:, one] * current_sq[:, other], count)
        products[:, one, other] = products[:, other, one] = summed
    return products


def _groups(data: DataSet, size: int) -> dict[tuple[int, int], Integers]:
    """Return the rows of each tooth of each motor; or of each motor, if the teeth would not fit in memory."""
    teeth = int(data.tooth.max()) + 1
    number = data.motor.astype(np.int64) * teeth + data.tooth
    if np.count_nonzero(np.bincount(number)) * size**2 > _MOST_GROUP_ENTRIES:
        number -= data.tooth
    counts = np.bincount(number)
    order = np.argsort(number.astype(np.min_scalar_type(len(counts))), kind="stable")
    rows = np.split(order, np.cumsum(counts)[:-1])
    return {divmod(int(group), teeth): rows[group] for group in np.flatnonzero(counts)}


def _even(basis: Basis, channel_power: Array) -> Array:
    functions = basis(periodic_grid(4 * basis.size))
    return np.kron(functions.T @ functions / len(functions), channel_power)
