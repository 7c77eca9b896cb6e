"""Newton's method for the potential of least energy. The energy is convex, since H rises with B."""

import numpy as np
import qdldl
from scipy.sparse import csc_array, csr_array, triu, vstack

from srmtool.field.elements import Samples
from srmtool.field.steel import Stack
from srmtool.support.arrays import Array

ITERATIONS = 80
# The last step's share of the energy. The error that it leaves is far smaller still.
_TOLERANCE = 1e-9
_NEAR = 1e-2  # that share, below which factors may be kept
_SHRINK = 0.3  # by which that share must then fall each step


class NotConvergedError(Exception):
    """Newton's method did not settle."""


class Iron:
    """The steel's part of the equations, which is the same at every angle.

    entries: where it falls in the upper triangle of the Jacobian, as column × unknowns + row.
    """

    def __init__(self, samples: Samples, stack: Stack, unknowns: int) -> None:
        self.stack, self.area = stack, samples.area
        x, y = samples.slope.real, samples.slope.imag
        self._gradient = vstack([samples.matrix(x, unknowns), samples.matrix(y, unknowns)], format="csr")
        self._divergence = csr_array(self._gradient.T)

        point, a, b = np.nonzero(samples.unknown[:, :, None] <= samples.unknown[:, None, :])
        keys = samples.unknown[point, b].astype(np.int64) * unknowns + samples.unknown[point, a]
        self.entries, entry = np.unique(keys, return_inverse=True)
        xa, xb, ya, yb = x[point, a], x[point, b], y[point, a], y[point, b]
        products = np.concatenate([xa * xb, xa * yb + ya * xb, ya * yb])
        columns = (point + len(x) * np.arange(3)[:, None]).ravel()
        self._assembly = csr_array((products, (np.tile(entry, 3), columns)))

    def gradient(self, potential: Array) -> Array:
        """Return the potential's gradient, which is B turned by a right angle, (2, points)."""
        return np.asarray(self._gradient @ potential).reshape(2, -1)

    def strength(self, gradient: Array) -> Array:
        """Return H, turned likewise, times each point's area."""
        return gradient * (self.area * self.stack.reluctivity(_size(gradient))[0])

    def currents(self, strength: Array) -> Array:
        """Return the currents at the nodes that such a field takes."""
        return np.asarray(self._divergence @ strength.ravel())

    def jacobian(self, gradient: Array) -> Array:
        """Return the values at `entries`."""
        size = _size(gradient)
        across, along = self.stack.reluctivity(size)
        x, y = gradient / size
        extra, across = self.area * (along - across), self.area * across
        tensor = np.concatenate([across + extra * x * x, extra * x * y, across + extra * y * y])
        return np.asarray(self._assembly @ tensor)


class Equations:
    """The iron and the air at one angle. The Jacobian keeps its pattern, so it is ordered only once."""

    def __init__(self, iron: Iron, air: csr_array) -> None:
        self._iron, self._air = iron, air
        unknowns = air.shape[0]
        upper = triu(air, format="coo")
        of_air = upper.col.astype(np.int64) * unknowns + upper.row
        entries, where = np.unique(np.concatenate([iron.entries, of_air]), return_inverse=True)
        self._of_iron = where[: len(iron.entries)]
        self._constant = np.zeros(len(entries))
        self._constant[where[len(iron.entries) :]] = upper.data
        starts = np.searchsorted(entries, np.arange(unknowns + 1) * unknowns)
        self._jacobian = csc_array((self._constant.copy(), entries % unknowns, starts), shape=air.shape)
        self._factors: qdldl.Solver | None = None

    @np.errstate(over="ignore", invalid="ignore")  # absurd currents end as not converged
    def solve(self, source: Array, start: Array, follows: bool = False) -> Array:
        """Return the potential that the currents at the nodes give. follows: the start is the last result.

        Factorising costs several times the rest of a step, so factors are kept while they serve: those of
        the last result for the first step, and newer ones once the steps shrink fast.
        """
        potential, last = start.copy(), np.inf
        keep = follows
        for iteration in range(ITERATIONS):
            gradient = self._iron.gradient(potential)
            left = source - self._air @ potential
            residual = left - self._iron.currents(self._iron.strength(gradient))
            step = self._factors.solve(residual) if keep and self._factors else residual
            borrowed = follows and iteration == 0
            if not keep or step @ residual > _SHRINK * last:
                step = self._factorised(gradient).solve(residual)
            descent = step @ residual
            if not np.isfinite(descent):
                break
            if abs(descent) <= _TOLERANCE * (source @ potential) and not borrowed:
                return np.asarray(potential + step)
            length = self._length(step, gradient, left, descent)
            potential += length * step
            keep, last = length == 1 and not borrowed and descent < _NEAR * (source @ potential), descent
        raise NotConvergedError

    def _factorised(self, gradient: Array) -> qdldl.Solver:
        self._jacobian.data[:] = self._constant
        self._jacobian.data[self._of_iron] += self._iron.jacobian(gradient)
        if self._factors is None:
            self._factors = qdldl.Solver(self._jacobian, upper=True)
        else:
            self._factors.update(self._jacobian, upper=True)
        return self._factors

    def _length(self, step: Array, gradient: Array, left: Array, descent: float) -> float:
        """Return the share of a step that about minimises the energy, by bisection on the energy's slope."""
        change = self._iron.gradient(step)
        work, curvature = step @ left, step @ (self._air @ step)
        low, high, length = 0.0, 1.0, 1.0
        for _ in range(30):
            slope = (
                np.vdot(self._iron.strength(gradient + length * change), change) + length * curvature - work
            )
            if slope < 0.5 * descent and (slope > -0.5 * descent or length == 1):
                break
            low, high = (low, length) if slope > 0 else (length, high)
            length = (low + high) / 2
        return length


def _size(gradient: Array) -> Array:
    return np.asarray(np.sqrt(gradient[0] ** 2 + gradient[1] ** 2 + 1e-30))
