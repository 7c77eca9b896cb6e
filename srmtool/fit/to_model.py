"""Turning an estimate into a model: ordering it by coil, and copying one coil to the others."""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from srmtool.fit.regression import Estimate
from srmtool.model.bases import Basis, Fourier, transform
from srmtool.model.currents import CurrentAxis
from srmtool.model.model_file import Fitted
from srmtool.support.arrays import Array, periodic_grid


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
