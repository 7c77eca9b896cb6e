"""verify on a bus: another machine's table passes, and an edit or another motor fails."""

import json
import os
import platform
import re
import shutil

import pytest

from tests.kit.configs import SMALL_SINE, SPEED_FORMS, on_bus, write_config
from tests.kit.host import need, srmtool


@pytest.fixture
def exported(speed_export, tmp_path):
    def copy(form):
        folder = shutil.copytree(speed_export(form)[1], tmp_path / "tables")
        return folder / "motor.toml", folder

    return copy


@pytest.mark.parametrize("form", ["one row", "over speed", "angles", "uneven envelope"])
@pytest.mark.long
def test_a_fresh_export_passes_compiled_and_an_edited_entry_fails(cli, exported, form):
    need("cc")
    config, folder = exported(form)
    ended = cli("verify", config, folder, "--compile", "--baseline", folder)
    assert ended.status == 0 and "compiled C matches" in ended.out and "no current changes" in ended.out
    header = folder / "demo.h"
    header.write_text(
        re.sub(
            r"(_data\[.*?, )(\d\d+),",
            lambda at: f"{at[1]}{int(at[2]) - 1},",
            header.read_text(),
            count=1,
            flags=re.S,
        )
    )
    ended = cli("verify", config, folder)
    assert ended.status == 1 and "demo.h" in ended.err


@pytest.mark.long
def test_a_wrong_build_of_the_speed_maps_is_found(cli, exported, monkeypatch):
    need("cc")
    monkeypatch.setenv("CC", "cc '-DDEMO_READ_U16(address)=(*(address)/2)'")
    assert re.search("is wrong for.* rpm", cli("verify", *exported("envelope"), "--compile").err)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the kernel's name is that of an x86 processor")
@pytest.mark.parametrize("form", ["over speed", "envelope", "angles"])
@pytest.mark.long
def test_tables_from_another_blas_kernel_pass(cli, tmp_path, form):
    config = write_config(tmp_path, **SPEED_FORMS[form])
    other = os.environ | {"OPENBLAS_CORETYPE": "Nehalem"}
    assert srmtool("export", config, "-o", tmp_path, env=other).returncode == 0
    ended = cli("verify", config, tmp_path)
    assert ended.status == 0, ended.err


@pytest.mark.parametrize("form", ["one row", "angles"])
@pytest.mark.long
def test_a_change_of_one_percent_to_the_motor_fails_even_with_a_forged_hash(cli, exported, tmp_path, form):
    _, old = exported(form)
    tables = SPEED_FORMS[form]
    config = write_config(tmp_path, **tables | {"model": tables["model"] | {"amplitude": 0.0505}})
    inputs = re.search(r"are now (\w{16})", cli("verify", config, old).err)[1]
    header = old / "demo.h"
    header.write_text(re.sub(r"inputs \w{16}", f"inputs {inputs}", header.read_text()))
    ended = cli("verify", config, old)
    assert ended.status == 1 and ended.err.count("error:") == 1 and "a fresh design's" in ended.err


@pytest.mark.long
def test_the_limit_on_the_drive_error_is_checked(cli, tmp_path):
    tables = on_bus(SMALL_SINE, 1300, design={"method": "tsf"}, verify={"max_drive_error": 0.03})
    config = write_config(tmp_path, **tables)
    assert "verify will fail" in cli("export", config, "-o", tmp_path).err
    assert cli("verify", config, tmp_path, "--json", tmp_path / "v.json").status == 1
    results = json.loads((tmp_path / "v.json").read_text())
    assert [check["name"] for check in results["checks"] if not check["passed"]] == ["drive error"]
    assert results["figures"]["drive_error"] > 0.03


@pytest.mark.long
def test_a_baseline_is_compared_at_speed(cli, tmp_path):
    for folder, levels in (("old", {"speed_levels": 3}), ("new", {"speed_levels": 2})):
        config = write_config(tmp_path, **on_bus(SMALL_SINE, 1500, design=levels, export={"points": 30}))
        cli("export", config, "-o", tmp_path / folder)
    ended = cli("verify", config, tmp_path / "new", "--baseline", tmp_path / "old")
    assert "drive error goes from" in ended.out + ended.err
    assert re.search(r"largest change.* rpm", ended.out)
