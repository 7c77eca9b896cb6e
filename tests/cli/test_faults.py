"""Kills, full disks, time limits, size limits and odd names."""

import errno
import json
import os
import resource
import signal
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from srmtool.design import solver
from srmtool.support import sizes
from tests.kit.configs import SINE, contents, write_config
from tests.kit.host import SRMTOOL, srmtool
from tests.kit.samples import as_text, long_rows

ODD = "=a <b>'\" $(x) *\n&"
# The program, with a solver that says it has begun and then never returns to Python.
HANGING = """
import itertools, os, signal, sys
from srmtool.cli.main import run
from srmtool.design import solver
# As in a terminal: a test run started as a background job hands down an ignored SIGINT.
signal.signal(signal.SIGINT, signal.default_int_handler)
solver._solve = lambda *_: (print(os.getpid(), file=sys.stderr, flush=True), sum(itertools.repeat(1)))
run()
"""
KILLED_BETWEEN_FILES = """
import os, pathlib
from srmtool.cli.main import run
replace = pathlib.Path.replace
pathlib.Path.replace = lambda *paths: (replace(*paths), os.kill(os.getpid(), 9))
run()
"""


@pytest.fixture
def earlier(cli, tmp_path):
    """Return a folder with an earlier export, its contents, and a config that has changed since."""
    cli("export", write_config(tmp_path), "-o", tmp_path / "out")
    return (
        tmp_path / "out",
        contents(tmp_path / "out"),
        write_config(tmp_path, model=SINE | {"amplitude": 2.0}),
    )


def hanging(config, folder):
    command = [sys.executable, "-c", HANGING, "export", config, "-o", folder]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def test_time_limit_stops_a_solver_that_hangs(tmp_path):
    program = hanging(write_config(tmp_path, design={"time_limit_s": 2}), tmp_path)
    err = program.communicate(timeout=60)[1]
    assert program.returncode == 1 and "design.time_limit_s" in err and "Traceback" not in err


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_works_during_a_solve_and_leaves_no_process(earlier, number):
    folder, before, config = earlier
    program = hanging(config, folder)
    child = int(program.stderr.readline())
    program.send_signal(number)
    assert "Traceback" not in program.communicate(timeout=60)[1]
    assert program.returncode == 128 + number and contents(folder) == before
    with pytest.raises(ProcessLookupError):
        os.kill(child, 0)


def test_a_solver_that_crashes_is_reported(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(solver, "_solve", lambda *_: os.kill(os.getpid(), signal.SIGKILL))
    assert cli("export", write_config(tmp_path), "-o", tmp_path).refused("died", status=1)


def test_a_kill_between_the_files_leaves_whole_files_that_fail_verify(cli, earlier, tmp_path):
    folder, before, config = earlier
    killed = subprocess.run(
        [sys.executable, "-c", KILLED_BETWEEN_FILES, "export", config, "-o", folder, "-q"]
    )
    cli("export", config, "-o", tmp_path / "whole")
    assert killed.returncode == -9 and contents(folder)["demo.h"] == before["demo.h"]
    assert contents(folder)["demo.csv"] == contents(tmp_path / "whole")["demo.csv"]
    assert cli("verify", config, folder).status == cli("verify", write_config(tmp_path), folder).status == 1


def test_a_full_disk_leaves_the_earlier_files(earlier):
    folder, before, config = earlier
    ended = srmtool(
        "export",
        config,
        "-o",
        folder,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)),
    )
    assert ended.returncode == 2 and "cannot write" in ended.stderr and contents(folder) == before


def test_a_failure_at_the_second_file_leaves_the_first_alone(cli, earlier, monkeypatch):
    folder, before, config = earlier
    outcomes = [None, OSError(errno.EROFS, "Read-only file system")]

    def sync(_):
        if error := outcomes.pop(0):
            raise error

    monkeypatch.setattr(os, "fsync", sync)
    assert cli("export", config, "-o", folder).refused("read-only") and contents(folder) == before


def test_an_output_never_overwrites_an_input(cli, data_config, tmp_path):
    text = as_text(long_rows())
    config = data_config(text, file="demo.csv")
    (tmp_path / "link.toml").symlink_to(config)
    assert cli("export", config, "-o", tmp_path).refused("demo.csv", "overwrite an input")
    assert cli("fit", config, "-o", tmp_path / "link.toml").refused("overwrite an input")
    assert cli("export", config, "-o", tmp_path / "out", "--depfile", config).refused("overwrite an input")
    cli("export", config, "-o", tmp_path / "out")
    assert cli("verify", config, tmp_path / "out", "--json", tmp_path / "out" / "demo.h").refused("overwrite")
    assert (tmp_path / "demo.csv").read_text() == text and not (tmp_path / "demo.h").exists()


def test_files_beyond_the_limits_are_refused(data_config, fit, tmp_path):
    config = data_config("\n" * (sizes.ROWS + 1))
    assert fit(config).refused("beyond the limits")
    os.truncate(tmp_path / "data.csv", sizes.DATA_FILE_BYTES + 1)
    assert fit(config).refused("the limit is 256 MiB")
    assert fit(data_config(("1," * 5000 + "1\n") * 3)).refused("4,096 columns")
    os.mkfifo(tmp_path / "pipe")
    assert fit(data_config(None, file="pipe")).refused("not a regular file")


def test_odd_names_stay_text_in_every_output(cli, data_config, tmp_path):
    (tmp_path / ODD).mkdir()
    config, folder = data_config(as_text(long_rows()), file=f"{ODD}/x.csv"), tmp_path / ODD
    assert cli("export", config, "-o", folder).status == 0
    assert not any("<b>" in (folder / name).read_text() for name in ("demo.h", "demo.csv"))
    assert cli("export", config, "-o", folder, "--depfile", tmp_path / "d").refused("Make cannot name")
    (folder / "demo.csv").unlink()
    outputs = [f"--{kind}={tmp_path / kind}" for kind in ("json", "junit", "markdown")]
    assert cli("verify", config, folder, *outputs).status == 1
    shown = ODD.replace("\n", "\\n")
    assert shown in ElementTree.parse(tmp_path / "junit").find(".//failure").text
    assert any(shown in check["message"] for check in json.loads((tmp_path / "json").read_text())["checks"])
    assert "<b>" not in (tmp_path / "markdown").read_text(encoding="utf-8")


def test_a_closed_pipe_gives_no_traceback(tmp_path):
    program = subprocess.Popen(
        [*SRMTOOL, "schema"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, cwd=tmp_path
    )
    program.stdout.close()
    assert b"Traceback" not in program.stderr.read()
    program.wait()
