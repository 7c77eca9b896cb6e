"""Writing configs."""

from pathlib import Path

import tomli_w

ROOT = Path(__file__).parents[2]
SINE = {"amplitude": 1.0, "harmonics": 5, "variance": 5e-3}
QUIET_SINE = SINE | {"variance": 1e-5}
MIXED = {"gain": 0.05, "coil_angle_elec_deg": 2, "sensor_angle_elec_deg": 3}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def write_config(folder, file="motor.toml", **tables):
    """Write the reference problem, with tables replaced and [motor] amended."""
    motor = {"name": "demo", "teeth": 131, "coils": 3} | tables.pop("motor", {})
    source = {} if "data" in tables else {"model": SINE}
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / file
    path.write_text(tomli_w.dumps({"motor": motor} | source | tables), encoding="utf-8")
    return path


SATURATING_MAP = {
    "motor": {"teeth": 8, "max_torque_nm": 4.0, "max_current_a": 12},
    "data": [{"file": str(ROOT / "configs" / "data" / "synthetic_12_8_map.csv")}],
}
UNEVEN_SINE = {
    "mean": [[0, -1, 0.02, 0, 0.1], [0, 0.5, 0.9, 0.05, 0], [0.02, 0.45, -0.87, 0, 0]],
    "variance": 1e-3,
}
LEVELS = {"design": {"torque_levels": 9}}
# Every branch of the C templates is taken by one of these.
FORMS = {
    "u8": {"export": {"max_bytes": 32}},
    "u16": {"drive": {"encoder_counts": 4000}},
    "f32": {"export": {"type": "f32", "points": 50}},
    "uneven u8": {"model": UNEVEN_SINE, "export": {"type": "u8", "points": 37}},
    "untrimmed": {"export": {"points": 5}},
    "coefficients": {"export": {"form": "coefficients"}},
    "uneven coefficients": {"model": UNEVEN_SINE, "export": {"form": "coefficients"}},
    "over torque": SATURATING_MAP | LEVELS,
    "over torque u8": SATURATING_MAP | {"design": {"torque_levels": 6}, "export": {"type": "u8"}},
    "over torque f32": SATURATING_MAP | {"design": {"torque_levels": 2}, "export": {"type": "f32"}},
    "uneven over torque": {"model": UNEVEN_SINE, "design": {"torque_levels": 4}, "export": {"points": 6}},
    "currents": {"export": {"form": "currents"}},
    "uneven currents u8": {
        "model": UNEVEN_SINE,
        "export": {"form": "currents", "type": "u8", "char_bits": 16},
    },
    "currents over torque": SATURATING_MAP | LEVELS | {"export": {"form": "currents"}},
}
INTEGER_FORMS = [name for name in FORMS if "f32" not in name and "coefficients" not in name]
CURRENT_FORMS = [name for name in FORMS if FORMS[name].get("export", {}).get("form") == "currents"]
