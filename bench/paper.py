"""The paper's simulation, and its experiments on a simulated motor. docs/paper.md has the assumptions."""

import numpy as np

from bench.measure import change, show
from srmtool import Project
from srmtool.design.loop import loop_from
from srmtool.model.fleet import draw_fleet
from srmtool.plan.compare import tsf_table
from srmtool.simulate.closed_loop import Runs, Task, run_loop
from srmtool.simulate.lookups import Commutators, Motors
from srmtool.simulate.study import drive_logs
from tests.kit import oracles
from tests.kit.configs import ROOT, SINE, write_config

SCALES = [0.0, 0.1, 0.5, 1.0, 2.0]
# A speed of 15 teeth/s takes 0.72 N·m, so the demand needs room above that.
RIG = {
    "motor": {"max_torque_nm": 3.0},
    "drive": {"sample_rate_hz": 10_000},
    "export": {"form": "coefficients"},
}


def main(folder):
    _simulation(folder)
    _experiments(folder)


def _simulation(folder):
    config = folder / "radial.toml"
    text = (ROOT / "configs" / "radial.toml").read_text(encoding="utf-8")
    config.write_text(f"{text}\n[simulate]\nvariance_scales = {SCALES}\n", encoding="utf-8")
    batches, medians = Project(config).simulate(), {}
    for batch in batches:
        column = medians.setdefault(f"λ = {batch.variance_scale:g}", {})
        column[batch.commutation] = 1e9 * np.nanmedian(batch.rms[:, 1])
    _show_medians("Median RMS error of 100 motors, backward, in nrad", medians)
    print(f"\nFailed runs: {sum(int(np.isnan(batch.rms).sum()) for batch in batches)}")


def _show_medians(title, medians):
    """Give a row for each function. Beside a baseline's error is how the robust design differs from it."""
    columns = list(medians.values())
    rows = [["robust", *(f"{column['exported']:.3g}" for column in columns)]]
    rows += [
        [name, *(f"{column[name]:.3g} ({change(column['exported'], column[name])})" for column in columns)]
        for name in list(columns[0])[1:]
    ]
    show(title, ["", *medians], rows)


def _true_motor():
    """Return the mean tooth: a sine with some higher harmonics, on coils that differ a little."""
    angle = oracles.grid(32)
    own = angle[:, None] - oracles.grid(3) - np.radians([0, 3, -2])
    gain = -np.array([1.0, 0.95, 1.05]) * (np.sin(own) + 0.15 * np.sin(2 * own) + 0.05 * np.sin(3 * own))
    return np.linalg.lstsq(oracles.fourier(angle, 5), gain)[0].T.tolist()


def _experiments(folder):
    # A tooth differs from the mean tooth by 2 % in gain, by 1° in angle, and by about 2 % in shape.
    truth = {
        "model": {"mean": _true_motor(), "variance": 3e-5},
        "tolerances": {"gain": 0.02, "coil_angle_elec_deg": 1},
    }
    rig = Project(write_config(folder, **RIG, **truth, simulate={"vary": "teeth", "travel_teeth": 20}))
    sine = Project(write_config(folder, **RIG, model=SINE))
    logs, load = drive_logs(rig.config, rig.model, sine.table)
    for name, text in logs.items():
        (folder / name).write_text(text, encoding="utf-8")
    data = [{"file": name, "quantity": "log", "load_nm": load} for name in logs]
    identified = Project(write_config(folder, **RIG, data=data))

    medians = {}
    for title, project in (("Sine (E1, E2)", sine), ("Identified (E3, E4)", identified)):
        rivals = project.baselines | project.least_power
        firmwares = [project.table, *(tsf_table(project.planner, one, None) for one in rivals.values())]
        errors = 1e6 * _median_error_by_tooth(rig, firmwares)
        medians[title] = dict(zip(["exported", *rivals], errors, strict=True))
    _show_medians("Median RMS error of a tooth, over one turn, in µrad", medians)


def _median_error_by_tooth(rig, firmwares):
    motors, count = Motors(draw_fleet(rig.model, 131, 0, one_sensor=True)), len(firmwares)
    task = Task(loop_from(rig.config), 131, speed=15.0, travel=141, measured=131)
    runs = Runs(np.arange(count), np.zeros(count, int), np.ones(count, int), teeth_differ=True)
    outcome = run_loop(task, Commutators(firmwares), motors, runs, trace_every=1)
    assert set(outcome.status) == {"ok"}
    by_tooth = np.array_split(outcome.trace[:, :, 1], 141)[10:]
    return np.median([np.sqrt(np.mean(errors**2, axis=0)) for errors in by_tooth], axis=0)
