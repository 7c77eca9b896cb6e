"""The manual's figures, of the IEEJ motor: the drive error over the plane, and the envelope."""

import numpy as np

from srmtool import Project
from srmtool.report.drive_plots import plot_envelope, plot_plane
from srmtool.report.page import to_svg
from tests.kit import drives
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


def main(folder):
    speeds, torques = np.array([300, 1200, 2100, 3000]), np.array([16, 40, 80, 160])
    results = ieej(folder, 3000, 6, 4096).drive([*-speeds, *speeds], [*-torques, *torques])
    rpm = np.linspace(1200, 6000, 100)
    figures = {
        "plane": plot_plane(results, ["exported", "tsf", "angles"], columns=3),
        "envelope": plot_envelope(ieej_to_its_limits(folder).table, 6000, (rpm, 50e3 / (rpm * np.pi / 30))),
    }
    for name, figure in figures.items():
        (ROOT / "docs" / f"{name}.svg").write_text(to_svg(figure), encoding="utf-8")
