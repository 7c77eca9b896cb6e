"""Least squares on the balance of flux, with doubts that allow for a unit of not quite the fitted form."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srmtool.calibrate.balance import Balance, Values
from srmtool.support.arrays import PITCH, Array, Integers, Mask, rms

DOUBTFUL_MISFIT = 0.04
_ROUNDS, _STEPS = 3, 8
_CELL_ANGLES, _CELL_CURRENTS = 12, 6
_LEAST_MISFIT = 5e-4  # of the peak flux: no model and no integral is better
_LEAST_DOUBT = {"flux": 0.015, "current": 0.015, "leakage": 0.04}  # as shares of their spreads
_STRAY = 5.0  # times the typical stroke's residual
# A number whose doubt is a larger share of its spread is not told. Of two that only show together, the first
# stays nominal: a wrong scale of current does less harm at full load than a wrong scale of flux.
_TOLD_WITHIN = {"drop": 0.3, "resistance": 0.3, "flux": 0.12, "leakage": 0.5, "current": 0.2, "angle": 0.06}
_TOLD_WITHIN |= {"flux_apart": 0.6, "current_apart": 0.6}
# These are nominal, or fitted, together. The first three come from the same changes of the iron.
_TOGETHER = ("flux current leakage", "angle", "zero", "resistance", "drop", "flux_apart", "current_apart")
_ONLY_SATURATION_SHOWS = ["current", "current_apart"]


@dataclass(frozen=True)
class Estimate:
    """best and covariance: of all unknowns. kept: a mask of the rows that were used.

    misfit: the RMS residual that is no noise, as a share of the flux that the strokes swing through.
    """

    balance: Balance
    best: Array
    covariance: Array
    residual: Array
    jacobian: Array
    kept: Mask
    misfit: float

    @cached_property
    def values(self) -> Values:
        return self.balance.unknowns.values(self.best)

    @property
    def needless(self) -> list[str]:
        """The names that the scales of flux stand in for."""
        return [] if self.balance.drawn.linkage.saturates else _ONLY_SATURATION_SHOWS

    @cached_property
    def untold(self) -> list[str]:
        """The names whose numbers the logs cannot tell."""
        places, untold = self.balance.unknowns.places, list(self.needless)
        for name, limit in _TOLD_WITHIN.items():
            if np.diag(self.holding(untold)[1])[places[name]].max() > limit**2:
                untold.append(name)
        return untold[len(self.needless) :]

    @cached_property
    def held(self) -> list[str]:
        """The names that stay nominal: untold, or nominal within their doubt, so that no unit gets worse."""
        places, held = self.balance.unknowns.places, [*self.needless, *self.untold]
        if "drop" not in held and self.holding(held)[0][places["drop"]] < 0:
            held.append("drop")  # no switch gives voltage
        groups = [own for group in _TOGETHER if (own := [name for name in group.split() if name not in held])]
        while groups:
            best, covariance = self.holding(held)
            surprises = [
                _surprise(best, covariance, np.concatenate([places[name] for name in own])) for own in groups
            ]
            if min(surprises) > 1:
                break
            held += groups.pop(int(np.argmin(surprises)))
        return held

    @cached_property
    def chosen(self) -> Values:
        """The best values, given that the held ones are nominal."""
        return self.balance.unknowns.values(self.holding(self.held)[0])

    def holding(self, names: list[str]) -> tuple[Array, Array]:
        """Return the best unknowns and their covariance, given that those of these names are nominal."""
        held = [place for name in names for place in self.balance.unknowns.places[name]]
        gain = np.linalg.solve(self.covariance[np.ix_(held, held)], self.covariance[held]).T
        best = self.best - gain @ self.best[held]
        best[held] = 0
        return best, self.covariance - gain @ self.covariance[held]


def _surprise(best: Array, covariance: Array, places: Integers) -> float:
    """Return χ² over the size that chance exceeds one time in twenty."""
    values = best[places]
    size = values @ np.linalg.solve(covariance[np.ix_(places, places)], values)
    return float(size / (len(values) + 2 * np.sqrt(2 * len(values))))


def estimate(balance: Balance) -> Estimate:
    """Fit all unknowns by Gauss-Newton steps, and weigh the rows anew between the rounds."""
    unknowns, idle = balance.unknowns, balance.idle
    prior, centre = np.ones(unknowns.size), np.zeros(unknowns.size)
    spread = np.diag(unknowns.bases["zero"])
    prior[unknowns.places["zero"]] += (spread / idle.doubt) ** 2
    centre[unknowns.places["zero"]] = idle.zero / spread
    best, sharing = centre.copy(), _rows_in_cell(balance)
    if not len(sharing):
        return Estimate(
            balance, best, np.diag(1 / prior), sharing, np.empty((len(best), 0)), sharing > 0, 0.0
        )
    weight = np.asarray(1 / sharing / (0.01 * balance.drawn.peak_flux) ** 2)
    quiet = None
    for _ in range(_ROUNDS):
        neighbours = balance.neighbours(unknowns.values(best), quiet)
        for _ in range(_STEPS):
            residual, jacobian, instrument, quiet = balance.linearise(best, neighbours)
            pull = instrument @ (weight * residual) + prior * (best - centre)
            step = -np.linalg.solve((instrument * weight) @ jacobian.T + np.diag(prior), pull)
            step /= max(np.abs(step).max(), 1)
            best, residual = best + step, residual + step @ jacobian
            if np.abs(step).max() < 0.02:
                break
        noise, smooth, kept = _scatter(balance, residual)
        weight = kept / (noise**2 + smooth**2 * sharing)
    response = np.linalg.inv((instrument * weight) @ jacobian.T + np.diag(prior))
    covariance = response @ ((instrument * weight) @ instrument.T + np.diag(prior)) @ response.T
    for name, least in _LEAST_DOUBT.items():
        covariance[unknowns.places[name], unknowns.places[name]] += least**2
    misfit = smooth / max(rms(balance.driven()[kept]), balance.drawn.least_swing)
    return Estimate(balance, best, covariance, residual, jacobian, kept, misfit)


def _rows_in_cell(balance: Balance) -> Array:
    """Count the rows at about each row's angle and current. The model errs alike in all of them, so that
    repeating a run averages out its noise but not that error."""
    strokes, drawn = balance.strokes, balance.drawn
    angle = (strokes.angle[strokes.sample] - drawn.model.axes[strokes.coil]) % PITCH / PITCH
    current = strokes.current[strokes.sample, strokes.coil] / drawn.limit
    cell = np.floor(current * _CELL_CURRENTS) * _CELL_ANGLES + np.floor(angle * _CELL_ANGLES)
    _, own, counts = np.unique(cell, return_inverse=True, return_counts=True)
    return np.asarray(counts[own], float)


def _scatter(balance: Balance, residual: Array) -> tuple[float, float, Mask]:
    """Return the RMS of the noise and of the rest, and the rows of the strokes that do not stray."""
    strokes, least = balance.strokes, _LEAST_MISFIT * balance.drawn.peak_flux
    # Noise does not last from one sample to the next, but for what taking out a stroke's mean adds.
    lasting = residual * strokes.around(residual) + residual**2 / np.repeat(strokes.lengths, strokes.lengths)
    of_stroke = np.sqrt(np.abs(strokes.means(lasting)))
    kept = of_stroke < _STRAY * max(float(np.median(of_stroke)), 6 * least)
    smooth = max(float(lasting[kept].mean()), 0) ** 0.5
    return max(rms(residual[kept]) ** 2 - smooth**2, 0) ** 0.5, max(smooth, least), kept
