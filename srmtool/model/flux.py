"""Each coil's flux linkage: as its data gave it, or from its torque by co-energy."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator, make_interp_spline

from srmtool.model.bases import Basis, transform
from srmtool.model.motor import FittedFlux, Model
from srmtool.support.arrays import Array, Integers, periodic_grid, rms
from srmtool.support.errors import InputError
from srmtool.support.messages import percent

_GRID = periodic_grid(360)
_CURRENT_STEPS = 240
_LEAST_SLOPE = 0.02  # of the unaligned inductance: iron in deep saturation keeps several times this
# How far flux may fall, as a share of its peak, before it is no ringing of the fit. Torque data are
# differentiated twice on the way to a slope of flux, which magnifies their noise.
_RINGING, _RINGING_FROM_TORQUE = 0.01, 0.05
_AGREEMENT = 0.15


@dataclass(frozen=True)
class FluxSection:
    """linkage: ψ in Wb, (angles, coils, currents), at currents from 0 that lie `step` apart.

    It is straight between them and beyond the last.
    """

    linkage: Array
    step: float

    @property
    def currents(self) -> Array:
        return self.step * np.arange(self.linkage.shape[-1])

    def linearise(self, current: Array) -> tuple[Array, Array]:
        """Return ψ and dψ/di for currents of shape (…, angles, coils)."""
        place = current / self.step
        below = np.clip(place, 0, self.linkage.shape[-1] - 2).astype(np.int64)
        low, high = self._ends(below)
        return low + (high - low) * (place - below), (high - low) / self.step

    def at_currents(self, currents: Array) -> Array:
        """Return ψ, (currents, angles, coils)."""
        return self.linearise(np.multiply.outer(currents, np.ones(self.linkage.shape[:2])))[0]

    def current(self, flux: Array) -> Array:
        """Return the currents that give a flux of shape (angles, coils)."""
        below = np.sum(self.linkage[..., 1:-1] < flux[..., None], axis=-1)
        low, high = self._ends(below)
        return np.asarray((below + (flux - low) / (high - low)) * self.step)

    def of_coils(self, count: int) -> Self:
        """Return the first coils only."""
        return type(self)(np.ascontiguousarray(self.linkage[:, :count]), self.step)

    def _ends(self, below: Integers) -> tuple[Array, Array]:
        index = (
            np.arange(0, self.linkage.size, self.linkage.shape[-1]).reshape(self.linkage.shape[:2]) + below
        )
        return self.linkage.take(index), self.linkage.take(index + 1)


@dataclass(frozen=True)
class Flux:
    """linkage: the parameters of ψ in Wb, (coils, knots, basis functions). knots: currents, from 0."""

    basis: Basis
    knots: Array
    linkage: Array

    @property
    def saturates(self) -> bool:
        return len(self.knots) > 2

    def at_knots(self, angle: Array) -> Array:
        """Return ψ, (angles, coils, knots)."""
        return np.tensordot(self.basis(angle), self.linkage, axes=(1, 2))

    def at(self, angle: Array) -> FluxSection:
        """Evaluate the flux at fixed angles, with a monotone cubic between the knots."""
        values = self.at_knots(angle)
        if not self.saturates:
            return FluxSection(values, float(self.knots[1]))
        currents = np.linspace(0, self.knots[-1], _CURRENT_STEPS + 1)
        least = _LEAST_SLOPE * values[..., 1].min() / self.knots[1]

        def rising(flux: Array, current: Array) -> Array:
            return np.asarray(np.maximum.accumulate(flux - least * current, axis=-1) + least * current)

        fine = PchipInterpolator(self.knots, rising(values, self.knots), axis=-1)(currents)
        # The cubic's end slope can be zero, which would make the current past the data endless.
        chord = (fine[..., -1] - fine[..., -8]) / 7
        fine[..., -1] = fine[..., -2] + np.maximum(fine[..., -1] - fine[..., -2], chord)
        return FluxSection(np.ascontiguousarray(rising(fine, currents)), float(currents[1]))


def flux_of(model: Model, teeth: int, unaligned_inductance: float | None) -> Flux:
    """Return the flux that goes with the model's torque, refusing what no coil can have."""
    if not model.scale_known:
        raise InputError(
            "drive.bus_voltage_v: the flux follows from the torque, whose scale the logs leave unknown.\n"
            "Set load_nm for each log."
        )
    fitted, knots = model.flux, np.append(0, model.currents.knots)
    if fitted and fitted.gave_torque:
        return _checked(_from_data(fitted), _RINGING, "Check the flux data, their signs and their columns.")
    if unaligned_inductance:
        unaligned = np.tile(unaligned_inductance * knots, (model.coils, 1))
        remedy = "Check motor.unaligned_inductance_h, which may be too low, and the torque data."
    elif fitted:
        unaligned = _unaligned_from_data(model, _from_data(fitted), teeth, knots)
        remedy = "Check the torque data, or design from the flux data alone."
    else:
        raise InputError(
            "motor.unaligned_inductance_h: the voltage that a coil needs follows from its flux, and the "
            "model holds none.\nAdd this key, or flux or inductance data. A model file that was made from "
            "such data by an earlier release needs `srmtool fit` again."
        )
    return _checked(_from_torque(model, teeth, knots, unaligned), _RINGING_FROM_TORQUE, remedy)


def _from_data(fitted: FittedFlux) -> Flux:
    linkage = fitted.inductance * fitted.currents.knots[:, None]
    return Flux(fitted.basis, np.append(0, fitted.currents.knots), np.pad(linkage, ((0, 0), (1, 0), (0, 0))))


def _from_torque(model: Model, teeth: int, knots: Array, unaligned: Array) -> Flux:
    """ψ(φ, i) = ψ(unaligned, i) + ∂/∂i ∫T dφ. A mean torque over the pitch comes from no flux."""
    functions = model.basis(_GRID)
    torque = np.pad(model.mean * knots[1:, None] ** 2, ((0, 0), (1, 0), (0, 0)))
    # The trapezoid rule would blur the high harmonics, so the slope's matrix is inverted instead.
    coenergy = torque @ np.linalg.pinv(transform(model.basis, derivative=True), rcond=1e-6).T / teeth
    if model.saturates:
        spline = CubicSpline(knots, coenergy, axis=1, bc_type=((1, 0 * coenergy[:, 0]), "not-a-knot"))
        swing = spline(knots, 1)
    else:
        swing = 2 * coenergy / knots[-1]
    values = swing @ functions.T
    lowest = values[:, len(knots) // 2].argmin(axis=-1)
    floor = values[np.arange(model.coils), :, lowest]
    constant = np.linalg.lstsq(functions, np.ones(len(_GRID)), rcond=1e-10)[0]
    return Flux(model.basis, knots, swing + (unaligned - floor)[..., None] * constant)


def _unaligned_from_data(model: Model, data: Flux, teeth: int, knots: Array) -> Array:
    """Return each coil's least flux at the knots, if the flux data agree with the model's torque."""
    section = data.at(_GRID)
    from_torque = _from_torque(model, teeth, knots, np.zeros((model.coils, len(knots))))
    # They are compared at the torque's currents that the flux data reach, or else at the flux's first.
    reached = knots[1:][knots[1:] <= data.knots[-1]] if data.saturates else knots[1:2]
    currents = reached if len(reached) and model.saturates else data.knots[1:2]
    given = section.at_currents(currents)
    implied = make_interp_spline(knots, from_torque.at_knots(_GRID).transpose(2, 0, 1), k=1)(currents)
    # Torque shows only how flux changes with angle.
    given, implied = (part - part.mean(axis=1, keepdims=True) for part in (given, implied))
    if rms(given - implied) > _AGREEMENT * rms(implied):
        factor = np.sum(given * implied) / np.sum(implied**2)
        raise InputError(
            f"the flux and the torque data disagree: by co-energy the flux gives {factor:.2f} times the "
            f"torque, {percent(rms(given - implied) / rms(implied))} RMS apart, so no one motor has both.\n"
            "Mend the wrong file with value_scale, or remove it. If the torque is the right one, "
            "motor.unaligned_inductance_h takes the flux from it alone."
        )
    return np.asarray(section.at_currents(knots).min(axis=1).T)


def _checked(flux: Flux, ringing: float, remedy: str) -> Flux:
    values = flux.at_knots(_GRID)
    fall = np.maximum.accumulate(values, axis=-1) - values
    if fall.max() > ringing * values.max() or values[..., 1].min() <= 0:
        worst = fall.argmax() if fall.max() > 0 else values[..., 1:2].argmin() * len(flux.knots) + 1
        angle, coil, knot = np.unravel_index(worst, fall.shape)
        peak = int(values[angle, coil, :knot].argmax())
        raise InputError(
            f"the flux of coil {coil} falls with current at {angle}° electrical: from "
            f"{values[angle, coil, peak]:.4g} Wb at {flux.knots[peak]:.4g} A to "
            f"{values[angle, coil, knot]:.4g} Wb at {flux.knots[knot]:.4g} A. No coil's does.\n{remedy}"
        )
    return flux
