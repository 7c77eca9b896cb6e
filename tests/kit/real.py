"""The public motor data, read without the product, and tables judged on the raw maps."""

import os
from pathlib import Path

import numpy as np
from scipy.interpolate import PchipInterpolator

from tests.kit.configs import ROOT

DATA = Path(os.environ.get("SRMTOOL_DATA", ROOT.parent / "shared" / "data")).resolve()
NEREUS, IEEJ = DATA / "nereus-8-6-femm", DATA / "ieej-18-12"
LOW, HIGH = NEREUS / "FEMTorqueLowCurrents.txt", NEREUS / "FEM0to30Torque.txt"
LOADS = np.linspace(0.1, 1, 37)

SATURATING = {
    "nereus": {
        "motor": {"teeth": 6, "coils": 4, "max_torque_nm": 2.5, "max_current_a": 6},
        "data": [{"file": str(LOW)}, {"file": str(HIGH)}],
    },
    "ieej": {
        "motor": {"teeth": 12, "coils": 3, "max_torque_nm": 80, "max_current_a": 250},
        "data": [{"file": str(IEEJ / "SRM2_T-position.csv"), "angle_scale": 1.5}],
    },
}

# Each motor from one torque map, as a new user would set it up.
TOLERANCED = {
    name: SATURATING[name]
    | {"data": SATURATING[name]["data"][-1:], "export": {"max_bytes": 2048}}
    | {"tolerances": {"gain": 0.03, "sensor_angle_elec_deg": 2}}
    for name in SATURATING
}


def femm_map(*files):
    """Return currents from 0, and torque over (currents, 60 angles from aligned)."""
    rows = np.vstack([np.loadtxt(file, usecols=(1, 2, 3)) for file in files])
    torque = rows[np.lexsort((rows[:, 0], rows[:, 1])), 2].reshape(-1, 60)
    return np.append(0, np.unique(rows[:, 1])), np.vstack([np.zeros(60), torque])


def ieej_map():
    """The same over 30 angles. The file runs from unaligned to aligned, and is mirrored."""
    cells = np.genfromtxt(IEEJ / "SRM2_T-position.csv", delimiter=",")
    half = cells[1:, 1:]
    return cells[1:, 0], np.hstack([half[:, -1:], -half[:, -2:0:-1], half[:, :-1]])


def raw_map(name):
    return femm_map(LOW, HIGH) if name == "nereus" else ieej_map()


def torque_between(currents, column, current_sq, between):
    """Interpolate one angle's torque: "cubic" (PCHIP in i²), "square" (linear in i²) or "linear" (in i)."""
    if between == "cubic":
        return PchipInterpolator(currents**2, column)(current_sq)
    power = 2 if between == "square" else 1
    return np.interp(current_sq ** (power / 2), currents**power, column)


def errors_on_map(compiled, currents, torque, demands, between="cubic"):
    """Return the RMS relative error of each demand at the map's own angles."""
    angles = torque.shape[1]
    current_sq = compiled("commutate", np.rint(np.arange(angles) * 65536 / angles), demands)
    total = np.zeros((len(demands), angles))
    for angle, coil in np.ndindex(angles, compiled.coils):
        column = torque[:, (angle - coil * angles // compiled.coils) % angles]
        total[:, angle] += torque_between(currents, column, current_sq[:, angle, coil], between)
    return np.sqrt(np.mean((total / np.asarray(demands)[:, None] - 1) ** 2, axis=1))
