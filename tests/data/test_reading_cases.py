"""The files in reading_cases/, all synthetic. Each gives its motor, or the cause and a remedy that works."""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

from srmtool import Project
from srmtool.support.errors import InputError
from tests.data.files import read
from tests.kit.configs import write_config
from tests.kit.samples import gain_error

FOLDER = Path(__file__).parent / "reading_cases"
AXES = {"angles": {"first": 0, "last": 30}, "fluxes": {"first": 0, "last": 0.6}}
# The words of the message, and the keys that follow its remedy.
REFUSED = {
    "bare-inverse-map": (["without axes", "angles and fluxes"], AXES),
    "c-array": (["braces", "f suffix"], None),
    "matlab-writetable-matrix": (["currents = ["], {"currents": [1, 2, 3, 4]}),
    "script-other-vectors": (["deg (computed", "L (computed"], None),
    "time-before-angle": (["column 2 has no current", "column_range = [2, 12]"], {"column_range": [2, 12]}),
    "toml-shift-jis": (["UTF-8"], None),
}
WARNED = {
    "matrix-first-angle-empty": ("line 2: a cell is empty", {}),
    "picoscope-mv": ("current_scale = 0.01", {"current_scale": 0.01}),
    "one-current-in-milli": ("from 1 A to 2 A the torque falls", {"value_unit": ["mNm", *["Nm"] * 8]}),
}
INVERSE = ("bare-inverse-map", "caption-as-titles", "script-range-product")
SATURATING = (
    *INVERSE,
    "current-in-file-name",
    "heading-outside-rows",
    "time-before-angle",
    "one-current-in-milli",
)


def clean_gain(x):
    return -0.06 * np.sin(x) - 0.012 * np.sin(2 * x)


def with_keys(config, keys, folder):
    tables = tomllib.loads(config.read_text(encoding="utf-8"))
    data = [own | keys | {"file": str(config.parent / own["file"])} for own in tables["data"]]
    return write_config(folder, **tables | {"data": data})


@pytest.mark.parametrize("case", sorted(folder.name for folder in FOLDER.iterdir()))
def test_case(case, tmp_path, warned):
    config = FOLDER / case / "m.toml"
    if case in REFUSED:
        words, keys = REFUSED[case]
        with pytest.raises(InputError) as refusal:
            read(config)
        assert all(word in str(refusal.value) for word in words)
        if keys is None:
            return
        config = with_keys(config, keys, tmp_path)
    if case in WARNED:
        read(config)
        assert WARNED[case][0] in warned()
        config = with_keys(config, WARNED[case][1], tmp_path)
    files, said = read(config), warned()
    assert "reaches only" in said if case in INVERSE else not said or case == "matrix-first-angle-empty"
    if case not in SATURATING:
        assert gain_error(Project(config).model, clean_gain, 2.0) < 2e-3
        return
    # These hold a motor that is unaligned at 0, where it has 7 mH and no torque.
    samples = files[0][0]
    unaligned = samples.select(samples.angle == 0)
    assert np.allclose(unaligned.value, 0.007 * unaligned.current * (samples.quantity == "flux"), atol=1e-6)
    assert 0.99 * np.pi < np.ptp(samples.angle) < 2.01 * np.pi


def test_a_script_gives_the_axes_that_its_table_was_made_on():
    script, table = (
        read(FOLDER / case / "m.toml")[0][0] for case in ("script-range-product", "caption-as-titles")
    )
    assert np.allclose([script.angle, script.value], [table.angle, table.value])


def test_a_config_in_a_code_page_reads_once_saved_as_unicode(tmp_path):
    shutil.copytree(FOLDER / "toml-shift-jis", tmp_path, dirs_exist_ok=True)
    (config := tmp_path / "m.toml").write_text(config.read_text("shift_jis"), "utf-8")
    assert gain_error(Project(config).model, clean_gain, 2.0) < 1e-5


def test_init_takes_currents_from_the_names_of_files(cli, tmp_path):
    pattern, config = FOLDER / "current-in-file-name" / "run_*.csv", tmp_path / "n.toml"
    assert cli("init", config, "--data", pattern, "--teeth", 6, "--coils", 4).status == 0
    assert [keys.current_a for keys in Project(config).config.data] == [2, 4, 6, 9]
