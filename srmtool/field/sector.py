"""One sector of the motor as finite elements: what holds at all angles, and what one angle adds."""

import numpy as np
from scipy.sparse import csr_array, vstack

from srmtool.config.geometry import Geometry
from srmtool.field.elements import Elements, Numbering, Samples
from srmtool.field.mesh import COIL, GAP, IRON, Part, band, rotor_part, stator_part
from srmtool.field.newton import Equations, Iron
from srmtool.field.steel import MU_0, Stack, Steel
from srmtool.support.arrays import Array, Integers


class Sector:
    """The unknowns are the vector potential in the stator, then in the rotor, then inside the band."""

    def __init__(self, geometry: Geometry, teeth: int, poles: int, steel: Steel) -> None:
        self.geometry, self.poles = geometry, poles
        self.copies = geometry.stator_poles // poles
        self.span = 2 * np.pi / self.copies
        self.stator = Side(stator_part(geometry, poles), self.span, first=0)
        self.rotor = Side(rotor_part(geometry, teeth, teeth // self.copies), self.span, self.stator.end)
        self.unknowns = self.rotor.end + len(self.stator.part.ring) + len(self.rotor.part.ring)

        both = Samples.joined(self.stator.samples, self.rotor.samples)
        stack = Stack(steel, geometry.stacking_factor)
        self.iron = Iron(both.within(both.region == IRON), stack, self.unknowns)
        self.air = _stiffness(both.within(both.region != IRON), self.unknowns)
        self.sources = self._sources()

    def nearest_pole(self, angle: Array) -> tuple[Integers, Array]:
        """Return the number of the nearest stator pole, counted on past the sector, and the angle from it."""
        pitch = self.span / self.poles
        pole = np.rint(angle / pitch).astype(int)
        return pole, angle - pole * pitch

    def _sources(self) -> Array:
        """Return the right-hand side for one ampere in each pole's coil, (poles, unknowns)."""
        coil = self.stator.samples.within(self.stator.samples.region == COIL)
        pole, offset = self.nearest_pole(np.angle(coil.place))
        turns = self.geometry.turns_per_pole / self.geometry.parallel_paths
        density = turns / (coil.area.sum() / (2 * self.poles))
        current = density * coil.area * np.sign(offset) * np.where(pole == self.poles, -1, 1)
        by_pole = current * (pole % self.poles == np.arange(self.poles)[:, None])
        return np.asarray(by_pole @ coil.matrix(coil.shape, self.unknowns))


class Side:
    """The stator or the rotor, in its own frame."""

    def __init__(self, part: Part, span: float, first: int) -> None:
        self.part = part
        elements = Elements(part.mesh)
        self.numbering = Numbering(elements.nodes[~elements.on_circle(part.wall)], span, first)
        self.end = self.numbering.end
        self.samples = elements.samples(*self.numbering.find(elements.nodes))
        self.gap = self.samples.within(self.samples.region == GAP)


class Position:
    """The sector with its rotor at one mechanical angle, in radians."""

    def __init__(self, sector: Sector, angle: float) -> None:
        self.sector, self.angle = sector, angle
        middle = self._band()
        self.equations = Equations(sector.iron, sector.air + _stiffness(middle, sector.unknowns))
        self._gap = Samples.joined(sector.stator.gap, middle, sector.rotor.gap.turned(angle))
        # Stress is averaged over the whole width of the gap, which is Arkkio's method.
        geometry = sector.geometry
        area = self._gap.area * geometry.stack_length_mm / geometry.air_gap_mm
        self._lever = sector.copies * area * np.abs(self._gap.place)
        pole, offset = sector.nearest_pole(np.angle(self._gap.place))
        self._pole, self._facing = pole % sector.poles, area * np.exp(1j * offset)

    def results(self, potential: Array) -> tuple[float, Array, Array]:
        """Return the torque, and by pole its coil's flux linkage and the force on it."""
        sector = self.sector
        density = -1j * self._gap.gradient(potential)
        stress = density**2 / (2 * MU_0)  # Maxwell's: normal as the real part, shear as the imaginary part
        flux = sector.copies * 1e-3 * sector.geometry.stack_length_mm * (sector.sources @ potential)
        force = np.bincount(self._pole, (stress * self._facing).real, sector.poles).astype(float)
        return float(self._lever @ stress.imag), flux, force

    def _band(self) -> Samples:
        sector = self.sector
        elements = Elements(band(sector.stator.part, sector.rotor.part, self.angle, sector.span))
        nodes = elements.nodes
        outer, inner = (elements.on_circle(abs(side.part.ring[0])) for side in (sector.stator, sector.rotor))
        between = ~(outer | inner)
        unknown, sign = np.zeros(len(nodes), int), np.zeros(len(nodes))
        for chosen, numbering, turn in (
            (outer, sector.stator.numbering, 0.0),
            (inner, sector.rotor.numbering, self.angle),
            (between, Numbering(nodes[between], sector.span, sector.rotor.end), 0.0),
        ):
            unknown[chosen], sign[chosen] = numbering.find(nodes[chosen] * np.exp(-1j * turn))
        return elements.samples(unknown, sign)


def _stiffness(air: Samples, unknowns: int) -> csr_array:
    slope = air.slope * np.sqrt(air.area / MU_0)[:, None]
    weighted = vstack([air.matrix(slope.real, unknowns), air.matrix(slope.imag, unknowns)], format="csr")
    return csr_array(weighted.T @ weighted)
