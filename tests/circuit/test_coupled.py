"""The plant with coupled coils, against a motor in closed form."""

from dataclasses import replace

import numpy as np
import pytest

from srmtool import Project
from srmtool.circuit.comparator import Comparator
from srmtool.circuit.controllers import PiLoop
from srmtool.circuit.ideal import IdealLoop
from srmtool.circuit.loop import Command
from srmtool.model.fleet import draw_fleet
from srmtool.model.motor import Scatter
from tests.kit import oracles
from tests.kit.coupled import CoupledMotor

MOTOR = CoupledMotor(coils=4, lean=0.4)
RESISTANCE, BUS = 0.5, 200
LOOPS = {
    "ideal": IdealLoop(),
    "PI, soft": PiLoop(5e-5, 1, True, 1, 30, 4000, True),
    "PI, hard": PiLoop(5e-5, 1, False, 1, 30, 4000, True),
    "comparator": Comparator(0.2, True),
}


@pytest.fixture(scope="module")
def planner(tmp_path_factory):
    folder = tmp_path_factory.mktemp("coupled")
    data = [MOTOR.write_map(folder / "map.csv"), MOTOR.write(folder / "pairs.csv", *MOTOR.grid())]
    tables = {"motor": {"resistance_ohm": RESISTANCE}, "drive": {"bus_voltage_v": BUS}}
    return Project(MOTOR.config(folder, data, **tables)).planner


def humps(angle, runs):
    current = 7 * np.maximum(-np.sin(angle[:, None] - oracles.grid(4)), 0).round(9)
    return np.repeat(current[:, None], len(runs), axis=1)


def run(windings, name, speed):
    return LOOPS[name].run(windings, Command(humps), np.zeros(1, int), np.array([speed]))


@pytest.mark.parametrize("speed", [600.0, -2500.0])
@pytest.mark.parametrize("name", LOOPS)
def test_flux_and_torque_are_the_true_ones_at_the_currents_that_flow(planner, name, speed):
    """The flux moves by no more than the bus allows, so the currents solve the coupled circuit."""
    waves = run(planner.windings, name, speed)
    current = waves.current[:, 0]
    flux, torque = MOTOR.flux(waves.angle, current), MOTOR.torque(waves.angle, current)
    alone = [MOTOR.flux(waves.angle, current * coil) @ coil for coil in np.eye(4)]
    assert np.abs(waves.flux[:, 0] - flux).max() < 0.05 * np.abs(flux - np.transpose(alone)).max()
    assert waves.torque[:, 0] == pytest.approx(torque, abs=0.01 * np.abs(torque).max())
    assert current.min() == 0 and np.abs(waves.voltage).max() < 1.05 * BUS


@pytest.mark.parametrize("name", LOOPS)
def test_a_current_that_is_held_induces_none_in_a_coil_that_is_off(planner, name):
    command = Command(lambda angle, _: np.tile([6.0, 0, 0, 0], (len(angle), 1, 1)))
    waves = LOOPS[name].run(planner.windings, command, np.zeros(1, int), np.array([300.0]))
    assert waves.current[:, 0, 1:].max() == 0 and waves.flux[:, 0, 1].max() > 0.01


def test_a_sampled_motor_keeps_the_coupling(planner):
    model = replace(planner.driven_model, scatter=Scatter(gain=0.05, sensor_angle=0.1, coil_angle=0.02))
    fleet = draw_fleet(model, 2, 1)
    waves = run(planner.windings.sampled(fleet, 1).of_runs(np.array([1])), "ideal", 600.0)
    section, current_sq = fleet.at(waves.angle, 1), waves.current[:, 0] ** 2
    torque, alone = section.total(current_sq)[0][:, 0], section.torque(current_sq).sum(axis=1)[:, 0]
    assert np.abs(waves.torque[:, 0] - torque).max() < 0.02 * np.abs(torque - alone).max()
    assert (
        np.abs(fleet.torque(waves.angle, current_sq[None])[1, 0] - torque).max()
        < 0.5 * np.abs(torque - alone).max()
    )
