"""Making the flux map for feed-forward and for the generated loop, as small as will do."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from srmtool.design.curves import Layout
from srmtool.firmware.forms.current_table import CurrentTable
from srmtool.firmware.forms.flux_map import FluxMap, IntegerType
from srmtool.firmware.forms.form import Firmware, entry_bytes
from srmtool.judge.figures import both_signs
from srmtool.model.flux import Flux
from srmtool.support.arrays import PITCH, Array, periodic_grid, rms

# The map's RMS error over the flux. Feed-forward turns it into about ten times as much of torque.
_GOOD_ENOUGH = 1.5e-3
_HOLD, _FIXED = 0.002, 1e9  # how firmly an entry keeps its own flux: weakly, and at zero current wholly
_POINTS = (12, 18, 24, 36, 48, 72, 96, 144)
_COLUMNS = (3, 5, 7, 9, 13, 17, 25)
_LOOP_COLUMNS = (4, 6, 8, 10, 14, 18, 22, 26, 30)  # a Cortex-M0 reaches 31 entries on without an addition

MapSize = tuple[int, int, IntegerType]


def map_bytes(size: MapSize, layout: Layout, char_bits: int, for_loop: bool) -> int:
    return layout.curves * (size[0] + for_loop) * size[1] * entry_bytes(size[2], char_bits)


def choose_map(
    flux: Flux, layout: Layout, top_current: float, budget: float, char_bits: int, for_loop: bool
) -> MapSize | None:
    """Return the smallest map that is good enough, or else the best within the budget, if any fits."""
    rounded = sorted({-(-points // layout.coils) * layout.coils for points in _POINTS})
    kinds: tuple[IntegerType, ...] = ("u8", "u16")
    columns = (_LOOP_COLUMNS if for_loop else _COLUMNS) if flux.saturates else (2 + for_loop,)
    sizes = list(product(rounded, columns, kinds))
    angle, currents = periodic_grid(211), top_current * (np.arange(53) + 0.5) / 53
    truth = flux.at(angle).linearise(currents[:, None, None] * np.ones((len(angle), layout.coils)))[0]
    phase = np.tile(np.rint(angle / PITCH * 65536).astype(int), len(currents))
    counts = np.repeat(np.rint(currents / top_current * 65535).astype(int), len(angle))[:, None]
    best, least = None, np.inf
    for size in sorted(sizes, key=lambda size: map_bytes(size, layout, char_bits, for_loop)):
        if map_bytes(size, layout, char_bits, for_loop) > budget or least < _GOOD_ENOUGH:
            break
        rate = _rate(size[1] - for_loop, 65535)
        made = _rounded(_sampled(flux, layout, size, rate, top_current / 65535), layout, size[2], rate)
        found = made.lookup(phase, np.tile(counts, layout.coils)) * made.lsb
        if (error := rms(found - truth.reshape(found.shape)) / rms(truth)) < least:
            best, least = size, error
    return best


def fit_map(flux: Flux, layout: Layout, size: MapSize, table: CurrentTable) -> FluxMap:
    """Return the map that is most nearly right where a table's set points lie."""
    return _fitted(flux, layout, size, _set_points(table, size), table.cap, table.current_lsb)


def fit_loop_map(
    flux: Flux, layout: Layout, size: MapSize, table: Firmware, guard: float, lsb: float
) -> FluxMap:
    """Return a map for the loop, which meets every current. Its last column but one is at `guard`, in A."""
    visited, count, top = _set_points(table, size), 3 * size[1], guard * (size[1] - 1) / (size[1] - 2)
    anywhere = np.multiply.outer((np.arange(count) + 0.5) / count * guard, np.ones(visited.shape[1:]))
    made = _fitted(
        flux, layout, size, np.minimum(np.concatenate([visited, anywhere]), guard), int(top / lsb), lsb
    )
    return replace(made, entries=np.maximum.accumulate(made.entries, axis=-1), closed=True)


def plain_loop_map(flux: Flux, coils: int, guard: float, lsb: float) -> FluxMap:
    """Return a fine map for a loop that has no table yet."""
    size: MapSize = (72, 9, "u16")
    rate = _rate(size[1], int(guard * (size[1] - 1) / (size[1] - 2) / lsb))
    return _rounded(_sampled(flux, Layout(coils), size, rate, lsb), Layout(coils), size[2], rate)


def _angles(size: MapSize) -> Array:
    return periodic_grid(4 * size[0]) + np.pi / (4 * size[0])


def _set_points(table: Firmware, size: MapSize) -> Array:
    demands, over = both_signs(np.linspace(0.15, 1, 18) ** 2) * table.max_torque, table.speed_points
    speeds = np.linspace(-1, 1, 9 if len(over) > 2 else 1) * over.max()
    return np.array([table.currents_at(_angles(size), *point) for point in product(demands, speeds)])


def _fitted(flux: Flux, layout: Layout, size: MapSize, visited: Array, top: int, lsb: float) -> FluxMap:
    points, columns, entry_type = size
    rate, angle, visited = _rate(columns, top), _angles(size), visited[..., : layout.curves]
    truth, inductance = flux.at(angle).of_coils(layout.curves).linearise(visited)
    values = _sampled(flux, layout, size, rate, lsb)
    hold = np.where(np.arange(points * columns) % columns, _HOLD, _FIXED)
    for curve in range(layout.curves):
        place = visited[..., curve].ravel() / lsb * rate / 2**24
        reading = _bilinear(np.tile(angle / PITCH * points, len(visited)), place, points, columns)
        # An error of flux becomes one of current through the inductance.
        weight = 1 / np.maximum(inductance[..., curve].ravel(), np.quantile(inductance, 0.1))
        reading = sparse.diags_array(weight) @ reading
        normal = reading.T @ reading
        missed = weight * truth[..., curve].ravel() - reading @ values[curve].ravel()
        held = sparse.csc_array(normal + sparse.diags_array(hold * normal.diagonal().mean()))
        values[curve] += spsolve(held, reading.T @ missed).reshape(points, columns)
    return _rounded(values, layout, entry_type, rate)


def _rate(columns: int, cap: int) -> int:
    """The highest current must fall just short of the last column."""
    return ((columns - 1 << 24) - 1) // cap


def _sampled(flux: Flux, layout: Layout, size: MapSize, rate: int, current_lsb: float) -> Array:
    """Return the flux at the entries, (curves, points, columns)."""
    points, columns, _ = size
    currents = np.arange(columns) * 2**24 / rate * current_lsb
    section = flux.at(periodic_grid(points)).of_coils(layout.curves)
    return section.linearise(currents[:, None, None] * np.ones((points, layout.curves)))[0].T.copy()


def _rounded(values: Array, layout: Layout, entry_type: IntegerType, rate: int) -> FluxMap:
    (top, counts), points = (255, 256) if entry_type == "u8" else (65535, 1), values.shape[1]
    entries = np.rint(np.maximum(values, 0) / values.max() * top).astype(np.int64)
    lsb = float(np.float32(values.max() / top / counts))
    return FluxMap(entry_type, entries, lsb, round(layout.step / PITCH * points) % points, rate)


def _bilinear(point: Array, column: Array, points: int, columns: int) -> Any:
    """Return the sparse matrix from one curve's entries to its values at places between them."""
    (along, before), (up, below) = np.modf(point), np.modf(column)
    weights = [one * other for one in (1 - along, along) for other in (1 - up, up)]
    indices = [(before + on) % points * columns + below + more for on in (0, 1) for more in (0, 1)]
    places = (np.tile(np.arange(len(point)), 4), np.concatenate(indices).astype(int))
    return sparse.csr_array((np.concatenate(weights), places), shape=(len(point), points * columns))
