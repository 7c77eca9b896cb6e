import json
from dataclasses import dataclass, replace

import numpy as np
import pytest

from srmtool import Project
from tests.calibrate.plant import Plant, Unit, closed_form, save_logs
from tests.calibrate.sensors import THREE, CompiledTracker
from tests.kit.configs import write_config

TOP_SPEED = 1500
RUNS = [(150, 1.8), (150, 0.5), (450, -1.8), (450, 1.2), (900, 0.8), (-900, 0.8)]


def tables_of(folder, motor, /, **more):
    """Return the tables of a config that exports the loop for a motor of closed form."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "flux.csv").write_text(motor.as_csv())
    own = {
        "motor": {
            "teeth": 8,
            "coils": motor.coils,
            "max_torque_nm": 2,
            "max_current_a": 12,
            "resistance_ohm": 0.5,
        },
        "drive": {"bus_voltage_v": 150, "top_speed_rpm": TOP_SPEED, "sample_rate_hz": 20000},
        "design": {"torque_levels": 4},
        "export": {"current_loop": True, "points": 24},
    }
    merged = {name: own.get(name, {}) | more.get(name, {}) for name in own | more}
    return merged | {"data": [{"file": "flux.csv", "quantity": "flux"}]}


@dataclass
class Line:
    """The end of a production line: units of one motor under a plain loop, and their calibration."""

    folder: object
    plant: Plant

    @classmethod
    def of(cls, folder, coils=3, **keys):
        return cls(folder, Plant(folder, Unit(closed_form(coils), 0.5, 150, noise=0.03, **keys)))

    def config(self, **more):
        return write_config(self.folder, **tables_of(self.folder, self.plant.drawn.motor, **more))

    def logs(self, runs=RUNS, seconds=0.05, **keys):
        return self.plant.logs(replace(self.plant.drawn, **keys), runs, seconds=seconds)


@pytest.fixture(scope="session")
def line(tmp_path_factory):
    return Line.of(tmp_path_factory.mktemp("line"))


@pytest.fixture(scope="session")
def drawn_logs(line):
    """Short logs of a unit that is as drawn. Copy them before a change."""
    return line.logs(seconds=0.03)


@pytest.fixture
def calibrate(cli, line, tmp_path):
    """Run the command on arrays of rows. Its result has the JSON as `found`, if one was written."""

    def run(logs, *options, config=None):
        paths = save_logs(tmp_path / "logs", logs)
        ended = cli("calibrate", config or line.config(), *paths, "-o", tmp_path / "unit", *options)
        written = tmp_path / "unit" / "demo_unit.json"
        ended.found = json.loads(written.read_text()) if written.exists() else None
        return ended

    return run


@pytest.fixture(scope="session")
def tracked(tmp_path_factory):
    """A project with three sensors, exported into its folder, and its compiled tracker."""
    folder = tmp_path_factory.mktemp("tracked")
    more = {
        "sensor": THREE | {"spread_elec_deg": 2},
        "tolerances": {"sensor_angle_elec_deg": 3, "current_zero_a": 0.1},
    }
    project = Project(write_config(folder, **tables_of(folder, closed_form(), **more)))
    project.export(folder)
    return project, CompiledTracker(folder)


def as_bytes(words):
    return np.array(words, np.uint16).tobytes()
