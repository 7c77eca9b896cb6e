"""What design.ripple_margin buys and costs on the public maps, and where first order in angle fails."""

import numpy as np

from bench.measure import processes, show
from srmtool import Project
from tests.kit import oracles, real
from tests.kit.configs import LEVELS, write_config
from tests.kit.host import SRMTOOL, Compiled

PHASES = np.arange(0, 65536, 32)
LOADS = np.array([0.2, 0.5, 1, -0.2, -0.5, -1])
DESIGNS = {"plain": LEVELS["design"], "smooth": LEVELS["design"] | {"ripple_margin": 0.02}}


def main(folder):
    rows = [_with_and_without(folder / name, name) for name in real.TOLERANCED]
    titles = ["Map", "Roughness without", "Roughness with", "Ripple", "Loss", "Export s", "Times without"]
    show("ripple_margin = 0.02, at 20, 50 and 100 % load in both signs", titles, rows)
    sensors = (1, 2, 3, 5)
    rows = [[name, *(_first_order(folder, name, sensor) for sensor in sensors)] for name in real.TOLERANCED]
    show("Ripple without the key: first order / stated / exact", ["Map", *(f"{n}°" for n in sensors)], rows)


def _with_and_without(folder, name):
    configs = [write_config(folder / key, **real.TOLERANCED[name], design=DESIGNS[key]) for key in DESIGNS]
    (plain, _), (smooth, _) = processes([[*SRMTOOL, "export", c, "-o", c.parent, "-q"] for c in configs], 3)
    (ripple, rough, loss), (new_ripple, new_rough, new_loss) = map(_measured, configs)
    changes = (100 * (new / old - 1) for new, old in ((new_ripple, ripple), (new_loss, loss)))
    return [
        name,
        *(f"{one.min():.2f} to {one.max():.2f}" for one in (rough, new_rough)),
        *(f"{one.min():+.1f} to {one.max():+.1f} %" for one in changes),
        f"{smooth:.1f}",
        f"{smooth / plain:.1f}",
    ]


def _measured(config):
    """Return ripple, roughness and loss of the compiled C at each load."""
    project = Project(config)
    demand = project.config.motor.max_torque_nm * LOADS
    current_sq = Compiled(config.parent, coils=project.model.coils)("commutate", PHASES, demand)
    ripple = oracles.shifted_ripple(project.model, current_sq, demand, PHASES * (2 * np.pi / 65536))
    return ripple, oracles.roughness(np.sqrt(current_sq)), current_sq.sum(axis=-1).mean(axis=-1)


def _first_order(folder, name, sensor):
    tolerances = {"tolerances": {"gain": 0.03, "sensor_angle_elec_deg": sensor}}
    project = Project(write_config(folder, **real.TOLERANCED[name] | tolerances, **LEVELS))
    own = project.planner.judge.as_designed(project.table)
    exact = oracles.shifted_ripple(project.model, own.current_sq, own.judge.demand, own.judge.section.angle)
    ripples = (own.ripple, project.figures.ripple, np.sqrt(np.mean(exact**2)))
    return " / ".join(f"{100 * ripple:.2f}" for ripple in ripples) + " %"
