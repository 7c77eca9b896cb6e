"""A bad config gives one clear error, exit status 2, and leaves earlier outputs as they were."""

import json
import tomllib

import jsonschema
import pytest

from tests.kit.configs import ROOT

GOOD = '[motor]\nname = "demo"\nteeth = 131\ncoils = 3\n\n[model]\nharmonics = 1\namplitude = 1.0\n'
NOT_POSITIVE = [
    [-1.0 if row == column == 4 else float(row == column) for column in range(9)] for row in range(9)
]
BAD = {
    "misspelt key": (GOOD + "varience = 1e-3", "line 9", "model.varience", "Did you mean variance?"),
    "misspelt table": (GOOD + "[exprot]\npoints = 8", "Did you mean export?"),
    "key in the wrong table": (GOOD + "points = 8", "belongs under [export]"),
    "missing key": (GOOD.replace("teeth = 131", ""), "motor.teeth", "required"),
    "no motor described": (GOOD.split("[model]")[0], "[model] or by [[data]]"),
    "missing file": (GOOD.split("[model]")[0] + '[[data]]\nfile = "gone.csv"', "gone.csv", "no such file"),
    "single brackets": (GOOD.split("[model]")[0] + '[data]\nfile = "a"', "[[data]]"),
    "not positive semidefinite": (GOOD + f"covariance = {NOT_POSITIVE}", "model.covariance", "eigenvalue -1"),
    "covariance shape": (GOOD + "covariance = [[1.0]]", "model.covariance", "must be 9 × 9"),
    "mean shape": (GOOD.replace("amplitude = 1.0", "mean = [[0, 1, 0], [1]]"), "model.mean", "3 × 3"),
    "NaN": (GOOD + "variance = nan", "line 9", "model.variance", "nan"),
    "NaN in a matrix": (GOOD.replace("amplitude = 1.0", "mean = [[0, nan, 0]]"), "model.mean[1][2]"),
    "infinity": (GOOD.replace("1.0", "inf"), "model.amplitude"),
    "negative variance": (GOOD + "variance = -1", "model.variance"),
    "name": (GOOD.replace("demo", "8/6 motor"), "line 2", "no C identifier"),
    "name that ends a comment": (GOOD.replace("demo", "a*/\\nb"), "no C identifier"),
    "quoted number": (GOOD.replace("131", '"131"'), "without quotes"),
    "truth value for a number": (GOOD.replace("131", "true"), "motor.teeth"),
    "decimal comma": (GOOD.replace("1.0", "1,5"), "decimal point"),
    "curly quotes": (GOOD.replace('"demo"', "“demo”"), "curly"),
    "two sizes": (GOOD + "[export]\npoints = 8\nmax_bytes = 8", "exclude each other"),
    "slew without a speed": (GOOD + "[drive]\nmax_slew_a_per_s = 8", "top_speed_rpm"),
    "coefficients of a TSF": (
        GOOD + '[design]\nmethod = "tsf"\n[export]\nform = "coefficients"',
        "export.form",
    ),
    "too many coils": (GOOD.replace("coils = 3", "coils = 9"), "motor.coils", "8"),
    "too many coefficients": (GOOD + "[design]\ncoefficients = 100000", "design.coefficients"),
    "too large a grid": (GOOD + "[design]\ngrid = 1000000000", "design.grid"),
    "too large a problem": (GOOD + "[design]\ngrid = 10000\ncoefficients = 1000", "The limits are"),
    "too large a table": (GOOD + "[export]\npoints = 1000000", "export.points"),
    "deep nesting": (GOOD + "mean = " + "[" * 5000, "nest deeper"),
}


@pytest.mark.parametrize("case", BAD)
def test_bad_config(cli, tmp_path, case):
    text, *words = BAD[case]
    (tmp_path / "motor.toml").write_text(text, encoding="utf-8")
    (tmp_path / "demo.h").write_text("earlier")
    ended = cli("export", tmp_path / "motor.toml", "-o", tmp_path)
    assert ended.refused("gone.csv" if case == "missing file" else "motor.toml", *words)
    assert {path.name for path in tmp_path.iterdir()} == {"demo.h", "motor.toml"}
    assert (tmp_path / "demo.h").read_text() == "earlier"


def test_missing_config(cli, tmp_path):
    assert cli("export", tmp_path / "none.toml", "-o", tmp_path).refused("none.toml")


def test_schema_accepts_the_shipped_configs_and_refuses_a_misspelt_key(cli):
    validator = jsonschema.Draft202012Validator(json.loads(cli("schema").out))
    validator.check_schema(validator.schema)
    for path in (ROOT / "configs").glob("*.toml"):
        assert validator.is_valid(tomllib.loads(path.read_text(encoding="utf-8")))
    for case in ("misspelt key", "too many coils", "quoted number"):
        assert not validator.is_valid(tomllib.loads(BAD[case][0]))
