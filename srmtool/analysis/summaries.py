"""What the commands print of data, model and design."""

import numpy as np

from srmtool.analysis.figures import Figures
from srmtool.analysis.planner import Design
from srmtool.analysis.sizing import Rung
from srmtool.design.goal import LIMIT_KEYS
from srmtool.firmware.coefficients import Coefficients
from srmtool.firmware.table import Table
from srmtool.model.bases import Fourier
from srmtool.model.inputs import MotorInputs
from srmtool.support.arrays import periodic_grid, rms
from srmtool.support.messages import count, percent, span_of, text_table

_FILES_SHOWN = 8
_SOURCE_WORDS = {
    "spread": "between teeth or motors",
    "estimate": "in the estimate itself",
    "model": "as typed",
}


def describe_inputs(inputs: MotorInputs) -> str:
    """Describe the data and the model, unless the model was handed in."""
    return (
        "" if inputs.model_path else "\n".join(filter(None, [describe_data(inputs), describe_model(inputs)]))
    )


def describe_data(inputs: MotorInputs) -> str:
    """Say what was understood of each file."""
    summaries = [summary for _, summary in inputs.files]
    return "\n".join(
        summaries[:_FILES_SHOWN] + [summary.replace("\n  ", "; ") for summary in summaries[_FILES_SHOWN:]]
    )


def describe_model(inputs: MotorInputs) -> str:
    """Give the fit's quality, the currents it holds for, the alignment, and the uncertainty by part."""
    model, facts = inputs.model, inputs.stored.fit
    basis = model.basis
    shape = (
        count(basis.harmonics, "harmonic")
        if isinstance(basis, Fourier)
        else f"{basis.size} radial basis functions"
    )
    rows = [
        ("model", shape + (f", saturating, at {model.currents.size} currents" if model.saturates else ""))
    ]
    if facts:
        span = model.current_range
        rows += [
            ("residual", f"{percent(facts.residual)} RMS"),
            (
                "holds for",
                f"currents of {span_of(span)} A" if span else "an unstated current",
            ),
        ]
    degrees = round(float(np.degrees(model.aligned)), 1) % 360
    rows.append(
        (
            "coil 0",
            f"aligned at {degrees:.1f}° electrical ({degrees / inputs.config.motor.teeth:.4g}° mechanical)",
        )
    )
    section = model.at(periodic_grid(120))
    names, nominal = np.array(section.names), rms(section.gains[..., 0])
    parts = [
        f"{percent(rms(np.linalg.norm(section.gains[..., names == source.name], axis=-1)) / nominal)} {_SOURCE_WORDS[source.name]}"
        + (f" ({facts.specimens} of them)" if facts and source.name == "spread" else "")
        for source in model.fitted
    ]
    rows.append(("σ of g", ", ".join(parts) or "none"))
    if not model.scale_known:
        rows.append(
            ("scale", "unknown: torque is in units of the load during the logs; give load_nm to fix it")
        )
    notes = inputs.fit.notes if inputs.fit and not inputs.model_path else []
    return "\n".join([*notes, _labelled(rows)])


def describe_design(design: Design, figures: Figures, ladder: list[Rung]) -> str:
    """Give the figures, what each source and limit costs, and the sizes that were tried."""
    goal, form = figures.judge.goal, figures.commutation
    rows = [("design", design.method + (f", cost {design.cost:.7g}" if design.cost is not None else ""))]
    if isinstance(form, Table | Coefficients):
        rows.append(("data", describe_form(form)))
    above = (
        f"{percent(max(figures.ripple / figures.floor - 1, 0))} above" if figures.floor > 1e-4 else "against"
    )
    rows.append(("ripple", f"{figures.ripple:.5f}, {above} the floor of {figures.floor:.5f}"))
    if figures.judge.over_load:
        loads, ripples = figures.by_load
        rows.append(
            (
                "worst load",
                f"ripple {ripples.max():.5f} at {100 * loads[ripples.argmax()]:.0f} % of full torque",
            )
        )
    shares = sorted(figures.shares.items(), key=lambda pair: -pair[1])
    rows += [
        (
            "ripple² from",
            ", ".join(
                f"{name.replace('nominal', 'nominal error')} {100 * part:.0f} %" for name, part in shares
            ),
        ),
        ("mean gain", f"{figures.mean_gain:.3f}"),
        ("peak current", f"{figures.peak_current:.4g} A for up to {goal.max_torque:g} N·m"),
        ("copper loss", f"{figures.loss:.4g} W/Ω, {figures.loss_ratio:.3f} times the least possible"),
    ]
    if goal.phase_step:
        rows.append(("slew", f"{figures.slew:.4g} A/s at top speed"))
    for name, limit in goal.limits.items():
        without = design.ripple_without.get(name, figures.ripple)
        cost = f"costs {figures.ripple - without:.5f} of ripple ({without:.5f} without it)"
        by_data = (
            name == "current"
            and figures.judge.model.saturates
            and limit == figures.judge.model.currents.knots[-1]
        )
        if by_data and figures.peak_current > 0.99 * limit:
            rows.append(("limit", f"{limit:g} A is reached, and is where the data end"))
        elif not by_data:
            rows.append(
                (
                    "limit",
                    f"{LIMIT_KEYS[name]} = {limit:g} {cost if figures.ripple - without > 5e-6 else 'costs no ripple'}",
                )
            )
    return "\n".join(filter(None, [_describe_ladder(ladder, form), _labelled(rows)]))


def describe_form(form: Table | Coefficients) -> str:
    """Give the bytes, and what makes them few."""
    if isinstance(form, Coefficients):
        parts = [f"{form.basis.size} float coefficients a coil"]
    else:
        parts = [
            f"{form.points} points"
            + (f" × {len(form.levels)} torque levels" if len(form.levels) > 1 else ""),
            form.type,
        ]
        parts += ["coils shared"] * (form.entries.shape[1] == 1) + ["zeros left out"] * (
            form.entries.shape[-1] < form.points
        )
    return f"{form.bytes:,} bytes: " + ", ".join(parts + ["signs mirrored"] * (form.mirror is not None))


def _describe_ladder(ladder: list[Rung], form: object) -> str:
    chosen = (form.points, form.type) if isinstance(form, Table) else None
    rows = [
        [
            "chosen" * ((rung.points, rung.type) == chosen),
            f"{rung.bytes:,}",
            str(rung.points),
            rung.type,
            f"{rung.ripple:.5f}",
        ]
        for rung in ladder
    ]
    return text_table([["sizes tried ", "bytes", "points", "type", "ripple"], *rows]) if rows else ""


def _labelled(rows: list[tuple[str, str]]) -> str:
    return "\n".join(f"{label:<14}{text}" for label, text in rows)
