"""The program's manners, `init`, and the shape of the package."""

import ast
import os
import pty
import subprocess
import sys

import numpy as np
import pytest

from srmtool import Project, __version__
from tests.kit.configs import ROOT, write_config
from tests.kit.host import SRMTOOL, run, srmtool
from tests.kit.samples import DEGREES, MOTOR, as_text, long_rows

LAYERS = ["support", "config", "data", "model", "design", "firmware", "analysis", "project", "cli"]


def test_version_and_usage(cli):
    assert cli("--version").out == f"srmtool {__version__}\n"
    assert cli("export").status == cli("explode").status == 2


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["export", "--help"]])
def test_help_imports_no_numerics(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "srmtool", *arguments]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in imported
    assert not any(name in imported for name in ("numpy", "scipy", "qpsolvers", "matplotlib"))


@pytest.mark.parametrize("before", [True, False])
def test_quiet_prints_only_warnings(cli, tmp_path, before):
    config = write_config(tmp_path, export={"points": 64}, verify={"max_ripple": 0.1})
    ended = cli(*["--quiet"] * before, "export", config, "-o", tmp_path, *["--quiet"] * (not before))
    assert (ended.status, ended.out) == (0, "") and ended.err.startswith("warning:")


@pytest.mark.parametrize(("no_color", "coloured"), [("", True), ("1", False)])
def test_no_color_on_a_terminal(no_color, coloured):
    reader, terminal = pty.openpty()
    environment = os.environ | {"NO_COLOR": no_color, "TERM": "xterm"}
    subprocess.run([*SRMTOOL, "fit", "none.toml", "-o", "m"], stderr=terminal, env=environment)
    assert (b"\x1b[" in os.read(reader, 1000)) == coloured


def test_shell_completion():
    words = {"_SRMTOOL_COMPLETE": "complete_bash", "COMP_WORDS": "srmtool ex", "COMP_CWORD": "1"}
    assert run(*SRMTOOL, env=os.environ | words).split() == [b"export"]


def test_output_survives_an_ascii_locale(tmp_path):
    ended = srmtool(
        "export", write_config(tmp_path), "-o", tmp_path, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert ended.returncode == 0 and "ripple" in ended.stdout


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


def test_imports_point_one_way():
    for layer, name in enumerate(LAYERS):
        for path in [*(ROOT / "srmtool" / name).rglob("*.py"), *(ROOT / "srmtool").glob(f"{name}.py")]:
            nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
            used = {module.split(".")[1] for module in modules if module.startswith("srmtool.")}
            assert used <= set(LAYERS[: layer + 1]), path
