"""Harmonics that the data resolve and that stand clear of their noise, but which are too high for the fit.

residual.py looks as far as a fit may go. This looks beyond, in the spectrum of the residual.
"""

import numpy as np

from srmtool.fit.choose_basis import MOST_HARMONICS
from srmtool.fit.gather import DataSet
from srmtool.model.bases import Fourier
from srmtool.model.model_file import Fitted
from srmtool.support.arrays import PITCH, Array, Integers, nearest_point, periodic_grid, wrap

_BINS, _HIGHEST = 8192, 512
_CLEAR = 40.0  # times the median power of noise: beyond chance even in mirrored data, which have no sines
_BAND = 32  # harmonics over which that median is taken
_BELOW, _SIDEBANDS = 16, 4  # a peak rises over the harmonics that lie between so many below it
_SLIGHT = 1e-3


def fine_structure(
    fitted: Fitted, data: DataSet, level: Integers, predicted: Array, teeth: int
) -> tuple[Array | None, int | None]:
    """Return the RMS of g in such harmonics at each knot, in N·m/A², and the top of any peak in them."""
    harmonics = fitted.basis.harmonics if isinstance(fitted.basis, Fourier) else 0
    looked_at = harmonics if fitted.noise is None else max(harmonics, MOST_HARMONICS)
    highest = min(_resolved_harmonics(data, level), _HIGHEST)
    if data.from_pulses or highest <= looked_at:
        return None, None
    knot = level if fitted.currents.size > 1 else np.zeros_like(level)
    spectrum = _spectrum(data, knot, data.value - predicted, fitted.currents.size)[..., : highest + 1]
    power = np.abs(spectrum) ** 2
    # The fit has taken the noise out of its own harmonics, so those say nothing of it.
    bands = np.array_split(power[..., harmonics + 1 :], max((highest - harmonics) // _BAND, 1), axis=-1)
    noise = np.min([np.median(band, axis=-1, keepdims=True) for band in bands], axis=0) + 1e-60
    in_all_currents = np.abs(np.sum(spectrum / np.sqrt(noise), axis=1, keepdims=True)) ** 2 / power.shape[1]
    gain = spectrum * ((power > _CLEAR * noise) | (in_all_currents > _CLEAR))
    if data.quantity == "flux":
        gain = fitted.currents.coenergy() @ gain * teeth * np.arange(highest + 1)
    left_out = np.mean(np.abs(gain) ** 2, axis=0) / 2
    fine, size = np.sqrt(left_out[:, looked_at + 1 :].sum(axis=1)), fitted.nominal.size_of(fitted.mean)
    if np.all(fine <= _SLIGHT * size):
        return None, None
    kept = 2 * np.fft.rfft(fitted.mean @ fitted.basis(periodic_grid(2 * _HIGHEST)).T) / (2 * _HIGHEST)
    whole = left_out + np.mean(np.abs(kept[..., : highest + 1]) ** 2, axis=0) / 2
    relative = np.sum(whole / (size[:, None] ** 2 + 1e-100), axis=0)
    return fine, _top_of_peak(relative, looked_at + 1)


def _top_of_peak(power: Array, first: int) -> int | None:
    """Return the harmonic that takes in nearly all from `first` on, unless they only continue a fall."""
    peak = first + int(power[first:].argmax())
    before = power[max(peak - _BELOW, 0) : max(peak - _SIDEBANDS, 2)]
    if power[peak] <= 4 * before.max():
        return None
    taken = np.cumsum(power[first:])
    return first + int(np.searchsorted(taken, 0.99 * taken[-1]))


def _resolved_harmonics(data: DataSet, level: Integers) -> int:
    """Go by the usual gap between one current's angles. Angles that scatter about a grid add nothing."""
    angle = np.unique(data.angle[(level == level.max()) & (data.coil == 0)] % PITCH)
    if not angle.size:
        return 0
    gaps = np.diff(angle, append=angle[0] + PITCH)
    return int(round(PITCH**2 / np.sum(gaps**2)) - 1) // 2


def _spectrum(data: DataSet, knot: Integers, residual: Array, knots: int) -> Array:
    """Return the complex amplitudes of torque/i² or flux/i in the residual, (coils, knots, harmonics)."""
    scale = data.current ** (1 if data.quantity == "flux" else 2)
    curves = (int(data.coil.max()) + 1) * knots
    curve = data.coil.astype(int) * knots + knot
    nearest = nearest_point(data.angle, _BINS)

    def transformed(values: Array) -> Array:
        summed = np.bincount(curve * _BINS + nearest, values, curves * _BINS).reshape(curves, _BINS)
        return np.asarray(np.fft.rfft(summed)[:, : _HIGHEST + 1])

    # Moving the samples to their bins would add faint harmonics of its own, so its first order is undone.
    moved = wrap(data.angle - nearest * (PITCH / _BINS))
    sums = transformed(residual * scale) - 1j * np.arange(_HIGHEST + 1) * transformed(
        residual * scale * moved
    )
    amplitudes = 2 * sums / (np.bincount(curve, scale**2, curves)[:, None] + 1e-100)
    return np.asarray(amplitudes.reshape(-1, knots, _HIGHEST + 1))
