"""Drawn motors, and the field solutions that others made of them."""

import tomllib

import numpy as np

from srmtool.config.geometry import Geometry
from srmtool.field.machine import Machine
from srmtool.field.steel_file import load_steel
from tests.kit.real import DATA, IEEJ

SOLVED = DATA / "field"
# The dimensions of the benchmark motor of Jamali-Fard et al., SoftwareX 32, 2025, with a generic steel.
EIGHT_SIX = {
    "motor": {"name": "motor", "teeth": 6, "coils": 4, "max_torque_nm": 7.5, "max_current_a": 6},
    "geometry": {
        "stator_poles": 8,
        "outer_diameter_mm": 125,
        "slot_bottom_diameter_mm": 109.6,
        "bore_diameter_mm": 74,
        "air_gap_mm": 0.5,
        "rotor_root_diameter_mm": 35.06,
        "shaft_diameter_mm": 20,
        "stack_length_mm": 70,
        "stator_pole_arc_deg": 17.1,
        "rotor_pole_arc_deg": 19.8,
        "coil_clearance_mm": 0.5,
        "turns_per_pole": 278,
    },
}


def machine_of(tables, steel=None, **keys):
    """Return the motor of a config's tables, with some keys of [geometry] changed."""
    geometry, motor = Geometry(**tables["geometry"] | keys), tables["motor"]
    return Machine(geometry, motor["teeth"], motor["coils"], steel or load_steel(geometry.steel))


def solved_machine(name):
    """Return a motor of SOLVED."""
    tables = tomllib.loads((SOLVED / name / "geometry.toml").read_text(encoding="utf-8"))
    return machine_of(tables, load_steel("steel.csv", SOLVED / name))


def miss(found, truth):
    """Return the RMS difference over the RMS of the truth."""
    return float(np.linalg.norm(np.subtract(found, truth)) / np.linalg.norm(truth))


def misses(machine, rows):
    """Return the miss in torque, flux and force against rows of a coupled file."""
    coils = machine.coils
    angle, currents, torque, flux, force = np.hsplit(rows, np.cumsum([1, coils, 1, coils]))
    found = machine.solve(np.radians(angle[:, 0]), currents)
    return miss(found.torque, torque[:, 0]), miss(found.flux, flux), miss(found.force, force)


def rows_of(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


def ieej_flux_miss(every=1):
    """Return the miss against the published flux map, whose positions run from unaligned to aligned."""
    cells = np.genfromtxt(IEEJ / "SRM2_Flux-I.csv", delimiter=",")
    current, position = np.meshgrid(cells[2::every, 0], cells[0, 1::every], indexing="ij")
    found = solved_machine("18_12").solve(
        np.radians(1.5 * (20 - position.ravel())), np.outer(current, [1, 0, 0])
    )
    return miss(found.flux[:, 0], cells[2::every, 1::every].ravel())
