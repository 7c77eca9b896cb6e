"""Fits against motors whose g and spread are known."""

import tomllib

import numpy as np
import pytest

from srmtool import Project
from tests.data.files import true_flux
from tests.kit import oracles
from tests.kit.configs import write_config
from tests.kit.marks import long
from tests.kit.samples import (
    ANGLE,
    CURRENTS,
    DEGREES,
    EIGHT_SIX,
    LOG_TITLES,
    MOTOR,
    as_text,
    gain_error,
    log_rows,
    long_rows,
    skewed_gain,
    torque_map,
    true_gain,
)

ELECTRICAL = np.radians(DEGREES)[:, None] * 6
FLUX = MOTOR.flux(ELECTRICAL, CURRENTS)
LOG_MOTOR = {"motor": {"teeth": 6, "coils": 3}}


def deviation(model, *sources):
    """Return the standard deviation of coil 0's g at each angle."""
    section = model.at(ANGLE)
    return np.linalg.norm(section.gains[:, 0, 0][:, np.isin(section.names, sources)], axis=-1)


def offsets(motors):
    """Return each motor's seven Fourier parameters. They spread by 0.004, so that σ of g is 0.008."""
    return np.random.default_rng(1).normal(0, 0.004, (motors, 7))


def fleet(motors, samples, noise=0.01):
    rng, rows = np.random.default_rng(0), []
    for number, offset in enumerate(offsets(motors)):
        degrees = rng.uniform(0, 60, samples)
        angle = np.radians(degrees) * 6
        gain = true_gain(angle) + oracles.fourier(angle, 3) @ offset
        rows.append(np.c_[degrees, np.ones(samples), rng.normal(gain, noise), np.full(samples, number)])
    return np.vstack(rows)


@pytest.mark.parametrize(
    ("rows", "titles", "quantity"),
    [
        (long_rows(values=FLUX * 1e3), "angle,current,flux [mWb]", "flux"),
        (long_rows(values=FLUX)[:48], "angle,current,flux", "flux"),
        (long_rows(values=FLUX / CURRENTS), "angle,current,L [H]", "inductance"),
        (np.c_[DEGREES, FLUX[:, 0] * 1e4], "angle,inductance [mH]", "inductance"),
    ],
)
def test_flux_and_inductance_give_the_torque(data_config, rows, titles, quantity):
    assert gain_error(Project(data_config(as_text(rows, titles), quantity=quantity)).model) < 3e-3


@pytest.mark.parametrize("quantity", ["torque", "flux"])
def test_saturating_model_is_right_between_the_currents(data_config, quantity):
    currents = np.array([0.3, 1, 2, 3, 4, 5, 6, 8, 10])
    rows = long_rows(DEGREES, currents, getattr(MOTOR, quantity)(ELECTRICAL, currents))
    model = Project(data_config(as_text(rows), quantity=quantity)).model
    for current in (0.6, 2.5, 7.0, 9.5):
        assert gain_error(model, lambda x, i=current: MOTOR.torque(x, i) / i**2, current) < 0.01


def test_radial_basis(data_config):
    config = data_config(as_text(long_rows()), tables={"fit": {"basis": "rbf", "centres": 20}})
    assert gain_error(Project(config).model) < 1e-3


def test_harmonics_are_chosen_from_the_data_unless_given(data_config):
    degrees, rng = np.linspace(0, 60, 500), np.random.default_rng(0)
    values = (
        torque_map(degrees, [1])
        + 0.01 * np.sin(np.radians(degrees)[:, None] * 42)
        + rng.normal(0, 0.003, (500, 1))
    )
    text = as_text(long_rows(degrees, [1], values))
    assert 7 <= Project(data_config(text)).model.basis.harmonics <= 9
    assert Project(data_config(text, tables={"fit": {"harmonics": 4}})).model.basis.harmonics == 4


def test_covariance_of_one_motor_is_that_of_least_squares(data_config):
    rows = fleet(1, 400)
    model = Project(data_config(as_text(rows[:, :3]), tables={"fit": {"harmonics": 3}})).model
    design = oracles.fourier(np.radians(rows[:, 0]) * 6, 3)
    covariance = np.linalg.lstsq(design, rows[:, 2])[1] / (400 - 7) * np.linalg.inv(design.T @ design)
    basis = oracles.fourier(ANGLE, 3)
    np.testing.assert_allclose(
        deviation(model, "estimate") ** 2, np.diag(basis @ covariance @ basis.T), rtol=1e-4
    )


@pytest.mark.parametrize("samples", [100, *long(10_000)])
def test_spread_of_40_motors_does_not_shrink_with_the_samples(data_config, samples):
    rows = fleet(40, samples, noise=0.003)
    found = deviation(
        Project(data_config(as_text(rows, "angle,current,torque,motor"))).model, "spread", "estimate"
    )
    assert np.sqrt(np.mean(found**2)) == pytest.approx(0.008, rel=0.25)
    # At one angle, 40 motors are themselves 11 % off the population's σ, so the truth there is their own.
    np.testing.assert_allclose(
        found, np.std(offsets(40) @ oracles.fourier(ANGLE, 3).T, axis=0, ddof=1), rtol=0.1
    )


def test_fewer_motors_than_parameters_in_a_file_each(tmp_path, fit):
    for number, rows in enumerate(np.split(fleet(3, 200, noise=1e-3), 3)):
        (tmp_path / f"{number}.csv").write_text(as_text(rows[:, :3]))
    config = write_config(tmp_path, motor=EIGHT_SIX, data=[{"file": f"{number}.csv"} for number in range(3)])
    out, made = fit(config).out, Project(config)
    assert "between 3 teeth or motors" in out and "in the estimate itself" in out
    own = np.std(offsets(3) @ oracles.fourier(ANGLE, 3).T, axis=0, ddof=1)
    np.testing.assert_allclose(deviation(made.model, "spread"), own, atol=4e-4)
    assert made.figures.ripple >= made.figures.floor > 0.01


def test_teeth_of_one_motor_give_the_spread(data_config):
    rows = fleet(6, 300, noise=1e-3)
    rows[:, 0] += 60 * rows[:, 3]
    assert 0.005 < np.mean(deviation(Project(data_config(as_text(rows[:, :3]))).model, "spread")) < 0.012


def test_files_of_different_currents_are_one_motor(tmp_path):
    for name, currents in (("low", [0.1, 0.2]), ("high", [0.5, 0.6])):
        (tmp_path / name).write_text(as_text(long_rows(currents=currents)))
    made = Project(write_config(tmp_path, motor=EIGHT_SIX, data=[{"file": "low"}, {"file": "high"}]))
    assert made.model.current_range == (0.1, 0.6) and not deviation(made.model, "spread").any()


@pytest.mark.parametrize(("factor", "warned"), [(1.0, False), (1.04, False), (1.13, True), (2.0, True)])
def test_torque_and_flux_are_cross_checked(tmp_path, fit, factor, warned):
    (tmp_path / "t").write_text(as_text(long_rows()))
    (tmp_path / "f").write_text(as_text(long_rows(values=factor * FLUX)))
    ended = fit(
        write_config(tmp_path, motor=EIGHT_SIX, data=[{"file": "t"}, {"file": "f", "quantity": "flux"}])
    )
    assert f"is {factor:.2f} times" in ended.out and ("disagree" in ended.err) == warned


def test_data_keep_their_zero_unless_aligned_at_is_given(data_config, fit):
    text = as_text(long_rows(values=torque_map(DEGREES - 10)))
    assert "aligned at 60.0° electrical (10° mechanical)" in fit(data_config(text)).out
    assert gain_error(Project(data_config(text, aligned_at=10)).model) < 1e-5


@pytest.mark.parametrize(
    ("rows", "keys", "words"),
    [
        (np.delete(long_rows(), np.s_[15:30], axis=0), {}, "gap in the angles"),
        (long_rows() + np.outer(np.arange(90) == 40, [0, 0, 0.01]), {}, "line 41"),
        (long_rows(values=torque_map(2 * DEGREES)), {}, "changes sign 4 times"),
        (long_rows() * [1, 1, -1], {"aligned_at": 0}, "reversed sensor"),
    ],
)
def test_implausible_data_are_warned_of(data_config, fit, rows, keys, words):
    ended = fit(data_config(as_text(rows), **keys))
    assert ended.status == 0 and words in ended.err


def test_clean_data_give_no_warning(data_config, fit):
    assert fit(data_config(as_text(long_rows()), aligned_at=0)).err == ""


def test_model_table_can_be_pasted_into_a_config(data_config, fit, tmp_path):
    config = data_config(as_text(fleet(5, 100), "angle,current,torque,motor"))
    ripple = Project(config).figures.ripple
    assert fit(config).status == 0
    stored = tomllib.loads((tmp_path / "model.toml").read_text())
    assert stored["format"] == 3 and set(stored["model"]) == {"basis", "harmonics", "mean", "covariance"}
    pasted = Project(write_config(tmp_path, motor=EIGHT_SIX, model=stored["model"]))
    assert pasted.figures.ripple == pytest.approx(ripple, rel=1e-6)


def test_covariance_may_be_a_file(project, tmp_path):
    np.savetxt(tmp_path / "sigma.txt", 5e-3 * np.eye(33))
    made = project(model={"amplitude": 1.0, "covariance": "sigma.txt"})
    assert made.design.cost == pytest.approx(8.137908, rel=1e-6) and tmp_path / "sigma.txt" in made.inputs


def test_logs_identify_g_up_to_scale(data_config, fit):
    config = data_config(as_text(log_rows(12_000, load=0.4), LOG_TITLES), tables=LOG_MOTOR, quantity="log")
    assert "unknown" in fit(config).out
    assert gain_error(Project(config).model, lambda angle: skewed_gain(angle) / 0.4) < 0.02


def test_logs_with_their_load_give_the_scale(data_config, fit):
    text = as_text(log_rows(3000, load=0.4), LOG_TITLES)
    config = data_config(text, tables=LOG_MOTOR, quantity="log", load_nm=0.4)
    assert "unknown" not in fit(config).out and gain_error(Project(config).model, skewed_gain) < 0.02


@pytest.mark.parametrize(
    ("runs", "words"), [({"directions": (1,)}, "same direction"), ({"shifts": (0,)}, "no run has shifted")]
)
def test_logs_that_cannot_identify_the_model_are_refused(data_config, fit, runs, words):
    config = data_config(as_text(log_rows(6000, **runs), LOG_TITLES), tables=LOG_MOTOR, quantity="log")
    assert fit(config).refused("cannot identify", words, "--shift-elec-deg")


def test_currents_are_kept_where_each_has_few_angles(data_config):
    degrees, currents = np.arange(0, 31, 10), np.arange(1, 13) / 2
    rows = long_rows(degrees, currents, true_flux(np.radians(degrees)[:, None] * 6, currents))
    model = Project(data_config(as_text(rows, "angle,current,flux"), quantity="flux")).model
    assert model.currents.knots[0] <= 0.5 and model.currents.size >= 12
