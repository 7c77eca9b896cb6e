"""The compiled inner loops of the plant, in one file, since numba's cache sees no change in another.

Each coil obeys v = R·i + dψ/dt, where ψ is its own flux plus what each pair that it is in adds. Diodes keep
its current from falling below zero. Angles are in pitches, and arrays of waveforms are (steps, runs, coils).
"""

from collections.abc import Callable
from math import floor, inf, sqrt
from typing import Any, NamedTuple, TypeVar, cast

import numba

from srmtool.support.arrays import Array, Integers

Function = TypeVar("Function", bound=Callable[..., Any])

_SWEEPS = 12
_SOLVED = 0.01  # of the coupling's step in current; a sweep leaves far less than it moved
_LEAST_STIFFNESS = 0.25
_SETTLED = 1e-4  # of the peak flux
_SWITCHES = 7


class Surface(NamedTuple):
    """values: (layers, angles + 1, columns), where a variable goes from 0 in steps of 1 / per_unit.

    It is bilinear, and straight past its last column.
    """

    values: Array
    per_unit: float


class Pairs(NamedTuple):
    """The coupling, over (angles + 1, currents, currents), and level past the last current.

    partner: (coils, places): the coils that each is paired with, and then −1.
    flux, torque: (coils, places, …), with the coil's own current first.
    """

    partner: Integers
    flux: Array
    torque: Array
    per_amp: float


class Tables(NamedTuple):
    """A layer for each coil: flux over current, current over flux, and torque / current over current."""

    flux: Surface
    current: Surface
    torque: Surface
    pairs: Pairs
    coupled: bool
    resistance: float


class Units(NamedTuple):
    """Each run's motor and bus. gain, shift: (runs, coils), which apply to flux as to torque.

    rest: what torque / current has beyond them, with the layer motor · coils + coil. It may have no layers.
    """

    gain: Array
    shift: Array
    bus: Array
    motor: Integers
    rest: Surface


def _compiled(function: Function) -> Function:
    # No kernel allocates, and counting references to their arrays would take most of their time.
    options = {"_nrt": False, "error_model": "numpy", "forceinline": True, "no_cfunc_wrapper": True}
    options["no_cpython_wrapper"] = function.__name__.startswith("_")  # less to compile
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder can be written to
        return cast(Function, numba.njit(**options)(function))


@_compiled
def _split(place: float, last: int) -> tuple[int, float]:
    whole = max(min(int(place), last - 1), 0)
    return whole, place - whole


@_compiled
def _read(surface: Surface, layer: int, angle: float, variable: float) -> tuple[float, float]:
    """Return the value, and its slope along the variable."""
    values = surface.values
    row, along = _split((angle - floor(angle)) * (values.shape[1] - 1), values.shape[1] - 1)
    column, up = _split(variable * surface.per_unit, values.shape[2] - 1)
    low, high = values[layer, row, column], values[layer, row, column + 1]
    low += (values[layer, row + 1, column] - low) * along
    high += (values[layer, row + 1, column + 1] - high) * along
    return low + (high - low) * up, (high - low) * surface.per_unit


@_compiled
def _of_pairs(
    pairs: Pairs, table: Array, units: Units, run: int, coil: int, angle: float, own: float, currents: Array,
    first: int,
) -> tuple[float, float]:  # fmt: skip
    """Return the sum of a table over a coil's pairs, and its slope along the coil's own current.

    first: the lowest partner that counts.
    """
    total, slope, last = 0.0, 0.0, table.shape[3] - 1
    for side in range(table.shape[1]):
        other = pairs.partner[coil, side]
        if other < first or currents[run, other] <= 0:
            continue
        at = angle - (units.shift[run, coil] + units.shift[run, other]) / 2
        row, along = _split((at - floor(at)) * (table.shape[2] - 1), table.shape[2] - 1)
        mine, up = _split(min(own * pairs.per_amp, last), last)
        theirs, across = _split(min(currents[run, other] * pairs.per_amp, last), last)
        gain = sqrt(units.gain[run, coil] * units.gain[run, other])
        for ahead in range(2):
            weight, grid = gain * (along if ahead else 1 - along), table[coil, side, row + ahead]
            low = grid[mine, theirs] * (1 - across) + grid[mine, theirs + 1] * across
            high = grid[mine + 1, theirs] * (1 - across) + grid[mine + 1, theirs + 1] * across
            total += weight * (low + (high - low) * up)
            slope += weight * (high - low) * pairs.per_amp
    return total, slope


@_compiled
def _flux_at(
    tables: Tables, units: Units, run: int, coil: int, angle: float, own: float, currents: Array
) -> float:
    """Return a coil's flux at a current of its own, beside the others' currents."""
    flux = 0.0
    if own > 0:
        flux = units.gain[run, coil] * _read(tables.flux, coil, angle - units.shift[run, coil], own)[0]
    if tables.coupled:
        flux += _of_pairs(tables.pairs, tables.pairs.flux, units, run, coil, angle, own, currents, 0)[0]
    return flux


@_compiled
def _settle(
    tables: Tables, units: Units, run: int, angle: float, aims: Array, flux: Array, current: Array
) -> None:
    """Find a run's flux and currents, from the currents of a moment ago.

    aims: (3, coils): the least and the most flux that each coil can have, and its set point between them.
    Coupled coils are solved in turn, by a Newton step each, until none moves.
    """
    for _ in range(_SWEEPS):
        moved, conducting = 0.0, 0
        for coil in range(flux.shape[1]):
            least, most, now, before = aims[0, coil], aims[1, coil], aims[2, coil], current[run, coil]
            wanted = _flux_at(tables, units, run, coil, angle, now, current)
            held = min(max(wanted, least), most)
            if held != wanted:
                idle = _flux_at(tables, units, run, coil, angle, 0.0, current) if now > 0 else wanted
                if held <= idle:
                    held, now = idle, 0.0
                else:
                    now = _current_at(tables, units, run, coil, angle, held, current)
            flux[run, coil], current[run, coil] = held, now
            moved, conducting = max(moved, abs(now - before)), conducting + (now > 0 or before > 0)
        if not tables.coupled or not conducting or moved * tables.pairs.per_amp < _SOLVED:
            return


@_compiled
def _current_at(
    tables: Tables, units: Units, run: int, coil: int, angle: float, flux: float, currents: Array
) -> float:
    """Return a coil's current at a flux: exactly if it is alone, and else one step nearer."""
    gain, own = units.gain[run, coil], angle - units.shift[run, coil]
    if not tables.coupled:
        return _read(tables.current, coil, own, flux / gain)[0]
    before = currents[run, coil]
    extra, slope = _of_pairs(tables.pairs, tables.pairs.flux, units, run, coil, angle, before, currents, 0)
    alone, per_weber = _read(tables.current, coil, own, (flux - extra) / gain)
    return float(max(before + (alone - before) / max(1 + per_weber * slope / gain, _LEAST_STIFFNESS), 0.0))


@_compiled
def follow(
    tables: Tables, units: Units, angle: Array, seconds: Array, set_point: Array, pitches: int,
    flux: Array, current: Array, drift: Array, work: tuple[Array, Array, Array, Array],
) -> None:  # fmt: skip
    """Run the ideal loop over a periodic pitch until each run repeats. drift starts as ones."""
    aims, held, flowing, peak = work
    steps, runs, coils = flux.shape
    for count in range(-1, pitches * steps):
        step, running = count % steps, False
        for run in range(runs):
            if drift[run] == 0:
                continue
            reach = units.bus[run] * seconds[run] if count >= 0 else inf
            for coil in range(coils):
                drifted = held[run, coil] - tables.resistance * seconds[run] * flowing[run, coil]
                aims[0, coil], aims[1, coil] = drifted - reach, drifted + reach
                aims[2, coil] = set_point[step, run, coil]
            _settle(tables, units, run, angle[step], aims, held, flowing)
            moved, running = 0.0, True
            for coil in range(coils):
                moved = max(moved, abs(held[run, coil] - flux[step, run, coil]))
                peak[run] = max(peak[run], held[run, coil])
                flux[step, run, coil], current[step, run, coil] = held[run, coil], flowing[run, coil]
            if count >= steps:  # once every coil is where it was a pitch ago, the rest would only repeat
                drift[run] = moved / peak[run] if moved > _SETTLED * peak[run] else 0.0
        if not running:
            return


@_compiled
def pulse(
    tables: Tables, units: Units, angle: float, stride: float, period: float, duty: Array, soft: bool,
    flux: Array, current: Array, work: tuple[Array, Array, Array, Array],
) -> None:  # fmt: skip
    """Run one period with a centred pulse, whose edges are exact. Each step's start is recorded."""
    aims, held, flowing, _ = work
    parts, runs, coils = flux.shape
    drop, step = tables.resistance * period / parts, 1 / parts
    for part in range(parts):
        time = part * step
        for run in range(runs):
            swing = units.bus[run] * period
            for coil in range(coils):
                own, now = duty[run, coil], held[run, coil]
                flux[part, run, coil], current[part, run, coil] = now, flowing[run, coil]
                width = abs(own) if soft else (1 + own) / 2
                waited = min(max((1 - width) / 2 - time, 0.0), step)
                pulsed = min(max((1 + width) / 2 - time, 0.0), step) - waited
                if soft:
                    now += swing * (pulsed if own > 0 else -pulsed)
                else:
                    if flowing[run, coil] > 0 or pulsed == 0:
                        # The diodes stop a reversed coil, and a later pulse starts from there.
                        now = max(now - swing * waited, min(now, 0.0) if pulsed > 0 else -inf)
                    now += swing * (2 * pulsed + waited - step)
                aims[0, coil] = aims[1, coil] = now - drop * flowing[run, coil]
                aims[2, coil] = 0.0
            _settle(tables, units, run, angle + stride * (time + step), aims, held, flowing)


@_compiled
def compare(
    tables: Tables, units: Units, angle: Array, seconds: Array, levels: Array, soft: bool, dither: Array,
    edges: Array, state: Array, flux: Array, current: Array, work: tuple[Array, Array, Array, Array],
) -> None:  # fmt: skip
    """Run comparators for a step a dither, of which the last are recorded.

    levels: (steps of a pitch, runs, coils, 4): the currents one band below the set point, at it, and one and
    two bands above. edges: (runs, coils, 2, 4): room for their flux, and for how far that moves in a step.
    """
    aims, held, flowing, _ = work
    recorded, runs, coils = flux.shape
    for count in range(recorded - len(dither), recorded):
        step = count % len(angle)
        for run in range(runs):
            for coil in range(coils):
                own, idle = edges[run, coil], _flux_at(tables, units, run, coil, angle[step], 0.0, flowing)
                for edge in range(4):
                    level, was = levels[step, run, coil, edge], own[0, edge] + own[1, edge]
                    now = _flux_at(tables, units, run, coil, angle[step], max(level, 0.0), flowing)
                    if edge == 0 and level <= 0:  # never reached: the coil stays off
                        now = was = -inf
                    own[0, edge], own[1, edge] = (now, 0.0) if was == -inf else (was, now - was)
                chops_softly = soft
                if levels[step, run, coil, 1] <= 0:
                    state[run, coil], chops_softly = -1, False
                swing, drop = (
                    units.bus[run] * seconds[run],
                    tables.resistance * seconds[run] * flowing[run, coil],
                )
                after, state[run, coil] = _chop(
                    held[run, coil], idle, state[run, coil], own, swing, drop, chops_softly, dither[count]
                )
                aims[0, coil], aims[1, coil], aims[2, coil] = after, after, 0.0
                if after <= idle:
                    aims[0, coil] = aims[1, coil] = -inf
            _settle(tables, units, run, angle[step], aims, held, flowing)
            for coil in range(coils if count >= 0 else 0):
                flux[count, run, coil], current[count, run, coil] = held[run, coil], flowing[run, coil]


@_compiled
def _chop(
    flux: float, idle: float, state: float, edges: Array, swing: float, drop: float, soft: bool, dither: float
) -> tuple[float, float]:
    """Take one step, in which the edges move evenly, switching wherever the flux meets one."""
    time = first = 0.0
    for switch in range(_SWITCHES):
        rate, above, below = swing * state - drop, 2 if state > 0 else 3, 1 if soft and state < 0 else 0
        rises = falls = inf
        if state >= 0:
            rises = _until(edges[0, above] + edges[1, above] * time - flux, rate - edges[1, above])
        if state <= 0:
            falls = _until(flux - edges[0, below] - edges[1, below] * time, edges[1, below] - rate)
        taken = min(rises, falls, 1 - time)
        flux, time = max(flux + rate * taken, idle), time + taken
        if time >= 1 - 1e-12:
            break
        state = min(max(state + (-1 if rises < falls else 1) * (1 if soft else 2), -1.0), 1.0)
        if switch == 1:
            first = time
        elif switch == 3 and 0 < time - first < 1 - time:
            # Two switches are one cycle, and further ones would repeat it. Where in a cycle the step
            # ends is then chosen evenly, or the samples could lock to one point of the triangle.
            skipped = 1 - time - dither * (time - first)
            flux, time = max(flux + skipped * edges[1, 1], idle), time + skipped
    return flux, state


@_compiled
def _until(gap: float, closing: float) -> float:
    """Return the time until a gap closes: 0 if it has, and never if it does not."""
    return 0.0 if gap < 0 else gap / closing if closing > 0 else inf


@_compiled
def measure(
    tables: Tables, units: Units, angle: Array, current: Array, torque: Array, peak: Array, squares: Array
) -> None:
    """Add up the torque, (steps, runs), and each run's peak current and sum of squared currents."""
    steps, runs, coils = current.shape
    for step in range(steps):
        at, currents = angle[step], current[step]
        for run in range(runs):
            total = 0.0
            for coil in range(coils):
                own = currents[run, coil]
                if own <= 0:
                    continue
                peak[run], squares[run] = max(peak[run], own), squares[run] + own * own
                shifted = at - units.shift[run, coil]
                total += own * units.gain[run, coil] * _read(tables.torque, coil, shifted, own)[0]
                if len(units.rest.values):
                    total += own * _read(units.rest, units.motor[run] * coils + coil, shifted, own)[0]
                if tables.coupled:
                    pairs = tables.pairs
                    total += _of_pairs(pairs, pairs.torque, units, run, coil, at, own, currents, coil)[0]
            torque[step, run] = total


@_compiled
def look_up(surface: Surface, angle: Array, variable: Array, found: Array) -> None:
    """Read each coil's layer."""
    steps, runs, coils = variable.shape
    for step in range(steps):
        for run in range(runs):
            for coil in range(coils):
                found[step, run, coil] = _read(surface, coil, angle[step], variable[step, run, coil])[0]
