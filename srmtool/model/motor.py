"""The uncertain motor: coil c gives torque i²·(ĝ_c(x, i) + L_c(x, i)·z), with z standard normal.

A coupling may add to the sum of those.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from srmtool.model.bases import Basis, project
from srmtool.model.coupling import Coupling
from srmtool.model.currents import LINEAR, CurrentAxis
from srmtool.model.section import COUPLING, CURRENT_ZERO, Section
from srmtool.support.arrays import PITCH, Array, periodic_grid, wrap


@dataclass(frozen=True)
class Source:
    """One named cause of uncertainty: some columns of L.

    modes: (modes, coils, profiles, basis functions), in N·m/A².
    profiles: how each profile runs over the current knots, (profiles, knots).
    derivative: whether the modes multiply the basis's slope, as an error of angle does.
    """

    name: str
    modes: Array
    profiles: Array
    derivative: bool = False


@dataclass(frozen=True)
class Scatter:
    """Tolerances, one standard deviation each: relative gain, and electrical angles in radians.

    `sampling` is the RMS angle through which the rotor moves on while the currents are held, and
    `encoder` that of the encoder's steps. The last three are the drive's: each current sensor's relative
    gain and its zero in A, and the relative error of the bus.
    """

    gain: float = 0.0
    coil_angle: float = 0.0
    sensor_angle: float = 0.0
    sampling: float = 0.0
    encoder: float = 0.0
    current_gain: float = 0.0
    current_zero: float = 0.0
    bus: float = 0.0


@dataclass(frozen=True)
class FittedFlux:
    """Flux linkage as data gave it. inductance: ψ/i in H, (coils, current knots, basis functions).

    gave_torque: whether the model's g is this flux's, by co-energy, and not that of other data.
    detail: the rest of ψ/i, in a wider Fourier basis; see fit/flux_detail.py.
    """

    basis: Basis
    currents: CurrentAxis
    inductance: Array
    gave_torque: bool = True
    detail: Array | None = None


@dataclass(frozen=True)
class Model:
    """A motor and what is not known of it.

    mean: (coils, current knots, basis functions), in N·m/A².
    current_range: the currents of the data behind it, in A.
    scale_known: false when it comes from logs of an unknown load, which is then the unit of torque.
    """

    basis: Basis
    mean: Array
    currents: CurrentAxis = LINEAR
    fitted: tuple[Source, ...] = ()
    scatter: Scatter = Scatter()
    current_range: tuple[float, float] | None = None
    scale_known: bool = True
    flux: FittedFlux | None = None
    coupling: Coupling | None = None

    @property
    def coils(self) -> int:
        return len(self.mean)

    @property
    def saturates(self) -> bool:
        return self.currents.size > 1

    @cached_property
    def sources(self) -> tuple[Source, ...]:
        """The fitted or typed uncertainty, and the tolerances as first-order modes."""
        each_coil = np.eye(self.coils)[:, :, None, None] * self.mean
        # i·dT/di, over i².
        by_current = 2 * np.eye(self.currents.size) + self.currents.knots[:, None] * self.currents.slopes
        tolerances = (
            ("gain", self.scatter.gain, each_coil, False),
            ("coil angle", self.scatter.coil_angle, each_coil, True),
            ("sensor angle", self.scatter.sensor_angle, self.mean[None], True),
            ("sampling", self.scatter.sampling, self.mean[None], True),
            ("encoder", self.scatter.encoder, self.mean[None], True),
            ("current gain", self.scatter.current_gain, by_current @ each_coil, False),
        )
        profiles = np.eye(self.currents.size)
        return self.fitted + tuple(
            Source(name, size * modes, profiles, derivative)
            for name, size, modes, derivative in tolerances
            if size
        )

    @cached_property
    def peak_gain(self) -> float:
        """The largest |g| of the nominal motor, in N·m/A²."""
        return float(np.abs(self.mean @ self.basis(periodic_grid(360)).T).max())

    @cached_property
    def axes(self) -> Array:
        """Where the first harmonic of each coil's g falls through zero, at low current."""
        angle = periodic_grid(360)
        first = self.gain(angle).T @ np.exp(1j * angle)
        return np.asarray(np.round(wrap(np.angle(first) + np.pi / 2), 9) % PITCH)

    @cached_property
    def aligned(self) -> float:
        """Where coil 0 holds the rotor: the zero of its g at which its co-energy is greatest.

        Where g is flat there and has several such zeros, it is the one next to the coil's axis.
        """
        step = np.radians(40 / 399)
        offset = (np.arange(-1795, 1795) + 0.5) * step
        gain = self.gain(self.axes[0] + offset)[:, 0]
        before = np.flatnonzero(gain[:-1] * gain[1:] <= 0)
        if not len(before):  # `fit` warns of such a motor
            return float(self.axes[0])
        zeros = offset[before] + step * gain[before] / (gain[before] - gain[before + 1] + 1e-300)
        coenergy = np.cumsum(gain)
        zeros = zeros[coenergy[before] >= coenergy[before].max() - 0.01 * np.ptp(coenergy)]
        return float(np.round(self.axes[0] + zeros[np.abs(zeros).argmin()], 6) % PITCH)

    @cached_property
    def constant(self) -> Array:
        """The parameters of the function that is 1 at every angle."""
        angle = periodic_grid(2 * self.basis.size)
        return project(self.basis, angle, np.ones(len(angle)))

    def gain(self, angle: ArrayLike, current: float = 0.0) -> Array:
        """Return the nominal g in N·m/A² at electrical angles in radians, (angles, coils)."""
        parameters = self.currents(np.array([current]))[0] @ self.mean
        return np.asarray(self.basis(np.atleast_1d(np.asarray(angle, float))) @ parameters.T)

    def torque(self, angle: ArrayLike, current_sq: ArrayLike) -> Array:
        """Return the nominal torque in N·m for squared currents of shape (…, angles, coils)."""
        section = self.nominal().at(np.atleast_1d(np.asarray(angle, float)))
        return np.asarray(section.total(np.asarray(current_sq, float))[0][..., 0])

    def at(self, angle: Array, pointwise: bool = True) -> Section:
        """Evaluate the model at fixed angles.

        With `pointwise`, modes are merged at each angle on its own. That keeps every variance and is
        much smaller, but loses how errors at different angles go together.
        """
        values = self.basis(angle)
        parts: list[Array] = [np.tensordot(values, self.mean, axes=(1, 2))[..., None]]
        names = ["nominal"]
        for source in self.sources:
            functions = self.basis(angle, derivative=True) if source.derivative else values
            modes = np.tensordot(functions, source.modes.transpose(3, 1, 2, 0), axes=1)
            parts.append(source.profiles.T @ (_merge_modes(modes) if pointwise else modes))
            names += [source.name] * parts[-1].shape[-1]
        coupling, zero = self.coupling, self.scatter.current_zero
        others = [COUPLING] * bool(coupling and coupling.weight) + [CURRENT_ZERO] * bool(zero)
        gains = np.concatenate(parts + [np.zeros(parts[0].shape)] * len(others), axis=-1)
        pairs = coupling.at(angle) if coupling else None
        return Section(angle, self.currents, gains, (*names, *others), pairs, zero)

    def nominal(self) -> Self:
        """Return the model without its uncertainty."""
        return replace(self, fitted=(), scatter=Scatter(), coupling=self.coupling and self.coupling.certain())

    def size_of(self, parameters: Array) -> Array:
        """Return the RMS over coils and angles, at each knot, of parameters shaped as the mean is."""
        curves = parameters @ self.basis(periodic_grid(2 * self.basis.size)).T
        return np.asarray(np.sqrt(np.mean(curves**2, axis=(0, 2))))

    def with_doubt(self, name: str, deviation: Array) -> Self:
        """Return the model with a further σ of g, by knot: the same at every angle, and each coil's own."""
        source = Source(name, np.eye(self.coils)[:, :, None, None] * self.constant, deviation[None])
        return replace(self, fitted=(*self.fitted, source))

    def with_variance_scale(self, scale: float) -> Self:
        """Return the model with all variation between motors scaled, in variance, by λ."""
        factor = scale**0.5
        varying = ("gain", "coil_angle", "sensor_angle", "current_gain", "current_zero", "bus")
        return replace(
            self,
            fitted=tuple(replace(source, modes=factor * source.modes) for source in self.fitted),
            scatter=replace(self.scatter, **{name: factor * getattr(self.scatter, name) for name in varying}),
        )


def _merge_modes(modes: Array) -> Array:
    angles, coils, profiles, count = modes.shape
    if count <= coils * profiles:
        return modes
    triangle = np.asarray(np.linalg.qr(modes.reshape(angles, -1, count).transpose(0, 2, 1), mode="r"))
    return triangle.transpose(0, 2, 1).reshape(angles, coils, profiles, -1)


def square_root(covariance: Array) -> Array:
    """Return the symmetric square root. Unlike eigenvectors it is unique, so seeded draws repeat."""
    variances, directions = np.linalg.eigh(covariance)
    variances[variances < 1e-14 * variances.max()] = 0
    return np.asarray(directions * np.sqrt(np.maximum(variances, 0)) @ directions.T)


def source_from_covariance(name: str, covariance: Array, coils: int, profile: Array | None = None) -> Source:
    """Return the source for a covariance over angle parameters, times one profile over current."""
    modes = square_root(covariance).reshape(len(covariance), coils, 1, -1)
    return Source(name, modes, np.ones((1, 1)) if profile is None else profile[None])
