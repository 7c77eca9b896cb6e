"""Large tables and grids on a bus finish or are refused at once, and small ones make a ladder."""

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from srmtool import Project
from srmtool.firmware.forms.current_map import as_given
from srmtool.plan.methods import bus
from srmtool.support.errors import InputError
from tests.kit import oracles
from tests.kit.configs import SMALL_SINE, SPEED_FORMS, on_bus, write_config
from tests.plan.bus_motor import FLUX_ON_BUS

HUGE_GRID = {"also_points": 4096, "also_torque_levels": 64, "also_speed_levels": 64}


def test_a_fine_table_is_no_worse_than_a_usual_one(project):
    usual, fine = (project(**on_bus(SMALL_SINE, 900, export={"points": points})) for points in (96, 1920))
    assert fine.table.points == 1920 and fine.plane.worst < usual.plane.worst < 0.01


@pytest.mark.parametrize("also", ["mat", "arrays"])
def test_a_huge_grid_is_refused_before_the_design(cli, tmp_path, monkeypatch, also):
    monkeypatch.delattr(bus, "Envelope")
    config = write_config(
        tmp_path, **FLUX_ON_BUS, design={"speed_levels": 4}, export=HUGE_GRID | {"also": [also]}
    )
    assert cli("export", config, "-o", tmp_path).refused(*HUGE_GRID)


@pytest.mark.long
def test_a_huge_grid_is_refused_with_a_stored_design_too(cli, speed_export, tmp_path):
    tables, design = SPEED_FORMS["over speed"], speed_export("over speed")[1] / "design.toml"
    config = write_config(tmp_path, **tables | {"export": tables["export"] | HUGE_GRID | {"also": ["mat"]}})
    assert cli("export", config, "--design", design, "-o", tmp_path).refused(*HUGE_GRID)


@pytest.mark.parametrize(
    ("levels", "limits", "words"),
    [
        (33, {}, "entries; the limit"),
        (20, {"_WORK_A_SECOND": 1000}, "design.time_limit_s"),
        (20, {"sizes.DESIGN_MATRIX_ENTRIES": 10_000}, "or fewer"),
    ],
)
def test_a_huge_table_is_refused_before_it_is_begun(project, monkeypatch, levels, limits, words):
    monkeypatch.delattr(bus, "design_grid")
    for name, limit in limits.items():
        monkeypatch.setattr(f"srmtool.plan.bus_sizing.{name}", limit)
    design = {"speed_levels": 9, "torque_levels": levels}
    with pytest.raises(InputError, match=words) as refusal:
        project(**on_bus(SMALL_SINE, 300, design=design, export={"points": 4096})).planner.design()
    assert "export.points" in str(refusal.value)


@pytest.mark.long
def test_the_ladder_spans_a_useful_range_beside_a_large_flux_map(speed_export):
    made, _ = speed_export("over speed")
    rungs = made.planner.method.survey(made.table)
    entries = [rung.points * rung.levels for rung in rungs]
    assert len(rungs) >= 3 and entries == sorted(entries) and entries[-1] > 6 * entries[0]
    assert rungs[-1].drive_error < 0.5 * rungs[0].drive_error


@pytest.mark.long
def test_the_default_grid_follows_an_envelope_and_an_earlier_one_still_verifies(cli, tmp_path):
    tables = FLUX_ON_BUS | {"design": {"speed_levels": 6, "torque_levels": 6}}
    tables["drive"] = tables["drive"] | {"top_speed_rpm": 4000}
    keys, design = {"points": 48, "also": ["mat"]}, tmp_path / "design.toml"
    made = Project(write_config(tmp_path, **tables, export=keys))
    table, grid = made.table, made.table.current_map(made.config.export)
    lookup, angle = (
        RegularGridInterpolator(tuple(grid.breakpoints.values()), grid.current_a),
        oracles.grid(97),
    )
    random, errors = np.random.default_rng(0), []
    torques = random.uniform(0.3, 3, 200) * random.choice([-1, 1], 200)
    for torque, speed in [(-1.514, 2363), *zip(torques, random.uniform(-4000, 4000, 200), strict=True)]:
        ours = lookup([(degrees, torque, speed) for degrees in np.degrees(angle)])
        given = made.model.torque(angle, np.array([ours, table.currents_at(angle, torque, speed)]) ** 2)
        most = abs(table.limited_torque_at(np.sign(torque) * 3, speed))
        error = np.sqrt(np.mean((given[0] - given[1]) ** 2)) / min(abs(torque), most)
        errors.append(error / (0.02 if abs(abs(torque) / most - 1) < 0.05 else 0.005))
    assert max(errors) < 1
    made.save_design(design)
    config = write_config(tmp_path, **tables, export=keys | {"also_torque_levels": 24})
    assert cli("export", config, "--design", design, "-o", tmp_path).status == 0
    assert table.current_map(as_given(made.config.export)).current_a.shape == (145, 49, 33, 3)
    assert cli("verify", write_config(tmp_path, **tables, export=keys), tmp_path).status == 0
