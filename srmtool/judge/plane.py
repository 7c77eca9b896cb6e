"""The drive error of any commutation function over the plane of torque and speed."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from srmtool.circuit.ideal import IdealLoop
from srmtool.circuit.loop import Command, Profile
from srmtool.circuit.outcome import simulate
from srmtool.circuit.windings import Windings
from srmtool.config.schema import Config
from srmtool.design.commutation import Commutation
from srmtool.judge.figures import LIGHTEST_LOAD
from srmtool.support.arrays import Array, Integers
from srmtool.support.messages import percent

# Midway between any table's steps of speed, and top speed itself.
_PACES = np.append(np.arange(0.5, 16), 16) / 16
# The error is worst at top speed, so the loads there lie closer than any table's levels.
_LOADS, _TOP_LOADS = (np.linspace(LIGHTEST_LOAD**0.5, 1, count) ** 2 for count in (12, 48))
_FAINT_LOAD, _NOTABLE = 0.02, 0.05


@dataclass(frozen=True)
class Plane:
    """One value a point, for the nominal motor and the ideal loop. torque: within the envelope.

    light_error: the worst at loads below those of the plane.
    """

    commutation: Commutation
    speed_rpm: Array
    torque: Array
    error: Array
    peak_current: float
    light_error: float

    @property
    def worst(self) -> float:
        return float(self.error.max())

    @property
    def median(self) -> float:
        return float(np.median(self.error))

    @property
    def worst_place(self) -> str:
        worst = self.error.argmax()
        return f"{self.torque[worst]:.3g} N·m and {self.speed_rpm[worst]:,.0f} rpm"

    @property
    def light_load_words(self) -> str:
        """Name the error below the plane's loads, where it is clearly worse than on it."""
        if self.light_error < max(1.5 * self.worst, _NOTABLE):
            return ""
        return f"; at {100 * _FAINT_LOAD:g} % of it, up to {percent(self.light_error)}"

    def holds_to_rpm(self, limit: float) -> float:
        """Return the speed up to which every point is within an error; 0 if there is none."""
        pace = np.abs(self.speed_rpm)
        return float(pace[pace < pace[self.error > limit].min(initial=np.inf)].max(initial=0))

    def for_banner(self, config: Config) -> str:
        return (
            f"Simulated on {config.drive.bus_voltage_v:g} V with an ideal current loop, the drive error is\n"
            f"up to {percent(self.worst)} from a tenth of full torque up{self.light_load_words}."
        )

    def summary(self) -> dict[str, float]:
        """Return the figures under the names that files and JSON use."""
        return {
            "drive_error": self.worst,
            "median_drive_error": self.median,
            "drive_peak_current_a": self.peak_current,
        }


def command_of(commutation: Commutation, speed_rpm: Array, torque: Array) -> Command:
    """Return the set points as the firmware reads them, one speed and demand a run."""
    return Command(profile_of(commutation.currents_at, speed_rpm, torque))


def profile_of(function: Callable[[Array, float, float], Array], speed_rpm: Array, torque: Array) -> Profile:
    """Return a function of angles, demand and speed as one of angles and runs. Like runs are read once."""

    def profile(angle: Array, runs: Integers) -> Array:
        points = list(zip(torque[runs].tolist(), speed_rpm[runs].tolist(), strict=True))
        read = {point: function(angle, *point) for point in set(points)}
        return np.stack([read[point] for point in points], axis=1)

    return profile


def judge_plane(windings: Windings, commutation: Commutation, top_speed: float, mirrored: bool) -> Plane:
    """Simulate four quadrants, from a tenth of full torque up. mirrored: whether two repeat the other two."""
    signs = (1,) if mirrored else (1, -1)
    speeds, demands = [], []
    for speed in top_speed * np.concatenate([_PACES, -_PACES]):
        for sign in signs:
            full = sign * commutation.max_torque
            most = commutation.limited_torque_at(full, speed)
            loads = _TOP_LOADS if abs(speed) == top_speed else _LOADS
            own = np.unique([*(full * loads[loads < most / full]), most])
            speeds.append(np.full(len(own), speed))
            demands.append(own)
    count = sum(map(len, speeds))
    for sign in signs:
        speeds.append(top_speed * np.array([-1, -0.75, -0.5, 0.5, 0.75, 1]))
        faint = sign * _FAINT_LOAD * commutation.max_torque
        demands.append(np.array([commutation.limited_torque_at(faint, speed) for speed in speeds[-1]]))
    speed_rpm, torque = np.concatenate(speeds), np.concatenate(demands)
    outcome = simulate(windings, IdealLoop(), command_of(commutation, speed_rpm, torque), speed_rpm)
    error, light = np.split(outcome.error(torque), [count])
    peak = float(outcome.peak_current.max())
    return Plane(commutation, speed_rpm[:count], torque[:count], error, peak, float(light.max()))
