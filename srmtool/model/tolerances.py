"""What a config adds to a model: how motors and drives differ, and the coupling that no data give."""

from dataclasses import replace

import numpy as np

from srmtool.config.schema import Config
from srmtool.model.coupling import Coupling
from srmtool.model.motor import Model, Scatter
from srmtool.model.typical_coupling import Magnetics, typical_coupling
from srmtool.support.arrays import PITCH


def scatter_of(config: Config) -> Scatter:
    tolerances, drive = config.tolerances, config.drive
    travel = PITCH * (config.pitches_per_sample or 0) * config.design.sampling_ripple
    counts = drive.encoder_counts if tolerances.of_drive else None
    return Scatter(
        tolerances.gain,
        float(np.radians(tolerances.coil_angle_elec_deg)),
        float(np.radians(tolerances.sensor_angle_elec_deg)),
        # The lag runs evenly from the delay to one sample more, and the rotor may turn either way.
        sampling=travel * (drive.delay_samples**2 + drive.delay_samples + 1 / 3) ** 0.5,
        encoder=PITCH * config.motor.teeth / counts / 12**0.5 if counts else 0.0,
        current_gain=tolerances.current_gain,
        current_zero=tolerances.current_zero_a,
        bus=tolerances.bus,
    )


def coupling_of(model: Model, config: Config) -> Coupling:
    """Return the model's coupling, or else that which is typical of such a motor."""
    if model.coupling:
        return model.coupling
    motor = config.motor
    # Without saturation the doubt is the same at any top current.
    top = model.currents.knots[-1] if model.saturates else np.sqrt(motor.max_torque_nm / model.peak_gain)
    return typical_coupling(Magnetics(model, motor.teeth, float(top), motor.unaligned_inductance_h))


def with_coupling(model: Model, fitted: Coupling | None, config: Config) -> Model:
    """Return the model with the coupling that its design counts. What data leave open always counts."""
    model, weight = replace(model, coupling=fitted), config.tolerances.coupling
    if not weight or model.coils < 2:
        return model
    return replace(model, coupling=replace(coupling_of(model, config), weight=weight))
