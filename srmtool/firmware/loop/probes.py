"""The runs by which `verify --compile` holds the compiled loop to its twin."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from srmtool.firmware.c_text import c_float
from srmtool.firmware.forms.current_lookup import CurrentLookup
from srmtool.firmware.forms.form import FULL_SCALE
from srmtool.firmware.loop.adjustment import Adjustment
from srmtool.firmware.loop.scaling import Scaling
from srmtool.firmware.loop.twin import replay, to_duty
from srmtool.firmware.loop.unit import UnitFormat
from srmtool.firmware.part import Probe
from srmtool.support.arrays import Integers

_SAMPLES = 60
# Torque, speed as a share of the top, and bus as a share of the config's: all quadrants, overspeed, no bus.
_STRETCHES = (
    (19001, 0.3, 1),
    (-32767, 0.9, 1.3),
    (32767, -1.2, 0.7),
    (-2500, -0.05, 1),
    (9000, 0.5, 0),
    (30000, 0, 1),
)


def loop_probes(table: CurrentLookup, unit: UnitFormat) -> Iterator[Probe]:
    scaling = Scaling.of(table)
    rows, nominal = _rows(table, scaling), unit.nominal()
    uneven = tuple(np.linspace(0.9, 1.1, table.coils))
    record = replace(
        nominal,
        angle=0.05,
        torque_scale=1.05,
        drop=0.01 * unit.bus,
        leakage=-0.05 * unit.unaligned_inductance,
        flux_scale=uneven,
        current_scale=uneven[::-1],
        current_zero=tuple(np.linspace(-0.01, 0.01, table.coils) * unit.current_limit),
    )
    inputs = ", ".join("{ " + ", ".join(map(str, row)) + " }" for row in rows.tolist())
    start = f"static const int32_t in[][{rows.shape[1]}] = {{ {inputs} }}; static NAME_loop loop;"
    whole = "&loop, in[row][0], in[row][1], in[row][2], in[row][3], &in[row][4], (int16_t *)out"
    duty = replay(table, Adjustment.nominal(scaling), rows)
    yield Probe("loop_step_q15", whole, "the nominal motor", duty % 65536, before=start)

    scales = (table.max_torque / FULL_SCALE, table.top_speed / FULL_SCALE, scaling.bus_lsb)
    reals = [f"in[row][{1 + at}] * {c_float(scale)}" for at, scale in enumerate(scales)]
    amperes = ", ".join(f"in[row][{4 + coil}] * {c_float(table.current_lsb)}" for coil in range(table.coils))
    real = f"&loop, in[row][0], {', '.join(reals)}, (const float[]){{ {amperes} }}, out"
    yield Probe("loop_step", real, "the nominal motor", to_duty(duty), 1e-6, before=start)

    start += f" static const NAME_unit unit = {unit.initialiser(record)}; NAME_loop_use_unit(&loop, &unit);"
    duty = replay(table, Adjustment.of(scaling, unit, record), rows)
    yield Probe("loop_step_q15", whole, "a unit's record", duty % 65536, before=start)


def _rows(table: CurrentLookup, scaling: Scaling) -> Integers:
    """Return each sample's inputs. The readings lie near the set points, so that few duties saturate."""
    stretches, start = [], 0
    for torque, pace, bus in _STRETCHES:
        phase = (start + np.arange(_SAMPLES) * pace * scaling.stride).astype(np.int64) % 65536
        speed = int(np.clip(pace * FULL_SCALE, 1 - FULL_SCALE, FULL_SCALE - 1))
        reading = table.currents_at_q15(phase, torque, speed) + phase[:, None] % 61 - 30
        reading[_SAMPLES // 2, 0] = scaling.trip + scaling.trip // 8
        shared = np.tile([torque, speed, int(bus * scaling.nominal_bus)], (_SAMPLES, 1))
        stretches.append(np.column_stack([phase, shared, reading]))
        start = int(phase[-1])
    return np.concatenate(stretches)
