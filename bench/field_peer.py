"""The whole machine in NGSolve, as its tutorials would have it: drawn, meshed and solved anew for a point.

It shares only the B-H curve with srmtool, and serves an 8/6 motor with straight poles.
"""

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry
from ngsolve.solvers import NewtonMinimization

from srmtool.field.steel import MU_0

IRON, AIR, GAP, FIRST_COIL = 1, 2, 3, 4
POLES, TEETH = 8, 6


def solve(keys, steel, angle, currents, gap_size_mm):
    """Return the torque and the coils' fluxes."""
    mesh = ng.Mesh(_outline(keys, angle, gap_size_mm).GenerateMesh(maxh=6e-3, grading=0.5))
    space = ng.H1(mesh, order=2, dirichlet="wall")
    u = space.TrialFunction()
    side_area = ng.Integrate(1, mesh, definedon=mesh.Materials("side0"))
    turns = [_turns(mesh, coil) * keys["turns_per_pole"] / side_area for coil in range(len(currents))]
    source = sum(current * density for current, density in zip(currents, turns, strict=True))

    curve = steel.extended()
    stored = ng.BSpline(2, [0, *curve.density], list(curve.strength)).Integrate()
    squared = ng.grad(u) * ng.grad(u)
    energy = ng.BilinearForm(space, symmetric=True)
    energy += ng.Variation(stored(ng.sqrt(1e-12 + squared)).Compile() * ng.dx("iron"))
    energy += ng.Variation((squared / (2 * MU_0) - source * u).Compile() * ng.dx(~mesh.Materials("iron")))
    potential = ng.GridFunction(space)
    NewtonMinimization(
        energy, potential, maxerr=1e-3, inverse="sparsecholesky", linesearch=True, printing=False
    )

    slope, length = ng.grad(potential), keys["stack_length_mm"] * 1e-3
    shear = (
        (slope[1] * ng.x - slope[0] * ng.y)
        * -(slope[0] * ng.x + slope[1] * ng.y)
        / ng.Norm(ng.CF((ng.x, ng.y)))
    )
    torque = ng.Integrate(shear, mesh, definedon=mesh.Materials("gap")) / (MU_0 * keys["air_gap_mm"] * 1e-3)
    return length * torque, [length * ng.Integrate(density * potential, mesh) for density in turns]


def _turns(mesh, coil):
    """Return ±1 in the coil's sides. The coils follow each other clockwise, and alternate."""
    signs = {}
    for pole, sign in ((-coil % POLES, (-1) ** coil), ((4 - coil) % POLES, -((-1) ** coil))):
        signs |= {f"side{2 * pole}": -sign, f"side{2 * pole + 1}": sign}
    return mesh.MaterialCF(signs, default=0)


def _outline(keys, angle, gap_size_mm):
    outline, numbers = SplineGeometry(), {}

    def point(radius, at):
        place = (round(radius, 9), round(at % (2 * np.pi) + 1e-12, 9) % round(2 * np.pi, 9))
        if place not in numbers:
            numbers[place] = outline.AppendPoint(radius * np.cos(at), radius * np.sin(at))
        return numbers[place]

    def arc(radius, start, end, inside, outside, **more):
        middle = point(radius / np.cos((end - start) / 2), (start + end) / 2)
        curve = ["spline3", point(radius, start), middle, point(radius, end)]
        outline.Append(curve, leftdomain=inside, rightdomain=outside, **more)

    def line(inner, outer, before, after):
        outline.Append(["line", point(*inner), point(*outer)], leftdomain=after, rightdomain=before)

    outside, bottom, bore, root, shaft = (
        keys[f"{name}_diameter_mm"] / 2e3 for name in ("outer", "slot_bottom", "bore", "rotor_root", "shaft")
    )
    face, top, fine = (
        bore - keys["air_gap_mm"] / 1e3,
        bore + keys["coil_clearance_mm"] / 1e3,
        gap_size_mm / 1e3,
    )
    half_width = bore * np.sin(np.radians(keys["stator_pole_arc_deg"] / 2))
    for pole in range(POLES):
        axis, half = 2 * np.pi * pole / POLES, np.pi / POLES
        tip, neck, foot = np.arcsin(half_width / np.array([bore, top, bottom]))
        before, after = FIRST_COIL + 2 * pole, FIRST_COIL + 2 * pole + 1
        arc(outside, axis - half, axis + half, IRON, 0, bc="wall")
        arc(shaft, axis - half, axis + half, 0, IRON, bc="wall", maxh=shaft / 6)
        arc(bore, axis - tip, axis + tip, GAP, IRON, maxh=fine)
        arc(bore, axis + tip, axis + 2 * half - tip, GAP, AIR, maxh=fine)
        for radius, flank, regions in (
            (top, neck, lambda side: (AIR, side)),
            (bottom, foot, lambda side: (side, IRON)),
        ):
            arc(radius, axis - half, axis - flank, *regions(before))
            arc(radius, axis + flank, axis + half, *regions(after))
        line((bore, axis - tip), (top, axis - neck), AIR, IRON)
        line((bore, axis + tip), (top, axis + neck), IRON, AIR)
        line((top, axis - neck), (bottom, axis - foot), before, IRON)
        line((top, axis + neck), (bottom, axis + foot), IRON, after)
        line((top, axis + half), (bottom, axis + half), after, FIRST_COIL + (2 * pole + 2) % (2 * POLES))
    tip = np.radians(keys["rotor_pole_arc_deg"] / 2)
    foot, pitch = np.arcsin(face * np.sin(tip) / root), 2 * np.pi / TEETH
    for axis in angle + pitch * np.arange(TEETH):
        arc(face, axis - tip, axis + tip, IRON, GAP, maxh=fine)
        arc(face, axis + tip, axis + pitch - tip, AIR, GAP, maxh=fine)
        arc(root, axis + foot, axis + pitch - foot, IRON, AIR)
        line((root, axis - foot), (face, axis - tip), AIR, IRON)
        line((root, axis + foot), (face, axis + tip), IRON, AIR)
    for number, name in enumerate(
        ["iron", "air", "gap", *(f"side{side}" for side in range(2 * POLES))], start=1
    ):
        outline.SetMaterial(number, name)
    return outline
