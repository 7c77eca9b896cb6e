"""Tables in the field with all coils on: from pair files, from asked points, and from neither."""

import tomllib

import numpy as np

from bench.measure import cpu_seconds, show
from srmtool import Project
from srmtool.circuit.outcome import simulate
from srmtool.config.geometry import Geometry
from srmtool.config.proportions import typical_geometry
from srmtool.drive.entrants import table_command
from srmtool.drive.study import DriveStudy
from srmtool.field.machine import Machine
from srmtool.field.steel_file import load_steel
from tests.kit.configs import write_config
from tests.kit.host import Compiled
from tests.kit.real import DATA

LOADS = np.array([0.1, 0.3, 0.6, 1.0])
PHASES = np.rint((np.arange(67) + 0.3) / 67 * 65536)  # a prime number of angles falls on no grid of the data
TABLE = {"design": {"torque_levels": 9}, "export": {"max_bytes": 4096}}
DRIVES = {
    "8_6": {"max_torque_nm": 7.5, "max_current_a": 6},
    "18_12": {"max_torque_nm": 160, "max_current_a": 250},
}
BUSES = {
    "8_6": ({"resistance_ohm": 7}, {"bus_voltage_v": 540, "top_speed_rpm": 1500}, 4),
    "18_12": ({"resistance_ohm": 0.1}, {"bus_voltage_v": 500, "top_speed_rpm": 3000}, 6),
}


def shared_motor(name):
    """Return [motor] and the field of one of the public geometries."""
    tables = tomllib.loads((DATA / "field" / name / "geometry.toml").read_text(encoding="utf-8"))
    motor, geometry = tables["motor"] | DRIVES[name] | {"name": "demo"}, Geometry(**tables["geometry"])
    return motor, Machine(
        geometry, motor["teeth"], motor["coils"], load_steel(geometry.steel, DATA / "field" / name)
    )


def five_coils():
    geometry = typical_geometry(poles=10, teeth=8, coils=5)
    motor = {"teeth": 8, "coils": 5, "max_torque_nm": 6, "max_current_a": 10}
    return motor, Machine(geometry, 8, 5, load_steel(geometry.steel, DATA))


def solved(machine, path, points):
    """Write the field's torque at rows of angle and currents, and return the file's keys."""
    torque = machine.solve(np.radians(points[:, 0]), points[:, 1:]).torque
    titles = ["angle [deg]", *(f"current_{coil} [A]" for coil in range(machine.coils)), "torque [Nm]"]
    np.savetxt(path, np.column_stack([points, torque]), "%.8g", ",", header=",".join(titles), comments="")
    return {"file": str(path), "quantity": "coupled"}


def one_coil(machine, path, top):
    angle, current = np.meshgrid(np.arange(120) * 3 / machine.teeth, top * np.linspace(0, 1, 17)[1:] ** 1.3)
    points = np.column_stack([angle.ravel(), current.reshape(-1, 1) * np.eye(machine.coils)[0]])
    torque = machine.solve(np.radians(points[:, 0]), points[:, 1:]).torque
    rows = np.column_stack([points[:, :2], torque])
    np.savetxt(path, rows, "%.8g", ",", header="angle,current,torque", comments="")
    return {"file": str(path)}


def exported(folder, motor, data, **tables):
    project = Project(write_config(folder, motor=motor, data=data, **TABLE | tables))
    project.export(folder)
    return project


def true_error(project, machine):
    """Return the compiled C's RMS torque error in the field, at the worst load and sign."""
    demand = project.config.motor.max_torque_nm * np.outer([1, -1], LOADS).ravel()
    current = np.sqrt(Compiled(project.path.parent, coils=machine.coils)("commutate", PHASES, demand))
    angle = np.tile(PHASES / 65536 * 2 * np.pi / machine.teeth, len(demand))
    torque = machine.solve(angle, current.reshape(len(angle), -1)).torque.reshape(len(demand), -1)
    return np.sqrt(np.mean((torque / demand[:, None] - 1) ** 2, axis=1)).max()


def row(label, project, machine):
    figures = project.figures
    errors = (true_error(project, machine), figures.worst_ripple, figures.coupling_doubt)
    return [label, *(f"{100 * error:.2f} %" for error in errors), f"{figures.peak_current:.3g} A"]


def rows_of(name, motor, machine, folder):
    folder.mkdir()
    data = [one_coil(machine, folder / "map.csv", motor["max_current_a"])]
    yield row(f"{name}, one coil's map", exported(folder / "plain", motor, data), machine)
    wary = exported(folder / "wary", motor, data, tolerances={"coupling": 1})
    yield row("with `tolerances.coupling = 1`", wary, machine)
    asked, count, project = list(data), 0, wary
    for round_ in range(2):
        if len((wanted := project.points()).angle):
            points = np.column_stack([np.degrees(wanted.angle) / machine.teeth, wanted.current])
            asked.append(solved(machine, folder / f"round{round_}.csv", points))
            project, count = exported(folder / f"round{round_}", motor, asked), count + len(points)
    yield row(f"with {count:,} points", project, machine)
    if files := sorted((DATA / "field" / name).glob("pair_*.csv")):
        grids = [np.loadtxt(file, delimiter=",", skiprows=1)[:, : 1 + machine.coils] for file in files]
        data.append(solved(machine, folder / "pairs.csv", np.vstack(grids)))
        yield row("with the pair grids", exported(folder / "pairs", motor, data), machine)


def on_a_bus(name, folder):
    """From the public pair files: the plane, and an export's time over that without them."""
    motor, files = shared_motor(name)[0] | BUSES[name][0], DATA / "field" / name
    single = [{"file": str(files / "flux.csv"), "quantity": "flux"}]
    both = single + [{"file": str(file), "quantity": "coupled"} for file in sorted(files.glob("pair_*.csv"))]
    drive = BUSES[name][1] | {"sample_rate_hz": 20000, "sampled_motors": 0}
    bus = {"drive": drive, "design": {"speed_levels": BUSES[name][2]}, "export": {"max_bytes": 8192}}
    ratios = []
    for tables in (TABLE, bus):
        plain, coupled = (
            cpu_seconds("export", write_config(folder, motor=motor, data=data, **tables), "-o", folder)
            for data in (single, both)
        )
        ratios.append(f"{coupled / plain:.1f}")
    plane = Project(folder / "motor.toml").plane
    bus["export"]["current_loop"] = True
    project = Project(write_config(folder, motor=motor, data=both, **bus))
    speeds, torques = np.meshgrid(np.linspace(0.1, 1, 4) * drive["top_speed_rpm"], np.outer([1, -1], LOADS))
    demands = np.array(
        list(map(project.table.limited_torque_at, torques.ravel() * motor["max_torque_nm"], speeds.ravel()))
    )
    study = DriveStudy(project.planner, project.table, None)
    command = table_command(project.table, speeds.ravel(), demands)
    looped = simulate(project.planner.windings, study.loop, command, speeds.ravel()).error(demands)
    errors = ((plane.median, plane.worst), (np.median(looped), looped.max()))
    return [name, *(f"{100 * median:.2f} / {100 * worst:.1f} %" for median, worst in errors), *ratios]


def main(folder):
    if (DATA / "field").is_dir():
        titles = [
            "Motor",
            "Ideal loop: median / worst",
            "Generated loop",
            "Export time, static",
            "On the bus",
        ]
        show("Coupled coils on a bus", titles, (on_a_bus(name, folder / "bus") for name in DRIVES))
    motors = {name: shared_motor(name) for name in DRIVES if (DATA / "field").is_dir()} | {
        "10_8": five_coils()
    }
    rows = (row for name, own in motors.items() for row in rows_of(name, *own, folder / name))
    show("Tables in the field", ["Motor and data", "True", "Stated", "Coupling doubt", "Peak"], rows)
