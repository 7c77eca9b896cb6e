"""What tolerances and a doubtful model do to a table at speed."""

import numpy as np
import pytest

from srmtool import Project
from srmtool.circuit.outcome import simulate
from srmtool.drive.entrants import table_command
from srmtool.drive.loops import loop_of
from srmtool.model.fleet import draw_fleet
from tests.kit import oracles
from tests.kit.configs import SINE, on_bus, write_config
from tests.plan.bus_motor import FLUX_ON_BUS

MOTORS = 20


@pytest.mark.long
@pytest.mark.parametrize(("control", "addition"), [("pi", "flux"), ("flux", "current_loop")])
def test_the_table_for_tolerances_is_the_better_one_on_such_motors_at_any_speed(project, control, addition):
    loop = {"current_control": control, "sample_rate_hz": 20_000, "delay_samples": 1, "encoder_counts": 4096}
    tables = FLUX_ON_BUS | {"design": {"speed_levels": 3}, "export": {"max_bytes": 2048, addition: True}}
    tables["drive"] = tables["drive"] | loop | {"top_speed_rpm": 1200}
    plain, robust = (
        project(**tables),
        project(**tables, tolerances={"gain": 0.05, "sensor_angle_elec_deg": 3}),
    )
    demands, speeds = (axis.ravel() for axis in np.meshgrid([1.5, -1.5, 3, -3], [120.0, 600, 1200]))
    drawn = robust.planner.windings.sampled(draw_fleet(robust.model, MOTORS, 0), len(speeds))

    def mean_errors(made):
        command = table_command(made.table, speeds, demands).repeated(len(speeds))
        outcome = simulate(drawn, loop_of(made.planner, made.table), command, np.tile(speeds, MOTORS))
        return outcome.error(np.tile(demands, MOTORS)).reshape(MOTORS, 3, -1).mean(axis=(0, 2))

    assert np.all(mean_errors(robust) < mean_errors(plain))


@pytest.mark.long
def test_a_doubtful_model_s_table_gives_its_envelope_and_the_remedy_helps(tmp_path, caplog):
    def exported(**design):
        keys = {"motor": {"teeth": 131, "resistance_ohm": 2.0}, "design": {"speed_levels": 6} | design}
        tables = on_bus({"model": SINE}, 600, bus=24, inductance=0.02, export={"points": 36}, **keys)
        made = Project(write_config(tmp_path, **tables))
        made.export(tmp_path)
        return made

    made, angle = exported(), oracles.grid(360)
    for speed in (150, 300, 600, -450):
        torque = made.model.torque(angle, made.table.currents_at(angle, 1.0, speed) ** 2)
        assert torque.mean() == pytest.approx(made.table.limited_torque_at(1.0, speed), rel=0.03)
    assert "may help to set design.torque_levels = 6" in caplog.text and "export.points" not in caplog.text
    assert exported(torque_levels=6).plane.median < 0.7 * made.plane.median
