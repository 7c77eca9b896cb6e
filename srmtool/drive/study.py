"""Running every entrant at every point, on the nominal motor and on sampled ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from srmtool.circuit.loop import CurrentLoop, Waveforms, check_steps
from srmtool.circuit.outcome import simulate
from srmtool.config.schema import Config, Simulate
from srmtool.drive.entrants import Entrant, entrants
from srmtool.drive.loops import current_loop
from srmtool.firmware.forms.form import Firmware
from srmtool.model.fleet import draw_fleet
from srmtool.model.motor import Model
from srmtool.plan.brief import Brief
from srmtool.plan.planner import Planner
from srmtool.support.arrays import PITCH, SIGNS, Array, periodic_grid
from srmtool.support.errors import InputError, LimitError, SolverError
from srmtool.support.messages import log

_PACES = np.array([0.1, 0.2, 0.4, 0.6, 0.8, 1.0])
_LOADS = np.array([0.1, 0.25, 0.5, 1.0])
_HOLDS = 0.05
_MOST_POINTS = 4096


@dataclass(frozen=True)
class Point:
    """One entrant at one speed and demand. The sampled errors are the RMS and the worst over the motors."""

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
    """current_loop: in words. holds_within: the drive error up to which an entrant counts as holding."""

    points: list[Point]
    current_loop: str
    sampled_motors: int
    holds_within: float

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


def check_request(config: Config, speeds: Sequence[float], torques: Sequence[float]) -> None:
    """Refuse what cannot be simulated, before anything is designed."""
    if not config.drive.bus_voltage_v:
        raise InputError(
            "drive.bus_voltage_v: the coils cannot be simulated without their bus.\n"
            "Add it, with motor.resistance_ohm."
        )
    if not all(abs(speed) < 1e7 for speed in speeds):
        raise InputError("--speed-rpm: this is no finite speed.\nGive a signed number of rpm.")
    if not all(1e-12 < abs(torque) < 1e12 for torque in torques):
        raise InputError(
            "--torque-nm: the drive error is relative to the demand, which must be finite and not 0.\n"
            "Give a signed torque in N·m."
        )
    if (count := (len(speeds) or 2 * len(_PACES)) * (len(torques) or 2 * len(_LOADS))) > _MOST_POINTS:
        raise InputError(f"{count:,} points are more than the limit of {_MOST_POINTS:,}.\nAsk for fewer.")


def static_table(config: Config, model: Model) -> Firmware | None:
    """Return the table of the same config without the bus, unless its limits cannot be met."""
    try:
        return Planner(config.without_bus(), model).plan()[1]
    except (LimitError, SolverError) as error:
        log.warning(f"the design without the bus is left out: {str(error).splitlines()[0]}")
        return None


@dataclass(frozen=True)
class DriveStudy:
    """static: the same config's table without the bus, if it has one."""

    brief: Brief
    exported: Firmware
    static: Firmware | None

    @cached_property
    def entrants(self) -> dict[str, Entrant]:
        return entrants(self.brief, self.exported, self.static)

    @cached_property
    def loop(self) -> CurrentLoop:
        brief = self.brief
        return current_loop(brief.config, brief.windings, brief.judge(self.exported).peak_current)

    @cached_property
    def top_speed(self) -> float:
        """The config's, or else that at which the bus builds up full torque's flux in one stroke."""
        if stated := self.brief.config.drive.top_speed_rpm:
            return stated
        windings, angle = self.brief.windings, periodic_grid(360)
        currents = self.exported.currents_at(angle, self.exported.max_torque, 0.0)
        peak = windings.flux(windings.places(angle), currents[:, None]).max()
        return float(f"{windings.bus / peak * 60 / windings.teeth / windings.coils:.2g}")

    def run(self, speeds: Sequence[float] = (), torques: Sequence[float] = ()) -> DriveResults:
        """Simulate every pair of speed and demand. An axis that is not given gets a grid of both signs."""
        config, mirrored = self.brief.config, self.brief.symmetry.mirror is not None
        speeds = list(speeds) or np.sort(np.outer(SIGNS, _PACES).ravel() * self.top_speed).round(6).tolist()
        torques = (
            list(torques) or np.sort(np.outer(SIGNS, _LOADS).ravel() * self.exported.max_torque).tolist()
        )
        for speed in filter(None, speeds):
            check_steps(self.loop.steps(self.brief.windings, speed), speed)
        asked = list(dict.fromkeys(product(map(float, speeds), map(float, torques))))
        # In a mirror, negative torque is positive torque at the opposite speed.
        twins = [(-speed, -torque) if mirrored and torque < 0 else (speed, torque) for speed, torque in asked]
        points = []
        for name, entrant in self.entrants.items():
            figures: dict[tuple[float, float], list[float]] = {}
            for sign in SIGNS:
                if own := sorted({twin for twin in twins if sign * twin[1] > 0}):
                    figures |= zip(
                        own, self._figures(name, entrant, *np.transpose(own)).T.tolist(), strict=True
                    )
            for (speed, torque), twin in zip(asked, twins, strict=True):
                error, mean, *rest = figures[twin]
                points.append(Point(name, speed, torque, error, mean * torque / twin[1], *rest))
        return DriveResults(
            points, self.loop.describe(), self._motors, config.verify.max_drive_error or _HOLDS
        )

    def waveforms(self, name: str, speed: float, torque: float) -> Waveforms:
        """Return one run on the nominal motor, cut to a pitch."""
        speeds = np.array([speed])
        command = self.entrants[name](speeds, np.array([torque]))
        waves = self.loop.run(self.brief.windings, command, np.zeros(1, int), speeds)
        return waves.first(int(np.count_nonzero(np.abs(waves.angle) < PITCH)))

    @property
    def _motors(self) -> int:
        return self.brief.config.drive.sampled_motors if self.brief.model.sources else 0

    def _figures(self, name: str, entrant: Entrant, speeds: Array, demands: Array) -> Array:
        """Return a row for each of a Point's figures."""
        windings, command = self.brief.windings, entrant(speeds, demands)
        nominal = simulate(windings, self.loop, command, speeds, f"driving {name}")
        figures = [nominal.error(demands), nominal.mean_torque, nominal.peak_current, nominal.loss]
        if motors := self._motors:
            fleet = draw_fleet(
                self.brief.driven_model, motors, (self.brief.config.simulate or Simulate()).seed
            )
            sampled = simulate(
                windings.sampled(fleet, len(speeds)),
                self.loop,
                command.repeated(len(speeds)),
                np.tile(speeds, motors),
                f"driving {name} on sampled motors",
            )
            errors = sampled.error(np.tile(demands, motors)).reshape(motors, -1)
            figures += [np.sqrt(np.mean(errors**2, axis=0)), errors.max(axis=0)]
        return np.array(figures)
