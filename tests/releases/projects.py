"""Generated projects that use only keys of the earlier releases, each with the truth behind it."""

import os
from dataclasses import dataclass, field, replace

import numpy as np

from tests.kit import truth
from tests.kit.configs import MIXED, QUIET_SINE, SMALL_SINE, SMALL_UNEVEN, UNEVEN_SINE, on_bus, write_config
from tests.kit.motors import TrueMotor
from tests.kit.samples import LOG_TITLES, as_text, log_rows, long_rows

DRAWS = int(os.environ.get("SRMTOOL_DRAWS", "12"))
LINEAR = TrueMotor(6, 4, "tanh", knee_a=1e3, saturated_wb=30, unaligned_h=0.006, second=0.05)
BENT = replace(LINEAR, knee_a=4, saturated_wb=0.15)
EIGHT_SIX = {"teeth": 6, "coils": 4, "max_torque_nm": 0.4}
SLIGHT = {"gain": 0.01, "sensor_angle_elec_deg": 1}
TSF, SMALL = {"method": "tsf"}, {"points": 24}


@dataclass(frozen=True)
class Stored:
    """since: the first format that has its keys. motor: the truth, where the data may hide it."""

    tables: dict
    files: dict = field(default_factory=dict)
    since: int = 1
    motor: TrueMotor | None = None
    zero: float = 0.0

    def write(self, folder):
        write_config(folder, **self.tables)
        for name, text in self.files.items():
            (folder / name).write_text(text, encoding="utf-8")


def sampled(motor, quantity, currents, step=2.0, span=60.0, noise=0.0, scale=1.0, seed=0):
    degrees = np.arange(0, min(span + step / 2, 59.99), step)
    values = scale * getattr(motor, quantity)(np.radians(degrees)[:, None] * motor.teeth, np.array(currents))
    values += noise * np.ptp(values) * np.random.default_rng(seed).standard_normal(values.shape)
    return as_text(long_rows(degrees, currents, values), f"angle,current,{quantity}", style="{:.7g}")


def measured(motor, quantity="torque", currents=(1, 2, 3, 4), tables=None, **sampling):
    data = {"motor": EIGHT_SIX, "data": [{"file": "data.csv", "quantity": quantity}]}
    return Stored(
        data | (tables or {}), {"data.csv": sampled(motor, quantity, currents, **sampling)}, motor=motor
    )


def typed():
    limited = {"model": QUIET_SINE, "tolerances": MIXED}
    slew = {"top_speed_rpm": 200, "sample_rate_hz": 20_000, "max_slew_a_per_s": 5000}
    tracking = {"design": {"objective": "tracking"}, "loop": {"speeds_teeth_per_s": [3.0]}}
    first = {
        "u8": {"export": {"max_bytes": 32}},
        "pair-f32": {"export": {"type": "f32", "points": 50, "source_file": True}},
        "coefficients": {"model": UNEVEN_SINE, "export": {"form": "coefficients"}},
        "sized-by-ripple": limited | {"verify": {"max_ripple": 0.06}, "drive": {"encoder_counts": 40_000}},
        "current-limit": limited | {"motor": {"max_current_a": 1.1}, "export": SMALL},
        "slew-and-loss": limited | {"drive": slew, "design": {"max_loss_ratio": 1.1}},
        "tracking": tracking | {"export": SMALL},
        "tsf": limited | {"design": TSF},
        "tsf-exact": {"model": {"amplitude": 1.0}, "design": TSF, "tsf": {"shape": "linear"}},
    }
    second = {
        "currents-and-also": {
            "export": SMALL | {"form": "currents", "also": ["mat", "arrays"], "also_points": 24}
        },
        "margin": limited | {"design": {"ripple_margin": 0.02}, "export": {"max_bytes": 64, "char_bits": 16}},
    }
    return {name: Stored(tables) for name, tables in first.items()} | {
        name: Stored(tables, since=2) for name, tables in second.items()
    }


def fitted():
    slight, levels = {"tolerances": SLIGHT}, {"design": {"torque_levels": 5}, "export": SMALL}
    fine, mild = np.arange(1, 13) / 2, replace(LINEAR, knee_a=11, saturated_wb=0.33)
    files = {
        "low.csv": sampled(BENT, "torque", fine[:2], scale=0.92),
        "high.csv": sampled(BENT, "torque", fine[2:]),
    }
    fleet = {
        f"{n}.csv": sampled(LINEAR, "torque", [2, 4], scale=0.98 + n / 50, noise=0.002, seed=n)
        for n in range(3)
    }
    labelled = sampled(LINEAR, "torque", [2, 4]).replace("\n", ",1\n").replace("torque,1", "torque,Machine")
    log = {"file": "log.csv", "quantity": "log", "load_nm": 1.0}
    return {
        "half-pitch-flux": measured(LINEAR, "flux", span=30, step=1.5),
        "radial": measured(LINEAR, tables={"fit": {"basis": "rbf", "centres": 24, "width_elec_deg": 20}}),
        "sole-label": Stored(measured(LINEAR).tables, {"data.csv": labelled}),
        "mild": measured(mild, tables=slight),
        "mild-exact": measured(mild, "flux", tables={"export": {"form": "coefficients"}}),
        "saturating": measured(BENT, "flux", fine, tables=slight | levels),
        "saturating-exact": measured(BENT, "torque", fine, tables=levels),
        "saturating-tsf": measured(BENT, "torque", fine, tables={"design": TSF | levels["design"]}),
        "two-files": Stored(
            {"motor": EIGHT_SIX, "data": _entries(files)} | slight | levels, files, motor=BENT
        ),
        "fleet": Stored({"motor": EIGHT_SIX, "data": _entries(fleet)}, fleet),
        "log": Stored(
            {"motor": {"teeth": 6}, "data": [log]},
            {"log.csv": as_text(log_rows(1200), LOG_TITLES, style="{:.6g}")},
        ),
    }


def noisy():
    """Linear motors, some of which the second release took to saturate."""
    keys = {"span": 30, "step": 2.5, "noise": 0.003, "tables": {"tolerances": SLIGHT}}
    return {f"noisy-{seed}": measured(LINEAR, seed=seed, **keys) for seed in range(DRAWS // 2)}


def drawn():
    projects = {}
    for seed in range(DRAWS):
        one = truth.draw(seed)
        tables = {
            "motor": {"teeth": one.motor.teeth, "coils": one.motor.coils, "max_torque_nm": one.max_torque},
            "data": [{"file": "data.csv", "quantity": one.quantity}],
            "tolerances": {"gain": one.gain_tolerance},
        }
        tables |= {"design": {"torque_levels": 7}} if one.motor.knee_a < 4 * one.rows[:, 1].max() else {}
        text = as_text(one.rows, f"angle,current,{one.quantity}", style="{:.7g}")
        projects[f"drawn-{seed}"] = Stored(tables, {"data.csv": text}, motor=one.motor, zero=one.zero)
    return projects


def at_speed():
    rows, also = {"speed_levels": 2, "torque_levels": 3}, {"also_points": 12, "also_torque_levels": 3}
    also |= {"also": ["mat", "arrays"], "also_speed_levels": 2}
    flux = measured(BENT, "flux", np.arange(1, 17) / 2)
    own = {"motor": flux.tables["motor"] | {"resistance_ohm": 0.5, "max_current_a": 7}}
    own |= {"drive": {"bus_voltage_v": 48, "top_speed_rpm": 900}}
    pi = {"current_control": "pi", "sample_rate_hz": 20_000}
    configs = {
        "one-row": on_bus(SMALL_SINE, 600, export=SMALL | {"type": "u8", "flux": True}),
        "envelope": on_bus(SMALL_UNEVEN, 3000, design={"speed_levels": 2}, export={"points": 15} | also),
        "angles": on_bus(SMALL_SINE, 600, design=rows | {"method": "angles"}, export=also),
        "own-loop": on_bus(SMALL_SINE, 600, export=SMALL | {"flux": True}, drive=pi),
        "tsf-on-a-bus": on_bus(SMALL_SINE, 300, design=TSF),
    }
    return {name: Stored(tables, since=2) for name, tables in configs.items()} | {
        "over-speed": Stored(flux.tables | own | {"design": rows, "export": SMALL}, flux.files, since=2)
    }


def _entries(files):
    return [{"file": name} for name in files]


PROJECTS = typed() | fitted() | noisy() | drawn() | at_speed()
