"""Periodic functions of the electrical angle, from which g is built."""

from dataclasses import dataclass

import numpy as np

from srmtool.config.sources import BasisKeys
from srmtool.support.arrays import PITCH, Array, periodic_grid

DEFAULT_HARMONICS = 5
DEFAULT_CENTRES = 30


@dataclass(frozen=True)
class Fourier:
    """1, sin x, cos x, sin 2x, cos 2x, …"""

    harmonics: int

    @property
    def size(self) -> int:
        return 2 * self.harmonics + 1

    def __call__(self, angle: Array, derivative: bool = False) -> Array:
        """Return the functions, or their slopes, along a new last axis."""
        order = np.arange(1, self.harmonics + 1)
        sine, cosine = np.sin(angle[..., None] * order), np.cos(angle[..., None] * order)
        values = np.empty((*angle.shape, self.size))
        values[..., 0] = 0 if derivative else 1
        values[..., 1::2] = order * cosine if derivative else sine
        values[..., 2::2] = -order * sine if derivative else cosine
        return values

    def keys(self) -> dict[str, str | float]:
        """Return the config keys that give this basis."""
        return {"basis": "fourier", "harmonics": self.harmonics}


@dataclass(frozen=True)
class Radial:
    """exp((cos(x − centre) − 1)/width²): Gaussian bumps on the circle, evenly spaced from 0."""

    size: int
    width_elec_deg: float

    def __call__(self, angle: Array, derivative: bool = False) -> Array:
        """Return the functions, or their slopes, along a new last axis."""
        offset = angle[..., None] - periodic_grid(self.size)
        sharpness = np.radians(self.width_elec_deg) ** -2
        values: Array = np.exp((np.cos(offset) - 1) * sharpness)
        if derivative:
            values *= -sharpness * np.sin(offset)
        return values

    def keys(self) -> dict[str, str | float]:
        """Return the config keys that give this basis."""
        return {"basis": "rbf", "centres": self.size, "width_elec_deg": self.width_elec_deg}


Basis = Fourier | Radial


def basis_from(keys: BasisKeys, size: int | None = None) -> Basis:
    """Return the basis that the keys name. `size`, functions a coil, stands in for a missing count."""
    if keys.basis == "fourier":
        return Fourier(keys.harmonics or (max(size // 2, 1) if size else DEFAULT_HARMONICS))
    centres = keys.centres or size or DEFAULT_CENTRES
    return Radial(centres, keys.width_elec_deg or min(360 / centres, 180.0))


def transform(basis: Basis, shift: float = 0.0, derivative: bool = False) -> Array:
    """Return the matrix that takes the parameters of h(x) to those of h(x − shift), or of its slope.

    It is exact for a Fourier basis, and the least-squares match for a radial one.
    """
    angle = periodic_grid(4 * basis.size)
    matrix = project(basis, angle, basis(angle - shift % PITCH, derivative))
    return np.where(np.abs(matrix) > 1e-13, matrix, 0.0)


def project(basis: Basis, angle: Array, values: Array) -> Array:
    """Return the parameters that best match values at the angles, along the first axis."""
    return np.linalg.lstsq(basis(angle), values, rcond=1e-10)[0]
