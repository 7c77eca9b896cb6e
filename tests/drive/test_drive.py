"""`srmtool drive`, the example's current loop, and the report's part on the bus."""

import csv
import json
import re

import numpy as np
import pytest

from srmtool import Project
from srmtool.circuit.outcome import simulate
from srmtool.drive.study import DriveStudy
from tests.kit import drives, oracles
from tests.kit.configs import SMALL_SINE, on_bus, write_config
from tests.kit.host import Compiled, need

MOTOR = drives.synthetic()
PI = {"current_control": "pi", "sample_rate_hz": 20_000, "delay_samples": 1}
SIZE = {"design": {"torque_levels": 6}, "export": {"points": 48, "flux": True}}


@pytest.mark.long
def test_points_are_those_of_the_compiled_tables_on_the_true_motor(cli, tmp_path):
    need("cc")
    tables = drives.tables_for(MOTOR, tmp_path, 2.0, 3000, **SIZE, tolerances={"gain": 0.03})
    config = write_config(tmp_path, **tables)
    points = ("--speed-rpm", 100, "--speed-rpm", -3000, "--torque-nm", 1.5, "--torque-nm", -1)
    ended = cli("drive", config, *points, "--json", tmp_path / "d.json", "--csv", tmp_path / "d.csv")
    results = json.loads((tmp_path / "d.json").read_text())
    by_name = {
        name: [one for one in results["points"] if one["commutation"] == name]
        for name in results["holds_to_rpm"]
    }
    assert ended.status == 0 and list(by_name) == ["exported", "static", "tsf", "angles"]
    static = tables | {"drive": {}, "export": {"points": 48}}
    for name, own in (("exported", config), ("static", write_config(tmp_path, "static.toml", **static))):
        Project(own).export(tmp_path / name)
        found = {key: np.array([one[key] for one in by_name[name]]) for key in by_name[name][0]}
        currents = Compiled(tmp_path / name)(
            "currents", np.rint(np.arange(720) * 65536 / 720), found["torque_nm"]
        )
        error, peak, loss = MOTOR.judge(currents, found["speed_rpm"], found["torque_nm"])
        assert found["error"] == pytest.approx(error, rel=0.03, abs=5e-4)
        assert (found["peak_current_a"], found["loss_a2"]) == (
            pytest.approx(peak, rel=0.01),
            pytest.approx(loss, rel=0.01),
        )
        assert np.all(found["mean_torque_nm"] * found["torque_nm"] > 0)
    assert results["holds_to_rpm"]["exported"] == 3000 and results["holds_to_rpm"]["static"] == 100
    assert all(0.012 < one["sampled_error"] < 0.05 for one in by_name["exported"])
    assert by_name["tsf"][0]["error"] < 0.005 < by_name["angles"][0]["error"]
    assert by_name["exported"][2]["error"] < by_name["tsf"][2]["error"] < by_name["static"][2]["error"]
    with (tmp_path / "d.csv").open() as stream:
        assert [float(row["error"]) for row in csv.DictReader(stream)] == [
            one["error"] for one in results["points"]
        ]


@pytest.mark.long
def test_every_current_loop_runs_and_they_rank_as_they_should(tmp_path):
    tables = drives.tables_for(MOTOR, tmp_path, 2.0, 3000, **SIZE)
    Project(write_config(tmp_path, **tables)).save_design(tmp_path / "design.toml")

    def error(rpm=3000.0, **keys):
        made = Project(
            write_config(tmp_path, **tables | {"drive": tables["drive"] | keys}),
            design=tmp_path / "design.toml",
        )
        study, speed, demand = DriveStudy(made.planner, made.table, None), np.array([rpm]), np.array([1.5])
        return simulate(
            made.planner.windings, study.loop, study.entrants["exported"](speed, demand), speed
        ).error(demand)

    hysteresis = {"current_control": "hysteresis", "sample_rate_hz": 20_000}
    # Near top speed the bridge hardly chops, so the two kinds differ only below it.
    assert error(1e3, current_control="ideal") < error(1e3, **PI) < error(1e3, **PI, chopping="hard") < 0.08
    weak = {"feed_forward": False, "integral_gain_v_per_a_s": 0}
    assert 0.1 < error(**PI, **weak, proportional_gain_v_per_a=50) < error(**PI, **weak)
    assert error(**hysteresis) < error(**hysteresis, hysteresis_band_a=0.5) < 0.15
    assert (
        error(**hysteresis)
        < error(**hysteresis, chopping="soft")
        < error(**hysteresis, hysteresis_sampled=True)
    )


def test_a_bus_without_a_top_speed_gets_a_grid_in_four_quadrants(project):
    tables = on_bus(SMALL_SINE, 1) | {"drive": {"bus_voltage_v": 48, "sampled_motors": 0}}
    results = project(**tables).drive(torques_nm=[1, -1])
    speeds = sorted({point.speed_rpm for point in results.points})
    assert speeds == [-speed for speed in reversed(speeds)] and len(speeds) == 12
    assert results.of("exported")[0].error == results.of("static")[0].error > 0.05
    assert 0 < results.holds_to_rpm["exported"] < speeds[-1] and results.points[0].sampled_error is None


@pytest.mark.parametrize(
    ("drive", "arguments", "words"),
    [
        (None, [], "drive.bus_voltage_v"),
        ({}, ["--torque-nm", 0], "--torque-nm"),
        ({}, ["--speed-rpm", "nan"], "--speed-rpm"),
        (PI, ["--speed-rpm", 0.01], "steps"),
        (
            PI | {"sampled_motors": 200},
            [f"--speed-rpm={2 + n / 10}" for n in range(9)],
            "drive.sampled_motors",
        ),
    ],
)
def test_what_cannot_be_simulated_gives_one_error(cli, tmp_path, drive, arguments, words):
    tables = SMALL_SINE if drive is None else on_bus(SMALL_SINE, 300, drive=drive, export={"points": 12})
    assert cli("drive", write_config(tmp_path, **tables), *arguments).refused(words)


def test_each_error_of_the_drive_counts_on_sampled_drives_and_not_on_the_nominal_one(project):
    """Without saturation a sensor's gain counts twice in the torque, and a step of angle as its RMS does."""
    tables = on_bus(SMALL_SINE | {"model": {"amplitude": 0.05}}, 300, export={"points": 48})
    table, axis = (made := project(**tables)).table, made.model.axes[0]

    def errors(speed=10.0, drive=None, **tolerances):
        keys = tables["drive"] | {"sampled_motors": 200} | (drive or {})
        study = DriveStudy(project(**tables | {"drive": keys, "tolerances": tolerances}).planner, table, None)
        study.entrants.pop("tsf"), study.entrants.pop("angles")
        (point,) = study.run([speed], [1.0]).points
        return point.error, point.sampled_error

    nominal, nothing = errors()
    angle = oracles.grid(720)
    torque = 0.05 * -np.sin(angle[:, None] - oracles.grid(3) - axis) * table.current_sq(angle, 1.0)
    spread = np.sqrt(np.mean(np.sum(torque**2, axis=1)))
    assert nothing is None
    assert errors(current_gain=0.03) == (nominal, pytest.approx(2 * 0.03 * spread, rel=0.12))
    per_ampere = 2 * torque / np.maximum(table.currents_at(angle, 1.0, 0), 1e-9)
    assert errors(current_zero_a=0.1)[1] == pytest.approx(
        0.1 * np.sqrt(np.mean(np.sum(per_ampere**2, 1))), rel=0.12
    )
    assert (
        errors(bus=0.2)[1] == pytest.approx(nominal, rel=0.01)
        and errors(420, bus=0.2)[1] > 1.5 * errors(420)[0]
    )
    fine, coarse = (
        errors(drive={"encoder_counts": counts, "sampled_motors": 1})[1] for counts in (40_000, 128)
    )
    assert fine == pytest.approx(nominal, rel=0.05) and coarse > 5 * nominal


def test_drive_states_steps_loss_and_coupling_after_the_keys_that_it_always_had(cli, tmp_path):
    tables = on_bus(SMALL_SINE, 600, drive=PI | {"sampled_motors": 0}, export={"points": 24, "flux": True})
    places = ("--speed-rpm", 60, "--speed-rpm", 600, "--torque-nm", 1)
    ended = cli("drive", write_config(tmp_path, **tables), *places, "--json", tmp_path / "d.json")
    results = json.loads((tmp_path / "d.json").read_text())
    assert list(results)[:6] == [
        "format",
        "points",
        "current_loop",
        "sampled_motors",
        "holds_within",
        "holds_to_rpm",
    ]
    assert f"may add {100 * results['coupling_doubt']:.1f} %" in ended.out
    assert {(step["from_nm"], step["to_nm"]) for step in results["steps"]} == {(0, 1), (-1, 1), (1, -1)}
    assert results["step_peak_current_a"] >= max(step["peak_current_a"] for step in results["steps"]) > 4
    assert "reversal" in ended.out and "copper loss: up to" in ended.out


def test_the_stated_loss_at_speed_is_that_of_the_currents(speed_export):
    made = speed_export("one row")[0]
    plane, angle = made.plane, oracles.grid(720)
    most = plane.loss.argmax()
    current = made.table.currents_at(angle, plane.torque[most], plane.speed_rpm[most])
    assert plane.summary()["drive_loss_a2"] == pytest.approx(np.mean(np.sum(current**2, axis=1)), rel=0.01)


def test_at_standstill_every_loop_meets_its_set_points(project):
    made = project(**on_bus(SMALL_SINE, 300, drive=PI | {"sampled_motors": 0}))
    assert made.drive([0], [1]).of("exported")[0].error == pytest.approx(
        np.sqrt(np.mean(made.figures.error[0, :, 0] ** 2)), rel=0.1
    )


@pytest.mark.long
def test_report_and_compare_know_the_bus(cli, tmp_path):
    tables = on_bus(
        SMALL_SINE, 1800, design={"speed_levels": 2}, export={"points": 18}, drive={"sampled_motors": 1}
    )
    config = write_config(tmp_path, **tables)
    assert cli("report", config, "-o", tmp_path / "r.html").status == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert all(
        words in page for words in ("drive error (% RMS)", "set point", "coil 0 (V)", "torque limit (N·m)")
    )
    assert cli("compare", config, "--loss-curve", "--json", tmp_path / "c.json").status == 0
    results = json.loads((tmp_path / "c.json").read_text())
    robust, *rivals = (one["figures"]["drive_error"] for one in results["entrants"])
    assert robust < min(rivals) and re.search(rf"{100 * robust:.1f} % at worst", page)
    assert results["loss_curve"][0]["loss_a2"] < results["loss_curve"][-1]["loss_a2"]
