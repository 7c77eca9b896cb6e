"""Angle tolerances without the first-order step, which magnifies the high harmonics of a fit.

A shift s turns harmonic h of g into cos hs times itself, plus sin hs times its quadrature. For a normal s
the moments of those factors have a closed form, so the mean and covariance of g do too.
"""

from dataclasses import replace

import numpy as np

from srmtool.model.bases import Fourier, project
from srmtool.model.motor import Model, Scatter, Source, square_root
from srmtool.support.arrays import Array, periodic_grid

_NEGLIGIBLE = 1e-5  # of the variance of all tolerances: a weaker mode only costs time
_MOST_HARMONICS = 256


def has_shifts(model: Model) -> bool:
    """Say whether any tolerance is one of angle."""
    scatter = model.scatter
    return any((scatter.coil_angle, scatter.sensor_angle, scatter.sampling, scatter.encoder))


def with_exact_shifts(model: Model) -> Model:
    """Return a model whose sections give the exact E[ε²] over the tolerances of gain and angle.

    Its mean is that of all shifted motors, which is a little blurred: invert or draw from the original.
    The fitted uncertainty stays where it is, since its shift is a product of two small terms.
    """
    if not has_shifts(model):
        return model
    model, scatter = _in_harmonics(model), model.scatter
    common = scatter.sensor_angle**2 + scatter.sampling**2 + scatter.encoder**2
    total = common + scatter.coil_angle**2
    parts, order = _shift_parts(model.mean), np.arange(model.basis.size // 2 + 1.0)
    mean = np.tensordot(np.exp(-(order**2) * total / 2), parts[: len(order)], axes=1)
    within, between = (_covariance(order, total, shared) for shared in (total, common))
    together, alone = _modes(between, parts), _modes(within - between, parts)
    scaled = scatter.gain * np.concatenate([mean[None], _modes(within, parts)])
    least = _NEGLIGIBLE * sum(np.sum(modes**2) for modes in (together, alone, scaled))
    together, alone, scaled = (
        modes[np.sum(modes**2, axis=(1, 2, 3)) > least] for modes in (together, alone, scaled)
    )
    sources = tuple(
        Source(name, modes, np.eye(model.currents.size))
        for name, size, modes in (
            ("gain", scatter.gain, _for_each_coil(scaled)),
            ("coil angle", scatter.coil_angle, _for_each_coil(alone)),
            ("sensor angle", scatter.sensor_angle, together * scatter.sensor_angle / (common**0.5 or 1)),
            ("sampling", scatter.sampling, together * scatter.sampling / (common**0.5 or 1)),
            ("encoder", scatter.encoder, together * scatter.encoder / (common**0.5 or 1)),
        )
        if size and len(modes)
    )
    rest = Scatter(current_gain=scatter.current_gain, current_zero=scatter.current_zero, bus=scatter.bus)
    return replace(model, mean=mean, fitted=model.fitted + sources, scatter=rest)


def _in_harmonics(model: Model) -> Model:
    """Return the same model in a Fourier basis. A radial bump has no harmonics above 6/width."""
    if isinstance(model.basis, Fourier):
        return model
    basis = Fourier(min(int(6 / np.radians(model.basis.width_elec_deg)) + 6, _MOST_HARMONICS))
    angle = periodic_grid(2 * basis.size)
    convert = project(basis, angle, model.basis(angle)).T
    fitted = tuple(replace(source, modes=source.modes @ convert) for source in model.fitted)
    return replace(model, basis=basis, mean=model.mean @ convert, fitted=fitted)


def _shift_parts(parameters: Array) -> Array:
    """Return what multiplies cos hs for h = 0, 1, …, and then sin hs, in the parameters of g(x − s)."""
    order = (np.arange(parameters.shape[-1]) + 1) // 2
    quadrature = np.zeros(parameters.shape)
    quadrature[..., 1::2], quadrature[..., 2::2] = parameters[..., 2::2], -parameters[..., 1::2]
    own = (np.arange(order[-1] + 1)[:, None] == order)[:, None, None]
    return np.concatenate([own * parameters, own * quadrature])


def _covariance(order: Array, variance: float, shared: float) -> Array:
    """Return the covariance of those factors between two shifts, which share some of their variance."""
    apart, product = -np.add.outer(order**2, order**2) * variance / 2, np.outer(order, order) * shared
    near = np.exp(apart + product) / 2
    # e^apart·(cosh − 1) and e^apart·sinh of the product, in forms that neither overflow nor cancel.
    cosines, sines = near * np.expm1(-product) ** 2, -near * np.expm1(-2 * product)
    return np.block([[cosines, np.zeros(near.shape)], [np.zeros(near.shape), sines]])


def _modes(covariance: Array, parts: Array) -> Array:
    """Return the principal modes of the parts, weighted by factors with this covariance."""
    mixed = square_root(covariance) @ parts.reshape(len(parts), -1)
    _, directions = np.linalg.eigh(mixed @ mixed.T)
    return np.asarray(directions.T[::-1] @ mixed).reshape(parts.shape)


def _for_each_coil(modes: Array) -> Array:
    """Return modes that move one coil at a time."""
    coils = modes.shape[1]
    return (np.eye(coils)[:, None, :, None, None] * modes).reshape(-1, *modes.shape[1:])
