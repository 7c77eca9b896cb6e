"""What the commands and the report say of data and model."""

import numpy as np

from srmtool.fit.inputs import MotorInputs
from srmtool.model.bases import Fourier
from srmtool.model.motor import Model
from srmtool.support.arrays import periodic_grid, rms
from srmtool.support.messages import count, percent, span_of

Facts = list[tuple[str, str]]

_FILES_SHOWN = 8


def describe_inputs(inputs: MotorInputs) -> str:
    """Describe the data and the model, unless the model was handed in."""
    parts = [] if inputs.model_path else [describe_data(inputs), describe_model(inputs)]
    return "\n".join(filter(None, parts))


def describe_data(inputs: MotorInputs) -> str:
    """Say what was understood of each file: on one line each, after the first few."""
    summaries = [summary for _, summary in inputs.files]
    brief = [summary.replace("\n  ", "; ") for summary in summaries[_FILES_SHOWN:]]
    return "\n".join(summaries[:_FILES_SHOWN] + brief)


def describe_model(inputs: MotorInputs) -> str:
    return "\n".join([*(inputs.fit.notes if inputs.fit else []), labelled(model_rows(inputs))])


def model_rows(inputs: MotorInputs) -> Facts:
    """Give the fit's quality, the currents it holds for, the alignment, and the uncertainty by part."""
    model, facts = inputs.model, inputs.stored.fit
    shape = f"{model.basis.size} radial basis functions"
    if isinstance(model.basis, Fourier):
        shape = count(model.basis.harmonics, "harmonic")
    rows = [("model", shape + f", saturating, at {model.currents.size} currents" * model.saturates)]
    if facts:
        rows += [("residual", f"{percent(facts.residual)} RMS"), ("holds for", _describe_range(model))]
    degrees = round(float(np.degrees(model.aligned)), 1) % 360
    mechanical = degrees / inputs.config.motor.teeth
    rows.append(("coil 0", f"aligned at {degrees:.1f}° electrical ({mechanical:.4g}° mechanical)"))
    rows.append(("σ of g", _describe_doubt(model, facts.specimens if facts else 1)))
    if not model.scale_known:
        rows.append(("scale", "unknown: the unit of torque is the load in the logs; give load_nm to fix it"))
    return rows


def _describe_range(model: Model) -> str:
    span = model.current_range
    if model.flux and model.flux.gave_torque and (not span or span[1] < 1.15 * span[0]):
        return "iron that does not saturate, which one current cannot show"
    if span and span[1] < 1.15 * span[0]:
        return f"currents of {span_of(span)} A; at other currents only if the iron does not saturate"
    return f"currents of {span_of(span)} A" if span else "an unstated current"


def _describe_doubt(model: Model, specimens: int) -> str:
    words = {
        "spread": f"between {specimens} teeth or motors",
        "estimate": "in the estimate itself",
        "model": "as typed",
        "noise": "in the residual",
        "fine structure": "in structure finer than the fit",
        "files": "where files disagree",
        "unseen currents": "at currents without data",
        "unseen angles": "between the data's angles",
    }
    section = model.at(periodic_grid(120))
    names, nominal = np.array(section.names), rms(section.gains[..., 0])
    sizes = {
        source.name: rms(np.linalg.norm(section.gains[..., names == source.name], axis=-1)) / nominal
        for source in model.fitted
    }
    return ", ".join(f"{percent(size)} {words.get(name, name)}" for name, size in sizes.items()) or "none"


def labelled(rows: Facts) -> str:
    """Return facts as lines of text."""
    return "\n".join(f"{label:<14}{text}" for label, text in rows)
