"""`srmtool field`, as a user meets it."""

import json
import subprocess
import sys
import tomllib

import numpy as np
import pytest
import tomli_w

from srmtool import Project
from srmtool.cli import field as command
from srmtool.config.geometry import Geometry, Spread
from srmtool.field import points
from srmtool.field.spread import sample_geometries
from srmtool.field.steel import generic_steel
from srmtool.field.steel_file import load_steel
from tests.kit.configs import ROOT
from tests.kit.fields import EIGHT_SIX, machine_of, miss, misses, rows_of

STATIC = {"design": {"torque_levels": 7}}
SHIPPED = ROOT / "configs" / "drawn_12_8.toml"
SHIPPED_DATA = ROOT / "configs" / "data" / "synthetic_12_8_field.csv"
DRAWN = tomllib.loads(SHIPPED.read_text(encoding="utf-8"))
POINTS = "angle [deg],current_0 [A],current_1 [A],current_2 [A],current_3 [A]\n"
CURVE = [(100, 0.9), (1000, 1.5), (10_000, 1.8), (100_000, 2.1)]


@pytest.fixture
def config(tmp_path):
    """Write a config on a coarse mesh, with some keys of [geometry] or whole tables changed."""

    def write(base=EIGHT_SIX, tables=None, **keys):
        geometry = base["geometry"] | {"mesh_fineness": 0.4} | keys
        content = {"motor": base["motor"], "geometry": geometry} | (tables or {})
        (tmp_path / "motor.toml").write_text(tomli_w.dumps(content), encoding="utf-8")
        return tmp_path / "motor.toml"

    return write


@pytest.fixture
def solve(cli, tmp_path):
    """Solve some rows of points into out.csv."""

    def run(path, rows="3,2,1,0,0\n", output="out.csv", titles=POINTS):
        (tmp_path / "points.csv").write_text(titles + rows)
        return cli("field", path, "--points", tmp_path / "points.csv", "-o", tmp_path / output, "--jobs", 1)

    return run


def test_given_points_come_back_in_their_order_at_any_angle(config, solve, tmp_path):
    ended = solve(config(), "407.123,1,2,0,0\n-3.3,0,0,0,0\n47.123,1,2,0,0\n0.01,0,0,0.001,0\n")
    assert (ended.status, ended.err) == (0, "") and "generic" in ended.out and "end turns" in ended.out
    assert tomllib.loads(ended.out[ended.out.index("[[data]]") :])["data"] == [
        {"file": "out.csv", "quantity": "coupled"}
    ]
    titles = (tmp_path / "out.csv").read_text().splitlines()[0].split(",")
    assert (
        titles[4:7] == ["current_3 [A]", "torque [Nm]", "flux_0 [Wb]"] and titles[-1] == "radial_force_3 [N]"
    )
    rows = rows_of(tmp_path / "out.csv")
    assert rows[:, 0].tolist() == [407.123, -3.3, 47.123, 0.01]
    assert np.array_equal(rows[0, 1:], rows[2, 1:]) and not rows[1, 1:].any() and rows[3, 8] > 0
    assert max(misses(machine_of(EIGHT_SIX, mesh_fineness=0.4), rows)) < 1e-3


def test_points_of_another_motor_are_refused(config, solve):
    assert solve(config(), "3,2,1\n", titles="angle [deg],current_0 [A],current_1 [A]\n").refused(
        "points.csv"
    )


def test_a_point_that_does_not_converge_leaves_the_old_file(config, solve, tmp_path):
    (tmp_path / "out.csv").write_text("old")
    assert solve(config(), "3,2,0,0,0\n4,1e300,0,0,0\n").refused("did not converge at 4°", status=1)
    assert (tmp_path / "out.csv").read_text() == "old"


def test_its_own_data_may_be_replaced_but_measured_data_may_not(config, solve, tmp_path):
    path = config(tables={"data": [{"file": "out.csv", "quantity": "coupled"}, {"file": "measured.csv"}]})
    (tmp_path / "measured.csv").write_text("angle,torque\n")
    for ended in (solve(path), solve(path)):
        assert ended.status == 0 and "[[data]]" not in ended.out
    assert solve(path, output="measured.csv").refused("overwrite an input")


@pytest.mark.parametrize(
    ("keys", "word"),
    [
        ({"stator_poles": 12}, "these suit 8 poles"),
        ({"outer_diameter_mm": 62.5}, "outer_diameter_mm"),
        ({"bore_diameter_mm": 110}, "slot_bottom_diameter_mm"),
        ({"air_gap_mm": 0.001}, "air_gap_mm"),
        ({"stack_length_mm": 0.07}, "stack_length_mm"),
        ({"rotor_root_diameter_mm": 73.5}, "rotor_root_diameter_mm"),
        ({"shaft_diameter_mm": 36}, "shaft_diameter_mm"),
        ({"coil_clearance_mm": 18}, "coil_clearance_mm"),
        ({"stator_pole_arc_deg": 45}, "stator_pole_arc_deg"),
        ({"rotor_pole_arc_deg": 0.35}, "rotor_pole_arc_deg"),
        ({"rotor_pole_arc_deg": 35}, "run into each other"),
        ({"stator_taper_deg": -25}, "stator_taper_deg"),
        ({"rotor_taper_deg": 20}, "rotor_taper_deg"),
        ({"parallel_paths": 3}, "parallel_paths"),
        ({"polarity": [1, -1]}, "polarity"),
        ({"polarity": [1, 0, 1, 0]}, "polarity"),
        ({"stacking_factor": 95}, "stacking_factor"),
        ({"steel": "M19"}, "generic-silicon"),
        ({"spread": {}}, "nothing varies"),
    ],
)
def test_impossible_geometry_is_refused_by_key(config, solve, keys, word):
    assert solve(config(**keys)).refused("geometry", word)


@pytest.mark.parametrize(
    ("rows", "word"),
    [
        ([*CURVE, (200_000, 2.0)], "line 6"),
        ([(100, 0.9), (100, 1.0), (1e5, 2)], "does not rise"),
        ([(-100, -0.9), *CURVE], "does not rise"),
        ([(0, 0)], "geometry.steel"),
        ([(strength, 1e3 * density) for strength, density in CURVE], "units"),
    ],
)
def test_a_curve_that_no_steel_has_is_refused(config, solve, tmp_path, rows, word):
    (tmp_path / "steel.csv").write_text("H [A/m],B [T]\n" + "".join(f"{h},{b}\n" for h, b in rows))
    assert solve(config(steel="steel.csv")).refused("geometry.steel", word)


@pytest.mark.parametrize(
    "text",
    [
        "H [A/m],B [T]\n0,0\n0,0\n" + "".join(f"{h},{b}\n" for h, b in CURVE),
        "B [mT];H [kA/m]\r\n"
        + "".join(f"{1e3 * b:g};{h / 1e3:g}\r\n".replace(".", ",") for h, b in CURVE[::-1]),
        "".join(f"{b}\t{h}\n" for h, b in CURVE),
    ],
)
def test_a_curve_is_read_as_people_save_it(tmp_path, text):
    (tmp_path / "steel.txt").write_text(text, newline="")
    steel = load_steel("steel.txt", tmp_path)
    assert np.column_stack([steel.strength, steel.density]) == pytest.approx(np.array([(0, 0), *CURVE]))


@pytest.mark.parametrize(
    ("rows", "word"),
    [
        (CURVE[:2], "before the steel saturates"),
        ([*CURVE, (3e5, 2.11)], "polarisation"),
        ([(1, 5)], "no real steel"),
    ],
)
def test_a_doubtful_curve_draws_a_warning(config, solve, tmp_path, rows, word):
    (tmp_path / "steel.csv").write_text("H [A/m],B [T]\n0,0\n" + "".join(f"{h},{b}\n" for h, b in rows))
    ended = solve(config(steel="steel.csv"))
    assert ended.status == 0 and word in ended.err


def test_cobalt_saturates_later_than_silicon():
    silicon, cobalt = (
        np.interp(5000, *vars(generic_steel(f"generic-{name}")).values()) for name in ("silicon", "cobalt")
    )
    assert 1.55 < silicon < 1.75 and 2.15 < cobalt < 2.35


@pytest.mark.parametrize(
    ("suffix", "mark"), [("svg", b"<svg"), pytest.param("pdf", b"%PDF", marks=pytest.mark.long)]
)
def test_a_drawing_needs_no_data(cli, config, tmp_path, suffix, mark):
    assert cli("field", config(), "--drawing", tmp_path / f"motor.{suffix}").status == 0
    assert mark in (tmp_path / f"motor.{suffix}").read_bytes()


def test_what_is_missing_is_named(cli, config, tmp_path, monkeypatch):
    output = ("-o", tmp_path / "out.csv")
    assert cli("field", config()).refused("-o FILE")
    assert cli("field", config(), *output, "--json", "x").refused("--check")
    assert cli("field", config(), "--drawing", tmp_path / "motor.dxf").refused(".png")
    assert cli("field", config(), "--check", tmp_path).refused("srmtool export")
    assert cli("fit", config(), *output).refused("srmtool field")
    assert cli("field", ROOT / "configs" / "sine.toml", *output).refused("[geometry]")
    motor = {"name": "motor", "teeth": 6, "coils": 4}
    assert cli("field", config(tables={"motor": motor}), *output).refused("motor.max_current_a")
    monkeypatch.setattr(command, "find_spec", lambda name: None)
    assert cli("field", config(), *output).refused("srmtool[field]")


def test_other_commands_load_none_of_the_field():
    script = (
        "import sys, srmtool.cli.main, srmtool.project\n"
        "sys.exit(any(name in sys.modules for name in ('srmtool.field', 'netgen', 'qdldl', 'skfem')))"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0


def test_the_geometry_makes_no_stored_file_stale(cli, config, tmp_path):
    typed, model, design = {"model": {"amplitude": 1.0}}, tmp_path / "model.toml", tmp_path / "design.toml"
    assert cli("fit", config(tables=typed), "-o", model).status == 0
    assert cli("design", config(tables=typed), "-o", design).status == 0
    changed = config(tables=typed, air_gap_mm=0.6)
    assert cli("export", changed, "--model", model, "--design", design, "-o", tmp_path).status == 0


def test_a_sample_has_the_stated_scatter_and_no_other():
    drawn = Geometry(**EIGHT_SIX["geometry"])
    sample = sample_geometries(drawn, Spread(air_gap_mm=0.02, stack_length_mm=0.5, motors=5), 6, 4)
    values = np.array(
        [[one.air_gap_mm, one.stack_length_mm, one.bore_diameter_mm] for one in [drawn, *sample]]
    )
    assert values.mean(axis=0) == pytest.approx([0.5, 70, 74])
    assert np.cov(values.T) == pytest.approx(np.diag([0.02, 0.5, 0]) ** 2, abs=1e-12)


def test_a_sample_beyond_the_possible_is_cut_or_refused(cli, config, tmp_path):
    sample = sample_geometries(Geometry(**EIGHT_SIX["geometry"]), Spread(stacking_factor=0.01), 6, 4)
    assert max(one.stacking_factor for one in sample) == 1 > min(one.stacking_factor for one in sample)
    ended = cli("field", config(spread={"air_gap_mm": 2}), "-o", tmp_path / "out.csv")
    assert ended.refused("geometry.spread", "air_gap_mm")


def test_the_shipped_data_are_the_default_points_of_the_shipped_drawing():
    rows, wanted = rows_of(SHIPPED_DATA), points.map_points(8, 3, 10) + points.pair_points(8, 3, 10)
    assert rows[:, :4] == pytest.approx(np.column_stack([np.degrees(wanted.angles), wanted.currents]))
    assert max(misses(machine_of(DRAWN), rows[::300])) < 0.005


@pytest.mark.long
def test_a_drawing_becomes_a_table_that_holds_in_the_field(cli, config, tmp_path):
    path = config(DRAWN, STATIC | {"export": {"max_bytes": 2048}}, mesh_fineness=1)
    made = cli("field", path, "-o", tmp_path / "field.csv")
    assert (tmp_path / "field_section.png").read_bytes().startswith(b"\x89PNG")
    assert miss(rows_of(tmp_path / "field.csv")[:, 4], rows_of(SHIPPED_DATA)[:, 4]) < 0.005
    path.write_text(path.read_text() + made.out[made.out.index("[[data]]") :])
    assert cli("export", path, "-o", tmp_path, "--strict").status == 0
    assert cli("verify", path, tmp_path).status == 0
    ended = cli("field", path, "--check", tmp_path, "--json", tmp_path / "check.json")
    assert ended.status == 0 and "true error" in ended.out
    loads = json.loads((tmp_path / "check.json").read_text())["loads"]
    assert all(load["true_error"] < min(load["stated_error"] + 0.005, 0.01) for load in loads)


@pytest.mark.long
@pytest.mark.parametrize("way", [1, -1])
def test_a_check_follows_the_datas_own_zero_and_shows_the_coupling_that_they_lack(cli, config, tmp_path, way):
    rows = rows_of(SHIPPED_DATA)
    alone = rows[~rows[:, 2:4].any(axis=1)]
    table = np.column_stack([alone[:, 0] + 10, alone[:, 1], alone[:, 4]])
    lines = [
        f"{angle + way * 15 * coil},{current},{torque},{coil}"
        for coil in range(3)
        for angle, current, torque in table
    ]
    (tmp_path / "torque.csv").write_text("\n".join(["angle [deg],current [A],torque [Nm],coil", *lines]))
    hard = {"motor": DRAWN["motor"] | {"max_torque_nm": 6}}  # so that the yoke saturates
    path = config(DRAWN, {"data": [{"file": "torque.csv"}]} | STATIC | hard, mesh_fineness=0.7)
    assert cli("export", path, "-o", tmp_path).status == 0
    ended = cli("field", path, "--check", tmp_path, "--json", tmp_path / "check.json")
    assert "aligned at 80°" in ended.out
    full = json.loads((tmp_path / "check.json").read_text())["loads"][-1]
    assert 2 * full["stated_error"] < full["true_error"] < 0.05


@pytest.mark.long
def test_a_spread_of_the_stack_becomes_that_scatter_of_the_torque(cli, config, tmp_path):
    tables = {"data": [{"file": "field.csv", "quantity": "coupled"}], "design": {"torque_levels": 5}}
    path = config(DRAWN, tables, spread={"stack_length_mm": 2.1, "motors": 3})
    assert cli("field", path, "-o", tmp_path / "field.csv").status == 0
    assert set(rows_of(tmp_path / "field.csv")[:, -1]) == {0, 1, 2, 3}
    assert Project(path).figures.ripple == pytest.approx(2.1 / 70, rel=0.35)
