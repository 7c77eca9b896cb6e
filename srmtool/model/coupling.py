"""What coils that share their iron add to the sum of their single selves.

Each pair (a, b) adds a co-energy W(x, iₐ, i_b), which is zero where either current is. Its slopes are the
extra torque and the extra flux of both coils. Currents are in A, with the shape (…, angles, coils).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from srmtool.model.bases import Fourier
from srmtool.model.splines import Splines
from srmtool.support.arrays import PITCH, Array

SETTLED = 0.004  # a doubt of torque below which more samples would gain nothing that a table could hold


@dataclass(frozen=True)
class Coupling:
    """pairs: each with coil b aligned ahead of coil a. centres: the angle midway between, in radians.

    coenergy: in J, (pairs, Fourier functions of the angle from the centre, splines of a, splines of b).
    doubt: σ of the torque in N·m, (pairs, evenly spaced angles from the centre, splines, splines).
    crowding: by spline. Three neighbours that are on at once add the product of theirs as a further σ.
    weight: the multiple of the doubt that the expected error counts.
    """

    teeth: int
    splines: Splines
    pairs: tuple[tuple[int, int], ...]
    centres: Array
    coenergy: Array
    doubt: Array
    crowding: Array
    weight: float = 1.0

    @cached_property
    def known(self) -> bool:
        """Whether data gave any of it. If not, it is doubt alone."""
        return bool(self.coenergy.any())

    def certain(self) -> Self | None:
        """Return it without its doubt."""
        return replace(self, weight=0.0) if self.known else None

    def at(self, angle: Array) -> "PairSection":
        return PairSection(self, angle)

    def tabulate(self, angle: Array, currents: Array) -> tuple[Array, Array]:
        """Return torque, (pairs, angles, iₐ, i_b), and the flux of a and b, (pairs, 2, angles, iₐ, i_b)."""
        section, (value, slope) = self.at(angle), self.splines(currents, 1)
        fluxes = [slope @ section.coenergy @ value.T, value @ section.coenergy @ slope.T]
        return value @ section.gain @ value.T, np.stack(fluxes, axis=1)


@dataclass(frozen=True)
class PairSection:
    """The coupling at fixed angles. Its tables are (pairs, angles, splines of a, splines of b)."""

    coupling: Coupling
    angle: Array

    @cached_property
    def coenergy(self) -> Array:
        return self._summed(derivative=False)

    @cached_property
    def gain(self) -> Array:
        return self.coupling.teeth * self._summed(derivative=True)

    def torque(self, current: Array) -> tuple[Array, Array]:
        """Return the extra torque in N·m, (…, angles), and its slope by each current."""
        return self._torque(current, self._splines(current, 1))

    def doubt(self, current: Array) -> tuple[Array, Array]:
        """Return σ of the torque in N·m, (…, angles), and its slope by each current."""
        return self._deviation(current, self._splines(current, 1))

    def torque_and_doubt(self, current: Array) -> tuple[Array, Array, Array, Array]:
        splines = self._splines(current, 1)
        return *self._torque(current, splines), *self._deviation(current, splines)

    def _torque(self, current: Array, splines: Array) -> tuple[Array, Array]:
        if not self.coupling.known:
            return np.zeros(current.shape[:-1]), np.zeros(current.shape)
        torque, by_first, by_second = self._terms(self.gain, splines)
        return self._total(torque, current), self._by_coil(by_first, by_second, current)

    def _deviation(self, current: Array, splines: Array) -> tuple[Array, Array]:
        each, by_first, by_second = self._terms(self._doubt, splines)
        variance = self._total(each**2, current)
        pull = self._by_coil(each * by_first, each * by_second, current)
        if self._trios and np.count_nonzero(current, axis=-1).max() > 2:
            size, slope = (splines @ self.coupling.crowding).transpose(0, 3, 2, 1)
            for trio in self._trios:
                one, two, three = (size[..., coil].reshape(variance.shape) for coil in trio)
                product = one * two * three
                variance += product**2
                for coil, others in zip(trio, (two * three, one * three, one * two), strict=True):
                    pull[..., coil] += product * others * slope[..., coil].reshape(variance.shape)
        deviation = np.sqrt(variance)
        return deviation, pull / (deviation[..., None] + 1e-100)

    def flux(self, current: Array) -> tuple[Array, Array]:
        """Return each coil's extra flux in Wb, and the slopes of those, (…, angles, coils, coils) in H."""
        value, slope, bend = self._splines(current, 2)
        first, second = self._members
        along, across = value[first] @ self.coenergy, slope[first] @ self.coenergy
        flux = self._by_coil(_dot(across, value[second]), _dot(along, slope[second]), current)
        own = _dot(bend[first] @ self.coenergy, value[second]), _dot(along, bend[second])
        jacobian = self._by_coil(*own, current)[..., None] * np.eye(current.shape[-1])
        mutual = _dot(across, slope[second]).T.reshape(*current.shape[:-1], -1)
        jacobian[..., first, second] = jacobian[..., second, first] = mutual
        return flux, jacobian

    @cached_property
    def _members(self) -> tuple[list[int], list[int]]:
        return [pair[0] for pair in self.coupling.pairs], [pair[1] for pair in self.coupling.pairs]

    @cached_property
    def _trios(self) -> list[tuple[int, ...]]:
        """Each coil with its two neighbours, which are the first pairs."""
        if not self.coupling.crowding.any():
            return []
        ahead = dict(self.coupling.pairs[::-1])
        trios = {tuple(sorted({coil, ahead[coil], ahead.get(ahead[coil], coil)})) for coil in ahead}
        return sorted(trio for trio in trios if len(trio) == 3)

    @cached_property
    def _from_centres(self) -> Array:
        return np.asarray(self.angle - self.coupling.centres[:, None])

    @cached_property
    def _doubt(self) -> Array:
        table = self.coupling.doubt
        along, before = np.modf(self._from_centres % PITCH * (table.shape[1] / PITCH))
        pair = np.arange(len(table))[:, None]
        low, high = (table[pair, (before.astype(int) + step) % table.shape[1]] for step in (0, 1))
        return np.asarray(low + (high - low) * along[..., None, None])

    def _summed(self, derivative: bool) -> Array:
        pairs, functions, *splines = self.coupling.coenergy.shape
        basis = Fourier(functions // 2)(self._from_centres, derivative)
        return (basis @ self.coupling.coenergy.reshape(pairs, functions, -1)).reshape(pairs, -1, *splines)

    def _splines(self, current: Array, derivatives: int) -> Array:
        """Return (derivatives + 1, coils, angles, all else, splines)."""
        return self.coupling.splines(current.reshape(-1, *current.shape[-2:]).T, derivatives)

    def _terms(self, table: Array, splines: Array) -> tuple[Array, Array, Array]:
        """Return each pair's value and its slopes by iₐ and by i_b, each (pairs, angles, all else)."""
        first, second = self._members
        along, across = splines[:, first] @ table
        value, slope = splines[:, second]
        return _dot(along, value), _dot(across, value), _dot(along, slope)

    def _total(self, each: Array, current: Array) -> Array:
        return np.asarray(each.sum(axis=0).T.reshape(current.shape[:-1]))

    def _by_coil(self, of_first: Array, of_second: Array, current: Array) -> Array:
        coils, (first, second) = np.eye(current.shape[-1]), self._members
        return np.asarray(of_first.T @ coils[first] + of_second.T @ coils[second]).reshape(current.shape)


def _dot(one: Array, other: Array) -> Array:
    return np.asarray(np.einsum("...k,...k->...", one, other))
