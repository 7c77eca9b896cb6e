"""The example firmware project, dependency files, and the package outside the checkout."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from tests.kit.configs import ROOT, write_config
from tests.kit.host import WARNINGS, need, run
from tests.kit.samples import as_text, long_rows

BUILDS = {
    "make": ([], ["make", "-j4"]),
    "cmake-make": (["cmake", "-S.", "-Bbuild", "-GUnix Makefiles"], ["cmake", "--build", "build", "-j4"]),
    "cmake-ninja": (["cmake", "-S.", "-Bbuild", "-GNinja"], ["cmake", "--build", "build"]),
}


pytestmark = pytest.mark.usefixtures("on_path")


def touch(path):
    """Make a file newer than all before it, whatever the file system's clock resolves."""
    before = path.stat().st_mtime_ns
    probe = path.with_name("probe")
    probe.touch()
    while path.stat().st_mtime_ns <= max(before, probe.stat().st_mtime_ns):
        time.sleep(0.01)
        path.touch()


@pytest.mark.long
@pytest.mark.parametrize("system", BUILDS)
def test_example_rebuilds_when_its_data_change_and_not_otherwise(tmp_path, system):
    need("cc", *system.split("-"))
    folder = shutil.copytree(
        ROOT / "examples" / "firmware", tmp_path / "my drive=50%", ignore=lambda *_: ["build"]
    )
    configure, build = BUILDS[system]
    config = folder / "motor.toml"  # a small table, since it is made twice
    config.write_text(config.read_text().replace("max_bytes = 3072", "points = 18"))
    config.write_text(config.read_text().replace("speed_levels = 3", "speed_levels = 2\ntorque_levels = 2"))

    def state():
        run(*build, cwd=folder)
        return next(folder.rglob("motor.h")).stat().st_mtime_ns, run(folder / "build" / "drive")

    if configure:
        run(*configure, cwd=folder)
    first = state()
    assert state() == first
    touch(folder / "main.c")
    assert state() == first
    data = folder / "flux.csv"
    data.write_text(data.read_text() + "# checked\n")
    touch(data)
    second = state()
    assert second[0] > first[0] and state() == second


@pytest.mark.long
def test_the_example_reaches_its_speeds_within_the_current_limit(tmp_path):
    need("cc", "make")
    folder = shutil.copytree(ROOT / "examples" / "firmware", tmp_path / "drive", ignore=lambda *_: ["build"])
    run("make", f"CFLAGS={' '.join(WARNINGS)}", cwd=folder)
    run("cc", *WARNINGS, "-Ibuild", "-fsyntax-only", "current_loop.c", cwd=folder)
    _, wanted, speed, load, _, torque, peak = np.loadtxt(run(folder / "build" / "drive").splitlines()[2:-1]).T
    assert np.abs(speed - wanted)[4::5].max() < 10 and np.abs(torque - load)[9] < 0.02 and 8 < peak.max() <= 9


@pytest.mark.long
@pytest.mark.parametrize("tool", ["make", "ninja"])
@pytest.mark.parametrize("name", ["a b#c$d:e.csv", "i=1 [v2] 50%.csv"])
def test_depfile_names_odd_paths(data_config, tmp_path, monkeypatch, tool, name):
    need(tool)
    monkeypatch.chdir(tmp_path)
    data_config(as_text(long_rows()), file=name)
    command = "srmtool export motor.toml -o out --depfile out.d -q"
    Path("Makefile").write_text(f"out/demo.h:\n\t{command}\n-include out.d\n")
    Path("build.ninja").write_text(
        f"rule export\n command = {command}\n depfile = out.d\nbuild out/demo.h: export\n"
    )
    run(tool)
    assert command.encode() not in run(tool, "-n")
    touch(Path(name))
    assert command.encode() in run(tool, "-n")


ABSOLUTE_CMAKE = """cmake_minimum_required(VERSION 3.20)
project(drive NONE)
set(out ${CMAKE_CURRENT_BINARY_DIR}/out)
add_custom_command(OUTPUT ${out}/demo.h DEPFILE ${out}/demo.d VERBATIM
  COMMAND srmtool export ${CMAKE_CURRENT_SOURCE_DIR}/motor.toml -o ${out} --depfile ${out}/demo.d)
add_custom_target(tables ALL DEPENDS ${out}/demo.h)
"""


@pytest.mark.long
@pytest.mark.parametrize("folder", ["a=b", "50%", "R&D's"])
def test_makefiles_of_cmake_follow_the_data_from_an_odd_build_path(data_config, tmp_path, folder):
    need("cmake", "make")
    data_config(as_text(long_rows()))
    (tmp_path / "CMakeLists.txt").write_text(ABSOLUTE_CMAKE)
    run("cmake", "-S", tmp_path, "-B", tmp_path / folder, "-GUnix Makefiles")
    build = ("cmake", "--build", tmp_path / folder)
    assert b"wrote" in run(*build) and b"wrote" not in run(*build)
    touch(tmp_path / "data.csv")
    assert b"wrote" in run(*build)


@pytest.mark.long
@pytest.mark.parametrize("folder", ["a=b", "50%"])
def test_make_follows_the_data_from_an_odd_output_folder(data_config, tmp_path, folder):
    need("make")
    data_config(as_text(long_rows()), file="R&D's <1>.csv")
    (tmp_path / "Makefile").write_text(
        f"OUT := {folder}\n$(subst %,\\%,$(OUT))/demo.h:\n"
        "\tsrmtool export motor.toml -o $(OUT) --depfile out.d\n-include out.d\n"
    )
    build = ("make", "-C", tmp_path, f"-f{tmp_path}/Makefile", "-f-", "all")
    goal = {"input": b"all: $(OUT)/demo.h\n"}
    assert b"wrote" in run(*build, **goal) and b"wrote" not in run(*build, **goal)
    touch(tmp_path / "R&D's <1>.csv")
    assert b"wrote" in run(*build, **goal)


@pytest.mark.parametrize("mark", "&'<>\"*?^`=%")
def test_outside_make_a_path_that_ninja_would_misread_is_warned_of(cli, tmp_path, mark):
    output = tmp_path / f"a{mark}b"
    ended = cli("export", write_config(tmp_path), "-o", output, "--depfile", tmp_path / "out.d")
    assert ended.status == 0 and f"Ninja cannot, for the {mark!r}" in ended.err


@pytest.mark.long
def test_wheel_runs_outside_the_checkout(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT / "srmtool", source / "srmtool")
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, source)
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), tmp_path / "site", "zip")
    templates = [
        {path.name for path in (root / "srmtool").rglob("*.j2")} for root in (ROOT, tmp_path / "site")
    ]
    assert templates[0] == templates[1]
    for arguments in (["init"], ["export", "motor.toml", "-o", "."], ["verify", "motor.toml", "."]):
        # The working folder comes first on the path, so this is the wheel's copy.
        assert not subprocess.run(
            [sys.executable, "-m", "srmtool", *arguments], cwd=tmp_path / "site"
        ).returncode
