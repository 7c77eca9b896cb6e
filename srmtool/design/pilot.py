"""A finely sampled first design, from which a table takes its torque levels and its active stretch."""

from dataclasses import dataclass, replace

import numpy as np

from srmtool.design.commutation import Commutation
from srmtool.design.curves import FULL_LOAD, Curves, Knots, Layout
from srmtool.design.goal import Goal
from srmtool.design.paths import cheapest_path
from srmtool.design.pointwise import best_currents
from srmtool.model.motor import Model
from srmtool.model.section import Section
from srmtool.model.symmetry import Symmetry
from srmtool.support.arrays import PITCH, Array, Mask, largest_gap, periodic_grid

_LOADS = np.linspace(0, 1, 65)
_LIGHTEST = 0.01
_IDLE = 0.02


def pointwise_curves(model: Model, goal: Goal, symmetry: Symmetry, over_load: bool) -> Curves:
    """Return the best currents at each angle, as a table."""
    coils, levels = model.coils, _LOADS if over_load else FULL_LOAD
    layout = Layout(coils, mirror=symmetry.mirror)
    sector = 96 // coils
    section = goal.expectation(model).at(
        periodic_grid(sector * coils)[: sector if symmetry.shifted else None]
    )
    torque = goal.max_torque * np.maximum(levels, _LIGHTEST)
    top = goal.limits.get("current", np.inf)
    share = np.array([_best(section, sign * torque, top) for sign in layout.signs])
    if symmetry.shifted:
        share = np.concatenate([np.roll(share, symmetry.order * n, axis=-1) for n in range(coils)], axis=2)
    share = (share / torque[:, None, None]).swapaxes(2, 3)
    return Curves(Knots(sector * coils), layout, levels, share, goal.max_torque)


def _best(section: Section, demand: Array, top: float) -> Array:
    """Coupled coils start from the currents of independent ones."""
    alone = best_currents(replace(section, pairs=None, current_zero=0.0), demand, top)[0]
    return best_currents(section, demand, top, anchor=alone)[0] if section.coupled else alone


def place_levels(pilot: Commutation, model: Model, count: int) -> Array:
    """Return the levels, from 0 to 1, between which interpolating the pilot costs the least torque error."""
    section = model.nominal().at(periodic_grid(37))
    loads = np.maximum(_LOADS, _LIGHTEST)
    share = np.concatenate([pilot.share(section.angle, sign, loads) for sign in (1, -1)], axis=1)
    torque = (pilot.max_torque * loads)[:, None, None]
    slope = np.concatenate([section.linearise(half * torque)[1][..., 0] for half in np.split(share, 2, 1)], 1)
    # effect[q, l]: the torque at load q from the share of level l, to first order.
    effect = np.einsum("qac,lac->qla", slope, share)
    index = np.arange(len(_LOADS))
    cost = np.full((len(index), len(index)), np.inf)
    for low in index[:-1]:
        inner = index[low + 1 :]
        along = ((inner[:, None] - low) / (inner - low))[..., None]
        error = (1 - along) * effect[inner, low][:, None] + along * effect[low + 1 :, low + 1 :]
        power = np.mean((error - effect[inner, inner][:, None]) ** 2, axis=-1)
        # The fourth power leans toward the worst load. The last term spreads the levels where all is flat.
        cost[low, inner] = np.triu(power**2).sum(axis=0) + 1e-24 * (inner - low) ** 2 * (1 + low / 1e3)
    return _LOADS[[0, *cheapest_path(cost, count - 1)]]


@dataclass(frozen=True)
class Window:
    """The stretch of a pitch, seen from coil 0, outside which a coil carries no current."""

    start: float = 0.0
    width: float = PITCH

    def free(self, points: int) -> Mask:
        """Mark the entries of a table that lie in it."""
        return (periodic_grid(points) - self.start + 1e-9) % PITCH <= self.width + 2e-9


def find_window(pilot: Commutation, sign: int, order: int) -> Window:
    """Return the shortest window outside which the pilot's currents are negligible."""
    angle = periodic_grid(840)  # a multiple of every number of coils
    share = pilot.share(angle, sign, np.linspace(0.1, 1, 10))
    coils = share.shape[-1]
    used = (share > _IDLE * share.max(axis=(1, 2), keepdims=True)).any(axis=0)
    aligned = [np.roll(used[:, coil], -order * coil * len(angle) // coils) for coil in range(coils)]
    gap, start = largest_gap(angle[np.any(aligned, axis=0)] if used.any() else angle)
    return Window(start, PITCH - gap) if gap > 0.1 * PITCH else Window()


def sample_table(source: Commutation, layout: Layout, points: int, levels: Array, free: list[Mask]) -> Curves:
    """Return any commutation function's values at a table's entries. A shared curve is the coils' mean."""
    knots = periodic_grid(points)
    values = np.array(
        [
            [
                source.share(knots + coil * layout.step, sign, levels)[..., coil] * kept
                for coil in range(layout.coils)
            ]
            for sign, kept in zip(layout.signs, free, strict=True)
        ]
    ).swapaxes(1, 2)
    if layout.shared:
        values = values.mean(axis=2, keepdims=True)
    return Curves(Knots(points), layout, levels, values, source.max_torque)
