"""Running many points in batches, and the figures of each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from srmtool.circuit.ideal import IdealLoop
from srmtool.circuit.loop import Command, CurrentLoop, Waveforms, check_steps
from srmtool.circuit.windings import Windings
from srmtool.support.arrays import Array, Integers
from srmtool.support.messages import progress

_BATCH_ENTRIES = 1_000_000


@dataclass(frozen=True)
class Outcome:
    """One value a run. deviation: the torque's standard one.

    loss: the mean Σi² in A². drift: see Waveforms.
    """

    mean_torque: Array
    deviation: Array
    peak_current: Array
    loss: Array
    drift: Array

    def error(self, demand: Array) -> Array:
        """Return the drive error: the RMS of torque / demand − 1."""
        return np.asarray(np.hypot(self.deviation, self.mean_torque - demand) / np.abs(demand))


def simulate(
    windings: Windings, loop: CurrentLoop, command: Command, speed_rpm: Array, label: str = ""
) -> Outcome:
    """Return the steady state of each run. At standstill every loop meets its set points.

    label: that of a progress bar, if one is wanted.
    """
    batches: list[tuple[CurrentLoop, Integers]] = []
    for own, chosen in ((loop, np.flatnonzero(speed_rpm)), (IdealLoop(), np.flatnonzero(speed_rpm == 0))):
        for group in own.groups(windings, speed_rpm[chosen]):
            speed = float(speed_rpm[chosen[group[0]]])
            check_steps(own.steps(windings, speed), speed)
            steps = own.kept_steps(windings, speed)
            count = min(len(group) * steps * windings.coils // _BATCH_ENTRIES + 1, len(group))
            batches += [(own, runs) for runs in np.array_split(chosen[group], count)]
    figures = np.empty((5, len(speed_rpm)))
    for own, runs in progress(batches, label) if label else batches:
        figures[:, runs] = _figures(own.stretches(windings.of_runs(runs), command, runs, speed_rpm[runs]))
    return Outcome(*figures)


def _figures(stretches: Iterator[Waveforms]) -> list[Array]:
    """Return an Outcome's values."""
    steps, parts = [], []
    for waves in stretches:
        torque, peak, loss = waves.measures
        steps.append(len(torque))
        parts.append((torque.mean(axis=0), torque.var(axis=0), peak, loss))
    means, variances, peaks, losses = np.swapaxes(parts, 0, 1)
    weights = np.array(steps) / sum(steps)
    mean = weights @ means
    deviation = np.sqrt(weights @ (variances + (means - mean) ** 2))
    return [mean, deviation, peaks.max(axis=0), weights @ losses, waves.drift + np.zeros(len(mean))]
