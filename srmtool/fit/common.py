"""What fitting maps and fitting logs share: choosing the basis, and turning an estimate into a model."""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from srmtool.config.sources import Fit
from srmtool.data.table import refuse
from srmtool.fit.equations import Equations
from srmtool.fit.gather import DataSet
from srmtool.fit.regression import Estimate, Nested, estimate, supported_sizes
from srmtool.model.bases import Basis, Fourier, basis_from, transform
from srmtool.model.currents import CurrentAxis
from srmtool.model.model_file import Fitted
from srmtool.support.arrays import Array, periodic_grid
from srmtool.support.messages import log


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


def to_fitted(
    result: Estimate, basis: Basis, axis: CurrentAxis, to_gain: tuple[Array, Array] | None = None
) -> Fitted:
    """Rearrange an estimate by coil. `to_gain`: matrices over functions and knots that turn it into g."""
    shape = (basis.size, len(result.mean) // basis.size // axis.size, axis.size)
    over_angle, over_current = to_gain or (np.eye(basis.size), np.eye(axis.size))

    def gains(parameters: Array) -> Array:
        return over_current @ np.moveaxis(parameters.reshape(-1, *shape), 1, -1) @ over_angle.T

    mean = gains(result.mean)[0]
    level = np.sqrt(np.mean((mean @ basis(periodic_grid(360)).T) ** 2, axis=(0, 2)))
    profile = np.maximum(level / max(level.max(), 1e-100), 1e-6)
    # Doubt is taken as one pattern over angle, in proportion to g at each current: that of the typical knot.
    covariance = result.covariance.reshape(shape * 2)
    at_knots = np.einsum("kl,icljdm,km->kcidj", over_current, covariance, over_current, optimize=True)
    at_knots = np.einsum("ai,kcidj,bj->kcadb", over_angle, at_knots, over_angle, optimize=True)
    at_knots = at_knots.reshape(axis.size, shape[0] * shape[1], -1) / profile[:, None, None] ** 2
    size = np.trace(at_knots, axis1=1, axis2=2)
    typical = at_knots[size <= 4 * np.median(size)].mean(axis=0)
    return Fitted(basis, axis, mean, (typical + typical.T) / 2, profile, gains(result.spread), result.groups)


def copy_to_coils(fitted: Fitted, angles: Array) -> Fitted:
    """Make each coil a copy of the one fitted, shifted by its angle. Each then varies on its own."""
    shifts = np.array([transform(fitted.basis, angle) for angle in angles])
    shifted = fitted.spread @ shifts.transpose(0, 2, 1)
    spread = np.eye(len(angles))[:, None, :, None, None] * shifted
    flux = fitted.flux
    if flux and flux.detail is not None:
        wider = Fourier(flux.detail.shape[-1] // 2)
        flux = replace(flux, detail=flux.detail @ np.array([transform(wider, angle).T for angle in angles]))
    return replace(
        fitted,
        flux=flux and replace(flux, inductance=flux.inductance @ shifts.transpose(0, 2, 1)),
        mean=fitted.mean @ shifts.transpose(0, 2, 1),
        covariance=block_diag(*(shifts @ fitted.covariance @ shifts.transpose(0, 2, 1))),
        spread=spread.reshape(-1, *shifted.shape[1:]),
    )
