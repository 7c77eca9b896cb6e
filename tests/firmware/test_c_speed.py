"""The forms over torque and speed: on the host under sanitizers, on a Cortex-M0 and on an AVR."""

import csv
import shutil

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator
from scipy.io import loadmat

from srmtool import Project
from srmtool.firmware.forms.over_speed import load_root
from tests.kit.configs import LOOP_FORMS, SPEED_FORMS, quick, write_config
from tests.kit.host import ANGLES, PHASES, Compiled, need, run, sanitizers
from tests.kit.targets import CortexM0, run_on_avr, wide_char_flags

LOOKUPS = [form for form in SPEED_FORMS if form not in LOOP_FORMS or form == "loop"]
ENDS = [0, 1, -1, 2047, 2048, 32767, -32767, -32768]


def calls(count):
    """Return (phase, torque, speed): the extremes, and random ones with torques of every size."""
    rng = np.random.default_rng(0)
    ends = [(phase, torque, speed) for phase in (0, 65535) for torque in ENDS for speed in ENDS]
    torques = rng.integers(-32768, 32768, count) >> rng.choice([0, 0, 1, 3, 8], count)
    inputs = (rng.integers(0, 65536, count), torques, rng.integers(-32768, 32768, count))
    return ends + [tuple(call) for call in np.transpose(inputs).tolist()]


def functions(table):
    return ["currents_at_q15", *["flux_at_q15"] * bool(getattr(table, "flux", None))]


@pytest.fixture
def compiled(speed_export, tmp_path):
    def build(form, flags=()):
        made, folder = speed_export(form)
        shutil.copy(folder / "demo.h", tmp_path)
        return made.table, Compiled(tmp_path, flags=flags or sanitizers())

    return build


def test_the_root_is_that_of_the_load():
    sizes = np.arange(32769)
    roots = np.array([load_root(size) for size in sizes.tolist()])
    assert roots[0] == 0 and roots.max() < 65536
    assert np.all(np.abs(roots - 65536 * np.sqrt(sizes / 32768)) <= 1.3e-4 * roots + 2)


@pytest.mark.parametrize("form", quick(LOOKUPS, "loop"))
def test_the_host_equals_python_bit_for_bit(compiled, form):
    table, header = compiled(form)
    _, torques, speeds = np.transpose(calls(60))
    phases = np.append(PHASES[::257], 65535)
    for name in functions(table):
        expected = [getattr(table, name)(phases, *point) for point in zip(torques, speeds, strict=True)]
        assert np.array_equal(header(name, phases, torques, speeds), expected)
    for name in ("currents_q15", "commutate_q15"):
        assert np.array_equal(header(name, phases, ENDS), [getattr(table, name)(phases, one) for one in ENDS])
    torques, speeds = torques * table.max_torque / 30000, speeds * table.top_speed / 30000
    amperes = [table.currents_at(phases * 2 * np.pi / 65536, *at) for at in zip(torques, speeds, strict=True)]
    assert header("currents_at", phases, torques, speeds) == pytest.approx(np.array(amperes), rel=2e-7)
    assert np.max(amperes) <= table.peak_current


@pytest.mark.parametrize("form", quick(LOOKUPS, "loop"))
def test_past_the_ends_and_for_nan_the_functions_stay_safe(compiled, form):
    table, header = compiled(form)
    full, top, phases = table.max_torque, table.top_speed, PHASES[::997]
    for torque, speed in ((np.nan, top / 2), (full, np.nan), (0, top)):
        assert not header("currents_at", phases, [torque], [speed]).any()
        assert table.limited_torque_at(torque, speed) == 0 or "angles" in form
    past = header("currents_at", phases, [np.inf, -1e30], [-np.inf, 3 * top])
    assert np.array_equal(past, header("currents_at", phases, [full, -full], [-top, top]))
    assert np.array_equal(
        header("currents", phases, [full / 3]), header("currents_at", phases, [full / 3], [0])
    )


@pytest.mark.parametrize("form", quick(LOOKUPS, "loop"))
def test_cortex_m0_is_exact_within_400_instructions(speed_export, form):
    need("arm-none-eabi-gcc")
    made, folder = speed_export(form)
    for name in functions(made.table):
        target = CortexM0(folder, name)
        for call in calls(300):
            assert np.array_equal(target(*call), getattr(made.table, name)(*call)[0])
        assert name == "flux_at_q15" or 0 < target.most_instructions <= 400
        assert all(function.startswith(("entry", "demo_")) for function in target.functions)


@pytest.mark.parametrize("form", quick(LOOKUPS, "loop"))
def test_avr_is_exact_with_its_data_in_flash(speed_export, form):
    need("avr-gcc", "simavr")
    made, folder = speed_export(form)
    names, inputs = (functions(made.table) * 2)[:2], calls(300)
    *results, ram = run_on_avr(folder, inputs, functions=names)
    for name, found in zip(names, results, strict=True):
        assert np.array_equal(found, [getattr(made.table, name)(*call)[0] for call in inputs])
    assert ram == 0


@pytest.mark.long
def test_a_16_bit_char_changes_no_result(compiled, tmp_path):
    table, header = compiled("over speed", wide_char_flags(tmp_path / "include"))
    assert np.array_equal(
        header("flux_at_q15", PHASES, [20000], [-30000])[0], table.flux_at_q15(PHASES, 20000, -30000)
    )


@pytest.mark.parametrize("form", quick(LOOKUPS, "loop"))
def test_the_stated_bytes_are_the_arrays(speed_export, tmp_path, form):
    need("cc")
    made, folder = speed_export(form)
    text = (folder / "demo.h").read_text()
    sizes = " + ".join(
        f"sizeof demo_{name}"
        for name in ("data", "speeds", "linkage", "phases", "corners")
        if f"demo_{name}[" in text
    )
    check = f'#include "demo.h"\nchar same[{sizes} == DEMO_DATA_BYTES ? 1 : -1];'
    assert not run("cc", "-fsyntax-only", "-I", folder, "-xc", "-", input=check.encode())
    assert made.table.bytes <= (made.config.export.max_bytes or np.inf)


@pytest.mark.long
@pytest.mark.parametrize("form", ["one row", "envelope"])
def test_the_csv_is_what_the_c_gives(compiled, speed_export, form):
    table, header = compiled(form)
    with (speed_export(form)[1] / "demo.csv").open() as stream:
        rows = [{key: float(cell) for key, cell in row.items()} for row in csv.DictReader(stream)]
    assert ("speed_rpm" in rows[0]) == (form == "envelope") and ("flux_wb" in rows[0]) == (form == "one row")
    for row in rows[5 :: len(rows) // 12]:
        call = ([round(row["angle_elec_deg"] / 360 * 65536)], [row["torque_nm"]], [row.get("speed_rpm", 0)])
        found = header("currents_at", *call)[0, 0, int(row["coil"])]
        assert found == pytest.approx(row["current_a"], abs=1e-3 * table.peak_current)


@pytest.mark.long
@pytest.mark.parametrize("speed", [450, -450])
@pytest.mark.parametrize("torque", [0.6, -0.6])
def test_a_coil_conducts_from_its_turn_on_to_its_turn_off(speed_export, torque, speed):
    table = speed_export("angles")[0].table
    on, off, current = table.angles_at_q15(*table.counts(torque, speed))
    way = np.sign(speed)
    inside = way * (PHASES[:, None] - on) % 65536 < way * (off - on) % 65536
    assert np.array_equal(table.currents_at(ANGLES, torque, speed), inside * current * table.current_lsb)


@pytest.mark.long
def test_the_mat_file_has_the_speed_axis(speed_export, tmp_path):
    made, folder = speed_export("over speed")
    tables = SPEED_FORMS["over speed"]
    config = write_config(tmp_path, **tables | {"export": tables["export"] | {"also": ["mat", "arrays"]}})
    Project(config, design=folder / "design.toml").export(tmp_path)
    file = loadmat(tmp_path / "demo.mat", squeeze_me=True)
    lookup = RegularGridInterpolator(
        [file[name] for name in ("angle_elec_deg", "torque_nm", "speed_rpm")], file["current_a"]
    )
    found = lookup([(degrees, -2.5, 520) for degrees in range(360)])
    assert found == pytest.approx(made.table.currents_at(np.radians(range(360)), -2.5, 520), abs=0.05)


@pytest.mark.long
def test_the_grid_can_have_fewer_speeds(speed_export, tmp_path):
    made, folder = speed_export("over speed")
    tables, few = SPEED_FORMS["over speed"], {"also": ["mat"], "also_speed_levels": 2}
    config = write_config(tmp_path, **tables | {"export": tables["export"] | few})
    Project(config, design=folder / "design.toml").export(tmp_path)
    speeds = loadmat(tmp_path / "demo.mat", squeeze_me=True)["speed_rpm"]
    assert set(speeds) == {-600, -300, 0, 300, 600, *made.table.speed_points}
