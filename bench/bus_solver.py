"""The design within a bus beside CasADi with IPOPT, and the coil simulator beside solve_ivp."""

from functools import partial

import casadi
import numpy as np

from bench.measure import own_seconds, seconds, show
from srmtool import Project
from srmtool.circuit.outcome import simulate
from srmtool.design.bus.pitch import LEAST_WEIGHTS
from srmtool.design.bus.voltage import Speeds
from srmtool.design.bus.waveform import solve
from srmtool.drive.study import DriveStudy
from tests.kit import drives, peer_coil, real
from tests.kit.configs import write_config

PI = {"current_control": "pi", "sample_rate_hz": 20_000, "delay_samples": 1}


def main(folder):
    if not real.DATA.is_dir():
        print("\nThe public motor data are absent; set SRMTOOL_DATA.")
        return
    motor, tables = drives.public_drive("ieej", folder, 3000, drive=PI, export={"flux": True})
    project = Project(write_config(folder, **tables))
    _design(project.planner.method.envelope.pitch)
    _simulator(project, motor)
    _growth(folder, tables)


def _ipopt(pitch):
    """Return a solver of the same problem. Torque and flux are cubic B-splines through the same model."""
    supply, points, coils = pitch.supply, pitch.points, pitch.model.coils
    grid = np.linspace(0, 250, 51)

    def curves(values, current):
        """One spline over current for each angle."""
        splines = (casadi.interpolant(f"f{n}", "bspline", [grid], row) for n, row in enumerate(values))
        return casadi.vertcat(*(spline(current[n]) for n, spline in enumerate(splines)))

    shape = (len(grid), len(pitch.section.angle), coils)
    torques = pitch.section.torque(np.broadcast_to(grid[:, None, None] ** 2, shape))[..., 0]
    fluxes = pitch.coils.linkage.linearise(np.broadcast_to(grid[:, None, None], (len(grid), points, 1)))[0]
    unknowns, (demand, speed, least) = (
        casadi.MX.sym("x", points),
        casadi.vertsplit(given := casadi.MX.sym("p", 3)),
    )
    current = 100 * unknowns
    reading = pitch.entries.at_angles(np.eye(points)).reshape(points, -1).T
    each = curves(torques.reshape(len(grid), -1).T, casadi.sparsify(casadi.DM(reading)) @ current)
    error = casadi.sum1(casadi.reshape(each, coils, -1)).T / demand - 1
    gauss = np.resize([5 / 6, 8 / 6, 5 / 6], shape[1]) / shape[1]
    form = casadi.sparsify(casadi.DM(np.array([pitch.pull(one, LEAST_WEIGHTS) for one in np.eye(points)])))
    penalty = casadi.bilin(form, current, current) / least
    flux, ahead = curves(fluxes[..., 0].T, current), [*range(1, points), 0]
    induced = (flux[ahead] - flux) * speed * points * supply.teeth / 60
    drop = supply.resistance * (current[ahead] + current) / 2
    limits = casadi.vertcat(drop + induced, drop - induced) / supply.voltage
    problem = {"x": unknowns, "p": given, "f": 1e4 * (casadi.dot(gauss, error**2) + penalty), "g": limits}
    solver = casadi.nlpsol(
        "bus", "ipopt", problem, {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}}
    )

    def by_ipopt(start, torque, rpm):
        known = [torque, rpm, pitch.least_loss(torque)]
        return (
            100
            * solver(x0=start / 100, p=known, lbx=0, ubx=supply.top_current / 100, ubg=1)["x"].full().ravel()
        )

    return by_ipopt


def _design(pitch):
    """Both solvers start each point from the solution at the speed before it."""
    set_up, peer = own_seconds(partial(_ipopt, pitch))
    times, costs = [], []
    for torque in (16, 40, 80, 160):
        start = solve(pitch, pitch.at_standstill(torque), torque, Speeds(0, 0))
        for rpm in range(500, 3001, 500):
            own, ours = own_seconds(partial(solve, pitch, start, torque, Speeds(rpm, rpm)), 3)
            other, theirs = own_seconds(partial(peer, start, torque, rpm))
            times.append([own, other])
            costs.append([pitch.cost(ours, torque), pitch.cost(theirs, torque)])
            start = ours
    (own, other), ratios = np.mean(times, axis=0), np.divide(*np.transpose(costs))
    titles = [
        "srmtool ms a point",
        "IPOPT ms a point",
        "Ratio",
        "IPOPT's set-up s",
        "Cost over IPOPT's: in sum",
        "median",
        "worst",
    ]
    row = [f"{1e3 * own:.1f}", f"{1e3 * other:.0f}", f"{other / own:.0f}", f"{set_up:.1f}"]
    show(
        "Currents within the bus: ieej, 24 points",
        titles,
        [
            [
                *row,
                f"{np.divide(*np.sum(costs, axis=0)):.3f}",
                f"{np.median(ratios):.3f}",
                f"{ratios.max():.3f}",
            ]
        ],
    )


def _growth(folder, tables):
    """Whole designs, from the survey to the judged table."""
    rows, before = [], None
    for points in (24, 96, 384, 1536):
        sized = tables | {"design": {"speed_levels": 4, "torque_levels": 6}, "export": {"points": points}}
        planner = Project(write_config(folder, **sized)).planner
        _ = planner.windings
        took = own_seconds(planner.design)[0]
        rows.append([points, f"{took:.1f}", f"{took / before:.1f}" if before else ""])
        before = took
    show("The design within the bus against its points: ieej", ["Points", "CPU s", "Over the last"], rows)


def _simulator(project, motor):
    """The PI loop with PWM at 2,000 rpm, for the same 750 samples a point."""
    study, torques = DriveStudy(project.planner, project.table, None), np.linspace(16, 160, 48)
    loop, speeds = study.loop, np.full(len(torques), 2000.0)
    command = study.entrants["exported"](speeds, torques)
    own, ours = seconds(partial(simulate, project.planner.windings, loop, command, speeds), 3)
    angle, windings = 2 * np.pi / 50 * np.arange(-250, 503), project.planner.windings
    samples = iter(range(750))
    controller = loop.controller(windings, command, np.array([21]), windings.sense(angle, loop.period))

    def decide(_, current):
        return controller(next(samples), current[None])[0]

    other, torque = seconds(partial(peer_coil.pwm_run, motor, decide, 2000, loop.period, 750, 500, rtol=1e-3))
    errors = ours.error(torques)[21], np.sqrt(np.mean((torque / torques[21] - 1) ** 2))
    row = [f"{1e3 * own / len(torques):.1f}", f"{1e3 * other:.0f}", f"{other / own * len(torques):.0f}"]
    titles = ["srmtool ms a point", "solve_ivp ms a point", "Ratio", "Drive error: srmtool", "solve_ivp"]
    show(
        "The coil simulator: ieej, PI with PWM",
        titles,
        [[*row, *(f"{100 * error:.3f} %" for error in errors)]],
    )
