"""The cost terms, each a quadratic in the unknowns of one QP.

`matrix` maps the unknowns to the scaled f on the grid, a row for each angle and coil.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from scipy import sparse

from srmtool.design.solver import Quadratic, Rows
from srmtool.design.space import Space, dense
from srmtool.support.arrays import Array

# Among equally good currents this picks the smallest. It is relative to the motor's peak gain.
RIDGE = 1e-7
_CHUNK = 4_000_000


@dataclass(frozen=True)
class Error:
    """The relative torque error as slope·f + offset. Column 0 is the bias and the others are modes.

    slope: (loads, angles, coils, columns). offset: (loads, angles, columns). weight: (loads,).
    """

    slope: Array
    offset: Array
    weight: Array

    @cached_property
    def weighted(self) -> tuple[Array, Array]:
        """Slope and offset with the loads, weighted, laid side by side as further columns."""
        root = np.sqrt(self.weight)
        _, angles, coils, _ = self.slope.shape
        slope = np.multiply(self.slope.transpose(1, 2, 0, 3), root[:, None], order="C")
        offset = np.multiply(self.offset.transpose(1, 0, 2), root[:, None], order="C")
        return slope.reshape(angles, coils, -1), offset.reshape(angles, -1)


def ripple(error: Error, matrix: Any, weight: float = 1.0) -> Quadratic:
    """Return the mean over angle of E[ε²], with the ridge that keeps it strictly convex."""
    slope, offset = error.weighted
    angles, coils, _ = slope.shape
    blocks = (
        weight * slope @ slope.transpose(0, 2, 1) + RIDGE * min(weight * 100, 1) * np.eye(coils)
    ) / angles
    if isinstance(matrix, np.ndarray):
        bent = (blocks @ matrix.reshape(angles, coils, -1)).reshape(matrix.shape)
    else:
        bent = sparse.bsr_array((blocks, np.arange(angles), np.arange(angles + 1))).tocsr() @ matrix
    pull = (slope @ offset[..., None]).ravel() * (weight / angles)
    return Quadratic(dense(matrix.T @ bent), matrix.T @ pull, weight * float(np.sum(offset**2)) / angles)


def tracking(error: Error, matrix: Any, harmonic_weights: Array) -> Quadratic:
    """Return the expected power of the error's harmonics, each with its weight."""
    slope, offset = error.weighted
    angles, coils, _ = slope.shape
    # Weighting harmonics is a circular convolution over angle with this kernel.
    kernel = np.fft.irfft(harmonic_weights, angles) / angles
    filtered = np.fft.irfft(np.fft.rfft(offset, axis=0) * harmonic_weights[:, None], angles, axis=0) / angles
    curvature, index = np.zeros((matrix.shape[1],) * 2), np.arange(angles)
    by_coil = [matrix[coil::coils] for coil in range(coils)]
    for start in range(0, angles, chunk := max(_CHUNK // angles, 1)):
        part = slice(start, start + chunk)
        weights = kernel[index[:, None] - index[part]]
        for coil, other in combinations_with_replacement(range(coils), 2):
            coupling = slope[:, coil] @ slope[part, other].T
            coupling *= weights
            block = by_coil[other][part].T @ (by_coil[coil].T @ coupling).T
            curvature += block if coil == other else 2 * block
    pull = (slope @ filtered[..., None]).ravel()
    return Quadratic((curvature + curvature.T) / 2, matrix.T @ pull, float(np.sum(offset * filtered)))


def mean_share(matrix: Any, angles: int) -> Array:
    """Return the row that gives the mean over angle of Σf, to which copper loss is proportional."""
    return np.asarray(matrix.sum(axis=0) / angles).ravel()


def copper_loss(row: Array, weight: float) -> Quadratic:
    """Return `weight` times the loss that a `mean_share` row measures."""
    return Quadratic(np.zeros((len(row), len(row))), weight * row / 2)


def distance(metric: Array, anchor: Array, weight: float) -> Quadratic:
    """Return `weight` times the squared distance from an anchor, relative to the anchor's own size."""
    pull = metric @ anchor
    scale = weight / (float(anchor @ pull) or 1)
    return Quadratic(scale * metric, -scale * pull, weight)


def squared_slope(space: Space, angle: Array) -> Array:
    """Return the curvature of the mean of Σ(df/dx)² over angles of the space's grid."""
    half = np.pi / len(space.grid)
    slope = (space.matrix(angle + half) - space.matrix(angle - half)) / (2 * half)
    return dense(slope.T @ slope) / len(angle)


def unit_gain(error: Error, matrix: Any, weight: Array) -> Rows:
    """Return the equality that makes the bias zero on average over angle and the weighted loads."""
    weight = weight / weight.sum()
    slope = np.tensordot(weight, error.slope[..., 0], axes=1)
    row = matrix.T @ slope.ravel() / len(slope)
    return Rows(row[None], -np.atleast_1d(weight @ error.offset[..., 0].mean(axis=1)))
