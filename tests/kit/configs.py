"""Writing configs."""

from pathlib import Path

import tomli_w

ROOT = Path(__file__).parents[2]
SINE = {"amplitude": 1.0, "harmonics": 5, "variance": 5e-3}
QUIET_SINE = SINE | {"variance": 1e-5}
MIXED = {"gain": 0.05, "coil_angle_elec_deg": 2, "sensor_angle_elec_deg": 3}


def write_config(folder, file="motor.toml", **tables):
    """Write the reference problem, with tables replaced and [motor] amended."""
    motor = {"name": "demo", "teeth": 131, "coils": 3} | tables.pop("motor", {})
    source = {} if "data" in tables else {"model": SINE}
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / file
    path.write_text(tomli_w.dumps({"motor": motor} | source | tables), encoding="utf-8")
    return path
