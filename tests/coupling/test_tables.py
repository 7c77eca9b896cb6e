"""Tables on a motor whose coils couple: with data, with a few points, and with none."""

import json
import tomllib

import numpy as np
import pytest

from srmtool import Project
from tests.kit.configs import QUIET_SINE, write_config
from tests.kit.coupled import TOP_A, CoupledMotor
from tests.kit.host import Compiled, need

THREE = CoupledMotor()


@pytest.mark.long
@pytest.mark.parametrize("motor", [THREE, CoupledMotor(coils=4)], ids=str)
def test_the_compiled_table_is_true_on_the_coupled_motor(tmp_path, motor):
    need("cc")
    data = [
        motor.write_map(tmp_path / "map.csv"),
        motor.write(tmp_path / "pairs.csv", *motor.grid(16), flux=False),
    ]
    project = Project(motor.config(tmp_path, data, export={"max_bytes": 1024 * (motor.coils - 2) ** 2}))
    project.export(tmp_path)
    compiled = Compiled(tmp_path, coils=motor.coils)
    true = motor.worst_error(lambda x, demand: compiled("commutate", np.rint(x * 32768 / np.pi), demand))
    assert true < 0.005 and project.figures.worst_ripple == pytest.approx(true, abs=0.002)
    independent = Project(motor.config(tmp_path, data[:1]))
    assert motor.worst_error(independent.table.current_sq) > 0.02 and project.figures.coupling_doubt < 0.003
    assert project.figures.roughness < 1.5


def test_designing_for_the_doubt_lessens_the_true_error(tmp_path):
    data = [THREE.write_map(tmp_path / "map.csv")]
    plain, wary = (Project(THREE.config(tmp_path, data, tolerances={"coupling": size})) for size in (0, 1))
    errors = [THREE.worst_error(one.table.current_sq) for one in (plain, wary)]
    assert errors[1] < 0.75 * errors[0] and 1 / 3 < plain.figures.coupling_doubt / errors[0] < 3
    assert "coupling" in wary.figures.shares and "coupling" not in plain.figures.shares


@pytest.mark.parametrize("basis", ["matern", "table"])
def test_a_typed_model_can_be_designed_for_coupling(project, basis):
    plain, wary = (
        project(model=QUIET_SINE, design={"basis": basis}, tolerances={"coupling": size}).figures
        for size in (0, 2)
    )
    assert wary.coupling_doubt < 0.75 * plain.coupling_doubt and wary.mean_gain == pytest.approx(1, abs=0.01)


def test_every_output_states_the_doubt(tmp_path, cli):
    config = write_config(tmp_path)
    doubt = Project(config).figures.coupling_doubt
    ended = cli("export", config, "-o", tmp_path)
    assert f"doubt {100 * doubt:.1f} %" in ended.out and "srmtool points" in ended.out and not ended.err
    assert f"{100 * doubt:.1f} %" in (tmp_path / "demo.h").read_text(encoding="utf-8")
    cli("design", config, "-o", tmp_path / "design.toml")
    stored = tomllib.loads((tmp_path / "design.toml").read_text(encoding="utf-8"))
    assert stored["figures"]["coupling_doubt"] == pytest.approx(doubt, rel=0.05)
    cli("verify", config, tmp_path, "--json", tmp_path / "verdict.json")
    assert "coupling_doubt" in json.dumps(json.loads((tmp_path / "verdict.json").read_text(encoding="utf-8")))


@pytest.mark.long
@pytest.mark.parametrize("coils", [3, 4, 5])
def test_two_rounds_of_points_make_the_table_true(tmp_path, cli, coils):
    motor, asked = CoupledMotor(coils), []
    data = [motor.write_map(tmp_path / "map.csv")]
    for round_ in range(3):
        config = motor.config(tmp_path, data, tolerances={"coupling": 1})
        ended = cli("points", config, "-o", tmp_path / "points.csv")
        if "nothing is missing" in ended.out:
            break
        asked.append(rows := np.loadtxt(tmp_path / "points.csv", delimiter=",", skiprows=1))
        x = np.radians(rows[:, 0]) * motor.teeth
        data.append(motor.write(tmp_path / f"round{round_}.csv", x, rows[:, 1:], flux=False))
    assert 0 < len(asked) <= 2 and sum(map(len, asked)) <= 2000
    assert (tmp_path / "points.csv").read_text(encoding="utf-8").count("\n") == 1
    assert motor.worst_error(Project(config).table.current_sq) < 0.007


def test_points_keep_their_step_and_the_current_limit(tmp_path, cli):
    config = THREE.config(tmp_path, [THREE.write_map(tmp_path / "map.csv")])
    assert cli("points", config, "-o", tmp_path / "points.csv", "--step-elec-deg", 7.5).status == 0
    assert (tmp_path / "points.csv").read_text(encoding="utf-8").startswith("angle [deg],current_0 [A],")
    rows = np.loadtxt(tmp_path / "points.csv", delimiter=",", skiprows=1)
    steps = rows[:, 0] * THREE.teeth / 7.5
    assert (
        steps == pytest.approx(np.rint(steps), abs=1e-6)
        and 0 <= rows[:, 1:].min() < rows[:, 1:].max() <= TOP_A
    )
    assert cli("points", config, "-o", tmp_path / "p.csv", "--step-elec-deg", 0).refused("--step-elec-deg")
