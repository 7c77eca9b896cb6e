"""Torque sharing functions, and the comparison with them."""

import json

import numpy as np
import pytest

from tests.kit import oracles
from tests.kit.configs import QUIET_SINE, SATURATING_MAP, write_config

TSF = {"method": "tsf"}
ANGLE = oracles.grid(1021)
# Each shape a quarter of the way through its hand-over.
QUARTER = {"linear": 0.25, "sinusoidal": 0.14645, "cubic": 0.15625, "exponential": 0.22533}


@pytest.mark.parametrize("shape", QUARTER)
@pytest.mark.parametrize("coils", [3, 4, 5])
def test_tsf_gives_the_demand_on_the_nominal_motor(project, shape, coils):
    keys = {"shape": shape, "turn_on_elec_deg": 20, "overlap_elec_deg": 20}
    made = project(motor={"coils": coils}, design=TSF, tsf=keys, export={"points": 720, "type": "f32"})
    assert oracles.sine_ripple(made.table.current_sq(ANGLE, [1, -1]), [1, -1], ANGLE, 0) < 1e-3
    for sign in (1, -1):
        part = made.table.current_sq(np.radians(sign * 205), sign)[0, 0] * np.sin(np.radians(25))
        assert part == pytest.approx(QUARTER[shape], abs=1e-3)


@pytest.mark.parametrize(("overlap", "ripple"), [(5, 0.220), (30, 0.210), (60, 0.207)])
def test_cubic_tsf_has_the_known_ripple(project, overlap, ripple):
    keys = {"turn_on_elec_deg": 30 - overlap / 2, "overlap_elec_deg": overlap}
    made = project(design=TSF, tsf=keys, export={"points": 720})
    assert made.figures.ripple == pytest.approx(ripple, abs=1e-3)


def test_inverse_gain_saturates(project):
    keys = {"turn_on_elec_deg": 0, "overlap_elec_deg": 1, "max_inverse_gain_a2_per_nm": 3.0}
    assert project(design=TSF, tsf=keys, export={"points": 720}).figures.peak_current == pytest.approx(
        3**0.5, 1e-3
    )


@pytest.mark.long
def test_tuning_beats_a_scan(project):
    keys = {"model": QUIET_SINE, "tolerances": {"sensor_angle_elec_deg": 5}, "design": TSF}
    made = project(**keys)
    tuned, judge = made.baselines["conventional TSF"], made.planner.judge
    for turn_on, overlap in [(0, 60), (15, 30), (-10, 80), (-30, 120), (25, 10)]:
        fixed = project(tsf={"turn_on_elec_deg": turn_on, "overlap_elec_deg": overlap}, **keys)
        assert judge(tuned).ripple <= judge(fixed.baselines["conventional TSF"]).ripple + 1e-5


@pytest.mark.long
def test_without_tolerances_the_tuned_tsf_beats_a_scan_in_its_table(project):
    """Before rounding all of these are exact, so only the table tells them apart."""
    tables = SATURATING_MAP | {"design": TSF | {"torque_levels": 9}, "export": {"points": 48}}
    tuned = project(**tables).figures
    scan = [
        project(tsf={"turn_on_elec_deg": turn_on, "overlap_elec_deg": overlap}, **tables).figures
        for turn_on, overlap in [(10, 15), (10, 40), (20, 20), (20, 40), (0, 60)]
    ]
    assert tuned.ripple < 1.05 * min(one.ripple for one in scan)
    assert tuned.peak_current < 1.1 * min(one.peak_current for one in scan)


def test_tsf_is_exported_and_verified_within_its_limits(cli, tmp_path):
    drive = {"sample_rate_hz": 10_000, "top_speed_rpm": 60, "max_slew_a_per_s": 3900}
    config = write_config(tmp_path, motor={"max_current_a": 1.2}, design=TSF, drive=drive)
    assert "torque sharing: cubic" in cli("export", config, "-o", tmp_path).out
    assert cli("verify", config, tmp_path).status == 0


def test_compare_names_its_baselines_and_admits_a_small_gain(cli, tmp_path):
    config = write_config(tmp_path, tsf={"shape": "linear", "overlap_elec_deg": 5})
    ended = cli("compare", config, "--json", tmp_path / "c.json", "--loss-curve")
    results = json.loads((tmp_path / "c.json").read_text())
    robust, conventional, best = (one["figures"] for one in results["entrants"][:3])
    assert results["floor"] <= robust["ripple"] < best["ripple"] < conventional["ripple"]
    assert robust["ripple_p95"] > robust["ripple"]
    for words in ("conventional TSF: linear", "best-tuned TSF", "floor", "gains little", "slew", "bytes"):
        assert words in ended.out


@pytest.mark.long
def test_compare_from_a_tsf_config_still_designs_the_robust_table(cli, tmp_path):
    config = write_config(tmp_path, model=QUIET_SINE, tolerances={"sensor_angle_elec_deg": 5}, design=TSF)
    ended = cli("compare", config)
    assert ended.status == 0 and "% below the best-tuned" in ended.out and "gains" not in ended.out
