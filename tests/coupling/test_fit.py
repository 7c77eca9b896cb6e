"""Coupled samples in every form that users have, against a closed form; and those that cannot be right."""

import re
from dataclasses import replace

import numpy as np
import pytest

from srmtool import Project
from srmtool.model.symmetry import find_symmetry
from tests.kit.configs import ROOT
from tests.kit.coupled import TOP_A, CoupledMotor
from tests.kit.real import DATA

THREE, FOUR = CoupledMotor(), CoupledMotor(coils=4)


def scattered(motor, count, seed=0, on=2):
    random = np.random.default_rng(seed)
    first = random.integers(motor.coils, size=(count, 1))
    chosen = (np.arange(motor.coils) - first) % motor.coils < on
    return 2 * np.pi * random.random(count), chosen * TOP_A * random.random((count, motor.coils))


def mutual(function, x, current):
    return function(x, current) - sum(function(x, current * unit) for unit in np.eye(current.shape[1]))


def missed(project, motor):
    """Return the RMS error of the coupling's torque, over that torque."""
    x, current = scattered(motor, 300, seed=9)
    truth = mutual(motor.torque, x, current)
    return np.linalg.norm(project.model.coupling.at(x).torque(current)[0] - truth) / np.linalg.norm(truth)


def with_map(folder, motor, *points, source=None, **options):
    data = [
        motor.write_map(folder / "map.csv"),
        (source or motor).write(folder / "pairs.csv", *points, **options),
    ]
    return motor.config(folder, data)


@pytest.mark.parametrize("lacking", ["torque", "flux"])
def test_torque_alone_or_flux_alone_gives_the_coupling(tmp_path, lacking):
    project = Project(with_map(tmp_path, THREE, *THREE.grid(), **{lacking: False}))
    assert missed(project, THREE) < 0.02 and not project.data_warnings
    assert find_symmetry(project.model).shifted and find_symmetry(project.model).mirror is not None


@pytest.mark.long
def test_a_coupled_file_stands_alone_and_the_odd_pair_is_found(tmp_path):
    points = [np.concatenate(parts) for parts in zip(FOUR.singles(), FOUR.grid(), strict=True)]
    project = Project(FOUR.config(tmp_path, [FOUR.write(tmp_path / "all.csv", *points)]))
    x, current = scattered(FOUR, 200)
    truth = FOUR.torque(x, current)
    assert np.linalg.norm(project.model.torque(x, current**2) - truth) < 0.003 * np.linalg.norm(truth)
    alone = np.stack([FOUR.flux(x, current * unit) @ unit for unit in np.eye(4)], axis=-1)
    assert project.model.coupling.at(x).flux(current)[0] == pytest.approx(
        FOUR.flux(x, current) - alone, abs=1e-3
    )
    assert "0–1, 1–2, 2–3 (alike) and of 3–0" in project.motor_inputs.fit.notes[-1]
    assert not find_symmetry(project.model).shifted and not project.data_warnings


def test_a_measured_map_and_a_computed_field_combine(tmp_path):
    computed = replace(THREE, size=1.07)
    project = Project(with_map(tmp_path, THREE, *THREE.grid(), source=computed, flux=False))
    x, current = THREE.singles()
    assert missed(project, computed) < 0.02 and not project.data_warnings
    assert project.model.torque(x, current**2) == pytest.approx(THREE.torque(x, current), abs=0.02)


@pytest.mark.long
@pytest.mark.parametrize("motor", [FOUR, CoupledMotor(lean=0.8), CoupledMotor(coils=5)], ids=str)
def test_scattered_noisy_torques_give_the_coupling_within_its_doubt(tmp_path, motor):
    def noisy(columns):
        columns["torque [Nm]"] += np.random.default_rng(3).normal(0, 0.01, 900)

    project = Project(with_map(tmp_path, motor, *scattered(motor, 900), flux=False, change=noisy))
    x, current = scattered(motor, 300, seed=9)
    doubt = np.linalg.norm(project.model.coupling.at(x).doubt(current)[0])
    error = missed(project, motor)
    assert error < 0.08 and 1 / 3 < doubt / np.linalg.norm(mutual(motor.torque, x, current)) / error < 4


@pytest.mark.long
def test_the_pairs_of_the_shipped_field_are_alike():
    project = Project(ROOT / "configs" / "drawn_12_8.toml")
    assert find_symmetry(project.model).shifted and find_symmetry(project.model).mirror is not None


def test_pairs_without_samples_stay_doubt(tmp_path):
    project = Project(with_map(tmp_path, THREE, *THREE.grid(pairs=[0]), flux=False))
    seen, unseen = project.model.coupling.at(np.ones(2)).doubt(np.array([[4.0, 4, 0], [0, 4, 4]]))[0]
    assert unseen > 10 * seen and "no sample has coils 1–2, 2–0" in project.motor_inputs.fit.notes[-1]


def test_a_stored_model_gives_the_same_coupling(tmp_path):
    config = with_map(tmp_path, THREE, *THREE.grid(12), flux=False)
    (fitted := Project(config)).save_model(tmp_path / "model.toml")
    stored = Project(config, tmp_path / "model.toml").model.coupling
    assert stored.known and np.array_equal(stored.coenergy, fitted.model.coupling.coenergy)


def test_a_wrong_order_of_coils_is_named_and_the_remedy_mends_it(tmp_path, fit):
    def swapped(columns):
        columns["current_1 [A]"], columns["current_2 [A]"] = (
            columns["current_2 [A]"],
            columns["current_1 [A]"],
        )

    config = with_map(tmp_path, THREE, *THREE.grid(12), flux=False, change=swapped)
    assert fit(config).refused("pairs.csv", "another order", "coils 0, 2, 1", "current = [2, 4, 3]")
    mended = {"file": "pairs.csv", "quantity": "coupled", "columns": {"current": [2, 4, 3]}}
    assert (
        missed(Project(THREE.config(tmp_path, [{"file": "map.csv", "quantity": "flux"}, mended])), THREE)
        < 0.03
    )


@pytest.mark.parametrize(("zero", "status"), [(0.5, 0), (-7, 2), (15, 2)])
def test_another_angle_zero_is_named_with_its_value(tmp_path, fit, zero, status):
    def turned(columns):
        columns["angle [deg]"] += zero

    ended = fit(with_map(tmp_path, THREE, *THREE.grid(12), flux=False, change=turned))
    found = float(re.search(r"aligned_at = (\S+)", ended.err)[1])
    assert ended.status == status and found == pytest.approx(zero, abs=0.05)
    assert ("another order" in ended.err) == (zero == 15)
    mended = {"file": "pairs.csv", "quantity": "coupled", "aligned_at": found}
    project = Project(THREE.config(tmp_path, [{"file": "map.csv", "quantity": "flux"}, mended]))
    assert missed(project, THREE) < 0.03 and not project.data_warnings


def test_samples_that_contradict_the_single_coils_are_named(tmp_path, fit):
    config = with_map(tmp_path, THREE, *THREE.grid(12), source=replace(THREE, size=0.5), flux=False)
    assert fit(config).refused("contradict the single-coil data", "0.5", "value_scale")
    mended = {"file": "pairs.csv", "quantity": "coupled", "value_scale": 2}
    assert (
        missed(Project(THREE.config(tmp_path, [{"file": "map.csv", "quantity": "flux"}, mended])), THREE)
        < 0.03
    )
    config = with_map(tmp_path, THREE, *THREE.grid(12), source=replace(THREE, size=1.2), flux=False)
    assert "disagree with the single-coil data: their torque is 1.2" in fit(config).err


@pytest.mark.parametrize("torque", [True, False])
def test_flux_that_is_not_reciprocal_is_named(tmp_path, fit, torque):
    x, current = THREE.grid(12)

    def one_sided(columns):
        columns["flux_1 [Wb]"] = 2 * THREE.flux(x, current * [0, 1, 0])[:, 1] - columns["flux_1 [Wb]"]

    config = with_map(tmp_path, THREE, x, current, torque=torque, change=one_sided)
    ended = fit(config)
    assert "coils 0 and 1 is not reciprocal" in ended.err and ended.status == (0 if torque else 2)
    assert not torque or missed(Project(config), THREE) < 0.03


def test_coarse_pairs_alone_ask_for_a_finer_map(tmp_path, fit):
    config = THREE.config(tmp_path, [THREE.write(tmp_path / "a.csv", *THREE.grid(24), flux=False)])
    assert "24 angles a pitch" in fit(config).err


def test_scattered_samples_alone_ask_for_single_coils(tmp_path, fit):
    config = THREE.config(tmp_path, [THREE.write(tmp_path / "a.csv", *scattered(THREE, 99))])
    assert fit(config).refused("a.csv", "one coil on alone")


@pytest.mark.long
@pytest.mark.skipif(not (DATA / "field").is_dir(), reason="the field solutions are not in SRMTOOL_DATA")
@pytest.mark.parametrize(("name", "teeth", "coils"), [("8_6", 6, 4), ("18_12", 12, 3)])
def test_pair_files_predict_other_field_solutions(tmp_path, name, teeth, coils):
    files = [DATA / "field" / name / "single.csv", *(DATA / "field" / name).glob("pair_*.csv")]
    data = [{"file": str(file), "quantity": "coupled"} for file in files]
    project = Project(CoupledMotor(coils, teeth).config(tmp_path, data))
    rows = np.loadtxt(DATA / "field" / name / "mixed.csv", delimiter=",", skiprows=1)
    rows = rows[np.count_nonzero(rows[:, 1 : 1 + coils], axis=1) == 2]
    found = project.model.torque(np.radians(rows[:, 0]) * teeth, rows[:, 1 : 1 + coils] ** 2)
    assert np.linalg.norm(found - rows[:, 1 + coils]) < 0.003 * np.linalg.norm(found)
    assert not project.data_warnings
