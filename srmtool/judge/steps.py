"""A table under a sampled loop through steps and reversals of demand, and the current that then flows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from srmtool.circuit.controllers import Stepped
from srmtool.circuit.loop import Profile, Waveforms, settling_seconds
from srmtool.circuit.sampled import SampledLoop
from srmtool.circuit.windings import Windings
from srmtool.firmware.forms.current_table import CurrentTable
from srmtool.firmware.forms.form import Firmware
from srmtool.judge.plane import command_of
from srmtool.support.arrays import Array, Integers

# Of top speed. Odd shares keep the samples from meeting the same angles in each pitch.
_PACES = (0.107, 0.311, 0.503, 0.677, 0.843, 1.0)
_SHOWN_PACES = (0.311, 1.0)
_LOADS = np.array([0, 1, -1, 0.6, -0.6, 0.15, -0.15])
_ODDS = np.array([2, 6, 6, 1, 1, 1, 1]) / 18
_SHOWN = ((0, 1), (2, 1), (1, 2))  # from which of the loads to which
_RANDOM_RUNS = 29
_FEWEST_SAMPLES, _MOST_SAMPLES = 360, 2400


@dataclass(frozen=True)
class Step:
    """response_s: until a period's mean torque has first made nine tenths of the step, or NaN.

    The arrays are over time_s, which is 0 at the step; current_a is (times, coils).
    """

    speed_rpm: float
    from_nm: float
    to_nm: float
    peak_current_a: float
    response_s: float
    time_s: Array
    torque_nm: Array
    demand_nm: Array
    current_a: Array


@dataclass(frozen=True)
class Steps:
    """peak_current: in A, through all steps, random ones too. shown: a few plain ones."""

    peak_current: float
    peak_speed_rpm: float
    shown: list[Step]


def run_steps(windings: Windings, table: Firmware, loop: SampledLoop, top_speed: float) -> Steps:
    """Step between loads of both signs up to the most, at random moments, at speeds up to the top."""
    rng, peaks, shown = np.random.default_rng(0), {}, []
    # In a mirror, turning backward repeats turning forward.
    for pace in np.outer((1,) if table.mirror is not None else (1, -1), _PACES).ravel().tolist():
        speed = pace * top_speed
        most = [table.limited_torque_at(np.sign(load) * table.max_torque, speed) for load in _LOADS]
        demands = np.abs(_LOADS) * most
        steady = command_of(table, np.full(len(demands), speed), demands)
        settling = settling_seconds(windings, steady, np.arange(len(demands))) / loop.period
        pitch = float(windings.pitch_seconds(np.array(speed))) / loop.period
        samples = int(np.clip(max(2 * settling, pitch), _FEWEST_SAMPLES, _MOST_SAMPLES))
        schedule = _schedule(rng, samples, longest=min(settling / 3 + pitch / 2, samples / 3))
        flux = table.flux_at if isinstance(table, CurrentTable) and table.flux else None
        command = Stepped(
            _profile(table.currents_at, speed, demands, schedule),
            flux and _profile(flux, speed, demands, schedule),
        )
        waves = loop.trace(windings, command, np.arange(schedule.shape[1]), speed, samples).waves
        peaks[speed] = float(waves.current.max())
        if pace in _SHOWN_PACES:
            shown += _shown(waves, speed, demands, samples)
    worst = max(peaks, key=peaks.__getitem__)
    return Steps(peaks[worst], worst, shown)


def _schedule(rng: np.random.Generator, samples: int, longest: float) -> Integers:
    """Return the number of the load at each sample of each run. The shown runs step once, in the middle."""
    runs = [np.where(np.arange(samples) < samples // 2, *loads) for loads in _SHOWN]
    for _ in range(_RANDOM_RUNS):
        lengths = rng.integers(1, int(longest) + 2, samples)
        count = int(np.searchsorted(lengths.cumsum(), samples)) + 1
        runs.append(np.repeat(rng.choice(len(_LOADS), count, p=_ODDS), lengths[:count])[:samples])
    return np.transpose(runs)


def _profile(
    function: Callable[[Array, float, float], Array], speed: float, demands: Array, schedule: Integers
) -> Profile:
    def profile(angle: Array, runs: Integers) -> Array:
        by_load = np.array([function(angle, demand, speed) for demand in demands.tolist()])
        sample = np.arange(len(angle))[:, None]
        return np.asarray(by_load[schedule[np.minimum(sample, len(schedule) - 1), runs], sample])

    return profile


def _shown(waves: Waveforms, speed: float, demands: Array, samples: int) -> list[Step]:
    current = waves.current[:, : len(_SHOWN)].copy()
    torque = waves.windings.of_runs(np.arange(len(_SHOWN))).measure(waves.angle, current).torque
    parts, middle = len(current) // samples, samples // 2
    time = (np.arange(len(current)) - middle * parts) * waves.seconds[0]
    steps = []
    for run, (start, end) in enumerate(demands[np.array(_SHOWN)].tolist()):
        means = torque[middle * parts :, run].reshape(-1, parts).mean(axis=1)
        reached = np.flatnonzero((means - start) * np.sign(end - start) >= 0.9 * abs(end - start))
        response = float((reached[0] + 1) * parts * waves.seconds[0]) if len(reached) else np.nan
        own, demand = current[:, run].copy(), np.where(time < 0, start, end)
        steps.append(Step(speed, start, end, float(own.max()), response, time, torque[:, run], demand, own))
    return steps
