"""Designs within a bus for coils that share their iron, judged on the closed form behind the data."""

import numpy as np
import pytest

from srmtool import Project
from tests.kit import oracles, real
from tests.kit.configs import write_config
from tests.kit.coupled import CoupledMotor
from tests.kit.marks import long

BUS, RESISTANCE, POINTS = 150, 0.5, 60
FIELD_DRIVES = {
    "8_6": (
        {"teeth": 6, "coils": 4, "max_torque_nm": 7.5, "max_current_a": 6, "resistance_ohm": 7},
        540,
        1500,
        4,
    ),
    "18_12": (
        {"teeth": 12, "coils": 3, "max_torque_nm": 160, "max_current_a": 250, "resistance_ohm": 0.1},
        500,
        3000,
        6,
    ),
}


def truly(motor, table, speed):
    """Return the worst RMS error of the true torque, and the most voltage that the true flux needs."""
    fine, angle, errors, voltages = oracles.grid(251), oracles.grid(POINTS), [], []
    for demand in (2.5, -2.5, 0.625, -0.625):
        errors.append(
            np.sqrt(np.mean((motor.torque(fine, table.currents_at(fine, demand, speed)) / demand - 1) ** 2))
        )
        current = table.currents_at(angle, demand, speed)
        flux = motor.flux(angle, current)
        induced = np.abs(np.roll(flux, 1, axis=0) - flux) * POINTS * motor.teeth * speed / 60
        voltages.append(np.max(induced + RESISTANCE * (np.roll(current, 1, axis=0) + current) / 2))
    return max(errors), max(voltages)


@pytest.mark.parametrize("coils", [3, *long(4)])
def test_the_true_torque_is_met_within_the_voltage_of_the_true_flux(tmp_path, coils):
    motor, speed = CoupledMotor(coils), 1000
    data = [motor.write_map(tmp_path / "map.csv"), motor.write(tmp_path / "pairs.csv", *motor.grid())]
    tables = {
        "motor": {"resistance_ohm": RESISTANCE},
        "drive": {"bus_voltage_v": BUS, "top_speed_rpm": speed},
        "design": {"torque_levels": 4},
        "export": {"points": POINTS},
    }
    alone, coupled = (Project(motor.config(tmp_path, data[:files], **tables)).table for files in (1, 2))
    (blind_error, blind_voltage), (error, voltage) = truly(motor, alone, speed), truly(motor, coupled, speed)
    assert error < 0.012 < 0.03 < blind_error
    assert voltage == pytest.approx(0.95 * BUS, rel=0.02) and blind_voltage > BUS
    assert coupled.entries.shape[2] == (1 if coils % 2 else coils)


@pytest.mark.long
def test_designing_for_typical_coupling_takes_error_off(tmp_path):
    motor = CoupledMotor(3)
    tables = {"motor": {"resistance_ohm": RESISTANCE}, "drive": {"bus_voltage_v": BUS, "top_speed_rpm": 200}}
    blind, wary = (
        Project(motor.config(tmp_path, [motor.write_map(tmp_path / "map.csv")], **tables, **more)).table
        for more in ({}, {"tolerances": {"coupling": 1}})
    )
    assert truly(motor, wary, 200)[0] < 0.8 * truly(motor, blind, 200)[0]


@pytest.mark.long
@pytest.mark.skipif(not real.DATA.is_dir(), reason="the field solutions are absent; set SRMTOOL_DATA")
@pytest.mark.parametrize("name", FIELD_DRIVES)
def test_the_field_motors_hold_over_the_plane(tmp_path, name):
    (motor, bus, speed, levels), folder = FIELD_DRIVES[name], real.DATA / "field" / name
    data = [{"file": str(folder / "flux.csv"), "quantity": "flux"}]
    data += [{"file": str(path), "quantity": "coupled"} for path in sorted(folder.glob("pair_*.csv"))]
    sized = {"design": {"speed_levels": levels}, "export": {"max_bytes": 8192}}
    drive = {"bus_voltage_v": bus, "top_speed_rpm": speed}
    made = Project(write_config(tmp_path, motor=motor, data=data, drive=drive, **sized))
    assert made.model.coupling.known and made.table.bytes <= 8192
    assert made.plane.median <= 0.01 and made.plane.worst <= 0.025
