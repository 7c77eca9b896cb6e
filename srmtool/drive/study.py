"""Running every entrant at every point, on the nominal motor and on sampled ones."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from srmtool.circuit.loop import CurrentLoop, Waveforms, check_steps, joined
from srmtool.circuit.outcome import simulate
from srmtool.circuit.windings import Encoder, Windings
from srmtool.config.schema import Config, Simulate
from srmtool.drive.edge_sensor import EdgeSensor
from srmtool.drive.entrants import Entrant, entrants
from srmtool.drive.loops import loop_of
from srmtool.drive.own_loop import OwnLoop
from srmtool.drive.results import DriveResults, Point
from srmtool.firmware.forms.form import Firmware
from srmtool.model.fleet import draw_fleet
from srmtool.model.motor import Model, Scatter
from srmtool.plan.brief import Brief
from srmtool.plan.planner import Planner
from srmtool.support.arrays import PITCH, SIGNS, periodic_grid
from srmtool.support.errors import InputError, LimitError, SolverError
from srmtool.support.messages import log, progress

Place = tuple[float, float]  # a speed and a demand

_PACES = np.array([0.1, 0.2, 0.4, 0.6, 0.8, 1.0])
_LOADS = np.array([0.1, 0.25, 0.5, 1.0])
_HOLDS = 0.05
_STATIC_POINTS = 96
_MOST_POINTS = 4096
_MOST_WORK, _COUPLED_COST = 3 * 10**9, 3  # steps of a coil: a few minutes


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
    """Return the table of the same config without the bus, unless its limits cannot be met.

    Searching for its best size would take longer than all else, and matters little at speed.
    """
    static = config.without_bus()
    if static.designs_table and (static.export.max_bytes or static.target_ripple):
        points = static.export.points or _STATIC_POINTS // config.motor.coils * config.motor.coils
        static = static.with_keys("design", basis="table").with_keys("verify", max_ripple=None)
        static = static.with_keys("export", max_bytes=None, points=points)
    try:
        return Planner(static, model).plan()[1]
    except (LimitError, SolverError) as error:
        log.warning(f"the design without the bus is left out: {str(error).splitlines()[0]}")
        return None


@dataclass(frozen=True)
class DriveStudy:
    """static: the same config's table without the bus, if it has one. own_loop: the exported table's."""

    brief: Brief
    exported: Firmware
    static: Firmware | None
    own_loop: OwnLoop | None = None

    @cached_property
    def entrants(self) -> dict[str, Entrant]:
        return entrants(self.brief, self.exported, self.static)

    @cached_property
    def loop(self) -> CurrentLoop:
        return loop_of(self.brief, self.exported)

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
        config = self.brief.config
        mirrored = self.brief.symmetry.mirror is not None and not self.nominal.angle_sensor
        speeds = list(speeds) or np.sort(np.outer(SIGNS, _PACES).ravel() * self.top_speed).round(6).tolist()
        torques = (
            list(torques) or np.sort(np.outer(SIGNS, _LOADS).ravel() * self.exported.max_torque).tolist()
        )
        asked = list(dict.fromkeys(product(map(float, speeds), map(float, torques))))
        # In a mirror, negative torque is positive torque at the opposite speed.
        twins = [(-speed, -torque) if mirrored and torque < 0 else (speed, torque) for speed, torque in asked]
        self._check_work([speed for speed, _ in set(twins)])
        figures = self._figures(sorted(set(twins)))
        points = []
        for name, ((speed, torque), twin) in product(self.entrants, zip(asked, twins, strict=True)):
            error, mean, *rest = figures[name, twin]
            points.append(Point(name, speed, torque, error, mean * torque / twin[1], *rest))
        return DriveResults(
            points,
            self.loop.describe() + ", on the edge tracker" * bool(config.sensor),
            self._motors,
            config.verify.max_drive_error or _HOLDS,
            self.brief.judge.as_designed(self.exported).coupling_doubt,
            self.brief.windings.tables.coupled,
            self.own_loop.steps if self.own_loop else None,
        )

    def waveforms(self, name: str, speed: float, torque: float) -> Waveforms:
        """Return one run on the nominal motor, cut to a pitch."""
        speeds = np.array([speed])
        command = self.entrants[name](speeds, np.array([torque]))
        waves = self.loop.run(self.nominal, command, np.zeros(1, int), speeds)
        return waves.first(int(np.count_nonzero(np.abs(waves.angle) < PITCH)))

    @cached_property
    def nominal(self) -> Windings:
        """The drawn motor, read through the tracker if the config has edge sensors."""
        return replace(self.brief.windings, angle_sensor=EdgeSensor.of(self.brief.config))

    @cached_property
    def sampled(self) -> Windings | None:
        """One run of each sampled drive; None if none is asked for, or they would all be the nominal one."""
        config, model = self.brief.config, self.brief.driven_model
        counts, teeth = config.drive.encoder_counts, config.motor.teeth
        misreads = config.sensor.spread_elec_deg if config.sensor else counts
        if not config.drive.sampled_motors or not (model.sources or model.scatter != Scatter() or misreads):
            return None
        fleet = draw_fleet(model, config.drive.sampled_motors, (config.simulate or Simulate()).seed)
        encoder = Encoder(PITCH * teeth / counts, teeth) if counts else None
        sensor = EdgeSensor.of(config, sampled=True) or encoder
        return replace(self.brief.windings.sampled(fleet, 1), angle_sensor=sensor)

    @property
    def _motors(self) -> int:
        return self.brief.config.drive.sampled_motors if self.sampled else 0

    def _check_work(self, speeds: Sequence[float]) -> None:
        """Refuse at once what would take many minutes. speeds: one for each point that is simulated."""
        windings, work = self.brief.windings, 0
        for speed, count in Counter(filter(None, speeds)).items():
            check_steps(steps := self.loop.steps(windings, speed), speed)
            work += steps * count * windings.coils * len(self.entrants) * (1 + self._motors)
        most = _MOST_WORK // (_COUPLED_COST if windings.tables.coupled else 1)
        if work > most:
            raise InputError(
                f"drive.sampled_motors: {len(speeds):,} points on {self._motors} sampled drives would take "
                f"{work:.2g} steps of a coil, and the limit is {most:.2g}.\n"
                "Lower drive.sampled_motors, or give `srmtool drive` fewer points or higher speeds."
            )

    def _figures(self, places: list[Place]) -> dict[tuple[str, Place], list[float]]:
        """Return a Point's figures for each entrant and place. Simulating all at once is quicker."""
        signed = [own for sign in SIGNS if (own := [place for place in places if sign * place[1] > 0])]
        parts = list(product(self.entrants, signed))
        commands = [self.entrants[name](*np.transpose(own)) for name, own in progress(parts, "tuning rivals")]
        windings, keys = self.nominal, [(name, place) for name, own in parts for place in own]
        command = joined(windings, commands, [len(own) for _, own in parts])
        speeds, demands = np.transpose([place for _, place in keys])
        nominal = simulate(windings, self.loop, command, speeds, "driving")
        figures = [nominal.error(demands), nominal.mean_torque, nominal.peak_current, nominal.loss]
        if self.sampled:
            motors = self._motors
            sampled = simulate(
                self.sampled.of_runs(np.repeat(np.arange(motors), len(keys))),
                self.loop,
                command.repeated(len(keys)),
                np.tile(speeds, motors),
                "driving sampled drives",
            )
            errors = sampled.error(np.tile(demands, motors)).reshape(motors, -1)
            figures += [np.sqrt(np.mean(errors**2, axis=0)), errors.max(axis=0)]
        return dict(zip(keys, np.transpose(figures).tolist(), strict=True))
