"""The program's manners."""

import os
import pty
import subprocess
import sys

import pytest

from srmtool import __version__
from tests.kit.configs import write_config
from tests.kit.host import SRMTOOL, run, srmtool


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


def test_a_cp1252_console_gets_greek_letters_spelled_out(tmp_path):
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    out = run(*SRMTOOL, "export", write_config(tmp_path), "-o", tmp_path, env=environment).decode("cp1252")
    assert "sigma of g" in out and "W/ohm" in out and "N·m" in out and "?" not in out


def test_a_replaced_file_keeps_its_mode(cli, tmp_path):
    path = tmp_path / "schema.json"
    for mode in (0o600, 0o775, 0o444):
        path.touch()
        path.chmod(mode)
        assert cli("schema", "-o", path).status == 0 and path.stat().st_mode & 0o777 == mode
        path.unlink()
