"""Exact angle tolerances, against quadrature over shifted motors."""

import numpy as np
import pytest

from srmtool.model.shifts import with_exact_shifts
from tests.kit import oracles, real
from tests.kit.configs import LEVELS, MIXED, QUIET_SINE, SATURATING_MAP, UNEVEN_SINE

ANGLE = oracles.grid(251)
SENSOR = {"model": QUIET_SINE, "tolerances": {"sensor_angle_elec_deg": 5}}
WIDE = {"gain": 0.1, "coil_angle_elec_deg": 8, "sensor_angle_elec_deg": 12}
LAGGING = {"design": {"sampling_ripple": True}, "drive": {"sample_rate_hz": 5000, "top_speed_rpm": 60}}


def true_ripple(made, table=None):
    demand, table = made.planner.judge.demand, table or made.table
    return np.sqrt(
        np.mean(oracles.shifted_ripple(made.model, table.current_sq(ANGLE, demand), demand, ANGLE) ** 2)
    )


@pytest.mark.parametrize(
    "tables",
    [
        {"model": UNEVEN_SINE, "tolerances": WIDE},
        {"model": QUIET_SINE, "tolerances": {"coil_angle_elec_deg": 5}},
        {"model": {"basis": "rbf", "centres": 12, "amplitude": 1.0, "variance": 1e-3}, "tolerances": WIDE},
        SATURATING_MAP | {"tolerances": MIXED},
        SENSOR | LAGGING,
    ],
)
def test_any_currents_get_their_expectation_over_shifted_motors(project, tables):
    model = project(**tables).model
    current_sq = np.random.default_rng(0).uniform(0, 20, (2, len(ANGLE), 3))
    demand = np.array([1.0, -2.0])
    error = with_exact_shifts(model).at(ANGLE).error(current_sq, demand)
    true = oracles.shifted_ripple(model, current_sq, demand, ANGLE)
    assert np.sqrt(np.sum(error**2, axis=-1).mean(axis=-1)) == pytest.approx(true, rel=2e-5)


def test_errors_at_different_angles_go_together_as_on_a_shifted_sine(project):
    model = project(model=QUIET_SINE | {"variance": 0.0}, tolerances=WIDE | {"gain": 0.0}).model
    gains = with_exact_shifts(model).at(ANGLE, pointwise=False).gains[:, 0, 0]
    variance = np.radians(8) ** 2 + np.radians(12) ** 2
    moment = (np.cos(ANGLE[:, None] - ANGLE) - np.exp(-2 * variance) * np.cos(ANGLE[:, None] + ANGLE)) / 2
    assert gains @ gains.T == pytest.approx(moment, abs=1e-9)


def test_first_order_is_stated_only_while_it_is_within_5_percent(project):
    close, far = project(model=QUIET_SINE, tolerances=MIXED), project(**SENSOR)
    assert close.figures.ripple == close.planner.judge.as_designed(close.table).ripple
    assert close.figures.ripple == pytest.approx(true_ripple(close), rel=0.05)
    assert far.planner.judge.as_designed(far.table).ripple < 0.9 * true_ripple(far)
    assert far.figures.ripple == pytest.approx(true_ripple(far), rel=2e-3)


def test_a_margin_of_zero_minimises_the_exact_ripple(project):
    first_order, exact = project(**SENSOR), project(**SENSOR, design={"ripple_margin": 0.0})
    assert true_ripple(exact) < 0.96 * true_ripple(first_order)
    assert exact.figures.ripple == pytest.approx(exact.figures.floor, rel=0.01)


def test_the_size_is_still_chosen_to_first_order_and_stated_exactly(project, caplog, tmp_path):
    made = project(**SENSOR, verify={"max_ripple": 0.011})
    assert made.planner.judge.as_designed(made.table).ripple <= 0.011 < made.figures.ripple
    assert made.ladder[-1].ripple == made.figures.ripple
    made.export(tmp_path)
    assert "verify will fail. Set design.ripple_margin" in caplog.text
    assert (
        project(**SENSOR, verify={"max_ripple": 0.0115}, design={"ripple_margin": 0.0}).figures.ripple
        < 0.0115
    )


@pytest.mark.skipif(not real.DATA.is_dir(), reason="the public motor data are absent")
@pytest.mark.parametrize("name", real.TOLERANCED)
def test_the_stated_ripple_holds_on_real_maps_at_5_degrees(project, name):
    tables = real.TOLERANCED[name] | {"export": {"points": 96}}
    made = project(**tables | LEVELS | {"tolerances": {"gain": 0.03, "sensor_angle_elec_deg": 5}})
    assert made.figures.ripple == pytest.approx(true_ripple(made), rel=0.01)
