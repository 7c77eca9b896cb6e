"""A whole reading decides alone; and where the guesser fills one in, it misreads nothing in silence."""

import os
import tomllib
from collections import Counter

import numpy as np
import pytest

from srmtool.config.schema import Config
from srmtool.config.sources import DataFile
from srmtool.guess.columns import Wanted, read_columns
from srmtool.guess.read import read_files
from srmtool.support.errors import InputError
from tests.data import corpus
from tests.data.files import read, read_again, sample_error
from tests.data.forms import BY_CURRENT, MAP, ROWS, TITLES, matrix, table
from tests.kit.samples import CURRENTS, DEGREES, as_text, long_rows

ROUNDS = 10 * int(os.environ.get("SRMTOOL_DAMAGE_ROUNDS", 20))
CONFIG = Config.model_validate({"motor": corpus.MOTOR | {"name": "m"}, "data": [{"file": "any"}]})
SCRAPS = [
    *(name for names in corpus.LANGUAGES for name in names),
    *(f"[{unit}]" for units in corpus.UNITS.values() for unit in units),
    *(corpus.REMARKS + corpus.EXTRAS + corpus.CLUTTER),
    *("I = 7 A", "3A", "12", "0.5", "Mean", "electrical", '"', ",", ";", "\t", "per turn", "x1000"),
]
UNITS = {"angle_unit": "rad", "current_unit": "mA", "value_unit": "Ncm"}
SIZES = [np.pi / 180, 1e3, 100]
RADIANS, MILLI, NCM = np.radians(DEGREES), CURRENTS * 1e3, MAP * 100
# Rows of numbers, and the keys that say how they are laid out. A block's row counts among the numbers.
LAYOUTS = [
    ((ROWS * SIZES)[:, ::-1], {"layout": "long", "columns": {"angle": 3, "current": 2, "value": 1}}),
    (
        (BY_CURRENT * SIZES)[:, ::2],
        {"layout": "long", "columns": {"angle": 1, "value": 2}, "blocks": {0: 100, 30: 200, 60: 300}},
    ),
    (
        np.block([[np.nan, MILLI], [RADIANS[:, None], NCM]]),
        {"layout": "matrix", "matrix_rows": "angle", "columns": {"angle": 1}},
    ),
    (
        np.c_[NCM.T, MILLI],
        {
            "layout": "matrix",
            "matrix_rows": "current",
            "columns": {"current": 31},
            "angles": RADIANS.tolist(),
        },
    ),
]


def read_one(folder, content, keys, file="data.csv"):
    (folder / file).write_bytes(content)
    return read_files([(folder / file, DataFile.model_validate({"file": file} | keys))], CONFIG)[0][0]


def test_a_whole_reading_gives_the_true_samples_under_any_titles_comments_and_encoding(tmp_path, warned):
    rng = np.random.default_rng(0)

    def scraps():
        return " ".join(rng.choice(SCRAPS, rng.integers(4)))

    for _ in range(ROUNDS // 2):
        rows, keys = LAYOUTS[rng.integers(len(LAYOUTS))]
        separator, decimal = [",.", ";,", "\t.", " .", "|,"][rng.integers(5)]
        lines = [separator.join(scraps() for _ in rows[0]) for _ in range(rng.integers(4))]
        places = []
        for row in as_text(rows, separator=separator).replace(".", decimal).splitlines():
            lines += [f"{rng.choice(['#', '%', '//', '!'])} {scraps()}"] * int(rng.random() < 0.1) + [row]
            places.append(len(lines))
        encoding = str(rng.choice(corpus.ENCODINGS))
        keys = (
            keys
            | UNITS
            | {"rows": places[:1], "separator": separator, "decimal": decimal, "encoding": encoding}
        )
        if "blocks" in keys:
            keys["blocks"] = [{"row": places[row], "current": level} for row, level in keys["blocks"].items()]
        samples = read_one(tmp_path, "\n".join([*lines, f"# {scraps()}"]).encode(encoding, "replace"), keys)
        assert sample_error(samples) < 1e-6 and len(samples.angle) == 90 and not warned()


@pytest.mark.long
def test_no_file_of_the_corpus_is_misread_in_silence(tmp_path, warned):
    outcomes = Counter()
    for case in corpus.corpus(ROUNDS):
        try:
            samples = read_one(tmp_path, case.content, case.keys, case.file)
        except InputError:
            samples = None
        said = warned()
        assert not samples or case.is_right(samples) or said, case.name
        outcomes[bool(samples and case.is_right(samples) and not said)] += 1
    assert outcomes[True] > 0.8 * ROUNDS  # refusing everything would pass too


ODD_FILES = {
    "numbered columns of flux": (4242, 218),
    "the same with a remark for a unit": (99, 2856),
    "a legend of titles that are units too": (4242, 656),
    "a sentence with a word for each column": (4242, 1147),
    "a spaced row of units with a blank": (4242, 1996),
    "a constant called tau": (4242, 2582),
    "the same beside a title of something else": (31337, 913),
    "a constant called Excitation": (2026, 2981),
    "a constant called Stellung": (5150, 1713),
    "a legend with a scaled unit": (6160, 1692),
    "a heading with a scaled unit": (6160, 2699),
    "a sentence with a clause for each column": (8001, 444),
    "a constant called Lastmoment": (8002, 820),
    "a numbered title among spaced currents": (9002, 1592),
    "a spaced corner with a unit": (10002, 1773),
    "a unit before the column's number": (777, 1230),
}


@pytest.mark.parametrize("kind", ODD_FILES)
def test_rare_files_of_the_corpus(tmp_path, kind):
    case = corpus.case(*ODD_FILES[kind])
    assert case.is_right(read_one(tmp_path, case.content, case.keys, case.file))


def test_fit_prints_keys_that_can_be_pasted(data_config, fit):
    config = data_config(
        table("Bench 2\nWinkel [°el];Strom / mA;M [kgf·cm]", 6, 1e3, 1 / corpus.KGF_CM, separator=";")
    )
    out = fit(config).out
    (keys,) = tomllib.loads(out[out.index("[[data]]") :].split("\n\n")[0])["data"]
    assert (keys["rows"], keys["angle_unit"], keys["value_unit"]) == ([3], "elec_deg", "kgf·cm")
    retitled = table("flux [Wb]\ncurrent;angle;psi", 6, 1e3, 1 / corpus.KGF_CM, separator=";")
    assert sample_error(read(data_config(retitled, **keys))[0][0]) < 1e-6


def test_the_guesser_shows_the_first_rows_when_it_gives_up(data_config, fit):
    ended = fit(data_config(as_text(np.c_[ROWS, ROWS], "Bench 2\na,b,c,d,e,f")))
    assert ended.refused("columns = {") and ["row", "4", "0", "0.2"] in [
        one.split()[:4] for one in ended.err.split("\n")
    ]


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        (table("angle,Zork,torque"), {}, "the numbers do"),
        (as_text(ROWS[:, [2, 0, 1]], "Vääntö,Kulma,Virta"), {}, "the numbers do"),
        (table("Kulma,Virta,Vääntö"), {}, ""),
        (table("Angolo (gradi),Corrente,Coppia"), {}, ""),
        (table("0,1,2"), {}, ""),
        (matrix("x,T [Nm],T [mNm],T [Nm]"), {"currents": CURRENTS.tolist(), "value_unit": "Nm"}, ""),
        (matrix("x,0.1A [Nm],0.2A [mNm],0.3A [Nm]", [1, 1e3, 1]), {"value_unit": "Nm"}, ""),
        (table("Sähkökulma,current,torque", angle=6), {}, "taken as electrical"),
        (as_text(np.c_[ROWS, abs(ROWS[:, 2]) + 1], TITLES + ",peak torque"), {}, ""),
        (as_text(np.c_[ROWS, np.full(90, 5)], TITLES + ",Turn-on angle"), {}, ""),
        (as_text(np.c_[ROWS, np.full(90, 5)], TITLES + ",Field current"), {}, ""),
        (table("angle,current,torque [mNm]", torque=1e3), {"value_scale": 0.001}, "stand for"),
        (table("Angle (true),Current (LEM),Torque (1 kHz)"), {}, ""),
        (table(TITLES).replace("\n2,0.1,", "\n2,x,"), {"skip_rows": [5]}, ""),
        (table(TITLES).replace("\n2,0.1,", "\nREM,0.1,"), {"comment_marks": ["REM"]}, ""),
        (table(TITLES, separator="~").replace(",", "~"), {"separator": "~"}, ""),
    ],
)
def test_the_numbers_or_a_key_choose(data_config, warned, content, keys, words):
    ((samples, _),) = read(config := data_config(content, **keys))
    assert sample_error(samples) < 1e-6 and (words in warned() if words else not warned())
    assert read_again(config, samples).digest() == samples.digest() and not warned()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"encoding": "klingon"}, "this encoding is unknown"),
        ({"separator": "."}, "cannot part cells"),
        ({"angle_unit": "A"}, "no unit of angle"),
        ({"value_unit": ["Nm", "Nm"]}, "2 units for 1"),
        ({"columns": {"angle": 1, "current": 2, "value": 9}}, "columns.value = 9"),
        ({"columns": {"angle": 1, "current": 1, "value": 3}}, "two roles"),
        (
            {"columns": {"angle": 1, "value": 3}, "blocks": [{"row": 5, "current": 1}]},
            "no current for this row",
        ),
        (
            {"layout": "matrix", "matrix_rows": "angle", "columns": {"angle": 1}, "currents": [1]},
            "room for 2",
        ),
        ({"layout": "grid", "angles": [1], "currents": [1]}, "grid"),
    ],
)
def test_a_reading_that_does_not_fit_is_refused(data_config, fit, keys, words):
    whole = UNITS | {"layout": "long", "rows": [2], "columns": {"angle": 1, "current": 2, "value": 3}}
    assert fit(data_config(table(TITLES), **whole | keys)).refused(words)


def test_coupled_samples(data_config):
    rows = np.c_[long_rows()[:, 0], np.random.default_rng(0).uniform(1, 2, (90, 13))]
    names = [
        f"{name}_{coil} [{unit}]" for name, unit in (("current", "mA"), ("flux", "mWb")) for coil in range(4)
    ]
    titles = ",".join(["angle", *names[:4], "torque [Ncm]", *names[4:], *["radial_force [N]"] * 4])
    ((samples, _),) = read(config := data_config(as_text(rows, titles), quantity="coupled"))
    assert np.allclose(samples.current, rows[:, 1:5] / 1e3)
    assert np.allclose(samples.value, rows[:, 5:10] / [100, 1e3, 1e3, 1e3, 1e3])
    assert np.allclose(read_again(config, samples, flux_unit="Wb").value[:, 1:], rows[:, 6:10])
    ((torque_alone, _),) = read(data_config(None, quantity="coupled", column_range=[1, 6]))
    assert np.isnan(torque_alone.value[:, 1:]).all() and len(torque_alone.angle) == 90
    with pytest.raises(InputError, match="the current needs 4"):
        read(data_config(as_text(rows[:, [0, 1, 2, 5]], "angle,i_0,i_1,torque"), quantity="coupled"))


def test_columns_for_other_commands(tmp_path):
    (path := tmp_path / "steel.csv").write_text("B (mT);H [kA/m];angle\n500;0,1;90\n1400;1,5;180\n", "utf-16")
    wanted = {"H": Wanted("field strength"), "B": Wanted("flux density"), "angle": Wanted("angle")}
    numbers, lines = read_columns(path, wanted, teeth=2)
    assert np.allclose(list(numbers.values()), [[100, 1500], [0.5, 1.4], [np.pi, 2 * np.pi]]) and [
        *lines
    ] == [2, 3]
    path.write_text("H,B,angle\n1,2,3\n1,NaN,3\n")
    with pytest.raises(InputError, match=r"line 3: 'NaN'.*\nSave it as"):
        read_columns(path, wanted)
