"""Designs within a bus, judged through the compiled C on the motor behind the data."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from srmtool import Project
from srmtool.design.bus.voltage import Speeds
from srmtool.design.bus.waveform import solve
from tests.kit import drives, oracles, real
from tests.kit.configs import SATURATING_MAP, SMALL_SINE, SPEED_FORMS, contents, on_bus, write_config
from tests.kit.host import Compiled, need
from tests.kit.marks import long
from tests.kit.samples import as_text, long_rows

public = pytest.mark.skipif(
    not real.DATA.is_dir(), reason="the public motor data are absent; set SRMTOOL_DATA"
)


def judged(folder, motor, tables, speeds=None, torques=None):
    """Return the project, and each point's error, peak current and loss; by default over the plane."""
    need("cc")
    made = Project(write_config(folder, **tables))
    made.export(folder)
    if speeds is None:
        speeds, torques = drives.plane(made.table.max_torque, made.table.top_speed)
        torques = np.array(list(map(made.table.limited_torque_at, torques, speeds)))
    return made, *drives.judge_compiled(motor, Compiled(folder, coils=motor.coils), speeds, torques)


@pytest.mark.parametrize(
    ("coils", "skew", "quantity"), long((3, 0, "flux"), (4, 0.1, "torque"), (5, 0, "torque"))
)
def test_a_table_over_speed_holds_on_the_true_motor_as_stated(tmp_path, coils, skew, quantity):
    motor = drives.synthetic(coils, skew=skew)
    sized = {"design": {"speed_levels": 4}, "export": {"max_bytes": 2048}}
    tables = drives.tables_for(motor, tmp_path, 2.0, 3500, **sized)
    if quantity == "torque":
        grid, _, torque = motor.fine
        rows = long_rows(np.arange(0, 45, 1.25), grid[50:1001:50], torque[50:1001:50, ::20].T)
        (tmp_path / "torque.csv").write_text(as_text(rows, "angle,current,torque"))
        tables["data"], tables["motor"]["unaligned_inductance_h"] = [{"file": "torque.csv"}], 0.004
    made, error, peak, _ = judged(tmp_path, motor, tables)
    assert np.median(error) < 0.012 and error.max() < 0.025 and peak.max() <= 12
    assert made.plane.worst == pytest.approx(error.max(), abs=0.005) and made.table.bytes <= 2048


def test_one_row_keeps_the_voltage_of_the_closed_form_in_both_directions(built):
    """The sine motor has L = 0.002 + 0.0125·(1 + cos x)."""
    _, compiled = built(**on_bus(SMALL_SINE, 900, drive={"voltage_margin": 0.2}))
    angle, phases = oracles.grid(96), np.rint(np.arange(96) * 65536 / 96)
    current = compiled("currents", phases, [1, -1])
    flux = current * (0.002 + 0.0125 * (1 + np.cos(angle[:, None] - oracles.grid(3))))
    induced = np.abs(np.roll(flux, 1, axis=1) - flux) * 96 * 8 * 900 / 60
    voltage = induced + 0.4 * (np.roll(current, 1, axis=1) + current) / 2
    assert voltage.max() == pytest.approx(0.8 * 48, rel=0.01)


def test_a_point_costs_what_another_solver_finds(project):
    pitch = project(**on_bus(SMALL_SINE, 1500)).planner.method.envelope.pitch
    pitch, speeds = replace(pitch, points=24), Speeds(1500, 1500)
    inductance = 0.002 + 0.0125 * (1 + np.cos(oracles.grid(24)))

    def headroom(current):
        induced = (np.roll(current * inductance, 1) - current * inductance) * 24 * 8 * 1500 / 60
        drop = 0.4 * (np.roll(current, 1) + current) / 2
        return 0.95 * 48 - np.concatenate([drop + induced, drop - induced])

    ours = solve(pitch, pitch.at_standstill(1.0), 1.0, speeds, settled=1e-5)
    limits = {"bounds": [(0, 9)] * 24, "constraints": {"type": "ineq", "fun": headroom}}
    theirs = minimize(
        lambda x: 1e3 * pitch.cost(x, 1.0), np.full(24, 3.0) + ours / 2, method="SLSQP", **limits
    )
    assert -1e-3 < headroom(ours).min() < 1e-3 and pitch.cost(ours, 1.0) <= 1.01e-3 * theirs.fun


def test_the_design_within_a_bus_is_robust(project):
    tolerances = {"sensor_angle_elec_deg": 5}
    robust, nominal = (
        project(**on_bus(SMALL_SINE, 300), **more) for more in ({"tolerances": tolerances}, {})
    )
    angle = oracles.grid(720)
    ripples = [
        oracles.sine_ripple(0.05 * one.table.current_sq(angle, [1, -1]), [1, -1], angle, 0, sensor_deg=5)
        for one in (robust, nominal)
    ]
    assert ripples[0] < 0.25 * ripples[1] and robust.figures.ripple < 0.3 * ripples[1]


def test_unit_gain_loss_weight_and_ripple_margin_do_what_they_say(project):
    def figures(**design):
        return project(
            **on_bus(SMALL_SINE, 300, design=design, export={"points": 48}), tolerances={"gain": 0.2}
        ).figures

    plain, spent = figures(), figures(ripple_margin=0.02)
    assert plain.mean_gain < 0.985 and figures(unit_gain=True).mean_gain == pytest.approx(1, abs=1e-3)
    assert figures(loss_weight=0.02).loss < 0.95 * plain.loss
    assert spent.loss < plain.loss and spent.ripple < 1.025 * plain.ripple


@pytest.mark.long
def test_the_envelope_is_what_the_motor_gives_and_is_said(cli, tmp_path):
    motor = drives.synthetic(resistance=1.5, bus=60)
    tables = drives.tables_for(
        motor, tmp_path, 3.0, 1500, design={"speed_levels": 6}, export={"max_bytes": 4096}
    )
    speeds, demands = np.repeat([300.0, 1130, 1500, -1130, -1500], 2), np.tile([3.0, -3], 5)
    ended = cli("export", write_config(tmp_path, **tables), "-o", tmp_path)
    assert (
        "envelope" in ended.out
        and "saturates" in ended.out
        and "falls with speed" in (tmp_path / "demo.h").read_text()
    )
    table = Project(tmp_path / "motor.toml").table
    most = np.array(list(map(table.limited_torque_at, demands, speeds)))
    phases = np.rint(np.arange(720) * 65536 / 720)
    error, peak, _ = motor.judge(Compiled(tmp_path)("currents_at", phases, demands, speeds), speeds, most)
    assert error.max() < 0.04 and peak.max() <= 12
    assert most[0] == 3 and 0.3 < most[4] < most[2] < 3 and -most[5] > 1.1 * most[4]


@pytest.mark.long
def test_what_one_row_cannot_reach_is_refused_and_each_offer_works(cli, tmp_path):
    def export(speed, **more):
        tables = on_bus(SMALL_SINE, speed, **{"export": {"points": 48}} | more)
        return cli("export", write_config(tmp_path, **tables), "-o", tmp_path)

    ended = export(4000)
    assert (
        ended.refused("drive.top_speed_rpm", "speed_levels", status=1) and not (tmp_path / "demo.h").exists()
    )
    torque, speed = map(
        float, re.search(r"give ([\d.]+) N·m at that speed.* up to ([\d.]+) rpm", ended.err).groups()
    )
    assert export(4000, motor={"max_torque_nm": torque}).status == export(speed).status == 0
    assert export(1.3 * speed).status == export(4000, motor={"max_torque_nm": 1.3 * torque}).status == 1
    assert export(4000, design={"speed_levels": 6}).status == 0


@pytest.mark.parametrize(
    ("tables", "words", "status"),
    [
        (on_bus(SMALL_SINE, 10, bus=1), "resistance alone", 1),
        (on_bus(SMALL_SINE, 10, bus=1, design={"method": "angles"}), "resistance alone", 1),
        *long((on_bus(SMALL_SINE, 1e5, design={"speed_levels": 2}), "next to no torque", 1)),
        (on_bus(SMALL_SINE, 300, export={"max_bytes": 8}), "no table fits", 1),
        (on_bus(SMALL_SINE, 300, export={"max_bytes": 20, "flux": True}), "flux map", 1),
        (on_bus(SMALL_SINE, 300, export={"max_bytes": 20}, design={"method": "angles"}), "no table fits", 1),
        *long((on_bus(SMALL_SINE, 300, verify={"max_drive_error": 1e-6}), "no table reaches", 1)),
        (on_bus(SMALL_SINE, 300, design={"objective": "tracking"}), "does not apply", 2),
        (on_bus(SMALL_SINE, 300, export={"type": "f32"}), "does not apply", 2),
        (on_bus(SMALL_SINE, 300, design={"method": "tsf"}, export={"flux": True}), "export.flux", 2),
        ({"design": {"speed_levels": 3}}, "drive.bus_voltage_v", 2),
        ({"design": {"objective": "loss"}}, "angles", 2),
        ({"drive": {"current_control": "pi"}}, "bus_voltage_v", 2),
    ],
)
def test_what_cannot_be_had_gives_one_error(cli, tmp_path, tables, words, status):
    assert cli("export", write_config(tmp_path, **tables), "-o", tmp_path).refused(words, status=status)


@pytest.mark.long
def test_a_limit_on_the_drive_error_alone_chooses_a_small_table_that_meets_it(project):
    loose, tight = (
        project(**on_bus(SATURATING_MAP, 400, verify={"max_drive_error": limit})) for limit in (0.05, 0.01)
    )
    assert tight.plane.worst <= 0.01 < loose.plane.worst <= 0.05 and loose.table.bytes < tight.table.bytes


def test_without_a_bus_one_line_says_so_and_coil_keys_change_nothing(cli, tmp_path):
    ended = cli("export", write_config(tmp_path), "-o", tmp_path / "plain")
    assert ended.out.count("low speed only") == 1 and not ended.err
    motor = {"resistance_ohm": 1, "unaligned_inductance_h": 0.01}
    cli("export", write_config(tmp_path, motor=motor, drive={"bus_voltage_v": 48}), "-o", tmp_path / "more")
    # The inductance does sharpen the stated doubt of coupling.
    plain, more = (
        {name: re.sub(rb"may add about [\d.]+", b"", text) for name, text in contents(tmp_path / own).items()}
        for own in ("plain", "more")
    )
    assert plain == more


@pytest.mark.parametrize("form", ["one row", *long("uneven envelope", "angles")])
def test_a_design_file_gives_the_same_bytes_and_goes_stale_with_the_bus(cli, speed_export, tmp_path, form):
    _, folder = speed_export(form)
    assert (
        cli("export", folder / "motor.toml", "--design", folder / "design.toml", "-o", tmp_path).status == 0
    )
    assert contents(tmp_path).items() <= contents(folder).items()
    tables = SPEED_FORMS[form]
    for change, status in (({"bus_voltage_v": 50}, 2), ({"current_control": "pi"}, 0)):
        config = write_config(tmp_path, **tables | {"drive": tables["drive"] | change})
        assert cli("export", config, "--design", folder / "design.toml", "-o", tmp_path).status == status


@pytest.mark.long
@public
@pytest.mark.parametrize(
    ("name", "speed", "size", "design"),
    [
        ("ieej", 2000, 2048, {}),
        ("ieej", 3000, 8192, {"speed_levels": 6}),
        ("nereus", 1200, 2048, {"speed_levels": 4}),
    ],
)
def test_the_public_motors_hold_over_the_plane(tmp_path, name, speed, size, design):
    motor, tables = drives.public_drive(name, tmp_path, speed, design=design, export={"max_bytes": size})
    made, error, peak, _ = judged(tmp_path, motor, tables)
    assert np.median(error) <= 0.012 and error.max() <= 0.025 and peak.max() <= motor.currents[-1]
    assert made.table.bytes <= size and made.plane.worst == pytest.approx(error.max(), abs=0.005)
    if speed == 3000:
        loss = drives.judge_compiled(motor, Compiled(tmp_path), np.array([300.0]), [80.0])[2]
        assert loss <= 1.2 * motor.least_loss(80)
