"""The conventional method: torque sharing functions (TSFs), and tuning them on a model."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from srmtool.config.schema import Shape
from srmtool.config.schema import Tsf as TsfKeys
from srmtool.design.commutation import Commutation
from srmtool.design.goal import Goal
from srmtool.design.pointwise import least_loss
from srmtool.model.motor import Model
from srmtool.model.section import Section
from srmtool.support.arrays import PITCH, SIGNS, Array, periodic_grid, wrap

RAMPS: dict[Shape, Callable[[Array], Array]] = {
    "linear": lambda t: t,
    "sinusoidal": lambda t: (1 - np.cos(np.pi * t)) / 2,
    "cubic": lambda t: t * t * (3 - 2 * t),
    "exponential": lambda t: np.expm1(-4 * t * t) / np.expm1(-4),
}
_INVERSE_GAIN_CAP = 10.0  # by default 1/g saturates at this multiple of its least value
_LIGHTEST = 1e-3


@dataclass(frozen=True)
class Tsf(Commutation):
    """Each coil takes over the torque during `overlap`, from `turn_on` past its unaligned position.

    Angles are electrical radians. Negative torque is the mirror image about each coil's aligned position.
    """

    model: Model
    goal: Goal
    shape: Shape
    turn_on: float
    overlap: float
    max_inverse_gain: float
    max_torque: float

    def fractions(self, angle: Array, sign: int) -> Array:
        """Return each coil's part of the torque, (angles, coils). The parts sum to 1."""
        model = self.model
        stroke = PITCH / model.coils
        # Coils are taken as evenly spaced, in the order in which they align, so that hand-overs match.
        place = np.argsort(np.argsort((model.axes - model.axes[0]) % PITCH))
        aligned = model.axes[0] + np.mean(wrap(model.axes - model.axes[0] - place * stroke))
        since_on = (sign * (angle[:, None] - aligned - place * stroke) + np.pi - self.turn_on) % PITCH
        rise, fall = (RAMPS[self.shape](np.clip((since_on - at) / self.overlap, 0, 1)) for at in (0, stroke))
        return np.maximum(rise - fall, 0)

    def share(self, angle: Array, sign: int, load: Array) -> Array:
        return self.share_on(_Inverse(self.model.nominal().at(angle), sign), load)

    def share_on(self, inverse: "_Inverse", load: Array) -> Array:
        """Return f at angles where the motor has been inverted already."""
        torque = self.max_torque * np.maximum(load, _LIGHTEST)[:, None, None]
        return self._capped(inverse, torque * self.fractions(inverse.section.angle, inverse.sign)) / torque

    def coil_current_sq(self, angle: Array, sign: int, torque: Array) -> Array:
        """Return the squared current with which each coil alone meets torques, (torques, angles, coils)."""
        wanted = torque[:, None, None] * np.ones((len(angle), self.model.coils))
        return self._capped(_Inverse(self.model.nominal().at(angle), sign), wanted)

    def _capped(self, inverse: "_Inverse", wanted: Array) -> Array:
        current_sq = np.minimum(inverse(wanted), wanted * self.max_inverse_gain)
        return np.asarray(np.minimum(current_sq, self.goal.limits.get("current", np.inf) ** 2))

    def describe(self) -> str:
        return f"{self.shape}, on at {np.degrees(self.turn_on):.1f}°, overlap {np.degrees(self.overlap):.1f}°"


class _Inverse:
    """The squared current at which each nominal coil gives a torque of one sign."""

    def __init__(self, section: Section, sign: int) -> None:
        self.section, self.sign = section, sign
        if section.currents.size > 1:
            self.current_sq, torque = section.torque_curves(section.currents.knots[-1], steps=128)
            self.reached = np.maximum.accumulate(sign * torque, axis=0)
        else:
            self.current_sq = np.arange(2.0)
            self.reached = self.current_sq[:, None, None] * np.maximum(sign * section.gains[:, :, 0, 0], 0)

    def __call__(self, wanted: Array) -> Array:
        step = (self.reached[1:-1, None] < wanted).sum(axis=0)
        low, high = (np.take_along_axis(self.reached, step + end, axis=0) for end in (0, 1))
        along = (wanted - low) / np.maximum(high - low, 1e-100)
        current_sq = self.current_sq[step] + along * np.diff(self.current_sq)[step]
        # A coil that pulls the wrong way stays off.
        return np.where(self.reached[-1] > 0, current_sq, 0.0)


def tune_tsf(model: Model, goal: Goal, keys: TsfKeys) -> tuple[Tsf, float]:
    """Return the TSF with the angles that the keys leave out set for least ripple, and its score.

    Settings that keep the slew and loss limits score better than any that break them.
    """
    score = _Score(model, goal)
    stroke = PITCH / model.coils
    weakest = np.abs(model.gain(periodic_grid(360), model.currents.knots[-1])).max()
    cap = keys.max_inverse_gain_a2_per_nm or _INVERSE_GAIN_CAP / weakest
    blank = Tsf(model, goal, keys.shape, 0.0, stroke, float(cap), goal.max_torque)

    def candidate(centre: float, overlap: float) -> Tsf:
        if keys.overlap_elec_deg is None:
            overlap = float(np.clip(overlap, np.radians(1), np.pi))
        else:
            overlap = np.radians(keys.overlap_elec_deg)
        given = keys.turn_on_elec_deg
        turn_on = centre - (stroke + overlap) / 2 if given is None else np.radians(given)
        return replace(blank, turn_on=float(turn_on), overlap=float(overlap))

    # Scan, then zoom in. Unlike turn-on, the middle of the conduction hardly interacts with overlap.
    point, spacing, reach = np.radians([90.0, 61.0]), np.radians([10.0, 15.0]), 4
    tuned = [keys.turn_on_elec_deg is None, keys.overlap_elec_deg is None]
    for _ in range(9 if any(tuned) else 1):
        steps = product(*(range(-reach, reach + 1) if free else [0] for free in tuned))
        points = [point + spacing * step for step in np.array(list(steps))]
        # The slight tilt settles ties between mirror-image optima alike on every machine.
        scores = [score(candidate(*at)) + 1e-10 * (at[0] + np.pi * at[1]) for at in points]
        point, spacing, reach = points[int(np.argmin(scores))], spacing * 0.6, 1
    return candidate(*point), min(scores)


def best_tsf(model: Model, goal: Goal, keys: TsfKeys) -> Tsf:
    """Return the best of all shapes with both angles tuned."""
    cap = keys.max_inverse_gain_a2_per_nm
    tuned = [tune_tsf(model, goal, TsfKeys(shape=shape, max_inverse_gain_a2_per_nm=cap)) for shape in RAMPS]
    return min(tuned, key=lambda pair: round(pair[1], 9))[0]


class _Score:
    """The ripple of a TSF, plus a penalty for each limit it breaks."""

    def __init__(self, model: Model, goal: Goal) -> None:
        self.goal = goal
        self.loads = np.array([0.15, 0.55, 1.0]) if model.saturates else np.ones(1)
        self.section = goal.expectation(model).at(periodic_grid(181 if model.saturates else 719))
        here, ahead = (model.nominal().at(self.section.angle + step) for step in (0, goal.angle_step))
        self.inverses = [_Inverse(here, sign) for sign in SIGNS]
        self.ahead = [_Inverse(ahead, sign) for sign in SIGNS]
        self.least = least_loss(here, goal.max_torque * np.array(SIGNS))

    def __call__(self, tsf: Tsf) -> float:
        limits, torque = self.goal.limits, tsf.max_torque * self.loads
        power, excess = 0.0, 0.0
        for inverse, ahead, least in zip(self.inverses, self.ahead, self.least, strict=True):
            current_sq = tsf.share_on(inverse, self.loads) * torque[:, None, None]
            power += np.sum(self.section.error(current_sq, inverse.sign * torque) ** 2, axis=-1).mean() / 2
            if "slew" in limits:
                change = np.sqrt(tsf.share_on(ahead, self.loads[-1:])[0] * torque[-1]) - np.sqrt(
                    current_sq[-1]
                )
                excess = max(excess, np.abs(change).max() * self.goal.sample_rate / limits["slew"] - 1)
            if "loss" in limits:
                excess = max(excess, current_sq[-1].sum(axis=-1).mean() / least / limits["loss"] - 1)
        return float(np.sqrt(power) + 10 * excess)
