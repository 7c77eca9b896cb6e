"""Building the header on disk, and comparing the running C with the numbers that it holds."""

import os
import shlex
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from srmtool.design.goal import PHASES
from srmtool.firmware.c_files import c_float
from srmtool.firmware.coefficients import Coefficients
from srmtool.firmware.table import FULL_SCALE, Table
from srmtool.support.arrays import periodic_grid
from srmtool.support.errors import InputError
from srmtool.support.files import write_files
from srmtool.support.messages import printable
from srmtool.support.templates import render
from srmtool.verify.checks import Check, OnDisk, name_place

_COUNTS = (32767, -32768, 19001, -19001, 2500, -2500, 0)
_SECONDS = 120


def check_compiled(found: OnDisk) -> Check:
    """Compile with $CC, and compare every function at every phase and seven torques."""
    firmware, where = found.firmware, printable(found.header)
    torque = np.array(_COUNTS) / FULL_SCALE * firmware.max_torque
    integer = isinstance(firmware, Table) and firmware.type != "f32"
    probe = render(
        __file__,
        "probe.c.j2",
        name=found.header.stem,
        torques=map(c_float, torque),
        counts=_COUNTS,
        integer=integer,
    )
    try:
        output = _run(found.texts | {"srmtool-probe.c": probe})
    except subprocess.SubprocessError as error:
        said = printable((getattr(error, "stderr", None) or b"").decode(errors="replace").strip()[:400])
        return Check("compile", False, f"{where}: it does not build and run. {said}")
    record = np.dtype([("real", "f4", (2, firmware.coils)), ("whole", "u2", (2, firmware.coils))])
    results = np.frombuffer(output, record).reshape(len(_COUNTS), PHASES)
    angle = periodic_grid(PHASES)
    wanted = firmware.current_sq(angle, torque)
    slack = wanted.max() * (2e-6 + (firmware.noise if isinstance(firmware, Coefficients) else 0))
    real = results["real"].astype(float)
    errors = {
        "commutate": np.abs(real[:, :, 0] - wanted) - slack,
        "currents": np.abs(real[:, :, 1] ** 2 - wanted) - slack,
    }
    if integer and isinstance(firmware, Table):
        for column, function in enumerate((firmware.commutate_q15, firmware.currents_q15)):
            exact = np.array([function(np.arange(PHASES), count) for count in _COUNTS])
            errors[function.__name__] = np.abs(results["whole"][:, :, column] - exact)
    for name, excess in errors.items():
        if not excess.max() <= 0:
            place = name_place(np.nan_to_num(excess, nan=np.inf), angle, torque)[1]
            return Check(
                "compile", False, f"{where}: compiled, {found.header.stem}_{name} is wrong for {place}."
            )
    return Check("compile", True, f"the compiled C matches at all {PHASES:,} phases")


def _run(sources: dict[str, str]) -> bytes:
    compiler = os.environ.get("CC") or "cc"
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        write_files([(root / name, text) for name, text in sources.items()])
        units = [str(root / name) for name in sources if name.endswith(".c")]
        try:
            command = [*shlex.split(compiler), "-std=c99", "-O2", *units, "-o", str(root / "probe"), "-lm"]
            subprocess.run(command, check=True, capture_output=True, timeout=_SECONDS)
            subprocess.run([root / "probe"], cwd=root, check=True, capture_output=True, timeout=_SECONDS)
            return (root / "results").read_bytes()
        except (OSError, ValueError) as error:
            raise InputError(
                f"--compile: cannot build and run with '{printable(compiler)}': "
                f"{getattr(error, 'strerror', error)}.\nSet CC to a C compiler for this machine."
            ) from None
