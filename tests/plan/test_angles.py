"""Firing angles against a brute-force search on the true motor."""

from functools import cache
from itertools import product

import numpy as np
import pytest

from srmtool import Project
from tests.kit import drives, oracles
from tests.kit.configs import write_config
from tests.kit.marks import long

MOTOR = drives.synthetic()


@pytest.fixture(scope="module")
def angles(tmp_path_factory):
    @cache
    def design(**keys):
        folder = tmp_path_factory.mktemp("angles")
        design = {"method": "angles", "speed_levels": 3, "torque_levels": 3} | keys
        return Project(
            write_config(folder, **drives.tables_for(MOTOR, folder, 2.0, 3000, design=design))
        ).table

    return design


def on_motor(table, speed, torque):
    """Return the error, the loss and the mean torque."""
    currents, speeds = table.currents_at(oracles.grid(720), torque, speed)[None], np.array([float(speed)])
    error, _, loss = MOTOR.judge(currents, speeds, [torque])
    return (
        error[0],
        loss[0],
        MOTOR.along(MOTOR.fine[2], MOTOR.ideal_loop(currents, speeds)).sum(axis=-1).mean(),
    )


@pytest.mark.parametrize(("speed", "torque"), long((1500, 2.0), (3000, -2.0 * 0.625**2)))
def test_least_error_is_within_5_percent_of_a_brute_force_search(angles, speed, torque):
    assert on_motor(angles(), speed, torque)[0] <= 1.05 * drives.best_pulse(MOTOR, speed, torque)


@pytest.mark.long
def test_unit_gain_and_least_loss_give_the_demand_and_loss_trades_error(angles):
    smooth, cool = angles(unit_gain=True), angles(objective="loss")
    for speed, torque in product((1500, -3000), (2.0, -2.0)):
        ours, other = on_motor(smooth, speed, torque), on_motor(cool, speed, torque)
        assert (ours[2], other[2]) == (pytest.approx(torque, rel=0.01), pytest.approx(torque, rel=0.01))
        assert other[1] < ours[1] and other[0] > ours[0]
    assert cool.currents_at(oracles.grid(3600), 1.0, 0).any(axis=1).mean() > 0.998


@pytest.mark.long
def test_between_the_cells_the_error_stays_near_that_at_them(angles):
    table = angles(speed_levels=5, torque_levels=4)
    at_cells = [on_motor(table, speed, 2 * root**2)[0] for speed in (1500, 2250) for root in (0.5, 0.75)]
    assert on_motor(table, 1875, 2 * 0.625**2)[0] < 1.5 * max(at_cells)


@pytest.mark.long
def test_no_pulse_runs_away_and_the_stated_worst_covers_both_sides_of_every_jump(tmp_path):
    """The best pulse of one of these cells is 100 % off half a cell below its speed."""
    motor, design = drives.synthetic(coils=4), {"method": "angles", "speed_levels": 3, "torque_levels": 3}
    made = Project(write_config(tmp_path, **drives.tables_for(motor, tmp_path, 2.0, 4500, design=design)))
    rng = np.random.default_rng(0)
    speeds = 4500 * (rng.choice([-0.75, -0.25, 0.25, 0.75], 200) + rng.uniform(-0.02, 0.02, 200))
    torques = 2 * rng.uniform(0.1, 1, 200)
    currents = [made.table.currents_at(oracles.grid(720), *at) for at in zip(torques, speeds, strict=True)]
    assert motor.judge(np.array(currents), speeds, torques)[0].max() < 1.05 * made.plane.worst < 0.85


@pytest.mark.parametrize("objective", ["ripple", *long("loss")])
def test_back_emf_keeps_within_the_current_limit_between_the_cells(project, objective):
    """Pulses that are each tuned for their own speed reach 11.6 A here."""
    motor = {"teeth": 8, "coils": 5, "max_torque_nm": 5.0, "max_current_a": 9}
    made = project(
        motor=motor | {"resistance_ohm": 0.5, "unaligned_inductance_h": 0.005},
        model={"amplitude": 0.1, "harmonics": 1},
        drive={"bus_voltage_v": 100, "top_speed_rpm": 2000},
        design={"method": "angles", "speed_levels": 3, "torque_levels": 3, "objective": objective},
    )
    current, angle = np.linspace(0, 20, 5)[:, None], oracles.grid(36)
    inductance = 0.005 + 2 * 0.1 / 8 * (1 + np.cos(angle - made.model.axes[0]))
    truth, rng = (
        drives.TrueMotor(8, 5, 0.5, 100, current[:, 0], inductance * current),
        np.random.default_rng(0),
    )
    speeds, torques = rng.uniform(-2000, 2000, 60), rng.uniform(3, 5, 60)
    currents = [made.table.currents_at(oracles.grid(720), *at) for at in zip(torques, speeds, strict=True)]
    assert (
        8 < truth.judge(np.array(currents), speeds, torques)[1].max() < 9.02 and made.plane.peak_current <= 9
    )
