"""`srmtool calibrate` on units of the 18/12 from the field solver, under the compiled loop and tracker."""

from dataclasses import replace
from itertools import product

import numpy as np

from bench.measure import cpu_seconds, show
from tests.calibrate.field_units import EDGES_OFF, Production
from tests.calibrate.sensors import captures
from tests.kit.configs import ROOT
from tests.kit.real import DATA
from tests.kit.targets import RAM, CortexM0, LoopOnM0

POINTS = list(product((300, 1000, 1800, 2500), (30, 80, 150, -80)))
UNITS = [(1.1, 0.98, 3), (1.1, 1.02, -3), (0.9, 1.02, 3), (0.9, 0.98, -3)]
TRACKER = """#include "demo.h"
void entry(demo_tracker *own, uint16_t levels, uint32_t edge, uint32_t now)
{ demo_tracker_step(own, levels, edge, now); }"""


def main(folder):
    if not DATA.is_dir():
        return print("\nThe part `unit` needs the public data.")
    line = Production(folder, fineness=1.0)
    drawn = line.errors(line.drawn, POINTS)
    units = {"as drawn": line.drawn}
    units |= {f"gap × {keys[0]}, stacking × {keys[1]}, {keys[2]:+}°": line.unit(*keys) for keys in UNITS}
    rows = []
    for name, unit in units.items():
        found, record = line.calibrate(unit)
        before, after = line.errors(unit, POINTS), line.errors(unit, POINTS, record)
        added = [np.sqrt(max(np.mean(own**2 - drawn**2), 0)) for own in (before, after)]
        pairs = (" / ".join(f"{100 * one:.1f}" for one in pair) for pair in (added, found.errors))
        rows.append([name, _span(before), _span(after), f"{100 * (after - drawn).max():+.1f}", *pairs])
    titles = [
        "Unit",
        "Before %",
        "After %",
        "Most above the drawn motor",
        "Added before / after %",
        "As stated %",
    ]
    show("Units of the 18/12, from six logs of 50 ms", titles, rows)
    _costs(line, found)
    return _edges(line, units)


def _span(errors):
    return f"{100 * errors.min():.1f}–{100 * errors.max():.1f}"


def _costs(line, found):
    words, logs, out = (
        found.format.words(found.record),
        sorted(line.folder.glob("logs/*")),
        line.folder / "out",
    )
    rng = np.random.default_rng(0)
    inputs = rng.integers(
        [0, -32767, -32767, 11000, 0, 0, 0], [65536, 32767, 32767, 14000, *[40000] * 3], (400, 7)
    )
    cores = [LoopOnM0(line.folder, record=record) for record in (None, words)]
    for core, row in product(cores, inputs):
        core.step(row)
    commands = (("export", ROOT / "configs" / "sine.toml"), ("calibrate", line.encoded.path, *logs))
    export, calibrate = np.median(
        [[cpu_seconds(*own, "-o", out, "-q") for own in commands] for _ in range(5)], axis=0
    )
    show(
        "What a record costs",
        ["Bytes", "Cortex-M0 instructions without / with", "`calibrate` CPU s", "Times the reference export"],
        [
            [
                2 * len(words),
                " / ".join(str(core.most_instructions) for core in cores),
                f"{calibrate:.2f}",
                f"{calibrate / export:.1f}",
            ]
        ],
    )


def _edges(line, units):
    points, rows = [*POINTS, (3000, 80), (-300, 80)], []
    drawn, wide, *_ = units
    for name, first_edge in ((drawn, 0), (wide, 0), (drawn, 10)):
        unit, keys = units[name], {"rising_elec_deg": [first_edge + 120 * sensor for sensor in range(3)]}
        project, plant, tracker = line.tracked(keys)
        off = replace(unit, sensor=tracker.sensor(keys, 3000, EDGES_OFF))
        found, record = line.calibrate(off, project, plant)
        mended = replace(unit, sensor=tracker.sensor(keys, 3000, EDGES_OFF, record))
        encoder = line.errors(unit, points, line.calibrate(unit)[1])
        before, after = line.errors(off, points, plant=plant), line.errors(mended, points, record, plant)
        standing = [
            [
                plant(mended, 0, torque, 0.002, record, start=start)
                for start in np.radians(np.arange(1, 360, 6))
            ]
            for torque in (30, 80, 150)
        ]
        errors = np.array([[run.error for run in runs] for runs in standing])
        rows.append(
            [
                f"{name}; an edge {first_edge}° past aligned",
                f"{np.abs(np.degrees(found.record.edges) - EDGES_OFF).max():.2f}",
                *map(_span, (encoder, before, after)),
                f"{100 * (after - encoder).max():+.1f}",
                f"{_span(np.sqrt(np.mean(errors**2, axis=1)))} / {100 * errors.max():.0f}",
                f"{max(run.peak for runs in standing for run in runs):.0f}",
            ]
        )
    titles = ["Unit", "Edges left off °", "Encoder %", "Before %", "After %", "Most above the encoder"]
    show("Three edge sensors 2° off", [*titles, "Standstill RMS / worst %", "Its peak A"], rows)
    core, counts = CortexM0(line.folder / "tracked", "tracker_step", source=TRACKER), []
    core.machine.mem_write(RAM, bytes(256))
    for row in captures(np.arange(300) * 0.1, keys).tolist():
        core.call(RAM, *row)
        counts.append(core.executed)
    print(f"\nA tracker's step: {np.median(counts):.0f} Cortex-M0 instructions, {max(counts)} at an edge.")
