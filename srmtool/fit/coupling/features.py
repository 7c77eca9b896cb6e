"""Products of harmonics and smooth curves over current, each scaled to the size that it has a priori."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srmtool.model.bases import Fourier
from srmtool.model.splines import Splines
from srmtool.model.typical_coupling import Magnetics
from srmtool.support.arrays import Array, Integers

HARMONICS = 28
_CORNER = 4.0  # the harmonic above which the torque's spectrum falls
# Leakage is slight, and alike at all currents. Saturation grows with the flux, and changes within a share of
# the range of current.
_LEAKAGE, _LEAKAGE_REACH, _REACH = 0.3, 2.0, 0.7


def torque_spectrum(fall: float = 3) -> Array:
    """Return σ of each Fourier function in a torque of unit size, whose harmonics fall by that power."""
    order = (np.arange(2 * HARMONICS + 1) + 1) // 2
    size = np.hypot(1, order / _CORNER) ** -fall
    return np.asarray(size / np.sqrt(np.sum(size**2) / 2))


def current_modes(splines: Splines, size: Array, filled: Array) -> tuple[Array, Array]:
    """Return curves, as columns of spline parameters, that span a Matérn process; and their strengths.

    size: that of the process at each spline. filled: the share of the top flux there.
    """
    place = np.sqrt(splines.centres / splines.top)

    def alike(reach: float) -> Array:
        distance = np.sqrt(3) * np.abs(place[:, None] - place) / reach
        return np.asarray((1 + distance) * np.exp(-distance))

    covariance = _LEAKAGE**2 * alike(_LEAKAGE_REACH) + np.outer(filled, filled) * alike(_REACH)
    variances, modes = np.linalg.eigh(covariance)
    strength = np.sqrt(variances[::-1])
    return size[:, None] * modes[:, ::-1] * strength, strength


@dataclass(frozen=True)
class PairFeatures:
    """The `count` strongest terms of a pair's co-energy.

    mirrored: whether to keep only terms that stay the same when the angle and the two coils are swapped.
    """

    splines: Splines
    magnetics: Magnetics
    count: int
    mirrored: bool

    @cached_property
    def _terms(self) -> tuple[Integers, Integers, Integers, Integers]:
        """Each term's Fourier function, its two curves, and +1 or −1 as it is even or odd in them."""
        strength = self._modes[1]
        shape = (2 * HARMONICS + 1, len(strength), len(strength))
        function, one, other = (axis.ravel() for axis in np.indices(shape))
        parity = np.where(one <= other, 1, -1)
        size = torque_spectrum()[function] * strength[one] * strength[other]
        if self.mirrored:
            size = size * _is_mirrored(function, parity)
        kept = np.argsort(-size.round(12), kind="stable")[: self.count]
        return function[kept], one[kept], other[kept], parity[kept]

    @cached_property
    def in_mirror(self) -> Array:
        """1 for the terms that a mirror keeps, and 0 for the others."""
        return _is_mirrored(self._terms[0], self._terms[3])

    def rows(self, angle: Array, first: Array, second: Array, slope: int) -> Array:
        """Return the terms' slopes by mechanical angle (0), the first current (1) or the second (2)."""
        function, one, other, _ = self._terms
        over_angle = (
            Fourier(HARMONICS)(angle, slope == 0) @ self._spectrum * (1 if slope else self.magnetics.teeth)
        )
        of_first, of_second = (
            self.splines(current, int(slope == place))[-1] @ self._modes[0]
            for place, current in enumerate((first, second), start=1)
        )
        products = (of_first[:, :, None] * of_second[:, None, :]).reshape(len(angle), -1)
        return np.asarray(
            over_angle[:, function] * (products @ self._paired)[:, one * len(self._modes[1]) + other]
        )

    def coenergy(self, parameters: Array) -> Array:
        """Return the table that a Coupling holds, (Fourier functions, splines, splines)."""
        function, one, other, _ = self._terms
        modes, size = self._modes[0], len(self._modes[1])
        table = np.zeros((2 * HARMONICS + 1, size * size))
        table[function, one * size + other] = parameters
        by_mode = (table @ self._paired.T).reshape(-1, size, size)
        return np.tensordot(self._spectrum, modes @ by_mode @ modes.T, axes=1)

    @cached_property
    def _modes(self) -> tuple[Array, Array]:
        flux = self.magnetics.aligned_flux(self.splines.centres)
        size = np.sqrt(self.magnetics.peak_torque(self.splines.centres))
        return current_modes(self.splines, size, flux / flux[-1])

    @cached_property
    def _spectrum(self) -> Array:
        """The matrix from a term's function of angle to Fourier's.

        Torque does not show a constant. So all others are zero where both coils are furthest from alignment,
        and couple least.
        """
        order = np.maximum((np.arange(2 * HARMONICS + 1) + 1) // 2, 1)
        matrix = np.eye(len(order))
        matrix[0, 1:] = -Fourier(HARMONICS)(np.array(np.pi))[1:]
        return np.asarray(matrix * torque_spectrum() / order / self.magnetics.teeth)

    @cached_property
    def _paired(self) -> Array:
        """The orthogonal matrix from products of two curves to their sums and differences when swapped."""
        size = len(self._modes[1])
        one, other = (axis.ravel() for axis in np.indices((size, size)))
        matrix = np.eye(size * size) + np.eye(size * size)[other * size + one] * np.where(one <= other, 1, -1)
        return np.asarray(matrix / np.linalg.norm(matrix, axis=0))


def _is_mirrored(function: Integers, parity: Integers) -> Array:
    """Sines are the odd functions, in their place and in their angle."""
    return np.asarray((function % 2 == 1) == (parity < 0), float)
