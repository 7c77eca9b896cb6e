"""The HTML report."""

import re
from html.parser import HTMLParser

import numpy as np
import pytest

from srmtool import Project
from srmtool.report.plots import plot_fit
from tests.kit.samples import CURRENTS, DEGREES, LOG_TITLES, MOTOR, as_text, log_rows, long_rows


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


def test_report_is_complete_offline_and_keeps_text_as_text(cli, data_config, tmp_path):
    tables = {"loop": {"speeds_teeth_per_s": [3.0], "inertia_kg_m2": 1e-5, "damping_nm_s_per_rad": 1e-3}}
    tables |= {"simulate": {"motors": 5}, "tolerances": {"gain": 0.03}}
    config = data_config(as_text(long_rows()), file="<script>&$x$.csv", tables=tables)
    assert cli("report", config, "-o", tmp_path / "r.html").status == 0
    text = (tmp_path / "r.html").read_text(encoding="utf-8")
    page = Page(text)
    assert page.tags.count("svg") == 6 and "script" not in page.tags and "<script>&$x$.csv" in page.text
    assert not re.search("https?:", text)
    ids = [value for name, value in page.attributes if name == "id"]
    links = {value for name, value in page.attributes if name.endswith(("href", "src"))}
    assert len(set(ids)) == len(ids) and links <= {"data:,", *(f"#{one}" for one in ids)}
    for words in ("(N·m/A²)", "current (A)", "(% of demand)", "(N·m)", "(bytes)", "µrad)", "best-tuned TSF"):
        assert words in page.text
    assert f"{100 * Project(config).figures.ripple:.3f} %" in page.text


@pytest.mark.parametrize("quantity", ["torque", "flux"])
def test_fitted_curves_pass_through_the_data_dots(data_config, quantity):
    currents = 20 * CURRENTS
    values = getattr(MOTOR, quantity)(np.radians(DEGREES)[:, None] * 6, currents)
    made = Project(data_config(as_text(long_rows(DEGREES, currents, values)), quantity=quantity))
    lines = plot_fit(made.model, made.motor_inputs.fit.data, 6).axes[0].lines
    assert len(lines) == 6
    for curve, dots in zip(lines[::2], lines[1::2], strict=True):
        angle, value = dots.get_data()
        np.testing.assert_allclose(np.interp(angle, *curve.get_data()), value, atol=0.05 * np.ptp(value))


def test_logs_are_drawn_as_their_residual(data_config):
    made = Project(
        data_config(as_text(log_rows(3000), LOG_TITLES), quantity="log", tables={"motor": {"teeth": 6}})
    )
    forward, _ = plot_fit(made.model, made.motor_inputs.fit.data, 6).axes[0].lines
    assert np.std(forward.get_ydata()) == pytest.approx(1, rel=0.15)
