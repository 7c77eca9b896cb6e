"""The balance of flux over a stroke: ψ = a·ψ₀(x − δ, b·i) + ΔL·i changes by ∫(v − R·i − drop)dt.

The unknowns are deviations from the drawn motor, each over the spread that a unit might have.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import helmert

from srmtool.calibrate.air_gap import gap_maps
from srmtool.calibrate.drawn import Drawn, Map
from srmtool.calibrate.mutual import SHAPES, known_flux, unknown_shapes
from srmtool.calibrate.strokes import Idle, Strokes
from srmtool.support.arrays import Array, Integers

Values = dict[str, Array]
Neighbours = tuple[Array, Array]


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

    def neighbours(self, values: Values) -> Neighbours:
        """Return each row's flux from other coils as the model knows it, and shapes for the rest."""
        drawn, strokes, (a, b, shift) = self.drawn, self.strokes, of_coils(values)
        points = (strokes.angle - shift.mean(), np.maximum(b * (strokes.current - values["zero"]), 0))
        return a.mean() * known_flux(drawn, strokes, *points), unknown_shapes(drawn, strokes, *points)

    def linearise(self, unknowns: Array, neighbours: Neighbours) -> tuple[Array, Array, Array]:
        """Return the model's flux less the voltage's, its slope by each unknown, and an instrument.

        Noise in both residual and slope would bias a fit. The instrument is the slope at the current that the
        sample before and the voltage since then imply, so that its noise is another sample's.
        """
        strokes, values = self.strokes, self.unknowns.values(unknowns)
        current = strokes.current[strokes.sample, strokes.coil] - values["zero"][strokes.coil]
        flux, inductance, jacobian = self._modelled(values, current, neighbours)
        residual = strokes.centred(flux) - self.driven(values)
        before = np.arange(len(residual)) - 1
        before[strokes.starts] += 2
        implied = current - (residual - residual[before]) / inductance
        return residual, jacobian, self._modelled(values, implied, neighbours)[2]

    def _modelled(self, values: Values, current: Array, neighbours: Neighbours) -> tuple[Array, Array, Array]:
        drawn, strokes, (known, shapes) = self.drawn, self.strokes, neighbours
        coil, seconds = strokes.coil, strokes.sample * drawn.period
        a, b, shift = (own[coil] for own in of_coils(values))
        angle = strokes.angle[strokes.sample] - shift
        plain, gap = (np.array(one.linearise(angle, coil, b * current)) for one in (drawn.flux, self.gap[0]))
        own, by_angle, by_current = plain + values["gap"] * gap
        inductance = np.maximum(
            a * b * by_current + values["leakage"], 0.1 * drawn.format.unaligned_inductance
        )
        common = {"angle": -a * by_angle, "flux": a * own, "current": a * b * current * by_current}
        is_own = coil == np.arange(drawn.coils)[:, None]
        slopes = common | {f"{name}_apart": slope * is_own for name, slope in common.items()}
        slopes |= {
            "mutual": shapes,
            "gap": a * gap[0],
            "leakage": current,
            "resistance": strokes.charge - values["zero"][coil] * seconds,
            "drop": seconds,
            "zero": -(inductance + (drawn.resistance + values["resistance"]) * seconds) * is_own,
        }
        flux = a * own + values["leakage"] * current + known + values["mutual"] @ shapes
        jacobian = [basis.T @ np.atleast_2d(slopes[name]) for name, basis in self.unknowns.bases.items()]
        return flux, inductance, strokes.centred(np.vstack(jacobian))
