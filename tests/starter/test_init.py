"""`init`."""

import math

import numpy as np
import pytest

from srmtool import Project
from tests.kit.samples import DEGREES, MOTOR, as_text, long_rows


@pytest.mark.long
def test_init_writes_a_working_config_and_never_overwrites(cli, tmp_path):
    config = tmp_path / "8-6 motor.toml"
    assert cli("init", config).status == cli("export", config, "-o", tmp_path).status == 0
    text = config.read_text()
    assert cli("init", config).refused("never overwrites") and config.read_text() == text and "# " in text


@pytest.mark.long
@pytest.mark.parametrize("quantity", ["torque", "flux"])
def test_init_from_a_saturating_data_file(cli, tmp_path, quantity):
    currents, data, config = [1, 2, 4, 6, 8], tmp_path / 'a "b".csv', tmp_path / "sub" / "motor.toml"
    values = getattr(MOTOR, quantity)(np.radians(DEGREES)[:, None] * 6, np.array(currents))
    data.write_text(as_text(long_rows(DEGREES / 2, currents, values), f"angle,current,{quantity}"))
    assert cli("init", config, "--data", data).refused("--teeth")
    assert (
        cli("init", config, "--data", data, "--teeth", 6, "--coils", 4, "--set", "angle_scale=2").status == 0
    )
    assert cli("export", config, "-o", tmp_path).err == ""
    # init also designs for the doubt about coupling, which the ripple then holds.
    figures = (project := Project(config)).figures
    assert math.sqrt(figures.worst_ripple**2 - figures.coupling_doubt**2) < 0.03
    assert len(project.table.levels) == 9 and project.config.tolerances.coupling == 1


def test_init_writes_a_reading_that_titles_no_longer_change(cli, tmp_path):
    data, config = tmp_path / "a.csv", tmp_path / "motor.toml"
    data.write_text(as_text(long_rows() * [1, 1, 1e3], "angle,current,torque [mNm]"))
    assert cli("init", config, "--data", data, "--teeth", 6, "--coils", 4).status == 0
    before = Project(config).motor_inputs.digest
    data.write_text(as_text(long_rows() * [1, 1, 1e3], "flux [Wb],angle [rad],current [A]"))
    assert Project(config).motor_inputs.digest == before and Project(config).config.tolerances.coupling == 1


def test_init_writes_a_geometry_and_says_how_to_get_its_data(cli, tmp_path):
    assert cli("init", config := tmp_path / "m.toml", "--geometry", "--teeth", 6, "--coils", 4).status == 0
    assert Project(config).config.geometry.stator_poles == 8
    assert cli("fit", config, "-o", tmp_path / "model.toml").refused("srmtool field")
    assert cli("init", tmp_path / "n.toml", "--geometry", "--data", config).refused("--geometry")


def test_a_current_that_may_go_on_after_its_unit_is_not_taken_from_the_name(data_config, fit):
    rows = "".join(f"{angle},{-math.sin(math.radians(6 * angle))}\n" for angle in range(60))
    assert fit(data_config(f"angle,torque\n{rows}", file="run_4A.csv")).status == 0
    assert fit(data_config(f"angle,torque\n{rows}", file="run_4A5.csv")).refused("at which current")
