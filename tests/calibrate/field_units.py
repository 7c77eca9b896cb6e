"""Units of the two field motors with other gaps and stacking, solved with neighbouring coils on together."""

import tomllib
from dataclasses import replace
from itertools import product

import numpy as np

from srmtool import Project
from srmtool.config.geometry import Geometry
from srmtool.field.machine import Machine
from srmtool.field.steel_file import load_steel
from tests.calibrate.plant import Plant, Unit, from_field, save_logs
from tests.calibrate.sensors import CompiledTracker
from tests.kit.configs import write_config
from tests.kit.drives import IEEJ_DRIVE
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


NOISE_A = 0.5
LOGGED = [(300, 40), (300, 150), (1000, -100), (1500, 80), (2500, 60), (-800, 140)]
SENSORS_OFF = {"current_zero": np.array([1.2, -1, 0.5]), "current_gain": [1.02, 0.98, 1]}
SENSORS_OFF |= {"resistance": 0.115, "drop": 2.0}
EDGES_OFF = np.array([2.0, -2, -2, 2, 2, -2])


class Production:
    """The 18/12's table from the field of its drawing, and its compiled loop on any unit."""

    def __init__(self, folder, fineness, **more):
        self.folder, self.fineness = folder, fineness
        motor, alone = solve_unit("18_12", 250, fineness=fineness)
        folder.mkdir(exist_ok=True)
        titles = "angle [deg],current [A],flux [Wb]"
        np.savetxt(folder / "flux.csv", alone[:, [0, 1, 5]], delimiter=",", header=titles, comments="")
        tables = {
            "motor": IEEJ_DRIVE["motor"],
            "data": [{"file": "flux.csv", "quantity": "flux"}],
            "drive": {"bus_voltage_v": 500, "top_speed_rpm": 3000, "sample_rate_hz": 20000},
            "design": {"speed_levels": 6},
            "export": {"current_loop": True, "max_bytes": 8192},
        }
        self.encoded = Project(write_config(folder, **tables | more))
        self.encoded.export(folder)
        self.encoded.save_design(folder / "design.toml")
        self.tables, self.drawn = tables | more, Unit(motor, 0.1, 500, noise=NOISE_A)
        self.plant = Plant(folder, self.drawn, header=True)

    def unit(self, gap, stacking, angle_zero):
        motor = solve_unit("18_12", 250, gap, stacking, self.fineness)[0]
        return replace(self.drawn, motor=motor, angle_zero=angle_zero, **SENSORS_OFF)

    def tracked(self, sensor):
        """Return the same table with edge sensors: its project, its plant and its tracker."""
        folder = self.folder / "tracked"
        config = write_config(self.folder, "tracked.toml", **self.tables, sensor=sensor)
        (project := Project(config, design=self.folder / "design.toml")).export(folder)
        return project, Plant(folder, self.drawn, header=True), CompiledTracker(folder)

    def calibrate(self, unit, project=None, plant=None):
        """Return the calibration from six logs of 50 ms, and its record as it lies in memory."""
        logs = save_logs(self.folder / "logs", (plant or self.plant).logs(unit, LOGGED))
        found = (project or self.encoded).calibrate(logs, self.folder / "unit")
        return found, np.array(found.format.words(found.record), np.uint16).tobytes()

    def errors(self, unit, points, record=None, plant=None):
        """Return the drive error at each (speed, torque), over whole pitches and with fresh noise."""
        runs = ((speed, torque, np.ceil(abs(speed) / 250) * 5 / abs(speed)) for speed, torque in points)
        return np.array([(plant or self.plant)(unit, *run, record=record, seed=99).error for run in runs])
