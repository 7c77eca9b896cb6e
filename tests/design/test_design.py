"""The robust design against the paper's matrices, Monte Carlo, other solvers and closed forms."""

import tomllib

import numpy as np
import pytest
import qpsolvers
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from srmtool import SolverError
from srmtool.design.curves import Matern
from srmtool.design.solver import check_optimality
from tests.kit import oracles
from tests.kit.configs import SINE, write_config

COST = 8.137908


def solve_by_nnls(curvature, slope, constant, rows):
    """Lawson and Hanson's method on the dual, which shares nothing with quadprog."""
    root = np.linalg.cholesky(curvature)
    pull, whitened = solve_triangular(root, slope, lower=True), solve_triangular(root, rows.T, lower=True)
    alpha = solve_triangular(root.T, whitened @ nnls(whitened, pull, maxiter=100_000)[0] - pull)
    assert (rows @ alpha).min() > -1e-7
    return alpha @ curvature @ alpha + 2 * slope @ alpha + constant


def test_reference_cost_is_printed_and_stored(cli, tmp_path):
    ended = cli("design", write_config(tmp_path), "-o", tmp_path / "design.toml")
    stored = tomllib.loads((tmp_path / "design.toml").read_text())
    assert stored["cost"] == pytest.approx(COST, rel=1e-6)
    assert stored["figures"]["floor"] == pytest.approx(0.20171, abs=1e-5)
    assert stored["figures"]["mean_gain"] == pytest.approx(0.959, abs=1e-3)
    for words in ("8.137908", "above the floor", "mean gain", "peak current", "copper loss"):
        assert words in ended.out


def test_reference_cost_matches_second_solver_on_the_papers_matrices(project):
    problem = oracles.paper_problem(oracles.sine_parameters(3, 5), 5e-3 * np.eye(33))
    assert project().design.cost == pytest.approx(solve_by_nnls(*problem), rel=1e-6)


def test_design_without_symmetry_is_the_optimum_of_the_papers_matrices(project):
    rng = np.random.default_rng(1)
    theta, factor = oracles.sine_parameters(4, 2) + rng.normal(0, 0.1, (4, 5)), rng.normal(0, 0.02, (20, 20))
    model = {"mean": theta.tolist(), "covariance": (factor @ factor.T).tolist()}
    keys = {"coefficients": 24, "length_scale": 0.5, "smoothness": 2, "grid": 60}
    design = project(motor={"coils": 4}, model=model, design=keys).design
    problem = oracles.paper_problem(theta, factor @ factor.T, 60, size=24, length_scale=0.5, mu=2)
    curvature, slope, constant, rows = problem
    alpha = design.curves.coefficients.ravel()
    assert (rows @ alpha).min() > -1e-7
    assert alpha @ curvature @ alpha + 2 * slope @ alpha + constant == pytest.approx(design.cost, rel=1e-6)
    assert design.cost == pytest.approx(solve_by_nnls(*problem), rel=1e-6)


@pytest.mark.parametrize(("coils", "size", "points"), [(4, 24, 48), (5, 20, 50), (3, 21, 48), (3, 20, 45)])
def test_symmetry_that_shrinks_the_problem_keeps_its_optimum(project, coils, size, points):
    made = project(motor={"coils": coils}, design={"coefficients": size, "grid": points})
    problem = oracles.paper_problem(
        oracles.sine_parameters(coils, 5), 5e-3 * np.eye(11 * coils), points, size=size
    )
    assert made.design.cost == pytest.approx(solve_by_nnls(*problem), rel=1e-6)


def test_cost_is_the_monte_carlo_average(project):
    design, angle = project().design, oracles.grid(100)
    thetas = oracles.sine_parameters(3, 5) + np.random.default_rng(0).normal(0, 5e-3**0.5, (20_000, 3, 11))
    gains = thetas @ oracles.fourier(angle, 5).T
    errors = [
        np.einsum("mca,ac->ma", gains, design.curves.current_sq(angle, sign)) - sign for sign in (1, -1)
    ]
    costs = np.sum(np.square(errors), axis=(0, 2))
    assert abs(costs.mean() - design.cost) < 3 * costs.std() / np.sqrt(len(costs)) < 0.01 * COST


@pytest.mark.parametrize("mu", [0, 1, 3, 12])
def test_kernel_is_the_papers(mu):
    angle = np.linspace(-7, 7, 101)
    np.testing.assert_allclose(Matern(9, 0.7, mu)(angle), oracles.matern(angle, 9, 0.7, mu), atol=1e-12)


@pytest.mark.parametrize(
    ("variance", "keys", "most"),
    [
        (0.0, {}, 0.01),
        (5e-3, {"length_scale": 2.0, "smoothness": 5}, 0.2025),
        (5e-3, {"coefficients": 200, "grid": 400}, 0.2018),
        (5e-3, {"smoothness": 0}, 0.2025),
        (5e-3, {"smoothness": 40, "length_scale": 0.4}, 0.2020),
        (5e-3, {"coefficients": 60, "grid": 40}, 0.22),
    ],
)
def test_ill_conditioned_settings_solve(project, variance, keys, most):
    curves, angle = project(model=SINE | {"variance": variance}, design=keys).design.curves, oracles.grid(997)
    assert oracles.sine_ripple(curves.current_sq(angle, [1, -1]), [1, -1], angle, variance) < most


@pytest.mark.parametrize("gain", [1e-6, 1e3])
def test_cost_does_not_depend_on_the_size_of_g(project, gain):
    model = SINE | {"amplitude": gain, "variance": 5e-3 * gain**2}
    assert project(model=model).design.cost == pytest.approx(COST, rel=1e-6)


@pytest.mark.parametrize("coils", range(3, 9))
def test_every_number_of_coils_reaches_the_floor(project, coils):
    figures = project(motor={"coils": coils, "teeth": 2 * coils - 2}).figures
    assert 1 <= figures.ripple / figures.floor < 1.002


def test_two_coils_are_driven_where_each_keeps_its_sign(project):
    mean = [[0.5, -0.3, 0, 0, 0.1], [-0.5, 0.3, 0, 0, 0.1]]
    figures = project(motor={"coils": 2}, model={"mean": mean, "variance": 1e-5}).figures
    assert figures.ripple < 1.2 * figures.floor


def test_dead_angles_are_refused_by_name(cli, tmp_path):
    ended = cli("export", write_config(tmp_path, motor={"coils": 2}), "-o", tmp_path / "out")
    assert ended.refused("dead angles", "179.8° to 180.2°", "positive", "negative", status=1)
    assert not (tmp_path / "out").exists()


def test_floor_is_nonnegative_least_squares_at_each_angle(project):
    motor, model = oracles.random_motor(np.random.default_rng(3), even=False)
    scale, spread = motor["max_torque_nm"], np.sqrt(4 * model["variance"]) * np.eye(motor["coils"])
    gains = oracles.fourier(oracles.grid(720), 3) @ np.array(model["mean"]).T
    target = np.eye(motor["coils"] + 1)[0]
    errors = [nnls(np.vstack([sign * g, spread]) / scale, target)[1] for g in gains for sign in (1, -1)]
    floor = project(motor=motor, model=model).figures.floor
    assert floor == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=1e-4)


def test_a_wrong_answer_is_refused_whatever_the_solver_says():
    problem = qpsolvers.Problem(np.eye(2), np.array([1.0, -1.0]), -np.eye(2), np.zeros(2))
    solution = qpsolvers.solve_problem(problem, solver="quadprog")
    check_optimality(problem, solution)
    solution.x = solution.x + np.array([0, 1e-3])
    with pytest.raises(SolverError, match="optimality"):
        check_optimality(problem, solution)


def test_a_table_designed_as_one_beats_one_that_is_sampled(project):
    sampled, designed = (
        project(design={"basis": basis}, export={"points": 16}).figures for basis in ("matern", "table")
    )
    assert designed.ripple / designed.floor < 1.006 < sampled.ripple / sampled.floor
