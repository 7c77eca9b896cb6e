"""How g depends on current: a smooth curve through its values at a few currents."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srmtool.support.arrays import Array, Integers


@dataclass(frozen=True)
class CurrentAxis:
    """A Catmull-Rom spline in current. With one knot, g is constant and the motor does not saturate.

    Each knot reaches only its neighbours, so a step between two data files does not ring through the
    whole range as it would in a natural spline. Below the first knot g is flat, as iron at low flux is.
    """

    knots: Array

    @property
    def size(self) -> int:
        return len(self.knots)

    @cached_property
    def slopes(self) -> Array:
        """The matrix from values at the knots to slopes there."""
        identity = np.eye(self.size)
        slopes = np.zeros_like(identity)
        if self.size > 1:
            slopes[1:-1] = (identity[2:] - identity[:-2]) / (self.knots[2:] - self.knots[:-2])[:, None]
            last = (identity[-1] - identity[-2]) / (self.knots[-1] - self.knots[-2])
            slopes[-1] = 2 * last - slopes[-2] if self.size > 2 else last
        return slopes

    def locate(self, current: Array) -> tuple[Integers, Array, Array]:
        """Return each current's interval, and the weights that give g and dg/di there.

        The four weights, along a new last axis, are for the value at the interval's two ends and then
        the slope at both. Above the last knot g falls as 1/i, so that torque grows with current alone.
        """
        inside = np.clip(current, self.knots[0], self.knots[-1])
        interval = np.minimum(np.searchsorted(self.knots, inside, side="right") - 1, self.size - 2)
        width = np.diff(self.knots)[interval]
        t = (inside - self.knots[interval]) / width
        rise, bend = t * t * (3 - 2 * t), t * (1 - t)
        value = np.stack([1 - rise, rise, width * bend * (1 - t), -width * bend * t], axis=-1)
        slope = np.stack(
            [-6 * bend / width, 6 * bend / width, (1 - t) * (1 - 3 * t), t * (3 * t - 2)], axis=-1
        )
        above = current > self.knots[-1]
        if above.any():
            value[above] *= (self.knots[-1] / current[above])[:, None]
            slope[above] = -value[above] / current[above][:, None]
        return interval, value, slope

    def __call__(self, current: Array) -> Array:
        """Return the weight of each knot's value at the currents, along a new last axis."""
        if self.size == 1:
            return np.ones((*current.shape, 1))
        interval, weight, _ = self.locate(current)
        identity = np.eye(self.size)
        ends = (identity[interval], identity[interval + 1], self.slopes[interval], self.slopes[interval + 1])
        return np.asarray(sum(weight[..., [which]] * end for which, end in enumerate(ends)))

    def coenergy(self) -> Array:
        """Return the matrix from flux over current, ψ/i, to co-energy over i², both at the knots."""
        node, weight = np.polynomial.legendre.leggauss(3)
        width = np.diff(self.knots, prepend=0.0)
        current = self.knots[:, None] + width[:, None] * (node - 1) / 2
        pieces = np.einsum("kn,knl->kl", current * weight * width[:, None] / 2, self(current))
        return np.asarray(np.cumsum(pieces, axis=0) / self.knots[:, None] ** 2)


LINEAR = CurrentAxis(np.ones(1))
