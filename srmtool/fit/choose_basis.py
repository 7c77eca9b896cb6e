"""Choosing the basis that the data support, and solving in it."""

from dataclasses import replace

import numpy as np

from srmtool.config.sources import Fit
from srmtool.data.table import refuse
from srmtool.fit.equations import Equations
from srmtool.fit.gather import DataSet
from srmtool.fit.regression import Estimate, Nested, estimate, supported_sizes
from srmtool.model.bases import Basis, Fourier, basis_from
from srmtool.support.arrays import Array
from srmtool.support.messages import log

MOST_HARMONICS = 40


def widest_basis(keys: Fit, most_harmonics: int) -> Basis:
    """Return the basis that the keys state, or the largest from which to choose."""
    return (
        Fourier(max(most_harmonics, 1))
        if keys.basis == "fourier" and not keys.harmonics
        else basis_from(keys)
    )


def solve(
    data: DataSet, keys: Fit, basis: Basis, equations: Equations, prior: Array | None = None
) -> tuple[Basis, Estimate]:
    """Return the basis that the data support, and the estimate in it."""
    channels = len(equations.even) // basis.size
    stated = keys.harmonics is not None or keys.basis == "rbf"
    functions = np.arange(3, basis.size + 1, 2) if isinstance(basis, Fourier) else np.array([basis.size])
    pooled = Nested(equations.pooled, equations.even, prior)
    sizes = supported_sizes(pooled, functions * channels, stated)
    if not sizes.size or (stated and sizes[-1] < basis.size * channels):
        most = (
            f"Set fit.harmonics to {sizes[-1] // channels // 2} or fewer"
            if sizes.size
            else "Use fewer fit.centres"
        )
        refuse(
            data.name,
            f"the samples are too few, or too unevenly spread, to determine {basis.size if stated else 3} "
            "parameters for each coil and current.",
            f"{most}, or add angles." if stated else "Add angles, or set fit.saturation = false.",
        )
    result = estimate(pooled, equations.groupings(), sizes, stated)
    if result.groups == 1 and _spans_specimens(data):
        log.warning(
            f"{data.name}: no tooth or motor has enough samples to be fitted alone, so the whole residual "
            "is counted as spread between them."
        )
        result = _residual_as_spread(result, equations.even, len(equations.groups))
    return Fourier(len(result.mean) // channels // 2) if isinstance(basis, Fourier) else basis, result


def _spans_specimens(data: DataSet) -> bool:
    return bool(data.motor.max() > data.motor.min() or np.count_nonzero(np.bincount(data.tooth)) > 2)


def _residual_as_spread(result: Estimate, even: Array, groups: int) -> Estimate:
    size = len(result.mean)
    modes = np.diag(np.sqrt(result.noise / size / np.diag(even)[:size]))
    return replace(result, spread=modes, groups=groups)
