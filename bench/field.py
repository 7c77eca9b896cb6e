"""The field's accuracy, and its time a point beside NGSolve on the whole machine."""

import resource
import sys

import numpy as np
import tomli_w

from bench import field_peer
from bench.measure import own_seconds, processes, show
from srmtool.field import points
from srmtool.field.steel import generic_steel
from srmtool.field.winding import Images
from tests.kit import fields


def _beside_peer():
    """Time the default data, and some of their points alone. Errors are against a mesh twice as fine."""
    motor, keys = fields.EIGHT_SIX, fields.EIGHT_SIX["geometry"]
    default = points.map_points(6, 4, 6.0) + points.pair_points(6, 4, 6.0)
    rows = np.random.default_rng(0).choice(len(default.angles), 8, replace=False)
    some = list(zip(default.angles[rows], default.currents[rows], strict=True))
    truth = fields.machine_of(motor, mesh_fineness=2).solve(*zip(*some, strict=True))

    def row(name, seconds, torque, flux):
        errors = (fields.miss(torque, truth.torque), fields.miss(flux, truth.flux))
        return [
            name,
            f"{1e3 * seconds:,.1f}",
            f"{seconds / ours:.1f}",
            *(f"{100 * one:.2f} %" for one in errors),
        ]

    machine = fields.machine_of(motor)
    took, found = own_seconds(lambda: machine.solve(default.angles, default.currents))
    distinct = Images(default.angles * 6 / (2 * np.pi), default.currents @ machine.winding, strokes_a_pole=3)
    ours, results = took / len(distinct.pitches), (found.torque[rows], found.flux[rows])
    table = [
        row("srmtool, a point solved for the default data", ours, *results),
        row("srmtool, a row of them, with those had by symmetry", took / len(default.angles), *results),
    ]
    took, alone = own_seconds(lambda: [machine.solve([angle], [currents]) for angle, currents in some])
    results = [one.torque[0] for one in alone], [one.flux[0] for one in alone]
    table += [row("srmtool, each point alone", took / len(some), *results)]
    steel = generic_steel("generic-silicon")
    for size in (2.0, 1.0, 0.5):
        took, peer = own_seconds(
            lambda size=size: [field_peer.solve(keys, steel, *one, size) for one in some]
        )
        table += [row(f"NGSolve, {size:g} mm in the gap", took / len(some), *zip(*peer, strict=True))]
    show("The 8/6's field", ["Solver", "CPU ms a point", "Ratio", "Torque error", "Flux error"], table)


def _command(folder):
    (config := folder / "motor.toml").write_text(tomli_w.dumps(fields.EIGHT_SIX))
    command = [sys.executable, "-m", "srmtool", "field", config, "-o", folder / "field.csv", "--jobs", 2]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    ((took, peak),) = processes([command], 1)
    cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    titles = ["Command", "Seconds", "CPU seconds", "MB, the largest process"]
    show("The 8/6's default data", titles, [["field --jobs 2", f"{took:.0f}", f"{cpu:.0f}", f"{peak:.0f}"]])


def _against_others():
    table = []
    for name in ("8_6", "18_12"):
        machine = fields.solved_machine(name)
        for file in ("single", "mixed"):
            found = fields.misses(machine, fields.rows_of(fields.SOLVED / name / f"{file}.csv"))
            table.append([f"{name}, {file}.csv", *(f"{100 * one:.2f} %" for one in found)])
    table.append(["IEEJ's published flux map", "", f"{100 * fields.ieej_flux_miss():.2f} %", ""])
    show("RMS difference from other field solutions", ["Data", "Torque", "Flux", "Force"], table)


def main(folder):
    _beside_peer()
    _command(folder)
    if fields.SOLVED.exists():
        _against_others()
