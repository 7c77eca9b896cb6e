"""Whether the data show that g changes with current."""

from dataclasses import dataclass

import numpy as np

from srmtool.fit.current_levels import current_levels
from srmtool.fit.gather import DataSet
from srmtool.model.model_file import Fitted
from srmtool.support.arrays import Array, Integers, rms
from srmtool.support.messages import log

_SATURATES = 0.1


@dataclass(frozen=True)
class Drift:
    """How much g changes across the currents: as estimated, beyond doubt, and by its trend, beyond doubt."""

    estimated: float
    certain: float
    certain_fall: float

    @property
    def saturates(self) -> bool:
        return self.estimated > _SATURATES and self.certain > 0.02

    @property
    def mild(self) -> bool:
        """Whether the change is real, but matters only to a table that is otherwise accurate."""
        return not self.saturates and max(self.certain, self.certain_fall) > 0.003


def find_drift(data: DataSet, knots: Array, level: Integers, predicted: Array) -> Drift:
    """Compare the currents' gains on a fit without saturation, and warn if noise hides the answer."""
    gains, doubts = _gains(data, predicted, level)
    low, high = np.argmin(gains + doubts), np.argmax(gains - doubts)
    highest = max(gains[high], 1e-100)
    change = 1 - gains[low] / highest
    currents, certain = knots[np.unique(level)], change - (doubts[low] + doubts[high]) / highest
    drift = Drift(float(abs(change)), float(certain), _certain_fall(currents, gains, doubts))
    if not drift.saturates:
        _warn_if_hidden(data.name, currents, doubts)
    return drift


def warn_of_one_current(fitted: Fitted, data: DataSet) -> None:
    """Warn of flux at a single current, which cannot show saturation."""
    span = fitted.current_range
    if span and len(current_levels(data.current)[0]) == 1:
        log.warning(
            f"{data.name}: flux or inductance at one current ({span[1]:.4g} A) gives the torque only "
            "if the iron does not saturate up to there, which the data cannot show. Add data at lower "
            "currents, or set fit.saturation = false if you know that it does not."
        )


def _gains(data: DataSet, predicted: Array, level: Integers) -> tuple[Array, Array]:
    """Return each current's gain on a fit without saturation, and three standard deviations of it."""
    gains, doubts = [], []
    for own in np.unique(level):
        found, expected = ((values / data.current)[level == own] for values in (data.value, predicted))
        found, expected = found - found.mean(), expected - expected.mean()
        power = expected @ expected + 1e-100
        gains.append(found @ expected / power)
        doubts.append(3 * rms(found - gains[-1] * expected) / np.sqrt(power))
    return np.array(gains), np.array(doubts)


def _certain_fall(currents: Array, gains: Array, doubts: Array) -> float:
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
