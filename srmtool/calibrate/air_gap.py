"""What another air gap does to the flux, beyond the scales that a record holds.

A gap that is wider by a share ε takes ε·ψₘ²/(2·Lₘ) from the co-energy, where ψₘ is the flux through the poles
and Lₘ their inductance without saturation. Two scales only come near that. Fitted to flux alone they would
not be the best for torque, so the fit has this shape too, less the scales that best give its torque.
"""

import numpy as np

from srmtool.calibrate.drawn import Drawn, Map
from srmtool.calibrate.strokes import Strokes
from srmtool.support.arrays import PITCH, Array

_FRINGE = 0.95  # of the unaligned flux does not depend on the gap
_ASIDE = 0.75  # nor this share of the rest, before the poles overlap; from field solutions of two motors
_CURRENTS = (0.08, 0.7)  # at which the scales are matched, as shares of the limit


def gap_maps(drawn: Drawn, strokes: Strokes) -> tuple[Map, Map]:
    """Return the flux and the torque for ε = 1.

    The scales are matched at the logs' currents, which stand for the table's, and on each coil alone.
    """
    flux, step = drawn.flux.values, drawn.flux.step
    current, slope = step * np.arange(flux.shape[-1]), np.gradient(flux, step, axis=-1)
    used = (current >= _CURRENTS[0] * drawn.limit) & (current <= _CURRENTS[1] * drawn.limit)
    if used.sum() < 2:  # without saturation the scale of flux is exact
        return Map(0 * flux, step), Map(0 * flux, step)
    shapes = np.array([_by_gap(flux, slope, current), flux, current * slope])
    coenergy = step * (np.cumsum(shapes, axis=-1) - shapes / 2)
    per_angle = drawn.config.motor.teeth * len(flux) / (2 * PITCH)
    torques = per_angle * (np.roll(coenergy, -1, axis=1) - np.roll(coenergy, 1, axis=1))
    alone = (torques[..., used] / np.abs(torques[1][..., used]).max(axis=(0, 1))).reshape(3, -1)
    logged = _as_logged([Map(torque, step) for torque in torques], strokes)
    products = np.sum([part @ part.T / (part[1] @ part[1] + 1e-300) for part in (alone, logged)], axis=0)
    weights = np.append(1, -np.linalg.lstsq(products[1:, 1:], products[1:, 0], rcond=1e-4)[0])
    rest = np.tensordot(weights, shapes, axes=1)
    leakage = rest[..., used].mean(axis=(0, 1)) @ current[used] / np.sum(current[used] ** 2)
    return Map(rest - leakage * current, step), Map(np.tensordot(weights, torques, axes=1), step)


def _by_gap(flux: Array, slope: Array, current: Array) -> Array:
    unsaturated = flux[..., 1:2] / current[1]
    fringe = _FRINGE * unsaturated.min()
    poles = unsaturated - fringe
    across_gap = 1 - _ASIDE * (1 - poles / poles.max()) ** 4
    return np.asarray(-across_gap * (slope - fringe) * (flux - fringe * current) / poles)


def _as_logged(torques: list[Map], strokes: Strokes) -> Array:
    """Return each map's torque at the samples, over the RMS of the second one in that log."""
    flowing, coils = strokes.flowing, np.arange(strokes.current.shape[1])
    totals = np.array([torque(strokes.angle[:, None], coils, flowing).sum(axis=1) for torque in torques])
    load = strokes.rms_by_log(totals[1])
    return np.asarray(totals * load / (load**2 + (0.1 * load.max()) ** 2 + 1e-300))
