"""Currents on a plain grid, for tools and firmware that interpolate by themselves."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from srmtool.config.export import Export
from srmtool.config.schema import Config
from srmtool.design.goal import PHASES
from srmtool.support import sizes
from srmtool.support.arrays import Array
from srmtool.support.errors import InputError

_LEAST_ANGLES = 120
_GRID_KEYS = ("also_points", "also_torque_levels", "also_speed_levels")
# The edge of an envelope is a crease that runs slantwise through the cells, so only small cells follow it.
_CURRENTS_UNDER_ENVELOPE, _MOST_STEPS = 2_500_000, 128


@dataclass(frozen=True)
class CurrentMap:
    """breakpoints: rising vectors by name: angle_elec_deg, torque_nm and, over speed, speed_rpm.

    current_a: indexed by those in that order, and then by coil.
    """

    breakpoints: dict[str, Array]
    current_a: Array

    @property
    def variables(self) -> dict[str, Array]:
        return self.breakpoints | {"current_a": self.current_a}

    def mismatch(self, held: dict[str, Array]) -> str | None:
        """Say where the variables of a file differ from these, past their last digits."""
        for name, wanted in self.variables.items():
            if name not in held or held[name].shape != wanted.shape:
                return f"it has no {name} of {' × '.join(map(str, wanted.shape))} numbers"
            wrong = np.argwhere(~(np.abs(held[name] - wanted) <= 2e-6 * np.abs(wanted).max()))
            if len(wrong):
                index = tuple(wrong[0])
                place = self._place(index) if name == "current_a" else f"number {index[0] + 1} of {name}"
                return f"{place} is {held[name][index]:.7g}, but the header gives {wanted[index]:.7g}"
        return None

    def _place(self, index: tuple[int, ...]) -> str:
        axes = zip(self.breakpoints.items(), index, strict=False)
        at = ", ".join(f"{name} {values[step]:.4g}" for (name, values), step in axes)
        return f"the current of coil {index[-1]} at {at}"


def grid_of(keys: Export, angle_points: int, max_torque: float) -> tuple[Array, Array]:
    """Return angles in degrees, with both 0 and 360 so that a lookup need not wrap, and torques.

    The angles meet a table's own. The torques are even in their root, as the currents nearly are.
    """
    points = keys.also_points or angle_points * -(-_LEAST_ANGLES // angle_points)
    root = np.arange(-keys.also_torque_levels, keys.also_torque_levels + 1) / keys.also_torque_levels
    return np.arange(points + 1) * 360 / points, max_torque * root * np.abs(root)


def under_envelope(keys: Export, angle_points: int, mirror: int | None, coils: int) -> Export:
    """Return the keys of a grid for a table whose torque falls with speed, unless the config gives one.

    It is straight between its own angles, so the room goes to torque and speed, unless its mirror, a phase,
    puts those of negative torque elsewhere.
    """
    if keys.given(*_GRID_KEYS):
        return keys
    if abs(((mirror or 0) * angle_points / PHASES + 0.5) % 1 - 0.5) > 0.02:
        angle_points = len(grid_of(keys, angle_points, 1)[0]) - 1
    steps = int(np.sqrt(_CURRENTS_UNDER_ENVELOPE / (angle_points + 1) / coils) / 2)
    # The envelope has a corner at each default step of speed.
    speeds = keys.also_speed_levels * max(round(min(steps, _MOST_STEPS) / keys.also_speed_levels), 1)
    torques = int(np.clip(steps**2 // speeds, keys.also_torque_levels, _MOST_STEPS))
    return keys.model_copy(update=dict(zip(_GRID_KEYS, (angle_points, torques, speeds), strict=True)))


def as_given(keys: Export) -> Export:
    """Return the keys with their defaults fixed, for the grid that format 2 had under an envelope."""
    return keys.model_copy(update={"also_torque_levels": keys.also_torque_levels})


def map_over_speed(
    keys: Export,
    grid: tuple[Array, Array],
    rows: Array,
    coils: int,
    currents_at: Callable[[Array, float, float], Array],
) -> CurrentMap:
    """grid: angles and torques. rows: the speeds of a table's own, from minus to plus top speed."""
    degrees, torques = grid
    # Between its rows a table is not straight in speed, so even steps are listed too.
    even = np.linspace(-1, 1, 2 * keys.also_speed_levels + 1) * rows[-1]
    speeds, angle = np.union1d(rows.round(9), even.round(9)), np.radians(degrees)
    _check_count(keys, len(degrees) * len(torques) * len(speeds) * coils)
    currents = np.empty((len(degrees), len(torques), len(speeds), coils))
    for torque, speed in np.ndindex(len(torques), len(speeds)):
        currents[:, torque, speed] = currents_at(angle, float(torques[torque]), float(speeds[speed]))
    return CurrentMap({"angle_elec_deg": degrees, "torque_nm": torques, "speed_rpm": speeds}, currents)


def check_grid(config: Config) -> None:
    """Refuse a grid over speed that is sure to be too large, before the design is made."""
    keys = config.export
    if (config.design.speed_levels or 1) > 1:
        angles, torques = map(len, grid_of(keys, keys.points or _LEAST_ANGLES, 1))
        _check_count(keys, angles * torques * (2 * keys.also_speed_levels + 1) * config.motor.coils)


def _check_count(keys: Export, currents: int) -> None:
    for kind in keys.also:
        if currents > (most := sizes.GRID_CURRENTS[kind]):
            raise InputError(
                f'export.also: the grid has {currents:,} currents; the limit for "{kind}" is {most:,}.\n'
                "Lower export.also_points, also_torque_levels or also_speed_levels."
            )
