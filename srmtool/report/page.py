"""The report: one HTML page that needs no network and no script."""

import io
import re
from typing import Any

import matplotlib
from markupsafe import Markup
from matplotlib.figure import Figure

from srmtool import __version__
from srmtool.drive.study import DriveStudy
from srmtool.firmware.forms.form import Firmware
from srmtool.fit.inputs import MotorInputs
from srmtool.judge.figures import Figures
from srmtool.judge.plane import Plane
from srmtool.plan.brief import Design
from srmtool.plan.compare import Comparison
from srmtool.plan.sizing import Rung
from srmtool.report import plots
from srmtool.report.at_speed import speed_rows
from srmtool.report.drive_section import drive_section
from srmtool.report.inputs import describe_data, model_rows
from srmtool.report.result_tables import comparison_notes, comparison_rows, study_rows
from srmtool.report.summaries import design_rows, is_smoothed_later
from srmtool.simulate.study import Batch
from srmtool.support.templates import render


def render_report(
    inputs: MotorInputs,
    design: Design[Any],
    entrants: dict[str, Figures],
    comparison: Comparison,
    ladder: list[Rung],
    batches: list[Batch],
    plane: Plane | None,
    drive: DriveStudy | None,
) -> str:
    """Return the page. entrants: the exported function first, and the best-tuned TSF last."""
    motor, (ours, *_, best_tsf) = inputs.config.motor, entrants.values()
    assert isinstance(ours.commutation, Firmware)
    with matplotlib.rc_context():
        matplotlib.rcdefaults()  # the user's matplotlibrc must not change the page
        figures = {
            "fit": plots.plot_fit(inputs.model, inputs.fit.data if inputs.fit else None, motor.teeth),
            "currents": plots.plot_currents(ours, best_tsf),
            "ripple": plots.plot_ripple(entrants),
            "load": plots.plot_load(entrants),
        }
        if ladder:
            smoothed = is_smoothed_later(inputs.config, ladder)
            figures["sizes"] = plots.plot_sizes(ladder, ours, ours.commutation.bytes, smoothed)
        section = drive and drive_section(drive)
        captioned = enumerate(section.figures.items() if section else ())
        driven = [(_inline(figure, f"drive{number}"), caption) for number, (caption, figure) in captioned]
        studies = [
            _inline(plots.plot_study([batch for batch in batches if batch.speed == speed]), f"study{number}")
            for number, speed in enumerate(dict.fromkeys(batch.speed for batch in batches))
        ]
        drawn = {name: _inline(figure, name) for name, figure in figures.items()}
    return render(
        __file__,
        "report.html.j2",
        version=__version__,
        motor=motor,
        data="\n".join(filter(None, [describe_data(inputs), *(inputs.fit.notes if inputs.fit else [])])),
        warnings=inputs.warnings,
        model=model_rows(inputs),
        design=design_rows(design, ours) + speed_rows(inputs.config, plane),
        drive=section,
        drive_plots=driven,
        plots=drawn,
        comparison=comparison_rows(comparison),
        notes=comparison_notes(comparison),
        studies=studies,
        study=study_rows(batches),
    )


def to_svg(figure: Figure) -> str:
    """Return a figure as SVG, with text as text and the same bytes each time."""
    stream = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "srmtool"}):
        figure.savefig(stream, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return stream.getvalue()[stream.getvalue().index("<svg") :]


def _inline(figure: Figure, name: str) -> Markup:
    # HTML needs no namespaces, and ids must be unique across the figures of a page.
    svg = re.sub(r' xmlns(:\w+)?="[^"]*"', "", to_svg(figure))
    return Markup(re.sub(r'( id="|href="#|url\(#)', rf"\1{name}-", svg))
