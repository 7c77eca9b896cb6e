"""Files as people save them give the clean file's result, or a message that names the cause."""

import numpy as np
import pytest

from srmtool import Project
from tests.data.files import mat, xls, xlsx
from tests.kit.configs import write_config
from tests.kit.samples import CURRENTS, DEGREES, as_text, gain_error, long_rows, torque_map

ROWS, MAP = long_rows(), torque_map()
TITLES = "angle,current,torque"
CLEAN = as_text(ROWS, TITLES)
LINES = CLEAN.split("\n")
MATRIX = np.block([[np.nan, CURRENTS], [DEGREES[:, None], MAP]])
MILLI = ROWS * [1, 1, 1e3]
MAXWELL = "=====\nANSYS   12/20/2026\nTorque Plot 1\n-----\n"
MAXWELL += '"Angle [deg]"   "Current [A]"   "Moving1.Torque [mNewtonMeter]"'


SHEET = [TITLES.split(","), *ROWS.tolist()]
SAME = {
    "no header": (as_text(ROWS), {}),
    "tabs": (CLEAN.replace(",", "\t"), {}),
    "fixed width": (as_text(ROWS, "     angle   current    torque", "", "{:18.10f}"), {}),
    "femm": (as_text(ROWS, "", "\t", prefix="--> "), {}),
    "maxwell": (as_text(MILLI, MAXWELL, "  "), {}),
    "decimal commas": (CLEAN.replace(",", ";").replace(".", ","), {}),
    "quoted cells": (as_text(ROWS, '"angle","current","torque"', style='"{:.9g}"'), {}),
    "fortran exponents": (as_text(ROWS, "", " ", "{:.9E}").replace("E", "D"), {}),
    "byte-order mark": (CLEAN.encode("utf-8-sig"), {}),
    "utf-16": (CLEAN.replace("\n", "\r\n").encode("utf-16"), {}),
    "utf-16 without a mark": (CLEAN.encode("utf-16-le"), {}),
    "windows-1252": (as_text(ROWS, "Winkel [°],Strom [A],Drehmoment [N·m]").encode("cp1252"), {}),
    "old mac line ends": (CLEAN.replace("\n", "\r"), {}),
    "title rows": ("Bench test, motor 7\n\n" + CLEAN, {}),
    "comments and empty rows": ("\n".join([*LINES[:9], "# pause", "", ",,", *LINES[9:]]), {}),
    "titles repeated": ("\n".join([*LINES[:31], TITLES, *LINES[31:]]), {}),
    "trailing separators": (CLEAN.replace("\n", ",\n"), {}),
    "unit row": (as_text(MILLI, TITLES + "\ndeg,A,mNm"), {}),
    "other order": (as_text(ROWS[:, ::-1], "Torque (Nm),I (A),theta (deg)"), {}),
    "shuffled": (as_text(np.random.default_rng(0).permutation(ROWS), TITLES), {}),
    "radians and mA": (as_text(ROWS * [np.pi / 180, 1e3, 1], "angle_rad,current_mA,torque"), {}),
    "electrical degrees": (as_text(ROWS * [6, 1, 1], "angle [elec deg],current,torque"), {}),
    "negative angles": (as_text(ROWS - [30, 0, 0], TITLES), {"aligned_at": -30}),
    "wrapping angles": (
        as_text(np.c_[(long_rows(DEGREES - 20)[:, 0]) % 360, long_rows(DEGREES - 20)[:, 1:]], TITLES),
        {},
    ),
    "uneven angles": (as_text(long_rows(DEGREES + np.sin(DEGREES)), TITLES), {}),
    "end repeated": (as_text(long_rows(np.arange(0.0, 61, 2)), TITLES), {}),
    "three pitches": (as_text(long_rows(np.arange(0.0, 181, 2)), TITLES), {}),
    "half a pitch": (as_text(long_rows(np.arange(0.0, 31, 2)), TITLES), {}),
    "the other half": (as_text(long_rows(np.arange(30.0, 61, 2)), TITLES), {}),
    "columns by place": (as_text(ROWS[:, [2, 0, 1]]), {"columns": {"angle": 2, "current": 3, "value": 1}}),
    "columns by name": (as_text(ROWS, "x,y,z"), {"columns": {"angle": "x", "current": "y", "value": "z"}}),
    "overrides": (
        as_text(ROWS * [3, 1, -0.5], "angle [rad],current,torque [mNm]"),
        {"angle_unit": "deg", "angle_scale": 1 / 3, "value_unit": "Nm", "value_scale": -2.0},
    ),
    "rows chosen": (CLEAN + "second run\n" + as_text(MILLI), {"rows": [1, 91]}),
    "one current": (as_text(ROWS[2::3, ::2], "angle,torque"), {"current_a": 0.3}),
    "one column a coil": (
        as_text(
            np.c_[DEGREES, np.hstack([torque_map(DEGREES - 15 * c, [2]) for c in range(4)])], "angle,A,B,C,D"
        ),
        {"current_a": 2.0},
    ),
    "coil column": (
        as_text(
            np.vstack([np.c_[long_rows(values=torque_map(DEGREES - 15 * c)), [c] * 90] for c in range(4)]),
            TITLES + ",coil",
        ),
        {},
    ),
    "another coil": (as_text(long_rows(values=torque_map(DEGREES - 30)), TITLES), {"coil": 2}),
    "matrix": (as_text(MATRIX), {}),
    "matrix transposed": (as_text(MATRIX.T), {}),
    "matrix among spaces": (as_text(MATRIX, separator=" "), {}),
    "matrix with titles": (as_text(MATRIX[1:], "deg,0.1A,200 mA,I=0.3A"), {}),
    "bare matrix": (as_text(MAP), {"angles": {"first": 0, "last": 58}, "currents": CURRENTS.tolist()}),
    "xlsx": (xlsx(notes=[["none"]], data=[["Title"], [], *SHEET]), {}),
    "xlsx sheet": (xlsx(old=MILLI.tolist(), new=MATRIX.tolist()), {"sheet": "new"}),
    "xlsx block": (xlsx(data=[[9, 9, None, *row] for row in ROWS.tolist()]), {"column_range": [4, 6]}),
    "xls": (xls(SHEET), {}),
    "mat matrix": (mat(T=MAP.T, RotorAngles=DEGREES.astype(np.uint8), Currents=CURRENTS), {}),
    "mat vectors": (mat(angle=ROWS[:, 0], current=ROWS[:, 1], torque=ROWS[:, 2]), {}),
    "mat struct": (
        mat(run={"a": DEGREES, "b": CURRENTS, "T": MAP}, other=MAP),
        {"variable": "run.T", "angles": "run.a", "currents": "run.b"},
    ),
    "long file": (as_text(long_rows(np.linspace(0, 60, 900)), TITLES), {}),
    "long file with decimal commas": (
        as_text(long_rows(np.linspace(0, 60, 900)), "", ";").replace(".", ","),
        {},
    ),
}
REFUSED = {
    "empty": ("", {}, "no rows of numbers"),
    "binary": (bytes(range(256)) * 4, {}, "neither text nor"),
    "NaN": (CLEAN.replace(LINES[7], "4,0.1,NaN"), {}, "line 8: 'NaN'"),
    "text in a matrix's axis": (as_text(MATRIX).replace(",0.2,", ",#N/A,", 1), {}, "line 1: '#N/A'"),
    "text cell": (CLEAN.replace(LINES[7], "4,0.1,n/a"), {}, "line 8"),
    "extra cell": (CLEAN.replace(LINES[7], "4,0,1,0.5"), {}, "line 8"),
    "two blocks": (CLEAN + "second run\n" + as_text(MILLI), {}, "rows = "),
    "four unnamed columns": (as_text(np.c_[ROWS, ROWS[:, 2]]), {}, "columns = "),
    "no such column": (CLEAN, {"columns": {"angle": "theta"}}, "columns.angle"),
    "no current": (as_text(ROWS[2::3, ::2], "angle,torque"), {}, "current_a"),
    "unknown unit": (as_text(ROWS, "angle,current,torque [furlong]"), {}, "value_unit"),
    "other quantity": (as_text(ROWS, "angle,current,flux"), {}, 'quantity = "flux"'),
    "thousands or decimals": (
        as_text(ROWS * [1, 10, 0] + [0, 0, 1.234], "", ";").replace(".", ","),
        {},
        "decimal = ",
    ),
    "a third of a pitch": (as_text(ROWS[:33], TITLES), {}, "motor.teeth"),
    "bare matrix without axes": (as_text(MAP.T), {}, "data.csv"),
    "axes of the wrong length": (as_text(MAP), {"angles": [1, 2], "currents": [1]}, "angles and currents"),
    "two sheets": (xlsx(one=SHEET, two=SHEET), {}, "Choose one with sheet"),
    "no such sheet": (xlsx(one=SHEET), {"sheet": 4}, "'one'"),
    "sheet of a text file": (CLEAN, {"sheet": 1}, "Remove sheet"),
    "cut workbook": (xlsx(one=SHEET)[:900], {}, "workbook cannot be read"),
    "two matrices": (mat(a=MAP, b=MAP), {}, "Choose one with variable"),
    "cut matlab 7.3": (b"MATLAB 7.3 MAT-file" + bytes(200), {}, "cannot be read"),
    "all zero": (as_text(ROWS * [1, 1, 0], TITLES), {}, "zero"),
}


@pytest.mark.parametrize("case", SAME)
def test_file_gives_the_true_motor(data_config, case):
    content, keys = SAME[case]
    assert gain_error(Project(data_config(content, **keys)).model) < 1e-5


@pytest.mark.parametrize("case", REFUSED)
def test_unclear_file_is_refused_with_the_key_that_settles_it(data_config, fit, case):
    content, keys, words = REFUSED[case]
    assert fit(data_config(content, **keys)).refused("data.csv", words)


def test_what_was_understood_is_printed(data_config, fit):
    rows = np.vstack([MILLI, [[0, 0, 0], [2, 0.2, np.nan]]])
    config = data_config(
        as_text(rows, "angle [deg],current,torque [mNm]"), tables={"fit": {"max_current_a": 0.2}}
    )
    ended = fit(config)
    for words in ("torque in mNm", "column 2 (current)", "0 to 58", "0.1 to 0.2 A", "60 samples used"):
        assert words in ended.out
    assert "dropped 1 with an empty cell, 1 at zero current, 30 above fit.max_current_a" in ended.out
    assert "line 93: a cell is empty" in ended.err and "aligned at 0.0°" in ended.out


@pytest.mark.long
def test_how_a_file_is_saved_changes_no_byte_of_the_tables(data_config, tmp_path):
    headers = set()
    for case in ("no header", "utf-16", "decimal commas", "xlsx", "maxwell"):
        Project(data_config(SAME[case][0], tables={"fit": {"harmonics": 3}})).export(tmp_path)
        headers.add((tmp_path / "demo.h").read_text())
    assert len(headers) == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_config_may_have_a_mark_and_crlf(tmp_path, encoding):
    config = write_config(tmp_path)
    clean = Project(config).config
    config.write_bytes(f"# ±2°\n{config.read_text()}".replace("\n", "\r\n").encode(encoding))
    assert Project(config).config == clean
