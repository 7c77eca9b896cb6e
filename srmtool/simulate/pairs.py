"""The torque that coupled coils add, as a table for the closed loop. Arrays are (pairs, runs)."""

from itertools import product

import numpy as np

from srmtool.model.coupling import Coupling
from srmtool.model.fleet import Fleet
from srmtool.support.arrays import PITCH, Array, Integers

_ANGLE_STEPS, _CURRENT_STEPS = 256, 48


class PairTorques:
    """One table serves the whole fleet: as in Fleet.at, a pair has the mean gain and shift of its coils."""

    def __init__(self, fleet: Fleet, coupling: Coupling) -> None:
        self.members = np.array(coupling.pairs).T
        self.top = coupling.splines.top
        angle = np.arange(_ANGLE_STEPS + 1) * (PITCH / _ANGLE_STEPS)
        self.table = coupling.tabulate(angle, np.linspace(0, self.top, _CURRENT_STEPS + 1))[0]
        self.scales = np.sqrt(fleet.gains.T[self.members].prod(axis=0))
        self.shifts = fleet.shifts.T[self.members].mean(axis=0) / PITCH

    def __call__(self, motor: Integers, pitches: Array, current: Array) -> Array:
        """Return the torque of each run in N·m, for currents in A of shape (coils, runs)."""
        angle = (pitches - self.shifts[:, motor]) % 1 * _ANGLE_STEPS
        places = np.array([angle, *current[self.members] * (_CURRENT_STEPS / self.top)])
        # Past the top current the last step goes on straight, as the coupling's splines do.
        below = np.minimum(places.astype(np.int64), np.reshape(self.table.shape[1:], (3, 1, 1)) - 2)
        weights, pair = (1 - (places - below), places - below), np.arange(len(self.table))[:, None]
        torque = np.zeros(angle.shape)
        for x, a, b in product((0, 1), repeat=3):
            corner = self.table[pair, below[0] + x, below[1] + a, below[2] + b]
            torque += weights[x][0] * weights[a][1] * weights[b][2] * corner
        return np.asarray(np.sum(torque * self.scales[:, motor], axis=0))
