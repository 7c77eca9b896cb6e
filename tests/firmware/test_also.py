"""export.also: currents on a plain grid, as a MAT-file and as C arrays."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator
from scipy.io import loadmat, savemat

from srmtool.firmware.files.arrays_files import read_arrays, render_arrays
from srmtool.firmware.files.label import Label
from srmtool.firmware.forms.current_map import CurrentMap
from tests.kit.configs import FORMS, contents, write_config
from tests.kit.host import WARNINGS, need, run

BOTH = {"also": ["mat", "arrays"]}
SMALL = BOTH | {"also_points": 12, "also_torque_levels": 3}
DUMP = """
#include <stdio.h>
#include "demo.h"
#include "demo_arrays.h"
int main(void) {
    fwrite(demo_angle_elec_deg, sizeof(float), DEMO_ARRAYS_ANGLES, stdout);
    fwrite(demo_torque_nm, sizeof(float), DEMO_ARRAYS_TORQUES, stdout);
    fwrite(demo_current_a, sizeof demo_current_a, 1, stdout);
    return 0;
}
"""


def with_also(form, keys):
    return FORMS[form] | {"export": FORMS[form].get("export", {}) | keys}


@pytest.mark.parametrize("form", ["u16", "uneven coefficients", "currents over torque"])
def test_a_lookup_block_on_the_mat_file_gives_what_the_c_gives(built, form):
    made, compiled = built(**with_also(form, {"also": ["mat"]}))
    mat = loadmat(compiled.folder / "demo.mat", squeeze_me=True)
    angle, torque, current = mat["angle_elec_deg"], mat["torque_nm"], mat["current_a"]
    top = made.config.motor.max_torque_nm
    assert (angle[0], angle[-1], torque[0], torque[-1]) == (0, 360, -top, top) and 0 in torque
    at_breakpoints = compiled("commutate", np.rint(angle / 360 * 65536) % 65536, torque).swapaxes(0, 1)
    np.testing.assert_allclose(current**2, at_breakpoints, atol=1e-5 * at_breakpoints.max())
    # Between the breakpoints, the torque that the motor gives is what counts.
    lookup, phases = RegularGridInterpolator((angle, torque), current), np.arange(0, 65536, 97)
    for demand in top * np.array([0.105, -0.31, 0.96]):
        ours = lookup([(phase / 65536 * 360, demand) for phase in phases]) ** 2
        theirs = compiled("commutate", phases, [demand])[0]
        given = [made.model.torque(phases / 65536 * 2 * np.pi, squares) for squares in (ours, theirs)]
        assert np.sqrt(np.mean((given[0] - given[1]) ** 2)) < 0.005 * abs(demand)


@pytest.mark.parametrize("source_file", [False, True])
def test_the_compiled_arrays_hold_what_the_mat_file_holds(built, source_file):
    _, compiled = built(**with_also("uneven u8", SMALL | {"source_file": source_file}))
    folder = compiled.folder
    (folder / "dump.c").write_text(DUMP)
    run("cc", "-std=c99", *WARNINGS, *folder.glob("*.c"), "-o", folder / "dump", "-lm")
    mat = loadmat(folder / "demo.mat")
    wanted = np.concatenate([mat[name].ravel() for name in ("angle_elec_deg", "torque_nm", "current_a")])
    assert mat["current_a"].shape == (13, 7, 3)
    assert np.array_equal(np.frombuffer(run(folder / "dump"), np.float32), wanted.astype(np.float32))


def test_arrays_over_speed_compile_and_read_back():
    need("cc")
    axes = {"angle_elec_deg": np.arange(5.0), "torque_nm": np.arange(3.0), "speed_rpm": np.arange(-2.0, 2)}
    currents = CurrentMap(axes, np.arange(120.0).reshape(5, 3, 4, 2))
    label = replace(Label("demo", 6, 0, (0, 1), "", 0.0), warnings=("*/ odd",))
    text = render_arrays(currents, label, shifted=False)["demo_arrays.h"]
    assert currents.mismatch(read_arrays(text, label, currents)) is None
    use = "float last(void) { return demo_current_a[4][2][DEMO_ARRAYS_SPEEDS - 1][1] + demo_speed_rpm[0]; }"
    run("cc", "-Wall", "-Werror", "-Wno-unused", "-fsyntax-only", "-xc", "-", input=(text + use).encode())


def test_the_same_input_gives_the_same_bytes_at_any_time(project, tmp_path, monkeypatch):
    project(export=SMALL).export(tmp_path / "one")
    monkeypatch.setattr("time.asctime", lambda *_: "some other day")
    project(export=SMALL).export(tmp_path / "two")
    assert contents(tmp_path / "one") == contents(tmp_path / "two")


def test_asking_for_more_files_makes_no_design_stale_and_changes_no_header(cli, tmp_path):
    config, design = write_config(tmp_path, export={"max_bytes": 32}), tmp_path / "design.toml"
    cli("design", config, "-o", design), cli("export", config, "-o", tmp_path / "plain")
    write_config(tmp_path, export={"max_bytes": 32} | SMALL)
    assert cli("export", config, "--design", design, "-o", tmp_path / "more").status == 0
    assert contents(tmp_path / "plain").items() < contents(tmp_path / "more").items()


def change_a_current(path):
    mat = {name: value for name, value in loadmat(path).items() if name[0] != "_"}
    mat["current_a"][9, 6, 0] *= 1.001
    savemat(path, mat)


def substitute(pattern, new):
    return lambda path: path.write_text(re.sub(pattern, new, path.read_text(), count=1))


@pytest.mark.parametrize(
    ("file", "damage", "words"),
    [
        ("demo.mat", change_a_current, "coil 0 at angle_elec_deg 270, torque_nm 1 is"),
        ("demo.mat", lambda path: path.write_bytes(path.read_bytes()[:500]), "damaged"),
        ("demo.mat", lambda path: savemat(path, {"angle_elec_deg": "text", "x": 1.0}), "no angle_elec_deg"),
        ("demo.mat", lambda path: path.unlink(), "cannot read"),
        ("demo_arrays.h", substitute(r"30\.0f", "31.0f"), "number 2 of angle_elec_deg is 31"),
        ("demo_arrays.h", substitute(r"\{ 0\.0f", "{ 0.1f"), "the current of coil 0"),
        ("demo_arrays.h", substitute("ANGLES 13", "ANGLES 14"), "checksum"),
        ("demo_arrays.h", lambda path: path.unlink(), "cannot read"),
    ],
)
def test_verify_passes_the_files_until_one_is_changed(cli, tmp_path, file, damage, words):
    config = write_config(tmp_path, export=SMALL)
    assert cli("export", config, "-o", tmp_path).status == cli("verify", config, tmp_path).status == 0
    damage(tmp_path / file)
    ended = cli("verify", config, tmp_path)
    assert ended.status == 1 and ended.err.count("error:") == 1 and file in ended.err and words in ended.err


@pytest.mark.parametrize(
    ("keys", "word"),
    [
        ({"also": ["xls"]}, "also"),
        ({"also_points": 60}, "no effect"),
        ({"form": "currents", "type": "f32"}, "integer types"),
        ({"char_bits": 32}, "char_bits"),
    ],
)
def test_export_keys_that_make_no_sense_are_refused(cli, tmp_path, keys, word):
    assert cli("export", write_config(tmp_path, export=keys), "-o", tmp_path).refused(word)
