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
from tests.kit.configs import SINE, UNEVEN_SINE, write_config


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


def main(folder):
    project = Project(write_config(folder))
    curvature, slope, constant, rows = oracles.paper_problem(oracles.sine_parameters(3, 5), 5e-3 * np.eye(33))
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
    show("Solving the reference problem", ["Solver", "ms", "Times srmtool", "Cost"], table)

    table = []
    for name, coefficients, grid in (("sine", 50, 1000), ("sine", 500, 1000), ("without symmetry", 50, 100)):
        design = {"coefficients": coefficients, "grid": grid}
        project = Project(write_config(folder, model=SINE if name == "sine" else UNEVEN_SINE, design=design))
        took, _ = seconds(partial(ours, project), 3 if coefficients > 50 else 15)
        tracemalloc.start()
        ours(project)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        table.append(
            [name, coefficients, grid, f"{1e3 * took:.1f}", f"{took / own:.1f}", f"{peak / 1e6:.0f}"]
        )
    show(
        "Larger problems",
        ["Model", "Coefficients", "Grid", "ms", "Times the reference", "Peak array MB"],
        table,
    )
