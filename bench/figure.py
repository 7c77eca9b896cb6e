"""The manual's figures, of the IEEJ motor: the drive error over the plane, and the envelope."""

import numpy as np

from bench.measure import show
from srmtool import Project
from srmtool.report.drive_plots import plot_envelope, plot_plane
from srmtool.report.drive_tables import entrant_rows
from srmtool.report.page import to_svg
from tests.kit import drives, real
from tests.kit.configs import ROOT, write_config


def ieej(folder, top_speed, levels, size, torque=160):
    sized = {
        "motor": drives.IEEJ_DRIVE["motor"] | {"max_torque_nm": torque},
        "design": {"speed_levels": levels},
        "export": {"max_bytes": size},
        "drive": {"sampled_motors": 0},
    }
    return Project(write_config(folder, **drives.public_drive("ieej", folder, top_speed, **sized)[1]))


def ieej_to_its_limits(folder):
    """Full load is nearly the most that the data's 250 A give at every angle."""
    return ieej(folder, 6000, 12, 16384, 320)


def in_the_field(folder):
    """The same motor from its field solution with all coils on, under the generated loop."""
    field = real.DATA / "field" / "18_12"
    data = [{"file": str(field / f"{quantity}.csv"), "quantity": quantity} for quantity in ("torque", "flux")]
    data += [{"file": str(file), "quantity": "coupled"} for file in sorted(field.glob("pair_*.csv"))]
    loop = {"current_control": "flux", "sample_rate_hz": 20_000, "delay_samples": 1, "sampled_motors": 0}
    sized = {"design": {"speed_levels": 6}, "export": {"max_bytes": 8192, "current_loop": True}}
    tables = drives.public_drive("ieej", folder, 3000, drive=loop, data=data, **sized)[1]
    return Project(write_config(folder, **tables))


def plane(folder):
    speeds, torques = np.array([300, 1200, 2100, 3000]), np.array([16, 40, 80, 160])
    results = in_the_field(folder).drive([*-speeds, *speeds], [*-torques, *torques])
    titles, *rows = entrant_rows(results)
    show("The README's picture", titles, rows)
    return plot_plane(results, ["exported", "tsf", "angles"], columns=3)


def main(folder):
    rpm = np.linspace(1200, 6000, 100)
    figures = {
        "plane": plane(folder),
        "envelope": plot_envelope(ieej_to_its_limits(folder).table, 6000, (rpm, 50e3 / (rpm * np.pi / 30))),
    }
    for name, figure in figures.items():
        (ROOT / "docs" / f"{name}.svg").write_text(to_svg(figure), encoding="utf-8")
