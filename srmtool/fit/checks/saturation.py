"""Whether the data show that g changes with current."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from srmtool.fit.current_levels import current_levels
from srmtool.fit.gather import DataSet
from srmtool.model.model_file import Fitted
from srmtool.support.arrays import Array, Integers, rms
from srmtool.support.messages import log

_SATURATES, _LEAST_LARGE = 0.1, 0.02
_BY_CHANCE = 1e-3  # how often each of the two tests may find a change in the noise of a linear motor
# To miss a steep fall costs far more than to follow noise, so less evidence will do for it.
_STEEP, _STEEP_BY_CHANCE = 0.15, 0.03


@dataclass(frozen=True)
class Drift:
    """How much g changes across the currents: as estimated, at least, and at least by its trend.

    significant: whether noise cannot explain that, given how few samples measure the noise itself.
    """

    estimated: float
    least: float
    least_fall: float
    significant: bool

    @property
    def saturates(self) -> bool:
        return self.significant and self._is_large

    @property
    def mild(self) -> bool:
        """Whether the change is real, but matters only to a table that is otherwise accurate."""
        return self.significant and not self._is_large and self._is_notable

    @property
    def is_noise(self) -> bool:
        """Whether there seems to be a change, which noise explains."""
        return not self.significant and self._is_notable

    @property
    def _is_large(self) -> bool:
        return self.estimated > _SATURATES and self.least > _LEAST_LARGE

    @property
    def _is_notable(self) -> bool:
        return max(self.least, self.least_fall) > 0.003


def find_drift(data: DataSet, knots: Array, level: Integers, predicted: Array) -> Drift:
    """Compare the currents' gains on a fit without saturation, and warn if noise hides the answer."""
    currents = knots[np.unique(level)]
    gains, errors, rows, measured = _gains(data, predicted, level)
    doubts = 3 * errors
    low, high = np.argmin(gains + doubts), np.argmax(gains - doubts)
    highest = max(gains[high], 1e-100)
    change = 1 - gains[low] / highest
    least = change - (doubts[low] + doubts[high]) / highest
    # Mirrored copies are no new samples, and the gain and the mean use up two of the others.
    freedom = np.maximum(measured - 2, 1)
    steep = change > _STEEP and least > _LEAST_LARGE and currents[high] < currents[low]
    significant = _is_significant(currents, gains, errors * np.sqrt(rows / freedom), freedom, steep)
    drift = Drift(float(abs(change)), float(least), _least_fall(currents, gains, doubts), significant)
    if not drift.saturates:
        _warn_if_hidden(data.name, currents, doubts)
    return drift


def student_quantile(chance: float, freedom: Array) -> Array:
    """Return the t that is exceeded with this chance, by Bailey's formula. scipy.special is slow to load."""
    normal, freedom = NormalDist().inv_cdf(1 - chance), np.maximum(freedom, 2)
    return np.asarray(np.sqrt(freedom * np.expm1(normal**2 * (freedom - 5 / 6) / (freedom - 2 / 3) ** 2)))


def warn_of_one_current(fitted: Fitted, data: DataSet) -> None:
    """Warn of flux at a single current, which cannot show saturation."""
    span = fitted.current_range
    if span and len(current_levels(data.current)[0]) == 1:
        log.warning(
            f"{data.name}: flux or inductance at one current ({span[1]:.4g} A) gives the torque only "
            "if the iron does not saturate up to there, which the data cannot show. Add data at lower "
            "currents, or set fit.saturation = false if you know that it does not."
        )


def _gains(data: DataSet, predicted: Array, level: Integers) -> tuple[Array, Array, Array, Array]:
    """Return each current's gain on the linear fit, its standard error, its rows, and those not mirrored."""
    found = []
    for own in np.unique(level):
        rows = level == own
        value, expected = ((values / data.current)[rows] for values in (data.value, predicted))
        value, expected = value - value.mean(), expected - expected.mean()
        power = expected @ expected + 1e-100
        gain = value @ expected / power
        error = rms(value - gain * expected) / np.sqrt(power)
        found.append((gain, error, len(value), np.count_nonzero(data.line[rows])))
    gains, errors, counts, measured = np.array(found).T
    return gains, errors, counts, measured


def _is_significant(currents: Array, gains: Array, errors: Array, freedom: Array, steep: bool) -> bool:
    """Test whether any two currents differ, and whether the gains fall along a line."""
    pairs = max(len(gains) * (len(gains) - 1), 2)
    each = (student_quantile(_BY_CHANCE / pairs, freedom) * errors) ** 2
    if np.any((gains[:, None] - gains) ** 2 > each[:, None] + each):
        return True
    quantile = student_quantile(_STEEP_BY_CHANCE if steep else _BY_CHANCE, freedom)
    return _least_fall(currents, gains, quantile * errors) > 0


def _least_fall(currents: Array, gains: Array, doubts: Array) -> float:
    """Return the fall of a line through the gains, less its doubt. It shows what no two currents do."""
    weights = 1 / (doubts**2 + 1e-12)
    centred = currents - np.average(currents, weights=weights)
    information = weights @ centred**2 + 1e-100
    return float((-(weights * centred) @ gains / information - information**-0.5) * np.ptp(currents))


def _warn_if_hidden(name: str, currents: Array, doubts: Array) -> None:
    clear = currents[doubts < max(_SATURATES, 3 * doubts.min())]
    if clear[0] > max(currents[0], 0.45 * currents[-1]):
        log.warning(
            f"{name}: below {clear[0]:.4g} A, noise hides whether the motor saturates, and the model takes "
            "it not to. Add data between the currents, or set fit.saturation = false if you know so."
        )
