"""The sparse parts of a step within a bus, each against a dense or closed-form twin."""

import numpy as np
import pytest
import qpsolvers
from scipy import sparse

from srmtool.design.bus.entries import Entries
from srmtool.design.bus.sparse_qp import Cost, Limits, minimise
from srmtool.design.curves import Layout
from tests.kit import oracles

LAYOUTS = [Layout(3, True, 2 * np.pi / 3), Layout(4, True, -np.pi / 2), Layout(4), Layout(2, True, np.pi)]


def reading(entries):
    """Return the dense map from the unknowns to the coils' currents, by plain interpolation."""
    layout, units = entries.layout, np.eye(entries.size).reshape(entries.size, -1, entries.points)
    knots = oracles.grid(entries.points)

    def read(curves, coil):
        return np.interp(
            entries.angle - coil * layout.step, knots, curves[coil % layout.curves], period=2 * np.pi
        )

    return np.array([[read(unit, coil) for coil in range(layout.coils)] for unit in units]).transpose(2, 1, 0)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("strokes", [2, 5])
def test_the_banded_cost_is_the_dense_one(layout, strokes):
    entries, random = Entries(layout, strokes * layout.coils), np.random.default_rng(1)
    matrix, currents, diagonal = reading(entries), *random.random((2, entries.size))
    slopes = random.standard_normal((*matrix.shape[:2], 2))
    ring = np.kron(np.eye(layout.curves), np.roll(np.eye(entries.points), 1, axis=1))
    bend = (ring + ring.T - 2 * np.eye(entries.size)) * (entries.points / 2 / np.pi) ** 2
    rows = np.einsum("acu,acm->amu", matrix, slopes).reshape(-1, entries.size)
    dense = rows.T @ rows / len(matrix) + np.diag(diagonal) + 0.3 * bend.T @ bend
    banded = entries.curvature(slopes @ slopes.transpose(0, 2, 1), diagonal, 0.3)
    np.testing.assert_allclose(banded.toarray(), dense, atol=1e-9)
    np.testing.assert_allclose(entries.at_angles(currents[None])[0], matrix @ currents)
    np.testing.assert_allclose(entries.bent(currents), bend.T @ bend @ currents)
    mean_slope = np.einsum("acu,ac->u", matrix, slopes[..., 0]) / len(matrix)
    np.testing.assert_allclose(entries.mean_slope(slopes[..., 0]), mean_slope, atol=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_the_sparse_solver_finds_what_quadprog_finds(seed):
    random, size = np.random.default_rng(seed), 30
    rows = np.roll(np.eye(size), 1, axis=1) - np.diag(1 + random.random(size))
    curvature, slope = 100 * (rows.T @ rows + np.eye(size)), 300 * random.standard_normal(size)
    dense = 10 * random.random(size) if seed % 2 else None
    box = -np.full(size, 0.2), np.where(np.arange(size) % 2, 0.5, np.inf)
    cost = Cost(sparse.csc_matrix(curvature), slope, 0.0, dense)
    ours = minimise(cost, Limits(sparse.csc_matrix(rows), np.full(size, 0.4), *box))
    whole = curvature + (0 if dense is None else np.outer(dense, dense))
    theirs = qpsolvers.solve_qp(
        whole, slope, rows, np.full(size, 0.4), lb=box[0], ub=box[1].clip(max=1e3), solver="quadprog"
    )
    assert np.all(np.abs(ours - theirs) < np.where(ours == -0.2, 0.03, 3e-3))
    assert cost.fall(theirs) == pytest.approx(-theirs @ whole @ theirs - 2 * slope @ theirs)
    assert np.any(ours == -0.2)


def test_limits_that_nothing_meets_give_no_step():
    identity = sparse.csc_matrix(np.eye(3))
    assert (
        minimise(Cost(identity, np.ones(3), 0.0), Limits(identity, -np.ones(3), np.zeros(3), np.ones(3)))
        is None
    )
