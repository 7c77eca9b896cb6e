"""What `srmtool drive` finds."""

from dataclasses import dataclass

import numpy as np

from srmtool.judge.steps import Steps


@dataclass(frozen=True)
class Point:
    """One entrant at one speed and demand. The sampled errors are the RMS and the worst over the drives."""

    commutation: str
    speed_rpm: float
    torque_nm: float
    error: float
    mean_torque_nm: float
    peak_current_a: float
    loss_a2: float
    sampled_error: float | None = None
    worst_sampled_error: float | None = None


@dataclass(frozen=True)
class DriveResults:
    """current_loop: in words. holds_within: the drive error up to which an entrant counts as holding.

    coupling_doubt: the exported table's, at standstill. No simulated error holds it.
    coupled: whether the simulation has coupling from data. steps: the exported table's, under a sampled loop.
    """

    points: list[Point]
    current_loop: str
    sampled_motors: int
    holds_within: float
    coupling_doubt: float = 0.0
    coupled: bool = False
    steps: Steps | None = None

    def of(self, commutation: str) -> list[Point]:
        return [point for point in self.points if point.commutation == commutation]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(point.commutation for point in self.points))

    @property
    def holds_to_rpm(self) -> dict[str, float | None]:
        """For each entrant, the speed up to which every point is within the error; None if none is."""
        found = {}
        for name in self.names:
            speeds = [abs(point.speed_rpm) for point in self.of(name)]
            failing = [abs(point.speed_rpm) for point in self.of(name) if point.error > self.holds_within]
            found[name] = max((one for one in speeds if one < min(failing, default=np.inf)), default=None)
        return found
