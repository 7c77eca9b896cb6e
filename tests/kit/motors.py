"""Motors in closed form, which share nothing with the product."""

from dataclasses import dataclass

import numpy as np

from tests.kit import oracles

# For each way in which iron may saturate: the flux f(u), and its integral from zero.
KNEES = {
    "tanh": (np.tanh, lambda u: np.log1p(2 * np.sinh(u / 2) ** 2)),
    "exponential": (lambda u: -np.expm1(-u), lambda u: u + np.expm1(-u)),
    "arctangent": (np.arctan, lambda u: u * np.arctan(u) - np.log1p(u**2) / 2),
}


@dataclass(frozen=True)
class TrueMotor:
    """ψ = L₀·i + ψₛ·w^(1−s)·f(w^s·i/knee_a), where w(x) is the poles' overlap. Coil 0 is aligned at 0.

    s = `crowding`: at 0 every angle saturates at one current, and at 1 at one flux.
    squareness: flattens the overlap at both ends. skew: makes it asymmetric.
    """

    teeth: int
    coils: int
    knee: str
    knee_a: float
    saturated_wb: float
    unaligned_h: float
    crowding: float = 0.0
    squareness: float = 1e-3
    second: float = 0.0
    skew: float = 0.0

    def flux(self, angle, current):
        overlap, drive = self._state(angle, current)
        iron = overlap ** (1 - self.crowding) * KNEES[self.knee][0](drive)
        return self.unaligned_h * current + self.saturated_wb * iron

    def torque(self, angle, current):
        """Return coil 0's torque in N·m: the slope of its co-energy."""
        step = 1e-5
        rise = self._coenergy(angle + step, current) - self._coenergy(angle - step, current)
        return self.teeth * rise / (2 * step)

    def total_torque(self, angle, current_sq):
        """Return the torque of all coils, for squared currents of shape (…, angles, coils)."""
        return self.torque(angle[:, None] - oracles.grid(self.coils), np.sqrt(current_sq)).sum(axis=-1)

    def reach(self, current):
        """Return the torque that the best coil gives at the worst angle, in either direction."""
        torque = self.torque(oracles.grid(120)[:, None] - oracles.grid(self.coils), current)
        return min(torque.max(axis=1).min(), (-torque).max(axis=1).min())

    def _coenergy(self, angle, current):
        overlap, drive = self._state(angle, current)
        scale = self.saturated_wb * self.knee_a * overlap ** (1 - 2 * self.crowding)
        return scale * KNEES[self.knee][1](drive)

    def _state(self, angle, current):
        angle = angle + self.skew * (1 - np.cos(angle))
        wave = np.cos(angle) + self.second * (np.cos(2 * angle) - 1)
        overlap = 0.501 + 0.5 * np.tanh(self.squareness * wave) / np.tanh(self.squareness)
        return overlap, overlap**self.crowding * current / self.knee_a


def torque_errors(compiled, motor, max_torque, zero=0.0, loads=(0.1, 0.25, 0.5, 0.75, 1.0)):
    """Return the compiled header's relative error on the motor, (loads, signs, angles).

    zero: the table's electrical angle at which the motor is aligned.
    """
    phases = np.arange(0, 65536, 257)
    demands = max_torque * np.outer(loads, [1, -1])
    current_sq = compiled("commutate", phases, demands.ravel()).reshape(*demands.shape, len(phases), -1)
    return motor.total_torque(phases * 2 * np.pi / 65536 - zero, current_sq) / demands[..., None] - 1
