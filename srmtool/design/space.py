"""The unknowns of one QP, in coordinates that keep it well conditioned."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from srmtool.design.curves import Knots, Layout, Matern
from srmtool.support import sizes
from srmtool.support.arrays import PITCH, Array, Mask, periodic_grid
from srmtool.support.errors import InputError

# Weaker directions would need coefficients so large that f is lost in their rounding.
_RANK_CUTOFF = 1e-8


@dataclass(frozen=True)
class Space:
    """The curves of one sign at one torque level.

    grid: the angles at which the cost is taken. free: the table entries that may be above zero.
    """

    basis: Matern | Knots
    layout: Layout
    grid: Array
    free: Mask | None = None

    @cached_property
    def to_coefficients(self) -> Any:
        """The matrix from one curve's unknowns to its coefficients."""
        if isinstance(self.basis, Knots):
            identity = sparse.csc_array(sparse.identity(self.basis.size))
            return identity if self.free is None else identity[:, np.flatnonzero(self.free)]
        _, strength, directions = np.linalg.svd(self.basis(self.grid), full_matrices=False)
        kept = strength > _RANK_CUTOFF * strength[0]
        return directions[kept].T / strength[kept] * np.sqrt(len(self.grid))

    @property
    def unknowns(self) -> int:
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
            return (curve[:, None, None] * np.eye(coils)[:, :, None]).reshape(len(angle) * coils, -1)
        read_at = (angle[:, None] - self.layout.step * np.arange(coils)).ravel()
        curve = sparse.coo_array(self.basis(read_at) @ self.to_coefficients)
        columns = curve.col + curve.row % coils % curves * curve.shape[1]
        return sparse.csr_array((curve.data, (curve.row, columns)), shape=(len(read_at), self.unknowns))

    def coefficients(self, unknowns: Array) -> Array:
        """Return the coefficients, (curves, basis functions)."""
        values = (self.to_coefficients @ unknowns.reshape(self.layout.curves, -1).T).T
        return np.asarray(np.maximum(values, 0) if isinstance(self.basis, Knots) else values)


def dense(matrix: Any) -> Array:
    """Return a matrix that may be sparse as an array."""
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix)


def check_size(unknowns: int, rows: int, remedy: str) -> None:
    """Refuse a problem that a dense solver cannot hold, before it is built."""
    if unknowns > sizes.UNKNOWNS or unknowns * rows > sizes.DESIGN_MATRIX_ENTRIES:
        raise InputError(
            f"the design has {unknowns:,} unknowns and {rows:,} constraints. The limits are "
            f"{sizes.UNKNOWNS:,} unknowns and {sizes.DESIGN_MATRIX_ENTRIES:,} for the product.\n{remedy}"
        )
