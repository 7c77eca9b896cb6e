import contextlib
import functools
import math
import os
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from srmtool import Project
from srmtool.cli import console
from srmtool.cli.main import main
from tests.kit.configs import SPEED_FORMS, write_config
from tests.kit.host import Compiled, need
from tests.kit.samples import EIGHT_SIX


@dataclass
class Ended:
    status: int
    out: str
    err: str

    def refused(self, *words, status=2):
        """Assert one error, with a cause and a remedy, that holds the words."""
        assert self.status == status, self.out + self.err
        assert self.err.count("error:") == 1 and "Traceback" not in self.err
        assert len(self.err[self.err.index("error:") :].strip().split("\n")) >= 2, self.err
        for word in words:
            assert word in self.err
        return True


@pytest.fixture(autouse=True)
def no_progress_lines(monkeypatch):
    """What a command prints must not depend on how busy the machine is."""
    monkeypatch.setattr(console, "PROGRESS_LINE_S", math.inf)


@pytest.fixture
def cli(capsys):
    """Run a command in this process."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Ended(status, *capsys.readouterr())

    return run


@pytest.fixture
def on_path(monkeypatch):
    """Let shells and build tools find srmtool, free of the make that may be running the tests."""
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    for variable in ("MAKEFLAGS", "MAKELEVEL"):
        monkeypatch.delenv(variable, raising=False)


@pytest.fixture
def project(tmp_path):
    """Open the reference problem with some tables replaced."""
    return lambda **tables: Project(write_config(tmp_path, **tables))


@pytest.fixture
def built(project, tmp_path_factory):
    """Export such a problem, and return it with its compiled header."""
    need("cc")

    def build(flags=(), **tables):
        made, folder = project(**tables), tmp_path_factory.mktemp("tables")
        made.export(folder)
        return made, Compiled(folder, coils=made.config.motor.coils, flags=flags)

    return build


@pytest.fixture
def data_config(tmp_path):
    """Save a data file, and return a config of the 8/6 motor that names it."""

    def write(content, file="data.csv", tables=None, **keys):
        if content is not None:
            (tmp_path / file).write_bytes(content if isinstance(content, bytes) else content.encode())
        return write_config(
            tmp_path, **{"motor": EIGHT_SIX, "data": [{"file": file} | keys]} | (tables or {})
        )

    return write


@pytest.fixture
def fit(cli, tmp_path):
    """Run `fit` on a config."""
    return lambda config: cli("fit", config, "-o", tmp_path / "model.toml")


@pytest.fixture(scope="session")
def speed_export(tmp_path_factory):
    """Export one of SPEED_FORMS once. Its folder holds motor.toml, design.toml and the export."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own

    @functools.cache
    def export(form):
        if not (folder := shared / f"speed-{form.replace(' ', '-')}").exists():
            draft = tmp_path_factory.mktemp("speed")
            made = Project(write_config(draft, **SPEED_FORMS[form]))
            made.export(draft)
            made.save_design(draft / "design.toml")
            with contextlib.suppress(OSError):  # another worker was first
                draft.rename(folder)
        return Project(folder / "motor.toml", design=folder / "design.toml"), folder

    return export
