"""Where the sensors' edges really lie, from the angle that the tracker gave.

The tracker takes each edge to be at its nominal place, so from one edge to the next its angle is off by that
edge's error. The rotor itself turns smoothly, which parts the two.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from srmtool.calibrate.logs import Log
from srmtool.config.sensor import Sensor
from srmtool.support.arrays import PITCH, Array, Integers, Mask, rms

LEAST_PITCHES = 1.5
_PITCHES_A_PIECE = 3  # over which the acceleration is taken as constant
_CLEAR = 0.7  # of a sector; beyond it the tracker may be waiting for a late edge
_ROUGH = np.radians(1.5)
_FINE = np.radians(0.1)


@dataclass(frozen=True)
class Edges:
    """offset: of each sensor's rising and falling edge in turn, in radians, with a mean of 0.

    logs: with the rotor's smooth angle, where it turned steadily enough to tell.
    """

    offset: Array
    doubt: float
    logs: list[Log]


@dataclass(frozen=True)
class _Piece:
    """A stretch of one log that turns one way. sector_edge: marks the last edge, (samples, edges)."""

    log: int
    samples: Integers
    angle: Array
    sector_edge: Array
    clear: Mask

    def smooth(self, values: Array) -> Array:
        """Return the parabola in time through the clear samples' values."""
        powers = np.vander(np.linspace(-1, 1, len(self.samples)), 3)
        return powers @ np.linalg.lstsq(powers[self.clear], values[self.clear])[0]

    def rough(self, values: Array) -> Array:
        return np.asarray(values - self.smooth(values))

    def corrected(self, offset: Array) -> Array:
        return np.asarray(self.angle + self.sector_edge @ offset)


def find_edges(logs: Sequence[Log], sensor: Sensor) -> Edges:
    """Fit the edges to all logs at once. The doubt is infinite if none turned far enough."""
    pieces = [piece for number, log in enumerate(logs) for piece in _pieces(number, log.read_angle, sensor)]
    offset, doubt = np.zeros(2 * sensor.count), np.inf
    for last in (False, False, False, True):
        if not pieces:
            break
        # Each pass of an edge counts alike, however many samples it took.
        weights = np.concatenate([np.full(one.clear.sum(), one.clear.sum() ** -0.5) for one in pieces])
        edges = np.vstack([one.rough(one.sector_edge)[one.clear] for one in pieces])
        angles = np.concatenate([one.rough(one.angle)[one.clear] for one in pieces])
        offset = -np.linalg.lstsq(edges * weights[:, None], angles * weights, rcond=1e-8)[0]
        passes = sum(np.ptp(one.angle) for one in pieces) / PITCH
        doubt = rms((angles + edges @ offset) * weights) / rms(weights) / np.sqrt(passes)
        if not last:
            pieces, doubt = _steady(pieces, offset), np.inf
    smooth = [np.full(len(log.angle), np.nan) for log in logs]
    for one in pieces:
        smooth[one.log][one.samples] = one.smooth(one.corrected(offset))
    mended = [replace(log, angle=angle) for log, angle in zip(logs, smooth, strict=True)]
    return Edges(offset * bool(pieces), float(doubt), mended)


def _steady(pieces: list[_Piece], offset: Array) -> list[_Piece]:
    """Leave out the samples that stray, as after a start or a bounce, and the pieces in which most do."""
    misses = [np.abs(one.rough(one.corrected(offset))) for one in pieces]
    typical = [float(np.median(miss[one.clear])) for one, miss in zip(pieces, misses, strict=True)]
    return [
        replace(one, clear=one.clear & (miss < max(4 * own, _FINE)))
        for one, miss, own in zip(pieces, misses, typical, strict=True)
        if own < _ROUGH
    ]


def _pieces(number: int, read_angle: Array, sensor: Sensor) -> Iterator[_Piece]:
    angle, widths = np.unwrap(read_angle), np.radians(sensor.widths_deg)
    starts, sectors = np.cumsum(widths) - widths, len(widths)
    turns, within = np.divmod(angle - np.radians(min(sensor.edges_deg)), PITCH)
    sector = np.asarray(np.searchsorted(starts, within, side="right") - 1)
    along, moves = (within - starts[sector]) / widths[sector], np.diff(turns * sectors + sector)
    crossings = np.flatnonzero(moves)
    for run in np.split(crossings, np.flatnonzero(np.diff(np.sign(moves[crossings]))) + 1):
        if len(run) <= LEAST_PITCHES * sectors:
            continue
        forward, count = moves[run[0]] > 0, max(len(run) // (_PITCHES_A_PIECE * sectors), 1)
        for first, last in pairwise(run[np.linspace(0, len(run) - 1, count + 1).astype(int)]):
            samples = np.arange(first + 1, last + 1)
            entered_by = np.array(sensor.order)[(sector[samples] + (not forward)) % sectors]
            past_edge = along[samples] if forward else 1 - along[samples]
            moving = (angle[samples] != angle[samples - 1]) & (angle[samples] != angle[samples + 1])
            clear = moving & (past_edge > 0.005) & (past_edge < _CLEAR)
            if len(np.unique(entered_by[clear])) == sectors:
                yield _Piece(number, samples, angle[samples], np.eye(sectors)[entered_by], clear)
