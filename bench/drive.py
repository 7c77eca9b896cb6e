"""Tables within a bus, through the compiled C on the public motors' own flux maps."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from bench.figure import ieej_to_its_limits
from bench.measure import cpu_seconds, processes, show
from srmtool import Project
from srmtool.firmware.forms.over_speed import level_loads
from tests.kit import drives, real
from tests.kit.configs import ROOT, write_config
from tests.kit.host import Compiled
from tests.kit.targets import CortexM0

SRMTOOL = Path(sys.executable).with_name("srmtool")
PI = {"current_control": "pi", "sample_rate_hz": 20_000, "delay_samples": 1}
HYSTERESIS = PI | {"current_control": "hysteresis", "hysteresis_band_a": 2, "delay_samples": 0}
LOOPS = {
    "Ideal": {},
    "PI with feed-forward, one sample late": PI,
    "The same with hard chopping": PI | {"chopping": "hard"},
    "PI alone": PI | {"feed_forward": False},
    "Comparator, ±2 A": HYSTERESIS,
    "Sampled hysteresis": HYSTERESIS | {"hysteresis_sampled": True},
}
TABLES = [("ieej", 2000, None, 2048), *(("ieej", 3000, 6, size) for size in (1024, 2048, 4096, 8192))]
TABLES += [("nereus", 1200, 4, size) for size in (1024, 2048)]


def percent(value):
    return f"{100 * value:.2f} %" if value < 0.0995 else f"{100 * value:.0f} %"


def main(folder):
    if not real.DATA.is_dir():
        print("\nThe public motor data are absent; set SRMTOOL_DATA.")
        return
    rows = [_table(folder / str(number), *table) for number, table in enumerate(TABLES)]
    titles = ["Motor, top speed", "Points × torques × speeds", "Bytes", "Median", "Worst", "Stated worst"]
    show("Drive error over the plane", [*titles, "Peak A", "Loss at 300 rpm", "M0 instructions"], rows)
    _readings(folder / "readings")
    _loops(folder)
    _angles(folder)
    _envelope(folder / "envelope")
    _commands(folder / "commands")
    commands = [
        [SRMTOOL, "export", config, "-o", folder]
        for config in (ROOT / "configs" / "sine.toml", folder / "4" / "motor.toml")
    ]
    (reference, _), (took, peak) = processes(commands, 3)
    show(
        "Exporting ieej over speed in 8,192 bytes",
        ["s", "Times the reference", "MB"],
        [[f"{took:.1f}", f"{took / reference:.1f}", f"{peak:.0f}"]],
    )


def _commands(folder):
    """Whole processes in CPU time, the children that design included."""
    generated = PI | {"current_control": "flux"}
    sized = {"design": {"speed_levels": 6}, "export": {"max_bytes": 8192}}
    looped = sized | {"drive": generated, "export": {"max_bytes": 8192, "current_loop": True}}
    configs = {"speed_12_8, PI": (ROOT / "configs" / "speed_12_8.toml", 1400, 2)}
    for name, tables in {"ieej, ideal loop": sized, "ieej, generated loop": looped}.items():
        keys = drives.public_drive("ieej", folder, 3000, **tables)[1]
        configs[name] = (write_config(folder, f"{len(configs)}.toml", **keys), 3000, 80)
    rows = []
    for name, (config, speed, torque) in configs.items():
        points = ("--speed-rpm", speed, "--torque-nm", torque, "--torque-nm", -torque)
        export = cpu_seconds("export", config, "-o", folder)
        others = (
            cpu_seconds("drive", config, *points),
            cpu_seconds("report", config, "-o", folder / "r.html"),
        )
        rows.append([name, f"{export:.1f}", *(f"{took / export:.2f}" for took in others)])
    show("Commands on a bus", ["Config", "Export, CPU s", "Drive at two points, times that", "Report"], rows)


def _table(folder, name, top_speed, levels, size):
    design = {"speed_levels": levels} if levels else {}
    motor, tables = drives.public_drive(name, folder, top_speed, design=design, export={"max_bytes": size})
    project = Project(write_config(folder, **tables))
    project.export(folder)
    table, compiled = project.table, Compiled(folder, coils=motor.coils)
    error, peak, _ = drives.judge_compiled(
        motor, compiled, *drives.plane(table.max_torque, top_speed, 19, 13)
    )
    half = table.max_torque / 2
    loss = drives.judge_compiled(motor, compiled, np.array([300.0]), [half])[2][0] / motor.least_loss(half)
    target = CortexM0(folder, "currents_at_q15", motor.coils)
    for call in np.random.default_rng(0).integers([0, -32768, -32768], [65536, 32768, 32768], (1000, 3)):
        target(*call)
    _, speeds, _, points, torques = table.entries.shape
    place = [f"{name}, {top_speed:,} rpm", f"{points} × {torques} × {speeds}", f"{table.bytes:,}"]
    errors = map(percent, (np.median(error), error.max(), project.plane.worst))
    return [*place, *errors, f"{peak.max():.3g}", f"{loss:.2f}", target.most_instructions]


def _readings(folder):
    """Design from nereus's file as it stands, and judge on several motors that it could mean."""
    sized = {"design": {"speed_levels": 4}, "export": {"max_bytes": 2048}}
    motor, tables = drives.public_drive("nereus", folder, 1200, **sized)
    file = real.NEREUS / "SRM86HP1.mat"
    project = Project(write_config(folder, **tables | {"data": [{"file": str(file), "quantity": "flux"}]}))
    project.export(folder)
    terms = np.fft.rfft(np.pad(loadmat(file)["FTBL"][:, :60], ((1, 0), (0, 0))))
    readings = {
        "Its first 10 harmonics": terms[:, :11],
        "Their cosine terms, about `ALIGNED_PHASE`": terms[:, :11].real
        * np.exp(-1j * np.arange(11) * project.model.axes[0]),
        "Their cosine terms, about 0°": terms[:, :11].real,
        "All 30 harmonics": terms,
    }
    rows = [["Stated", percent(project.plane.median), percent(project.plane.worst)]]
    for title, own in readings.items():
        true = replace(motor, flux=np.fft.irfft(own, 60))
        error = drives.judge_compiled(true, Compiled(folder, coils=4), *drives.plane(2.5, 1200))[0]
        rows.append([title, percent(np.median(error)), percent(error.max())])
    show("nereus from SRM86HP1.mat as it stands", ["The motor is taken as", "Median", "Worst"], rows)


def _loops(folder):
    rows = []
    for title, keys in LOOPS.items():
        more = {"drive": keys | {"sampled_motors": 0}, "design": {"torque_levels": 9}}
        _, tables = drives.public_drive(
            "ieej", folder, 2000, **more, export={"max_bytes": 2048, "flux": True}
        )
        results = Project(write_config(folder, **tables)).drive([2000], [80, -80])
        rows.append(
            [title, *(" / ".join(percent(one.error) for one in results.of(name)) for name in results.names)]
        )
    show("ieej at 2,000 rpm and 80 / −80 N·m", ["Current loop", "Exported", "Static", "TSF", "Angles"], rows)


def _angles(folder):
    motor, tables = drives.public_drive("ieej", folder / "angles", 3000, design={"method": "angles"})
    project = Project(write_config(folder / "angles", **tables))
    project.export(folder / "angles")
    table, rows = project.table, []
    for row, level in ((9, 6), (11, 3), (14, 1), (16, 4), (6, 5), (3, 2), (0, 4)):
        speed, torque = table.speed_points[row], 160 * level_loads(7)[level]
        ours = drives.judge_compiled(motor, Compiled(folder / "angles"), np.array([speed]), [torque])[0][0]
        best = drives.best_pulse(motor, speed, torque)
        rows.append(
            [f"{torque:.0f} N·m, {speed:,.0f} rpm", percent(ours), percent(best), f"{ours / best:.3f}"]
        )
    rows.append(["The plane: median, worst", percent(project.plane.median), percent(project.plane.worst), ""])
    show(f"Firing angles for ieej, {table.bytes} bytes", ["Cell", "Table", "Brute force", "Ratio"], rows)


def _envelope(folder):
    project = ieej_to_its_limits(folder)
    project.export(folder)
    speeds = np.arange(1000.0, 6001, 1000)
    limits = np.array([project.table.limited_torque_at(np.inf, speed) for speed in speeds])
    errors = [
        drives.judge_compiled(drives.ieej(), Compiled(folder), speeds, part * limits)[0]
        for part in (1, 0.5, 0.125)
    ]
    rows = [
        [f"{speed:,.0f}", f"{50e3 / (max(speed, 1200) * np.pi / 30):.0f}", f"{limit:.0f}", *map(percent, own)]
        for speed, limit, *own in zip(speeds, limits, *errors, strict=True)
    ]
    show(
        "The envelope of ieej, motoring",
        ["rpm", "Rated N·m", "Limit N·m", "Error at it", "At half", "At an eighth"],
        rows,
    )
