"""The balance of flux over a stroke: ψ = a·ψ₀(x − δ, b·i) + ΔL·i changes by ∫(v − R·i − drop)dt.

The unknowns are deviations from the drawn motor, each over the spread that a unit might have.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import helmert

from srmtool.calibrate.air_gap import gap_maps
from srmtool.calibrate.drawn import Drawn, Map
from srmtool.calibrate.mutual import SHAPES, known_flux, unknown_shapes
from srmtool.calibrate.strokes import Idle, Strokes
from srmtool.support.arrays import Array, Integers

Values = dict[str, Array]
Neighbours = tuple[Array, Array]


class Linear(NamedTuple):
    """jacobian: (unknowns, rows), at the currents as read. instrument: the same at the quiet currents."""

    residual: Array
    jacobian: Array
    instrument: Array
    quiet: Array


@dataclass(frozen=True)
class Unknowns:
    """bases: by name, the matrix from that name's own unknowns to its physical values.

    Scales are logarithms. A name that ends in `_apart` is what each coil adds to the common value.
    """

    bases: dict[str, Array]

    @classmethod
    def of(cls, drawn: Drawn) -> "Unknowns":
        one, each, apart = np.ones((1, 1)), np.eye(drawn.coils), helmert(drawn.coils).T
        coupling = drawn.model.coupling
        return cls(
            {
                "angle": np.radians(15) * one,
                "flux": 0.2 * one,
                "current": 0.2 * one,
                "leakage": 0.2 * drawn.format.unaligned_inductance * one,
                "resistance": max(drawn.resistance, 0.01 * drawn.bus / drawn.limit) * one,
                "drop": 0.04 * drawn.bus * one,
                "zero": 0.04 * drawn.limit * each,
                "flux_apart": 0.05 * apart,
                "current_apart": 0.05 * apart,
                "angle_apart": np.radians(2) * apart,
                "gap": 0.1 * one,
                "mutual": (0.015 if coupling and coupling.known else 0.05) * np.eye(drawn.coils * SHAPES),
            }
        )

    @cached_property
    def places(self) -> dict[str, Integers]:
        sizes = [basis.shape[1] for basis in self.bases.values()]
        return dict(zip(self.bases, np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1]), strict=True))

    @property
    def size(self) -> int:
        return sum(map(len, self.places.values()))

    def values(self, unknowns: Array) -> Values:
        return {name: basis @ unknowns[self.places[name]] for name, basis in self.bases.items()}

    def doubts(self, covariance: Array, *names: str) -> Array:
        """Return the standard deviation of the sum of these values."""
        rows = np.zeros((max(len(self.bases[name]) for name in names), self.size))
        for name in names:
            rows[:, self.places[name]] = self.bases[name]
        return np.asarray(np.sqrt(np.abs(np.einsum("ri,ij,rj->r", rows, covariance, rows))))


def of_coils(values: Values) -> tuple[Array, Array, Array]:
    """Return each coil's a, b and δ."""
    flux, current, angle = (values[name] + values[f"{name}_apart"] for name in ("flux", "current", "angle"))
    return np.exp(flux), np.exp(current), angle


@dataclass(frozen=True)
class Balance:
    drawn: Drawn
    strokes: Strokes
    idle: Idle
    delay: int

    @cached_property
    def unknowns(self) -> Unknowns:
        return Unknowns.of(self.drawn)

    @cached_property
    def gap(self) -> tuple[Map, Map]:
        """The flux and the torque of a wider air gap that no scale gives."""
        return gap_maps(self.drawn, self.strokes)

    def driven(self, values: Values | None = None) -> Array:
        """Return the flux of each row by the voltage, in Wb from its stroke's mean."""
        drawn, strokes = self.drawn, self.strokes
        values = values or self.unknowns.values(np.zeros(self.unknowns.size))
        seconds = strokes.sample * drawn.period
        charge = strokes.charge - values["zero"][strokes.coil] * seconds
        lost = (drawn.resistance + values["resistance"]) * charge + values["drop"] * seconds
        return strokes.centred(strokes.volt_seconds[self.delay] - lost)

    def neighbours(self, values: Values, quiet: Array | None = None) -> Neighbours:
        """Return each row's flux from other coils as the model knows it, and shapes for the rest.

        quiet: the rows' currents with less noise, if they are known yet.
        """
        drawn, strokes, (a, b, shift) = self.drawn, self.strokes, of_coils(values)
        current = strokes.current - values["zero"]
        if quiet is not None:
            current[strokes.sample, strokes.coil] = quiet
        points = (strokes.angle - shift.mean(), np.maximum(b * current, 0))
        return a.mean() * known_flux(drawn, strokes, *points), unknown_shapes(drawn, strokes, *points)

    def linearise(self, unknowns: Array, neighbours: Neighbours) -> Linear:
        """Return the model's flux less the voltage's, and its slopes.

        Noise in both a residual and its slope would bias the fit, as would the bend of the flux curve. So
        both are taken about a quiet current, which the samples on either side and the voltage imply.
        """
        strokes, values, (known, shapes) = self.strokes, self.unknowns.values(unknowns), neighbours
        current = strokes.current[strokes.sample, strokes.coil] - values["zero"][strokes.coil]
        from_elsewhere = self.driven(values) - known - values["mutual"] @ shapes
        flux, inductance, slopes = self._own_flux(values, current)
        jacobian = self._jacobian(values, slopes | {"mutual": shapes})
        implied, quiet = from_elsewhere + strokes.around(flux - from_elsewhere), current
        for _ in range(2):
            quiet = quiet + (implied - flux) / inductance
            flux, inductance, slopes = self._own_flux(values, quiet)
        residual = strokes.centred(flux + inductance * (current - quiet) - from_elsewhere)
        return Linear(residual, jacobian, self._jacobian(values, slopes | {"mutual": shapes}), quiet)

    def _own_flux(self, values: Values, current: Array) -> tuple[Array, Array, Values]:
        """Return each row's flux by its own current, its slope by that, and its slopes by name."""
        drawn, strokes = self.drawn, self.strokes
        a, b, shift = (own[strokes.coil] for own in of_coils(values))
        point = (strokes.angle[strokes.sample] - shift, strokes.coil, b * current)
        plain, gap = (np.array(one.linearise(*point)) for one in (drawn.flux, self.gap[0]))
        flux, by_angle, by_current = a * (plain + values["gap"] * gap)
        inductance = np.maximum(b * by_current + values["leakage"], 0.1 * drawn.format.unaligned_inductance)
        slopes = {
            "angle": -by_angle,
            "flux": flux,
            "current": b * current * by_current,
            "leakage": current,
            "gap": a * gap[0],
            "zero": -inductance,
        }
        return flux + values["leakage"] * current, inductance, slopes

    def _jacobian(self, values: Values, of_flux: Values) -> Array:
        drawn, strokes = self.drawn, self.strokes
        seconds, is_own = strokes.sample * drawn.period, strokes.coil == np.arange(drawn.coils)[:, None]
        slopes = of_flux | {f"{name}_apart": of_flux[name] * is_own for name in ("angle", "flux", "current")}
        slopes |= {
            "resistance": strokes.charge - values["zero"][strokes.coil] * seconds,
            "drop": seconds,
            "zero": (of_flux["zero"] - (drawn.resistance + values["resistance"]) * seconds) * is_own,
        }
        rows = [basis.T @ np.atleast_2d(slopes[name]) for name, basis in self.unknowns.bases.items()]
        return strokes.centred(np.vstack(rows))
