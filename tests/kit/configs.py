"""Writing configs."""

from pathlib import Path

import tomli_w

from tests.kit.marks import long

ROOT = Path(__file__).parents[2]
SINE = {"amplitude": 1.0, "harmonics": 5, "variance": 5e-3}
QUIET_SINE = SINE | {"variance": 1e-5}
MIXED = {"gain": 0.05, "coil_angle_elec_deg": 2, "sensor_angle_elec_deg": 3}


def quick(forms, *names):
    """Return the forms as cases of a test, all but those named marked as long."""
    return [*(name for name in forms if name in names), *long(*(name for name in forms if name not in names))]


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


def on_bus(tables, top_speed, bus=48, inductance=0.002, **more):
    """Return a config's tables with a bus, and with further keys for any table."""
    motor = {"teeth": 8, "resistance_ohm": 0.4, "unaligned_inductance_h": inductance}
    own = {"motor": motor, "drive": {"bus_voltage_v": bus, "top_speed_rpm": top_speed}}
    names = {*tables, *own, *more} - {"data"}
    return tables | {name: tables.get(name, {}) | own.get(name, {}) | more.get(name, {}) for name in names}


SMALL_SINE = {"model": {"amplitude": 0.05, "variance": 1e-8}, "motor": {"max_current_a": 9}}
SMALL_UNEVEN = SMALL_SINE | {"model": {"mean": [[0.05 * n for n in row] for row in UNEVEN_SINE["mean"]]}}
# The same for the forms over torque and speed.
SPEED_FORMS = {
    "one row": on_bus(SMALL_SINE, 600, export={"points": 24, "type": "u8", "flux": True}),
    "one row over torque": on_bus(SATURATING_MAP, 500, design={"torque_levels": 3}, export={"points": 18}),
    "over speed": on_bus(
        SATURATING_MAP, 600, design={"speed_levels": 3}, export={"max_bytes": 1200, "flux": True}
    ),
    "envelope": on_bus(
        SATURATING_MAP, 2500, design={"speed_levels": 3, "torque_levels": 3}, export={"points": 24}
    ),
    "uneven envelope": on_bus(
        SMALL_UNEVEN, 3000, design={"speed_levels": 2}, export={"points": 15, "type": "u8", "flux": True}
    ),
    "angles": on_bus(SMALL_SINE, 600, design={"method": "angles", "speed_levels": 2, "torque_levels": 2}),
    "uneven angles": on_bus(SMALL_UNEVEN, 600, design={"method": "angles"}, export={"max_bytes": 90}),
}


def with_loop(tables, rate=20000, delay=1, **drive):
    """Return a config's tables with the generated loop."""
    keys = {"sample_rate_hz": rate, "delay_samples": delay} | drive
    return tables | {"drive": tables["drive"] | keys, "export": tables["export"] | {"current_loop": True}}


# Between them, every branch of the loop's templates.
LOOP_FORMS = {
    "loop": with_loop(SPEED_FORMS["envelope"]),
    "uneven loop": with_loop(SPEED_FORMS["uneven envelope"], delay=2, chopping="hard"),
    "loop without pwm": with_loop(
        on_bus(SATURATING_MAP, 500, motor={"max_torque_nm": 0.4}, export={"max_bytes": 420}),
        rate=100000,
        delay=0,
        pwm=False,
    ),
}
SPEED_FORMS |= LOOP_FORMS
