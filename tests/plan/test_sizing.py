"""Choosing a table's size, and storing a curve once only where the motor allows it."""

import numpy as np
import pytest

from tests.kit import oracles
from tests.kit.configs import SATURATING_MAP, SINE, UNEVEN_SINE, write_config


@pytest.mark.parametrize("model", [SINE, UNEVEN_SINE])
@pytest.mark.long
def test_more_bytes_are_never_worse(project, model):
    budgets = (40, 64, 200)
    made = [project(model=model, export={"max_bytes": budget}) for budget in budgets]
    assert all(one.table.bytes <= budget for one, budget in zip(made, budgets, strict=True))
    assert np.all(np.diff([one.figures.ripple for one in made]) <= 0)


def test_a_ripple_limit_alone_gives_the_smallest_table_that_meets_it(project):
    made = project(verify={"max_ripple": 0.2022})
    assert made.figures.ripple <= 0.2022 < project(export={"max_bytes": made.table.bytes - 1}).figures.ripple


def test_the_ladder_is_printed(cli, tmp_path):
    out = cli("export", write_config(tmp_path, export={"max_bytes": 32}), "-o", tmp_path).out
    assert "sizes tried" in out and out.count("chosen") == 1 and out.count(" u8 ") > 4
    assert "ripple at worst load" not in out and "\nworst load" not in out


def test_the_ladder_of_a_saturating_motor_without_levels_is_headed_by_the_worst_load(cli, tmp_path):
    config = write_config(tmp_path, **SATURATING_MAP, export={"max_bytes": 32})
    assert "type  ripple at worst load" in cli("export", config, "-o", tmp_path).out


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"export": {"max_bytes": 2}}, "export.max_bytes"),
        ({"verify": {"max_ripple": 0.1}}, "floor is 20.171 %"),
    ],
)
def test_what_no_table_can_meet_is_refused(cli, tmp_path, tables, words):
    assert cli("export", write_config(tmp_path, **tables), "-o", tmp_path).refused(words, status=1)


def sine_with(mean=0.0, variance=0.0):
    theta = oracles.sine_parameters(3, 2)
    covariance = 1e-3 * np.eye(15) + np.diag(np.broadcast_to(variance, (3, 5)).ravel())
    return {"mean": (theta + mean).tolist(), "covariance": covariance.tolist()}


SKEWED = np.array([[0, 0, 0, np.sin(2 * shift), np.cos(2 * shift)] for shift in oracles.grid(3)])


@pytest.mark.parametrize(
    ("model", "curves", "signs"),
    [
        (sine_with(), 1, 1),
        (sine_with(mean=0.1 * SKEWED), 1, 2),
        (sine_with(mean=[[0, -0.001, 0, 0, 0], [0] * 5, [0] * 5]), 3, 1),
        (sine_with(variance=[[0], [1e-3], [0]]), 3, 2),
        (sine_with(mean=oracles.sine_parameters(3, 2)[[0, 2, 1]] - oracles.sine_parameters(3, 2)), 1, 1),
    ],
    ids=["sine", "skewed", "one coil stronger", "one coil less certain", "coils in reverse order"],
)
def test_symmetry_is_detected_and_never_assumed(project, model, curves, signs):
    made = project(model=model, design={"basis": "table"}, export={"points": 48})
    assert made.table.entries.shape[:2] == (signs, curves)
    assert made.figures.ripple < 1.005 * made.figures.floor
