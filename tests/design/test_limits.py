"""Tolerances, cost terms and hard limits, measured through the compiled C."""

import re

import numpy as np
import pytest

from tests.kit import oracles
from tests.kit.configs import MIXED, QUIET_SINE, write_config
from tests.kit.host import ANGLES, PHASES
from tests.kit.marks import long

BOTH = [1.0, -1.0]
DRIVE = {"sample_rate_hz": 10_000, "top_speed_rpm": 60}


@pytest.mark.long
def test_sensor_tolerance_is_met_at_the_floor_and_far_below_the_best_tsf(built):
    made, compiled = built(model=QUIET_SINE, tolerances={"sensor_angle_elec_deg": 5}, export={"points": 128})
    ripple = oracles.sine_ripple(compiled("commutate", PHASES, BOTH), BOTH, ANGLES, 1e-5, sensor_deg=5)
    best = made.compare().entrants[2].figures
    first_order = made.planner.judge.as_designed(made.table)
    assert first_order.floor == pytest.approx(0.00982, abs=1e-5)
    assert ripple < 1.02 * 0.00982 and ripple < 0.5 * best["unrounded_ripple"] < 0.5 * 0.030
    assert first_order.ripple == pytest.approx(ripple, rel=1e-3)


def test_mixed_tolerances_in_32_bytes(built):
    made, compiled = built(model=QUIET_SINE, tolerances=MIXED, export={"max_bytes": 32})
    ripple = oracles.sine_ripple(compiled("commutate", PHASES, BOTH), BOTH, ANGLES, 1e-5, 0.05, 2, 3)
    assert made.figures.floor == pytest.approx(0.05533, abs=1e-5)
    assert ripple < 1.01 * 0.05533 and made.table.bytes <= 32


@pytest.mark.parametrize("source", ["gain", "coil_angle_elec_deg", "sensor_angle_elec_deg", "all"])
def test_first_order_prediction_holds_for_exact_shifts_and_gains(project, source):
    sizes = MIXED if source == "all" else dict.fromkeys(MIXED, 0) | {source: MIXED[source]}
    made, angle, rng = (
        project(model=QUIET_SINE, tolerances=sizes),
        oracles.grid(120),
        np.random.default_rng(5),
    )
    gain, coil, sensor = sizes.values()
    shifts = np.radians(rng.normal(0, coil, (6000, 3, 1)) + rng.normal(0, sensor, (6000, 1, 1)))
    gains = -rng.normal(1, gain, (6000, 3, 1)) * np.sin(angle - oracles.grid(3)[:, None] - shifts)
    gains += rng.normal(0, 1e-5**0.5, (6000, 3, 11)) @ oracles.fourier(angle, 5).T
    error = np.einsum("mca,ac->ma", gains, made.table.current_sq(angle, 1.0)) - 1
    assert np.sqrt(np.mean(error**2)) == pytest.approx(made.figures.ripple, rel=0.05)
    assert np.sqrt(np.mean(made.figures.sampled_ripple(1000, 0) ** 2)) == pytest.approx(
        made.figures.ripple, rel=0.06
    )


def test_shares_of_the_ripple_are_those_of_the_closed_form(project):
    made, angle = project(model=QUIET_SINE, tolerances=MIXED), oracles.grid(719)

    def power(*sizes):
        return oracles.sine_ripple(made.table.current_sq(angle, BOTH), BOTH, angle, *sizes) ** 2

    total, nominal, shares = power(1e-5, 0.05, 2, 3), power(0), made.figures.shares
    parts = {"gain": (0, 0.05), "coil angle": (0, 0, 2), "sensor angle": (0, 0, 0, 3), "model": (1e-5,)}
    for name, sizes in parts.items():
        assert shares[name] == pytest.approx((power(*sizes) - nominal) / total, abs=1e-3)


@pytest.mark.parametrize("basis", ["matern", "table"])
def test_unit_gain(built, basis):
    _, compiled = built(design={"unit_gain": True, "basis": basis})
    torque = np.sum(-np.sin(ANGLES[:, None] - oracles.grid(3)) * compiled("commutate", PHASES, BOTH), axis=-1)
    np.testing.assert_allclose(torque.mean(axis=1), BOTH, rtol=2e-3)


def test_loss_cap_is_relative_to_the_closed_form_and_costs_ripple(built):
    # One coil at a time, from 30° to 150°: the mean of 1/sin there.
    least = 3 / np.pi * np.log(1 / np.tan(np.pi / 12))
    made, compiled = built(model=QUIET_SINE, tolerances=MIXED, design={"max_loss_ratio": 1.05})
    loss = compiled("commutate", PHASES, BOTH).sum(axis=-1).mean()
    assert 1.04 * least < loss <= 1.05 * least
    assert made.design.ripple_without["loss"] < made.figures.ripple


def test_loss_weight_and_loss_curve_trade_ripple_for_loss(project):
    free, weighted = (
        project(model=QUIET_SINE, tolerances=MIXED, design={"loss_weight": weight}) for weight in (0.0, 0.01)
    )
    assert weighted.figures.loss < 0.95 * free.figures.loss and weighted.figures.ripple > free.figures.ripple
    curve = free.loss_curve()
    assert len(curve) > 4 and curve[0]["loss_ratio"] < 1.02
    assert np.all(np.diff([one["loss_a2"] for one in curve]) > 0)
    assert np.all(np.diff([one["ripple"] for one in curve]) < 0)


def test_sampling_ripple_is_that_of_held_currents_and_is_lowered(project):
    drive = {"sample_rate_hz": 10_000, "top_speed_rpm": 40, "delay_samples": 1}
    aware, blind = (
        project(model=QUIET_SINE, drive=drive, design={"sampling_ripple": wanted}, export={"points": 192})
        for wanted in (True, False)
    )
    angle, travel = oracles.grid(719), 2 * np.pi * 131 * 40 / 60 / 10_000
    lags = np.outer(BOTH, 1 + (np.arange(20) + 0.5) / 20).ravel() * travel

    def ripple(made):
        current_sq = made.table.current_sq(angle, BOTH)
        return np.sqrt(
            np.mean([oracles.sine_ripple(current_sq, BOTH, angle + lag, 1e-5) ** 2 for lag in lags])
        )

    assert ripple(aware) == pytest.approx(aware.figures.ripple, rel=0.1)
    assert ripple(aware) < 0.5 * ripple(blind)


def test_torque_out_of_reach_of_the_current_says_what_can_be_reached(cli, tmp_path):
    # Two coils at 1 A give sin x + sin(x + 120°), which is least, √3/2, where one of them gives nothing.
    config = write_config(tmp_path, motor={"max_current_a": 1.0})
    ended = cli("export", config, "-o", tmp_path / "out")
    assert ended.refused("motor.max_current_a", "0.866 N·m at 1 A", "° electrical", status=1)


def test_torque_out_of_reach_of_the_slew_names_a_torque_that_works(cli, tmp_path):
    keys = {"model": QUIET_SINE, "design": {"basis": "table"}, "drive": DRIVE | {"max_slew_a_per_s": 250}}
    ended = cli("export", write_config(tmp_path, motor={"max_current_a": 1.1}, **keys), "-o", tmp_path)
    assert ended.refused("drive.max_slew_a_per_s", "cannot give 1 N·m at", status=1)
    reach = float(re.search(r"can reach (\S+) N·m", ended.err)[1])
    config = write_config(tmp_path, motor={"max_current_a": 1.1, "max_torque_nm": reach}, **keys)
    assert cli("export", config, "-o", tmp_path).status == 0


def test_the_ripple_that_a_limit_costs_is_stated(cli, tmp_path, project):
    keys = {
        "model": QUIET_SINE,
        "tolerances": {"sensor_angle_elec_deg": 5},
        "design": {"max_loss_ratio": 1.1},
    }
    free = project(**keys | {"design": {}}).figures.ripple
    ended = cli("export", write_config(tmp_path, **keys), "-o", tmp_path)
    assert re.search(
        rf"ratio = 1.1 costs \d\.\d+ points of ripple \({100 * free:.3f} % without it\)", ended.out
    )


@pytest.mark.parametrize("seed", [0, 1, 2, *long(*range(3, 12))])
def test_hard_limits_hold_in_the_rounded_table_of_a_random_motor(built, project, seed):
    rng = np.random.default_rng(seed)
    motor, model = oracles.random_motor(rng)
    keys = {
        "model": model,
        "tolerances": {"gain": rng.uniform(0, 0.05), "sensor_angle_elec_deg": rng.uniform(0, 4)},
        "export": {"points": int(rng.integers(24, 80)), "type": ["u8", "u16", "f32"][seed % 3]},
    }
    design, drive = {"basis": ["table", "matern"][seed % 2]}, DRIVE | {"top_speed_rpm": 9000 / motor["teeth"]}
    free = project(motor=motor, design=design, drive=drive, **keys).figures
    current, slew = free.peak_current * rng.uniform(0.97, 1.05), free.slew * rng.uniform(0.6, 0.9)
    loss = max(1 + 0.8 * (free.loss_ratio - 1), 1.05)
    made, compiled = built(
        motor=motor | {"max_current_a": 1.1 * current if motor["coils"] == 3 else current},
        design=design | {"max_loss_ratio": loss},
        drive=drive | {"max_slew_a_per_s": slew},
        **keys,
    )
    top = motor["max_torque_nm"]
    outputs = [compiled("commutate", PHASES, [top, -top, 0.4 * top])]
    if made.table.type != "f32":
        outputs.append(compiled("commutate_q15", PHASES, [32767, -32768, 9000]) * made.table.current_sq_lsb)
    gains = oracles.fourier(ANGLES, 3) @ np.array(model["mean"]).T
    least = [np.mean(top / (sign * gains).max(axis=1)) for sign in BOTH]
    for current_sq in outputs:
        amperes = np.sqrt(current_sq)
        assert amperes.max() <= made.config.motor.max_current_a
        assert np.abs(np.roll(amperes, round(0.015 * 65536), axis=1) - amperes).max() * 10_000 <= slew
        assert np.all(current_sq[:2].sum(axis=-1).mean(axis=-1) <= loss * np.array(least) * (1 + 1e-4))
    assert made.figures.ripple >= made.figures.floor and free.ripple >= free.floor


def test_limits_hold_in_the_coefficient_form(built):
    drive = DRIVE | {"max_slew_a_per_s": 2500}
    _, compiled = built(motor={"max_current_a": 1.08}, drive=drive, export={"form": "coefficients"})
    amperes = compiled("currents", PHASES, BOTH)
    assert 1.07 < amperes.max() <= 1.08
    assert np.abs(np.roll(amperes, 858, axis=1) - amperes).max() * 10_000 <= 2500
