"""Identifying g from a drive's logs of constant-speed runs: g(x)·i² = ±T₀ + disturbance."""

from dataclasses import replace

import numpy as np

from srmtool.config.sources import Fit
from srmtool.data.table import refuse
from srmtool.fit.choose_basis import solve, widest_basis
from srmtool.fit.equations import binned_products, log_equations
from srmtool.fit.gather import DataSet
from srmtool.fit.regression import Nested
from srmtool.fit.to_model import to_fitted
from srmtool.model.bases import Basis, Fourier
from srmtool.model.currents import LINEAR
from srmtool.model.model_file import Fitted
from srmtool.support.arrays import PITCH, Array, Integers, name_arcs, nearest_point, periodic_grid, rms
from srmtool.support.messages import percent

_MOST_HARMONICS = 16
_KNOWN_PART = 0.7
_LEAST_VARIETY = 0.01
_MOST_DOUBT = 0.1
_MOST_RESIDUAL = 0.3
_EXPERIMENT = "Log runs in both directions, each with tables from `export --shift-elec-deg` −25, 0 and 25."


def fit_log(data: DataSet, keys: Fit) -> Fitted:
    """Return the posterior of a linear regression, with a prior that favours low harmonics."""
    if np.all(data.value > 0) or np.all(data.value < 0):
        refuse(
            data.name, "the logs cannot identify the model: every run has the same direction.", _EXPERIMENT
        )
    coils = data.current.shape[1]
    basis = widest_basis(keys, min(_MOST_HARMONICS, len(data.value) // (8 * coils)))
    equations = log_equations(data, basis)
    pooled = equations.pooled
    rough = Nested(pooled, equations.even)
    misfit = max(rough.unexplained[-1] / pooled.square, 1e-6)
    if misfit > _MOST_RESIDUAL**2:
        refuse(
            data.name,
            f"no motor explains these logs: the torque would vary by {percent(misfit**0.5)} of the load.",
            "Check motor.teeth, angle_unit and the directions, and keep only constant-speed runs.",
        )
    _check_shifted(data, misfit)
    _check_coils_told_apart(data, misfit)
    power = np.diag(equations.even)[:coils].mean()
    basis, result = solve(data, keys, basis, equations, np.repeat(_stiffness(basis), coils) * misfit * power)
    residual = np.sqrt(max(pooled.minus(result.mean).square, 0) / pooled.square)
    fitted = to_fitted(result, basis, LINEAR)
    functions = np.kron(np.eye(coils), basis(periodic_grid(90)))
    doubt = np.sqrt(np.mean(np.sum(functions @ fitted.covariance * functions, axis=1)))
    if (doubt := doubt / rms(functions @ fitted.mean.ravel())) > _MOST_DOUBT:
        refuse(
            data.name, f"the logs cannot identify the model: g is uncertain by {percent(doubt)}.", _EXPERIMENT
        )
    return replace(fitted, residual=float(residual), current_range=(0.0, float(data.current.max())))


def _stiffness(basis: Basis) -> Array:
    """Return the prior's precision for each function: harmonic h is expected at about 1/h² of g."""
    if isinstance(basis, Fourier):
        return np.maximum((np.arange(basis.size) + 1) // 2, 1) ** 4.0
    return np.ones(basis.size)


def _check_shifted(data: DataSet, misfit: float) -> None:
    """Refuse logs in which the angle and the direction alone decide how the coils share the current.

    They give two equations at each angle. A fit to them looks certain, and can be a fifth off.
    """
    for sign in (1, -1):
        rows = np.flatnonzero(sign * data.value > 0)
        if len(rows) < 8:
            continue
        chosen = 1 + np.random.default_rng(0).choice(len(rows) - 2, min(len(rows) - 2, 4000), replace=False)
        by_angle = rows[chosen[np.argsort(data.angle[rows[chosen]] % PITCH, kind="stable")]]
        variety = _roughness(data, by_angle[:-2], by_angle[1:-1], by_angle[2:])
        noise = min(_roughness(data, rows[chosen - 1], rows[chosen], rows[chosen + 1]), misfit)
        if variety > 3 * noise + _LEAST_VARIETY**2:
            return
    if data.current.shape[1] > 2:
        refuse(data.name, "the logs cannot identify the model: no run has shifted commutation.", _EXPERIMENT)


def _roughness(data: DataSet, before: Integers, at: Integers, after: Integers) -> float:
    """Return the variance of the coils' parts of Σi² that a straight line through neighbours leaves."""
    squares = data.current[np.array([before, at, after])] ** 2
    parts = squares / squares.sum(axis=-1, keepdims=True)
    return float(np.sum((parts[0] - 2 * parts[1] + parts[2]) ** 2) / (6 * max(len(at), 1)))


def _check_coils_told_apart(data: DataSet, misfit: float) -> None:
    """Refuse logs in which coils are mostly off, or always carry current in the same proportion.

    The posterior cannot show this: noise on the currents looks to it like variety, and a truncated basis
    fills in what the data leave open.
    """
    bins = int(np.clip(len(data.value) // 12, 24, 120))
    stride = len(data.value) // 200_000 * 2 + 1
    products = binned_products(data.current[::stride] ** 2, nearest_point(data.angle[::stride], bins), bins)
    total = np.trace(products, axis1=1, axis2=2)[:, None, None] + 1e-100
    products = products / total + 1e-12 * np.eye(products.shape[-1])
    # The part of a coil's signal that no mixture of the other coils explains.
    own = 1 / np.diagonal(np.linalg.inv(products), axis1=1, axis2=2)
    noise = max(min(8 * misfit, 5e-3), (2 * np.pi / bins) ** 2 / 2)
    known = own > np.maximum(noise * np.diagonal(products, axis1=1, axis2=2), 1e-5)
    if known.mean(axis=0).min() < _KNOWN_PART:
        coil = int(known.mean(axis=0).argmin())
        refuse(
            data.name,
            f"the logs cannot identify the model: coil {coil} is off, or cannot be told from the others, at "
            f"{name_arcs(~known[:, coil])}.",
            _EXPERIMENT,
        )
