"""Faults of wiring, of the config and of the logs are named, and nothing is written."""

from dataclasses import replace

import numpy as np
import pytest

from srmtool import Project
from tests.calibrate.conftest import RUNS, Line
from tests.calibrate.plant import closed_form, save_logs
from tests.kit.configs import write_config
from tests.kit.marks import long

ANGLE, BUS, CURRENTS, DUTIES = 0, 1, [2, 3, 4], [5, 6, 7]


def scaled(columns, factor, offset=0.0):
    def change(rows):
        rows[:, columns] = rows[:, columns] * factor + offset
        return rows

    return change


def ordered(*columns):
    return lambda rows: rows[:, [ANGLE, BUS, *columns]]


def duties_later(samples):
    return lambda rows: np.hstack([rows[:, :5], np.roll(rows[:, 5:], samples, axis=0)])[3:-3]


CHANGED = {
    "reversed angle": (scaled(ANGLE, -1), "the angle sensor is reversed"),
    "reversed angle with another zero": (scaled(ANGLE, -1, 7), "the angle sensor is reversed"),
    "reversed current": (scaled(3, -1), "the sensor of current_1 is reversed"),
    "dead current sensor": (scaled(4, 0), "current_2 does not follow"),
    "swapped coils": (
        ordered(2, 4, 3, 5, 7, 6),
        "coils are swapped (coil 1 acts as coil 2, coil 2 acts as coil 1)",
    ),
    "coils moved round": (ordered(3, 4, 2, 6, 7, 5), "coils are swapped (coil 0 acts as coil 1"),
    "swapped current sensors": (
        ordered(3, 2, 4, *DUTIES),
        "current_0 follows duty_1, current_1 follows duty_0",
    ),
    "zero far off": (scaled(ANGLE, 1, 50 / 8), "reads about 50° electrical"),
    "electrical angle": (scaled(ANGLE, 8), "not in mechanical degrees"),
    "duties as they acted": (duties_later(1), "a delay of 0 samples, and drive.delay_samples is 1"),
    "duties in counts": (scaled(DUTIES, 32767), "Divide those of the integer step"),
    "bus in counts": (scaled(BUS, 80), "in volts"),
    "currents in counts": (scaled(CURRENTS, 4000), "in amperes"),
    "few rows": (lambda rows: rows[:10], "only 10 rows"),
    "every second sample": (lambda rows: rows[::2], "every sample at drive.sample_rate_hz"),
}
RARER = ("reversed angle with another zero", "coils moved round", "electrical angle", "every second sample")


@pytest.mark.parametrize("fault", [*(one for one in CHANGED if one not in RARER), *long(*RARER)])
def test_a_fault_in_the_logs_is_named(drawn_logs, calibrate, fault):
    change, words = CHANGED[fault]
    ended = calibrate([change(rows.copy()) for rows in drawn_logs])
    assert ended.refused(words, "log0.csv", status=ended.status) and ended.status and not ended.found


@pytest.mark.parametrize(("stated", "wraps_at"), [(10, 45), *long((6, 360))])
def test_a_wrong_count_of_teeth_is_named(line, drawn_logs, calibrate, tmp_path, stated, wraps_at):
    other = Line(tmp_path, line.plant)
    config = other.config(motor={"teeth": stated})
    (tmp_path / "flux.csv").write_text(replace(line.plant.drawn.motor, teeth=stated).as_csv())
    logs = [np.column_stack([rows[:, 0] % wraps_at, rows[:, 1:]]) for rows in drawn_logs]
    assert calibrate(logs, config=config).refused(f"as if the rotor had 8 teeth, and motor.teeth is {stated}")


@pytest.mark.parametrize("delay", [0, *long(2)])
def test_a_wrong_delay_is_named_and_mending_the_key_serves(line, calibrate, tmp_path, delay):
    logs = line.logs(RUNS[:4], 0.03, delay=delay, angle_zero=3, motor=closed_form(gap=1.1))
    assert calibrate(logs).refused(f"a delay of {delay} samples")
    assert not calibrate(
        logs, config=Line(tmp_path, line.plant).config(drive={"delay_samples": delay})
    ).status


@pytest.mark.long
def test_with_four_coils_swapped_neighbours_are_no_reversed_sensor(calibrate, tmp_path):
    line = Line.of(tmp_path, 4)
    logs = [rows[:, [0, 1, 3, 2, 4, 5, 7, 6, 8, 9]] for rows in line.logs()]
    ended = calibrate(logs, config=line.config())
    assert ended.refused("coils are swapped: coil 0 acts as coil 1, coil 1 acts as coil 0.")


@pytest.mark.long
def test_a_unit_beyond_a_record_fails(line, calibrate):
    ended = calibrate(line.logs(RUNS[:4], 0.03, motor=closed_form(flux_scale=[1, 0.55, 1])))
    assert ended.status and not ended.found and ("coil 1" in ended.err or "flux scale" in ended.err)


@pytest.mark.long
def test_missing_samples_do_not_move_the_numbers(drawn_logs, calibrate):
    found = calibrate([np.delete(drawn_logs[0], np.s_[200:260], axis=0), *drawn_logs[1:]]).found
    assert found["torque_scale"] == pytest.approx(1, abs=0.01) and abs(found["record"]["angle"]) < 0.005


def test_a_log_that_does_not_belong_is_left_out_with_a_warning(drawn_logs, calibrate):
    ended = calibrate([*drawn_logs, drawn_logs[3][::3]])
    assert "log6.csv" in ended.err and "left out" in ended.err and ended.found["torque_scale"] == 1


def test_a_config_without_the_loop_is_refused(drawn_logs, calibrate, tmp_path):
    assert calibrate(drawn_logs, config=write_config(tmp_path)).refused("export.current_loop = true")


def test_no_log_is_overwritten(line, drawn_logs, cli, tmp_path):
    log = save_logs(tmp_path, drawn_logs[:1])[0].rename(tmp_path / "demo_unit.json")
    assert cli("calibrate", line.config(), log, "-o", tmp_path).refused("overwrite an input")


def test_nothing_is_designed(line, drawn_logs, tmp_path):
    project = Project(line.config())
    project.calibrate(save_logs(tmp_path, drawn_logs), tmp_path)
    assert (tmp_path / "demo_unit.h").exists() and "planner" not in vars(project)


@pytest.mark.parametrize(
    ("column", "offset", "words"),
    [(ANGLE, 15 / 8, "angle comes to 15° electrical"), (2, 0.9, "zero comes to 0.9")],
)
@pytest.mark.long
def test_a_zero_beyond_a_record_is_stated_so_that_it_can_be_taken_off(
    drawn_logs, calibrate, column, offset, words
):
    ended = calibrate([scaled(column, 1, offset)(rows.copy()) for rows in drawn_logs])
    assert ended.refused(words, "Take that off", status=1)


def test_samples_that_are_lost_throughout_are_named(drawn_logs, calibrate):
    ended = calibrate([rows[np.arange(len(rows)) % 50 > 0] for rows in drawn_logs])
    assert ended.refused("line 51", "skips a sample") and not ended.found
