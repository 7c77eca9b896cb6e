"""The doubt that one coil's map gives, against the true coupling of a family of field solutions.

The constants in model/typical_coupling.py were set on the first twenty motors. Among settings that served
those about equally, the choice was made with the other ten and the two public geometries in view.
SRMTOOL_FAMILY names a folder that `python -m bench.family` has written, which saves solving them again.
"""

import os
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np

from bench import family
from bench.measure import show
from srmtool import Project
from srmtool.design.reach import reachable_torque
from srmtool.model.tolerances import with_coupling
from srmtool.plan.planner import Planner
from tests.kit.configs import write_config

CALIBRATED = 20
SHARES = (0.85, 0.6, 0.75)  # of the most torque at the top current, in turn


def planners(member, folder, share):
    """Return planners for the coupled motor, which the pairs' fit stands for, and for one coil's map."""
    motor = tomllib.loads((member / "geometry.toml").read_text(encoding="utf-8"))["motor"]
    data = [{"file": str(member / "field.csv"), "quantity": "coupled"}]
    tables = {"design": {"torque_levels": 7}, "export": {"points": 60}}
    project = Project(write_config(folder, motor=motor, data=data, **tables))
    single = replace(project.model, coupling=None)
    most = reachable_torque(single, motor["max_current_a"]).min()
    config = project.config.with_keys("motor", max_torque_nm=share * float(most))
    return Planner(config, project.model.nominal()), Planner(config, single)


def judged(truth, plain):
    """Return the doubt, the true error, and that of a design for the doubt."""
    config = plain.config.with_keys("tolerances", coupling=1.0)
    tables = [one.plan()[1] for one in (plain, Planner(config, with_coupling(plain.model, None, config)))]
    return plain.judge(tables[0]).coupling_doubt, *(truth.judge(table).worst_ripple for table in tables)


def main(folder):
    if not (members := Path(os.environ.get("SRMTOOL_FAMILY", folder / "family"))).exists():
        for number in range(30):
            family.write(members, number)
    found = np.array(
        [
            judged(*planners(member, folder, SHARES[number % len(SHARES)]))
            for number, member in enumerate(sorted(members.iterdir()))
        ]
    )
    rows = []
    for name, (doubt, true, wary) in (
        ("Calibrated on", found[:CALIBRATED].T),
        ("Others", found[CALIBRATED:].T),
    ):
        ratio = doubt / true
        rows.append(
            [
                f"{name} ({len(true)})",
                f"{100 * true.min():.1f} to {100 * true.max():.1f} %",
                f"{ratio.min():.2f} / {np.median(ratio):.2f} / {ratio.max():.2f}",
                f"{100 * np.mean(1 - wary / true):.0f} %",
            ]
        )
    show("Doubt without data", ["Motors", "True error", "Doubt over truth", "Taken off by the key"], rows)
