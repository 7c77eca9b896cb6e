"""Tables that are valid but poor on their bus draw a warning, and its remedy works."""

import re

import pytest

from srmtool import Project
from tests.kit import drives, oracles, real
from tests.kit.configs import SATURATING_MAP, SMALL_SINE, on_bus, write_config

POINTS = {"points": 48}
PI = {"current_control": "pi", "sample_rate_hz": 20_000, "delay_samples": 1}


@pytest.fixture
def export(cli, tmp_path):
    def run(speed, **more):
        config = write_config(tmp_path, **on_bus(SMALL_SINE, speed, **{"export": POINTS} | more))
        return cli("export", config, "-o", tmp_path, "--strict")

    return run


def test_torque_sharing_at_speed_names_a_speed_at_which_it_holds(export):
    ended = export(1000, design={"method": "tsf"})
    speed = float(re.search(r"lower drive.top_speed_rpm to ([\d.]+)", ended.err)[1])
    assert ended.status == 1 and export(speed, design={"method": "tsf"}).status == 0
    assert 'design.method = "robust"' in ended.err and export(1000).status == 0
    assert export(1000, design={"method": "tsf"}, verify={"max_drive_error": 0.99}).status == 0


@pytest.mark.long
def test_firing_angles_are_offered_no_speed_since_they_change_with_it(export):
    ended = export(
        2500,
        export={},
        design={"method": "angles", "speed_levels": 2, "torque_levels": 2},
        verify={"max_drive_error": 0.1},
    )
    assert 'may help to set design.method = "robust"' in ended.err and "top_speed_rpm" not in ended.err


def test_a_coarse_table_asks_for_more_points(export):
    sized = {"design": {"torque_levels": 6}, "export": {"max_bytes": 80}, "verify": {"max_drive_error": 0.02}}
    ended = export(1000, **sized)
    assert "verify will fail" in ended.err and "max_bytes and remove design.torque_levels" in ended.err
    assert export(1000, **sized | {"design": {}, "export": {"max_bytes": 120}}).status == 0


@pytest.mark.long
@pytest.mark.parametrize(
    ("poor", "words", "mended"),
    [
        ({"drive": PI}, "export.flux = true", {"export": POINTS | {"flux": True}}),
        (
            {"drive": PI | {"feed_forward": True, "sample_rate_hz": 600}},
            "sample_rate_hz, which gives 4.5",
            {"drive": PI | {"feed_forward": True}},
        ),
        (
            {"drive": {"current_control": "hysteresis", "hysteresis_band_a": 1}},
            "hysteresis_band_a",
            {"drive": {"current_control": "hysteresis", "hysteresis_band_a": 0.05}},
        ),
        ({"verify": {"max_drive_error": 5}}, "write 0.05", {"verify": {"max_drive_error": 0.05}}),
        (
            {"motor": {"unaligned_inductance_h": 2}},
            "write 0.002",
            {"motor": {"unaligned_inductance_h": 0.002}},
        ),
    ],
)
def test_a_poor_loop_or_a_wrong_unit_is_named(export, poor, words, mended):
    ended = export(1000, **poor)
    assert ended.status == 1 and words in ended.err
    ended = export(1000, **poor | mended)
    assert ended.status == 0 and ("your loop" in ended.out) == ("drive" in poor)


@pytest.mark.long
def test_an_envelope_that_starts_below_full_torque(export):
    slow = {"design": {"speed_levels": 3}, "bus": 2.4, "verify": {"max_drive_error": 0.5}}
    ended = export(500, **slow)
    torque = float(re.search(r"even at standstill. Try motor.max_torque_nm = ([\d.]+),", ended.err)[1])
    assert "at standstill" not in export(500, **slow, motor={"max_torque_nm": torque}).err


@pytest.mark.skipif(not real.DATA.is_dir(), reason="the public motor data are absent; set SRMTOOL_DATA")
@pytest.mark.long
def test_far_above_base_speed_light_loads_are_stated_and_pulses_are_tuned_in_their_steady_state(tmp_path):
    sized = {"design": {"speed_levels": 2, "torque_levels": 4}, "export": {"points": 30}}
    motor, tables = drives.public_drive("ieej", tmp_path, 6000, **sized, drive={"sampled_motors": 0})
    made = Project(write_config(tmp_path, **tables))
    light = motor.judge(made.table.currents_at(oracles.grid(720), 3.2, 6000)[None], [6000], [3.2])[0][0]
    assert made.plane.light_error >= 0.9 * light > 2 * made.plane.worst
    assert "at 2 % of it" in made.export(tmp_path)[-1].with_suffix(".h").read_text()
    for point in made.drive([6000], [46, 80]).of("angles"):
        assert point.mean_torque_nm > 0.6 * point.torque_nm and point.peak_current_a < 251


@pytest.mark.long
def test_too_few_speed_levels_are_named(cli, tmp_path):
    def warnings(levels):
        design = {"speed_levels": levels, "torque_levels": 4}
        config = write_config(tmp_path, **on_bus(SATURATING_MAP, 2500, design=design, export={"points": 30}))
        return cli("export", config, "-o", tmp_path).err

    assert "raise design.speed_levels" in warnings(2) and "drive error is" not in warnings(6)
