"""How large the coupling of a motor usually is, judged from one coil alone. See docs/method.md."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srmtool.model.coupling import Coupling
from srmtool.model.motor import Model
from srmtool.model.splines import Splines
from srmtool.support.arrays import PITCH, Array, periodic_grid, wrap

SPLINES, DOUBT_ANGLES = 8, 48
_STEPS = 40
# `make bench PARTS=doubt` sets these against field solutions.
_LEAKAGE, _SHARED_YOKE, _YOKE_FULL, _CROWDED = 0.24, 0.28, 0.9, 0.1
_ODD_COILS = 0.4  # of the yoke's part: with an even number, one pair always has the worse polarity
_USUAL_UNALIGNED = 0.13  # of the aligned inductance, where nothing gives the flux
_KNEE = 0.75  # of the aligned inductance at low current


@dataclass(frozen=True)
class Magnetics:
    """The nominal coils' sizes of torque and flux up to a top current, in SI units."""

    model: Model
    teeth: int
    top: float
    stated_inductance: float | None = None

    @cached_property
    def currents(self) -> Array:
        return self.top * np.linspace(0, 1, _STEPS + 1) ** 1.5

    def peak_torque(self, current: Array) -> Array:
        """Return the most torque of one coil at any angle."""
        return np.asarray(np.interp(current, self.currents, np.sqrt(self._peaks)) ** 2)

    def aligned_flux(self, current: Array) -> Array:
        return np.interp(current, self.currents, self._aligned + self.unaligned_inductance * self.currents)

    def flux(self, coil: int, start: float, current: Array) -> Array:
        """Return a coil's flux on a grid of angles from `start`, (angles, currents)."""
        swing = self._swing(coil, start)
        rows = [np.interp(current, self.currents, row) for row in swing]
        return np.asarray(rows + self.unaligned_inductance * current)

    @cached_property
    def unaligned_inductance(self) -> float:
        if flux := self.model.flux:
            least = (flux.inductance[:, 0] @ flux.basis(periodic_grid(120)).T).min()
            return max(float(least), 0.0)
        return self.stated_inductance or self._rise * _USUAL_UNALIGNED / (1 - _USUAL_UNALIGNED)

    @property
    def unaligned_share(self) -> float:
        """The unaligned inductance over the aligned one."""
        return self.unaligned_inductance / (self.unaligned_inductance + self._rise)

    @cached_property
    def knee_flux(self) -> float:
        """The aligned flux at which the inductance has fallen by a quarter; endless, if it never does."""
        flux = self.aligned_flux(self.currents[1:])
        inductance = flux / self.currents[1:]
        fallen = np.maximum.accumulate(1 - inductance / np.maximum.accumulate(inductance))
        if fallen[-1] >= 1 - _KNEE:
            return float(np.interp(1 - _KNEE, fallen, flux))
        # A fall that has only begun is continued, as a square.
        return float(flux[-1] * np.sqrt((1 - _KNEE) / max(fallen[-1], 1e-12)))

    @cached_property
    def _rise(self) -> float:
        return max(float(np.max(self._aligned[1:] / self.currents[1:])), 1e-100)

    @cached_property
    def _peaks(self) -> Array:
        peaks = np.abs(self._gain(0, self.model.axes[0])).max(axis=0) * self.currents**2
        return np.asarray(np.maximum.accumulate(peaks))

    @cached_property
    def _aligned(self) -> Array:
        return np.asarray(self._swing(0, self.model.axes[0]).max(axis=0))

    def _gain(self, coil: int, start: float, current: Array | None = None) -> Array:
        knots = self.model.currents(self.currents if current is None else current)
        functions = self.model.basis(start + periodic_grid(DOUBT_ANGLES))
        return np.asarray(functions @ self.model.mean[coil].T @ knots.T)

    def _swing(self, coil: int, start: float) -> Array:
        """ψ above its unaligned value: ∂/∂i of the torque's integral over angle."""
        above, below = self.currents * 1.001, self.currents * 0.999
        rise = self._gain(coil, start, above) * above**2 - self._gain(coil, start, below) * below**2
        slope = rise / np.maximum(above - below, 1e-100)
        slope -= slope.mean(axis=0)
        swing = (np.cumsum(slope, axis=0) - slope / 2) * (PITCH / DOUBT_ANGLES / self.teeth)
        return np.asarray(swing - swing.min(axis=0))


def pair_of(model: Model, one: int, other: int) -> tuple[tuple[int, int], float]:
    """Return two coils with the one that aligns later last, and the angle midway."""
    ahead = float(wrap(model.axes[other] - model.axes[one] - 1e-3) + 1e-3)
    if ahead < 0:
        return (other, one), float(model.axes[other] - ahead / 2)
    return (one, other), float(model.axes[one] + ahead / 2)


def neighbours(model: Model) -> list[tuple[int, int]]:
    """Return the pairs of coils that align one after the other."""
    order = np.argsort((model.axes - model.axes[0]) % PITCH).tolist()
    pairs = list(zip(order, [*order[1:], order[0]], strict=True))
    return pairs if model.coils > 2 else pairs[: model.coils - 1]


def typical_coupling(magnetics: Magnetics) -> Coupling:
    """Return a coupling that is doubt alone: leakage between neighbours, and a yoke that both saturate."""
    model, splines = magnetics.model, Splines(magnetics.top, SPLINES)
    pairs = neighbours(model)
    centres = np.array([pair_of(model, *pair)[1] for pair in pairs])
    root = np.sqrt(magnetics.peak_torque(splines.centres))
    doubt = np.zeros((len(pairs), DOUBT_ANGLES, SPLINES, SPLINES))
    yoke = _SHARED_YOKE * (_ODD_COILS if model.coils % 2 else 1)
    for index, (pair, centre) in enumerate(zip(pairs, centres, strict=True)):
        one, other = (magnetics.flux(coil, centre, splines.centres) / magnetics.knee_flux for coil in pair)
        excess = np.maximum(one[:, :, None] + other[:, None, :] - _YOKE_FULL, 0)
        doubt[index] = np.outer(root, root) * np.hypot(_LEAKAGE * magnetics.unaligned_share, yoke * excess)
    filled = np.minimum(magnetics.aligned_flux(splines.centres) / magnetics.knee_flux, 1)
    crowding = (_CROWDED * root[-1] ** 2) ** (1 / 3) * root / root[-1] * filled * model.saturates
    coenergy = np.zeros((len(pairs), 1, SPLINES, SPLINES))
    return Coupling(magnetics.teeth, splines, tuple(pairs), centres, coenergy, doubt, crowding)
