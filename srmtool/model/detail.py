"""A model with the fine detail of its flux data, which figures on a bus use."""

from dataclasses import replace

import numpy as np

from srmtool.model.bases import Fourier, transform
from srmtool.model.motor import Model
from srmtool.support.arrays import Array


def with_detail(model: Model, teeth: int) -> Model:
    """Return the model with that detail in its flux and, by co-energy, in its torque."""
    flux = model.flux
    if flux is None or flux.detail is None or not flux.gave_torque:
        return model
    basis = Fourier(flux.detail.shape[-1] // 2)

    def widened(parameters: Array) -> Array:
        return np.pad(parameters, [(0, 0)] * (parameters.ndim - 1) + [(0, basis.size - model.basis.size)])

    gain = flux.currents.coenergy() @ flux.detail @ (teeth * transform(basis, derivative=True)).T
    return replace(
        model,
        basis=basis,
        mean=widened(model.mean) + gain,
        fitted=tuple(replace(source, modes=widened(source.modes)) for source in model.fitted),
        flux=replace(flux, basis=basis, inductance=widened(flux.inductance) + flux.detail, detail=None),
    )
