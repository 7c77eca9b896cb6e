"""Model and design files: handing them on, refusing stale ones, and opening every released format."""

import re
import shutil

import pytest

from srmtool import Project
from tests.kit.configs import FORMS, ROOT, SINE, contents, write_config

FIXTURES = sorted((ROOT / "tests" / "fixtures").glob("format-*/*/motor.toml"))


@pytest.fixture
def staged(cli, tmp_path):
    def run(**tables):
        config, model, design = write_config(tmp_path, **tables), tmp_path / "m.toml", tmp_path / "d.toml"
        assert cli("fit", config, "-o", model).status == 0
        assert cli("design", config, "--model", model, "-o", design).status == 0
        return config, model, design

    return run


@pytest.mark.parametrize("form", ["u8", "u16", "uneven coefficients", "over torque"])
def test_stage_by_stage_gives_the_same_bytes_as_all_at_once(cli, staged, tmp_path, form):
    config, model, design = staged(**FORMS[form])
    cli("export", config, "--model", model, "--design", design, "-o", tmp_path / "staged")
    cli("export", config, "-o", tmp_path / "whole")
    assert contents(tmp_path / "staged") == contents(tmp_path / "whole")
    assert not any(str(tmp_path).encode() in text for text in contents(tmp_path / "whole").values())


def test_stale_files_are_refused(cli, staged, tmp_path):
    config, model, design = staged()
    write_config(tmp_path, design={"length_scale": 0.4})
    assert cli("export", config, "--model", model, "-o", tmp_path).status == 0
    assert cli("export", config, "--design", design, "-o", tmp_path).refused("d.toml", "stale")
    write_config(tmp_path, model=SINE | {"amplitude": 1.01})
    assert cli("export", config, "--model", model, "-o", tmp_path).refused("m.toml", "stale")


def test_one_matern_design_serves_every_export_form(cli, staged, tmp_path):
    config, _, design = staged()
    write_config(tmp_path, export={"form": "coefficients"}, verify={"max_ripple": 0.3})
    assert cli("export", config, "--design", design, "-o", tmp_path).status == 0
    assert cli("verify", config, tmp_path).status == 0


@pytest.mark.parametrize("kind", ["model", "design"])
def test_newer_edited_and_swapped_files_are_refused(cli, staged, tmp_path, kind):
    config, *files = staged()
    path, other = files if kind == "model" else files[::-1]
    text = path.read_text(encoding="utf-8")
    assert cli("export", config, f"--{kind}", other, "-o", tmp_path).refused(f"not a {kind} file")
    path.write_text(re.sub(r"format = \d+", "format = 99", text), encoding="utf-8")
    assert cli("export", config, f"--{kind}", path, "-o", tmp_path).refused(path.name, "format 99", "newer")
    path.write_text(text.replace("1.0,", "1.1,", 1), encoding="utf-8")
    assert cli("export", config, f"--{kind}", path, "-o", tmp_path).refused(path.name, "edited")


@pytest.mark.parametrize("config", FIXTURES, ids=lambda path: "/".join(path.parts[-3:-1]))
def test_files_of_every_released_format_open(cli, tmp_path, config):
    folder = config.parent
    Project(config, folder / "model.toml", folder / "design.toml").export(tmp_path)
    ended = cli("verify", config, folder)
    assert ended.status == 0, ended.err
    shutil.copy(folder / "demo.csv", tmp_path)
    assert cli("verify", config, tmp_path, "--baseline", folder).status == 0


def test_there_are_fixtures():
    assert len(FIXTURES) >= 3
