"""Building the header on disk, and comparing the running C with the numbers that it holds."""

import os
import shlex
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from srmtool.design.goal import PHASES
from srmtool.firmware.files.c_files import parts_of
from srmtool.firmware.files.label import Label
from srmtool.firmware.part import Probe
from srmtool.support.arrays import Array
from srmtool.support.errors import InputError
from srmtool.support.messages import printable
from srmtool.support.templates import render
from srmtool.verify.on_disk import OnDisk
from srmtool.verify.verdict import Check

_SECONDS = 120
# All that the probe asks of a compiler, without the header.
_TRIAL = """#include <math.h>
#include <stdint.h>
#include <stdio.h>
int main(void) { FILE *results = fopen("results", "wb"); return !results || fclose(results) != 0; }
"""


class _BuildError(Exception):
    """A program did not build or run. The message is what was said of it."""


def check_compiled(found: OnDisk, label: Label) -> Check:
    """Compile with $CC, and compare every function at every phase and several demands."""
    name, where = found.header.stem, printable(found.header)
    probes = [probe for part in parts_of(found.firmware, label) for probe in part.probes()]
    program = render(__file__, "probe.c.j2", name=name, probes=probes)
    compiler = os.environ.get("CC") or "cc"
    try:
        output = _run(compiler, found.texts | {"srmtool-probe.c": program})
    except _BuildError as error:
        _check_compiler(compiler)
        return Check("compile", False, f"{where}: it does not build and run. {error}")
    for probe in probes:
        dtype = np.float32 if probe.wanted.dtype.kind == "f" else np.uint16
        results = np.frombuffer(output, dtype, probe.wanted.size).reshape(probe.wanted.shape)
        if place := _wrong_place(probe, results.astype(float)):
            return Check(
                "compile", False, f"{where}: compiled, {name}_{probe.function} is wrong for {place}."
            )
        output = output[results.nbytes :]
    return Check("compile", True, f"the compiled C matches at all {PHASES:,} phases")


def _wrong_place(probe: Probe, results: Array) -> str | None:
    error = np.nan_to_num(np.abs(results**probe.power - probe.wanted), nan=np.inf)
    if error.max() <= probe.slack:
        return None
    if len(error) == 1:
        return probe.demand
    phase, coil = np.unravel_index(error.argmax(), error.shape)
    if probe.before:
        return f"coil {coil} at sample {phase} of a run with {probe.demand}"
    return f"coil {coil} at {phase * 360 / PHASES:.1f}° electrical and {probe.demand}"


def _check_compiler(compiler: str) -> None:
    """Refuse a compiler that fails without the header too, as one for another processor does."""
    try:
        _run(compiler, {"trial.c": _TRIAL})
    except _BuildError as error:
        raise InputError(
            f"--compile: '{printable(compiler)}' cannot build a program that runs here, even without the "
            f"header: {error}\nSet CC to a C compiler for this machine, not to a cross compiler."
        ) from None


def _run(compiler: str, sources: dict[str, str]) -> memoryview:
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        units = [str(root / name) for name in sources if name.endswith(".c")]
        try:
            for name, text in sources.items():
                (root / name).write_text(text, encoding="utf-8", errors="replace")
            command = [*shlex.split(compiler), "-std=c99", "-O2", *units, "-o", str(root / "probe"), "-lm"]
            subprocess.run(command, check=True, capture_output=True, timeout=_SECONDS)
            subprocess.run([root / "probe"], cwd=root, check=True, capture_output=True, timeout=_SECONDS)
            return memoryview((root / "results").read_bytes())
        except subprocess.SubprocessError as error:
            said = (getattr(error, "stderr", None) or b"").decode(errors="replace").strip()
            raise _BuildError(printable(said[:400]) or "It failed without a message.") from None
        except (OSError, ValueError) as error:
            raise _BuildError(f"{getattr(error, 'strerror', error)}.") from None
