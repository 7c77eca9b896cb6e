"""Commutation functions that are linear in their coefficients: Matérn sums and interpolated tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from srmtool.design.commutation import Commutation, level_weights
from srmtool.model.symmetry import Symmetry, mirrored_coils
from srmtool.support.arrays import PITCH, Array, periodic_grid

FULL_LOAD = np.ones(1)


@dataclass(frozen=True)
class Matern:
    """The paper's periodic Matérn kernel of order μ + ½, centred on `size` evenly spaced angles."""

    size: int
    length_scale: float
    smoothness: int

    @property
    def rate(self) -> float:
        """The factor from |sin(Δx/2)| to the kernel's argument √(2μ+1)·ρ."""
        return float(2 * np.sqrt(2 * self.smoothness + 1) / self.length_scale)

    @property
    def ratios(self) -> list[float]:
        """Each coefficient of the kernel's polynomial over the one before, highest first.

        Ratios stay near 1 where the paper's factorials overflow.
        """
        mu = self.smoothness
        return [2 * (mu - n + 1) / (n * (2 * mu - n + 1)) for n in range(mu, 0, -1)]

    def __call__(self, angle: Array) -> Array:
        """Return the basis, (angles, size)."""
        distance = self.rate * np.abs(np.sin((angle[:, None] - periodic_grid(self.size)) / 2))
        decay: Array = np.exp(-distance)
        kernel = decay
        for ratio in self.ratios:
            kernel = decay + kernel * distance * ratio
        return kernel


@dataclass(frozen=True)
class Knots:
    """Linear interpolation between `size` evenly spaced entries."""

    size: int

    def __call__(self, angle: Array) -> Any:
        """Return the basis as a sparse matrix, (angles, size)."""
        position = angle * (self.size / PITCH)
        left = np.floor(position)
        weights = np.stack([left + 1 - position, position - left], axis=1).ravel()
        columns = (left.astype(int)[:, None] + np.arange(2)).ravel() % self.size
        starts = np.arange(0, len(weights) + 1, 2)
        return sparse.csr_array((weights, columns, starts), shape=(len(angle), self.size))


@dataclass(frozen=True)
class Layout:
    """Which curves are stored, and how each coil and sign reads them.

    Coil c reads its curve, or the one shared curve, at x − c·step. With a `mirror`, only positive
    torque is stored, and negative torque on coil −c at x is positive torque on coil c at mirror − x.
    """

    coils: int
    shared: bool = False
    step: float = 0.0
    mirror: float | None = None

    @property
    def curves(self) -> int:
        return 1 if self.shared else self.coils

    @property
    def signs(self) -> tuple[int, ...]:
        return (1, -1) if self.mirror is None else (1,)


def table_layout(symmetry: Symmetry, coils: int, points: int) -> Layout:
    """Return the smallest layout that the symmetry allows.

    Separate curves also step from coil to coil, by whole entries, so that they are zero in the same
    places and that stretch can be left out.
    """
    step = 1 / coils if symmetry.shifted else round(points / coils) / points
    return Layout(coils, symmetry.shifted, symmetry.order * step * PITCH, symmetry.mirror)


@dataclass(frozen=True)
class Curves(Commutation):
    """coefficients: (stored signs, torque levels, stored curves, basis functions), in A²/(N·m).

    levels: rising fractions of `max_torque`, between which f is interpolated.
    """

    basis: Matern | Knots
    layout: Layout
    levels: Array
    coefficients: Array
    max_torque: float

    def share(self, angle: Array, sign: int, load: Array) -> Array:
        layout = self.layout
        if sign < 0 and layout.mirror is not None:
            return self.share(layout.mirror - angle, 1, load)[..., mirrored_coils(layout.coils)]
        stored = self.coefficients[layout.signs.index(sign)]
        if layout.step:
            by_coil = [
                self.basis(angle - coil * layout.step) @ stored[:, coil % layout.curves].T
                for coil in range(layout.coils)
            ]
            by_level = np.stack(by_coil, axis=-1).transpose(1, 0, 2)
        else:
            flat = self.basis(angle) @ stored.reshape(-1, self.basis.size).T
            by_level = flat.reshape(len(angle), len(stored), -1).transpose(1, 0, 2)
        # A Matérn sum dips below zero between grid angles, and a driver takes the square root.
        return np.maximum(np.tensordot(level_weights(self.levels, load), by_level, axes=1), 0)
