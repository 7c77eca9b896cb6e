"""The nonlinear position loop, stepped for many runs at once."""

from dataclasses import dataclass

import numpy as np

from srmtool.design.loop import Loop
from srmtool.simulate.lookups import Commutators, Motors
from srmtool.support.arrays import PITCH, Array, Integers, Mask
from srmtool.support.messages import progress

_BLOCK = 32  # samples between two looks at the errors; few enough to stay in the cache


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
    """A constant-speed run: speed in teeth/s, lengths in teeth, and a load against the travel in N·m."""

    loop: Loop
    teeth: int
    speed: float
    travel: float
    measured: float
    load: float = 0.0

    @property
    def steady_torque(self) -> float:
        """The torque in N·m that holds the speed."""
        return self.load + self.loop.damping * self.speed * PITCH / self.teeth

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


# The rows of the state. FIRST and SECOND are the PID's; READ and ACTING are angles in tooth pitches.
ERROR, ANGLE, VELOCITY, FIRST, SECOND, SPEED, LOAD, TORQUE, DEMAND, READ, ACTING = range(_ROWS := 11)


def run_loop(
    task: Task, commutators: Commutators, motors: Motors, runs: Runs, trace_every: int = 0
) -> Outcome:
    """Simulate every run, each from its own steady state, so that no start-up transient is measured."""
    loop, to_pitches = task.loop, task.teeth / PITCH
    history = np.zeros((_BLOCK + 1, _ROWS, len(runs.motor)))
    state = history[0]
    state[VELOCITY] = state[SPEED] = runs.direction * task.speed / to_pitches
    state[LOAD] = runs.direction * task.load
    state[FIRST], gain = _steady_demand(commutators, motors, runs, runs.direction * task.steady_torque)
    state[SECOND] = -loop.controller[1][2] * state[FIRST]
    outputs, advance = _linear_part(loop, to_pitches)
    state[:] = outputs @ state
    commutate, torque_of = commutators.of(runs.commutation), motors.of(runs.motor, runs.teeth_differ)
    waiting = [
        commutate(-age * state[SPEED] * loop.period * to_pitches, state[DEMAND])
        for age in range(loop.delay_samples, 0, -1)
    ]
    measured_from = task.steps - round(task.measured / task.speed / loop.period)
    (squares, worst, clipped), trace = np.zeros((3, len(runs.motor))), []
    for start in progress(range(0, task.steps, _BLOCK), "simulating"):
        block = history[: min(_BLOCK, task.steps - start)]
        for row, state in enumerate(block):
            waiting.append(commutate(state[READ], state[DEMAND]))
            current_sq = waiting.pop(0)
            state[TORQUE] = torque_of(state[ACTING], current_sq)
            if trace_every and (start + row) % trace_every == 0:
                trace.append(np.column_stack([state[ANGLE], state[ERROR], np.sqrt(current_sq.T)]))
            np.dot(advance, state, out=history[row + 1])
        counted = block[max(measured_from - start, 0) :]
        worst = np.maximum(worst, np.abs(block[:, ERROR]).max(axis=0))
        squares += np.sum(counted[:, ERROR] ** 2, axis=0)
        clipped += np.sum(np.abs(counted[:, DEMAND]) >= commutators.max_torque, axis=0)
        history[0] = history[len(block)]
    samples = task.steps - measured_from
    status = _statuses(loop, gain, stalled=(worst * to_pitches > 0.25) | (clipped > 0.5 * samples))
    rms = np.where(np.array(status) == "ok", np.sqrt(squares / samples), np.nan)
    return Outcome(rms, status, np.array(trace))


def _linear_part(loop: Loop, to_pitches: float) -> tuple[Array, Array]:
    """Return the matrix that fills in the last three rows, and the one for a whole sample.

    All but the torque is linear, and one product costs much less than a score of small array operations.
    """
    (b0, b1, b2), (_, a1, a2) = loop.controller
    glide, push, decay, kick = loop.step
    row, outputs, step = np.eye(_ROWS), np.eye(_ROWS), np.eye(_ROWS)
    outputs[DEMAND] = b0 * row[ERROR] + row[FIRST]
    outputs[READ] = to_pitches * row[ANGLE]
    # The currents are held while the rotor moves on, so torque is taken half-way through the sample.
    outputs[ACTING] = to_pitches * (row[ANGLE] + loop.period / 2 * row[VELOCITY])
    net = row[TORQUE] - row[LOAD]
    moved = glide * row[VELOCITY] + push * net
    step[ERROR] += loop.period * row[SPEED] - moved
    step[ANGLE] += moved
    step[VELOCITY] = decay * row[VELOCITY] + kick * net
    step[FIRST] = b1 * row[ERROR] - a1 * row[DEMAND] + row[SECOND]
    step[SECOND] = b2 * row[ERROR] - a2 * row[DEMAND]
    return outputs, outputs @ step


def _statuses(loop: Loop, gain: Array, stalled: Mask) -> list[str]:
    gains = gain.round(2).tolist()
    stable = {own: loop.is_stable(own) for own in set(gains)}
    return [
        "unstable" if not stable[own] else "stalled" if stuck else "ok"
        for own, stuck in zip(gains, stalled, strict=True)
    ]


def _steady_demand(
    commutators: Commutators, motors: Motors, runs: Runs, needed: Array
) -> tuple[Array, Array]:
    """Return the demand at which each run's mean torque is what it needs, and its torque over that demand."""
    pitches = (np.arange(120) + 0.5) / 120
    probe = np.where(needed == 0, runs.direction * 1e-3 * commutators.max_torque, needed)
    gain, commutate, torque_of = np.ones(len(needed)), commutators.of(runs.commutation), motors.of(runs.motor)
    for _ in range(3 if motors.saturates else 1):
        demand = np.clip(probe / np.maximum(gain, 0.05), -commutators.max_torque, commutators.max_torque)
        places = (np.full(len(needed), pitch) for pitch in pitches)
        torques = [torque_of(at, commutate(at, demand)) for at in places]
        gain = np.mean(torques, axis=0) / demand
    return np.clip(needed / np.maximum(gain, 0.05), -commutators.max_torque, commutators.max_torque), gain
