"""The nonlinear position loop, stepped for many runs at once."""

from dataclasses import dataclass

import numpy as np

from srmtool.design.goal import PHASES
from srmtool.design.loop import Loop
from srmtool.firmware.coefficients import Firmware
from srmtool.firmware.table import FULL_SCALE, Table
from srmtool.model.fleet import Fleet
from srmtool.support.arrays import PITCH, SIGNS, Array, Integers, periodic_grid
from srmtool.support.messages import progress

_BLOCK = 1000
_MOTOR_ENTRIES = 8_000_000
_CURRENT_STEPS = 48


class Commutators:
    """Several exported functions at every phase, so that one gather serves all runs."""

    def __init__(self, firmwares: list[Firmware]) -> None:
        self.max_torque = firmwares[0].max_torque
        levels = [np.array(one.levels if isinstance(one, Table) else [FULL_SCALE]) for one in firmwares]
        self.over_load = any(len(own) > 1 for own in levels)
        if self.over_load:
            levels = [own if len(own) > 1 else np.array([0, FULL_SCALE]) for own in levels]
            # All levels on one axis, a function after a function, so that one interpolation finds each run's.
            self.levels = np.concatenate([own / FULL_SCALE + 2 * index for index, own in enumerate(levels)])
        rows = sum(map(len, levels))
        shares = np.empty((rows + self.over_load, len(SIGNS), PHASES, firmwares[0].coils), np.float32)
        loads = [
            (one, level / FULL_SCALE) for one, own in zip(firmwares, levels, strict=True) for level in own
        ]
        for row, (one, load) in enumerate(loads):
            shares[row] = [one.share(periodic_grid(PHASES), sign, np.array([load]))[0] for sign in SIGNS]
        shares[rows:] = 0
        self.shares = shares.reshape(-1, shares.shape[-1])

    def __call__(self, which: Integers, pitches: Array, demand: Array) -> Array:
        """Return squared currents, (runs, coils), at angles in tooth pitches."""
        size = np.minimum(np.abs(demand), self.max_torque)
        index = (np.rint(pitches * PHASES).astype(np.int64) & (PHASES - 1)) + (demand < 0) * PHASES
        if not self.over_load:
            return np.asarray(self.shares.take(index + which * (2 * PHASES), axis=0) * size[:, None])
        place = np.interp(size / self.max_torque + 2 * which, self.levels, np.arange(len(self.levels)))
        row = place.astype(np.int64)
        low, high = (self.shares.take(index + (row + up) * (2 * PHASES), axis=0) for up in (0, 1))
        return np.asarray((low + (high - low) * (place - row)[:, None]) * size[:, None])


class Motors:
    """A fleet's g on a fine grid of angle and, if it saturates, of current."""

    def __init__(self, fleet: Fleet) -> None:
        model = fleet.model
        self.saturates, self.count = model.saturates, len(fleet)
        self.top = float(model.currents.knots[-1])
        weights = model.currents(np.linspace(0, self.top, _CURRENT_STEPS + 1 if self.saturates else 1))
        self.points = int(np.clip(_MOTOR_ENTRIES // (len(fleet) * model.coils * len(weights)), 180, 8192))
        angle = np.arange(self.points + 1) * (PITCH / self.points)
        self.gains = np.empty((len(fleet), len(angle), model.coils, len(weights)), np.float32)
        for motor in range(len(fleet)):
            self.gains[motor] = fleet.at(angle, motor).gains[..., 0] @ weights.T
        self.rows = self.gains.reshape(-1, model.coils * len(weights))

    def __call__(self, which: Integers, pitches: Array, current_sq: Array) -> Array:
        """Return each run's torque in N·m."""
        place = pitches * self.points
        whole = np.floor(place)
        index = whole.astype(np.int64) % self.points + which * (self.points + 1)
        if self.saturates:
            low, high = (self._at_current(index + up, current_sq) for up in (0, 1))
        else:
            low, high = self.rows.take(index, axis=0), self.rows.take(index + 1, axis=0)
        gain = low + (high - low) * (place - whole)[:, None]
        return np.asarray(np.einsum("rc,rc->r", gain, current_sq))

    def _at_current(self, index: Integers, current_sq: Array) -> Array:
        place = np.minimum(np.sqrt(current_sq) * (_CURRENT_STEPS / self.top), _CURRENT_STEPS - 1e-6)
        step = place.astype(np.int64)
        flat = (index[:, None] * current_sq.shape[1] + np.arange(current_sq.shape[1])) * (
            _CURRENT_STEPS + 1
        ) + step
        low, high = self.rows.take(flat), self.rows.take(flat + 1)
        return np.asarray(low + (high - low) * (place - step))


@dataclass(frozen=True)
class Runs:
    """For each run: its commutation function, its motor, and its direction, ±1.

    With `teeth_differ`, the fleet is the teeth of one motor and `motor` is the tooth at which a run starts.
    """

    commutation: Integers
    motor: Integers
    direction: Integers
    teeth_differ: bool = False


@dataclass(frozen=True)
class Task:
    """A constant-speed run: speed in teeth a second, lengths in teeth, and a load against the travel in N·m."""

    loop: Loop
    teeth: int
    speed: float
    travel: float
    measured: float
    load: float = 0.0

    @property
    def steps(self) -> int:
        return round(self.travel / self.speed / self.loop.period)


@dataclass(frozen=True)
class Outcome:
    """rms: position error in mechanical rad over the measured end; NaN unless the status is 'ok'.

    trace: if asked for, (kept samples, runs, 2 + coils): angle and error in mechanical rad, then currents.
    """

    rms: Array
    status: list[str]
    trace: Array


def run_loop(
    task: Task, commutators: Commutators, motors: Motors, runs: Runs, trace_every: int = 0
) -> Outcome:
    """Simulate every run, each starting in its own steady state so that no start-up transient is measured."""
    loop, count = task.loop, len(runs.motor)
    to_pitches = task.teeth / PITCH
    speed = runs.direction * task.speed / to_pitches
    load = runs.direction * task.load
    demand, gain = _steady_demand(commutators, motors, runs, loop.damping * speed + load)
    (b0, b1, b2), (_, a1, a2) = (part.tolist() for part in loop.controller)
    glide, push, decay, kick = loop.step
    first, second = demand.copy(), -a2 * demand  # the PID's states, in transposed direct form
    angle, velocity = np.zeros(count), speed.copy()
    waiting = [
        commutators(runs.commutation, -age * speed * loop.period * to_pitches, demand)
        for age in range(loop.delay_samples, 0, -1)
    ]
    measured_from = task.steps - round(task.measured / task.speed / loop.period)
    squares, worst, clipped, trace = np.zeros(count), np.zeros(count), np.zeros(count), []
    errors, demands = np.empty((_BLOCK, count)), np.empty((_BLOCK, count))
    for start in progress(range(0, task.steps, _BLOCK), "simulating"):
        steps = np.arange(start, min(start + _BLOCK, task.steps))
        references = steps[:, None] * loop.period * speed
        for row, reference in enumerate(references):
            errors[row] = error = reference - angle
            demands[row] = demand = b0 * error + first
            first, second = b1 * error - a1 * demand + second, b2 * error - a2 * demand
            waiting.append(commutators(runs.commutation, angle * to_pitches, demand))
            current_sq = waiting.pop(0)
            # The currents are held while the rotor moves on, so torque is taken half-way through the sample.
            midway = (angle + velocity * (loop.period / 2)) * to_pitches
            motor = (
                (runs.motor + np.floor(midway).astype(np.int64)) % motors.count
                if runs.teeth_differ
                else runs.motor
            )
            torque = motors(motor, midway, current_sq) - load
            if trace_every and (start + row) % trace_every == 0:
                trace.append(np.column_stack([angle, error, np.sqrt(current_sq)]))
            angle, velocity = angle + glide * velocity + push * torque, decay * velocity + kick * torque
        worst = np.maximum(worst, np.abs(errors[: len(steps)]).max(axis=0))
        counted = np.flatnonzero(steps >= measured_from)
        squares += np.sum(errors[counted] ** 2, axis=0)
        clipped += np.sum(np.abs(demands[counted]) >= commutators.max_torque, axis=0)
    samples = task.steps - measured_from
    stalled = (worst * to_pitches > 0.25) | (clipped > 0.5 * samples)
    stable = {own: loop.is_stable(own) for own in np.unique(gain.round(2)).tolist()}
    status = [
        "unstable" if not stable[own] else "stalled" if stuck else "ok"
        for own, stuck in zip(gain.round(2).tolist(), stalled, strict=True)
    ]
    rms = np.where(np.array(status) == "ok", np.sqrt(squares / samples), np.nan)
    return Outcome(rms, status, np.array(trace))


def _steady_demand(
    commutators: Commutators, motors: Motors, runs: Runs, needed: Array
) -> tuple[Array, Array]:
    """Return the demand at which each run's mean torque is what it needs, and its torque over that demand."""
    pitches = (np.arange(120) + 0.5) / 120
    probe = np.where(needed == 0, runs.direction * 1e-3 * commutators.max_torque, needed)
    gain = np.ones(len(needed))
    for _ in range(3 if motors.saturates else 1):
        demand = np.clip(probe / np.maximum(gain, 0.05), -commutators.max_torque, commutators.max_torque)
        places = (np.full(len(needed), pitch) for pitch in pitches)
        gain = (
            np.mean(
                [motors(runs.motor, at, commutators(runs.commutation, at, demand)) for at in places], axis=0
            )
            / demand
        )
    return np.clip(needed / np.maximum(gain, 0.05), -commutators.max_torque, commutators.max_torque), gain
