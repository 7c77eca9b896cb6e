"""The closed loop against python-control and linear theory, and the design that tracks best."""

import csv
import json

import numpy as np
import pytest

from srmtool import Project
from srmtool.model.fleet import draw_fleet
from srmtool.simulate.lookups import Motors
from srmtool.simulate.study import study
from tests.kit import oracles
from tests.kit.configs import LEVELS, MIXED, QUIET_SINE, SATURATING_MAP, SINE, write_config
from tests.kit.coupled import CoupledMotor
from tests.kit.peer_loop import linear_parts, peer_errors
from tests.kit.samples import gain_error, skewed_gain

FAST = {"loop": {"speeds_teeth_per_s": [3.0]}}
FINE = {"design": {"basis": "table"}, "export": {"points": 480, "type": "f32"}}


def errors(made, model=None):
    (batch,) = study(made.config, model or made.model, 1.0, {"exported": made.table})
    return batch


def first_motor(made):
    """Return the torque of the first sampled motor, as a function of read angle, acting angle and demand."""
    fleet = draw_fleet(made.model, 1, 0)

    def torque(read, acting, demand):
        return fleet.at(np.array([acting]), 0).torque(made.table.current_sq(read, demand)).sum()

    return torque


@pytest.mark.parametrize(
    "tables", [{}, SATURATING_MAP | LEVELS | {"tolerances": MIXED}], ids=["linear", "saturating"]
)
@pytest.mark.long
def test_one_motor_agrees_with_python_control(project, tables):
    made = project(**tables, **FAST, simulate={"motors": 1}, drive={"sample_rate_hz": 2000})
    peer = peer_errors(first_motor(made), made.config.motor.teeth, 3.0, 5 / 3, 2000)
    assert errors(made).rms[0, 0] == pytest.approx(np.sqrt(np.mean(peer[2000:] ** 2)), rel=0.01)


@pytest.mark.parametrize("speed", [1.0, 15.0])
def test_small_ripple_gives_the_linear_prediction(project, speed):
    simulate = {"motors": 1, "travel_teeth": 3 + speed // 2}
    made = project(model=SINE | {"variance": 2e-4}, loop={"speeds_teeth_per_s": [speed]}, simulate=simulate)
    torque, lag = first_motor(made), np.pi * speed / 5000
    ratio = np.array([torque(angle, angle + lag, 1.0) for angle in oracles.grid(256)])
    disturbance = np.fft.rfft(ratio / ratio.mean())[1:] / 256 * speed * 2 * np.pi / 131
    plant, pid = linear_parts(5000)
    at = np.exp(2j * np.pi * np.arange(1, 129) * speed / 5000)
    response = plant(at) / (1 + ratio.mean() * pid(at) * plant(at))
    assert errors(made).rms[0, 0] == pytest.approx(
        np.sqrt(2 * np.sum(np.abs(response * disturbance) ** 2)), rel=0.05
    )


@pytest.mark.long
def test_a_perfect_model_tracks_almost_without_error(project):
    keys = {"loop": {"speeds_teeth_per_s": [1.0]}, "simulate": {"motors": 4, "travel_teeth": 3}}
    perfect = errors(project(model=SINE | {"variance": 0.0}, **FINE, **keys))
    assert perfect.rms.max() < 0.005 * errors(project(**keys)).rms.min()


@pytest.mark.long
def test_sweep_uses_the_same_motors_and_writes_csv_and_json(cli, tmp_path):
    simulate = {"motors": 6, "travel_teeth": 3, "variance_scales": [1.0, 4.0]}
    config = write_config(tmp_path, model=SINE | {"variance": 1e-4}, simulate=simulate, **FAST)
    ended = cli("simulate", config, "--csv", tmp_path / "s.csv", "--json", tmp_path / "s.json")
    assert all(name in ended.out for name in ("exported", "conventional TSF", "best-tuned TSF", "worst"))
    with (tmp_path / "s.csv").open() as stream:
        rms = np.reshape([float(row["rms_error_rad"]) for row in csv.DictReader(stream)], (2, 7, 6, 2))
    np.testing.assert_allclose(rms[1, 1] / rms[0, 1], 2, rtol=0.1)
    summary = json.loads((tmp_path / "s.json").read_text())["summary"][0]
    assert summary["median_rad"] == pytest.approx(np.median(np.sqrt(np.mean(rms[0, 0] ** 2, axis=1))))


@pytest.mark.long
def test_stalled_runs_are_reported_and_never_averaged_in(cli, tmp_path):
    loop = {"speeds_teeth_per_s": [3.0], "load_nm": 0.85}
    config = write_config(tmp_path, loop=loop, simulate={"motors": 20, "travel_teeth": 3})
    ended = cli("simulate", config, "--json", tmp_path / "s.json")
    results = json.loads((tmp_path / "s.json").read_text())
    failed = [run for run in results["runs"] if run["status"] != "ok"]
    assert 0 < len(failed) < len(results["runs"]) and all(run["rms_error_rad"] is None for run in failed)
    assert results["summary"][0]["stalled"] > 0 and "stalled" in ended.err


def test_unstable_runs_are_reported(project):
    keys = {"loop": {"speeds_teeth_per_s": [15.0], "bandwidth_hz": 600}, "simulate": {"motors": 1}}
    strong = project(model={"amplitude": 4.0}, **keys).model
    batch = errors(project(**keys), strong)
    assert batch.status == [["unstable"] * 2] and batch.summary()["median_rad"] is None


def test_a_loop_that_cannot_be_stable_is_refused(cli, tmp_path):
    config = write_config(tmp_path, loop={"bandwidth_hz": 500}, drive={"delay_samples": 4})
    assert cli("simulate", config).refused("loop.bandwidth_hz")


def test_differing_teeth_give_errors_that_depend_on_the_start(project):
    batch = errors(project(**FAST, simulate={"vary": "teeth", "motors": 8, "travel_teeth": 3}))
    assert len(batch.by_motor) == 8 and batch.by_motor.std() > 0.05 * batch.by_motor.mean()


@pytest.mark.long
def test_simulated_logs_identify_the_motor(cli, tmp_path):
    angle = oracles.grid(32)
    mean = np.linalg.lstsq(oracles.fourier(angle, 3), skewed_gain(angle[:, None] - oracles.grid(3)))[0].T
    loop = {"speeds_teeth_per_s": [0.3], "load_nm": 0.3}
    keys = {"model": {"mean": mean.tolist()}, "loop": loop, "simulate": {"motors": 1, "travel_teeth": 3}}
    load = float(cli("simulate", write_config(tmp_path, **keys), "--logs", tmp_path / "logs").out.split()[-1])
    data = [{"file": str(path), "quantity": "log", "load_nm": load} for path in (tmp_path / "logs").iterdir()]
    assert gain_error(Project(write_config(tmp_path, data=data)).model, skewed_gain) < 0.01


@pytest.mark.parametrize("source", [*MIXED, "mixed"])
@pytest.mark.long
def test_tracking_design_tracks_no_worse_than_the_ripple_design(project, source):
    keys = {
        "model": QUIET_SINE,
        "tolerances": MIXED if source == "mixed" else {source: MIXED[source]},
        "loop": {"speeds_teeth_per_s": [15.0]},
        "simulate": {"motors": 100, "travel_teeth": 10},
    }
    made = [project(design={"objective": objective}, **keys) for objective in ("tracking", "ripple")]
    tracking, ripple = (errors(one).summary()["rms_rad"] for one in made)
    assert tracking < 1.02 * ripple and made[0].figures.mean_gain == pytest.approx(1, abs=2e-3)


@pytest.mark.long
def test_the_loop_feels_coupling_and_the_errors_of_current_sensors(tmp_path):
    motor = CoupledMotor(coils=4)
    data = [motor.write_map(tmp_path / "map.csv"), motor.write(tmp_path / "pairs.csv", *motor.grid(16))]
    tolerances = {"gain": 0.03, "coil_angle_elec_deg": 2, "current_gain": 0.02, "current_zero_a": 0.05}
    fleet = draw_fleet(Project(motor.config(tmp_path, data, tolerances=tolerances)).model, 3, 0)
    rng = np.random.default_rng(0)
    pitches, current_sq = rng.uniform(-2, 2, 200), (rng.uniform(0, 9, (200, 4)) * [1, 0, 0, 1]) ** 2
    section, flowing = fleet.at(2 * np.pi * pitches, 2), fleet.flowing(current_sq, 2)
    wanted, alone = section.total(flowing)[0][:, 0], section.torque(flowing).sum(axis=(1, 2))
    found = Motors(fleet).of(np.full(200, 2))(pitches, current_sq.T)
    assert np.abs(found - wanted).max() < 0.02 * np.abs(alone - wanted).max()
