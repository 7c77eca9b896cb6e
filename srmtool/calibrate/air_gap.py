"""What another air gap does to the flux, beyond the scales that a record holds.

A gap that is wider by a share ε takes ε·ψₘ²/(2·Lₘ) from the co-energy, where ψₘ is the flux through the poles
and Lₘ their inductance without saturation. Two scales only come near that. Fitted to flux alone they would
not be those that are best for torque, so the fit has this shape too, less the scales that best give its torque.
"""

import numpy as np

from srmtool.support.arrays import PITCH, Array

_FRINGE = 0.95  # of the unaligned flux does not depend on the gap
_ASIDE = 0.75  # nor this share of the rest, before the poles overlap; from field solutions of two motors
_LOADS = (0.08, 0.7)  # the currents at which the scales are matched, as shares of the limit


def gap_shapes(flux: Array, step: float, limit: float, teeth: int) -> tuple[Array, Array]:
    """Return the flux and the torque for ε = 1. All are (angles, coils, currents from 0 by `step`)."""
    current, slope = step * np.arange(flux.shape[-1]), np.gradient(flux, step, axis=-1)
    unsaturated = flux[..., 1:2] / step
    fringe = _FRINGE * unsaturated.min()
    poles = unsaturated - fringe
    across_gap = 1 - _ASIDE * (1 - poles / poles.max()) ** 4
    gap = -across_gap * (slope - fringe) * (flux - fringe * current) / poles
    shapes = np.array([gap, flux, current * slope])
    coenergy = step * (np.cumsum(shapes, axis=-1) - shapes / 2)
    torques = teeth * (np.roll(coenergy, -1, axis=1) - np.roll(coenergy, 1, axis=1)) * len(flux) / (2 * PITCH)
    used = (current >= _LOADS[0] * limit) & (current <= _LOADS[1] * limit)
    if used.sum() < 2:  # without saturation the scale of flux is exact
        return np.zeros(flux.shape), np.zeros(flux.shape)
    relative = (torques[..., used] / np.abs(torques[1][..., used]).max(axis=(0, 1))).reshape(3, -1)
    weights = np.append(1, -np.linalg.lstsq(relative[1:].T, relative[0], rcond=1e-2)[0])
    rest = np.tensordot(weights, shapes, axes=1)
    leakage = np.sum(rest[..., used].mean(axis=(0, 1)) * current[used]) / np.sum(current[used] ** 2)
    return rest - leakage * current, np.tensordot(weights, torques, axes=1)
