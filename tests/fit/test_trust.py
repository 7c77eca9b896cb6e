"""Data that cannot show the whole motor: the table is right, or says how wrong it may be, and why."""

import logging
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from srmtool import Project
from tests.kit import real
from tests.kit.configs import LEVELS, ROOT, write_config
from tests.kit.host import Compiled, need
from tests.kit.marks import long
from tests.kit.motors import TrueMotor, torque_errors
from tests.kit.samples import ANGLE, LOG_TITLES, as_text, gain_error, log_rows, long_rows, skewed_gain
from tests.kit.truth import try_draw

CASES = Path(__file__).parent / "cases"
TANH = TrueMotor(6, 4, "tanh", knee_a=0.25 / 0.048, saturated_wb=0.25, unaligned_h=0.006, crowding=1)
EXPONENTIAL = TrueMotor(4, 3, "exponential", knee_a=5, saturated_wb=0.1, unaligned_h=0.002)
MOTOR = {"teeth": 6, "coils": 4, "max_torque_nm": 4.0}
WHOLE, HALF = np.arange(0.0, 60), np.arange(0.0, 31)


def sampled(quantity, currents, degrees=WHOLE, motor=TANH, zero=0.0, scale=1.0):
    values = getattr(motor, quantity)(np.radians(degrees - zero)[:, None] * motor.teeth, np.array(currents))
    return as_text(long_rows(degrees, currents, scale * values), f"angle,current,{quantity}")


@pytest.fixture
def opened(tmp_path):
    """Open a project of the 8/6 motor on files, each given as its text and its keys."""

    def open_files(*files, **tables):
        for number, (text, _) in enumerate(files):
            (tmp_path / f"{number}.csv").write_text(text)
        data = [{"file": f"{number}.csv"} | keys for number, (_, keys) in enumerate(files)]
        return Project(write_config(tmp_path, **{"motor": MOTOR, "data": data} | tables))

    return open_files


@pytest.fixture
def true_error(tmp_path):
    """Export, and return the compiled C's RMS error on the true motor at the worst load."""
    need("cc")

    def judge(project, motor, zero=0.0):
        folder, keys = tmp_path / "out", project.config.motor
        shutil.rmtree(folder, ignore_errors=True)
        project.export(folder)
        errors = torque_errors(Compiled(folder, keys.name, keys.coils), motor, keys.max_torque_nm, zero)
        return np.sqrt(np.mean(errors**2, axis=(1, 2))).max()

    return judge


def warning_of(project):
    (warning,) = project.motor_inputs.warnings
    return warning


@pytest.mark.parametrize(
    ("case", "motor", "first", "error_if_flat"),
    [
        ("below-data-currents/m", TANH, 5, 0.29),
        *long(
            ("below-data-currents/flux10", TANH, 10, 1.48),
            ("below-data-currents/torque", TANH, 10, 0.54),
            ("first-current-saturated/motor", EXPONENTIAL, 10, 0.70),
        ),
    ],
)
def test_data_that_start_in_saturation(true_error, case, motor, first, error_if_flat):
    project = Project(CASES / f"{case}.toml")
    assert f"start at {first} A" in warning_of(project) and "loads up to" in warning_of(project)
    assert true_error(project, motor) < min(error_if_flat / 2, 2 * project.figures.worst_ripple)


@pytest.mark.parametrize("quantity", ["torque", "flux"])
@pytest.mark.long
def test_wide_steps_are_warned_of_and_more_currents_mend_them(opened, true_error, quantity):
    def on(currents):
        text = sampled(quantity, currents, np.arange(0.0, 90, 2), EXPONENTIAL)
        return opened((text, {"quantity": quantity}), motor={"teeth": 4, "coils": 3}, **LEVELS)

    coarse = on([0.5, 10, 20])
    assert "steps of current" in warning_of(coarse)
    assert true_error(coarse, EXPONENTIAL) < min(coarse.figures.worst_ripple, 0.05)
    fine = on(np.arange(0.5, 20))
    assert not fine.motor_inputs.warnings and true_error(fine, EXPONENTIAL) < 0.015


def test_extrapolated_flux_still_gives_the_torque_by_coenergy():
    model = Project(CASES / "below-data-currents/m.toml").model
    currents, step = np.linspace(0, 10, 2001), 1e-5

    def coenergy(angle):
        inductance = model.flux.currents(currents) @ model.flux.inductance[0] @ model.flux.basis(angle).T
        return np.trapezoid(inductance * currents[:, None], currents, axis=0)

    torque = 6 * (coenergy(ANGLE + step) - coenergy(ANGLE - step)) / (2 * step)
    np.testing.assert_allclose(100 * model.gain(ANGLE, 10)[:, 0], torque, atol=1e-3)


def test_data_from_a_high_current_are_left_alone_if_no_load_goes_below_it(opened):
    file = (sampled("torque", [3, 3.5, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 25, 30]), {})
    heavy = opened(file, motor=MOTOR | {"max_torque_nm": 12.0})
    assert not heavy.motor_inputs.warnings and heavy.model.currents.knots[0] == 3
    assert "start at 3 A" in warning_of(opened(file, motor=MOTOR | {"max_torque_nm": 0.3}))


def test_mild_saturation_counts_only_where_it_exceeds_the_tolerances(opened, true_error):
    file, motor = (sampled("torque", np.linspace(0.2, 3, 8)), {}), MOTOR | {"max_torque_nm": 0.5}
    assert not opened(file, motor=motor, tolerances={"gain": 0.05}).model.saturates
    exact = opened(file, motor=motor, **LEVELS)
    assert exact.model.saturates and true_error(exact, TANH) < 0.01


def test_inductance_at_one_current(fit, tmp_path):
    ended = fit(CASES / "single-current-inductance/motor.toml")
    assert "at one current (15 A)" in ended.err and "currents of 15 A" not in ended.out
    shutil.copytree(CASES / "single-current-inductance", tmp_path, dirs_exist_ok=True)
    with (tmp_path / "motor.toml").open("a") as config:
        config.write("[fit]\nsaturation = false\n")
    assert fit(tmp_path / "motor.toml").err == ""


def test_half_pitch_without_its_aligned_row_is_mirrored_about_zero():
    found, told = (Project(CASES / f"half-pitch-axis/{name}.toml") for name in ("m", "told"))
    np.testing.assert_allclose(found.model.gain(ANGLE), told.model.gain(ANGLE), atol=1e-9)
    assert not found.motor_inputs.warnings and not told.motor_inputs.warnings


@pytest.mark.parametrize("name", ["off2", "flux"])
def test_half_pitch_off_its_axes_is_refused(fit, name):
    assert fit(CASES / f"half-pitch-axis/{name}.toml").refused("axis of symmetry", "aligned_at")


@pytest.mark.parametrize("quantity", ["torque", "flux"])
@pytest.mark.long
def test_the_axis_comes_from_the_data_or_from_aligned_at(opened, fit, true_error, quantity):
    currents, keys = np.arange(1.0, 21), {"quantity": quantity}
    odd = opened((sampled(quantity, currents, HALF + 7.3, zero=7.3), keys), **LEVELS)
    assert not odd.motor_inputs.warnings and true_error(odd, TANH, np.radians(7.3 * 6)) < 0.015
    slightly, far = (sampled(quantity, currents, HALF, zero=zero) for zero in (0.22, 1.0))
    assert "axis of symmetry" in warning_of(opened((slightly, keys)))
    assert fit(opened((far, keys)).path).refused("aligned_at")
    assert "Check aligned_at" in opened((far, keys | {"aligned_at": 0})).motor_inputs.warnings[0]
    assert true_error(opened((far, keys | {"aligned_at": 1}), **LEVELS), TANH) < 0.015


def test_half_pitch_in_deep_saturation():
    project = Project(CASES / "half-pitch-deep-saturation/motor.toml")
    assert not project.motor_inputs.warnings and project.model.aligned == 0
    assert project.figures.peak_current == pytest.approx(6.73, rel=0.02)


def test_aligned_phase_is_the_falling_zero_wherever_that_is(tmp_path):
    header, *_ = Project(CASES / "aligned-phase/m.toml").export(tmp_path)
    phase = int(re.search(r"define M_ALIGNED_PHASE\D+(\d+)", header.read_text())[1])
    assert phase == pytest.approx(np.arcsin((3**0.5 - 1) / 2) / (2 * np.pi) * 65536, abs=1)


def test_flux_against_its_current_is_reversed(opened):
    project = Project(CASES / "flux-negative/motor.toml")
    np.testing.assert_allclose(project.model.mean[0, 0], [0, -0.06, 0, -0.012, 0], atol=1e-6)
    assert "value_scale = -1" in warning_of(project)
    text = (CASES / "flux-negative/data.csv").read_text(encoding="utf-8")
    told = opened((text.split("\n", 1)[1], {"quantity": "flux", "value_scale": -1}))
    assert not told.motor_inputs.warnings and np.allclose(told.model.mean, project.model.mean)


def test_reversing_a_log_reverses_its_direction():
    project = Project(CASES / "log-angle-scale/m.toml")
    gain = project.model.gain(ANGLE)[:, 0]
    np.testing.assert_allclose(gain, -np.sin(ANGLE) + 0.15 * np.sin(2 * ANGLE), atol=0.01)
    assert not project.motor_inputs.warnings


def test_angle_scale_still_mends_a_log_whose_angle_runs_against_its_direction(opened):
    text, motor = as_text(log_rows(3000) * [-1, 1, 1, 1, 1], LOG_TITLES), {"teeth": 6, "coils": 3}
    keys = {"quantity": "log", "load_nm": 1.0}
    assert "reversed sensor" in opened((text, keys), motor=motor).motor_inputs.warnings[0]
    assert gain_error(opened((text, keys | {"angle_scale": -1}), motor=motor).model, skewed_gain) < 0.02


@pytest.mark.parametrize("low", [[0.5, 1, 1.5, 2, 2.5], [0.5, 1, 2, 3]])
@pytest.mark.parametrize("scale", [0.85, 1.0, 1.15])
def test_files_that_disagree_where_they_meet(opened, low, scale):
    high = [3, 3.5, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20]
    project = opened((sampled("torque", low, scale=scale), {}), (sampled("torque", high), {}))
    warned = any("0.csv and 1.csv disagree" in warning for warning in project.motor_inputs.warnings)
    assert warned == (scale != 1) == any(source.name == "files" for source in project.model.fitted)


def test_coarse_angles_are_counted_as_doubt(opened, true_error):
    square = TrueMotor(6, 4, "tanh", knee_a=1e3, saturated_wb=50, unaligned_h=0.006, squareness=2)
    coarse = opened((sampled("torque", [5, 20], WHOLE[::5], square), {}))
    assert "angles are too coarse" in warning_of(coarse)
    assert true_error(coarse, square) < 2 * coarse.figures.worst_ripple
    assert not opened((sampled("torque", [5, 20], WHOLE, square), {})).motor_inputs.warnings


@pytest.mark.long
def test_an_offset_at_the_lowest_current_is_named(cli, tmp_path):
    shutil.copytree(CASES / "dead-only-at-low-current", tmp_path, dirs_exist_ok=True)
    config, data = tmp_path / "motor.toml", tmp_path / "t.csv"
    assert cli("export", config, "-o", tmp_path).refused("the data at 0.1 A", "offset", status=1)
    data.write_text(re.sub(r".*,0\.1,.*\n", "", data.read_text()))
    rest = Project(config)
    assert rest.figures.peak_current == pytest.approx(2.685, rel=0.01)
    assert "does not average to zero" in warning_of(rest)


def test_the_ringing_of_a_fit_is_no_change_of_sign():
    assert not Project(CASES / "trapezoid-false-warning/motor.toml").motor_inputs.warnings


def test_warnings_are_the_same_for_a_handed_model_from_anywhere_at_any_log_level(
    tmp_path, monkeypatch, caplog
):
    folder = tmp_path / "motor"
    folder.mkdir()
    (folder / "f.csv").write_text(sampled("flux", [5, 10, 15, 20], scale=-1) + "3,5,\n")
    config = write_config(folder, motor=MOTOR, data=[{"file": str(folder / "f.csv"), "quantity": "flux"}])
    with caplog.at_level(logging.ERROR, "srmtool"):
        fitted = Project(config)
        fitted.save_model(folder / "model.toml")
    monkeypatch.chdir(folder)
    monkeypatch.setattr(logging.getLogger("srmtool"), "handlers", [caplog.handler])
    monkeypatch.setattr(logging.getLogger("srmtool"), "propagate", False)
    with caplog.at_level(logging.WARNING, "srmtool"):
        handed = Project(config.name, "model.toml")
        assert handed.model.saturates
    assert handed.motor_inputs.warnings == fitted.motor_inputs.warnings == caplog.messages
    assert [warning[:5] for warning in caplog.messages] == ["f.csv"] * 3


@pytest.mark.long
def test_the_report_shows_the_warnings(tmp_path):
    Project(CASES / "flux-negative/motor.toml").report(tmp_path / "report.html")
    assert "<li>data.csv: the flux and the current differ" in (tmp_path / "report.html").read_text("utf-8")


def test_init_sizes_the_torque_of_data_without_a_current(cli, tmp_path):
    (tmp_path / "l.csv").write_text(
        as_text(np.c_[WHOLE, 30 + 20 * np.cos(np.radians(6 * WHOLE))], "angle,L [mH]")
    )
    ended = cli("init", tmp_path / "m.toml", "--data", tmp_path / "l.csv", "--teeth", 6, "--coils", 4)
    assert "is for 1 A" in ended.out
    assert Project(tmp_path / "m.toml").config.motor.max_torque_nm == pytest.approx(0.7 * 0.06, rel=0.02)


@pytest.mark.parametrize("config", sorted((ROOT / "configs").glob("*.toml")), ids=lambda path: path.stem)
@pytest.mark.long
def test_shipped_data_draw_no_warning(config):
    assert not Project(config).motor_inputs.warnings


@pytest.mark.skipif(not real.DATA.is_dir(), reason="the public motor data are absent; set SRMTOOL_DATA")
@pytest.mark.parametrize(
    ("file", "torque", "keys"),
    [
        ("nereus-8-6-femm/FEMTorqueLowCurrents.txt", 0.01, {}),
        ("nereus-8-6-femm/FEM0to30Torque.txt", 2.5, {}),
        ("nereus-8-6-femm/FEM0to30Torque.txt", 0.5, {}),
        ("nereus-8-6-femm/SRM86HP1.mat", 2.5, {"quantity": "flux"}),
        ("emdlab-8-6-maxwell/srm-te-maxwell.tab", 2.0, {"current_a": 3.6}),
        ("ieej-18-12/SRM2_T-position.csv", 80.0, {"angle_scale": 1.5}),
        ("ieej-18-12/SRM2_Flux-I.csv", 160.0, {"angle_scale": 1.5, "quantity": "flux"}),
        ("ieej-18-12/SRM2_torqueUVW.csv", 80.0, {"angle_scale": 1.5, "current_a": 250}),
    ],
)
def test_sound_real_files_are_used_as_fitted(project, file, torque, keys):
    motor = ({"teeth": 12, "coils": 3} if "ieej" in file else MOTOR) | {"max_torque_nm": torque}
    made = project(motor=motor, data=[{"file": str(real.DATA / file)} | keys])
    assert not made.motor_inputs.warnings and [source.name for source in made.model.fitted] == ["estimate"]


@pytest.mark.skipif(not real.DATA.is_dir(), reason="the public motor data are absent; set SRMTOOL_DATA")
def test_the_two_femm_torque_files_disagree(project):
    made = project(**real.SATURATING["nereus"])
    assert f"{real.LOW.name} and {real.HIGH.name} disagree" in warning_of(made)
    assert "files" in [source.name for source in made.model.fitted]


# The first draws, and some hard ones: noise that swamps a current, hides saturation or hides harmonics.
@pytest.mark.parametrize("seed", [0, *long(*range(1, 12), 263, 367, 392, 499, 629, 665, 733, 955, 965, 1493)])
def test_a_drawn_motor_is_never_confidently_wrong(tmp_path, seed):
    need("cc")
    outcome = try_draw(seed, tmp_path)
    assert not outcome.confidently_wrong
    assert outcome.draw.faults or not outcome.causes


@pytest.mark.skipif(not real.DATA.is_dir(), reason="the public motor data are absent; set SRMTOOL_DATA")
@pytest.mark.parametrize(
    "keys", [{}, {"matrix_rows": "current"}, {"matrix_rows": "current", "value_unit": "mWb"}]
)
def test_torque_that_is_called_flux_is_pointed_back_at_every_step(cli, tmp_path, keys):
    tables = real.SATURATING["ieej"]
    config = write_config(tmp_path, **tables | {"data": [tables["data"][0] | keys | {"quantity": "flux"}]})
    assert 'set quantity = "torque"' in cli("fit", config, "-o", tmp_path / "model.toml").err
