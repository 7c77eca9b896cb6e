"""The paper's baseline, against a general solver."""

import json

import numpy as np
import pytest
from scipy.optimize import minimize

from tests.kit import oracles
from tests.kit.configs import MIXED, QUIET_SINE, write_config

BASELINES = ["conventional TSF", "best-tuned TSF", *(f"least power ({n} deg)" for n in (5, 15, 30, 60))]


def least_loss_on_the_sine(step, points):
    """Minimise the mean Σi² with exact torque at each point, and at most `step` amperes between two."""
    gain = np.sin(oracles.grid(points))
    change = np.roll(np.eye(points), 1, axis=1) - np.eye(points)
    of_all_coils = np.tile(np.eye(points // 3), 3)
    found = minimize(
        lambda i: (3 * np.mean(i**2), 6 * i / points),
        np.maximum(gain, 0.01) ** 0.5,
        jac=True,
        method="SLSQP",
        bounds=[(0, None)] * points,
        constraints=[
            {"type": "eq", "fun": lambda i: of_all_coils @ (gain * i**2) - 1},
            {"type": "ineq", "fun": lambda i: step + np.concatenate([change @ i, -change @ i])},
        ],
    )
    assert found.success
    return found.fun


def test_it_gives_the_torque_within_its_slew_for_the_least_loss(project):
    designs, angle = project().least_power, oracles.grid(96)
    for rise, design in zip((5, 15, 30, 60), designs.values(), strict=True):
        current_sq = design.current_sq(angle, 1.0)
        torque = np.sum(-np.sin(angle[:, None] - oracles.grid(3)) * current_sq, axis=1)
        assert np.sqrt(np.mean((torque - 1) ** 2)) < 0.005
        assert design.slew * rise == pytest.approx(np.sqrt(2), rel=0.1)
        current = np.sqrt(current_sq)
        assert np.abs(np.roll(current, 1, axis=0) - current).max() <= 1.01 * 3.75 * design.slew
        least = least_loss_on_the_sine(3.75 * design.slew, 96)
        assert current_sq.sum(axis=1).mean() == pytest.approx(least, rel=0.01)


@pytest.mark.long
def test_compare_and_simulate_list_it_after_the_tsfs(cli, tmp_path):
    study = {"loop": {"speeds_teeth_per_s": [10.0]}, "simulate": {"motors": 4, "variance_scales": [0.5]}}
    config = write_config(tmp_path, model=QUIET_SINE, tolerances=MIXED, **study)
    assert "robust is" in cli("compare", config, "--json", tmp_path / "c.json").out
    entrants = json.loads((tmp_path / "c.json").read_text())["entrants"]
    assert [one["name"] for one in entrants] == ["robust", *BASELINES, "best-tuned TSF"]
    ratios = [one["figures"]["robust_ripple_ratio"] for one in entrants[3:-1]]
    assert ratios == sorted(ratios) and ratios[-1] < 1
    assert cli("simulate", config, "--json", tmp_path / "s.json").status == 0
    summary = json.loads((tmp_path / "s.json").read_text())["summary"]
    assert [one["commutation"] for one in summary] == ["exported", *BASELINES, "best-tuned TSF"]
