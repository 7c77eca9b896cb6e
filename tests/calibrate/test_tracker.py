"""The compiled edge tracker on true rotors, beside its twin, and under the C rules."""

import json
import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from srmtool import Project
from srmtool.firmware.files.label import unit_format
from srmtool.firmware.tracker import Tracker, Tracking
from tests.calibrate.conftest import RUNS, TOP_SPEED, as_bytes, tables_of
from tests.calibrate.plant import Plant, closed_form
from tests.calibrate.sensors import THREE, CompiledTracker, captures
from tests.firmware.test_c_rules import unlisted_findings
from tests.kit.configs import SPEED_FORMS, write_config
from tests.kit.host import WARNINGS, need, run
from tests.kit.targets import AVR, M0, wide_char_flags

OFFSETS = np.array([2.0, -2, 1.5, 2, -2, -1.5])
STRIDE = 8 * np.pi / 30 / 20000  # electrical radians a sample, for each rpm


def turning(speed_rpm, start=0.3):
    return start + np.cumsum(speed_rpm) * STRIDE


def follow(tracker, angle, record=None, inputs=None, keys=THREE, **options):
    """Return the error of the phase in degrees, and the speed in rpm."""
    phase, speed, _ = tracker(captures(angle, keys, **options) if inputs is None else inputs, record)
    return (phase * 360 / 65536 - np.degrees(angle) + 180) % 360 - 180, speed / 32768 * TOP_SPEED


def record_with(project, offsets):
    own = unit_format(project.config, project.motor_inputs)
    return own.words(replace(own.nominal(), edges=tuple(np.radians(offsets))))


def rough_inputs(seed, keys=THREE):
    """Return captures of a rotor that jerks about, with glitches, stale captures and missed calls."""
    rng = np.random.default_rng(seed)
    speed = np.interp(np.arange(12000), np.arange(13) * 1000, rng.choice([0, 20, -300, 900, -1500, 4000], 13))
    inputs = captures(turning(speed), keys, OFFSETS, start=2**32 - 200_000)
    for column, count, top in ((0, 40, 2**16), (1, 600, 2**32), (2, 5, 2**32)):
        inputs[rng.integers(0, len(inputs), count), column] = rng.integers(0, top, count)
    return inputs


def twin_outputs(config, inputs, edges=None):
    twin = Tracking(Tracker.of(config))
    if edges is not None:
        twin.use_edges(edges)
    return np.transpose([(twin.step(*row), twin.phase, twin.speed) for row in inputs.tolist()])[[1, 2, 0]]


@pytest.mark.parametrize("speed", [30, -150, 700, -1499])
def test_at_a_steady_speed_the_phase_is_exact_through_the_timers_wrap(tracked, speed):
    angle = turning(np.full(int(5 * 2 * np.pi / STRIDE / abs(speed)) + 2000, speed))
    error, read = (part[-len(angle) // 2 :] for part in follow(tracked[1], angle, start=60_000))
    assert np.abs(error).max() < 0.2 and read == pytest.approx(speed, rel=0.002, abs=0.1)


def test_misplaced_edges_leave_the_speed_alone_and_a_record_mends_the_phase(tracked):
    project, tracker = tracked
    angle, words = turning(np.full(3000, 400)), record_with(project, OFFSETS)
    error, speed = (part[1000:] for part in follow(tracker, angle, offsets=OFFSETS))
    assert np.abs(error).max() > 1.9 and speed == pytest.approx(400, rel=0.002)
    assert np.abs(follow(tracker, angle, as_bytes(words), offsets=OFFSETS)[0][1000:]).max() < 0.2
    for refused in ([*words[:-2], words[-2] ^ 1, words[-1]], [0] * len(words), [0xFFFF] * len(words)):
        assert np.array_equal(follow(tracker, angle, as_bytes(refused), offsets=OFFSETS)[0][1000:], error)


def test_it_keeps_up_with_a_rotor_that_accelerates(tracked):
    speed = np.linspace(0, TOP_SPEED, 6000)
    error, read = follow(tracked[1], turning(speed))
    assert np.abs(error[speed > 600]).max() < 1 and read[speed > 600] == pytest.approx(
        speed[speed > 600], rel=0.03
    )


@pytest.mark.parametrize("start", np.radians([9, 11, 40, 68]))
def test_it_stays_in_the_sector_through_reversals_and_rests_in_its_middle(tracked, start):
    speed = np.concatenate([600 * np.cos(np.arange(5000) / 300), np.full(900, 500), np.zeros(3000)])
    angle = turning(speed, start)
    error, read = follow(tracked[1], angle)
    into_sector = (np.degrees(angle) - 10) % 60 + error
    assert into_sector.min() > -0.01 and into_sector.max() < 60.01
    assert into_sector[[0, -1]] == pytest.approx(30, abs=0.01) and read[0] == read[-1] == 0


def test_a_rotor_that_rocks_on_an_edge_has_no_speed(tracked):
    error, speed = follow(tracked[1], np.radians(70 + 0.5 * np.sin(np.arange(2000) / 3)))
    assert not speed.any() and np.abs(error).max() < 30.01


def test_bounce_and_impossible_levels_do_not_disturb_it(tracked):
    angle = turning(np.full(4000, 300))
    inputs = captures(angle, THREE)
    edges = np.flatnonzero(np.diff(inputs[:-30, 0]))[12:] + 1
    inputs[edges + 2, 0], inputs[edges + 20, 0] = inputs[edges - 1, 0], 7
    error, speed = follow(tracked[1], angle, inputs=inputs)
    assert np.abs(error[1000:]).max() < 0.2 and speed[1000:] == pytest.approx(300, rel=0.002)
    assert np.array_equal(np.flatnonzero(tracked[1](inputs)[2] == 0), edges + 20)


@pytest.mark.parametrize("seed", range(3))
def test_the_twin_is_exact_on_any_input(tracked, seed):
    project, tracker = tracked
    inputs, steps = rough_inputs(seed), np.random.default_rng(seed).integers(-128, 128, 6)
    record = as_bytes(record_with(project, steps * 360 / 2048))
    assert np.array_equal(tracker(inputs, record), twin_outputs(project.config, inputs, steps.tolist()))


@pytest.mark.long
@pytest.mark.parametrize(
    "keys",
    [
        {"rising_elec_deg": [-20, 70], "timer_hz": 72e6, "timer_bits": 32},
        {
            "rising_elec_deg": [0, 72, 144, 216, 288],
            "falling_elec_deg": [170, 242, 314, 26, 98],
            "timer_hz": 2e5,
        },
    ],
)
def test_other_sensors_and_timers_in_a_pair_of_files(tmp_path, keys):
    more = {"sensor": keys, "export": {"source_file": True}}
    project = Project(write_config(tmp_path, **tables_of(tmp_path, closed_form(), **more)))
    project.export(tmp_path)
    tracker = CompiledTracker(
        tmp_path, [tmp_path / "demo.c", "-fsanitize=undefined", "-fsanitize-undefined-trap-on-error"]
    )
    assert np.abs(follow(tracker, turning(np.full(3000, -500)), keys=keys)[0][1000:]).max() < 0.3
    inputs = rough_inputs(0, keys)
    assert np.array_equal(tracker(inputs), twin_outputs(project.config, inputs))
    # Edges that pass each other, as these do in the narrow sectors, leave the nominal ones.
    steps = [127, -128] * len(keys["rising_elec_deg"])
    record = as_bytes(record_with(project, np.multiply(steps, 360 / 2048)))
    assert np.array_equal(tracker(inputs, record), twin_outputs(project.config, inputs, steps))
    assert project.verify(tmp_path).passed


@pytest.mark.long
def test_it_serves_a_header_without_the_loop(tmp_path):
    need("cc")
    Project(write_config(tmp_path, **SPEED_FORMS["angles"] | {"sensor": THREE})).export(tmp_path)
    source = b'#include "demo.h"\nint use(demo_tracker *own) { return demo_tracker_step(own, 1u, 0u, 0u); }'
    assert not run("cc", *WARNINGS, "-fsyntax-only", "-I", tmp_path, "-xc", "-", input=source)


USE = """#include "demo.h"
int use(demo_tracker *own, const demo_unit *unit, uint16_t levels, uint32_t time);
int use(demo_tracker *own, const demo_unit *unit, uint16_t levels, uint32_t time)
{ demo_tracker_use_unit(own, unit); return demo_tracker_step(own, levels, time >> 1, time); }
"""


@pytest.mark.long
def test_it_keeps_the_c_rules_and_calls_no_library(tracked, tmp_path):
    need("clang", "arm-none-eabi-gcc", "avr-gcc")
    folder, source = tracked[0].path.parent, tmp_path / "use.c"
    source.write_text(USE)
    wide_char = ["avr-gcc", *AVR, "-U__AVR__", *wide_char_flags(tmp_path / "wide"), "-ffreestanding"]
    (tmp_path / "wide" / "math.h").write_text("float sqrtf(float);\n")
    for compiler in (["gcc", "-xc++"], ["clang"], ["avr-gcc", *AVR], wide_char, ["arm-none-eabi-gcc", *M0]):
        assert not run(*compiler, *WARNINGS, "-I", folder, "-c", source, "-o", tmp_path / "use.o")
    assert not run("arm-none-eabi-nm", "-u", tmp_path / "use.o")
    for platform in ("unix32", "c2000.xml"):
        assert not unlisted_findings(tmp_path, folder / "demo.h", platform)


ON_AVR = """
#include <avr/io.h>
#include <avr/interrupt.h>
#include <avr/sleep.h>
#include "demo.h"
static const uint16_t calls[] PROGMEM = { CALLS };
static const demo_unit unit = { WORDS };
static demo_tracker own;
static void put(char c) { while (!(UCSR0A & _BV(UDRE0))) {} UDR0 = c; }
int main(void) {
    uint32_t sum = 0;
    UCSR0B = _BV(TXEN0);
    demo_tracker_use_unit(&own, &unit);
    for (const uint16_t *at = calls; at < calls + sizeof calls / 2; at += 3) {
        demo_tracker_step(&own, pgm_read_word(at), pgm_read_word(at + 1), pgm_read_word(at + 2));
        sum = 31 * sum + own.phase + ((uint32_t)(uint16_t)own.speed << 16);
    }
    put('<');
    for (int shift = 28; shift >= 0; shift -= 4) put((char)('a' + (sum >> shift & 15)));
    put('>');
    put('\\n');
    cli();
    sleep_mode();
}
"""


@pytest.mark.long
def test_a_16_bit_int_gives_the_same(tracked, tmp_path):
    need("avr-gcc", "simavr")
    (project, tracker), program = tracked, tmp_path / "avr.elf"
    inputs, words = rough_inputs(1)[::3] % 65536, record_with(project, OFFSETS)
    text = ON_AVR.replace("CALLS", ",".join(map(str, inputs.ravel()))).replace(
        "WORDS", ",".join(map(str, words))
    )
    run("avr-gcc", *AVR, "-O2", "-I", project.path.parent, "-xc", "-", "-o", program, input=text.encode())
    done = subprocess.run(
        ["simavr", "-m", "atmega328p", "-f", "16000000", program], capture_output=True, timeout=120
    )
    wanted = 0
    for phase, speed, _ in tracker(inputs, as_bytes(words)).T.tolist():
        wanted = (31 * wanted + phase + (speed % 65536 << 16)) % 2**32
    assert re.search(rb"<(\w+)>", done.stdout + done.stderr)[1] == bytes(
        97 + int(n, 16) for n in f"{wanted:08x}"
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rising_elec_deg": [0, 90, 180, 270]}, "only mirrors another"),
        ({"rising_elec_deg": [0, 90], "falling_elec_deg": [180]}, "differ in length"),
        ({"rising_elec_deg": [0, 180], "falling_elec_deg": [90, 270]}, "about half a pitch"),
        ({"rising_elec_deg": [0, 12, 130]}, "could skip a sector"),
        (THREE | {"timer_hz": 2e3}, "too slow"),
        (THREE | {"timer_hz": 4e8}, "too fast"),
    ],
)
def test_sensors_that_cannot_serve_are_refused(cli, tmp_path, keys, words):
    tables = tables_of(tmp_path, closed_form(), sensor=keys, drive={"sample_rate_hz": 5000})
    assert cli("export", write_config(tmp_path, **tables), "-o", tmp_path).refused(words)


def test_calibrate_finds_the_edges_and_the_compiled_drive_gains(tracked, line, calibrate, tmp_path):
    project, tracker = tracked
    folder, drawn = project.path.parent, line.plant.drawn
    plant = Plant(folder, drawn, header=True)
    unit = replace(
        drawn, angle_zero=4, motor=closed_form(gap=1.1), sensor=tracker.sensor(THREE, TOP_SPEED, OFFSETS)
    )
    runs = [(150, 1.8), ((300, 600), 0.5), *RUNS[2:]]
    ended = calibrate(plant.logs(unit, runs, seconds=0.1), "--strict", config=project.path)
    assert ended.found["edges_elec_deg"]["value"] == pytest.approx(OFFSETS, abs=0.15), ended.err
    assert ended.found["angle_zero_elec_deg"]["value"] == pytest.approx(4, abs=0.3)
    source = b'#include <stdio.h>\n#include "demo.h"\n#include "demo_unit.h"\n'
    source += b"static const demo_unit own = DEMO_UNIT_VALUES;\n"
    source += b"int main(void) { fwrite(&own, sizeof own, 1, stdout); }"
    run(
        "cc",
        *WARNINGS,
        "-I",
        folder,
        "-I",
        tmp_path / "unit",
        "-xc",
        "-",
        "-o",
        tmp_path / "words",
        input=source,
    )
    record = run(tmp_path / "words")
    assert record == as_bytes(ended.found["words"])
    mended = replace(unit, sensor=tracker.sensor(THREE, TOP_SPEED, OFFSETS, record))
    best = plant(drawn, 400, 1.2).error
    assert plant(mended, 400, 1.2, record=record).error < best + 0.01 < plant(unit, 400, 1.2).error - 0.01


def test_logs_too_slow_for_the_tracker_tell_no_edges(tracked, line, calibrate):
    logs = line.logs([(60, 1.0)], sensor=tracked[1].sensor(THREE, TOP_SPEED, OFFSETS))
    ended = calibrate(logs, config=tracked[0].path)
    assert "does not run steadily" in ended.err and "cannot tell the edges" in ended.err
    assert ended.found["record"]["edges"] == [0] * 6 and ended.found["record"]["torque_scale"] == 1


@pytest.mark.long
def test_a_rehearsal_gives_what_it_says(tracked, cli, tmp_path):
    config = tracked[0].path
    said = cli("drive", config, "--logs", tmp_path).out
    assert not cli("calibrate", config, *tmp_path.glob("*.csv"), "-o", tmp_path, "--strict").status
    found = json.loads((tmp_path / "demo_unit.json").read_text())
    for title, key, within in (
        ("edges", "edges_elec_deg", 0.1),
        ("angle zero", "angle_zero_elec_deg", 0.3),
        ("current zero", "current_zero_a", 0.01),
    ):
        truth = [float(one) for one in re.findall(r"-?\d+\.\d+", re.search(f"{title}.*", said)[0])]
        assert np.ravel(found[key]["value"]) == pytest.approx(truth, abs=within)
    assert cli("drive", config, "--logs", tmp_path, "--speed-rpm", 100).refused("Give both")
    assert cli("drive", write_config(tmp_path), "--logs", tmp_path).refused("export.current_loop = true")


@pytest.mark.long
def test_drive_simulates_the_tracker_as_the_compiled_one_runs(tracked, line):
    project, tracker = tracked
    plant = Plant(project.path.parent, line.plant.drawn, header=True)
    unit = replace(line.plant.drawn, noise=0, sensor=tracker.sensor(THREE, TOP_SPEED))
    standing, turning = project.drive([0, 600], [1.2]).of("exported")
    stood = [plant(unit, 0, 1.2, 0.001, start=start).error for start in np.radians(np.arange(11.5, 130, 3))]
    assert standing.error == pytest.approx(np.sqrt(np.mean(np.square(stood))), rel=0.15)
    assert turning.error == pytest.approx(plant(unit, 600, 1.2).error, abs=0.005)
