"""B-H curves: the generic ones, and the smooth curve of a laminated stack."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from srmtool.support.arrays import Array

MU_0 = 4e-7 * np.pi
HIGHEST_POLARISATION = 2.45  # in T, of any steel
_STEP_T, _TOP_T = 0.001, 6.0


@dataclass(frozen=True)
class Steel:
    """Field strength H in A/m and flux density B in T, both rising from zero."""

    strength: Array
    density: Array

    def extended(self) -> "Steel":
        """Return the curve carried into saturation, where the polarisation B − μ₀H nears its end as 1/H."""
        strength, polarisation = self.strength, self.density - MU_0 * self.strength
        to_come = (polarisation[-1] - polarisation[-2]) * strength[-2] / (strength[-1] - strength[-2])
        to_come = np.clip(to_come, 0, max(HIGHEST_POLARISATION - polarisation[-1], 0))
        more = np.geomspace(strength[-1], strength[-1] + 2 * _TOP_T / MU_0, 40)[1:]
        density = polarisation[-1] + to_come * (1 - strength[-1] / more) + MU_0 * more
        return Steel(np.append(strength, more), np.append(self.density, density))


def generic_steel(name: str) -> Steel:
    """Return a made-up curve that is typical of its kind, and of no grade.

    Its polarisation is a steep part, as domain walls move, and a slow one, as the domains turn.
    """
    steep_t, steep_a_per_m, slow_t, slow_a_per_m = {
        "generic-silicon": (1.42, 130.0, 0.61, 11_000.0),
        "generic-cobalt": (2.05, 150.0, 0.30, 3_000.0),
    }[name]
    strength = np.append(0, np.geomspace(10, 3e5, 46))
    steep = steep_t * strength / np.hypot(strength, steep_a_per_m)
    slow = slow_t * strength / (strength + slow_a_per_m)
    return Steel(strength, steep + slow + MU_0 * strength)


class Stack:
    """Sheets of steel with air between them, as a table of H over even steps of the mean B."""

    def __init__(self, steel: Steel, stacking_factor: float) -> None:
        curve = steel.extended()
        density = stacking_factor * curve.density + (1 - stacking_factor) * MU_0 * curve.strength
        # Mirrored through zero, so that the slope there is the first point's.
        density, strength = (np.append(-values[:0:-1], values) for values in (density, curve.strength))
        self._strength = PchipInterpolator(density, strength)(np.arange(0, _TOP_T, _STEP_T))
        self._slope = np.diff(self._strength) / _STEP_T

    def reluctivity(self, density: Array) -> tuple[Array, Array]:
        """Return H/B and dH/dB, at flux densities above zero."""
        row = np.fmin(density / _STEP_T, len(self._slope) - 1).astype(np.intp)
        slope = self._slope[row]
        return (self._strength[row] + slope * (density - row * _STEP_T)) / density, slope
