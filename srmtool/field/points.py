"""Which points to solve, and the coupled CSV that holds their solution."""

import itertools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from srmtool.field.winding import Solution
from srmtool.guess.columns import Wanted, read_columns
from srmtool.support.arrays import Array, periodic_grid

# Shares of the top current, closest where a pole begins to saturate. A pair's are among the map's.
MAP_CURRENTS = (
    0.02,
    0.04,
    0.06,
    0.09,
    0.12,
    0.16,
    0.2,
    0.24,
    0.28,
    0.33,
    0.38,
    0.44,
    0.5,
    0.57,
    0.66,
    0.76,
    0.87,
    1.0,
)
PAIR_CURRENTS = (0.12, 0.24, 0.38, 0.57, 0.76, 1.0)
_DIGITS = 6
_PAIR_ANGLES = 20
_MAP_STEPS_A_PAIR_STEP = 3


@dataclass(frozen=True)
class Points:
    """Mechanical angles in radians, (points,), and currents in A, (points, coils)."""

    angles: Array
    currents: Array

    def __add__(self, other: "Points") -> "Points":
        return Points(np.append(self.angles, other.angles), np.vstack([self.currents, other.currents]))


def even_angles(teeth: int, coils: int, at_least: int) -> Array:
    """Return a pitch of angles that the motor's symmetry maps onto each other, so that few are solved."""
    return periodic_grid(-(-at_least // (2 * coils)) * 2 * coils) / teeth


def map_points(teeth: int, coils: int, top_current: float) -> Points:
    """Return coil 0 alone, over a pitch."""
    angles = even_angles(teeth, coils, _MAP_STEPS_A_PAIR_STEP * len(even_angles(teeth, coils, _PAIR_ANGLES)))
    return grid(angles, top_current * np.array(MAP_CURRENTS), coils, [(0,)])


def pair_points(teeth: int, coils: int, top_current: float) -> Points:
    """Return each two coils that follow each other, both on, over a pitch."""
    angles = even_angles(teeth, coils, _PAIR_ANGLES)
    return grid(angles, top_current * np.array(PAIR_CURRENTS), coils, adjacent_pairs(coils))


def adjacent_pairs(coils: int) -> list[tuple[int, ...]]:
    """Return the coils that follow each other."""
    return [(coil, (coil + 1) % coils) for coil in range(coils if coils > 2 else coils - 1)]


def grid(angles: Array, levels: Array, coils: int, groups: list[tuple[int, ...]]) -> Points:
    """Return, for each group of coils and each angle, every choice of a current for each of these coils."""
    points = Points(np.zeros(0), np.zeros((0, coils)))
    for group in groups:
        currents = np.array(list(itertools.product(levels, repeat=len(group)))) @ np.eye(coils)[list(group)]
        points += Points(np.repeat(angles, len(currents)), np.tile(currents, (len(angles), 1)))
    return points


def read_points(path: Path, teeth: int, coils: int) -> Points:
    """Return the angles and currents of a long table, whose other columns are ignored."""
    numbers, _ = read_columns(path, {"angle": Wanted("angle"), "current": Wanted("current", coils)}, teeth)
    return Points(numbers["angle"] / teeth, numbers["current"].reshape(-1, coils))


def titles(coils: int) -> str:
    """Return the first line of the file, as far as it is the same with and without a fleet."""
    current, flux, force = (
        [f"{name}_{coil} [{unit}]" for coil in range(coils)]
        for name, unit in (("current", "A"), ("flux", "Wb"), ("radial_force", "N"))
    )
    return ",".join(["angle [deg]", *current, "torque [Nm]", *flux, *force])


def render(motors: list[tuple[Points, Solution]]) -> str:
    """Return the CSV. Of several motors, each is labelled with its place in the list."""
    is_fleet = len(motors) > 1
    lines = [titles(motors[0][0].currents.shape[1]) + ",motor" * is_fleet]
    for label, (points, solution) in enumerate(motors):
        energy = np.abs(points.currents * solution.flux).sum(axis=1)  # the scale of the torque's error
        torque = _rounded(np.column_stack([solution.torque, energy]))[:, 0]
        columns = [
            np.degrees(points.angles),
            points.currents,
            torque,
            *map(_rounded, (solution.flux, solution.force)),
        ]
        for row in np.column_stack(columns) + 0.0:  # no negative zero
            lines.append(",".join(f"{value:.10g}" for value in row) + f",{label}" * is_fleet)
    return "\n".join(lines) + "\n"


def _rounded(values: Array) -> Array:
    """Round each row to the digits of its largest value, below which there is only the solver's noise."""
    largest = np.maximum(np.abs(values).max(axis=1, keepdims=True), 1e-100)
    step = 10.0 ** (np.ceil(np.log10(largest)) - _DIGITS)
    return np.asarray(np.rint(values / step) * step)
