"""Bayesian linear regression whose parameters are alike a priori, with a noise for each kind of row."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import lapack

from srmtool.support.arrays import Array

_LEAST_NOISE = 2e-4  # rows are relative to their load, and no solver or bench is better than this


@dataclass(frozen=True)
class Normal:
    """For each kind of row: XᵀX, Xᵀy, yᵀy and the number of rows."""

    matrix: Array
    pull: Array
    power: Array
    count: Array

    def reduced(self, to_all: Array) -> Self:
        """Return the equations of fewer parameters, which `to_all` turns into the present ones."""
        return type(self)(to_all.T @ self.matrix @ to_all, self.pull @ to_all, self.power, self.count)

    def misfit(self, mean: Array) -> Array:
        return np.asarray(np.maximum(self.power - 2 * self.pull @ mean + self.matrix @ mean @ mean, 0))


@dataclass(frozen=True)
class Posterior:
    """size: σ of each parameter a priori. noise: σ of each kind of row.

    evidence: the logarithm of the rows' likelihood, up to a term that depends on the noise alone.
    """

    mean: Array
    covariance: Array
    size: float
    noise: Array
    evidence: float

    def deviation(self, rows: Array, own: slice = slice(None)) -> Array:
        """Return σ of what rows over some of the parameters predict."""
        variance = np.einsum("rf,rf->r", rows @ self.covariance[own, own], rows)
        return np.asarray(np.sqrt(np.maximum(variance, 0)))


def posterior(normal: Normal, size: float, noise: Array) -> Posterior:
    weight = (size / noise) ** 2
    precision = np.tensordot(weight, normal.matrix, axes=1)
    precision[np.diag_indices_from(precision)] += 1 + 1e-13 * np.trace(precision)
    factor = lapack.dpotrf(precision.T, lower=True, overwrite_a=True)[0]
    log_determinant = 2 * np.log(np.diag(factor)).sum()
    inverse = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    inverse += np.tril(inverse, -1).T
    pull = weight @ normal.pull
    mean = inverse @ pull
    evidence = (pull @ mean / size**2 - log_determinant) / 2
    return Posterior(mean, inverse * size**2, size, noise, float(evidence))


def tuned(normal: Normal, size: float, noise: Array, rounds: int, least_size: float = 1e-6) -> Posterior:
    """Return the posterior after so many of MacKay's updates of the size and the noise."""
    result = posterior(normal, size, noise)
    for _ in range(rounds):
        used = normal.matrix.reshape(len(noise), -1) @ result.covariance.ravel(order="K") / result.noise**2
        size = max(float(np.sqrt(result.mean @ result.mean / max(used.sum(), 1e-9))), least_size)
        # One row's worth of the last value keeps a kind that has few rows from claiming no noise at all.
        power = normal.misfit(result.mean) + result.noise**2
        noise = np.sqrt(power / (np.maximum(normal.count - used, 0) + 1))
        result = posterior(normal, size, np.maximum(noise, _LEAST_NOISE))
    return result
