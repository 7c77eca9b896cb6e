"""Where half a pitch of data puts its axis of symmetry."""

from dataclasses import dataclass

import numpy as np

from srmtool.data.samples import Samples
from srmtool.fit.current_levels import current_levels, level_mean, level_rms
from srmtool.support.arrays import Array, Mask, nearest_point, wrap

# Out to 45°, and 0.1° apart near zero.
_OFFSETS = np.radians(0.6 * np.sinh(np.linspace(-5, 5, 61)))
_MOST_HARMONICS, _SMOOTH = 24, 14
_EXACT = 1e-3  # of the curve's RMS: no measurement or mesh is better
_FLAT = 0.015  # of the peak torque
_CREDIBLE = 12.0  # in twice the log likelihood: about 3.5 standard deviations


@dataclass(frozen=True)
class AxisEstimate:
    """The likeliest axis, and the lowest and highest that the data allow, in electrical radians."""

    best: float
    low: float
    high: float

    def misses(self, axis: float) -> float:
        """Return how far an axis lies outside what the data allow."""
        return max(self.low - axis, axis - self.high, 0.0)


def mean_curve(files: list[Samples], start: float) -> tuple[Array, Array]:
    """Return angles from `start`, and the data's shape there: all currents scaled alike and averaged."""
    angle, current, value = (
        np.concatenate([getattr(samples, field) for samples in files])
        for field in ("angle", "current", "value")
    )
    level = current_levels(current)[1]
    if files[0].quantity == "flux":
        value = value / current
        value = (value - level_mean(value, level)[level]) * level_mean(current, level)[level]
    size = level_rms(value, level)
    value = value / np.maximum(size, 0.2 * size.max() + 1e-100)[level]
    angle = wrap(angle - start - np.pi / 2) + np.pi / 2
    bins = np.unique(nearest_point(angle, 360), return_inverse=True)[1]
    return level_mean(angle, bins), level_mean(value, bins)


def estimate_axis(files: list[Samples], start: float) -> AxisEstimate:
    """Find the axis near `start` about which the data continue smoothly: torque is odd, and flux even.

    About any other axis the mirrored data have a step or a kink, which takes more harmonics to follow.
    """
    is_flux = files[0].quantity == "flux"
    angle, value = mean_curve(files, start)
    credible, best, resolved = _smoothest(angle, value, is_flux)
    # A curve with finer detail than the harmonics is misfitted about any axis, which proves nothing.
    if not resolved and (plain := _plainly_possible(angle, value, is_flux)).any():
        # Saturation sharpens the curve, so the low currents may tell more.
        low = [one.select(one.current <= np.quantile(one.current, 0.25)) for one in files]
        credible, _, resolved = _smoothest(*mean_curve(low, start), is_flux)
        credible = plain & credible if resolved and (plain & credible).any() else plain
        best = _OFFSETS[credible][[0, -1]].mean()
    return AxisEstimate(start + best, *(start + _OFFSETS[credible][[0, -1]]))


def _smoothest(angle: Array, value: Array, is_flux: bool) -> tuple[Mask, float, bool]:
    """Return the credible offsets, the best, and whether a few harmonics follow the curve."""
    points = len(angle)
    order = np.arange(int(np.clip(0.7 * points - 1, 2, _MOST_HARMONICS)))
    about = angle[:, None] - _OFFSETS[:, None, None]
    functions = np.cos(about * order) if is_flux else np.sin(about * (order + 1))
    explained = np.cumsum((value @ np.linalg.qr(functions)[0]) ** 2, axis=1)
    power = value @ value + 1e-100
    sizes = np.arange(1, explained.shape[1] + 1)
    freedom = np.maximum(points - sizes - 1, 1)
    unexplained = np.maximum(power - explained, 0) + _EXACT**2 * power * freedom / points
    # The size is chosen by cross-validation, with a penalty that keeps it from following the noise.
    size = np.argmin(unexplained.min(axis=0) / freedom**2 * (1 + sizes / points))
    misfit = unexplained[:, size]
    credible = freedom[size] * np.log(misfit / misfit.min()) <= _CREDIBLE
    return credible, float(_OFFSETS[misfit.argmin()]), bool(size < min(len(sizes) - 2, _SMOOTH))


def _plainly_possible(angle: Array, value: Array, is_flux: bool) -> Mask:
    """Mark the offsets at which, at both ends, the torque is zero or the flux is at its extreme."""
    axes = _OFFSETS + np.array([[0], [np.pi]])
    at_axes = np.interp(axes, angle, value)
    if is_flux:
        short = np.maximum(value.max() - at_axes.max(axis=0), at_axes.min(axis=0) - value.min())
        return np.asarray(short <= _FLAT / 10 * np.ptp(value))
    outside = np.abs(axes - np.clip(axes, angle[0], angle[-1]))
    steepest = np.abs(np.diff(value) / np.diff(angle)).max()
    return np.asarray((np.abs(at_axes) <= _FLAT * np.abs(value).max() + steepest * outside).all(axis=0))
