"""The flux that a coil gets from its neighbours: a few percent of its own, enough to bias the scales."""

import numpy as np

from srmtool.calibrate.drawn import Drawn
from srmtool.calibrate.strokes import Strokes
from srmtool.support.arrays import Array

SHAPES = 6


def known_flux(drawn: Drawn, strokes: Strokes, angle: Array, current: Array) -> Array:
    """Return at each row what the model's coupling gives. angle, current: at every sample, as the model's."""
    coupling = drawn.model.coupling
    if not coupling or not coupling.known:
        return np.zeros(len(strokes.sample))
    blocks = np.array_split(np.arange(len(angle)), len(angle) // 4096 + 1)
    flux = np.concatenate([coupling.at(angle[rows]).flux(current[rows])[0] for rows in blocks])
    return np.asarray(flux[strokes.sample, strokes.coil])


def unknown_shapes(drawn: Drawn, strokes: Strokes, angle: Array, current: Array) -> Array:
    """Return (pairs of neighbours × SHAPES, rows): fluxes in Wb, of which a few percent each give the rest.

    With fewer shapes, field solutions of motors as drawn had their scale of current 2 % to 5 % off.
    """
    coils, least, small = np.arange(drawn.coils), drawn.format.unaligned_inductance, 1e-3 * drawn.limit
    current = np.maximum(current, small)
    flux, _, slope = drawn.flux.linearise(angle[:, None], coils, current)
    chord, unsaturated = flux / current, drawn.flux(angle[:, None], coils, np.array(small)) / small
    own, rows = (strokes.sample, strokes.coil), np.arange(len(strokes.sample))
    shapes = np.zeros((drawn.coils, SHAPES, len(rows)))
    ahead, behind = drawn.neighbours[strokes.coil], np.argsort(drawn.neighbours)[strokes.coil]
    for pair, neighbour in ((strokes.coil, ahead), (behind, behind)):
        other = (strokes.sample, neighbour)
        shared_iron = slope[own] / least * flux[other]
        alone, together = flux[own] / drawn.peak_flux, (flux[own] + flux[other]) / drawn.peak_flux
        each = (
            2 * least * current[other],  # across the slot
            np.sqrt(chord[own] * chord[other]) * current[other],  # through the rotor
            slope[own] * flux[other] / np.sqrt(unsaturated[own] * unsaturated[other]),  # through both gaps
            0.2 * shared_iron,  # along the yoke
            1.5 * shared_iron * np.maximum(together - 1, 0),  # along a yoke that both saturate at a knee
            0.1 * slope[own] / least * drawn.peak_flux * (together**4 - alone**4),  # or by degrees
        )
        shapes[pair, :, rows] += np.transpose(each)
    return shapes.reshape(drawn.coils * SHAPES, len(rows))
