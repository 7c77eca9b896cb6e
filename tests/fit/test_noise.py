"""Noise is not saturation, and fine structure is not noise."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from srmtool import Project
from srmtool.fit.checks.saturation import student_quantile
from tests.kit import oracles
from tests.kit.configs import write_config
from tests.kit.marks import long
from tests.kit.noisy import fitted_as_saturating, noisy_samples
from tests.kit.samples import as_text, long_rows
from tests.kit.truth import draw, write_draw

FINE_RIPPLE = Path(__file__).parent / "cases" / "fine-ripple-unstated"


@pytest.mark.parametrize("draws", [25, *long(400)])
def test_at_most_1_in_200_noisy_linear_files_saturates(draws):
    assert sum(bool(fitted_as_saturating(noisy_samples(seed))) for seed in range(draws)) <= draws // 200


@pytest.mark.parametrize(("fall", "noise"), [(0.04, 0.001), (0.2, 0.005)])
def test_true_saturation_is_still_found(fall, noise):
    assert all(fitted_as_saturating(noisy_samples(seed, fall, noise)) for seed in range(5))


@pytest.mark.parametrize("seed", [21, 223, 659, 807])
def test_a_steep_fall_is_found_from_few_angles(tmp_path, seed):
    assert Project(write_draw(draw(seed), tmp_path)).model.saturates


@pytest.mark.parametrize("chance", [1e-3, 1e-5])
def test_the_quantile_is_students(chance):
    freedom = np.array([5.0, 11, 28, 300])
    np.testing.assert_allclose(student_quantile(chance, freedom), stats.t.isf(chance, freedom), rtol=0.08)


def rippled(folder, quantity, harmonic, share, noise=0.0, span=60, **tables):
    """Return a linear 8/6 whose g has a share of a high harmonic, and its table's RMS error on that motor."""

    def gain(angle):
        return -0.06 * (np.sin(angle) + share * np.sin(harmonic * angle))

    degrees, currents = np.arange(0, min(span + 0.1, 59.9), 0.2), np.array([1.0, 2, 4])
    angle = np.radians(6 * degrees)[:, None]
    inductance = 0.03 + 0.02 * (np.cos(angle) + share / harmonic * np.cos(harmonic * angle))
    values = gain(angle) * currents**2 if quantity == "torque" else inductance * currents
    values += noise * np.ptp(values, axis=0) * np.random.default_rng(0).standard_normal(values.shape)
    (folder / "d.csv").write_text(as_text(long_rows(degrees, currents, values), f"angle,current,{quantity}"))
    motor, data = {"teeth": 6, "coils": 4, "max_torque_nm": 0.5}, [{"file": "d.csv", "quantity": quantity}]
    project, grid = Project(write_config(folder, motor=motor, data=data, **tables)), oracles.grid(1999)
    torque = np.sum(gain(grid[:, None] - oracles.grid(4)) * project.table.current_sq(grid, 0.5), axis=1)
    return project, np.sqrt(np.mean((torque / 0.5 - 1) ** 2))


@pytest.mark.parametrize(
    ("quantity", "harmonic", "more"),
    [
        ("flux", 50, {"span": 30}),
        ("flux", 43, {"noise": 1e-4}),
        ("torque", 90, {"noise": 0.003}),
        ("torque", 61, {"fit": {"basis": "rbf", "centres": 24, "width_elec_deg": 20}}),
    ],
)
def test_a_harmonic_beyond_the_fit_is_stated_and_named(tmp_path, quantity, harmonic, more):
    project, error = rippled(tmp_path, quantity, harmonic, 0.1, **more)
    (warning,) = project.data_warnings
    assert f"up to harmonic {harmonic}," in warning
    assert error > 0.025 and 0.7 < project.figures.ripple / error < 2


@pytest.mark.long
def test_the_keys_that_the_warning_offers_keep_the_harmonic(tmp_path):
    (warning,) = rippled(tmp_path, "flux", 43, 0.06)[0].data_warnings
    assert 'fit.harmonics = 43, design.basis = "table" and export.points = 344' in warning
    keys = {"fit": {"harmonics": 43}, "design": {"basis": "table"}, "export": {"points": 344}}
    project, error = rippled(tmp_path, "flux", 43, 0.06, **keys)
    assert not project.data_warnings and error < 0.005


@pytest.mark.parametrize("span", [30, 60])
def test_noise_alone_is_no_structure(tmp_path, span):
    project, _ = rippled(tmp_path, "flux", 50, 0.0, noise=0.001, span=span)
    assert not project.data_warnings and "fine structure" not in [one.name for one in project.model.fitted]


def test_fine_ripple_in_saturating_flux_is_doubt_in_a_handed_model_too(tmp_path):
    config = shutil.copytree(FINE_RIPPLE, tmp_path / "case") / "m.toml"
    Project(config).save_model(tmp_path / "model.toml")
    handed = Project(config, tmp_path / "model.toml")
    assert "fine structure" in handed.data_warnings[0]
    assert 0.039 < handed.figures.worst_ripple < 0.05  # the compiled C is 3.9 % to 4.6 % off on this map


def test_motors_on_interleaved_grids_are_no_structure(data_config):
    sweeps = [long_rows(np.arange(start, 60, 1.0)) * [1, 1, 1 + start / 2] for start in (0, 0.25, 0.5, 0.75)]
    rows = np.vstack([np.c_[sweep, np.full(len(sweep), motor)] for motor, sweep in enumerate(sweeps)])
    assert (
        Project(data_config(as_text(rows, "angle,current,torque,motor"))).motor_inputs.stored.fit.fine is None
    )
