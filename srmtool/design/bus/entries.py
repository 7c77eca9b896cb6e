"""The entries of one waveform, which are the unknowns: how the coils read them, and which are neighbours."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from srmtool.design.bus.sparse_qp import Pattern
from srmtool.design.curves import Layout
from srmtool.support.arrays import PITCH, Array, Integers

# Three Gauss points see the error of interpolation between two entries.
_BETWEEN = np.array([0.1127, 0.5, 0.8873])
_GAUSS_WEIGHTS = np.array([5, 8, 5]) / 6
_ENDS = np.stack([1 - _BETWEEN, _BETWEEN], axis=1)
_PAIRS_OF_ENDS = (_ENDS[:, :, None] * _ENDS[:, None]).reshape(len(_BETWEEN), -1)
_BENDING = np.array([1.0, -4, 6, -4, 1])  # the square of a second difference


@dataclass(frozen=True)
class Entries:
    """Currents in A at even angles, curve after curve. `points` is a multiple of the coils."""

    layout: Layout
    points: int

    @property
    def size(self) -> int:
        return self.layout.curves * self.points

    @cached_property
    def read(self) -> Integers:
        """The unknown that each coil reads at each entry's angle, (points, coils)."""
        coil, step = np.arange(self.layout.coils), round(self.layout.step / PITCH * self.points)
        along = (np.arange(self.points)[:, None] - coil * step) % self.points
        return np.asarray(along + coil % self.layout.curves * self.points)

    @cached_property
    def ahead(self) -> Integers:
        """The next entry of the same curve."""
        return self._moved(1)

    @cached_property
    def angle(self) -> Array:
        """Where the cost is taken."""
        return np.asarray((np.arange(len(self._ends))[:, None] + _BETWEEN).ravel() * (PITCH / self.points))

    @cached_property
    def root_weights(self) -> Array:
        """Of those angles, as a column."""
        return np.sqrt(np.resize(_GAUSS_WEIGHTS, len(self.angle)))[:, None]

    def at_angles(self, currents: Array) -> Array:
        """Return the coils' currents for waveforms, (waveforms, angles, coils)."""
        return np.asarray(_ENDS @ currents[:, self._ends]).reshape(len(currents), -1, self.layout.coils)

    def mean_slope(self, slope: Array) -> Array:
        """Return the slope over the unknowns of a mean over angle, from its slopes at (angles, coils)."""
        by_end = _ENDS.T @ slope.reshape(len(self._ends), len(_BETWEEN), -1)
        return np.asarray(np.bincount(self._ends.ravel(), by_end.ravel(), self.size) / len(self.angle))

    def curvature(self, blocks: Array, diagonal: Array, bending: float) -> Any:
        """Return the sparse matrix of a mean over angle, a diagonal, and a multiple of `bent`.

        blocks: the mean's curvature at each angle, (angles, coils, coils).
        """
        by_ends = _PAIRS_OF_ENDS.T @ blocks.reshape(len(self._ends), len(_BETWEEN), -1) / len(self.angle)
        along = np.repeat(bending * self._bending, self.size)
        return self._pattern.filled(np.concatenate([by_ends.ravel(), along, diagonal]))

    def bent(self, currents: Array) -> Array:
        """Return the vector whose product with the currents is Σ(d²i/dx²)² over the entries."""
        return np.asarray(self._bending @ currents[self._around])

    def by_angle(self, values: Array) -> Array:
        return values.reshape(self.layout.curves, -1).T

    def resampled(self, currents: Array) -> Array:
        """Return waveforms of any number of points, (…, unknowns), on these entries."""
        curves = currents.reshape(*currents.shape[:-1], self.layout.curves, -1)
        below, along = np.divmod(np.arange(self.points) * curves.shape[-1], self.points)
        low, high = curves[..., below], curves[..., (below + 1) % curves.shape[-1]]
        return np.asarray(low + (high - low) * along / self.points).reshape(*currents.shape[:-1], -1)

    @cached_property
    def _ends(self) -> Integers:
        """The unknowns at both ends of each interval. With one curve, torque repeats from coil to coil."""
        start = np.arange(self.points // self.layout.coils if self.layout.shared else self.points)
        return np.stack([self.read[start], self.read[(start + 1) % self.points]], axis=1)

    @cached_property
    def _around(self) -> Integers:
        return np.stack([self._moved(by) for by in range(-2, 3)])

    @cached_property
    def _bending(self) -> Array:
        return np.asarray(_BENDING * (self.points / PITCH) ** 4)

    @cached_property
    def _pattern(self) -> Pattern:
        one, other = np.broadcast_arrays(self._ends[:, :, None, :, None], self._ends[:, None, :, None, :])
        own = np.arange(self.size)
        rows = np.concatenate([one.ravel(), np.tile(own, len(_BENDING)), own])
        return Pattern(rows, np.concatenate([other.ravel(), self._around.ravel(), own]), (self.size,) * 2)

    def _moved(self, by: int) -> Integers:
        return np.roll(np.arange(self.size).reshape(-1, self.points), -by, axis=1).ravel()


entries_of = lru_cache(maxsize=4)(Entries)
