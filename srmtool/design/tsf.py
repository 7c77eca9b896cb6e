"""The conventional method: torque sharing functions (TSFs)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from srmtool.config.schema import Shape
from srmtool.config.schema import Tsf as TsfKeys
from srmtool.design.commutation import Commutation
from srmtool.design.goal import Goal
from srmtool.model.motor import Model
from srmtool.model.section import Section
from srmtool.support.arrays import PITCH, Array, periodic_grid, wrap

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
        return self.share_on(Inverse(self.model.nominal().at(angle), sign), load)

    def share_on(self, inverse: "Inverse", load: Array) -> Array:
        """Return f at angles where the motor has been inverted already."""
        torque = self.max_torque * np.maximum(load, _LIGHTEST)[:, None, None]
        return self._capped(inverse, torque * self.fractions(inverse.section.angle, inverse.sign)) / torque

    def coil_current_sq(self, angle: Array, sign: int, torque: Array) -> Array:
        """Return the squared current with which each coil alone meets torques, (torques, angles, coils)."""
        wanted = torque[:, None, None] * np.ones((len(angle), self.model.coils))
        return self._capped(Inverse(self.model.nominal().at(angle), sign), wanted)

    def _capped(self, inverse: "Inverse", wanted: Array) -> Array:
        current_sq = np.minimum(inverse(wanted), wanted * self.max_inverse_gain)
        return np.asarray(np.minimum(current_sq, self.goal.limits.get("current", np.inf) ** 2))

    def describe(self) -> str:
        return f"{self.shape}, on at {np.degrees(self.turn_on):.1f}°, overlap {np.degrees(self.overlap):.1f}°"


class Inverse:
    """The squared current at which each nominal coil gives a torque of one sign."""

    def __init__(self, section: Section, sign: int) -> None:
        self.section, self.sign = section, sign
        if section.currents.size > 1:
            self.current_sq, torque = section.torque_curves(section.currents.knots[-1], steps=128)
            self.reached = np.ascontiguousarray(np.maximum.accumulate(sign * torque, axis=0))
        else:
            self.current_sq = np.arange(2.0)
            self.reached = self.current_sq[:, None, None] * np.maximum(sign * section.gains[:, :, 0, 0], 0)

    def __call__(self, wanted: Array) -> Array:
        steps, stride = len(self.reached) - 1, self.reached[0].size
        place = np.arange(stride).reshape(self.reached[0].shape)
        step = np.zeros(wanted.shape, np.int64)
        while steps := steps // 2:  # by bisection, since the steps are a power of two
            step += steps * (self.reached.take((step + steps) * stride + place) < wanted)
        low, high = (self.reached.take((step + end) * stride + place) for end in (0, 1))
        along = (wanted - low) / np.maximum(high - low, 1e-100)
        current_sq = self.current_sq[step] + along * np.diff(self.current_sq)[step]
        # A coil that pulls the wrong way stays off.
        return np.where(self.reached[-1] > 0, current_sq, 0.0)


def untuned_tsf(model: Model, goal: Goal, keys: TsfKeys) -> Tsf:
    """Return a TSF with the keys' shape and cap, whose angles are still to be set."""
    weakest = np.abs(model.gain(periodic_grid(360), model.currents.knots[-1])).max()
    cap = keys.max_inverse_gain_a2_per_nm or _INVERSE_GAIN_CAP / weakest
    return Tsf(model, goal, keys.shape, 0.0, PITCH / model.coils, float(cap), goal.max_torque)
