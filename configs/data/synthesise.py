"""Write the synthetic example data beside this file. No real motor is behind these numbers."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np


@dataclass(frozen=True)
class SyntheticMotor:
    """Flux is L₀·i + ψₛ·tanh(ΔL·w(x)·i/ψₛ), where w is how far the poles overlap. Coil 0 is aligned at 0."""

    teeth: int = 6
    unaligned_h: float = 0.008
    swing_h: float = 0.05
    saturated_wb: float = 0.25

    def flux(self, angle, current):
        """Return the flux linkage in Wb at an electrical angle in radians."""
        return self.unaligned_h * current + self.saturated_wb * np.tanh(self._drive(angle, current))

    def torque(self, angle, current):
        """Return the torque in N·m: the slope of the co-energy, in closed form."""
        drive, slope = self._drive(angle, current), -0.48 * np.sin(angle) - 0.1 * np.sin(2 * angle)
        energy = self.saturated_wb**2 / self.swing_h * (drive * np.tanh(drive) - np.log(np.cosh(drive)))
        return self.teeth * slope / _overlap(angle) ** 2 * energy

    def _drive(self, angle, current):
        return self.swing_h * _overlap(angle) * current / self.saturated_wb


def _overlap(angle):
    return 0.5 + 0.48 * np.cos(angle) + 0.05 * np.cos(2 * angle)


def fleet_rows():
    """Six 8/6 motors on a torque bench at low current, with differing gain, zero and shape, and noise."""
    rng, motor = np.random.default_rng(86), SyntheticMotor()
    degrees = np.arange(0.0, 60.0, 1.5)
    yield "motor,angle [deg],current [A],torque [mNm]"
    for number in range(1, 7):
        gain, shift, third = rng.normal([1, 0, 0], [0.03, 0.02, 0.015])
        for current in (0.5, 1.0):
            angle = np.radians(degrees) * motor.teeth - shift
            torque = gain * motor.torque(angle, current) + third * 0.07 * current**2 * np.sin(3 * angle)
            for at, value in zip(degrees, 1e3 * torque + rng.normal(0, 0.2, len(angle)), strict=True):
                yield f"{number},{at:g},{current:g},{value:.2f}"


def saturating_rows():
    """Half a pitch of a 12/8 motor, far into saturation, as a finite-element program would give it."""
    motor, currents = SyntheticMotor(teeth=8), (0.5, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12)
    yield "angle [deg]," + ",".join(f"{current}A" for current in currents)
    for degrees in np.linspace(0, 22.5, 19):
        torque = motor.torque(np.radians(degrees) * motor.teeth, np.array(currents))
        yield f"{degrees:g}," + ",".join(f"{value:.5f}" for value in torque.round(5) + 0.0)


def flux_rows():
    """The flux of the same 12/8 motor."""
    motor, currents = SyntheticMotor(teeth=8), np.arange(1, 25) / 2
    yield "angle [deg],current [A],flux [mWb]"
    for degrees in np.linspace(0, 22.5, 16):
        for current, flux in zip(
            currents, motor.flux(np.radians(degrees) * motor.teeth, currents), strict=True
        ):
            yield f"{degrees:g},{current:g},{1e3 * flux:.3f}"


FILES = {
    "synthetic_12_8_flux.csv": flux_rows,
    "synthetic_8_6_fleet.csv": fleet_rows,
    "synthetic_12_8_map.csv": saturating_rows,
}


def text_of(name):
    return "\n".join(["# Synthetic data from synthesise.py. No real motor was measured.", *FILES[name](), ""])


if __name__ == "__main__":
    for name in FILES:
        Path(__file__).with_name(name).write_text(text_of(name), encoding="utf-8", newline="\n")
