"""The tracking design against the ripple design and the best-tuned TSF, in closed loop."""

from itertools import product

from bench.measure import change, show
from srmtool import Project
from srmtool.plan.compare import tsf_table
from srmtool.simulate.study import study
from tests.kit.configs import MIXED, QUIET_SINE, write_config

TOLERANCES = {
    "sensor 3°": {"sensor_angle_elec_deg": 3},
    "gain 5 %": {"gain": 0.05},
    "coils 2°": {"coil_angle_elec_deg": 2},
    "all three": MIXED,
}


def main(folder):
    rows = []
    for (name, tolerances), speed in product(TOLERANCES.items(), (0.3, 15.0)):
        tables = {"model": QUIET_SINE, "tolerances": tolerances, "loop": {"speeds_teeth_per_s": [speed]}}
        tracking, ripple = (
            Project(write_config(folder, **tables, design={"objective": objective}))
            for objective in ("tracking", "ripple")
        )
        tsf = tsf_table(ripple.planner, ripple.baselines["best-tuned TSF"], None)
        firmwares = {"tracking": tracking.table, "ripple": ripple.table, "TSF": tsf}
        errors = [batch.summary()["rms_rad"] for batch in study(ripple.config, ripple.model, 1.0, firmwares)]
        losses = (f"{ripple.planner.judge(firmware).loss:.2f}" for firmware in firmwares.values())
        gains = (change(errors[0], other) for other in errors[1:])
        rows.append(
            [name, f"{speed:g}", *(f"{1e6 * error:.3g}" for error in errors), *gains, " / ".join(losses)]
        )
    titles = [
        "Tolerance",
        "Teeth/s",
        "Tracking µrad",
        "Ripple µrad",
        "TSF µrad",
        "Against ripple",
        "Against TSF",
    ]
    show("RMS position error over 100 motors", [*titles, "Losses W/Ω"], rows)
