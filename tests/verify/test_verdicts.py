"""What verify's files say, also when it stops early, and which reformatting it accepts."""

import json
import re
import shutil
from xml.etree import ElementTree

import pytest

from srmtool import Project
from tests.kit.configs import FORMS, ROOT, write_config
from tests.kit.host import need, run
from tests.kit.marks import long


@pytest.fixture
def passed(cli, tmp_path):
    """Verify with all three files, and return the command and a function that reads their verdicts."""
    config = write_config(tmp_path, verify={"max_ripple": 0.3}, export={"points": 64})
    paths = {kind: tmp_path / f"verdict.{kind}" for kind in ("json", "junit", "markdown")}
    command = ["verify", config, tmp_path, *(f"--{kind}={path}" for kind, path in paths.items())]

    def verdicts():
        return {
            json.loads(paths["json"].read_text())["passed"],
            not ElementTree.parse(paths["junit"]).findall(".//failure"),
            "FAILED" not in paths["markdown"].read_text(encoding="utf-8"),
        }

    cli("export", config, "-o", tmp_path)
    assert cli(*command).status == 0 and verdicts() == {True}
    return command, verdicts


@pytest.mark.parametrize(
    ("tables", "status", "word"),
    [({"verify": {"max_ripple": 0.01}}, 1, "max_ripple"), ({"motor": {"coils": "many"}}, 2, "coils")],
)
def test_a_failure_before_the_checks_is_in_the_files(cli, passed, tmp_path, tables, status, word):
    command, verdicts = passed
    write_config(tmp_path, **tables)
    (tmp_path / "verdict.junit").unlink()
    assert cli(*command).refused(word, status=status) and verdicts() == {False}
    assert word in json.loads((tmp_path / "verdict.json").read_text())["checks"][0]["message"]


def test_a_run_that_is_stopped_leaves_no_pass(cli, passed, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    command, verdicts = passed
    monkeypatch.setattr(Project, "verify", interrupt)
    assert cli(*command).status != 0 and verdicts() == {False}


def test_a_broken_config_lets_no_verdict_over_what_may_be_its_data(cli, data_config, tmp_path):
    config = data_config("1,2,3\n", no_such_key=1)
    assert cli("verify", config, tmp_path, "--json", tmp_path / "data.csv").refused("no_such_key")
    assert (tmp_path / "data.csv").read_text() == "1,2,3\n"


def test_people_read_ripple_in_per_cent_and_json_keeps_fractions(cli, passed, tmp_path):
    out = cli(*passed[0], "--baseline", tmp_path).out
    assert re.search(r"ripple 20\.1\d\d % is within", out) and re.search(r"ripple goes from 20\.1\d\d %", out)
    assert re.search(
        r"\| ripple \| 20\.1\d\d % \|", (tmp_path / "verdict.markdown").read_text(encoding="utf-8")
    )
    figures = json.loads((tmp_path / "verdict.json").read_text())["figures"]
    assert figures["worst_load_ripple"] == pytest.approx(0.2017, abs=1e-4)


def spread_out(path):
    text = re.sub(r"#define (\w+) ", "#  define\t\\1\t\\\n\t", path.read_text())
    path.write_text(text.replace("(uint32_t)", "( uint32_t ) ").replace("static inline", "static\ninline"))


def clang_format(style):
    return lambda path: need("clang-format") or run("clang-format", "-i", f"--style={style}", path)


@pytest.mark.parametrize(
    "reformat",
    [spread_out, *long(clang_format("LLVM"), clang_format("{BasedOnStyle: GNU, ColumnLimit: 34}"))],
)
@pytest.mark.parametrize("export", ["fitted", "saturating", "typed", "uneven over torque", "coefficients"])
def test_reformatted_c_passes_in_either_format(cli, tmp_path, export, reformat):
    if export in FORMS:
        more = {"source_file": export == "coefficients", "also": ["arrays"], "also_points": 4}
        tables = FORMS[export] | {"export": FORMS[export].get("export", {}) | more}
        cli("export", write_config(tmp_path, **tables), "-o", tmp_path)
    else:
        shutil.copytree(ROOT / "tests" / "fixtures" / "format-1" / export, tmp_path, dirs_exist_ok=True)
    for path in tmp_path.glob("*.[hc]"):
        reformat(path)
    ended = cli("verify", tmp_path / "motor.toml", tmp_path)
    assert ended.status == 0, ended.err


@pytest.mark.parametrize(
    "compiler", ["arm-none-eabi-gcc", "arm-none-eabi-gcc --specs=nosys.specs", "avr-gcc"]
)
@pytest.mark.long
def test_a_cross_compiler_is_blamed_and_not_the_header(cli, passed, monkeypatch, compiler):
    need(compiler.split()[0])
    monkeypatch.setenv("CC", compiler)
    ended = cli(*passed[0], "--compile")
    assert ended.status == 2 and "Set CC" in ended.err and "demo.h" not in ended.err


@pytest.mark.long
def test_a_wrong_encoder_function_is_found_by_compiling(cli, tmp_path):
    need("cc")
    config, header = write_config(tmp_path, **FORMS["u16"]), tmp_path / "demo.h"
    cli("export", config, "-o", tmp_path)
    header.write_text(header.read_text().replace(">> 48", ">> 47"))
    assert "demo_phase_from_counts is wrong for a reading" in cli("verify", config, tmp_path, "--compile").err


def test_a_header_that_does_not_build_is_blamed(cli, passed, tmp_path):
    need("cc")
    with (tmp_path / "demo.h").open("a") as header:
        header.write("#error broken\n")
    ended = cli(*passed[0], "--compile")
    assert ended.status == 1 and "demo.h: it does not build" in ended.err


@pytest.mark.parametrize(
    ("sound", "edited"), [(r"(_SCALE )", r"\1-"), (r"(_data\[\d+\][^;]*?, )1,", r"\1-1,")]
)
def test_a_negative_number_in_the_header_fails_plainly(cli, tmp_path, sound, edited):
    config = write_config(tmp_path)
    assert cli("export", config, "-o", tmp_path).status == 0
    header = tmp_path / "demo.h"
    header.write_text(re.sub(sound, edited, header.read_text(), count=1))
    ended = cli("verify", config, tmp_path, "--json", tmp_path / "v.json")
    assert ended.status == 1 and "NaN" not in (tmp_path / "v.json").read_text()
