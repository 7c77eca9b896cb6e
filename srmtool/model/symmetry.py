"""Finding out whether coils are shifted copies, and whether the two signs are mirror images."""

from dataclasses import dataclass

import numpy as np

from srmtool.model.motor import Model
from srmtool.support.arrays import PITCH, Array, Integers, wrap

# Passes parameters typed with six digits, and fails any difference that a table could show.
_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Symmetry:
    """order: +1 if coil 1 follows coil 0 as the angle grows, else −1.

    shifted: coil c is coil 0 shifted by order·2πc/coils.
    mirror: if not None, coil −c at angle mirror − x gives minus the torque of coil c at x.
    fold: if not None, coil −c at angle fold − x gives the same torque as coil c at x, as a sine does.
    """

    order: int
    shifted: bool
    mirror: float | None
    fold: float | None


def mirrored_coils(coils: int) -> Integers:
    """Return the coil that each coil becomes in a mirror."""
    return -np.arange(coils) % coils


def find_symmetry(model: Model) -> Symmetry:
    """Test the mean and the covariance, between angles and currents too, under each symmetry."""
    coil = np.arange(model.coils)
    order = -1 if model.coils > 2 and wrap(model.axes[1] - model.axes[0]) < 0 else 1
    # Golden-angle probes fall on no grid, so no harmonic can hide between them.
    probe = np.arange(1, 25) * np.pi * (3 - 5**0.5)
    original = _moments(model, probe, coil)

    def unchanged(angle: Array, coils: Integers, sign: int) -> bool:
        mean, mutual, *doubts = _moments(model, angle, coils)
        return all(map(_close, (sign * mean, sign * mutual, *doubts), original))

    mirror = float(2 * model.axes[0] % PITCH)
    fold = (mirror + np.pi) % PITCH
    return Symmetry(
        order,
        shifted=unchanged(probe + order * PITCH / model.coils, np.roll(coil, -1), 1),
        mirror=mirror if unchanged(mirror - probe, mirrored_coils(model.coils), -1) else None,
        fold=fold if unchanged(fold - probe, mirrored_coils(model.coils), 1) else None,
    )


def _moments(model: Model, angle: Array, coils: Integers) -> tuple[Array, ...]:
    gains = model.at(angle, pointwise=False).gains[:, coils] / model.peak_gain
    knot = np.arange(len(angle)) % model.currents.size
    modes = gains[np.arange(len(angle)), :, knot, 1:].reshape(len(angle) * len(coils), -1)
    mutual, doubt = _of_coupling(model, angle, coils)
    return gains[..., 0], mutual, modes @ modes.T, doubt


def _of_coupling(model: Model, angle: Array, coils: Integers) -> tuple[Array, Array]:
    """Return the coupling's torque and doubt, with other currents at each angle."""
    if not model.coupling:
        return np.zeros(1), np.zeros(1)
    current, pairs = np.empty((len(angle), model.coils)), model.coupling.at(angle)
    shares = np.arange(1, current.size + 1).reshape(current.shape) ** 2 * 0.618034 % 1
    current[:, coils] = model.coupling.splines.top * shares
    return pairs.torque(current)[0], pairs.doubt(current)[0]


def _close(one: Array, other: Array) -> bool:
    return bool(np.abs(one - other).max() <= _TOLERANCE * np.abs(other).max() + 1e-12)
