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
    left_out[:, : looked_at + 1] = 0
    curves = fitted.mean @ fitted.basis(periodic_grid(2 * _HIGHEST)).T
    whole = np.mean(np.abs(np.fft.rfft(curves)[..., : highest + 1] / _HIGHEST + gain) ** 2, axis=0) / 2
    weights = 1 / (size**2 + 1e-100)
    return fine, _top_of_peak(weights @ left_out, weights @ whole)


def _top_of_peak(left_out: Array, whole: Array) -> int | None:
    """Return the harmonic that takes in nearly all that is left out, unless that only continues a fall."""
    peak = int(left_out.argmax())
    if left_out[peak] <= 4 * whole[max(peak - _BELOW, 0) : max(peak - _SIDEBANDS, 2)].max():
        return None
    return int(np.searchsorted(np.cumsum(left_out), 0.99 * left_out.sum()))


def _resolved_harmonics(data: DataSet, level: Integers) -> int:
    """Return what one sweep at each current resolves. Interleaved sweeps would pass their differences off.

    That goes by the usual gap, so angles that scatter about a grid add nothing.
    """
    resolved = []
    for own in np.unique(level):
        rows = np.flatnonzero(level == own)
        for label in (data.file, data.motor, data.coil, data.tooth):
            rows = rows[label[rows] == np.bincount(label[rows]).argmax()]
        angle = np.unique(data.angle[rows] % PITCH)
        gaps = np.diff(angle, append=angle[0] + PITCH)
        resolved.append(int(round(PITCH**2 / np.sum(gaps**2)) - 1) // 2)
    return min(resolved)


def _spectrum(data: DataSet, knot: Integers, residual: Array, knots: int) -> Array:
    """Return the complex amplitudes of torque/i² or flux/i in the residual, (coils, knots, harmonics)."""
    scale = data.current ** (1 if data.quantity == "flux" else 2)
    curves = (int(data.coil.max()) + 1) * knots
    curve = data.coil.astype(int) * knots + knot
    nearest = nearest_point(data.angle, _BINS)
    place = curve * _BINS + nearest
    # Each angle counts once, or the repeated ends of a mirrored half would add harmonics of their own.
    weights = np.bincount(place, scale**2, curves * _BINS)
    shares = residual * scale / (weights[place] + 1e-100)
    angles = np.count_nonzero(weights.reshape(curves, _BINS), axis=1)

    def transformed(values: Array) -> Array:
        summed = np.bincount(place, values, curves * _BINS).reshape(curves, _BINS)
        return np.asarray(np.fft.rfft(summed)[:, : _HIGHEST + 1])

    # So would moving the samples to their bins, which is undone to first order.
    moved = wrap(data.angle - nearest * (PITCH / _BINS))
    sums = transformed(shares) - 1j * np.arange(_HIGHEST + 1) * transformed(shares * moved)
    return np.asarray((2 * sums / np.maximum(angles, 1)[:, None]).reshape(-1, knots, _HIGHEST + 1))
