"""The linear position loop: mechanics behind a zero-order hold, and a discrete PID."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from srmtool.config.schema import Config
from srmtool.support.arrays import Array
from srmtool.support.errors import InputError

_LEAD = 3.0  # the lead's zero and pole lie this factor below and above crossover
_INTEGRAL = 10.0  # the integrator's corner lies this factor below it


@dataclass(frozen=True)
class Loop:
    """The plant 1/(s·(inertia·s + damping)), from torque to mechanical angle, in SI units."""

    inertia: float
    damping: float
    bandwidth_hz: float
    period: float
    delay_samples: int

    @cached_property
    def step(self) -> tuple[float, float, float, float]:
        """One exact sample: angle += a·speed + b·torque, and speed = c·speed + d·torque."""
        h, x = self.period, self.damping / self.inertia * self.period
        # (1 − e⁻ˣ)/x and (x − 1 + e⁻ˣ)/x², by their series where the closed forms cancel.
        second = 1 / 2 - x / 6 + x * x / 24 if x < 1e-4 else (x + np.expm1(-x)) / x**2
        first = 1 - x * second
        return h * first, h * h * second / self.inertia, float(np.exp(-x)), h * first / self.inertia

    @cached_property
    def plant(self) -> tuple[Array, Array]:
        """Numerator and denominator in z, without the delay."""
        a, b, c, d = self.step
        return np.array([b, a * d - b * c]), np.polymul([1, -1], [1, -c])

    @cached_property
    def controller(self) -> tuple[Array, Array]:
        """Numerator and denominator in z of a PI and lead, by Tustin, with unit loop gain at crossover."""
        crossover, warp = 2 * np.pi * self.bandwidth_hz, 2 / self.period

        def corner(frequency: float) -> Array:
            return np.array([warp + frequency, frequency - warp])

        top = np.polymul(corner(crossover / _INTEGRAL), corner(crossover / _LEAD))
        bottom = np.polymul(corner(0), corner(crossover * _LEAD))
        at = np.exp(1j * crossover * self.period)
        gain = abs(_response((top, bottom), at) * _response(self.plant, at))
        return top / gain / bottom[0], bottom / bottom[0]

    def process_sensitivity(self, frequency_hz: Array) -> Array:
        """Return the size of the angle error that a unit torque disturbance causes, in rad/(N·m)."""
        at = np.exp(2j * np.pi * frequency_hz * self.period)
        top, bottom = self.plant
        control = _response(self.controller, at) * at**-self.delay_samples
        return np.asarray(
            np.abs(np.polyval(top, at) / (np.polyval(bottom, at) + np.polyval(top, at) * control))
        )

    def is_stable(self, gain: float = 1.0) -> bool:
        """Say whether the loop is stable when the motor gives `gain` times the demand."""
        # Poles crowd at z = 1, so they are found as offsets from it.
        (top, bottom), (control_top, control_bottom) = (
            [np.poly1d(part)(np.poly1d([1, 1])) for part in system]
            for system in (self.plant, self.controller)
        )
        delay = np.poly1d([1, 1]) ** self.delay_samples
        offsets = (bottom * control_bottom * delay + top * control_top * float(gain)).roots
        return bool(gain > 0 and np.all(np.abs(1 + offsets) < 1))


def _response(system: tuple[Array, Array], at: Any) -> Any:
    return np.polyval(system[0], at) / np.polyval(system[1], at)


def loop_from(config: Config) -> Loop:
    """Return the config's loop, refusing one that is unstable on a perfect motor."""
    keys, drive = config.loop, config.drive
    loop = Loop(
        keys.inertia_kg_m2,
        keys.damping_nm_s_per_rad,
        keys.bandwidth_hz,
        1 / drive.sample_rate_hz,
        drive.delay_samples,
    )
    if not 1e-5 < keys.bandwidth_hz * loop.period < 0.5 or not loop.is_stable():
        raise InputError(
            f"loop.bandwidth_hz: no stable loop of {keys.bandwidth_hz:g} Hz can be made at "
            f"{drive.sample_rate_hz:g} Hz with drive.delay_samples = {drive.delay_samples}.\n"
            "Choose a bandwidth of about a twentieth of the sample rate or less."
        )
    if max(keys.speeds_teeth_per_s) * loop.period > 0.1:
        raise InputError(
            "loop.speeds_teeth_per_s: the rotor would pass a tooth in fewer than ten samples.\n"
            "Lower the speed, or raise drive.sample_rate_hz."
        )
    return loop
