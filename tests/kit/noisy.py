"""Noisy files of motors that saturate by a known amount, and whether the fit takes them to."""

import numpy as np

from srmtool.config.schema import Config
from srmtool.config.sources import DataFile
from srmtool.data.samples import Samples
from srmtool.fit.checks.at_loads import trusted_model
from srmtool.fit.held_warnings import held_warnings
from srmtool.fit.run import fit_samples
from srmtool.model.model_file import ModelFile, fitted_body
from srmtool.support.errors import InputError

TEETH, TOP_A = 6, 4.0


def noisy_samples(seed, fall=0.0, noise=None):
    """Return torque or flux over a whole pitch or half, whose g falls by `fall` up to the top current.

    The noise, a share of the swing over angle, is that of the top current or in proportion to each.
    """
    rng = np.random.default_rng([20, seed])
    points, currents = int(rng.choice([12, 20, 24, 30, 60])), int(rng.choice([2, 3, 4, 6, 10]))
    angles = np.arange(points // 2 + 1 if rng.random() < 0.5 else points) * 2 * np.pi / points
    angle, current = np.meshgrid(angles, TOP_A * np.arange(1, currents + 1) / currents)
    quantity, second = str(rng.choice(["torque", "flux"])), rng.uniform(0, 0.2)
    load = (current / TOP_A) ** 2
    if quantity == "torque":
        value = -0.06 * (np.sin(angle) + second * np.sin(2 * angle)) * (1 - fall * load) * current**2
    else:  # by co-energy, g falls half as far as flux/current does
        swing = 0.02 * (np.cos(angle) + second / 2 * np.cos(2 * angle))
        value = (0.03 + swing * (1 - 2 * fall * load)) * current
    swings = np.ptp(value, axis=1, keepdims=True)
    size = (noise or 10 ** rng.uniform(-3.3, -1.7)) * (swings.max() if rng.random() < 0.6 else swings)
    value = value + size * rng.standard_normal(value.shape)
    keys, rows = DataFile(file="d.csv", quantity=quantity), np.arange(value.size)
    return Samples("d.csv", keys, angle.ravel(), current.ravel(), value.ravel(), 0 * rows, rows + 1)


def fitted_as_saturating(samples):
    """Return whether the model that a design gets saturates, or None if the fit refuses."""
    motor = {"name": "m", "teeth": TEETH, "coils": 4, "max_torque_nm": 0.5}
    config = Config.model_validate({"motor": motor, "data": [{"file": "d.csv"}]})
    with held_warnings({}):
        try:
            fitted = fit_samples([samples], config).fitted
        except InputError:
            return None
    return trusted_model(ModelFile.model_validate(fitted_body(fitted)), config, "d.csv")[0].saturates
