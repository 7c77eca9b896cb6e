"""`init`."""

import numpy as np
import pytest

from srmtool import Project
from tests.kit.samples import DEGREES, MOTOR, as_text, long_rows


def test_init_writes_a_working_config_and_never_overwrites(cli, tmp_path):
    config = tmp_path / "8-6 motor.toml"
    assert cli("init", config).status == cli("export", config, "-o", tmp_path).status == 0
    text = config.read_text()
    assert cli("init", config).refused("never overwrites") and config.read_text() == text and "# " in text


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
    assert Project(config).figures.worst_ripple < 0.03 and len(Project(config).table.levels) == 9
