"""Which samples of the coupled motor to ask for: around the table's own currents, where doubt is left."""

from dataclasses import dataclass, replace

import numpy as np

from srmtool.design.commutation import Commutation
from srmtool.model.coupling import SETTLED, Coupling
from srmtool.plan.planner import Planner
from srmtool.support.arrays import SIGNS, Array
from srmtool.support.errors import InputError

MOST_POINTS = 1000
_SINGLES = 160
_LOADS = np.linspace(0.07**0.5, 1, 20) ** 2
_PACES = np.linspace(-1, 1, 7)
_CANDIDATES = 24_000
# The currents will move when the coupling is known, so samples lie this far to either side: a share of each
# current, and one of the largest.
_OWN_SPREAD, _COMMON_SPREAD = 0.25, 0.06
_IDLE = 0.02  # of the largest current


@dataclass(frozen=True)
class Wanted:
    """angle: electrical, in radians. current: in A, (points, coils). doubt: what is left without them."""

    angle: Array
    current: Array
    doubt: float

    def to_csv(self, teeth: int) -> str:
        titles = ["angle [deg]", *(f"current_{coil} [A]" for coil in range(self.current.shape[1]))]
        rows = (
            [f"{angle:.10g}", *(f"{current:.4g}" for current in currents)]
            for angle, currents in zip(np.degrees(self.angle) / teeth, self.current, strict=True)
        )
        return "".join(",".join(row) + "\n" for row in (titles, *rows))


def wanted_points(planner: Planner, step_elec_deg: float) -> Wanted:
    """Return no points if the doubt is negligible at every load and speed."""
    if not 0.1 <= step_elec_deg <= 30:
        raise InputError(
            f"--step-elec-deg: a step of {step_elec_deg:g}° electrical cannot follow the coupling.\n"
            "Choose one from 0.1 to 30, or leave the option out."
        )
    model, coupling = planner.model, planner.judge.coupling
    # The typical doubt keeps a design away from the very currents that it will choose once they are known.
    table = Planner(planner.config, replace(model, coupling=coupling if coupling.known else None)).plan()[1]
    angle = np.radians(np.arange(0, 360 - 1e-6, step_elec_deg))
    speeds = _PACES * (planner.config.drive.top_speed_rpm or 0) if table.breaks else np.zeros(1)
    current, doubt = _in_use(table, coupling, angle, speeds)
    worst = float(np.sqrt(np.mean(doubt**2, axis=-1)).max())
    if worst <= SETTLED:
        return Wanted(np.zeros(0), np.zeros((0, model.coils)), worst)
    draws = _evenly(_CANDIDATES, 5 + 2 * model.coils)
    place = tuple((draws[:, axis] * size).astype(int) for axis, size in enumerate(doubt.shape))
    around = _around(current[place], 2 * draws[:, 5:] - 1)
    around = np.minimum(around, planner.goal.limits.get("current", np.inf))
    # The chance of a place grows with its doubt, up to a few times what is negligible.
    chance = np.clip(doubt[place] / SETTLED - 0.5, 0, 3) * (np.count_nonzero(around, axis=1) > 1)
    chosen = np.flatnonzero(draws[:, 4] < chance / 3)
    singles = 0 if coupling.known else _SINGLES
    chosen = chosen[: MOST_POINTS - singles]
    # Rows with one coil alone tell the coupling from a difference between two sources of data.
    lone = around[chosen[:singles]]
    coil = (lone > 0) * draws[chosen[:singles], 5 : 5 + model.coils]
    lone = lone * (coil == coil.max(axis=1, keepdims=True))
    at = angle[place[-1]]
    rows = np.column_stack([np.append(at[chosen], at[chosen[:singles]]), np.vstack([around[chosen], lone])])
    rows = np.unique(rows, axis=0)
    return Wanted(rows[:, 0], rows[:, 1:], worst)


def _in_use(table: Commutation, coupling: Coupling, angle: Array, speeds: Array) -> tuple[Array, Array]:
    """Return the table's currents, and their doubt over the demand: (speeds, signs, loads, angles, …)."""
    shape = (len(speeds), len(SIGNS), len(_LOADS))
    current, demand = (
        np.empty((*shape, len(angle), len(table.currents_at(0.0, 0.0, 0.0)[0]))),
        np.empty(shape),
    )
    for place in np.ndindex(shape):
        speed = float(speeds[place[0]])
        most = table.limited_torque_at(SIGNS[place[1]] * table.max_torque, speed)
        demand[place] = most * _LOADS[place[2]]
        current[place] = table.currents_at(angle, float(demand[place]), speed)
    return current, coupling.at(angle).doubt(current)[0] / np.abs(demand[..., None])


def _around(current: Array, offsets: Array) -> Array:
    own, common = np.split(offsets, 2, axis=1)
    largest = current.max(axis=1, keepdims=True)
    moved = np.abs(current * (1 + _OWN_SPREAD * own) + _COMMON_SPREAD * largest * common)
    return np.where(current > _IDLE * largest, moved, 0)


def _evenly(count: int, dimensions: int) -> Array:
    """Return points that fill a unit cube evenly, however many of the first are taken: Weyl's sequence."""
    primes = [number for number in range(2, 80) if all(number % part for part in range(2, number))]
    return np.asarray(np.outer(np.arange(1, count + 1), np.sqrt(primes[:dimensions])) % 1)
