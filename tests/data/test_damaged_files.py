"""Seeded damage to configs, data and tables: always a result or a clear error, never a traceback."""

import contextlib
import os
import re

import numpy as np
import pytest

from srmtool.support.errors import InputError
from tests.data.files import read
from tests.data.forms import READ
from tests.data.test_pulses import FORMS as PULSES
from tests.data.test_pulses import PULSE
from tests.data.test_readers import SAME
from tests.kit.configs import FORMS, ROOT, write_config
from tests.kit.samples import LOG_TITLES, as_text, log_rows

pytestmark = pytest.mark.long
ROUNDS = int(os.environ.get("SRMTOOL_DAMAGE_ROUNDS", 8))
TOKENS = [
    b"nan",
    b"-1",
    b"0",
    b"1e308",
    b"1e-320",
    b"1e11",
    b"1e-11",
    b'""',
    b"\0",
    b"[",
    b",",
    b";",
    b"\n",
    b"\xff",
    b"true",
    b"9" * 400,
]


def damaged(content, rng):
    for _ in range(rng.integers(1, 4)):
        at, token = int(rng.integers(len(content) + 1)), TOKENS[rng.integers(len(TOKENS))]
        numbers, lines = list(re.finditer(rb"-?\d[\d.e-]*", content)), content.split(b"\n")
        kind = int(rng.integers(7))
        if kind < 2 and numbers:
            found = numbers[rng.integers(len(numbers))]
            content = content[: found.start()] + token + content[found.end() :]
        elif kind == 2:
            content = content[:at] + token + content[at:]
        elif kind == 3:
            content = content[:at] + rng.bytes(1) + content[at + 1 :]
        elif kind == 4:
            content = content[:at]
        else:
            line = int(rng.integers(len(lines)))
            content = b"\n".join(lines[:line] + lines[line : line + 1] * 2 * (kind == 5) + lines[line + 1 :])
    return content


def assert_clean_end(ended):
    assert ended.status == 0 or ended.refused(status=ended.status)
    assert ended.status in (0, 1, 2)


@pytest.mark.parametrize("case", [*list(SAME)[::2], "xls", "log"])
def test_damaged_data(data_config, fit, case):
    content, keys = SAME.get(case) or (as_text(log_rows(600), LOG_TITLES), {"quantity": "log"})
    tables = {"motor": {"teeth": 6}} if case == "log" else {}
    rng = np.random.default_rng(list(case.encode()))
    for _ in range(ROUNDS):
        broken = damaged(content if isinstance(content, bytes) else content.encode(), rng)
        assert_clean_end(fit(data_config(broken, tables=tables, **keys)))


@pytest.mark.parametrize("name", ["sine", "radial", "tolerances"])
def test_damaged_config(cli, tmp_path, name):
    rng, content = (
        np.random.default_rng(list(name.encode())),
        (ROOT / "configs" / f"{name}.toml").read_bytes(),
    )
    for _ in range(4 * ROUNDS):
        (tmp_path / "motor.toml").write_bytes(damaged(content[content.index(b"[motor]") :], rng))
        assert_clean_end(cli("export", tmp_path / "motor.toml", "-o", tmp_path))


@pytest.mark.parametrize("form", ["u16", "coefficients"])
@pytest.mark.parametrize("file", ["demo.h", "demo.csv", "model.toml", "design.toml"])
def test_damaged_outputs(cli, tmp_path, form, file):
    config, rng = write_config(tmp_path, **FORMS[form]), np.random.default_rng(list(file.encode()))
    kind = file.removesuffix(".toml")
    command = (
        ["verify", config, tmp_path]
        if kind == file
        else ["export", config, f"--{kind}", tmp_path / file, "-o", tmp_path]
    )
    cli(
        *(
            ["export", config, "-o", tmp_path]
            if kind == file
            else [kind.replace("model", "fit"), config, "-o", tmp_path / file]
        )
    )
    content = (tmp_path / file).read_bytes()
    for _ in range(ROUNDS):
        (tmp_path / file).write_bytes(damaged(content, rng))
        ended = cli(*command)
        assert ended.status == 0 or (ended.status == (1 if kind == file else 2) and file in ended.err)


OTHERS = {name: form for name, form in READ.items() if not name.startswith(("title ", "heading "))}
OTHERS |= {f"pulses, {name}": (content, keys | PULSE) for name, (content, keys) in list(PULSES.items())[::4]}


@pytest.mark.parametrize("form", OTHERS)
def test_damaged_form(data_config, form):
    content, keys = OTHERS[form]
    rng = np.random.default_rng(list(form.encode()))
    for _ in range(ROUNDS // 4):
        broken = damaged(content if isinstance(content, bytes) else content.encode(), rng)
        with contextlib.suppress(InputError):
            ((samples, _),) = read(data_config(broken, **keys))
            assert np.isfinite([samples.angle, samples.current, samples.value]).all()
