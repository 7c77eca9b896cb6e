"""The generated loop and the example's PI loop, compiled, on motors that share no code with the product."""

from dataclasses import replace

import numpy as np
import pytest

from srmtool import Project
from srmtool.circuit.outcome import simulate
from srmtool.drive.entrants import table_command
from srmtool.drive.loops import loop_of
from srmtool.verify.at_speed import check_own_loop
from srmtool.verify.on_disk import read_export
from tests.kit import drives, oracles, real
from tests.kit.configs import ROOT, SMALL_SINE, SPEED_FORMS, on_bus, write_config
from tests.kit.marks import long
from tests.kit.plant import PI, Plant, random_record

AT_20_KHZ = {"sample_rate_hz": 20000, "delay_samples": 1}
PACES = np.array([0, 0.1, 0.3, 0.5, 0.75, 1, -0.6, -1])
needs_data = pytest.mark.skipif(not real.DATA.is_dir(), reason="the public motor data are absent")


def traction():
    """A motor whose back-EMF at 3,000 rpm is nearly twice the bus."""
    current, angle = np.linspace(0, 250, 26)[:, None], oracles.grid(30)
    rise = 0.001 + 0.009 * ((1 + np.cos(angle)) / 2) ** 1.5
    return drives.TrueMotor(
        12, 3, 0.1, 500, current[:, 0], 3e-4 * current + 0.45 * np.tanh(rise * current / 0.45)
    )


def exported(folder, motor, tables, **plant):
    """Return the project, and its compiled loop on the true motor."""
    made = Project(write_config(folder, **tables))
    made.export(folder)
    drive = made.config.drive
    keys = {"delay": drive.loop_delay, "hard": drive.chopping == "hard", "name": made.config.motor.name}
    return made, Plant.build(folder, motor, 1 / drive.sample_rate_hz, **keys | plant)


def with_loop(folder, motor, torque, speed, limit=None, levels=3, **drive):
    size = {
        "design": {"speed_levels": levels, "torque_levels": 3},
        "export": {"points": 30, "current_loop": True},
    }
    tables = drives.tables_for(motor, folder, torque, speed, drive=AT_20_KHZ | drive, **size)
    tables["motor"] |= {"max_current_a": limit} if limit else {}
    return exported(folder, motor, tables)


def stated_errors(made, torques, speeds):
    torques, speeds = np.array(torques, float), np.array(speeds, float)
    loop, command = loop_of(made.planner, made.table), table_command(made.table, speeds, torques)
    return simulate(made.planner.windings, loop, command, speeds).error(torques)


@pytest.fixture(scope="module")
def fast(tmp_path_factory):
    """Full load near the limit, and a top speed far above base speed."""
    return with_loop(tmp_path_factory.mktemp("fast"), traction(), 150, 6000, limit=200)


def test_the_simulation_gives_what_the_compiled_loop_gives(fast):
    made, plant = fast
    points = [(100, 700), (-100, 2300), (40, -4100), (-40, -5900)]
    found = [plant.error(*point) for point in points]
    assert found == pytest.approx(stated_errors(made, *zip(*points, strict=True)), rel=0.1)


def test_the_current_keeps_its_limit_through_steps_and_the_stated_peak_is_true(fast):
    made, plant = fast
    peak = plant.peak(150, 6000 * PACES, samples=1200).max()
    assert 185 < peak <= 200 and peak == pytest.approx(made.own_loop.peak_current, rel=0.015)


@pytest.mark.parametrize(
    ("differences", "paces"),
    [
        ({}, [1.2, -1.6, 2.5]),
        ({"bus_error": 1.05}, [0.4, 1]),
        ({"flux_scale": 1.05}, [0.4, 1]),
        ({"mutual": 4e-5}, [0.4, 1]),
        ({"mutual": -4e-5}, [0.4, 1]),
        ({"angle_error": 2}, [0.4, 1, -1]),
    ],
)
def test_the_limit_holds_past_top_speed_and_on_a_motor_that_is_not_the_model(fast, differences, paces):
    assert fast[1].but(**differences).peak(150, 6000 * np.array(paces), samples=800).max() <= 200


@pytest.mark.parametrize("bus", [300, 800])
def test_the_limit_holds_on_another_bus(fast, bus):
    plant = fast[1].but(motor=replace(fast[1].motor, bus=bus))
    assert 170 < plant.peak(150, [1200, 3000, 6000], samples=800).max() <= 200


def test_the_limit_holds_under_any_accepted_record_on_its_own_unit_and_on_the_nominal_one(fast):
    (made, plant), rng = fast, np.random.default_rng(0)
    unit = made._label.unit
    for seed in range(12):
        drawn, nominal = random_record(unit, seed), unit.nominal()
        # One field alone gets the least margin for the harm that it does.
        name = ("angle", "flux_scale", "current_scale", "current_zero")[seed % 4]
        for record in (drawn, replace(nominal, **{name: getattr(drawn, name)})):
            assert plant.using(unit, record).peak(150, [rng.uniform(-6000, 6000)], 400, seed) <= 200
        flux, current = drawn.flux_scale[0], drawn.current_scale[0]
        own = replace(nominal, flux_scale=(flux,) * 3, current_scale=(current,) * 3, torque_scale=1.5)
        true = plant.using(unit, own).but(flux_scale=flux, current_scale=current)
        assert true.peak(150, [rng.uniform(-6000, 6000)], 400, seed) <= 200


def test_a_units_record_gives_it_the_nominal_motors_torque(fast):
    plant, unit = fast[1], fast[0]._label.unit
    other = plant.but(flux_scale=0.95, current_scale=1.1, angle_error=3)
    scales = {"flux_scale": (0.95,) * 3, "current_scale": (1.1,) * 3, "torque_scale": 1.1 / 0.95}
    mended = other.using(unit, replace(unit.nominal(), angle=np.radians(3), **scales))
    for torque, speed in ((80, 500), (-80, 1500)):
        nominal = plant.error(torque * 1.1 / 0.95, speed)  # where the table is now read
        assert mended.error(torque, speed) < nominal + 0.005 < other.error(torque, speed) - 0.02


@pytest.mark.parametrize(
    ("coils", "drive"),
    long(
        (3, {"delay_samples": 2}),
        (4, {"pwm": False}),
        (5, {"sample_rate_hz": 10000, "delay_samples": 0, "chopping": "hard"}),
        (8, {}),
    ),
)
def test_every_delay_bridge_and_count_of_coils(tmp_path, coils, drive):
    motor, torque = drives.synthetic(coils, skew=0.2 * (coils == 4)), 0.7 * coils
    made, plant = with_loop(tmp_path, motor, torque, 4000, limit=9, **drive)
    points = [(0.5 * torque, 900), (-0.4 * torque, 1500)]
    found = [plant.error(*point) for point in points]
    assert max(found) < 0.2 and found == pytest.approx(
        stated_errors(made, *zip(*points, strict=True)), rel=0.15
    )
    assert 7.5 < plant.peak(torque, 4000 * PACES, samples=800).max() <= 9
    assert made.verify(tmp_path, compile=True).passed


@needs_data
@pytest.mark.long
def test_the_public_motor_meets_its_drive_errors(tmp_path):
    for pwm, limits in ((True, [0.015, 0.028, 0.043]), (False, [0.12] * 3)):
        size = {"design": {"speed_levels": 6}, "export": {"max_bytes": 4096, "current_loop": True}}
        public = drives.public_drive("ieej", tmp_path, 3000, drive=AT_20_KHZ | {"pwm": pwm}, **size)
        plant = exported(tmp_path, *public)[1]
        errors = [[plant.error(torque, speed) for speed in (300, 1500, 3000)] for torque in (80, -80)]
        assert np.all(np.less_equal(errors, limits))


def pi_example(folder, torque, speed, limit, **drive):
    motor, size = traction(), {"speed_levels": 3, "torque_levels": 4}
    drive |= {"sample_rate_hz": 20000, "current_control": "pi"}
    tables = drives.tables_for(
        motor, folder, torque, speed, drive=drive, design=size, export={"flux": True, "points": 36}
    )
    tables["motor"] |= {"name": "motor", "max_current_a": limit}
    made, plant = exported(folder, motor, tables, adapter=PI)
    loop = loop_of(made.planner, made.table)
    return made, plant.but(record=np.float32([5e-5, 0.1, loop.proportional, loop.integral]), delay=1)


@pytest.mark.long
def test_the_pi_example_is_the_loop_that_is_simulated_and_a_reversal_adds_little_current(tmp_path):
    """No delay is given. The example once rang with the gains for none, and reached 243 A in a reversal."""
    made, plant = pi_example(tmp_path, 150, 3000, limit=200)
    points = [(150, 100), (-100, 2000)]
    found = [plant.error(*point) for point in points]
    assert found == pytest.approx(stated_errors(made, *zip(*points, strict=True)), rel=0.1)
    peak = plant.peak(150, [100, 1000, 2000, 2996]).max()
    assert peak < 1.06 * made.table.peak_current and peak == pytest.approx(
        made.own_loop.peak_current, rel=0.03
    )
    for speed in (np.nan, np.inf):
        assert np.all(plant.run([150.0], speed)[3] == -1)


@pytest.mark.long
def test_the_peak_under_an_old_configs_loop_is_stated_and_the_generated_loop_has_room_for_it(cli, tmp_path):
    tables = {
        "motor": {"teeth": 8, "max_torque_nm": 3, "max_current_a": 8, "resistance_ohm": 0.6},
        "data": [{"file": str(ROOT / "configs" / "data" / "synthetic_12_8_flux.csv"), "quantity": "flux"}],
        "design": {"speed_levels": 3, "torque_levels": 4},
    }
    drive = {"bus_voltage_v": 100, "top_speed_rpm": 1200, "sample_rate_hz": 8000, "chopping": "hard"}
    old = {"drive": drive | {"current_control": "pi"}, "export": {"flux": True, "points": 30}}
    new = {"drive": drive, "export": {"current_loop": True, "points": 30}}
    for keys, words in ((old, "ABOVE motor.max_current_a = 8"), (new, "within motor.max_current_a = 8")):
        config = write_config(tmp_path, **tables | keys)
        for command in (("export", config, "-o", tmp_path), ("verify", config, tmp_path)):
            ended = cli(*command, "--strict")
            assert ended.status == 0 and words in ended.out and "warning" not in ended.err


def test_verify_fails_a_loop_that_passes_the_limit(speed_export):
    made, folder = speed_export("loop")
    stricter = replace(made.planner, config=made.config.with_keys("motor", max_current_a=5))
    (check,), figures = check_own_loop(read_export(folder, "demo"), stricter)
    assert not check.passed and figures["loop_peak_current_a"] > 5


@pytest.mark.parametrize("form", long("one row", "angles"))
def test_the_generated_loop_can_be_simulated_on_a_table_that_does_not_hold_it(speed_export, form):
    made = speed_export(form)[0]
    brief = replace(made.planner, config=made.config.with_keys("drive", current_control="flux", **AT_20_KHZ))
    speeds, torques = np.array([300.0]), np.array([0.6])
    command = table_command(made.table, speeds, torques)
    errors = [
        simulate(one.windings, loop_of(one, made.table), command, speeds).error(torques)
        for one in (brief, made.planner)
    ]
    assert errors[1] < errors[0] < errors[1] + 0.03


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (SMALL_SINE, "needs a bus"),
        (on_bus(SMALL_SINE, 600), "drive.sample_rate_hz"),
        (on_bus(SMALL_SINE, 600, drive=AT_20_KHZ | {"delay_samples": 3}), "0, 1 or 2"),
        (SPEED_FORMS["angles"] | {"drive": SPEED_FORMS["angles"]["drive"] | AT_20_KHZ}, '"robust"'),
        (on_bus(SMALL_SINE, 600, drive=AT_20_KHZ, export={"max_bytes": 60}), "max_bytes"),
    ],
)
def test_a_loop_that_cannot_be_made_is_refused(cli, tmp_path, tables, words):
    config = write_config(tmp_path, **tables | {"export": tables.get("export", {}) | {"current_loop": True}})
    ended = cli("export", config, "-o", tmp_path)
    assert ended.refused(words, status=ended.status) and ended.status
