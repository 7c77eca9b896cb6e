"""Every remedy that a reader's message offers gives the true samples, as does every value of every key."""

import re
from typing import Literal, get_args, get_origin

import numpy as np
import pytest

from srmtool.config.sources import Columns, DataFile
from srmtool.support.errors import InputError
from tests.data.files import mat, npz, ods, read, sample_error, true_flux, xlsx, zipped
from tests.data.forms import (
    AMPERES,
    ANGLE_GRID,
    AS_FLUX,
    BY_CURRENT,
    COILS,
    CURRENT_GRID,
    FLUX,
    FLUX_ROWS,
    KGF_CM,
    MAP,
    ROWS,
    SIDE_LABELLED,
    TITLES,
    blocks,
    labelled,
    literal,
    matrix,
    table,
    written_once,
)
from tests.kit.configs import ROOT
from tests.kit.samples import CURRENTS, DEGREES, as_text, long_rows, torque_map

CLEAN, SHEET = table(TITLES), [TITLES.split(","), *ROWS.tolist()]
IN_NCM = (ROWS * [1, 1, 100]).tolist()
IN_ORDER = {"columns": {"angle": 1, "current": 2, "value": 3}}
AXES = {"angles": DEGREES.tolist(), "currents": CURRENTS.tolist()}
ONE_CURRENT = as_text(ROWS[2::3, ::2], "angle,torque")
INDUCTANCE = FLUX / AMPERES
FLUXES = np.linspace(0, 0.1, 21)
FINE = np.linspace(0, 60, 6001)
INVERSE = np.array([np.interp(FLUXES, true_flux(angle, FINE), FINE) for angle in np.radians(DEGREES) * 6])
INVERSE_TEXT = matrix("," + ",".join(f"{flux:g}" for flux in FLUXES), values=INVERSE)
SQUARE = np.linspace(0.1, 3, 30)
GROUPED = "".join(f"{a:g};{i * 1e4:,.0f};{t:.9f}\n" for a, i, t in ROWS)


def with_line(line, text=CLEAN, at=8):
    lines = text.split("\n")
    return "\n".join([*lines[:at], line, *lines[at:]])


# content, keys, words of the message; then each remedy: keys to change (None removes one), or new content.
REFUSALS = {
    **{
        f"ampere-turns as {name}": (blocks("", f"# {name} = {{milli}} A"), {}, "Set turns", {"turns": 1000})
        for name in ("MMF", "NI", "AmpTurns", "amp_turns", "AT")
    },
    "columns whose currents are not understood": (
        matrix("angle,torque a,torque b,torque c"),
        {},
        "list those instead",
        {"currents": CURRENTS.tolist()},
    ),
    "a heading that is not understood": (
        blocks("", "Step Information: I={} (Run: 1/3)"),
        {},
        "write it as 'I = 2 A'",
        blocks("", "I = {} A"),
    ),
    "meshgrids with odd names": (
        mat(TH=ANGLE_GRID, II=CURRENT_GRID, Torque=MAP),
        {},
        "Set angles to its name",
        {"angles": "TH", "currents": "II"},
    ),
    "a script that computes": (
        f"theta = 0:2:58; I = 0.1:0.1:0.3; T = 1e-3 * {literal(MAP * 1e3)};",
        {"file": "map.m"},
        "T (computed",
        f"theta = 0:2:58; I = 0.1:0.1:0.3; T = {literal(MAP)};",
    ),
    "unknown unit of one column": (
        matrix("x,T (1A) [Nm],T (2A) [foo]", [1, 4], values=torque_map(currents=[1, 2])),
        {},
        "'foo'",
        {"value_unit": "0.25 N·m"},
    ),
    "unknown unit in the config": (CLEAN, {"value_unit": "zork"}, "value_unit", {"value_unit": "N·m"}),
    "a stray sign before brackets": (
        table("angle° [counts],current,torque"),
        {},
        "'counts'",
        {"angle_unit": "deg"},
    ),
    "which side is the flux": (INVERSE_TEXT, AS_FLUX, "matrix_values", {"matrix_values": "current"}),
    "unknown angle unit": (
        table("angle [Bogenmaß],current,torque", angle=np.pi / 180),
        {},
        "angle_unit",
        {"angle_unit": "rad"},
    ),
    "unknown current unit": (
        table("angle,current [mAmpz],torque", current=1e3),
        {},
        "current_unit",
        {"current_unit": "mA"},
    ),
    "ampere-turns": (table("angle,current [At],torque", current=50), {}, "Set turns", {"turns": 50}),
    "amperes beside ampere-turns": (
        matrix("angle,0.1A,20At,30At"),
        {},
        "in one unit",
        matrix("angle,0.1A,0.2A,0.3A"),
    ),
    "absurd flux": (as_text(FLUX_ROWS * [1, 1, 1e3]), AS_FLUX, '"mWb"', {"value_unit": "mWb"}),
    "cells in two units": (with_line("14,0.1,0.2mH"), {}, "'mH'", CLEAN),
    "stray text": (with_line("second run"), {}, "rows = ", CLEAN, {"rows": [10, 92]}, {"skip_rows": [9]}),
    "text cell": (with_line("14,0.1,n/a"), {}, "line 9: 'n/a'", CLEAN, {"rows": [10, 92]}),
    "huge number": (with_line("14,0.1,1e30"), {}, "line 9", CLEAN),
    "extra cell": (with_line("14,0,1,0.5"), {}, "rows = ", CLEAN, {"rows": [10, 92]}),
    "no rows chosen": (CLEAN, {"rows": [200, 300]}, "rows and column_range", {"rows": None}),
    "too few rows": (CLEAN, {"rows": [2, 3]}, "only 2 samples", {"rows": None}),
    "first block without a heading": (
        blocks("angle,torque\n", "# I = {} A").replace("# I = 0.1 A\n", ""),
        {},
        "Head the first block",
        blocks("angle,torque\n", "# I = {} A"),
        {"rows": [33, 62]},
    ),
    "thousands": (GROUPED, {"current_scale": 1e-4}, 'decimal = "."', {"decimal": "."}),
    "decimal commas beside thousands": (
        GROUPED.translate(str.maketrans(".,", ",.")),
        {"current_scale": 1e-4},
        'decimal = ","',
        {"decimal": ","},
    ),
    "unnamed columns": (as_text(np.c_[ROWS, ROWS[:, 2]]), {}, "columns = ", IN_ORDER),
    "unnamed currents": (matrix(""), {}, "currents = ", {"currents": CURRENTS.tolist()}),
    "no such column": (
        CLEAN,
        {"columns": {"angle": "theta"}},
        "column 1 (angle)",
        {"columns": {"angle": "angle"}},
    ),
    "one column twice": (CLEAN, {"columns": {"angle": 1, "value": 1}}, "two roles", IN_ORDER),
    "currents as coils": (
        matrix("angle,1A,2A,3A,4A", values=torque_map(currents=[1, 2, 3, 4])),
        {"columns": {"angle": 1, "value": [2, 3, 4, 5]}},
        "currents = ",
        {"columns": None},
    ),
    "empty torque column": (table("angle,current,Load cell,Torque"), {}, "Fill it in", CLEAN),
    "no current": (ONE_CURRENT, {}, "Set current_a", {"current_a": 0.3}),
    "current_a for several": (CLEAN, {"current_a": 0.3}, "Remove it", {"current_a": None}),
    "flux as torque": (as_text(FLUX_ROWS, "angle,current,psi"), {}, 'quantity = "flux"', AS_FLUX),
    "flux matrix as torque": (
        matrix("angle," + ",".join(f"Flux {i:g}A" for i in AMPERES), values=FLUX),
        {},
        'quantity = "flux"',
        AS_FLUX,
    ),
    "untitled flux as torque": (as_text(FLUX_ROWS), {}, 'quantity = "flux"', AS_FLUX),
    "untitled inductance as torque": (
        as_text(long_rows(DEGREES, AMPERES, INDUCTANCE)),
        {},
        '"inductance"',
        {"quantity": "inductance"},
    ),
    "which side is the angle": (
        matrix(",1,2,4,6,8", values=INDUCTANCE),
        {"quantity": "inductance"},
        "matrix_rows",
        {"matrix_rows": "angle"},
    ),
    "which side is the current": (
        as_text(np.block([[np.nan, DEGREES], [AMPERES[:, None], INDUCTANCE.T]])),
        {"quantity": "inductance"},
        "matrix_rows",
        {"matrix_rows": "current"},
    ),
    "square matrix": (
        as_text(true_flux(np.radians(DEGREES)[:, None] * 6, SQUARE) / SQUARE),
        {"quantity": "inductance", **AXES, "currents": {"first": 0.1, "last": 3}},
        "either way round",
        {"matrix_rows": "angle"},
    ),
    "axes too short": (as_text(MAP), {"angles": [1, 2], "currents": [1]}, "Give both", AXES),
    "axis named in text": (as_text(MAP), {**AXES, "angles": "theta"}, "List the values", AXES),
    "underscores in titles": (
        matrix("angle,T_0_1A,T_0_2A,T_0_3A"),
        {},
        "currents = ",
        {"currents": CURRENTS.tolist()},
    ),
    "matrix under matrix": (matrix(",0.1,0.2,0.3") + matrix("", 2), {}, "rows = ", {"rows": [1, 31]}),
    "current against flux": (
        INVERSE_TEXT,
        {**AS_FLUX, "matrix_rows": "angle"},
        'matrix_values = "current"',
        {"matrix_values": "current"},
    ),
    "torque as flux": (
        matrix(",0.1,0.2,0.3"),
        {**AS_FLUX, "matrix_rows": "angle"},
        'quantity = "torque"',
        {"quantity": "torque"},
    ),
    "current against flux, crossed": (
        INVERSE_TEXT,
        {**AS_FLUX, "matrix_rows": "flux", "value_unit": "Wb"},
        "Check matrix_rows",
        {"matrix_rows": "angle", "matrix_values": "current"},
    ),
    "coil beyond the motor's": (CLEAN, {"coil": 4}, "remove coil", {"coil": None}),
    "coils misnumbered": (labelled("coil", [7]), {}, "from 0", labelled("coil", [0])),
    "label missing": (
        with_line(",14,0.1,0", labelled("motor", "XY")),
        {},
        "Fill it in",
        labelled("motor", "XY"),
    ),
    "label mistyped": (labelled("motor", "XY") + "Z,0,0.1,0\n", {}, "'Z'", {"rows": [1, 181]}),
    "two sheets": (xlsx(one=SHEET, two=SHEET), {}, "with sheet", {"sheet": "two"}, {"sheet": 1}),
    "no such sheet": (xlsx(one=SHEET), {"sheet": "two"}, "'one'", {"sheet": "one"}),
    "sheet of a text file": (CLEAN, {"sheet": 1}, "Remove sheet", {"sheet": None}),
    "variable of a text file": (CLEAN, {"variable": "T"}, "Remove variable", {"variable": None}),
    "formula": (
        xlsx(one=[SHEET[0], *[[a, i, "=A2*2"] for a, i, _ in SHEET[1:]]]),
        {},
        "no saved value",
        xlsx(one=SHEET),
    ),
    "archive": (zipped({"data.csv": CLEAN}), {}, "Unpack it", CLEAN),
    "cut workbook": (xlsx(one=SHEET)[:900], {}, "or as CSV", CLEAN),
    "cut arrays": (npz(T=MAP)[:300], AXES, "Save it again", npz(T=MAP)),
    "binary": (bytes(range(256)) * 4, {}, "Save it as CSV", CLEAN),
    "two matrices": (mat(a=MAP, b=MAP), AXES, "with variable", {"variable": "b"}),
    "no such variable": (mat(a=MAP), {**AXES, "variable": "b"}, "a (30×3)", {"variable": "a"}),
    "axis not recognised": (
        mat(T=MAP, angle=DEGREES, y=CURRENTS),
        {},
        "y (3)",
        {"currents": "y"},
        {"currents": CURRENTS.tolist()},
    ),
    "only a cell array": (
        mat(c=np.array([MAP, "a"], object)),
        {},
        "Save plain numbers",
        mat(T=MAP, angle=DEGREES, I=CURRENTS),
    ),
    "no cells of a variable": (mat(T=MAP), {**AXES, "rows": [40, 50]}, "Check rows", {"rows": None}),
    "square layers": (
        mat(T=np.stack([torque_map(DEGREES - 15 * c, SQUARE) for c in range(4)], 2), angle=DEGREES, I=SQUARE),
        {},
        "matrix_rows",
        {"matrix_rows": "angle"},
    ),
    "computed axis": (
        f"theta = (0:2:58)*pi/180;\nI = [0.1 0.2 0.3];\nT = {literal(MAP)};",
        {"file": "map.m"},
        "scripts are not run",
        {"angles": {"first": 0, "last": 58}},
    ),
    "changed matrix": (
        f"T = {literal(MAP * 2)};\nT = T / 2;",
        {"file": "map.m", **AXES},
        "scripts are not run",
        f"T = {literal(MAP)};",
    ),
}
WARNINGS = {
    "a known unit in an unclear place": (
        table("Y axis: Ncm\n" + TITLES, torque=100),
        {},
        "Y axis: Ncm",
        {"value_unit": "Ncm"},
    ),
    "a current in the titles and in comments": (
        blocks("angle,0.1A\n", "# I = {} A").replace("# I = 0.1 A\n", ""),
        {},
        "Head every block",
        blocks("", "# I = {} A"),
    ),
    "unknown torque unit": (
        table("angle,current,torque (zorks)", torque=4),
        {},
        "'zorks'",
        {"value_unit": "0.25 N·m"},
    ),
    "unknown short unit": (
        table("angle,current,torque / foo", torque=1e3),
        {},
        "'foo'",
        {"value_unit": "mN·m"},
    ),
    "unknown unit in a heading": (
        table("Torque unit: zork\n" + TITLES, torque=4),
        {},
        "zork",
        {"value_unit": "0.25 N·m"},
    ),
    "a factor outside the unit": (
        table("angle,current,Torque x1000 (Nm)", torque=1e3),
        {},
        "x1000",
        {"value_unit": "mNm"},
    ),
    "a divisor after the unit": (
        table("angle,current,Torque [Nm] / 1000", torque=1e3),
        {},
        "1000",
        {"value_unit": "mNm"},
    ),
    "a range in a title": (
        table("angle,Current (100 to 300 mA),torque", current=1e3),
        {},
        "300 mA",
        {"current_unit": "mA"},
    ),
    "two units in a heading": (
        table("Torque in Nm (or mNm)\n" + TITLES),
        {},
        "value_unit",
        {"value_unit": "Nm"},
    ),
    "encoder counts": (
        table("Position (counts),current,torque", angle=4096 / 360),
        {},
        "angle_scale",
        {"angle_unit": "deg", "angle_scale": 360 / 4096},
    ),
    "a probe's volts": (
        table("angle,Current (V),torque", current=0.1),
        {},
        "current_scale",
        {"current_unit": "A", "current_scale": 10},
    ),
    "turns for amperes": (table("angle,current [A],torque"), {"turns": 50}, "Remove it", {"turns": None}),
    "turns for mistitled amperes": (
        table("angle,current [A],torque", current=50),
        {"turns": 50},
        "current_unit",
        {"current_unit": "A"},
    ),
    "key against kgf·cm": (
        table("angle,current,torque [kgf·cm]", torque=1 / KGF_CM),
        {"value_unit": "Nm"},
        "Remove value_unit",
        {"value_unit": None},
    ),
    "a unit that changes": (
        CLEAN + "# now in mNm\n" + table("", torque=1e3),
        {},
        "rows = ",
        {"rows": [1, 91]},
    ),
    "current not recognised": (table("angle,Zork,torque"), {}, "column 2 (Zork)", IN_ORDER),
    "mistitled kgf·cm": (
        table("angle,current,torque [kgf·cm]"),
        {"value_unit": "Nm"},
        "value_scale = 1",
        {"value_scale": 1},
    ),
    **{
        setting: (table(f"{setting}\n{TITLES}"), {}, f"Set {key}", {key: unit})
        for setting, key, unit in (
            ("Rated torque [Ncm],30", "value_unit", "Nm"),
            ("Torque resolution: 0.1 mNm", "value_unit", "Nm"),
            ("Current limit (mA),6500", "current_unit", "A"),
        )
    },
    "a note beside the table": (
        xlsx(Sheet=[SHEET[0], [*IN_NCM[0], "", "Torque in Ncm"], *IN_NCM[1:]]),
        {},
        "'Torque in Ncm'",
        {"value_unit": "Ncm"},
    ),
    "a note on another sheet": (
        xlsx(Data=[SHEET[0], *IN_NCM], Info=[["Torque unit", "Ncm"]]),
        {},
        "'Torque unit Ncm'",
        {"value_unit": "Ncm"},
    ),
    "columns that pandas numbered": (
        matrix("0,1,2,3,4", values=torque_map(currents=np.arange(1, 5) / 10)),
        {},
        "only numbers the columns",
        {"rows": [2, 99], "currents": [0.1, 0.2, 0.3, 0.4]},
    ),
    "samples with a hash": (labelled("Sample", ["#1", "#2"]), {}, "columns.motor", {"columns": {"motor": 1}}),
    "a unit that is cut off": (
        xlsx(Sheet=SIDE_LABELLED),
        {"column_range": [2, 5]},
        "'Torque (lbf·in)'",
        {"value_unit": "lbf·in"},
        {"column_range": None},
    ),
    "a number format in ods": (
        ods([TITLES.split(","), *(ROWS * [1, 1, 100]).tolist()], "<number:text> Ncm</number:text>"),
        {},
        "'Ncm'",
        {"value_unit": "Ncm"},
    ),
    **{
        title: (as_text(FLUX_ROWS / [1, 1, 50], title), AS_FLUX, "only a part", {"value_scale": 50})
        for title in (
            "angle,current,Flux per turn [Wb]",
            "angle,current,Flux/pole [Wb]",
            "Flux per turn (Wb)\nθ,I,",
        )
    },
    **{
        title: (
            as_text(long_rows(DEGREES, AMPERES, INDUCTANCE), f"angle,current,{title} [H]"),
            {"quantity": "inductance"},
            words,
            {"value_scale": 1},
        )
        for title, words in (
            ("Incremental inductance", "dψ/di"),
            ("L_diff", "dψ/di"),
            ("增量电感", "dψ/di"),
            ("Mutual inductance", "own whole"),
            ("Gegeninduktivität", "own whole"),
        )
    },
    "scale in a heading": (
        table("Scale factor: 0.001\n" + TITLES, torque=1e3),
        {},
        "0.001",
        {"value_unit": "mNm"},
    ),
    "key against title": (
        table("angle,current,torque [mNm]", torque=1e3),
        {"value_unit": "Nm"},
        "says mNm",
        {"value_unit": None},
    ),
    "large currents": (
        table(TITLES, current=1e4),
        {"current_scale": 1},
        "current_unit",
        {"current_unit": "mA", "current_scale": 0.1},
    ),
    "large torque": (table(TITLES, torque=1e3), {}, "max_torque_nm", {"value_unit": "mN·m"}),
    "unknown labels": (labelled("Los", "XY"), {}, "columns.motor", {"columns": {"motor": "Los"}}),
    "unknown current column": (
        table("angle,Zork,torque"),
        {"current_a": 0.3},
        "columns.current",
        {"columns": {"current": 2}, "current_a": None},
    ),
    "blocks without headings": (
        as_text(BY_CURRENT[:, ::2], "angle,torque"),
        {"current_a": 0.3},
        "with rows",
        {"rows": [62, 91]},
    ),
    "flux of one turn": (
        as_text(FLUX_ROWS * [1, 50, 0.02], "angle,NI,flux"),
        {**AS_FLUX, "turns": 50},
        "value_scale = 50",
        {"value_scale": 50},
    ),
    "flux of all turns": (
        as_text(FLUX_ROWS * [1, 50, 1], "angle,NI,flux"),
        {**AS_FLUX, "turns": 50},
        "value_scale = 1",
        {"value_scale": 1},
    ),
}
FLEET = np.vstack([np.c_[np.add(ROWS, [60 * tooth, 0, 0]), [[tooth, 5]] * 90] for tooth in range(2)])
KEYS = [
    (as_text(written_once(BY_CURRENT, 1), TITLES), {"fill_down": ["current"]}),
    *[
        (table(TITLES, angle=size), {"angle_unit": unit})
        for unit, size in {"deg": 1, "rad": np.pi / 180, "elec_deg": 6, "elec_rad": np.pi / 30}.items()
    ],
    *[
        (table(TITLES, current=size), {"current_unit": unit})
        for unit, size in {"A": 1, "mA": 1e3, "kA": 1e-3}.items()
    ],
    *[
        (table(TITLES, torque=size), {"value_unit": unit})
        for unit, size in {"mNm": 1e3, "oz-in": 141.611933, "kgf·cm": 1 / KGF_CM, "0.25 N·m": 4}.items()
    ],
    (as_text(FLUX_ROWS * [1, 1, 1e3]), {"quantity": "flux", "value_unit": "mWb"}),
    (as_text(long_rows(DEGREES, AMPERES, INDUCTANCE * 1e3)), {"quantity": "inductance", "value_unit": "mH"}),
    (
        table(TITLES, -2, 5, 4),
        {"quantity": "torque", "angle_scale": -0.5, "current_scale": 0.2, "value_scale": 0.25},
    ),
    # A scale that was set to convert a unit does so once.
    (
        table("Winkel elektrisch,current,Torque (kgcm)", 6, 1, 1 / KGF_CM),
        {"angle_scale": 1 / 6, "value_scale": KGF_CM},
    ),
    (as_text(np.add(ROWS, [7, 0, 0])), {"aligned_at": 7, "motor": "left"}),
    (as_text(long_rows(values=COILS[:, :, 1])), {"coil": 1}),
    (as_text(np.c_[ROWS[:, ::-1], ROWS]), {"column_range": [4, 6], "decimal": "."}),
    (
        as_text(np.c_[FLEET, np.zeros(180)]),
        {"columns": {"angle": 1, "current": 2, "value": 3, "tooth": 4, "motor": 5, "coil": 6}},
    ),
    (mat(T=COILS, angle=DEGREES, I=CURRENTS), {"layers": "coil"}),
    (mat(T=np.dstack([MAP, MAP]), angle=DEGREES, I=CURRENTS), {"layers": "motor"}),
    (matrix(",1,2,4,6,8", values=FLUX), {**AS_FLUX, "matrix_values": "flux"}),
    (INVERSE_TEXT, {**AS_FLUX, "matrix_values": "current"}),
    (as_text(np.c_[FLUXES, INVERSE.T]), {**AS_FLUX, "angles": DEGREES.tolist(), "matrix_rows": "flux"}),
    (as_text(INVERSE), {**AS_FLUX, "angles": {"first": 0, "last": 58}, "fluxes": {"first": 0, "last": 0.1}}),
    (mat(a=INVERSE, b=DEGREES, c=FLUXES), {**AS_FLUX, "angles": "b", "fluxes": "c"}),
    (mat(ITBL=INVERSE.T, RotorAngles=DEGREES, flux_mWb=FLUXES * 1e3), AS_FLUX),
    (mat(current=INVERSE, **dict(zip(("psi", "theta"), np.meshgrid(FLUXES, DEGREES), strict=True))), AS_FLUX),
    (
        matrix("Current (A)\nθ \\ ψ (mWb)," + ",".join(f"{1e3 * flux:g}" for flux in FLUXES), values=INVERSE),
        AS_FLUX,
    ),
]


@pytest.fixture
def assert_true(data_config, warned):
    def check(content, keys):
        warned()
        keys = {key: value for key, value in keys.items() if value is not None}
        ((samples, summary),) = read(data_config(content, tables={"motor": MOTOR}, **keys))
        assert sample_error(samples) < (2e-3 if "resampled" in summary else 1e-6) and not warned()

    return check


MOTOR = {"teeth": 6, "coils": 4, "max_torque_nm": 0.01, "max_current_a": 10}


def follow(remedies, content, keys, assert_true):
    for remedy in remedies:
        assert_true(*((content, keys | remedy) if isinstance(remedy, dict) else (remedy, keys)))


@pytest.mark.parametrize("case", REFUSALS)
def test_remedy_of_a_refusal_works(data_config, assert_true, case):
    content, keys, words, *remedies = REFUSALS[case]
    with pytest.raises(InputError, match=re.escape(words)):
        read(data_config(content, **keys))
    follow(remedies, content, keys, assert_true)


@pytest.mark.parametrize("case", WARNINGS)
def test_remedy_of_a_warning_works(data_config, assert_true, warned, case):
    content, keys, words, *remedies = WARNINGS[case]
    read(data_config(content, **keys))
    assert words in warned()
    follow(remedies, content, keys, assert_true)


@pytest.mark.parametrize("case", range(len(KEYS)))
def test_key_gives_the_true_samples(assert_true, case):
    assert_true(*KEYS[case])


def test_odd_shapes_are_read_once_confirmed(data_config):
    for content, keys, words, confirmed in (
        (as_text(np.add(ROWS, [0, 0, 1])), {}, "if it is torque, value_unit", {"value_unit": "Nm"}),
        (
            matrix(",0.1,0.2,0.3"),
            {**AS_FLUX, "matrix_rows": "angle"},
            "if flux after all",
            {"matrix_values": "flux"},
        ),
    ):
        with pytest.raises(InputError, match=words):
            read(data_config(content, **keys))
        ((samples, _),) = read(data_config(content, **keys | confirmed))
        assert np.ptp(samples.value - MAP.ravel()) < 1e-8


@pytest.mark.parametrize(
    ("rows", "settings", "quantity"),
    [
        (FLUX_ROWS, [], "flux"),
        (FLUX_ROWS[:80], [], "flux"),
        (long_rows(DEGREES, AMPERES, INDUCTANCE), [], "inductance"),
        (ROWS[:48], [], "torque"),
        (FLUX_ROWS[::5, ::2], ["--set", "quantity=inductance"], "inductance"),
        (FLUX_ROWS[::5, ::2], ["--set", "quantity=flux", "--set", "current_a=1"], "flux"),
    ],
)
def test_init_tells_untitled_quantities_apart(cli, tmp_path, rows, settings, quantity):
    (data := tmp_path / "a.csv").write_text(as_text(rows))
    command = ["init", tmp_path / "m.toml", "--data", data, "--teeth", 6, "--coils", 4]
    assert not settings or cli(*command).refused("flux or inductance", settings[1])
    assert cli(*command, *settings).status == 0
    assert sample_error(read(tmp_path / "m.toml")[0][0]) < 1e-6
    assert f'quantity = "{quantity}"' in (tmp_path / "m.toml").read_text(encoding="utf-8")


def test_every_key_and_documented_value_is_run():
    tests = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("tests/*/test_*.py"))
    kinds = [
        kind
        for field in DataFile.model_fields.values()
        for kind in (field.annotation, *get_args(field.annotation))
    ]
    allowed = [f'"{value}"' for kind in kinds if get_origin(kind) is Literal for value in get_args(kind)]
    assert [value for value in allowed if value not in tests] == []
    assert [
        key
        for key in [*DataFile.model_fields, *Columns.model_fields]
        if not re.search(rf'\b{key}("|=)', tests)
    ] == []


def test_init_takes_one_column_by_a_dotted_key(cli, tmp_path):
    (data := tmp_path / "a.csv").write_text(table("angle,Zork,torque"))
    command = ["init", tmp_path / "m.toml", "--data", data, "--teeth", 6, "--coils", 4]
    assert cli(*command, "--strict").status != 0
    assert cli(*command, "--set", "columns.current=2", "--set", "columns.angle=1").status == 0
    assert sample_error(read(tmp_path / "m.toml")[0][0]) < 1e-6


def test_radians_without_a_unit_are_pointed_out(data_config, fit):
    content = table(TITLES, angle=np.pi / 180)
    assert fit(data_config(content)).refused('With angle_unit = "rad" they would fit')
    assert fit(data_config(content, angle_unit="rad")).status == 0


def test_idle_coils_beside_the_one_with_current_are_left_out(assert_true):
    idle = [0.02 * np.roll(FLUX, shift, axis=0).ravel() for shift in (2, -2, 0)]
    content = as_text(np.column_stack([FLUX_ROWS, *idle]), "angle,current,Flux(A),Flux(B),Flux(C),Flux(D)")
    assert_true(content, AS_FLUX)
