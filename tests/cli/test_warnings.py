"""--strict, and where the warnings about the data go."""

import json

import pytest

from srmtool import Project
from srmtool.firmware.files.c_files import render_c
from srmtool.firmware.files.label import Label
from srmtool.firmware.tokens import first_difference
from srmtool.fit import run as fit_run
from srmtool.support.messages import log
from tests.kit.configs import write_config
from tests.kit.host import WARNINGS, need, run
from tests.kit.samples import as_text, long_rows

DOUBT = "σ is 5° off"


@pytest.fixture
def doubtful(data_config, monkeypatch):
    """A config whose fit draws one warning."""
    fit_samples = fit_run.fit_samples
    monkeypatch.setattr(fit_run, "fit_samples", lambda *given: (log.warning(DOUBT), fit_samples(*given))[1])
    return data_config(
        as_text(long_rows()), tables={"simulate": {"motors": 1, "travel_teeth": 2, "measured_teeth": 1}}
    )


@pytest.mark.parametrize(
    "command",
    [
        "fit motor.toml -o out",
        "design motor.toml -o out",
        "export motor.toml -o out --depfile out.d",
        "compare motor.toml --json out",
        "compare motor.toml",
        "simulate motor.toml --csv out",
        "report motor.toml -o out",
        "init out --name demo --data data.csv --teeth 6 --coils 4",
    ],
)
def test_strict_fails_on_a_warning_and_writes_nothing(cli, doubtful, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    assert cli(*command.split(), "--strict", "-q").refused(DOUBT, "--strict", status=1)
    assert not list(tmp_path.glob("out*"))


def test_strict_holds_for_one_command_and_may_come_first(cli, doubtful, tmp_path):
    assert cli("--strict", "fit", doubtful, "-o", tmp_path / "model.toml").status == 1
    assert Project(doubtful).export(tmp_path / "out")
    assert cli("export", write_config(tmp_path), "-o", tmp_path / "out", "--strict").status == 0


def test_strict_counts_a_warning_about_the_design(cli, tmp_path):
    config = write_config(tmp_path, export={"points": 64}, verify={"max_ripple": 0.1})
    assert cli("export", config, "-o", tmp_path / "out", "--strict").refused("1 warning", status=1)
    assert not (tmp_path / "out").exists()


def test_data_warnings_reach_the_banner_and_the_verdict(cli, doubtful, tmp_path):
    assert cli("export", doubtful, "-o", tmp_path).status == 0
    assert "WARNING: sigma is 5 deg off" in (tmp_path / "demo.h").read_text(encoding="ascii").split("*/")[0]
    for flags, failed in (([], []), (["--strict"], ["strict"])):
        ended = cli("verify", doubtful, tmp_path, "--json", tmp_path / "v.json", *flags)
        verdict = json.loads((tmp_path / "v.json").read_text())
        assert ended.status == len(failed) and DOUBT in verdict["warnings"]
        assert [check["name"] for check in verdict["checks"] if not check["passed"]] == failed


def test_any_text_stays_a_comment(project):
    need("cc")
    odd = (
        "a */ b /* c // d /*/ **// ＊／",
        "trigraph ???/\n#error",
        "ends in \\",
        "x" * 95 + "*/ \0\x1b 電機",
    )
    table, facts = project().table, ("demo", 131, 0, (0, 1, 2), "", 0.1)
    header = render_c(table, Label(*facts, warnings=odd))["demo.h"]
    banner = header[2 : header.index("*/")]
    assert header.isascii() and "\\u96fb" in banner and not any(pair in banner for pair in ("/*", "//", "??"))
    assert first_difference(header, render_c(table, Label(*facts))["demo.h"]) is None
    run("cc", "-std=c99", *WARNINGS, "-fsyntax-only", "-xc", "-", input=header.encode())
