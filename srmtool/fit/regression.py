"""Least squares over groups of samples: how many functions to use, the mean, and the two kinds of doubt.

Parameters are ordered by basis function and, within it, by channel (a coil at a current knot). A model
with fewer harmonics is then a leading block, and one factorisation serves every size.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
from scipy.linalg import solve_triangular

from srmtool.support.arrays import Array, Integers

# How much more the fit may vary, over the pitch, than it would with evenly spread angles.
_AMPLIFICATION = 10.0
_STATED_AMPLIFICATION = 1e3


@dataclass(frozen=True)
class Normal:
    """The normal equations of `count` samples: XᵀX, Xᵀy and yᵀy."""

    matrix: Array
    vector: Array
    square: float
    count: int

    def __add__(self, other: "Normal") -> "Normal":
        return Normal(
            self.matrix + other.matrix,
            self.vector + other.vector,
            self.square + other.square,
            self.count + other.count,
        )

    def minus(self, parameters: Array) -> "Normal":
        """Return the equations for what the leading parameters leave unexplained."""
        explained = self.matrix[:, : len(parameters)] @ parameters
        square = self.square + parameters @ (explained - 2 * self.vector)[: len(parameters)]
        return Normal(self.matrix, self.vector - explained, float(square), self.count)


@dataclass(frozen=True)
class Nested:
    """The fits of every size to one set of equations.

    even: XᵀX of one average sample, were the angles evenly spread. prior: added to the diagonal.
    """

    normal: Normal
    even: Array
    prior: Array | None = None

    @cached_property
    def whitener(self) -> Array:
        """L⁻¹, where L·Lᵀ = XᵀX. Its leading blocks are those of the smaller fits."""
        ridge = 1e-12 * (np.diag(self.normal.matrix) + self.normal.count * np.diag(self.even)) + 1e-200
        matrix = self.normal.matrix + np.diag(ridge if self.prior is None else ridge + self.prior)
        return np.asarray(solve_triangular(np.linalg.cholesky(matrix), np.eye(len(matrix)), lower=True))

    @cached_property
    def leverage(self) -> Array:
        """By size − 1: the variance of the fit, averaged over the pitch, over that of one sample."""
        return np.cumsum(np.sum(self.whitener @ self.even * self.whitener, axis=1))

    @cached_property
    def unexplained(self) -> Array:
        """By size − 1: the residual sum of squares."""
        return np.asarray(self.normal.square - np.cumsum((self.whitener @ self.normal.vector) ** 2))

    def supports(self, sizes: Integers, amplification: float = _AMPLIFICATION) -> Integers:
        """Return those of the sizes that the samples determine."""
        count = self.normal.count
        spread_out = self.leverage[sizes - 1] <= amplification * sizes / count
        return sizes[(sizes < count) & spread_out]

    def solve(self, size: int) -> tuple[Array, Array]:
        """Return the parameters, and their covariance for samples of unit variance."""
        whitener = self.whitener[:size, :size]
        return whitener.T @ (whitener @ self.normal.vector[:size]), whitener.T @ whitener


@dataclass(frozen=True)
class Estimate:
    """covariance: the doubt in `mean`. spread: modes, (modes, parameters), of the variation over `groups`.

    noise: the variance of one sample about its own group's curve.
    """

    mean: Array
    covariance: Array
    spread: Array
    groups: int
    noise: float


def supported_sizes(pooled: Nested, sizes: Integers, stated: bool) -> Integers:
    """Return the sizes that can be fitted, with more leeway for a size that the user states."""
    return pooled.supports(
        sizes, _STATED_AMPLIFICATION if stated or pooled.prior is not None else _AMPLIFICATION
    )


def estimate(pooled: Nested, groupings: Iterable[list[Normal]], sizes: Integers, stated: bool) -> Estimate:
    """Fit the mean, and the spread over the first grouping whose groups can be fitted one by one.

    With `stated`, the mean has the last of the sizes; otherwise the one that predicts best.
    """
    exact = 1e-12 * pooled.normal.square / pooled.normal.count
    size = int(sizes[-1]) if stated else _best_size([pooled], sizes, exact)
    mean, unit_covariance = pooled.solve(size)
    for grouping in groupings:
        groups = [Nested(normal.minus(mean), pooled.even, pooled.prior) for normal in grouping]
        reach = np.array([group.supports(sizes).max(initial=0) for group in groups])
        # A part of a tooth at the end of a run says nothing of a whole one.
        fittable = reach[reach >= sizes[min(1, len(sizes) - 1)]]
        if len(fittable) < max(2, len(groups) / 2):
            continue
        # The better-sampled groups choose the size; every group that reaches it then counts.
        common = sizes[sizes <= np.quantile(fittable, 0.25, method="lower")]
        own_size = _best_size(list(compress(groups, reach >= common[-1])), common, exact)
        return _with_spread(pooled, mean, list(compress(groups, reach >= own_size)), own_size, exact)
    noise = _noise([pooled], size, exact)
    return Estimate(mean, noise * unit_covariance, np.zeros((0, size)), 1, noise)


def _with_spread(pooled: Nested, mean: Array, groups: list[Nested], size: int, exact: float) -> Estimate:
    """Fit each group's deviation from the mean. Their scatter, less what noise explains, is the spread."""
    deviations, unit_covariances = zip(*(group.solve(size) for group in groups), strict=True)
    noise = _noise(groups, size, exact)
    scatter = np.cov(deviations, rowvar=False)
    variances, directions = np.linalg.eigh(scatter - noise * np.mean(unit_covariances, axis=0))
    kept = variances > 1e-9 * np.trace(scatter)
    spread = (directions[:, kept] * np.sqrt(variances[kept])).T[::-1]
    spread *= np.sign(spread @ np.cos(np.arange(size)))[:, None]  # eigenvectors come with either sign
    total = max(size, len(mean))
    spread = np.pad(spread, ((0, 0), (0, total - size)))
    mean = np.pad(mean, (0, total - len(mean))) + np.pad(np.mean(deviations, axis=0), (0, total - size))
    covariance = noise * pooled.solve(total)[1] + spread.T @ spread / len(groups)
    return Estimate(mean, covariance, spread, len(groups), noise)


def _noise(fits: list[Nested], size: int, exact: float) -> float:
    unexplained = sum(fit.unexplained[size - 1] for fit in fits)
    return float(max(unexplained / sum(fit.normal.count - size for fit in fits), exact))


def _best_size(fits: list[Nested], sizes: Integers, exact: float) -> int:
    """Return the size of least predicted error. Many groups that agree make a small effect credible."""
    caution = 2 / np.sqrt(len(fits))
    errors = [
        _noise(fits, size, exact) * (1 + caution * np.mean([fit.leverage[size - 1] for fit in fits]))
        for size in sizes
    ]
    return int(sizes[np.argmin(errors)])
