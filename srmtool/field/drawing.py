"""The cross-section with its flux lines, in which a wrong dimension or polarity is seen at once."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from srmtool.field.machine import Machine
from srmtool.field.mesh import COIL, IRON, Complex
from srmtool.field.sector import Side
from srmtool.support.arrays import Array

FORMATS = ("png", "svg", "pdf")
_LINES = 20
_TESLA = Normalize(0, 2.2)
_COIL_ON, _COIL_OFF = "#56b4e9", "#e4ecf1"


def draw(machine: Machine, name: str, current: float, file_format: str) -> bytes:
    """Return the picture of coil 0 at a current, where the teeth are half under its poles."""
    geometry = machine.geometry
    angle = -np.radians(geometry.rotor_pole_arc_deg) / 2
    potential, torque = machine.potential(angle, current * np.eye(machine.coils)[0])
    figure = Figure(figsize=(8.6, 8), layout="constrained")
    axes = figure.subplots()
    levels = np.abs(potential).max() * ((np.arange(_LINES) + 0.5) * 2 / _LINES - 1)
    for side, turn in ((machine.sector.stator, 0.0), (machine.sector.rotor, angle)):
        iron = _draw_side(axes, machine, side, turn, potential, levels)
    _label_poles(axes, machine)
    reach = 0.56 * geometry.outer_diameter_mm
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", xlabel="mm", ylabel="mm")
    axes.set_title(
        f"{name}: coil 0 at {current:g} A and {np.degrees(angle):.3g}° gives {torque:.4g} N·m\n"
        f"gap {geometry.air_gap_mm:g} mm, stack {geometry.stack_length_mm:g} mm, "
        f"{geometry.turns_per_pole} turns a pole; angles rise anticlockwise"
    )
    figure.colorbar(iron, ax=axes, shrink=0.7, extend="max", label="flux density (T)")
    content = io.BytesIO()
    figure.savefig(content, format=file_format, dpi=130)
    return content.getvalue()


def _draw_side(
    axes: Axes, machine: Machine, side: Side, turn: float, potential: Array, levels: Array
) -> PolyCollection:
    """Draw every sector of the stator or the rotor, and return its iron."""
    sector, mesh = machine.sector, side.part.mesh
    copies = np.arange(sector.copies)
    turns = 1e3 * np.exp(1j * (turn + sector.span * copies))
    corners = mesh.points[mesh.triangles]

    def fill(region: int) -> PolyCollection:
        places = np.multiply.outer(turns, corners[mesh.regions == region]).reshape(-1, 3)
        patches = PolyCollection(
            list(np.dstack([places.real, places.imag])), antialiased=False, rasterized=True
        )
        axes.add_collection(patches)
        return patches

    density = np.abs(side.samples.gradient(potential)).reshape(len(corners), -1).mean(axis=1)
    fill(IRON).set(edgecolor="0.35", linewidth=2.2, antialiased=True)  # of this, only the outline shows
    iron = fill(IRON)
    iron.set(array=np.tile(density[mesh.regions == IRON], sector.copies), cmap="YlOrRd", norm=_TESLA)
    pole, _ = sector.nearest_pole(np.angle(corners[mesh.regions == COIL].mean(axis=1)))
    fill(COIL).set_facecolor([_COIL_OFF if one % sector.poles else _COIL_ON for one in pole] * sector.copies)

    nodes = _quartered(corners).ravel()
    unknown, sign = side.numbering.find(nodes)
    values = sign * potential[unknown]
    for copy, rotation in zip(copies, turns, strict=True):
        places = nodes * rotation
        triangles = Triangulation(places.real, places.imag, np.arange(len(nodes)).reshape(-1, 3))
        axes.tricontour(triangles, (-1) ** copy * values, levels, colors="k", linewidths=0.6, linestyles="-")
    return iron


def _quartered(corners: Complex) -> Complex:
    """Return four triangles for each, between the six nodes of a quadratic element."""
    middles = (corners + np.roll(corners, -1, axis=1)) / 2
    return np.hstack([corners, middles])[:, [[0, 3, 5], [1, 4, 3], [2, 5, 4], [3, 4, 5]]]


def _label_poles(axes: Axes, machine: Machine) -> None:
    poles, radius = machine.geometry.stator_poles, 0.528 * machine.geometry.outer_diameter_mm
    for pole in range(poles):
        sectors, own = divmod(pole, machine.coils)
        coil = np.abs(machine.winding[:, own]).argmax()
        sign = "+" if machine.winding[coil, own] * (-1) ** sectors > 0 else "−"
        place = radius * np.exp(2j * np.pi * pole / poles)
        axes.text(place.real, place.imag, f"{coil}{sign}", ha="center", va="center")
