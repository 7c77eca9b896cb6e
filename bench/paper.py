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
    batches, rows = Project(config).simulate(), []
    for scale in SCALES:
        own = [batch for batch in batches if batch.variance_scale == scale]
        robust, conventional, best = medians = [np.nanmedian(batch.rms[:, 1]) for batch in own]
        failed = sum(int(np.isnan(batch.rms).sum()) for batch in own)
        nanoradians = (f"{1e9 * median:.3g}" for median in medians)
        rows.append([f"{scale:g}", *nanoradians, change(robust, conventional), change(robust, best), failed])
    titles = ["λ", "Robust nrad", "Conventional nrad", "Best-tuned TSF nrad", "Against conventional"]
    show("Median RMS error of 100 motors, backward", [*titles, "Against best-tuned", "Failed runs"], rows)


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

    firmwares = [
        firmware
        for project in (sine, identified)
        for firmware in (
            project.table,
            *(tsf_table(project.planner, tsf, None) for tsf in project.baselines.values()),
        )
    ]
    medians = _median_error_by_tooth(rig, firmwares).reshape(2, 3)
    rows = [
        [name, *(f"{1e6 * median:.3g}" for median in own), change(own[0], own[1]), change(own[0], own[2])]
        for name, own in zip(("Sine (E2, E1)", "Identified (E4, E3)"), medians, strict=True)
    ]
    titles = ["Model", "Robust µrad", "Conventional µrad", "Best-tuned TSF µrad", "Against conventional"]
    show("Median RMS error of a tooth, over one turn", [*titles, "Against best-tuned"], rows)


def _median_error_by_tooth(rig, firmwares):
    motors, count = Motors(draw_fleet(rig.model, 131, 0, one_sensor=True)), len(firmwares)
    task = Task(loop_from(rig.config), 131, speed=15.0, travel=141, measured=131)
    runs = Runs(np.arange(count), np.zeros(count, int), np.ones(count, int), teeth_differ=True)
    outcome = run_loop(task, Commutators(firmwares), motors, runs, trace_every=1)
    assert set(outcome.status) == {"ok"}
    by_tooth = np.array_split(outcome.trace[:, :, 1], 141)[10:]
    return np.median([np.sqrt(np.mean(errors**2, axis=0)) for errors in by_tooth], axis=0)
