"""Each form of file gives the true samples, without a warning."""

import subprocess
import sys

import pytest

from tests.data.files import read, read_again, sample_error
from tests.data.forms import MOTORS, READ, TITLES, table

WARNED = {"a row of means": "'Mean' row", "no title and no first angle": "a cell is empty"}


@pytest.mark.parametrize("form", READ)
def test_form_gives_the_true_samples(data_config, warned, form):
    content, keys = READ[form]
    ((samples, summary),) = read(config := data_config(content, **keys))
    assert sample_error(samples) < 1e-6 and len(samples.angle) >= 30 and not samples.motor_names
    assert "not used" not in summary or form in ("other columns", "a row counter called S/N")
    assert WARNED[form] in warned() if form in WARNED else not warned()
    assert read_again(config, samples).digest() == samples.digest()


@pytest.mark.parametrize("form", MOTORS)
def test_motors_are_told_apart(data_config, form):
    content, keys = MOTORS[form]
    ((samples, _),) = read(config := data_config(content, **keys))
    assert read_again(config, samples).digest() == samples.digest()
    assert sample_error(samples) < 1e-6 and len(samples.motor_names) == 3 and len(samples.angle) == 270


def test_what_is_skipped_or_unused_is_shown(data_config):
    lines = table(f"Bench 2\n{TITLES},Temp").replace("\n", ",20\n").split("\n")
    lines[:2] = ["Bench 2", f"{TITLES},Temp"]
    lines[9:9] = ["# pause", lines[1], "#4,0.1,0,20"]
    ((_, summary),) = read(data_config("\n".join([*lines, "End"])))
    assert "not used: column 4 (Temp)" in summary and "passed over 4 rows (from line 10)" in summary


@pytest.mark.long
def test_ordinary_file_loads_no_heavy_library(data_config):
    config = data_config(table("Bench test (motor 7)\nWinkel [°],I (mA),Torque (oz-in)").encode("cp1252"))
    heavy = {"pint", "h5py", "python_calamine", "openpyxl", "scipy.interpolate"}
    code = "import sys, srmtool; srmtool.Project(sys.argv[1]).motor_inputs.files; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code, config], capture_output=True, text=True, check=True
    ).stdout
    assert "srmtool.guess.read" in loaded.split() and not heavy & set(loaded.split())
