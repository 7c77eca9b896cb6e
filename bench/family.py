"""A seeded family of made-up motors, solved with pairs of coils on, by which the typical coupling is set.

`python -m bench.family DIR` writes DIR/NAME/geometry.toml and field.csv for each.
"""

import sys
from pathlib import Path

import numpy as np
import tomli_w

from srmtool.config.geometry import Geometry
from srmtool.config.proportions import typical_geometry
from srmtool.field import points
from srmtool.field.machine import Machine
from srmtool.field.steel import generic_steel

# Poles, teeth and coils.
KINDS = [
    (6, 4, 3),
    (8, 6, 4),
    (12, 8, 3),
    (10, 8, 5),
    (18, 12, 3),
    (16, 12, 4),
    (12, 8, 3),
    (8, 6, 4),
    (6, 4, 3),
    (12, 10, 6),
    (24, 16, 3),
    (8, 6, 4),
    (10, 8, 5),
    (6, 8, 3),
    (16, 12, 4),
]
MAP_CURRENTS = sorted({0.02, 0.06, 0.18, 0.3, 0.47, 0.66, 0.87, *points.PAIR_CURRENTS})


def motor(number):
    """Return the [motor] table and the geometry of one member."""
    random = np.random.default_rng([22, number])
    poles, teeth, coils = KINDS[number % len(KINDS)]
    size = float(np.round(np.exp(random.uniform(np.log(45), np.log(220))) * (1 + poles / 40)))
    current = float(f"{size**1.5 / 100 * random.uniform(0.5, 2):.2g}")
    typical = typical_geometry(poles, teeth, coils, size, current)
    while True:
        try:
            geometry = _varied(typical, coils, random)
            geometry.check_fit(teeth, coils)
        except ValueError:
            continue
        name = f"m{number:02}_{poles}_{teeth}"
        return {"name": name, "teeth": teeth, "coils": coils, "max_current_a": current}, geometry


def _varied(typical, coils, random):
    size, gap_ratio = typical.outer_diameter_mm, random.uniform(0.7, 1.6)
    bore = typical.bore_diameter_mm * random.uniform(0.9, 1.12)
    arc = typical.stator_pole_arc_deg * random.uniform(0.95, 1.18)
    width = bore * np.sin(np.radians(arc / 2))
    root = bore - (typical.bore_diameter_mm - typical.rotor_root_diameter_mm) * random.uniform(0.75, 1.25)
    lengths = {
        "bore_diameter_mm": bore,
        "air_gap_mm": typical.air_gap_mm * gap_ratio,
        "slot_bottom_diameter_mm": size - 2 * width * random.uniform(0.52, 1.0),
        "rotor_root_diameter_mm": root,
        "shaft_diameter_mm": max(root - 2 * width * random.uniform(0.55, 1.2), 0.3 * root),
        "stack_length_mm": size * random.uniform(0.3, 1.0),
        "stator_pole_arc_deg": arc,
        "rotor_pole_arc_deg": arc * random.uniform(1.0, 1.15),
        "stator_taper_deg": random.choice([0, random.uniform(1, 9)]),
        "rotor_taper_deg": random.choice([0, random.uniform(1, 6)]),
        "stacking_factor": random.uniform(0.94, 0.98),
    }
    depth = np.exp(random.uniform(np.log(0.45), np.log(2.2)))  # of the saturation at the top current
    return Geometry(
        **dict(typical)
        | {key: float(f"{value:.4g}") for key, value in lengths.items()}
        | {
            "turns_per_pole": max(round(typical.turns_per_pole * gap_ratio * depth), 1),
            "polarity": [1] * coils if random.random() < 0.3 else None,
            "steel": "generic-cobalt" if random.random() < 0.15 else "generic-silicon",
            "mesh_fineness": 0.6,
        }
    )


def write(folder, number):
    keys, geometry = motor(number)
    teeth, coils, top = keys["teeth"], keys["coils"], keys["max_current_a"]
    pairs = points.pair_points(teeth, coils, top)
    angles = points.even_angles(teeth, coils, 2 * len(np.unique(pairs.angles)))
    wanted = points.grid(angles, top * np.array(MAP_CURRENTS), coils, [(0,)]) + pairs
    machine = Machine(geometry, teeth, coils, generic_steel(geometry.steel))
    text = points.render([(wanted, machine.solve(wanted.angles, wanted.currents))])
    (folder := folder / keys["name"]).mkdir(parents=True, exist_ok=True)
    config = tomli_w.dumps({"motor": keys, "geometry": geometry.model_dump(exclude_none=True)})
    (folder / "geometry.toml").write_text(f"# A made-up motor from bench/family.py.\n{config}")
    (folder / "field.csv").write_text(text)


if __name__ == "__main__":
    for member in range(30):
        write(Path(sys.argv[1]), member)
