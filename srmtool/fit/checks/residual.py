"""What a fit's covariance misses: detail between the angles, and noise that differs between currents."""

import numpy as np

from srmtool.fit.choose_basis import MOST_HARMONICS
from srmtool.fit.current_levels import level_rms
from srmtool.fit.gather import DataSet, count_angles
from srmtool.fit.regression import Nested, Normal, estimate
from srmtool.model.bases import Fourier
from srmtool.model.model_file import Fitted
from srmtool.support.arrays import Array, Integers

_MOST_ROWS = 2000
_FAINT_HARMONICS = 2


def unresolved_part(fitted: Fitted, data: DataSet) -> float:
    """Return the part of g in the last harmonics that the angles can show, which those beyond may equal."""
    shown = (count_angles(data) - 1) // 2
    if not isinstance(fitted.basis, Fourier) or shown > MOST_HARMONICS:
        return 0.0
    power = np.sum((fitted.mean / fitted.profile[:, None]) ** 2, axis=(0, 1))
    first = max(shown - 1, 2)
    return float(np.sqrt(power[2 * first - 1 :].sum() / 2 / (power.sum() + 1e-100)))


def noise_by_current(
    fitted: Fitted, data: DataSet, level: Integers, predicted: Array, teeth: int
) -> Array | None:
    """Return the error of g at each knot, in N·m/A², as the residual shows it.

    The covariance takes noise to be in proportion to g, and the harmonics left out to be nothing. But a
    sensor's noise swamps the low currents, and harmonics too faint to see in flux still count in its slope.
    """
    if fitted.specimens > 1 or not isinstance(fitted.basis, Fourier):
        return None
    is_flux, saturates = data.quantity == "flux", fitted.currents.size > 1
    harmonics, shown = fitted.basis.harmonics, (count_angles(data) - 1) // 2
    widest = Fourier(max(min(MOST_HARMONICS, shown), harmonics))
    order = (np.arange(widest.size) + 1) // 2
    # The mean square that a unit of each parameter adds to g.
    power = np.where(order, 0.5, 1) * ((teeth * order) ** 2 if is_flux else 1)
    scale = data.current ** (1 if is_flux else 2)
    residual = (data.value - predicted) / scale
    if not saturates:
        level = np.zeros_like(level)

    def examine(rows: Integers, profile: Array, weight: Array) -> tuple[float, float]:
        """Return the variance of one parameter, and the RMS of g in a pattern that stands out of noise."""
        some = rows[np.random.default_rng(0).permutation(len(rows))[:_MOST_ROWS]]
        functions = widest(data.angle[some]) * (profile * weight)[some, None]
        noise, pattern = _split(functions, (residual * weight)[some])
        information = np.sum((profile * weight)[rows] ** 2) / 2 / len(fitted.mean)
        return noise / (information or np.inf), float(np.sqrt(pattern**2 @ power[: len(pattern)]))

    levels, ones = np.arange(fitted.currents.size), np.ones(len(level))
    variance, missed = np.array([examine(np.flatnonzero(level == own), ones, scale) for own in levels]).T
    if saturates:  # a faint harmonic shows better in all currents together
        weight = 1 / (level_rms(residual, level) + 1e-9 * np.abs(data.value / scale).max())[level]
        shared = examine(np.arange(len(level)), fitted.profile[level], weight)[1]
        missed = np.maximum(missed, shared * fitted.profile)
    if fitted.flux and harmonics >= max(shown - 1, 8):
        # Such a fit absorbs the noise, which its last harmonics then show.
        variance = np.maximum(variance, np.mean(fitted.flux.inductance[..., -4:] ** 2, axis=(0, 2)))
    variance *= np.sum(power[order <= harmonics + _FAINT_HARMONICS * is_flux])
    mixing = fitted.currents.coenergy() if is_flux else np.eye(len(levels))
    return np.asarray(np.sqrt(mixing**2 @ variance + (mixing @ missed) ** 2))


def _split(functions: Array, residual: Array) -> tuple[float, Array]:
    """Return the variance of a residual's noise, and the parameters that stand clear of it."""
    matrix, count = functions.T @ functions, len(residual)
    if not count:
        return 0.0, np.zeros(0)
    normal = Normal(matrix, functions.T @ residual, float(residual @ residual), count)
    nested = Nested(normal, np.eye(len(matrix)) * np.trace(matrix) / len(matrix) / count)
    sizes = nested.supports(np.arange(1, min(len(matrix), int(0.7 * count)) + 1, 2))
    if not sizes.size:
        return normal.square / count, np.zeros(0)
    found = estimate(nested, [], sizes, stated=False)
    return found.noise, found.mean * (found.mean**2 > 12 * np.diag(found.covariance))
