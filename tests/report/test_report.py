"""The HTML report."""

import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

from srmtool import Project
from srmtool.plan.sizing import Rung
from srmtool.report.coupling_plots import plot_coupling
from srmtool.report.plots import plot_fit, spans_sizes
from tests.kit.coupled import CoupledMotor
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


@pytest.mark.long
def test_report_is_complete_offline_and_keeps_text_as_text(cli, data_config, tmp_path):
    tables = {"loop": {"speeds_teeth_per_s": [3.0], "inertia_kg_m2": 1e-5, "damping_nm_s_per_rad": 1e-3}}
    tables |= {"simulate": {"motors": 5}, "tolerances": {"gain": 0.03}}
    config = data_config(as_text(long_rows()), file="<script>&$x$.csv", tables=tables)
    assert cli("report", config, "-o", tmp_path / "r.html").status == 0
    text = (tmp_path / "r.html").read_text(encoding="utf-8")
    page = Page(text)
    assert page.tags.count("svg") == 7 and "script" not in page.tags and "<script>&$x$.csv" in page.text
    assert not re.search("https?:", text)
    ids = [value for name, value in page.attributes if name == "id"]
    links = {value for name, value in page.attributes if name.endswith(("href", "src"))}
    assert len(set(ids)) == len(ids) and links <= {"data:,", *(f"#{one}" for one in ids)}
    for words in ("(N·m/A²)", "current (A)", "(% of demand)", "(N·m)", "(bytes)", "µrad)", "best-tuned TSF"):
        assert words in page.text
    figures = Project(config).figures
    assert f"{100 * figures.ripple:.3f} %" in page.text and "<code>srmtool field</code>" in text
    assert f"doubt {100 * figures.coupling_doubt:.1f} %" in page.text


def test_the_pairs_that_are_drawn_add_up_to_the_error_of_ignoring_them(tmp_path):
    motor = CoupledMotor()
    data = [motor.write_map(tmp_path / "map.csv"), motor.write(tmp_path / "pairs.csv", *motor.grid())]
    ours = Project(motor.config(tmp_path, data)).figures
    by_angle, by_load = plot_coupling(ours, ours)[0].axes
    ignoring, exported, _ = (line.get_ydata().max() for line in by_load.lines)
    assert exported == pytest.approx(100 * motor.worst_error(ours.commutation.current_sq), abs=0.3)
    assert ignoring > 3 * exported
    largest = max(np.abs(area.get_paths()[0].vertices[:, 1]).max() for area in by_angle.collections)
    assert largest == pytest.approx(np.abs(by_angle.lines[0].get_ydata()).max(), rel=0.1)


def test_tables_of_one_budget_are_not_drawn_as_a_ladder():
    exported, rival = Rung(36, "u8", 1998, 0.01, 5, 0.02), Rung(48, "u8", 2004, 0.012, 4, 0.03)
    assert not spans_sizes([exported, rival], exported)
    assert spans_sizes([replace(rival, bytes=900)], exported)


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
