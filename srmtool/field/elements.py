"""Quadratic elements on a sector, as matrices from the unknown potentials to values at quadrature points."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from skfem import Basis, ElementTriP2, MeshTri

from srmtool.field.mesh import Complex, Mesh
from srmtool.support.arrays import Array, Integers, Mask

_SAME = 1e-7  # places this close, relative to their radius, are one


@dataclass(frozen=True)
class Samples:
    """The quadrature points of some elements. The last axis runs over the six nodes of each point's element.

    shape: the shape functions, with the sign by which a node follows its unknown; 0 on a wall.
    slope: of the shape functions, along the radius as the real part and across it as the imaginary part.
    """

    place: Complex
    area: Array
    region: Integers
    unknown: Integers
    shape: Array
    slope: Complex

    @staticmethod
    def joined(*parts: "Samples") -> "Samples":
        """Return the points of all parts."""
        return Samples(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def turned(self, angle: float) -> "Samples":
        """Return the points turned about the shaft."""
        return replace(self, place=self.place * np.exp(1j * angle))

    def within(self, chosen: Mask) -> "Samples":
        """Return some of the points."""
        return Samples(*(values[chosen] for values in vars(self).values()))

    def matrix(self, values: Array, unknowns: int) -> csr_array:
        """Return the matrix that sums the unknowns at each point, weighted by values like `shape`."""
        starts = np.arange(len(values) + 1) * values.shape[1]
        return csr_array((values.ravel(), self.unknown.ravel(), starts), shape=(len(values), unknowns))

    def gradient(self, potential: Array) -> Complex:
        """Return the potential's gradient at each point, as `slope` has it."""
        return np.asarray(np.einsum("pn,pn->p", self.slope, potential[self.unknown]))


class Elements:
    """The nodes of a mesh, and their shape functions."""

    def __init__(self, mesh: Mesh) -> None:
        xy = np.array([mesh.points.real, mesh.points.imag])
        self._regions = mesh.regions
        self._basis = Basis(MeshTri(xy, np.ascontiguousarray(mesh.triangles.T)), ElementTriP2(), intorder=2)
        self.nodes: Complex = self._basis.doflocs[0] + 1j * self._basis.doflocs[1]

    def on_circle(self, radius: float) -> Mask:
        """Return which nodes lie on a circle of the mesh, or midway along a chord of it."""
        basis = self._basis
        corners = np.isclose(np.hypot(*basis.mesh.p), radius, rtol=_SAME, atol=0)
        found = np.zeros(len(self.nodes), bool)
        found[basis.nodal_dofs[0]] = corners
        found[basis.facet_dofs[0]] = corners[basis.mesh.facets].all(axis=0)
        return found

    def samples(self, unknown: Integers, sign: Array) -> Samples:
        """Return the quadrature points, given each node's unknown and the sign by which it follows that."""
        basis = self._basis
        x, y = np.asarray(basis.global_coordinates())
        place, each = (x + 1j * y).ravel(), x.shape[1]
        nodes = np.repeat(basis.element_dofs.T, each, axis=0)
        shape = np.column_stack([np.asarray(one).ravel() for (one,) in basis.basis])
        slope = np.column_stack([(one.grad[0] + 1j * one.grad[1]).ravel() for (one,) in basis.basis])
        slope *= (place.conj() / np.abs(place))[:, None]
        region = np.repeat(self._regions, each)
        return Samples(
            place, basis.dx.ravel(), region, unknown[nodes], shape * sign[nodes], slope * sign[nodes]
        )


class Numbering:
    """One unknown for each distinct place. A sector further on, the potential is the same but negated."""

    def __init__(self, places: Complex, sector: float, first: int) -> None:
        self._sector, self._first = sector, first
        self._near = _SAME * np.abs(places).max()
        folded, _ = self._folded(places)
        twins = KDTree(folded).query_pairs(self._near, output_type="ndarray")
        self._tree = KDTree(np.delete(folded, twins[:, 1], axis=0))
        self.end: int = first + self._tree.n

    def find(self, places: Complex) -> tuple[Integers, Array]:
        """Return the unknown at each place, and the sign by which the potential there follows it.

        The sign is 0 at a place that has no unknown.
        """
        folded, sign = self._folded(places)
        distance, index = self._tree.query(folded)
        return self._first + np.asarray(index), sign * (distance <= self._near)

    def _folded(self, places: Complex) -> tuple[Array, Array]:
        sectors = np.floor(np.angle(places) / self._sector + _SAME)
        folded = places * np.exp(-1j * self._sector * sectors)
        return np.column_stack([folded.real, folded.imag]), 1 - 2 * (sectors % 2)
