"""A model at fixed angles, where it is evaluated many times at different currents."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from srmtool.model.coupling import PairSection
from srmtool.model.currents import CurrentAxis
from srmtool.support.arrays import Array, Mask

_ROUNDING = 1e-13
_FEW_COLUMNS = 30
# Coupling grows with a small current itself, so its slope by i² is endless at zero. Below this share of an
# angle's largest current, that of a chord stands in.
_CHORD = 0.1
COUPLING, CURRENT_ZERO = "coupling", "current zero"


@dataclass(frozen=True)
class Section:
    """gains: (angles, coils, current knots, columns) in N·m/A². Column 0 is ĝ and the others are L.

    names: the source of each column. Methods take squared currents of shape (…, angles, coils).
    pairs, current_zero: the coupling, and σ of the current sensors' zero in A. Neither goes as i², so each
    has one column in which the gains are zero, and which `mutual` fills.
    """

    angle: Array
    currents: CurrentAxis
    gains: Array
    names: tuple[str, ...]
    pairs: PairSection | None = None
    current_zero: float = 0.0

    @property
    def coupled(self) -> bool:
        """Whether `mutual` adds anything."""
        return bool(self.pairs or self.current_zero)

    @cached_property
    def _cubics(self) -> Array:
        """The powers' coefficients from the start of every current interval, (4, columns, intervals)."""
        width = np.resize(np.diff(self.currents.knots), self.gains[..., 1:, 0].size)
        low, high, leaving, arriving = self._ends(self.gains).transpose(1, 2, 0)
        chord = (high - low) / width
        square, cube = (
            (3 * chord - 2 * leaving - arriving) / width,
            (leaving + arriving - 2 * chord) / width**2,
        )
        return np.array([low, leaving, square, cube], order="C")

    def _ends(self, values: Array) -> Array:
        """Return values and slopes at both ends of every current interval."""
        slopes = self.currents.slopes @ values
        ends = [values[..., :-1, :], values[..., 1:, :], slopes[..., :-1, :], slopes[..., 1:, :]]
        return np.stack(ends, axis=-2).reshape(-1, 4, values.shape[-1])

    def linearise(self, current_sq: Array) -> tuple[Array, Array]:
        """Return T/i² and dT/d(i²) of each coil alone, both (…, angles, coils, columns)."""
        angles, coils, knots, columns = self.gains.shape
        if knots == 1:
            shape = np.broadcast_shapes((*current_sq.shape, 1), (angles, coils, columns))
            gain = np.broadcast_to(self.gains[:, :, 0], shape)
            return gain, gain
        current = np.sqrt(np.maximum(current_sq, 0))
        if columns <= _FEW_COLUMNS or current.ndim != 3:
            return self._by_cubics(current)
        # With many columns it is quicker to weight all knots than to gather four rows for each current.
        interval, value, slope = self.currents.locate(current)
        weights = np.stack([value, value + slope * current[..., None] / 2], axis=-2)
        by_knot = (weights @ self._ends(np.eye(knots))[interval]).transpose(1, 2, 0, 3, 4)
        both = by_knot.reshape(angles, coils, -1, knots) @ self.gains
        both = both.reshape(angles, coils, -1, 2, columns).transpose(2, 0, 1, 3, 4)
        return both[..., 0, :], both[..., 1, :]

    def _by_cubics(self, current: Array) -> tuple[Array, Array]:
        """Designs spend much of their time here, so the columns come first while it works."""
        (angles, coils, count, _), knots = self.gains.shape, self.currents.knots
        inside = np.minimum(np.maximum(current, knots[0]), knots[-1])
        interval = np.searchsorted(knots[1:-1], inside, side="right")
        first, past = np.arange(angles * coils).reshape(angles, coils) * (count - 1), inside - knots[interval]
        constant, linear, square, cube = self._cubics.take(first + interval, axis=-1)
        cube *= past
        square += cube
        linear += square * past
        gain = constant + linear * past
        slope = gain + (linear + (square + cube) * past) * (inside / 2)
        if (above := current > knots[-1]).any():  # g falls as 1/i there
            gain *= knots[-1] / np.maximum(current, knots[-1])
            slope = np.where(above, gain / 2, slope)
        return np.moveaxis(gain, 0, -1), np.moveaxis(slope, 0, -1)

    def split_by_coil(self) -> "tuple[Section, dict[int, Section]]":
        """Return the section without the modes that move a single coil, and those as one-coil sections."""
        size = np.abs(self.gains).max(axis=(0, 2))
        moves = size > _ROUNDING * size.max()
        alone = moves.sum(axis=0) == 1
        alone[0] = False

        def part(gains: Array, columns: Mask) -> Section:
            names = tuple(compress(self.names, columns))
            return replace(self, gains=gains.compress(columns, axis=-1), names=names)

        own = {
            coil: replace(part(self.gains[:, [coil]], columns), pairs=None, current_zero=0.0)
            for coil, columns in enumerate(moves & alone)
            if columns.any()
        }
        return part(self.gains, ~alone), own

    def mutual(self, current: Array) -> tuple[Array, Array]:
        """Return the torque that `linearise` leaves out, (…, angles, columns), and its slope dT/di.

        The currents are in A, and not squared. The slope is (…, angles, coils, columns).
        """
        current = np.broadcast_to(current, np.broadcast_shapes(current.shape, self.gains.shape[:2]))
        torque = np.zeros((*current.shape[:-1], len(self.names)))
        slope = np.zeros((*current.shape, len(self.names)))
        if self.pairs and COUPLING in self.names:
            column, weight = self.names.index(COUPLING), self.pairs.coupling.weight
            torque[..., 0], slope[..., 0], doubt, doubt_slope = self.pairs.torque_and_doubt(current)
            torque[..., column], slope[..., column] = weight * doubt, weight * doubt_slope
        elif self.pairs:
            torque[..., 0], slope[..., 0] = self.pairs.torque(current)
        if self.current_zero:
            column = self.names.index(CURRENT_ZERO)
            per_ampere = 2 * self.current_zero * self._nominal.linearise(current**2)[1][..., 0]
            torque[..., column] = size = np.linalg.norm(per_ampere * current, axis=-1)
            slope[..., column] = per_ampere**2 * current / (size[..., None] + 1e-100)
        return torque, slope

    def total(self, current_sq: Array) -> tuple[Array, Array]:
        """Return the motor's torque in N·m, (…, angles, columns), and its slope by each coil's i²."""
        gain, slope = self.linearise(current_sq)
        torque = (current_sq[..., None, :] @ gain)[..., 0, :]
        if not self.coupled:
            return torque, slope
        current = np.sqrt(np.maximum(current_sq, 0))
        extra, per_ampere = self.mutual(current)
        run = 2 * np.maximum(current, _CHORD * current.max(axis=-1, keepdims=True)) + 1e-100
        return torque + extra, slope + per_ampere / run[..., None]

    @cached_property
    def _nominal(self) -> "Section":
        return Section(self.angle, self.currents, self.gains[..., :1], self.names[:1])

    def torque(self, current_sq: Array) -> Array:
        """Return the torque of each coil alone in N·m, (…, angles, coils, columns)."""
        return self.linearise(current_sq)[0] * current_sq[..., None]

    def error(self, current_sq: Array, demand: Array) -> Array:
        """Return the relative torque error, (demands, angles, columns): the bias, then each mode's part.

        E[ε²] is the sum of squares along the last axis.
        """
        error = self.total(current_sq)[0] / demand[:, None, None]
        error[..., 0] -= 1
        return np.asarray(error)

    def torque_curves(self, top_current: float, steps: int = 96) -> tuple[Array, Array]:
        """Return squared currents from 0 to the top, and the nominal torque, (steps + 1, angles, coils)."""
        current = np.linspace(0, top_current, steps + 1)
        gain = np.tensordot(self.currents(current), self.gains[..., 0], axes=(1, 2))
        return current**2, gain * current[:, None, None] ** 2
