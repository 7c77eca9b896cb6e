"""Flux from flux data, from torque by co-energy and from a typed model, against the motor behind them."""

from dataclasses import replace

import numpy as np
import pytest

from srmtool import Project
from tests.kit import drives, oracles
from tests.kit.configs import ROOT, write_config
from tests.kit.samples import as_text, long_rows

MOTOR = drives.synthetic(skew=0.1)
ANGLE = oracles.grid(36)
BUS = {"bus_voltage_v": 150, "top_speed_rpm": 1000}


@pytest.fixture
def config(tmp_path):
    """Write a config on the motor's torque, scaled, its flux, or both."""

    def write(*quantities, scale=1, motor=MOTOR, **keys):
        tables = drives.tables_for(motor, tmp_path, 2.0, 1000, export={"points": 24})
        torque = motor.fine[2][np.rint(motor.currents[1:] / motor.fine[0][1]).astype(int), ::20]
        currents = motor.fine[0][np.rint(motor.currents[1:] / motor.fine[0][1]).astype(int)]
        rows = long_rows(np.degrees(ANGLE) / motor.teeth, currents, scale * torque.T)
        (tmp_path / "torque.csv").write_text(as_text(rows, "angle,current,torque"))
        tables["motor"] |= keys
        data = [{"file": f"{quantity}.csv", "quantity": quantity} for quantity in quantities]
        return write_config(tmp_path, **tables | {"data": data})

    return write


def flux_error(project):
    found = project.planner.flux.at(ANGLE).linearise(MOTOR.currents[:, None, None] * np.ones((36, 3)))[0]
    return np.abs(found[..., 1] - np.roll(MOTOR.flux, 12, axis=1)).max() / MOTOR.flux.max()


@pytest.mark.parametrize(
    ("quantities", "keys", "within"),
    [
        (["flux"], {}, 1e-3),
        (["torque"], {"unaligned_inductance_h": 0.004}, 5e-3),
        (["torque", "flux"], {}, 5e-3),
    ],
)
def test_flux_is_the_motors(config, quantities, keys, within):
    assert flux_error(Project(config(*quantities, **keys))) < within


def test_a_stored_model_keeps_the_flux(config, tmp_path):
    Project(config("flux")).save_model(tmp_path / "model.toml")
    assert flux_error(Project(config("flux"), tmp_path / "model.toml")) < 1e-3


@pytest.mark.parametrize("basis", ["fourier", "rbf"])
def test_the_sine_model_has_a_raised_cosine_of_inductance(project, basis):
    """T = ½·i²·dL/dφ = −0.1·i²·sin x, with x = 8φ."""
    motor = {"teeth": 8, "resistance_ohm": 1, "unaligned_inductance_h": 0.004}
    made = project(motor=motor, model={"amplitude": 0.1, "basis": basis}, drive=BUS)
    inductance = made.planner.flux.at(ANGLE).linearise(np.full((36, 3), 3.0))[1]
    assert inductance == pytest.approx(
        0.004 + 0.025 * (1 + np.cos(ANGLE[:, None] - oracles.grid(3))), abs=2e-5
    )


def test_files_that_disagree_are_not_mixed_and_each_remedy_works(config, cli, tmp_path):
    both = config("torque", "flux", scale=0.5)
    assert cli("export", both, "-o", tmp_path).refused("disagree", "2.00 times", "value_scale")
    both.write_text(both.read_text().replace('quantity = "torque"', 'quantity = "torque", value_scale = 2'))
    assert flux_error(Project(both)) < 5e-3
    assert flux_error(Project(config("flux", scale=0.5))) < 1e-3
    alone = config("torque", "flux", scale=0.5, unaligned_inductance_h=0.004)
    assert Project(alone).planner.flux.at(ANGLE).linkage.max() < 0.65 * MOTOR.flux.max()


def test_what_is_missing_or_impossible_gives_one_error(config, cli, tmp_path):
    assert cli("export", config("torque"), "-o", tmp_path).refused("motor.unaligned_inductance_h")
    falling = replace(MOTOR, flux=MOTOR.flux * np.where(MOTOR.currents > 10, 0.9, 1)[:, None])
    assert cli("export", config("flux", motor=falling), "-o", tmp_path).refused("falls with current", "10 A")
    path = config("flux")
    path.write_text(path.read_text().replace("resistance_ohm", "# "))
    assert cli("export", path, "-o", tmp_path).refused("motor.resistance_ohm")
    assert not list(tmp_path.glob("demo.*"))


def test_a_model_of_format_1_serves_a_bus(tmp_path):
    folder = ROOT / "tests" / "fixtures" / "format-1" / "typed"
    text = (folder / "motor.toml").read_text().replace("[motor]", "[motor]\nunaligned_inductance_h = 0.01")
    (tmp_path / "motor.toml").write_text(text)
    flux = Project(tmp_path / "motor.toml", folder / "model.toml").planner.flux
    assert flux.at(oracles.grid(360)).linkage[..., 1].min() == pytest.approx(0.01, rel=1e-3)


def test_a_coarse_clean_map_is_followed_through_every_sample_on_a_bus(tmp_path):
    """A trapezoid of inductance at 20 angles: its last harmonics are no noise."""
    rise = np.clip(1.6 * np.cos(oracles.grid(20)), -1, 1)
    motor = replace(MOTOR, currents=np.arange(5.0), flux=np.outer(np.arange(5.0), 0.016 + 0.012 * rise))
    made = Project(write_config(tmp_path, **drives.tables_for(motor, tmp_path, 0.2, 1000)))
    torque = made.model.gain(oracles.grid(720))[:, 0] * 16
    assert torque == pytest.approx(motor.fine[2][1000], abs=1e-4 * torque.max())
