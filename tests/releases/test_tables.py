"""Tables of earlier releases verify unless they were edited, are stale, or are clearly worse today."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from srmtool import Project
from srmtool.firmware.files import c_files
from srmtool.fit import run as fit_run
from srmtool.plan.planner import Planner
from srmtool.support.errors import LimitError
from srmtool.verify.on_disk import read_export
from tests.kit.configs import ROOT, write_config
from tests.kit.marks import long

RELEASED = ROOT / "tests" / "fixtures" / "format-1"
CASES = Path(__file__).parent / "cases"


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


@pytest.fixture
def as_released(monkeypatch):
    """Export as if by another release, whose fit made every g so many times too large."""

    def export(config, folder, factor=1.0):
        def fit_otherwise(*given):
            result = fit_samples(*given)
            return replace(result, fitted=replace(result.fitted, mean=factor * result.fitted.mean))

        fit_samples = fit_run.fit_samples
        with monkeypatch.context() as earlier:
            earlier.setattr(c_files, "__version__", "0.1.0")
            earlier.setattr(fit_run, "fit_samples", fit_otherwise)
            Project(config).export(folder)

    return export


@pytest.mark.parametrize("name", ["false-saturation", "mild-saturation-stored", *long("two-files-stored")])
def test_an_unedited_table_passes_though_todays_design_differs(cli, name):
    ended = cli("verify", CASES / name / "m.toml", CASES / name / "old")
    assert ended.status == 0 and ("disagree" in ended.err) == (name == "two-files-stored")


@pytest.mark.parametrize("name", ["false-saturation", *long("mild-saturation-stored", "two-files-stored")])
@pytest.mark.parametrize("edit", ["header", "header and csv", "config"])
def test_an_edit_still_fails(cli, tmp_path, name, edit):
    folder = shutil.copytree(CASES / name, tmp_path / "case")
    config, header = folder / "m.toml", folder / "old" / "m.h"
    if edit == "config":
        config.write_text(config.read_text().replace("gain = 0.01", "gain = 0.011"))
    else:
        entry = r"(m_data\[\d+\][^;]*?, )(\d{5}),"
        header.write_text(re.sub(entry, lambda at: f"{at[1]}{int(at[2]) - 99},", header.read_text(), count=1))
    if edit == "header and csv":
        header.with_suffix(".csv").write_text(read_export(header.parent, "m").firmware.sheet().render())
    ended = cli("verify", config, header.parent)
    assert ended.status == 1 and "m.h" in ended.err


@pytest.mark.parametrize(("factor", "status"), [(1.01, 0), (1.06, 1), (-1, 1)])
def test_a_table_from_a_wrong_fit_fails_with_what_was_corrected(cli, as_released, tmp_path, factor, status):
    config = ROOT / "tests" / "fit" / "cases" / "aligned-phase" / "m.toml"
    as_released(config, tmp_path, factor)
    ended = cli("verify", config, tmp_path)
    assert ended.status == status and ("orrected" in ended.err) == bool(status)


def test_a_new_finding_about_the_data_is_named(cli, as_released, tmp_path):
    config = ROOT / "tests" / "fit" / "cases" / "flux-negative" / "motor.toml"
    as_released(config, tmp_path, 1.1)
    (header,) = tmp_path.glob("*.h")
    header.write_text(header.read_text().replace("differ in sign", ""))
    assert "since it was made: data.csv: the flux and the current" in cli("verify", config, tmp_path).err


@pytest.mark.long
def test_a_limit_that_is_broken_on_todays_model_fails(cli, tmp_path):
    folder = shutil.copytree(CASES / "two-files-stored", tmp_path / "case")
    with (folder / "m.toml").open("a") as config:
        config.write("[verify]\nmax_ripple = 0.02\n")
    ended = cli("verify", folder / "m.toml", folder / "old")
    assert ended.status == 1 and re.search("above verify.max_ripple.*Corrected.*disagree", ended.err)


@pytest.mark.parametrize("fixture", ["format-1/typed", "format-2/currents", *long("format-2/angles")])
def test_a_table_passes_where_todays_design_cannot_be_made(cli, monkeypatch, fixture):
    def refuse(_):
        raise LimitError("a cause.\nA remedy.")

    monkeypatch.setattr(Planner, "design", refuse)
    folder = RELEASED.parent / fixture
    ended = cli("verify", folder / "motor.toml", folder)
    assert ended.status == 0 and "stems from another release" in ended.out


def test_a_shifted_table_of_another_release_fails(cli, tmp_path, monkeypatch):
    config = write_config(tmp_path)
    monkeypatch.setattr(c_files, "__version__", "0.1.0")
    cli("export", config, "-o", tmp_path, "--shift-elec-deg", 1)
    assert "shifted" in cli("verify", config, tmp_path).err


@pytest.mark.parametrize(("phase", "status"), [(200, 0), (3000, 1)])
def test_an_aligned_phase_that_was_wrong_is_named(cli, tmp_path, phase, status):
    folder = shutil.copytree(CASES / "false-saturation", tmp_path / "case")
    header = folder / "old" / "m.h"
    header.write_text(re.sub(r"(aligned at phase |ALIGNED_PHASE )0", rf"\g<1>{phase}", header.read_text()))
    ended = cli("verify", folder / "m.toml", header.parent)
    assert ended.status == status and ("corrected to 0" in ended.err) == bool(status)
