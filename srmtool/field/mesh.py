"""Triangles for one sector of the stator and of the rotor, and the band that joins them at any angle.

Netgen meshes half a pole, which is mirrored into the sector, so that the mesh has the motor's symmetry.
Each part carries a third of the air gap. Lengths are in metres and points are complex numbers.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from netgen.geom2d import SplineGeometry
from numpy.typing import NDArray

from srmtool.config.geometry import Geometry
from srmtool.support.arrays import Array, Integers

Complex = NDArray[np.complexfloating[Any, Any]]

OUTSIDE, IRON, AIR, COIL, GAP = range(5)

# Sizes of the quadratic elements in air gaps: along the gap, and at a pole's corner.
_SURFACE, _CORNER = 2.0, 0.6
_BULK = 0.6  # of a pole's width
_ALONG_YOKE = 0.8  # of the yoke's thickness
_ROOT = 0.6  # of that, where the pole meets the yoke
_GRADING = 0.6
_TURN = 0.15  # the most radians of an arc that one element spans


@dataclass(frozen=True)
class Mesh:
    """Triangles (n, 3) into the points, and each one's region."""

    points: Complex
    triangles: Integers
    regions: Integers


@dataclass(frozen=True)
class Part:
    """A stator or rotor with a pole's axis at angle 0.

    ring: its points in the air gap, in order of angle, without the sector's end.
    wall: the radius that no flux crosses.
    """

    mesh: Mesh
    ring: Complex
    wall: float


@dataclass(frozen=True)
class _Outline:
    """Half a pole and half a slot, in mm and radians.

    levels: from the gap to the yoke, a radius and the angle of the pole's flank there.
    slot: the region beside the pole between each level and the next.
    """

    levels: list[tuple[float, float]]
    slot: list[int]
    wall: float
    half_pitch: float


def stator_part(geometry: Geometry, poles: int) -> Part:
    """Return a sector of so many poles."""
    bore, clearance = geometry.bore_diameter_mm, geometry.coil_clearance_mm
    has_clearance = clearance > geometry.air_gap_mm / 10  # a thinner one would only spoil the mesh
    diameters = [bore, *[bore + 2 * clearance] * has_clearance, geometry.slot_bottom_diameter_mm]
    outline = _Outline(
        levels=[(size / 2, np.radians(geometry.stator_arc_at(size)) / 2) for size in diameters],
        slot=[AIR] * has_clearance + [COIL],
        wall=geometry.outer_diameter_mm / 2,
        half_pitch=np.pi / geometry.stator_poles,
    )
    return _part(outline, geometry, bore / 2 - geometry.air_gap_mm / 3, poles)


def rotor_part(geometry: Geometry, all_teeth: int, teeth: int) -> Part:
    """Return a sector of so many teeth."""
    face, root = geometry.rotor_diameter_mm / 2, geometry.rotor_root_diameter_mm / 2
    outline = _Outline(
        levels=[
            (face, np.radians(geometry.rotor_pole_arc_deg) / 2),
            (root, np.radians(geometry.rotor_root_arc_deg) / 2),
        ],
        slot=[AIR],
        wall=max(geometry.shaft_diameter_mm / 2, root / 100),  # a pinhole stands for no shaft
        half_pitch=np.pi / all_teeth,
    )
    return _part(outline, geometry, face + geometry.air_gap_mm / 3, teeth)


def band(stator: Part, rotor: Part, angle: float, sector: float) -> Mesh:
    """Return the middle third of the gap, with the rotor turned by the angle."""
    turned = (np.angle(rotor.ring) + angle) % sector
    nearest = turned[np.argmin(np.minimum(turned, sector - turned))]
    start = nearest if nearest < sector / 2 else nearest - sector
    inner = np.abs(rotor.ring[0]) * np.exp(1j * (start + np.sort((turned - nearest) % sector)))
    rows = [np.append(ring, ring[0] * np.exp(1j * sector)) for ring in (stator.ring, inner)]
    points = np.concatenate(rows)
    triangles = _strip(points, *np.split(np.arange(len(points)), [len(rows[0])]))
    return Mesh(points, triangles, np.full(len(triangles), GAP))


def _strip(points: Complex, one: Integers, other: Integers) -> Integers:
    """Join two rows of points on circles by triangles, each time along the shorter diagonal."""
    middles = [np.unwrap(np.angle(points[row[1:]] + points[row[:-1]])) for row in (one, other)]
    on_one = np.argsort(np.concatenate(middles).round(12), kind="stable") < len(one) - 1
    after_one, after_other = np.cumsum(on_one), np.cumsum(~on_one)
    new = np.where(on_one, one[after_one], other[after_other])
    return np.column_stack([one[after_one - on_one], other[after_other - ~on_one], new])


def _part(outline: _Outline, geometry: Geometry, ring_radius: float, poles: int) -> Part:
    half = _half_pole(outline, geometry)
    face = np.flatnonzero(np.isclose(np.abs(half.points), outline.levels[0][0], rtol=1e-7))
    face = face[np.argsort(np.angle(half.points[face]))]
    ring = half.points[face] * ring_radius / outline.levels[0][0]
    points = np.concatenate([half.points, ring])
    layer = _strip(points, face, len(half.points) + np.arange(len(ring)))
    triangles = np.concatenate([half.triangles, layer])
    regions = np.concatenate([half.regions, np.full(len(layer), GAP)])

    pitch = np.exp(2j * outline.half_pitch)
    turns = 1e-3 * pitch ** np.arange(poles)[:, None]
    all_points = turns * np.concatenate([points, pitch * points.conj()])
    all_triangles = triangles + len(points) * np.arange(2 * poles)[:, None, None]
    whole_ring = turns * np.concatenate([ring[:-1], pitch * ring[:0:-1].conj()])
    mesh = Mesh(all_points.ravel(), all_triangles.reshape(-1, 3), np.tile(regions, 2 * poles))
    return Part(mesh, whole_ring.ravel(), 1e-3 * outline.wall)


def _half_pole(outline: _Outline, geometry: Geometry) -> Mesh:
    (face, corner), (root, _) = outline.levels[0], outline.levels[-1]
    width = 2 * face * corner
    # A gap that is very narrow or very wide for its pole would give too many elements, or too few.
    unit = float(np.clip(geometry.air_gap_mm, width / 80, width / 16)) / geometry.mesh_fineness
    bulk = _BULK * width / geometry.mesh_fineness
    drawing = _Drawing(outward=outline.wall > face, turn=_TURN / geometry.mesh_fineness)
    drawing.corner((face, corner), _CORNER * unit)
    along_yoke = min(bulk, max(_ALONG_YOKE * abs(outline.wall - root) / geometry.mesh_fineness, unit))
    drawing.corner(outline.levels[-1], _ROOT * along_yoke)
    along = {face: _SURFACE * unit, root: along_yoke}

    end = outline.half_pitch
    drawing.edge((face, 0), (face, corner), IRON, OUTSIDE, _SURFACE * unit)
    beside = [OUTSIDE, *outline.slot, IRON]
    for level, (before, after) in zip(outline.levels, pairwise(beside), strict=True):
        drawing.edge(level, (level[0], end), after, before, along.get(level[0], bulk))
    for (near, far), region in zip(pairwise(outline.levels), outline.slot, strict=True):
        drawing.edge(near, far, IRON, region, bulk)
        drawing.edge((near[0], end), (far[0], end), region, OUTSIDE, bulk)
    drawing.edge((root, end), (outline.wall, end), IRON, OUTSIDE, bulk)
    drawing.edge((outline.wall, 0), (outline.wall, end), OUTSIDE, IRON, along_yoke)
    drawing.edge((face, 0), (outline.wall, 0), OUTSIDE, IRON, bulk)
    return drawing.mesh(bulk)


class _Drawing:
    """Netgen's outline, between places given as radius and angle."""

    def __init__(self, outward: bool, turn: float) -> None:
        self._outline = SplineGeometry()
        self._outward, self._turn = outward, turn
        self._numbers: dict[tuple[float, float], int] = {}

    def corner(self, place: tuple[float, float], size: float = 1e99) -> int:
        """Return the number of the point at a place, which is added if it is new."""
        if place not in self._numbers:
            radius, angle = place
            xy = radius * np.cos(angle), radius * np.sin(angle)
            self._numbers[place] = self._outline.AppendPoint(*xy, maxh=size)
        return self._numbers[place]

    def edge(
        self, start: tuple[float, float], end: tuple[float, float], first: int, second: int, size: float
    ) -> None:
        """Add an arc to larger angles, or a line away from the gap.

        The first region lies away from the gap beside an arc, and at smaller angles beside a line.
        """
        curve = ["line", self.corner(start), self.corner(end)]
        if start[0] == end[0]:
            half = (end[1] - start[1]) / 2
            tangents_meet = self.corner((start[0] / np.cos(half), start[1] + half))
            curve = ["spline3", curve[1], tangents_meet, curve[2]]
            size = min(size, self._turn * start[0])
        left, right = (second, first) if self._outward else (first, second)
        self._outline.Append(curve, leftdomain=left, rightdomain=right, maxh=size)

    def mesh(self, size: float) -> Mesh:
        """Return the triangles."""
        made = self._outline.GenerateMesh(maxh=size, grading=_GRADING)
        elements = made.Elements2D().NumPy()
        used, triangles = np.unique(elements["nodes"][:, :3] - 1, return_inverse=True)
        xy: Array = made.Coordinates()[used]
        return Mesh(xy[:, 0] + 1j * xy[:, 1], triangles.reshape(-1, 3), elements["index"].astype(int))
