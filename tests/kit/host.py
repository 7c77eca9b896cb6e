"""Running a generated header on this machine, through a driver that shares nothing with the product."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest

WARNINGS = ["-O2", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wsign-conversion"]
WARNINGS += ["-Wdouble-promotion", "-Wshadow", "-Werror"]
SRMTOOL = [sys.executable, "-m", "srmtool"]
PHASES = np.arange(65536)
ANGLES = PHASES * 2 * np.pi / 65536
PACKAGES = {
    "arm-none-eabi-gcc": "gcc-arm-none-eabi libnewlib-arm-none-eabi",
    "avr-gcc": "gcc-avr avr-libc",
    "ninja": "ninja-build",
    "cc": "gcc",
    "c++": "g++",
    "libasan": "gcc",
}

DRIVER = """
#include <stdio.h>
#include "NAME.h"
int main(void) {
    struct { double phase, torque, speed; } call;
    while (fread(&call, sizeof call, 1, stdin) == 1) {
        OUTPUT result[COILS];
        FUNCTION((uint16_t)call.phase, (INPUT)call.torque, SPEED result);
        fwrite(result, sizeof result, 1, stdout);
    }
    return 0;
}
"""


def need(*programs):
    """Skip without these programs."""
    for program in programs:
        if not shutil.which(program):
            _missing(program)


def sanitizers():
    """Return the flags of the address and undefined-behaviour sanitizers, or skip where cc has none."""
    need("cc")
    flags = ("-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")
    trial = ["cc", *flags, "-xc", "-", "-o", os.devnull]
    if subprocess.run(trial, input=b"int main(void) { return 0; }", capture_output=True).returncode:
        _missing("libasan")
    return flags


def _missing(program):
    stop = pytest.fail if os.environ.get("SRMTOOL_REQUIRE_TOOLCHAINS") else pytest.skip
    stop(f"{program} is missing: apt-get install {PACKAGES.get(program, program)}")


def run(*command, **options):
    done = subprocess.run([str(part) for part in command], capture_output=True, check=False, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}"
    return done.stdout


@dataclass
class Compiled:
    folder: object
    name: str = "demo"
    coils: int = 3
    flags: tuple = ()

    def __call__(self, function, phases, torques, speeds=0):
        """Return NAME_function's outputs, (torques, phases, coils). One over speed takes a speed a torque."""
        integer = function.endswith("q15")
        program = self.folder / f"run_{function}"
        if not program.exists():
            text = DRIVER.replace("SPEED", "(INPUT)call.speed," * ("_at" in function))
            text = text.replace("OUTPUT", "uint16_t" if integer else "float")
            text = text.replace("INPUT", "int16_t" if integer else "float").replace("COILS", str(self.coils))
            text = text.replace("FUNCTION", f"NAME_{function}").replace("NAME", self.name)
            sources = self.folder.glob(f"{self.name}.c")
            run(
                "cc",
                "-O2",
                *self.flags,
                "-I",
                self.folder,
                *sources,
                "-xc",
                "-",
                "-o",
                program,
                "-lm",
                input=text.encode(),
            )
        inputs = (np.asarray(phases)[None], np.asarray(torques)[:, None], np.reshape(speeds, (-1, 1)))
        calls = np.stack(np.broadcast_arrays(*inputs), axis=-1)
        output = run(program, input=calls.astype(float).tobytes(), env={"ASAN_OPTIONS": "detect_leaks=0"})
        results = np.frombuffer(output, np.uint16 if integer else np.float32)
        return results.reshape(len(torques), len(phases), self.coils).astype(int if integer else float)


LOOP_DRIVER = """
#include <stdio.h>
#include "demo.h"
int main(int count, char **arguments) {
    static demo_loop loop;
    demo_unit unit;
    double in[4 + DEMO_COILS], out[DEMO_COILS];
    for (count = getchar() << 8, count |= getchar(); count-- && fread(&unit, sizeof unit, 1, stdin); ) {
        if (*arguments[1] == 'v') putchar(demo_unit_valid(&unit));
        demo_loop_use_unit(&loop, &unit);
    }
    while (fread(in, sizeof in, 1, stdin)) {
        int32_t counts[DEMO_COILS];
        int16_t duty[DEMO_COILS];
        float amperes[DEMO_COILS], share[DEMO_COILS];
        if (*arguments[1] == 'w') {
            for (count = 0; count < DEMO_COILS; ++count) counts[count] = in[4 + count];
            demo_loop_step_q15(&loop, in[0], in[1], in[2], in[3], counts, duty);
            for (count = 0; count < DEMO_COILS; ++count) out[count] = duty[count];
        } else {
            for (count = 0; count < DEMO_COILS; ++count) amperes[count] = in[4 + count];
            demo_loop_step(&loop, in[0], in[1], in[2], in[3], amperes, share);
            for (count = 0; count < DEMO_COILS; ++count) out[count] = share[count];
        }
        fwrite(out, sizeof out, 1, stdout);
    }
    return 0;
}
"""


class CompiledLoop:
    """demo.h's loop. A call starts from all zeros, applies the records in turn, and steps through rows."""

    def __init__(self, folder, flags=(), output=None):
        need("cc")
        self.program = (output or folder) / f"run_loop_{os.getpid()}"
        run("cc", "-O1", *flags, "-I", folder, "-xc", "-", "-o", self.program, input=LOOP_DRIVER.encode())

    def whole(self, rows, *records):
        return np.frombuffer(self._run("whole", rows, records)).reshape(len(rows), -1).astype(int)

    def real(self, rows, *records):
        return np.frombuffer(self._run("real", rows, records)).reshape(len(rows), -1)

    def valid(self, records):
        return np.frombuffer(self._run("valid", [], records), np.uint8)

    def _run(self, mode, rows, records):
        given = len(records).to_bytes(2, "big") + np.array(records, np.uint16).tobytes()
        given += np.array(rows, float).tobytes()
        return run(self.program, mode, input=given, env={"ASAN_OPTIONS": "detect_leaks=0"})


def srmtool(*arguments, **options):
    """Run the program as a process of its own."""
    return subprocess.run(
        [*SRMTOOL, *map(str, arguments)], capture_output=True, text=True, timeout=120, **options
    )
