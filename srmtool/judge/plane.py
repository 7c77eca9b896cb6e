"""The drive error of any commutation function over the plane of torque and speed."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from srmtool.circuit.ideal import IdealLoop
from srmtool.circuit.loop import Command, Profile
from srmtool.circuit.outcome import simulate
from srmtool.circuit.windings import Windings
from srmtool.config.schema import Config
from srmtool.design.commutation import Commutation
from srmtool.judge.figures import LIGHTEST_LOAD
from srmtool.support.arrays import Array, Integers
from srmtool.support.messages import figure, percent

_PACES = np.arange(0.5, 16) / 16  # midway between any table's steps of speed
# The error is worst at top speed, so the loads there lie closer than any table's levels.
_LOADS, _TOP_LOADS = (np.linspace(LIGHTEST_LOAD**0.5, 1, count) ** 2 for count in (12, 48))
_FAINT_LOAD, _NOTABLE = 0.02, 0.05
_MORE_LOSS = 1.1
_REFINED, _NEAR = 3, np.linspace(-0.5, 0.5, 5)


@dataclass(frozen=True)
class Plane:
    """One value a point, for the nominal motor and the ideal loop. torque: within the envelope.

    loss: the mean Σi² in A².
    regular: how many of the points, from the first, are an even grid. The others seek out the worst.
    light_error: the worst at loads below those of the plane.
    """

    commutation: Commutation
    speed_rpm: Array
    torque: Array
    error: Array
    loss: Array
    regular: int
    peak_current: float
    light_error: float

    @property
    def worst(self) -> float:
        return float(self.error.max())

    @property
    def median(self) -> float:
        return float(np.median(self.error[: self.regular]))

    @property
    def mean_demand(self) -> float:
        """The size of the envelope, as the mean torque on the grid."""
        return float(np.abs(self.torque[: self.regular]).mean())

    @property
    def worst_place(self) -> str:
        return self._place(int(self.error.argmax()))

    @property
    def loss_words(self) -> list[str]:
        """State the highest copper loss and, where speed adds much to that of a demand, the most it adds."""
        pace, ratio = np.abs(self.speed_rpm), np.ones(len(self.loss))
        for own in (self.torque > 0, self.torque < 0):
            if len(
                slow := np.flatnonzero((own & (self.speed_rpm == pace[: self.regular].min()))[: self.regular])
            ):
                slow = slow[np.argsort(self.torque[slow])]
                ratio[own] = self.loss[own] / np.interp(self.torque[own], self.torque[slow], self.loss[slow])
        words = [f"up to {figure(float(self.loss.max()))} W/Ω ({self._place(int(self.loss.argmax()))})"]
        if ratio.max() > _MORE_LOSS:
            words.append(
                f"up to {ratio.max():.1f} times that at low speed ({self._place(int(ratio.argmax()))})"
            )
        return words

    def _place(self, point: int) -> str:
        return f"{self.torque[point]:.3g} N·m and {self.speed_rpm[point]:,.0f} rpm"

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
            "drive_loss_a2": float(self.loss.max()),
        }


def command_of(commutation: Commutation, speed_rpm: Array, torque: Array) -> Command:
    """Return the set points as the firmware reads them, one speed and demand a run."""
    is_static = type(commutation).currents_at is Commutation.currents_at
    read_at = np.zeros(len(speed_rpm)) if is_static else speed_rpm
    return Command(profile_of(commutation.currents_at, read_at, torque))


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

    def points(paces: ArrayLike, loads: ArrayLike, signs: tuple[int, ...] = signs) -> Array:
        return _within_envelope(commutation, top_speed * np.asarray(paces), np.asarray(loads), signs)

    def run(at: Array) -> Array:
        speed_rpm, torque = at.T
        outcome = simulate(windings, IdealLoop(), command_of(commutation, speed_rpm, torque), speed_rpm)
        return np.array([outcome.error(torque), outcome.peak_current, outcome.loss])

    grid = np.concatenate([points([*_PACES, *-_PACES], _LOADS), points([1, -1], _TOP_LOADS)])
    faint, breaks = points([-1, -0.75, -0.5, 0.5, 0.75, 1], [_FAINT_LOAD]), commutation.breaks
    at = np.concatenate([grid, points(breaks[0], breaks[1].clip(LIGHTEST_LOAD))]) if breaks else grid
    found, light = np.split(run(np.concatenate([at, faint])), [len(at)], axis=1)
    if breaks:
        # A table that changes with speed can be worst between any grid's points.
        tops = np.concatenate([np.argsort(own)[-_REFINED:] for own in found[:2]])
        around = [
            points(*_around(speed / top_speed, abs(torque) / commutation.max_torque), (int(np.sign(torque)),))
            for speed, torque in at[tops]
        ]
        more = np.unique(np.concatenate(around), axis=0)
        at, found = np.concatenate([at, more]), np.hstack([found, run(more)])
    (speed_rpm, torque), (error, peaks, loss) = at.T, found
    peak = float(max(peaks.max(), light[1].max()))
    return Plane(commutation, speed_rpm, torque, error, loss, len(grid), peak, float(light[0].max()))


def _within_envelope(commutation: Commutation, speeds: Array, loads: Array, signs: tuple[int, ...]) -> Array:
    """Return rows of speed and demand. The loads beyond the envelope give way to the envelope itself."""
    rows = []
    for speed, sign in product(speeds.tolist(), signs):
        full = sign * commutation.max_torque
        most = commutation.limited_torque_at(full, speed)
        rows += [(speed, torque) for torque in np.unique(np.where(loads < most / full, full * loads, most))]
    return np.array(rows)


def _around(pace: float, load: float) -> tuple[Array, Array]:
    """Return paces and loads up to halfway to the grid's next."""
    paces = np.clip(pace + _NEAR * (_PACES[1] - _PACES[0]), -1, 1)
    roots = np.sqrt(load) + _NEAR * np.diff(np.sqrt(_LOADS[:2]))
    return paces, np.clip(roots, np.sqrt(LIGHTEST_LOAD), 1) ** 2
