"""Units of the two field motors with other gaps and stacking, solved with neighbouring coils on together."""

import tomllib
from itertools import product

import numpy as np

from srmtool.config.geometry import Geometry
from srmtool.field.machine import Machine
from srmtool.field.steel_file import load_steel
from tests.calibrate.plant import from_field
from tests.kit.real import DATA

_ALONE = np.array([0.03, 0.06, 0.09, 0.12, 0.16, 0.2, 0.26, 0.34, 0.44, 0.58, 0.76, 1])
_TOGETHER = np.array([0, 0.1, 0.22, 0.4, 0.7])


def solve_unit(name, top, gap=1.0, stacking=1.0, fineness=1.0):
    """Return the motor, with currents up to `top`, and the rows of coil 0 alone. gap, stacking: factors."""
    folder = DATA / "field" / name
    tables = tomllib.loads((folder / "geometry.toml").read_text(encoding="utf-8"))
    keys, teeth, coils = tables["geometry"], tables["motor"]["teeth"], tables["motor"]["coils"]
    keys |= {"air_gap_mm": gap * keys["air_gap_mm"], "stacking_factor": stacking * keys["stacking_factor"]}
    geometry = Geometry(**keys, mesh_fineness=fineness)
    machine = Machine(geometry, teeth=teeth, coils=coils, steel=load_steel(geometry.steel, folder))

    def grid(angles, on, shares):
        points = np.array(list(product(np.arange(angles) * 360 / teeth / angles, *[top * shares] * len(on))))
        rows = np.zeros((len(points), 1 + coils))
        rows[:, [0, *(1 + coil for coil in on)]] = points
        return rows

    grids = [grid(48, [0], _ALONE), *(grid(24, [a, (a + 1) % coils], _TOGETHER) for a in range(coils))]
    points = np.vstack(grids)
    solved = machine.solve(np.radians(points[:, 0]), points[:, 1:])
    rows = np.column_stack([points, solved.torque, solved.flux, solved.force])
    alone, *pairs = np.split(rows, np.cumsum([len(one) for one in grids])[:-1])
    return from_field(teeth, alone, pairs), alone
