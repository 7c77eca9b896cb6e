"""Stored models and designs are used as they are while their inputs are unchanged."""

import json
import shutil
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tomli_w

from srmtool import Project
from srmtool.fit import run as fit_run
from srmtool.guess import read as guess_read
from srmtool.support.digest import digest
from srmtool.support.errors import InputError
from tests.kit import oracles
from tests.kit.configs import ROOT, SINE, write_config
from tests.kit.marks import long

CASES, FIT_CASES = Path(__file__).parent / "cases", ROOT / "tests" / "fit" / "cases"


@pytest.fixture
def case(tmp_path, monkeypatch):
    """Work in a copy of a case. Its old/, model.toml and design.toml are of format 1."""
    return lambda name, root=CASES: monkeypatch.chdir(shutil.copytree(root / name, tmp_path / "case"))


@pytest.fixture
def other_reader(monkeypatch):
    """From its call on, the same files give other samples."""
    read_files = guess_read.read_files

    def install(change):
        def read_otherwise(*given):
            return [(change(samples), summary) for samples, summary in read_files(*given)]

        monkeypatch.setattr(guess_read, "read_files", read_otherwise)

    return install


def write_as_format_1(config, factor=1.0):
    body = tomllib.loads(Project(config).motor_inputs.render())
    kind = "model" if "model" in body else "saturating_model"
    facts = {key: body["fit"][key] for key in ("residual", "specimens", "scale_known", "spread_modes")}
    tables = {kind: body[kind] | {"mean": (factor * np.array(body[kind]["mean"])).tolist()}, "fit": facts}
    head = {"format": 1, "kind": "model", "inputs": body["inputs"], "checksum": digest(tables)}
    Path("model.toml").write_text(tomli_w.dumps(head | tables))
    return np.array(tables[kind]["mean"])


@pytest.mark.parametrize("name", ["false-saturation", "mild-saturation-stored"])
@pytest.mark.parametrize("handed", ["model design", *long("design", "model")])
def test_they_give_the_stored_table_which_then_verifies(cli, case, name, handed):
    case(name)
    ended = cli("export", "m.toml", "-o", "out", *(f"--{kind}={kind}.toml" for kind in handed.split()))
    assert ended.status == 0 and (not ended.err or "model" not in handed), ended.err
    old, new = (np.loadtxt(f"{folder}/m.csv", delimiter=",", skiprows=1) for folder in ("old", "out"))
    np.testing.assert_allclose(new, old, atol=1e-4 * old[:, -1].max())
    assert cli("verify", "m.toml", "out").status == 0


@pytest.mark.long
def test_a_design_from_an_earlier_model_stays_marked_as_such(cli, case):
    case("mild-saturation-stored")
    assert cli("design", "m.toml", "--model", "model.toml", "-o", "new.toml").status == 0
    assert cli("export", "m.toml", "--design", "new.toml", "-o", "out").status == 0
    assert "another release" in cli("verify", "m.toml", "out").out


def test_the_linear_motor_with_noise_gets_a_right_table(case):
    case("false-saturation")
    project, angle = Project("m.toml"), oracles.grid(360)
    own = angle[:, None] - oracles.grid(4)
    gain = -0.06 * np.sin(own) - 0.012 * np.sin(2 * own)
    errors = [
        np.sum(gain * project.table.current_sq(angle, load), axis=1) / load - 1 for load in (0.05, -0.5)
    ]
    assert not project.model.saturates and np.sqrt(np.mean(np.square(errors))) < 0.004


@pytest.mark.parametrize("kind", ["model", "design"])
def test_changed_data_still_make_them_stale(cli, case, kind):
    case("mild-saturation-stored")
    Path("m.toml").write_text(Path("m.toml").read_text().replace('"d.csv"', '"d.csv", value_scale = 1.001'))
    assert cli("export", "m.toml", f"--{kind}={kind}.toml", "-o", "out").refused("stale")


@pytest.mark.parametrize("handed", [("model", "design"), ("design",), ("model",)], ids="+".join)
def test_todays_files_outlive_another_reader_but_no_edit(cli, case, other_reader, handed):
    case("callers")
    first = Project("m.toml")
    first.save_model("model.toml")
    first.save_design("design.toml")
    other_reader(lambda samples: replace(samples, value=1.01 * samples.value))
    data = Path("d.csv")
    data.write_bytes(data.read_bytes().replace(b"\n", b"\r\n"))
    files = {kind: f"{kind}.toml" for kind in handed}
    assert np.array_equal(Project("m.toml", **files).table.entries, first.table.entries)
    data.write_text(data.read_text().replace("-0.0215", "-0.0216"))
    with pytest.raises(InputError, match="stale"):
        Project("m.toml", **files).export("out")


def test_an_earlier_model_is_known_by_its_content_if_the_rows_come_in_another_order(case, other_reader):
    case("false-saturation")
    other_reader(lambda samples: samples.select(np.arange(len(samples.line))[::-1]))
    assert Project("m.toml", "model.toml", "design.toml").figures.ripple == pytest.approx(0.00911, abs=1e-5)


def test_a_model_of_format_1_that_today_would_be_mended_is_kept_with_a_warning(case):
    case("below-data-currents", FIT_CASES)
    mean = write_as_format_1("m.toml")
    handed = Project("m.toml", "model.toml")
    assert np.array_equal(handed.model.mean, mean) and handed.model.flux
    assert "start at 5 A" in handed.data_warnings[0] and "used as it is" in handed.data_warnings[1]


def test_one_whose_data_todays_fit_refuses_is_kept_with_a_warning(case, monkeypatch):
    def refuse(*_):
        raise InputError("d.csv: a cause.\nA remedy.")

    case("false-saturation")
    monkeypatch.setattr(fit_run, "fit_samples", refuse)
    (warning,) = Project("m.toml", "model.toml").data_warnings
    assert "used as it is" in warning and "a cause. A remedy" in warning


def test_one_that_would_turn_the_motor_backwards_is_refused(cli, case):
    case("flux-negative", FIT_CASES)
    write_as_format_1("motor.toml", factor=-1)
    assert cli("export", "motor.toml", "--model", "model.toml", "-o", "out").refused("srmtool fit")


def test_keys_that_shape_no_table_leave_the_hash_alone(tmp_path):
    def inputs(**tables):
        made = Project(write_config(tmp_path, **tables))
        return made.export(tmp_path)[0].read_text().split("from inputs ")[1][:16]

    defaults = {"tolerances": {"coupling": 0.0, "current_gain": 0.0}, "export": {"current_loop": False}}
    assert inputs(**defaults, simulate={"motors": 3}) == inputs() != inputs(model=SINE | {"variance": 1e-3})


@pytest.mark.long
def test_callers_of_either_release_find_the_best_tuned_tsf_where_they_look(cli, case):
    case("callers")
    with Path("m.toml").open("a") as config:
        config.write(
            "[loop]\nspeeds_teeth_per_s = [10.0]\ndamping_nm_s_per_rad = 0.01\n[simulate]\nmotors = 2\n"
        )
    project = Project("m.toml")
    for names in (
        [one.name for one in project.compare().entrants],
        [one.commutation for one in project.simulate()],
    ):
        assert names[2] == names[-1] == "best-tuned TSF"
        assert all(name.startswith("least power") for name in names[3:7])
    assert cli("compare", "m.toml").out.count("best-tuned TSF:") == 1
    cli("simulate", "m.toml", "--json", "s.json")
    assert len(json.loads(Path("s.json").read_text())["runs"]) == 7 * 2 * 2


def test_a_depfile_for_a_path_that_only_make_can_name(cli, case, on_path):
    case("callers")
    assert cli("export", "m.toml", "-o", "R&D", "--depfile", "m.d").status == 0
    assert Path("m.d").read_text().startswith("R&D/m.h: \\\n m.toml \\\n d.csv\n")
