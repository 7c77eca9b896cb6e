"""Commutation functions and motors as large tables, so that one gather serves all runs of a simulation.

Arrays are (coils, runs): numpy is fastest along a long last axis.
"""

from collections.abc import Callable

import numpy as np

from srmtool.design.goal import PHASES
from srmtool.firmware.forms.form import FULL_SCALE, Firmware
from srmtool.model.fleet import Fleet
from srmtool.simulate.pairs import PairTorques
from srmtool.support.arrays import PITCH, SIGNS, Array, Integers, periodic_grid

_MOTOR_ENTRIES = 8_000_000
_CURRENT_STEPS = 48

Lookup = Callable[[Array, Array], Array]


class Commutators:
    """Several exported functions at every phase."""

    def __init__(self, firmwares: list[Firmware]) -> None:
        self.max_torque = firmwares[0].max_torque
        levels = [np.array(one.load_levels) for one in firmwares]
        self.over_load = any(len(own) > 1 for own in levels)
        if self.over_load:
            levels = [own if len(own) > 1 else np.array([0, FULL_SCALE]) for own in levels]
        # All levels on one axis, function after function, so that one interpolation serves all runs.
        self.levels = np.concatenate([own / FULL_SCALE + 2 * index for index, own in enumerate(levels)])
        rows = [(one, level) for one, own in zip(firmwares, levels, strict=True) for level in own]
        shares = np.zeros((firmwares[0].coils, len(rows) + self.over_load, PHASES, len(SIGNS)), np.float32)
        for row, (one, level) in enumerate(rows):
            load = np.array([level / FULL_SCALE])
            shares[:, row] = np.transpose([one.share(periodic_grid(PHASES), sign, load)[0] for sign in SIGNS])
        self.shares = shares.reshape(len(shares), -1)

    def of(self, which: Integers) -> Lookup:
        """Return these functions' map from angles in tooth pitches and demands to squared currents."""
        first, rows = which * (2 * PHASES), np.arange(len(self.levels))

        def commutate(pitches: Array, demand: Array) -> Array:
            size = np.minimum(np.abs(demand), self.max_torque)
            index = (np.rint(pitches * PHASES).astype(np.int64) & (PHASES - 1)) * 2 + (demand < 0)
            if not self.over_load:
                return np.asarray(self.shares.take(index + first, axis=1) * size)
            place = np.interp(size / self.max_torque + 2 * which, self.levels, rows)
            row = place.astype(np.int64)
            low, high = (self.shares.take(index + (row + up) * (2 * PHASES), axis=1) for up in (0, 1))
            return np.asarray((low + (high - low) * (place - row)) * size)

        return commutate


class Motors:
    """A fleet's g on a fine grid of angle and, if it saturates, of current, and its coupling."""

    def __init__(self, fleet: Fleet) -> None:
        model = fleet.model
        self.saturates, self.count = model.saturates, len(fleet)
        self.top = float(model.currents.knots[-1])
        weights = model.currents(np.linspace(0, self.top, _CURRENT_STEPS + 1 if self.saturates else 1))
        room = _MOTOR_ENTRIES / (len(fleet) * model.coils * len(weights))
        self.points = 1 << int(np.clip(np.log2(room), 8, 12))
        angle = np.arange(self.points + 1) * (PITCH / self.points)
        gains = np.empty((model.coils, len(fleet), len(angle), len(weights)), np.float32)
        for motor in range(len(fleet)):
            gains[:, motor] = (fleet.at(angle, motor).gains[..., 0] @ weights.T).swapaxes(0, 1)
        self.gains = gains.reshape(model.coils, -1)
        known = model.coupling and model.coupling.certain()
        self.pairs = PairTorques(fleet, known) if known else None
        has_sensor_errors = model.scatter.current_gain or model.scatter.current_zero
        self.sensors = np.array([fleet.current_gain.T, fleet.current_zero.T]) if has_sensor_errors else None

    def of(self, which: Integers, teeth_differ: bool = False) -> Lookup:
        """Return the map from angles in tooth pitches and squared set points to torque, for these motors.

        With `teeth_differ`, each run moves on to the fleet's next member at every tooth.
        """
        first = which * (self.points + 1)
        sensors = None if self.sensors is None else self.sensors[..., 0 * which if teeth_differ else which]

        def torque(pitches: Array, current_sq: Array) -> Array:
            if sensors is not None:  # the loop makes the reading follow the set point
                flowing = np.maximum(np.sqrt(current_sq) - sensors[1], 0) / sensors[0]
                current_sq = flowing**2 * (current_sq > 0)
            place = pitches * self.points
            whole = np.floor(place)
            steps = whole.astype(np.int64)
            own = (which + steps // self.points) % self.count * (self.points + 1) if teeth_differ else first
            index = (steps & (self.points - 1)) + own
            if self.saturates:
                low, high = (self._at_current(index + up, current_sq) for up in (0, 1))
            else:
                low, high = self.gains.take(index, axis=1), self.gains.take(index + 1, axis=1)
            total = np.add.reduce((low + (high - low) * (place - whole)) * current_sq)
            if self.pairs:
                total += self.pairs(own // (self.points + 1), pitches, np.sqrt(current_sq))
            return np.asarray(total)

        return torque

    def _at_current(self, index: Integers, current_sq: Array) -> Array:
        place = np.minimum(np.sqrt(current_sq) * (_CURRENT_STEPS / self.top), _CURRENT_STEPS - 1e-4)
        step = place.astype(np.int64)
        flat = np.arange(len(step))[:, None] * self.gains.shape[1] + index * (_CURRENT_STEPS + 1) + step
        low, high = self.gains.take(flat), self.gains.take(flat + 1)
        return np.asarray(low + (high - low) * (place - step))
