"""What the generated files say besides the numbers."""

from dataclasses import dataclass

import numpy as np

from srmtool.config.schema import Config
from srmtool.config.settings import design_settings
from srmtool.design.goal import PHASES
from srmtool.firmware.forms.form import to_phase
from srmtool.firmware.loop.unit import UnitFormat, current_limit
from srmtool.firmware.tracker import Tracker
from srmtool.fit.inputs import MotorInputs
from srmtool.model.detail import with_detail
from srmtool.support.arrays import periodic_grid
from srmtool.support.digest import digest


@dataclass(frozen=True)
class Label:
    """aligned: coil 0's aligned phase. order: that in which the coils align. inputs: their hash.

    unit: the format of the loop's records. coupling_doubt: what coupling may add that the ripple leaves out.
    carried_over: whether another release made the model or the design behind the files.
    """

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
    unit: UnitFormat | None = None
    coupling_doubt: float = 0.0
    carried_over: bool = False
    tracker: Tracker | None = None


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
        digest(inputs.digest, design_settings(config, with_export=True), more, *_sensor_keys(config)),
        ripple,
        model.scale_known,
        config.drive.encoder_counts,
        config.export.source_file,
        tuple(inputs.warnings),
        unit=unit_format(config, inputs) if config.export.current_loop else None,
        tracker=Tracker.of(config),
    )


def _sensor_keys(config: Config) -> list[object]:
    return [config.sensor.settings("spread_elec_deg")] if config.sensor else []


def unit_format(config: Config, inputs: MotorInputs) -> UnitFormat:
    """Return the format of the records that the config's loop accepts. It takes no design."""
    from srmtool.model.flux import flux_of

    motor, model = config.motor, with_detail(inputs.model, config.motor.teeth)
    flux = flux_of(model, motor.teeth, motor.unaligned_inductance_h).at(periodic_grid(72))
    edges = [config.sensor.edges_deg] if config.sensor else []  # a record counts from these
    return UnitFormat(
        identity=int(digest(inputs.digest, design_settings(config, with_export=True), *edges)[:8], 16),
        coils=motor.coils,
        sensors=config.sensor.count if config.sensor else 0,
        bus=config.drive.bus_voltage_v or 0.0,
        current_limit=current_limit(config, model),
        resistance=motor.resistance_ohm or 0.0,
        unaligned_inductance=float(flux.linkage[..., 1].min() / flux.step),
    )
