"""The files in cases/, all synthetic, imitate real ones. Each gives its motor, or a message on the cause."""

import tomllib
from pathlib import Path

import numpy as np
import pytest

from srmtool import Project
from srmtool.support.errors import InputError
from tests.data.files import read
from tests.kit.configs import write_config
from tests.kit.samples import gain_error

CASES = {folder.name: next(folder.glob("*.toml")) for folder in (Path(__file__).parent / "cases").glob("*/")}
# The words of the message, and the keys that follow its remedy. None removes a key.
REFUSED = {
    "ampere-turns": (["ampere-turns", "Set turns"], {"turns": 100}),
    "first-row-taken-as-currents": (["currents = ["], {"currents": [1, 2, 4, 6, 8, 10]}),
    "flux-taken-as-torque": (['quantity = "flux"'], {"quantity": "flux"}),
    "formulas-uncached": (["formula", "no saved value", "save it"], None),
    "scope-keysight": (
        ["column 2 (1 [Volt])", "columns = "],
        {"columns": {"angle": 2, "current": 3, "value": 4}, "angle_unit": "deg", "angle_scale": 10}
        | {"current_unit": "A", "current_scale": 10, "value_unit": "0.2 Nm"},
    ),
    "total-row": (["line 146", "'Total'", "skip_rows = [146]"], {"skip_rows": [146]}),
    "xlsx-uncached-formula": (["formula", "Torque [Nm]", "recalculate"], None),
}
WARNED = {
    "first-cell-empty": "line 2: a cell is empty",
    "fleet-first-angle-empty": "line 2: a cell is empty",
    "inverse-table": "current against flux reaches only 3.72 A",
}
# A key is followed against the file, with a warning. Then the keys that follow its remedy.
OVERRULED = {
    "hash-blocks": ("several currents", {"current_a": None}),
    "kgfcm-remedy": ("Remove value_unit", {"value_unit": None}),
}
FLEETS = ("fleet-first-angle-empty", "fleet-sn-column", "hash-motor-label")


def true_gain(case, teeth):
    """Return g at 2 A."""
    if case == "mat-objects":
        return lambda x: -0.1 * np.sin(x)
    if teeth == 6:
        return lambda x: -0.06 * np.sin(x) - 0.012 * np.sin(2 * x)
    return lambda x: -0.2 * np.sin(x) * (2 - 5 * (1 - np.exp(-2 / 5))) / 4


def remedied(config, keys, folder):
    tables = tomllib.loads(config.read_text(encoding="utf-8"))
    data = tables["data"][0] | keys | {"file": str(config.parent / tables["data"][0]["file"])}
    return write_config(
        folder, **tables | {"data": [{key: one for key, one in data.items() if one is not None}]}
    )


@pytest.mark.parametrize("case", sorted(CASES))
def test_case(case, tmp_path, warned):
    config = CASES[case]
    if case in REFUSED:
        words, keys = REFUSED[case]
        with pytest.raises(InputError) as refusal:
            Project(config).model  # noqa: B018
        assert all(word in str(refusal.value) for word in words)
        if keys is None:
            return
        config = remedied(config, keys, tmp_path)
    if case in OVERRULED:
        read(config)
        assert OVERRULED[case][0] in warned()
        config = remedied(config, OVERRULED[case][1], tmp_path)
    read(config)
    assert WARNED[case] in warned() if case in WARNED else not warned()
    made = Project(config)
    teeth = made.config.motor.teeth
    assert gain_error(made.model, true_gain(case, teeth), 2.0) < (1e-5 if teeth == 6 else 5e-3)


@pytest.mark.parametrize("case", FLEETS)
def test_fleet_has_three_motors(case):
    ((samples, _),) = read(CASES[case])
    assert len(samples.motor_names) == 3


@pytest.mark.parametrize(
    ("file", "settings"),
    [
        ("init-set-columns/t.csv", ["columns={angle=1,current=2,value=3}"]),
        ("m-script-matrix/f.m", ["angles={first=0,last=85}", "currents=[1,2,4,6,8,10]"]),
        ("flux-taken-as-torque/f.mat", []),
        ("first-row-taken-as-currents/f.csv", ["currents=[1,2,4,6,8,10]"]),
        ("inverse-table/i.csv", []),
    ],
)
def test_init_writes_a_config_of_the_true_motor(cli, tmp_path, file, settings):
    config, data = tmp_path / "new.toml", Path(__file__).parent / "cases" / file
    options = [part for setting in settings for part in ("--set", setting)]
    assert cli("init", config, "--data", data, "--teeth", 4, "--coils", 3, *options).status == 0
    assert gain_error(Project(config).model, true_gain(file, 4), 2.0) < 5e-3
