"""The report: one HTML page that needs no network and no script."""

import io
import re
from typing import Any

import matplotlib
from markupsafe import Markup, escape
from matplotlib.backends.backend_svg import FigureCanvasSVG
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
from srmtool.report.coupling_plots import plot_coupling
from srmtool.report.drive_section import drive_section
from srmtool.report.inputs import describe_data, model_rows
from srmtool.report.result_tables import comparison_notes, comparison_rows, study_rows
from srmtool.report.summaries import describe_coupling, design_rows, is_smoothed_later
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
        table, worst = ours.commutation, plane.worst if plane else None
        exported = Rung(table.angle_points, table.entry_type, table.bytes, ours.worst_ripple, None, worst)
        if plots.spans_sizes(ladder, exported):
            figures["sizes"] = plots.plot_sizes(
                ladder, ours, exported, is_smoothed_later(inputs.config, ladder)
            )
        figures["coupling"], coupling_caption = plot_coupling(ours, best_tsf)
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
        prose=_prose,
        version=__version__,
        motor=motor,
        data="\n".join(filter(None, [describe_data(inputs), *(inputs.fit.notes if inputs.fit else [])])),
        warnings=inputs.warnings,
        model=model_rows(inputs),
        design=design_rows(design, ours)
        + speed_rows(inputs.config, plane, drive.own_loop if drive else None),
        drive=section,
        drive_plots=driven,
        plots=drawn,
        coupling=describe_coupling(ours),
        coupling_caption=coupling_caption,
        comparison=comparison_rows(comparison),
        notes=comparison_notes(comparison),
        studies=studies,
        study=study_rows(batches),
    )


def _prose(text: str) -> Markup:
    """Return text as HTML, with what a terminal shows between backticks as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def to_svg(figure: Figure) -> str:
    """Return a figure as SVG, with text as text and the same bytes each time."""
    stream = io.StringIO()
    if layout := figure.get_layout_engine():  # left to savefig, it would draw everything twice
        FigureCanvasSVG(figure)
        figure.set_dpi(72)
        layout.execute(figure)
        figure.set_layout_engine(None)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "srmtool"}):
        figure.savefig(stream, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return stream.getvalue()[stream.getvalue().index("<svg") :]


def _inline(figure: Figure, name: str) -> Markup:
    # HTML needs no namespaces, and ids must be unique across the figures of a page.
    svg = re.sub(r' xmlns(:\w+)?="[^"]*"', "", to_svg(figure))
    return Markup(re.sub(r'( id="|href="#|url\(#)', rf"\1{name}-", svg))
