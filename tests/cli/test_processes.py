"""The design's child process: where it can be started, and what is heard of it."""

import multiprocessing
import re
import subprocess
import sys
from functools import partial

import pytest

from srmtool import Project
from srmtool.cli import console
from srmtool.support import isolation, messages
from tests.kit.configs import FORMS, contents, write_config

UNGUARDED = """
import sys
from srmtool import Project
from srmtool.support import isolation
isolation.START_METHOD = "spawn"
print("begun", flush=True)
project = Project(sys.argv[1])
project.export(sys.argv[2])
assert project.verify(sys.argv[2]).passed
"""


def ripple_of(config):
    return Project(config).figures.ripple


def test_a_project_works_inside_a_pool(tmp_path):
    config = write_config(tmp_path)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.map(ripple_of, [config]) == [ripple_of(config)]


@pytest.mark.long
def test_spawning_gives_the_same_files_even_from_a_script_without_a_guard(tmp_path):
    config = write_config(tmp_path, export={"max_bytes": 32, "also": ["mat"]})
    (tmp_path / "script.py").write_text(UNGUARDED)
    command = [sys.executable, tmp_path / "script.py", config, tmp_path / "spawned"]
    ended = subprocess.run(command, capture_output=True, text=True)
    assert (ended.returncode, ended.stdout) == (0, "begun\n"), ended.stderr
    Project(config).export(tmp_path / "forked")
    assert contents(tmp_path / "spawned") == contents(tmp_path / "forked")


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_child_is_heard_and_stopped(monkeypatch, caplog, method):
    monkeypatch.setattr(isolation, "START_METHOD", method)
    monkeypatch.setattr(isolation, "SILENCE_S", 0.01)
    monkeypatch.setattr(messages.log, "handlers", [caplog.handler])
    monkeypatch.setattr(messages.log, "propagate", False)
    caplog.set_level("INFO", "srmtool")
    isolation.run_isolated(partial(messages.log.warning, "from the child"), 60)
    assert caplog.messages.count("from the child") == 1
    with pytest.raises(TimeoutError):
        isolation.run_isolated(partial(sum, range(10**15)), 0.1)
    assert caplog.messages[-1] == "still working"


def test_long_work_shows_in_plain_lines_unless_quiet(cli, tmp_path, monkeypatch):
    arguments = ("export", write_config(tmp_path, **FORMS["u8"]), "-o", tmp_path)
    monkeypatch.setattr(messages, "PROGRESS_S", 0)
    assert cli(*arguments).err == ""
    monkeypatch.setattr(console, "PROGRESS_LINE_S", 0)
    err = cli(*arguments).err
    assert re.search(r"^after \d+ s: sizing, 2 of \d+$", err, re.MULTILINE) and "\r" not in err
    assert cli(*arguments, "--quiet").err == ""
