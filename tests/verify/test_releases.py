"""Headers stay verifiable when the templates change, and edits to them are still seen."""

import shutil

import pytest

from srmtool.firmware.files import c_files
from tests.kit.configs import ROOT, write_config

RELEASED = ROOT / "tests" / "fixtures" / "format-1"


@pytest.mark.parametrize(
    ("fixture", "file", "old", "new"),
    [
        ("fitted", "demo.c", "* size;", "* size * 2.0f;"),
        ("fitted", "demo.h", "CURRENT_LSB ", "CURRENT_LSB 1"),
        ("saturating", "demo.h", ">> 9;", ">> 8;"),
        ("typed", "demo.h", "ALIGNED_PHASE ", "ALIGNED_PHASE 1"),
    ],
)
def test_an_edit_to_a_header_of_format_1_fails(cli, tmp_path, fixture, file, old, new):
    folder = shutil.copytree(RELEASED / fixture, tmp_path / fixture)
    text = (folder / file).read_text()
    (folder / file).write_text(text.replace(old, new, 1))
    ended = cli("verify", folder / "motor.toml", folder)
    line = text[: text.index(old)].count("\n") + 1
    assert ended.status == 1 and f"{file}, line {line}:" in ended.err


def test_a_header_from_other_templates_passes_until_it_is_edited(cli, tmp_path, monkeypatch):
    config, render = write_config(tmp_path), c_files.render
    with monkeypatch.context() as earlier:
        earlier.setattr(c_files, "__version__", "0.0.1")
        earlier.setattr(
            c_files, "render", lambda *where, **values: render(*where, **values).replace("position", "place")
        )
        assert cli("export", config, "-o", tmp_path).status == 0
    header = tmp_path / "demo.h"
    assert "position" not in header.read_text() and cli("verify", config, tmp_path).status == 0
    header.write_text(header.read_text().replace(">> 16", ">> 15", 1))
    ended = cli("verify", config, tmp_path)
    assert ended.status == 1 and "checksum" in ended.err
