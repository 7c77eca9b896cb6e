"""The solver for fine tables, against bounded least squares."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from srmtool.design import robust
from srmtool.design.boxes import solve_sparse_box
from tests.kit import oracles
from tests.kit.configs import MIXED, SATURATING_MAP


@pytest.mark.parametrize("top", [0.5, np.inf])
@pytest.mark.parametrize("ridge", [1e-7, 1.0])
def test_a_banded_problem_gets_its_optimum(top, ridge):
    rng, size = np.random.default_rng(0), 120
    banded = sum(np.eye(size, k=k)[::2] * rng.normal(size=size) for k in range(3))
    matrix = np.vstack([banded, ridge**0.5 * np.eye(size)])
    wanted = np.append(rng.normal(size=len(banded)), np.zeros(size))
    found = solve_sparse_box(matrix.T @ matrix, -matrix.T @ wanted, top)
    assert found == pytest.approx(lsq_linear(matrix, wanted, (0, top), "bvls", tol=1e-15).x, abs=1e-5)


def test_a_dense_problem_is_left_to_quadprog():
    assert solve_sparse_box(np.ones((30, 30)) + np.eye(30), -np.ones(30), np.inf) is None


def test_a_table_gets_the_same_currents_from_both_solvers(project, monkeypatch):
    motor = SATURATING_MAP["motor"] | {"max_current_a": 9.2}
    tables = SATURATING_MAP | {"motor": motor, "tolerances": MIXED, "design": {"torque_levels": 3}}

    def currents(large):
        monkeypatch.setattr(robust, "_LARGE", large)
        return project(**tables).planner.design().curves.current_sq(oracles.grid(64), [1.0, 4.0])

    assert currents(large=0) == pytest.approx(currents(large=10_000), abs=1e-4)
