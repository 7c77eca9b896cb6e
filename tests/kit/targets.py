"""Running a generated header on an emulated Cortex-M0 and on a simulated AVR."""

import os
import re
import subprocess

import numpy as np
from elftools.elf.elffile import ELFFile
from unicorn import UC_ARCH_ARM, UC_HOOK_CODE, UC_MODE_MCLASS, UC_MODE_THUMB, Uc
from unicorn import arm_const as arm

from tests.kit.host import run

M0 = ["-mcpu=cortex-m0", "-mthumb"]
AVR = ["-mmcu=atmega328p"]
RAM, STACK, STOP = 0x20000000, 0x20004000, 0x1000
UNTOUCHED = b"\xa5"

AVR_OUTPUT = """
#include <avr/io.h>
#include <avr/interrupt.h>
#include <avr/pgmspace.h>
#include <avr/sleep.h>
#include "demo.h"
static void put(char c) { UCSR0B = _BV(TXEN0); while (!(UCSR0A & _BV(UDRE0))) {} UDR0 = c; }
static void put_all(const uint16_t *values) {
    put('<');
    for (int coil = 0; coil < DEMO_COILS; ++coil)
        for (int shift = 12; shift >= 0; shift -= 4) put((char)('a' + (values[coil] >> shift & 15)));
    put('>');
    put('\\n');
}
"""
AVR_LOOKUPS = """
static const uint16_t calls[] PROGMEM = { CALLS };
int main(void) {
    for (unsigned n = 0; n < sizeof calls / 2; n += 3) {
        uint16_t phase = pgm_read_word(calls + n), result[DEMO_COILS];
        int16_t torque = (int16_t)pgm_read_word(calls + n + 1);
        int16_t speed = (int16_t)pgm_read_word(calls + n + 2);
        FIRST; put_all(result);
        SECOND; put_all(result);
    }
    cli();
    sleep_mode();
}
"""
AVR_LOOP = """
static const uint32_t rows[][4 + DEMO_COILS] PROGMEM = { ROWS };
static const union { uint16_t words[32]; demo_unit unit; } record = { { RECORD } };
int main(void) {
    static demo_loop loop;
    demo_loop_use_unit(&loop, &record.unit);
    for (unsigned n = 0; n < sizeof rows / sizeof *rows; ++n) {
        int32_t in[4 + DEMO_COILS];
        int16_t duty[DEMO_COILS];
        memcpy_P(in, rows[n], sizeof in);
        demo_loop_step_q15(&loop, in[0], in[1], in[2], in[3], &in[4], duty);
        put_all((uint16_t *)duty);
    }
    cli();
    sleep_mode();
}
"""

# As on TI's C2000, where the smallest type has 16 bits.
WIDE_CHAR_STDINT = """#pragma once
typedef __INT16_TYPE__ int16_t;
typedef __UINT16_TYPE__ uint16_t, uint_least8_t;
typedef __INT32_TYPE__ int32_t;
typedef __UINT32_TYPE__ uint32_t;
typedef __INT64_TYPE__ int64_t;
typedef __UINT64_TYPE__ uint64_t;
"""


def wide_char_flags(folder):
    """Return the flags that put a <stdint.h> without 8-bit types before the compiler's own."""
    folder.mkdir(exist_ok=True)
    (folder / "stdint.h").write_text(WIDE_CHAR_STDINT)
    return ("-isystem", folder)


class CortexM0:
    """One function of demo.h, linked alone, so that its sizes are its own.

    source: C with a function `entry` of its own, for `call`.
    """

    def __init__(self, folder, function, coils=3, source=None, optimise="-O2"):
        self.integer, self.coils = function.endswith("q15"), coils
        torque, output = ("int16_t", "uint16_t") if self.integer else ("float", "float")
        head = f"void entry(uint16_t phase, {torque} torque, {output} *out, {torque} speed)"
        speed = "speed," * ("_at" in function)
        source = source or f'#include "demo.h"\n{head} {{ demo_{function}(phase, torque, {speed} out); }}'
        path = folder / f"{function}.elf"
        link = ["-nostartfiles", "--specs=nosys.specs", "-Wl,-e,entry,--gc-sections", "-ffunction-sections"]
        files = ["-I", folder, "-xc", "-", "-o", path, "-lm"]
        run("arm-none-eabi-gcc", *M0, optimise, *link, *files, input=source.encode())
        self.machine = Uc(UC_ARCH_ARM, UC_MODE_THUMB | UC_MODE_MCLASS)
        self.machine.ctl_set_cpu_model(arm.UC_CPU_ARM_CORTEX_M0)
        self.machine.mem_map(0, 0x100000)
        self.machine.mem_map(RAM, 0x10000)
        self.machine.mem_write(RAM, UNTOUCHED * 0x10000)
        with path.open("rb") as stream:
            elf = ELFFile(stream)
            self.entry = elf["e_entry"]
            self.sizes = {part.name: part["sh_size"] for part in elf.iter_sections() if part["sh_flags"] & 2}
            symbols = elf.get_section_by_name(".symtab").iter_symbols()
            self.functions = {symbol.name for symbol in symbols if symbol["st_info"]["type"] == "STT_FUNC"}
            for segment in elf.iter_segments("PT_LOAD"):
                self.machine.mem_write(segment["p_vaddr"], segment.data())
        self.machine.hook_add(UC_HOOK_CODE, self._count)
        self.executed = self.most_instructions = 0

    def _count(self, *_):
        self.executed += 1

    def call(self, *arguments):
        self.executed = 0
        registers = dict(zip(("R0", "R1", "R2", "R3"), arguments, strict=False), SP=STACK, LR=STOP | 1)
        for name, value in registers.items():
            self.machine.reg_write(getattr(arm, f"UC_ARM_REG_{name}"), value)
        self.machine.emu_start(self.entry | 1, STOP, count=2_000_000)
        self.most_instructions = max(self.most_instructions, self.executed)

    def __call__(self, phase, torque, speed=0):
        bits, pace = (
            int(value) & 0xFFFFFFFF if self.integer else int(np.float32(value).view(np.uint32))
            for value in (torque, speed)
        )
        self.call(int(phase), bits, RAM, pace)
        results = self.machine.mem_read(RAM, 4 * self.coils)
        return np.frombuffer(results, np.uint16 if self.integer else np.float32)[: self.coils]

    @property
    def flash_bytes(self):
        return sum(size for name, size in self.sizes.items() if name != ".bss")

    @property
    def ram_bytes(self):
        """The static data, and the deepest that the stack has been written."""
        stack = bytes(self.machine.mem_read(STACK - 0x1000, 0x1000)).lstrip(UNTOUCHED)
        return self.sizes.get(".data", 0) + self.sizes.get(".bss", 0) + len(stack)


class LoopOnM0(CortexM0):
    """NAME_loop_step_q15, after NAME_loop_use_unit if there is a record."""

    STATE, ROW, RECORD = RAM, RAM + 0x800, RAM + 0x900
    SOURCE = """#include "demo.h"
    void entry(demo_loop *loop, int32_t *row, const demo_unit *unit) {
        if (unit) { demo_loop_use_unit(loop, unit); return; }
        demo_loop_step_q15(loop, row[0], row[1], row[2], row[3], &row[4], (int16_t *)&row[12]);
    }"""

    def __init__(self, folder, coils=3, record=None, optimise="-O2"):
        super().__init__(folder, "loop_step_q15", coils, self.SOURCE, optimise)
        self.machine.mem_write(self.STATE, bytes(0x800))
        if record:
            self.machine.mem_write(self.RECORD, np.array(record, "<u2").tobytes())
            self.call(self.STATE, self.ROW, self.RECORD)
            self.most_instructions = 0

    def step(self, row):
        """row: phase, torque, speed, bus and currents."""
        self.machine.mem_write(self.ROW, np.array(row, "<i4").tobytes())
        self.call(self.STATE, self.ROW, 0)
        return np.frombuffer(self.machine.mem_read(self.ROW + 48, 2 * self.coils), "<i2")


def run_on_avr(folder, calls, coils=3, functions=("commutate_q15", "currents_q15")):
    """Return two functions' results for (phase, torque[, speed]), and the bytes of RAM that data take."""
    text = AVR_LOOKUPS.replace(
        "CALLS", ", ".join(f"{value & 0xFFFF}u" for call in calls for value in (*call, 0)[:3])
    )
    for place, function in zip(("FIRST", "SECOND"), functions, strict=True):
        text = text.replace(place, f"demo_{function}(phase, torque, {'speed,' * ('_at' in function)} result)")
    values, ram = _simulate_avr(folder, text)
    return *values.reshape(len(calls), 2, coils).swapaxes(0, 1), ram


def loop_on_avr(folder, rows, record):
    """Return NAME_loop_step_q15's duties after NAME_loop_use_unit."""
    listed = ", ".join("{" + ", ".join(f"{value % 2**32}UL" for value in row) + "}" for row in rows.tolist())
    text = AVR_LOOP.replace("ROWS", listed).replace("RECORD", ", ".join(f"{word}u" for word in record))
    return _simulate_avr(folder, text)[0].astype(np.int16).reshape(len(rows), -1)


def _simulate_avr(folder, main):
    path, text = folder / f"avr{os.getpid()}.elf", AVR_OUTPUT + main
    run("avr-gcc", *AVR, "-O2", "-std=c99", "-I", folder, "-xc", "-", "-o", path, input=text.encode())
    done = subprocess.run(
        ["simavr", "-m", "atmega328p", "-f", "16000000", path], capture_output=True, timeout=120, check=True
    )
    nibbles = b"".join(re.findall(rb"<([a-p]+)>", done.stdout + done.stderr))
    values = (np.frombuffer(nibbles, np.uint8) - ord("a")).reshape(-1, 4) @ 16 ** np.arange(3, -1, -1)
    with path.open("rb") as stream:
        return values, ELFFile(stream).get_section_by_name(".data")["sh_size"]


def edge_calls(table, count, seed=0):
    """Return (phase, torque) pairs: the extremes, both sides of entries and levels, and random ones."""
    rng = np.random.default_rng(seed)
    knots = np.arange(table.points) * 65536 // table.points
    phases = [0, 1, 32767, 32768, 65535, *knots, *(knots + 1)]
    levels = [level + step for level in table.levels[1:-1] for step in (-1, 0)]
    torques = [0, 1, -1, 32767, -32767, -32768, *levels, *(-level for level in levels)]
    calls = [(phase, torque) for phase in phases[:5] for torque in torques]
    calls += [(phase, rng.choice(torques[3:])) for phase in phases[5:]]
    calls += zip(rng.integers(0, 65536, count), rng.integers(-32768, 32768, count), strict=True)
    return [(int(phase), int(torque)) for phase, torque in calls]
