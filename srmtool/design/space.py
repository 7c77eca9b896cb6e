"""The unknowns of one QP, in coordinates that keep it well conditioned."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from srmtool.design.curves import Knots, Layout, Matern
from srmtool.model.symmetry import mirrored_coils
from srmtool.support import sizes
from srmtool.support.arrays import PITCH, Array, Integers, Mask, periodic_grid
from srmtool.support.errors import InputError

# Weaker directions would need coefficients so large that f is lost in their rounding.
_RANK_CUTOFF = 1e-8


@dataclass(frozen=True)
class Space:
    """The curves of one sign at one torque level.

    grid: the angles at which the cost is taken. free: the table entries that may be above zero.
    fold: for Matérn curves, see Symmetry. It halves the unknowns, and the solver's work goes with their cube.
    """

    basis: Matern | Knots
    layout: Layout
    grid: Array
    free: Mask | None = None
    fold: float | None = None

    @cached_property
    def to_coefficients(self) -> Any:
        """The matrix from one curve's unknowns to its coefficients."""
        if isinstance(self.basis, Knots):
            identity = sparse.csc_array(sparse.identity(self.basis.size))
            return identity if self.free is None else identity[:, np.flatnonzero(self.free)]
        _, strength, directions = np.linalg.svd(self.basis(self.grid), full_matrices=False)
        kept = strength > _RANK_CUTOFF * strength[0]
        return directions[kept].T / strength[kept] * np.sqrt(len(self.grid))

    @cached_property
    def twins(self) -> Integers:
        """For each row of `on_grid`, the row that the fold makes equal to it.

        That is the row itself, unless the fold takes the grid and the centres onto themselves.
        """
        rows = np.arange(len(self.grid) * self.layout.coils).reshape(len(self.grid), -1)
        steps = np.array([len(self.grid), self.basis.size]) * (self.fold or 0) / PITCH
        if self.fold is None or np.abs(steps - steps.round()).max() > 1e-6:
            return rows.ravel()
        return np.roll(rows[::-1, mirrored_coils(self.layout.coils)], round(steps[0]) + 1, axis=0).ravel()

    @cached_property
    def _unfold(self) -> Array | None:
        """The orthonormal matrix from the unknowns to those of every curve, if they are folded."""
        coils = self.layout.coils
        if np.array_equal(self.twins, np.arange(len(self.twins))):
            return None
        curve = self.basis(self.grid) @ self.to_coefficients
        reflection = curve.T @ curve[self.twins[::coils] // coils] / len(self.grid)
        signs, parts = np.linalg.eigh(reflection)
        blocks = []
        for coil, twin in enumerate(mirrored_coils(coils)[: coils // 2 + 1]):
            own, other = np.eye(coils)[:, [coil]], np.eye(coils)[:, [twin]]
            pair = (np.kron(own, np.eye(len(parts))) + np.kron(other, reflection)) / np.sqrt(2)
            blocks.append(np.kron(own, parts[:, signs > 0]) if coil == twin else pair)
        return np.hstack(blocks)

    @property
    def unknowns(self) -> int:
        if self._unfold is not None:
            return int(self._unfold.shape[1])
        return int(self.to_coefficients.shape[1] * self.layout.curves)

    @cached_property
    def on_grid(self) -> Any:
        return self.matrix(self.grid)

    @cached_property
    def extremes(self) -> Array:
        """The angles at which a curve can be highest or steepest."""
        if isinstance(self.basis, Matern):
            return periodic_grid(max(720, 4 * self.basis.size))
        knots = periodic_grid(self.basis.size) + self.layout.step * np.arange(self.layout.coils)[:, None]
        return np.unique((knots % PITCH).round(12))

    def matrix(self, angle: Array) -> Any:
        """Return the map from the unknowns to f, one row for each angle and, within it, each coil."""
        coils, curves = self.layout.coils, self.layout.curves
        if isinstance(self.basis, Matern):
            curve = self.basis(angle) @ self.to_coefficients
            rows = (curve[:, None, None] * np.eye(coils)[:, :, None]).reshape(len(angle) * coils, -1)
            return rows if self._unfold is None else rows @ self._unfold
        read_at = (angle[:, None] - self.layout.step * np.arange(coils)).ravel()
        curve = sparse.coo_array(self.basis(read_at) @ self.to_coefficients)
        columns = curve.col + curve.row % coils % curves * curve.shape[1]
        return sparse.csr_array((curve.data, (curve.row, columns)), shape=(len(read_at), self.unknowns))

    def coefficients(self, unknowns: Array) -> Array:
        """Return the coefficients, (curves, basis functions)."""
        unknowns = unknowns if self._unfold is None else self._unfold @ unknowns
        values = (self.to_coefficients @ unknowns.reshape(self.layout.curves, -1).T).T
        return np.asarray(np.maximum(values, 0) if isinstance(self.basis, Knots) else values)


def dense(matrix: Any) -> Array:
    """Return a matrix that may be sparse as an array."""
    return np.asarray(matrix if isinstance(matrix, np.ndarray) else matrix.toarray())


def check_size(unknowns: int, rows: int, remedy: str) -> None:
    """Refuse a problem that a dense solver cannot hold, before it is built."""
    if unknowns > sizes.UNKNOWNS or unknowns * rows > sizes.DESIGN_MATRIX_ENTRIES:
        raise InputError(
            f"the design has {unknowns:,} unknowns and {rows:,} constraints. The limits are "
            f"{sizes.UNKNOWNS:,} unknowns and {sizes.DESIGN_MATRIX_ENTRIES:,} for the product.\n{remedy}"
        )
