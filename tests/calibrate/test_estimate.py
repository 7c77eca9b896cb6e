"""The numbers of a unit, against those that an independent plant was given."""

from dataclasses import replace

import numpy as np
import pytest

from tests.calibrate.conftest import RUNS, Line, tables_of
from tests.calibrate.plant import closed_form
from tests.kit.configs import write_config
from tests.kit.marks import long

KEYS = (
    "flux_scale",
    "current_scale",
    "angle_zero_elec_deg",
    "current_zero_a",
    "resistance_ohm",
    "switch_drop_v",
)


def draw(rng, coils=3):
    """Return the keys of a unit, and the numbers that it has."""
    a, b = rng.uniform(0.9, 1.1, (2, 1)) * rng.uniform(0.96, 1.04, (2, coils))
    truth = (
        a,
        b,
        rng.uniform(-7, 7),
        rng.uniform(-0.2, 0.2, coils),
        rng.uniform(0.3, 0.8),
        rng.uniform(0, 3),
    )
    keys = dict(zip(("angle_zero", "current_zero", "resistance", "drop"), truth[2:], strict=True))
    return keys | {"motor": closed_form(coils, flux_scale=a, current_scale=b)}, dict(
        zip(KEYS, truth, strict=True)
    )


def misses(found, truth):
    """Return each number's error over its stated doubt."""
    return np.hstack([(found[key]["value"] - np.array(truth[key])) / found[key]["doubt"] for key in truth])


@pytest.mark.parametrize("seed", [0, *long(1, 2, 3)])
def test_a_unit_is_found_within_small_doubts(line, calibrate, seed):
    keys, truth = draw(np.random.default_rng(seed))
    ended = calibrate(line.logs(**keys), "--strict")
    assert ended.status == 0, ended.err
    assert np.abs(misses(ended.found, truth)).max() < 3.5
    largest = dict(zip(KEYS, (0.015, 0.02, 0.2, 0.003, 0.02, 0.1), strict=True))
    assert all(np.max(ended.found[key]["doubt"]) < largest[key] for key in KEYS), ended.out
    assert ended.found["error_after"] < ended.found["error_before"] / 2


@pytest.mark.long
@pytest.mark.parametrize(("coils", "delay"), [(4, 0), (5, 2), (8, 1)])
def test_other_coils_and_delays(calibrate, tmp_path, coils, delay):
    line, (keys, truth) = Line.of(tmp_path, coils, delay=delay), draw(np.random.default_rng(coils), coils)
    runs = [(speed, torque * coils / 3) for speed, torque in RUNS]
    ended = calibrate(line.logs(runs, **keys), "--strict", config=line.config(drive={"delay_samples": delay}))
    assert ended.status == 0, ended.err
    assert np.abs(misses(ended.found, truth)).max() < 3.5
    assert len(ended.found["words"]) <= 32


def test_a_unit_as_drawn_keeps_its_nominal_record(drawn_logs, calibrate):
    ended = calibrate(drawn_logs, "--strict")
    record = ended.found["record"]
    assert record["flux_scale"] == record["current_scale"] == [1, 1, 1]
    assert (record["angle"], record["torque_scale"], record["drop"], record["leakage"]) == (0, 1, 0, 0)
    assert ended.found["error_after"] == pytest.approx(ended.found["error_before"], rel=0.05)
    assert "as drawn" in ended.out and "common gain" in ended.out


def test_the_error_before_is_that_of_the_plant(line, calibrate):
    unit = replace(line.plant.drawn, motor=closed_form(gap=1.15), angle_zero=4)
    own, drawn = ([line.plant(one, *run) for run in RUNS[:2]] for one in (unit, line.plant.drawn))
    added = np.sqrt(np.mean([run.error**2 for run in own]) - np.mean([run.error**2 for run in drawn]))
    assert calibrate([run.rows for run in own]).found["error_before"] == pytest.approx(added, rel=0.3)


def test_light_loads_leave_a_scale_nominal_and_the_runs_that_are_asked_for_tell_it(line, calibrate):
    keys = {"motor": closed_form(flux_scale=1.08), "noise": 0.05}
    light = line.logs([(400, 0.05), (700, -0.07)], **keys)
    ended = calibrate(light)
    assert ended.found["flux_scale"]["value"] == [1, 1, 1] and not ended.found["flux_scale"]["fitted"]
    assert (
        "cannot tell the flux scale" in ended.err and "a run at full torque and one at a quarter" in ended.err
    )
    assert calibrate(light, "--strict").status
    more = calibrate(light + line.logs([(150, 2), (150, 0.5)], 0.15, **keys), "--strict")
    assert more.found["flux_scale"]["value"] == pytest.approx([1.08] * 3, abs=0.015)


@pytest.mark.long
def test_a_standing_rotor_tells_no_angle_and_turning_runs_do(line, calibrate):
    standing = line.logs([(0, 1.0)], angle_zero=5)
    ended = calibrate(standing)
    assert ended.found["record"]["angle"] == 0 and "one motoring and one braking" in ended.err
    more = calibrate(standing + line.logs([(500, 1), (500, -1)], angle_zero=5))
    assert more.found["angle_zero_elec_deg"]["value"] == pytest.approx(5, abs=0.3)


def test_logs_without_current_tell_the_zeros_alone(line, calibrate):
    ended = calibrate(line.logs([(300, 0.0)], current_zero=np.array([0.2, -0.1, 0.0])))
    assert ended.found["current_zero_a"]["value"] == pytest.approx([0.2, -0.1, 0], abs=0.005)
    assert ended.found["error_after"] is None and ended.found["record"]["torque_scale"] == 1


@pytest.mark.long
def test_sensors_that_read_nothing_below_zero(line, calibrate):
    logs = line.logs(current_zero=np.array([0.2, -0.2, 0.02]))
    for rows in logs:
        rows[:, 2:5] = np.maximum(rows[:, 2:5], 0)
    assert calibrate(logs).found["current_zero_a"]["value"] == pytest.approx([0.2, -0.2, 0.02], abs=0.03)


def test_an_encoder_at_just_over_a_count_a_sample_is_not_taken_for_lost_samples(line, calibrate):
    logs = line.logs([(600, 1.8), (150, 0.5), (450, -1.8), (-600, 0.8)], angle_zero=-4, encoder_counts=2048)
    assert calibrate(logs).found["angle_zero_elec_deg"]["value"] == pytest.approx(-4, abs=0.4)


@pytest.mark.long
def test_a_coarse_encoder_an_accelerating_rotor_and_an_angle_that_wraps_each_pitch(line, calibrate):
    logs = line.logs([((100, 900), 1.8), ((900, -300), -0.6)], 0.1, angle_zero=-4, encoder_counts=512)
    for rows in logs:
        rows[:, 0] %= 45
    found = calibrate(logs).found
    assert found["angle_zero_elec_deg"]["value"] == pytest.approx(-4, abs=0.4)
    assert found["torque_scale"] == pytest.approx(1, abs=0.01)


@pytest.mark.long
def test_a_motor_without_saturation_needs_no_scale_of_current(line, calibrate, tmp_path):
    def linear(gain):
        return closed_form(flux_scale=1e3 * gain, current_scale=1e-3)

    other = Line(tmp_path, type(line.plant)(tmp_path, replace(line.plant.drawn, motor=linear(1))))
    runs = [(speed, torque / 2) for speed, torque in RUNS[:4]]
    ended = calibrate(other.logs(runs, motor=linear(1.1)), "--strict", config=other.config())
    assert ended.found["record"]["current_scale"] == [1, 1, 1], ended.out + ended.err
    assert ended.found["torque_scale"] == pytest.approx(1 / 1.1, rel=0.01)


def test_a_record_that_puts_a_logged_load_out_of_reach_says_so(calibrate, line, tmp_path):
    logs = line.logs(motor=closed_form(flux_scale=0.9), seconds=0.04)
    peak = max(rows[:, 2:5].max() for rows in logs)
    short, whole = (
        calibrate(
            logs, config=write_config(tmp_path, **tables_of(tmp_path, line.plant.drawn.motor, motor=keys))
        )
        for keys in ({"max_current_a": round(0.8 * float(peak), 1)}, {})
    )
    assert "would fall short" in short.err and "would fall short" not in whole.err
    assert short.found["error_after"] > whole.found["error_after"] + 0.01
