"""The README's figure: the report's ripple bands for a sensor that is off by 5°."""

from srmtool import Project
from srmtool.report.page import to_svg
from srmtool.report.plots import plot_ripple
from tests.kit.configs import QUIET_SINE, ROOT, write_config


def main(folder):
    tables = {"model": QUIET_SINE, "tolerances": {"sensor_angle_elec_deg": 5}, "export": {"points": 128}}
    figure = plot_ripple(Project(write_config(folder, **tables)).entrants)
    (ROOT / "docs" / "ripple.svg").write_text(to_svg(figure), encoding="utf-8")
