"""Smooth functions of current that are zero without it, from which the coupling between coils is built."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srmtool.support.arrays import Array

_DEGREE = 3
_CROWDING = 1.35  # knots lie closer at low current, where an aligned coil has its knee


@dataclass(frozen=True)
class Splines:
    """Cubic B-splines up to a top current in A, and straight beyond it. The one for zero is left out."""

    top: float
    size: int

    @cached_property
    def breaks(self) -> Array:
        return np.asarray(self.top * np.linspace(0, 1, self.size - 1) ** _CROWDING)

    @cached_property
    def centres(self) -> Array:
        """The current that each spline stands for: a smooth function's values there are its parameters."""
        return np.convolve(self._knots, np.ones(_DEGREE) / _DEGREE, "valid")[2:-1]

    def __call__(self, current: Array, derivatives: int = 0) -> Array:
        """Return the functions and so many derivatives, (derivatives + 1, …, functions)."""
        piece = np.searchsorted(self.breaks[1:], current, side="right")
        along, wanted = current - self.breaks[piece], self._pieces[: derivatives + 1]
        # One product with a sparse row is several times quicker than gathering each current's polynomials.
        powers = np.zeros((current.size, len(self.breaks), _DEGREE + 1))
        along = along.ravel()
        powers[np.arange(current.size), piece.ravel()] = np.stack(
            [np.ones(current.size), along, along * along, along * along * along], axis=-1
        )
        return (powers.reshape(current.size, -1) @ wanted).reshape(len(wanted), *current.shape, self.size)

    @cached_property
    def _knots(self) -> Array:
        return np.pad(self.breaks, _DEGREE, mode="edge")

    @cached_property
    def _pieces(self) -> Array:
        """The polynomials from each break on, and two derivatives: (3, breaks × powers, functions)."""
        along = np.diff(self.breaks)[:, None] * (np.arange(_DEGREE + 1) + 0.5) / (_DEGREE + 1)
        values = self._by_recursion(self.breaks[:-1, None] + along)[..., 1:]
        inside = np.linalg.solve(along[..., None] ** np.arange(_DEGREE + 1), values)
        inside[0, 0] = 0
        beyond = np.zeros((1, _DEGREE + 1, self.size))
        beyond[0, 0, -1] = 1
        beyond[0, 1, -2:] = np.array([-1, 1]) / np.diff(self.centres)[-1]
        pieces, slope = np.concatenate([inside, beyond]), np.diag(np.arange(1.0, _DEGREE + 1), 1)
        return np.stack([pieces, slope @ pieces, slope @ slope @ pieces]).reshape(3, -1, self.size)

    def _by_recursion(self, current: Array) -> Array:
        """Cox and de Boor's. scipy has it too, but takes longer to import than a whole static design."""
        knots, at = self._knots, current[..., None]
        values = ((knots[:-1] <= at) & (at < knots[1:])).astype(float)
        for degree in range(1, _DEGREE + 1):
            width = knots[degree:] - knots[:-degree]
            rising = (at - knots[:-degree]) / np.where(width > 0, width, np.inf)
            values = rising[..., :-1] * values[..., :-1] + (1 - rising[..., 1:]) * values[..., 1:]
        return values
