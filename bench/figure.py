"""The manual's figures, of the IEEJ motor: the drive error over the plane, and the envelope."""

from functools import partial

import numpy as np

from bench.measure import show
from srmtool import Project
from srmtool.circuit.outcome import simulate
from srmtool.circuit.tuning import pattern_search
from srmtool.drive.entrants import sharing_of
from srmtool.drive.study import DriveStudy
from srmtool.plan.methods.angles import firing_of, tune_pulses
from srmtool.report.drive_plots import plot_envelope, plot_plane
from srmtool.report.drive_tables import entrant_rows
from srmtool.report.page import to_svg
from tests.kit import drives, real
from tests.kit.configs import ROOT, write_config


def ieej(folder, top_speed, levels, size, torque=160):
    sized = {
        "motor": drives.IEEJ_DRIVE["motor"] | {"max_torque_nm": torque},
        "design": {"speed_levels": levels},
        "export": {"max_bytes": size},
        "drive": {"sampled_motors": 0},
    }
    return Project(write_config(folder, **drives.public_drive("ieej", folder, top_speed, **sized)[1]))


def ieej_to_its_limits(folder):
    """Full load is nearly the most that the data's 250 A give at every angle."""
    return ieej(folder, 6000, 12, 16384, 320)


def in_the_field(folder):
    """The same motor from its field solution with all coils on, under the generated loop."""
    field = real.DATA / "field" / "18_12"
    data = [{"file": str(field / f"{quantity}.csv"), "quantity": quantity} for quantity in ("torque", "flux")]
    data += [{"file": str(file), "quantity": "coupled"} for file in sorted(field.glob("pair_*.csv"))]
    loop = {"current_control": "flux", "sample_rate_hz": 20_000, "delay_samples": 1, "sampled_motors": 0}
    sized = {"design": {"speed_levels": 6}, "export": {"max_bytes": 8192, "current_loop": True}}
    tables = drives.public_drive("ieej", folder, 3000, drive=loop, data=data, **sized)[1]
    return Project(write_config(folder, **tables))


def rivals_under(loop, brief):
    """Return the rivals, tuned further under a sampled loop. `srmtool drive` stops at the ideal one."""

    def tuned(command, start, spacing, speeds, demands):
        def cost(points, numbers):
            outcome = simulate(brief.windings, loop, command(numbers, demands[points]), speeds[points])
            return outcome.error(demands[points])

        return command(pattern_search(cost, start, spacing, spacing / 4)[0], demands)

    def tsf(speeds, demands):
        sharing = sharing_of(brief, int(np.sign(demands[0])))
        command = partial(sharing.command, windings=brief.windings)
        return tuned(command, sharing.tune(speeds, demands), np.radians([4, 6]), speeds, demands)

    def angles(speeds, demands):
        firing = firing_of(brief)
        pulses = tune_pulses(brief, firing, speeds, demands)

        def command(numbers, _):
            current = np.minimum(np.exp(numbers[:, 2]), firing.top_current)
            return firing.command(np.column_stack([numbers[:, :2], current]))

        start = np.column_stack([pulses[:, :2], np.log(pulses[:, 2])])
        return tuned(command, start, np.array([0.06, 0.06, 0.02]), speeds, demands)

    return {"tsf": tsf, "angles": angles}


def plane(folder):
    project, speeds, torques = (
        in_the_field(folder),
        np.array([300, 1200, 2100, 3000]),
        np.array([16, 40, 80, 160]),
    )
    study = DriveStudy(project.planner, project.table, None)
    study.entrants.update(rivals_under(study.loop, project.planner))
    results = study.run([*-speeds, *speeds], [*-torques, *torques])
    titles, *rows = entrant_rows(results)
    show("The README's picture", titles, rows)
    return plot_plane(results, ["exported", "tsf", "angles"], columns=3)


def main(folder):
    rpm = np.linspace(1200, 6000, 100)
    figures = {
        "plane": plane(folder),
        "envelope": plot_envelope(ieej_to_its_limits(folder).table, 6000, (rpm, 50e3 / (rpm * np.pi / 30))),
    }
    for name, figure in figures.items():
        (ROOT / "docs" / f"{name}.svg").write_text(to_svg(figure), encoding="utf-8")
