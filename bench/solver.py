"""Building and solving the reference problem, beside other solvers on the paper's matrices."""

import tracemalloc
from functools import partial

import casadi
import numpy as np
import qpsolvers

from bench.measure import seconds, show
from srmtool import Project
from srmtool.judge.figures import paper_cost
from srmtool.plan.planner import Planner
from tests.kit import oracles
from tests.kit.configs import UNEVEN_SINE, write_config


def ours(project):
    """Go from the model to α: symmetry, basis, matrices, the solve and the check of its residuals."""
    return Planner(project.config, project.model).method.outline()


def ipopt(curvature, slope, rows):
    alpha = casadi.MX.sym("alpha", len(slope))
    cost = casadi.bilin(casadi.sparsify(casadi.DM(curvature)), alpha, alpha) + 2 * casadi.dot(
        casadi.DM(slope), alpha
    )
    problem = {"x": alpha, "f": cost, "g": casadi.sparsify(casadi.DM(rows)) @ alpha}
    constant = dict.fromkeys(("hessian_constant", "jac_d_constant"), "yes")
    options = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"} | constant}
    return casadi.nlpsol("design", "ipopt", problem, options)(lbg=0)["x"].full().ravel()


def peer(name, curvature, slope, rows):
    return qpsolvers.solve_qp(curvature, slope, -rows, np.zeros(len(rows)), solver=name)


def _beside_peers(title, project):
    """Show the times for one motor, and return srmtool's."""
    theta = project.model.mean[:, 0]
    covariance = project.config.model.variance * np.eye(theta.size)
    curvature, slope, constant, rows = oracles.paper_problem(theta, covariance)
    own, curves = seconds(partial(ours, project), 31)
    table = [
        ["srmtool, from the model", f"{1e3 * own:.1f}", 1, f"{paper_cost(project.model, curves, 100):.6f}"]
    ]
    peers = {"CasADi with IPOPT": ipopt} | {
        name: partial(peer, name.lower()) for name in ("quadprog", "DAQP", "PIQP")
    }
    for name, solve in peers.items():
        took, alpha = seconds(partial(solve, curvature, slope, rows), 5)
        cost = alpha @ curvature @ alpha + 2 * slope @ alpha + constant
        table.append([f"{name}, from the matrices", f"{1e3 * took:.1f}", f"{took / own:.1f}", f"{cost:.6f}"])
    show(title, ["Solver", "ms", "Times srmtool", "Cost"], table)
    return own


def main(folder):
    own = _beside_peers("Solving the reference problem", Project(write_config(folder)))
    _beside_peers("The same size, without symmetry", Project(write_config(folder, model=UNEVEN_SINE)))

    table = []
    for coefficients, grid in ((50, 1000), (500, 1000)):
        project = Project(write_config(folder, design={"coefficients": coefficients, "grid": grid}))
        took, _ = seconds(partial(ours, project), 3 if coefficients > 50 else 15)
        tracemalloc.start()
        ours(project)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        table.append([coefficients, grid, f"{1e3 * took:.1f}", f"{took / own:.1f}", f"{peak / 1e6:.0f}"])
    show(
        "Larger problems",
        ["Coefficients", "Grid", "ms", "Times the reference", "Peak array MB"],
        table,
    )
