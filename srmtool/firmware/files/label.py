"""What the generated files say besides the numbers."""

from dataclasses import dataclass

import numpy as np

from srmtool.config.schema import Config
from srmtool.config.settings import design_settings
from srmtool.design.goal import PHASES
from srmtool.firmware.forms.form import to_phase
from srmtool.fit.inputs import MotorInputs
from srmtool.support.digest import digest


@dataclass(frozen=True)
class Label:
    """aligned: coil 0's aligned phase. order: that in which the coils align. inputs: their hash."""

    name: str
    teeth: int
    aligned: int
    order: tuple[int, ...]
    inputs: str
    ripple: float
    scale_known: bool = True
    encoder_counts: int | None = None
    source_file: bool = False
    warnings: tuple[str, ...] = ()
    at_speed: str = ""


def label_for(config: Config, inputs: MotorInputs, ripple: float) -> Label:
    """Return the label of a config's export."""
    model = inputs.model
    axes = to_phase(model.axes)
    more = (config.motor.name, config.drive.encoder_counts, config.export.source_file)
    return Label(
        config.motor.name,
        config.motor.teeth,
        int(to_phase(np.array(model.aligned))),
        tuple(np.argsort((axes - axes[0]) % PHASES).tolist()),
        digest(inputs.digest, design_settings(config, with_export=True), more),
        ripple,
        model.scale_known,
        config.drive.encoder_counts,
        config.export.source_file,
        tuple(inputs.warnings),
    )
