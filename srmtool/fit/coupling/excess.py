"""What coupled samples show beyond the sum of single coils.

The single coils are those of the samples' own source wherever it has rows of one coil alone. So a measured
map and a computed field combine, although neither gives quite the other's torque.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from srmtool.data.samples import Samples
from srmtool.fit.coupling.features import HARMONICS, current_modes, torque_spectrum
from srmtool.fit.coupling.ridge import Normal, tuned
from srmtool.model.bases import Fourier
from srmtool.model.splines import Splines
from srmtool.model.typical_coupling import Magnetics
from srmtool.support.arrays import PITCH, Array, Integers, Mask

TORQUE, OWN_FLUX, IDLE_FLUX = range(3)
_FLOOR = 0.05  # of the top current's torque or flux: errors shrink with the load no further than this
_SPLINES, _TERMS = 14, 500
_FEWEST_SINGLES = 20


@dataclass(frozen=True)
class Points:
    """The rows of all coupled files. current: (rows, coils). value: torque, then each coil's flux.

    columns: those of the currents in the first file.
    """

    name: str
    angle: Array
    current: Array
    value: Array
    columns: list[int | str]

    @property
    def on(self) -> Mask:
        return self.current > 0


@dataclass(frozen=True)
class Excess:
    """One reading a row: its kind, and for a flux its coil.

    scale: the size of such a reading at its load. doubt: σ of the single coils' part, which is taken off.
    """

    kind: Integers
    coil: Integers
    angle: Array
    current: Array
    value: Array
    scale: Array
    doubt: Array

    def select(self, rows: Mask | Integers) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


def joined(files: list[Samples]) -> Points:
    """Join the files. Of a fleet, only motors that have rows with several coils on count."""
    kept = []
    for samples in files:
        several = np.count_nonzero(samples.current, axis=1) > 1
        own = (
            np.ones(len(several), bool)
            if samples.motor is None
            else np.isin(samples.motor, samples.motor[several])
        )
        kept.append(samples.select(own))
    name = ", ".join(samples.name for samples in files[:3]) + ", …" * (len(files) > 3)
    angle, current, value = (
        np.concatenate([getattr(one, key) for one in kept]) for key in ("angle", "current", "value")
    )
    usual: list[int | str] = list(range(2, 2 + current.shape[1]))
    named = files[0].readings[0].columns if files[0].readings else None
    return Points(
        name, angle, current, value, named.current if named and isinstance(named.current, list) else usual
    )


def modelled(magnetics: Magnetics, angle: Array, current: Array) -> tuple[Array, Array]:
    """Return the torque and the flux of each coil alone by the model; the flux is NaN if it has none."""
    model = magnetics.model

    def over_current(basis: Array, parameters: Array, weights: Array) -> Array:
        return np.asarray(np.einsum("rck,rck->rc", np.tensordot(basis, parameters, axes=(1, 2)), weights))

    torque = current**2 * over_current(model.basis(angle), model.mean, model.currents(current))
    if not (flux := model.flux):
        return torque, np.full(current.shape, np.nan)
    return torque, current * over_current(flux.basis(angle), flux.inductance, flux.currents(current))


def excess_of(points: Points, magnetics: Magnetics) -> Excess:
    on, coils = points.on, points.current.shape[1]
    several = on.sum(axis=1) > 1
    torque, flux = modelled(magnetics, points.angle, points.current)
    top = np.array(magnetics.top)
    torque_scale = magnetics.peak_torque(points.current) + _FLOOR * magnetics.peak_torque(top)
    flux_scale = magnetics.aligned_flux(points.current) + _FLOOR * magnetics.aligned_flux(top)
    measured = np.broadcast_to(points.value[:, :1], on.shape)
    torque, torque_doubt = _own_singles(points, magnetics, measured, torque, flux=False)
    flux, flux_doubt = _own_singles(points, magnetics, points.value[:, 1:], flux, flux=True)
    kind = np.column_stack([np.full(len(on), TORQUE), np.where(on, OWN_FLUX, IDLE_FLUX)])
    value = points.value - np.column_stack([torque.sum(axis=1), flux])
    scale = np.column_stack(
        [(torque_scale * on).sum(axis=1), np.tile((flux_scale * on).sum(axis=1), (coils, 1)).T]
    )
    doubt = np.column_stack([np.linalg.norm(torque_doubt, axis=1), flux_doubt])
    # An idle coil's flux beside two others is a matter of three coils, which pairs do not describe.
    row, column = np.nonzero(((kind == IDLE_FLUX) != several[:, None]) & ~np.isnan(value))
    own = (row, column)
    return Excess(
        kind[own], column - 1, points.angle[row], points.current[row], value[own], scale[own], doubt[own]
    )


def _own_singles(
    points: Points, magnetics: Magnetics, measured: Array, model: Array, flux: bool
) -> tuple[Array, Array]:
    """Return what each coil gives alone by the samples' source, and σ of that, both (rows, coils)."""
    on = points.on
    alone = on & (on.sum(axis=1, keepdims=True) == 1) & ~np.isnan(measured)
    if alone.sum() < _FEWEST_SINGLES:
        return np.where(on, model, 0), np.zeros(on.shape)
    model = np.nan_to_num(model)
    size_at = magnetics.aligned_flux if flux else magnetics.peak_torque
    own_angle = (points.angle[:, None] - magnetics.model.axes + 1e-6) % PITCH
    # Grids come to the same place many times.
    places, place = np.unique((own_angle.round(5) - 1e-6 + 1j * points.current)[on], return_inverse=True)
    scale = size_at(places.imag) + _FLOOR * size_at(np.array(magnetics.top))
    splines = Splines(magnetics.top, _SPLINES)
    curves, strength = current_modes(splines, size_at(splines.centres), np.ones(_SPLINES))
    spectrum = torque_spectrum(fall=2)  # a coil's own torque has sharper corners than the coupling
    strongest = np.argsort(-np.outer(spectrum, strength).round(12), axis=None, kind="stable")
    function, curve = np.divmod(strongest[:_TERMS], _SPLINES)
    rows = (Fourier(HARMONICS)(places.real) * spectrum)[:, function]
    rows *= (splines(places.imag)[0] @ curves / scale[:, None])[:, curve]
    count = np.bincount(place[alone[on]], minlength=len(places))
    total = np.bincount(place[alone[on]], (measured - model)[alone], len(places))
    known, value = rows[count > 0], (total / np.maximum(count, 1) / scale)[count > 0]
    normal = Normal(
        (known.T @ known)[None], (value @ known)[None], np.array([value @ value]), np.array([len(value)])
    )
    size = float(np.sqrt(np.mean(value**2))) + 1e-6
    fit = tuned(normal, size, np.array([size / 10]), rounds=5)
    found, doubt = np.zeros((2, *on.shape))
    found[on] = model[on] + (rows @ fit.mean * scale)[place]
    doubt[on] = (fit.deviation(rows) * scale)[place]
    return found, doubt
