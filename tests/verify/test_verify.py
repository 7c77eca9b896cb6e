"""verify passes what the config gives, on any machine, and fails everything else."""

import json
import os
import platform
import re
import shutil
from xml.etree import ElementTree

import pytest

from tests.kit.configs import FORMS, SATURATING_MAP, SINE, UNEVEN_SINE, write_config
from tests.kit.host import need, srmtool
from tests.kit.marks import long

SOME_FORMS = ["u8", "u16", "f32", "coefficients", *long("over torque")]


@pytest.fixture
def exported(cli, tmp_path):
    def export(folder="tables", **tables):
        config = write_config(tmp_path, **tables)
        assert cli("export", config, "-o", tmp_path / folder).status == 0
        return config, tmp_path / folder

    return export


def edit(path, pattern, replace):
    text, count = re.subn(pattern, replace, path.read_text(), count=1, flags=re.DOTALL)
    assert count
    path.write_text(text)


def nudge(found):
    """Change an entry by one count, or a float by a percent."""
    entry = found[2]
    return found[1] + (f"{float(entry[:-1]) * 1.01!r}f" if "f" in entry else str(int(entry) - 1))


# Its optimum is so flat that another kernel's currents differ by amperes.
FLAT = SATURATING_MAP | {"design": {"torque_levels": 3}, "export": {"points": 900}}
ENTRY = r"(_data\[\d+\][^{]*\{[^,]*(?:,[^,]*){4},\s*(?:-?0[.\w-]*,\s*|\S*e-\d+f,\s*)*)([\d.f-]+)"


@pytest.mark.parametrize("form", ["u16", *long(*(form for form in FORMS if form != "u16"))])
def test_a_fresh_export_passes_with_its_compiled_code(cli, exported, form):
    need("cc")
    ended = cli("verify", *exported(**FORMS[form]), "--compile")
    assert ended.status == 0 and "compiled C matches" in ended.out


@pytest.mark.parametrize("form", SOME_FORMS)
def test_one_edited_entry_of_the_header_fails_by_file_coil_and_angle(cli, exported, form):
    config, folder = exported(**FORMS[form])
    edit(folder / "demo.h", ENTRY, nudge)
    ended = cli("verify", config, folder)
    assert ended.status == 1 and re.search(r"coil \d at [\d.]+° electrical.*demo\.h", ended.err)


@pytest.mark.parametrize("value", ["0.5", "nan", "", "x"])
def test_one_edited_entry_of_the_csv_fails_by_file_coil_and_angle(cli, exported, value):
    config, folder = exported()
    edit(folder / "demo.csv", r"(\n1,0,270,)[\d.]+", rf"\g<1>{value}")
    ended = cli("verify", config, folder)
    assert ended.status == 1 and re.search(r"demo\.csv, line 50: coil 0 at 270°", ended.err)


@pytest.mark.parametrize(
    ("pattern", "replace"),
    [
        (r"\* size;", "* size * 2.0f;"),
        (r"(CURRENT_SQ_LSB) ", r"\1 1"),
        (r"(DEMO_SCALE) ", r"\1 1"),
        (r"(DEMO_POINTS) 64", r"\1 0"),
        (r"(DEMO_COILS) 3", r"\1 4"),
        (r"(MAX_TORQUE_NM) 1", r"\1 2"),
        (r"(MIRROR_PHASE) 0", r"\1 900"),
        (r"(FORMAT) \d", r"\1 9"),
        (r"(FORMAT) \d", r"\1 1"),
        (r"(CHECKSUM) ", r"\1 1"),
        (r"static const.*", ""),
        (r"\Z", "#undef DEMO_COILS\n"),
    ],
)
def test_edited_code_fails(cli, exported, pattern, replace):
    config, folder = exported()
    edit(folder / "demo.h", pattern, replace)
    ended = cli("verify", config, folder)
    assert ended.status == 1 and "demo.h" in ended.err


def test_line_ends_spacing_and_comments_may_change(cli, exported):
    config, folder = exported(export={"source_file": True})
    edit(folder / "demo.h", "^", "/* Copyright the user */\n")
    for path in folder.iterdir():
        path.write_bytes(path.read_text().replace("    ", "\t").replace("\n", "\r\n").encode("utf-8-sig"))
    assert cli("verify", config, folder).status == 0


@pytest.mark.parametrize("file", ["demo.h", "demo.c", "demo.csv"])
def test_a_missing_file_or_one_from_another_run_fails(cli, exported, file):
    _, other = exported("other", export={"source_file": True}, model=SINE | {"variance": 5.5e-3})
    config, folder = exported(export={"source_file": True})
    shutil.copy(other / file, folder)
    assert cli("verify", config, folder).status == 1
    (folder / file).unlink()
    assert cli("verify", config, folder).status == 1


@pytest.mark.parametrize("form", ["u16", "coefficients"])
def test_a_change_of_one_percent_to_the_motor_fails_even_with_a_forged_hash(cli, exported, form):
    _, old = exported("old", **FORMS[form])
    config, new = exported("new", model=SINE | {"amplitude": 1.01}, **FORMS[form])
    assert "made from inputs" in cli("verify", config, old).err
    edit(old / "demo.h", r"inputs \w{16}", re.search(r"inputs \w{16}", (new / "demo.h").read_text())[0])
    ended = cli("verify", config, old)
    assert ended.status == 1 and "but the config gives" in ended.err


@pytest.mark.long
def test_a_flat_optimum_is_no_excuse_for_another_motor(cli, exported):
    weaker = {"data": [SATURATING_MAP["data"][0] | {"value_scale": 0.995}]}
    _, old = exported("old", **FORMS["over torque u8"] | weaker)
    config, new = exported("new", **FORMS["over torque u8"])
    edit(old / "demo.h", r"inputs \w{16}", re.search(r"inputs \w{16}", (new / "demo.h").read_text())[0])
    ended = cli("verify", config, old)
    assert ended.status == 1 and "but the config gives" in ended.err


def test_a_shifted_table_never_passes(cli, tmp_path):
    config = write_config(tmp_path)
    cli("export", config, "-o", tmp_path, "--shift-elec-deg", 5)
    assert cli("verify", config, tmp_path).status == 1


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the kernel's name is that of an x86 processor")
@pytest.mark.parametrize(
    "tables",
    [
        FORMS["u8"],
        FORMS["over torque"],
        {"export": {"form": "coefficients"}, "design": {"length_scale": 0.6}},
        {"model": UNEVEN_SINE | {"variance": 0.0}, "export": {"type": "f32"}},
        FLAT,
    ],
)
@pytest.mark.long
def test_tables_from_another_blas_kernel_and_thread_count_pass(cli, tmp_path, tables):
    config = write_config(tmp_path, **tables)
    # A second thread spins while other tests hold the cores, so the long designs do without.
    threads = "1" if "data" in tables else "2"
    other = os.environ | {"OPENBLAS_CORETYPE": "Nehalem", "OPENBLAS_NUM_THREADS": threads}
    assert srmtool("export", config, "-o", tmp_path, env=other).returncode == 0
    ended = cli("verify", config, tmp_path)
    assert ended.status == 0, ended.err


def test_ripple_limit_fails_in_json_and_junit(cli, exported, tmp_path):
    config, folder = exported(export={"points": 64}, verify={"max_ripple": 0.2})
    ended = cli("verify", config, folder, "--json", tmp_path / "v.json", "--junit", tmp_path / "v.xml")
    results = json.loads((tmp_path / "v.json").read_text())
    assert ended.status == 1 and not results["passed"]
    assert results["figures"]["ripple"] == pytest.approx(0.2017, abs=1e-4)
    failed = ElementTree.parse(tmp_path / "v.xml").findall(".//testcase[failure]")
    assert [case.get("name") for case in failed] == ["ripple"]


def test_baseline_is_compared_in_physical_terms(cli, exported, tmp_path):
    _, old = exported("old")
    config, new = exported("new", design={"unit_gain": True})
    ended = cli("verify", config, new, "--baseline", old, "--markdown", tmp_path / "pr.md")
    summary = (tmp_path / "pr.md").read_text(encoding="utf-8")
    # Unit gain raises i² by 1/0.959.
    assert ended.status == 0 and re.search(r"copper loss.*\+4\.2 %", summary) and "largest change" in summary
    for limits in ({"max_loss_increase": 0.04}, {"max_current_change_a": 0.01}):
        strict = write_config(tmp_path, design={"unit_gain": True}, verify=limits)
        ended = cli("verify", strict, new, "--baseline", old)
        assert ended.status == 1 and next(iter(limits)) in ended.err
    assert cli("verify", config, new, "--baseline", tmp_path / "none").refused("none")


@pytest.mark.long
def test_compile_uses_cc_and_finds_a_wrong_build(cli, exported, monkeypatch):
    need("cc")
    config, folder = exported()
    monkeypatch.setenv("CC", "cc '-DDEMO_READ(address)=(*(address)/2)'")
    assert "is wrong for coil" in cli("verify", config, folder, "--compile").err
    monkeypatch.setenv("CC", "no-such-compiler")
    assert cli("verify", config, folder, "--compile").refused("no-such-compiler", "CC")
