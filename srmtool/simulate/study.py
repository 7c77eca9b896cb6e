"""The Monte Carlo study: sampled motors in closed loop, under the exported table and its baselines."""

import json
from dataclasses import asdict, dataclass
from itertools import product

import numpy as np

from srmtool.config.schema import Config, Simulate
from srmtool.design.loop import loop_from
from srmtool.design.tsf import Tsf
from srmtool.firmware.forms.form import Firmware
from srmtool.model.fleet import draw_fleet
from srmtool.model.motor import Model
from srmtool.plan.compare import baselines, ending_in_best_tsf, tsf_table
from srmtool.plan.least_power import LeastPower
from srmtool.plan.planner import Planner
from srmtool.simulate.closed_loop import Runs, Task, run_loop
from srmtool.simulate.lookups import Commutators, Motors
from srmtool.support import sizes
from srmtool.support.arrays import SIGNS, Array
from srmtool.support.errors import InputError, LimitError
from srmtool.support.messages import log

_LOG_ROWS_A_TOOTH = 400


@dataclass(frozen=True)
class Batch:
    """The runs of one commutation function at one speed and variance scale.

    rms and status: (motors, directions), forward first. rms is in mechanical rad, NaN for a failed run.
    """

    commutation: str
    variance_scale: float
    speed: float
    rms: Array
    status: list[list[str]]

    @property
    def by_motor(self) -> Array:
        """The RMS over both directions, for each motor of which both runs went well."""
        combined = np.sqrt(np.mean(self.rms**2, axis=1))
        return np.asarray(combined[~np.isnan(combined)])

    def summary(self) -> dict[str, str | float | None]:
        errors, statuses = self.by_motor, [status for pair in self.status for status in pair]
        levels = {"median_rad": 50, "p05_rad": 5, "p95_rad": 95, "worst_rad": 100}
        return {
            "commutation": self.commutation,
            "variance_scale": self.variance_scale,
            "speed_teeth_per_s": self.speed,
            **{
                name: float(np.percentile(errors, level)) if len(errors) else None
                for name, level in levels.items()
            },
            "rms_rad": float(np.sqrt(np.mean(errors**2))) if len(errors) else None,
            "runs": len(statuses),
            "unstable": statuses.count("unstable"),
            "stalled": statuses.count("stalled"),
        }


@dataclass(frozen=True)
class Run:
    commutation: str
    variance_scale: float
    speed_teeth_per_s: float
    motor: int
    direction: int
    status: str
    rms_error_rad: float | None


def tasks(config: Config) -> list[Task]:
    """Return a run for each speed, refusing those that would take too long."""
    keys, loop = config.simulate or Simulate(), loop_from(config)
    found = [
        Task(loop, config.motor.teeth, speed, keys.travel_teeth, keys.measured_teeth, config.loop.load_nm)
        for speed in config.loop.speeds_teeth_per_s
    ]
    if (steps := max(task.steps for task in found)) > sizes.SIMULATION_STEPS:
        raise InputError(
            f"simulate.travel_teeth: a run would take {steps:,} samples, and the limit is "
            f"{sizes.SIMULATION_STEPS:,}.\nTravel less far, or raise loop.speeds_teeth_per_s."
        )
    return found


def check_study(config: Config) -> None:
    """Refuse a study that cannot be run, and warn of one in which every run will stall."""
    hardest = max(tasks(config), key=lambda task: task.steady_torque)
    if hardest.steady_torque > config.motor.max_torque_nm:
        log.warning(
            f"{hardest.speed:g} teeth/s takes {hardest.steady_torque:.3g} N·m, which is above "
            "motor.max_torque_nm. Give this motor's own inertia, damping and load under [loop]."
        )


def sweep_variance(
    planner: Planner, table: Firmware, tsfs: dict[str, Tsf], least_power: dict[str, LeastPower]
) -> list[Batch]:
    """Study a table and its baselines. As in the paper, each other variance scale gets designs of its own.

    Least power knows only the nominal motor, and so serves every scale.
    """
    config, batches = planner.config, []
    for scale in (config.simulate or Simulate()).variance_scales:
        own = planner if scale == 1 else Planner(config, planner.model.with_variance_scale(scale))
        exported, tuned = (table, tsfs) if scale == 1 else (own.plan()[1], baselines(own))
        rivals = tuned | least_power
        firmwares = {"exported": exported} | {name: tsf_table(own, one, None) for name, one in rivals.items()}
        batches += study(config, own.model, scale, firmwares)
    return batches


def study(config: Config, model: Model, scale: float, firmwares: dict[str, Firmware]) -> list[Batch]:
    """Run each function on the same motors, drawn from a model whose variance has been scaled."""
    keys = config.simulate or Simulate()
    by_teeth = keys.vary == "teeth"
    motors = Motors(draw_fleet(model, config.motor.teeth if by_teeth else keys.motors, keys.seed, by_teeth))
    # One motor with differing teeth is run from several teeth, so that each has its turn in the measured end.
    starts = np.unique(np.linspace(0, motors.count, keys.motors, endpoint=False).astype(int))
    which, motor, direction = np.array(list(product(range(len(firmwares)), starts, SIGNS))).T
    commutators, batches = Commutators(list(firmwares.values())), []
    for task in tasks(config):
        outcome = run_loop(task, commutators, motors, Runs(which, motor, direction, by_teeth))
        rms, status = (np.reshape(part, (len(firmwares), -1, 2)) for part in (outcome.rms, outcome.status))
        batches += [
            Batch(name, scale, task.speed, rms[n], status[n].tolist()) for n, name in enumerate(firmwares)
        ]
    return batches


def drive_logs(config: Config, model: Model, firmware: Firmware) -> tuple[dict[str, str], float]:
    """Return the logs of the first sampled motor by file name, and their load in N·m.

    Each shift and direction has a run, at the lowest speed, where the loop best holds torque constant.
    """
    keys = config.simulate or Simulate()
    task, by_teeth = min(tasks(config), key=lambda task: task.speed), keys.vary == "teeth"
    motors = Motors(draw_fleet(model, config.motor.teeth if by_teeth else 1, keys.seed, by_teeth))
    shifts = keys.log_shifts_elec_deg
    which, direction = np.array(list(product(range(len(shifts)), SIGNS))).T
    # Backward runs start where forward ones end, so that both see the same teeth.
    start = np.where(direction < 0, int(task.travel), 0)
    every = max(int(task.steps / task.travel / _LOG_ROWS_A_TOOTH), 1)
    commutators = Commutators([firmware.shifted(shift) for shift in shifts])
    outcome = run_loop(task, commutators, motors, Runs(which, start * by_teeth, direction, by_teeth), every)
    if failed := [status for status in outcome.status if status != "ok"]:
        raise LimitError(
            f"a run for the logs is {failed[0]}.\n"
            "Use smaller simulate.log_shifts_elec_deg, or a lighter load."
        )
    titles = ",".join(["angle", "direction", *(f"current_{coil}" for coil in range(model.coils))])
    logs = {}
    for run, (shift, sign) in enumerate(zip(which, direction, strict=True)):
        rows = outcome.trace[len(outcome.trace) // 20 :, run]  # without the first moments
        degrees = np.degrees(rows[:, 0]) + start[run] * 360 / task.teeth
        lines = (
            f"{angle:.9f},{sign}," + ",".join(f"{i:.7g}" for i in row[2:])
            for angle, row in zip(degrees, rows, strict=True)
        )
        name = f"{config.motor.name}_{'forward' if sign > 0 else 'backward'}_{shifts[shift]:+g}.csv"
        logs[name] = "\n".join(["# synthetic drive log from srmtool simulate", titles, *lines, ""])
    return logs, task.steady_torque


def runs_of(batches: list[Batch]) -> list[Run]:
    """List every run."""
    return [
        Run(
            one.commutation,
            one.variance_scale,
            one.speed,
            motor,
            sign,
            status,
            float(rms) if status == "ok" else None,
        )
        for one in batches
        for motor, (errors, statuses) in enumerate(zip(one.rms, one.status, strict=True))
        for sign, rms, status in zip(SIGNS, errors, statuses, strict=True)
    ]


def to_csv(batches: list[Batch]) -> str:
    """Return one row for each run. A failed run has no error."""
    rows = [asdict(run) for run in runs_of(batches)]
    lines = (",".join("" if value is None else str(value) for value in row.values()) for row in rows)
    return "\n".join([",".join(rows[0]), *lines, ""])


def to_json(batches: list[Batch], coupling_doubt: float | None) -> str:
    """Return the summaries and the runs."""
    results = {
        "format": 1,
        "summary": [batch.summary() for batch in ending_in_best_tsf(batches, lambda one: one.commutation)],
        "runs": [asdict(run) for run in runs_of(batches)],
        "coupling_doubt": coupling_doubt,
    }
    return json.dumps(results, indent=2) + "\n"
