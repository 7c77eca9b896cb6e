"""Which points to solve, and the coupled CSV that holds their solution."""

import itertools
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from srmtool.field.winding import Solution
from srmtool.guess.columns import Wanted, read_columns
from srmtool.support.arrays import Array, periodic_grid

# Shares of the top current, closest where a pole begins to saturate. A pair's are among the map's.
MAP_CURRENTS = np.array([2, 4, 6, 9, 12, 16, 20, 24, 28, 33, 38, 44, 50, 57, 66, 76, 87, 100]) / 100
PAIR_CURRENTS = np.array([12, 24, 38, 57, 76, 100]) / 100
_DIGITS, _FORCE_DIGITS = 6, 4
_PAIR_ANGLES = 20
_MAP_ANGLES = 96  # with 72, a fit misses the bend where poles begin to overlap, and does not know it


@dataclass(frozen=True)
class Points:
    """Mechanical angles in radians, (points,), and currents in A, (points, coils)."""

    angles: Array
    currents: Array

    def __add__(self, other: "Points") -> "Points":
        return Points(np.append(self.angles, other.angles), np.vstack([self.currents, other.currents]))


def even_angles(teeth: int, coils: int, at_least: int) -> Array:
    """Return a pitch of angles that the motor's symmetry maps onto each other, so that few are solved."""
    return periodic_grid(math.ceil(at_least / (2 * coils)) * 2 * coils) / teeth


def map_points(teeth: int, coils: int, top_current: float) -> Points:
    """Return coil 0 alone, over a pitch whose angles include the pairs'."""
    of_pairs = len(even_angles(teeth, coils, _PAIR_ANGLES))
    angles = even_angles(teeth, coils, math.ceil(_MAP_ANGLES / of_pairs) * of_pairs)
    return grid(angles, top_current * MAP_CURRENTS, coils, [(0,)])


def pair_points(teeth: int, coils: int, top_current: float) -> Points:
    """Return each two coils that follow each other, both on, over a pitch."""
    angles = even_angles(teeth, coils, _PAIR_ANGLES)
    return grid(angles, top_current * PAIR_CURRENTS, coils, adjacent_pairs(coils))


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
            _rounded(solution.flux),
            _rounded(solution.force, _FORCE_DIGITS),
        ]
        for row in np.column_stack(columns) + 0.0:  # no negative zero
            lines.append(",".join(f"{value:.10g}" for value in row) + f",{label}" * is_fleet)
    return "\n".join(lines) + "\n"


def _rounded(values: Array, digits: int = _DIGITS) -> Array:
    """Round each row to the digits of its largest value, below which there is only the solver's noise."""
    largest = np.maximum(np.abs(values).max(axis=1, keepdims=True), 1e-100)
    step = 10.0 ** (np.ceil(np.log10(largest)) - digits)
    return np.asarray(np.rint(values / step) * step)
