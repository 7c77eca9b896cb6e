"""A compiled current loop on a true motor, behind a bridge with centred pulses. plant.c is the plant."""

import ctypes
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from srmtool.firmware.loop.scaling import Scaling
from tests.kit.configs import ROOT
from tests.kit.host import need, run

EXAMPLE = ROOT / "examples" / "firmware"
GENERATED = """
#include "NAME.h"
#define STATE NAME_loop
#define START(loop, record) if (record) NAME_loop_use_unit(loop, record)
#define STEP NAME_loop_step
"""
# Its record is the period, the resistance and both gains.
PI = """
#include "current_loop.c"
#define STATE current_loop
#define START(loop, record) memcpy(loop, record, 4 * sizeof(float))
#define STEP(loop, phase, torque, speed, ...) current_loop_step(loop, phase, speed, torque, __VA_ARGS__)
"""


@dataclass(frozen=True)
class Plant:
    """The motor is flux_scale·ψ(x, current_scale·i), plus `mutual` H to each neighbour.

    angle_error: what the sensor adds, in electrical degrees. bus_error: the true bus over the reading.
    """

    library: ctypes.CDLL
    motor: object
    period: float
    delay: int = 1
    hard: bool = False
    record: np.ndarray | None = None
    flux_scale: float = 1.0
    current_scale: float = 1.0
    mutual: float = 0.0
    angle_error: float = 0.0
    bus_error: float = 1.0

    @classmethod
    def build(cls, folder, motor, period, name="demo", adapter=GENERATED, **keys):
        need("cc")
        (folder / "adapter.h").write_text(adapter.replace("NAME", name))
        flags = ["-O2", "-shared", "-fPIC", '-DHEADER="adapter.h"', f"-DCOILS={motor.coils}", f"-I{EXAMPLE}"]
        library = folder / f"plant{len(list(folder.glob('plant*.so')))}.so"
        run("cc", *flags, "-I", folder, Path(__file__).with_suffix(".c"), "-o", library, "-lm")
        return cls(ctypes.CDLL(str(library)), motor, period, **keys)

    def but(self, **keys):
        return replace(self, **keys)

    def run(self, torque, speed):
        """Return each sample's mean torque, mean squared torque and peak current, and its duties."""
        motor, inputs = self.motor, np.stack(np.broadcast_arrays(torque, speed), axis=-1).astype(float)
        currents, flux, pull = (table[::8] for table in motor.fine)
        drive = (
            motor.teeth,
            motor.resistance,
            motor.bus * self.bus_error,
            motor.bus,
            self.period,
            self.delay,
        )
        errors = (self.hard, self.mutual, self.angle_error / 360)
        setting = np.array([*drive, *errors, flux.shape[1], len(currents), currents[1] / self.current_scale])
        tables = (flux * self.flux_scale, pull * self.flux_scale / self.current_scale)
        outputs = np.zeros((len(inputs), 3 + motor.coils))
        record = None if self.record is None else self.record.ctypes
        tables = [np.ascontiguousarray(table) for table in tables]
        self.library.run(
            setting.ctypes,
            *(table.ctypes for table in tables),
            record,
            len(inputs),
            inputs.ctypes,
            outputs.ctypes,
        )
        return *outputs.T[:3], outputs[:, 3:]

    def using(self, unit, record):
        return replace(self, record=np.array(unit.words(record), np.uint16))

    def error(self, torque, speed):
        """Return the drive error in the steady state, over whole pitches."""
        pitch = 60 / abs(speed) / self.motor.teeth / self.period
        measured = round(np.ceil(500 / pitch) * pitch)
        mean, square, _, _ = self.run(np.full(250 + measured, torque), speed)
        return np.sqrt(square[250:].mean() - 2 * torque * mean[250:].mean() + torque**2) / abs(torque)

    def peak(self, full, speeds, samples=2000, seed=0):
        """Return the peak current at each speed through random steps, most of them to full load."""
        rng, peaks = np.random.default_rng(seed), []
        for speed in speeds:
            loads = np.clip(rng.uniform(-2.5, 2.5, samples), -1, 1) * (rng.random(samples) > 0.1)
            demand = np.repeat(full * loads, rng.geometric(rng.choice([0.3, 0.05, 0.015], samples)))
            peaks.append(self.run(demand[:samples], speed)[2].max())
        return np.array(peaks)


def random_record(unit, seed):
    """Return an accepted record. Half its values lie at the ends of their ranges."""
    rng, nominal = np.random.default_rng(seed), unit.nominal()
    values = {}
    for name, (low, high) in unit.ranges.items():
        drawn = low + (high - low) * np.clip(rng.uniform(-0.5, 1.5, np.shape(getattr(nominal, name))), 0, 1)
        values[name] = tuple(drawn) if drawn.ndim else float(drawn)
    return replace(nominal, **values)


def hostile_rows(table, count, seed=0):
    """Return inputs that dwell for a while and then jump, to the ends of their types too."""
    rng, scaling = np.random.default_rng(seed), Scaling.of(table)
    trip, bus = scaling.trip, round(table.loop.bus / scaling.bus_lsb)

    def dwelling(ends, low, high):
        values = np.where(rng.random(count) < 0.2, rng.choice(ends, count), rng.integers(low, high, count))
        return np.repeat(values, rng.geometric(0.1, count))[:count]

    torque, speed = (dwelling([-32768, -1, 0, 32767], -32768, 32768) for _ in range(2))
    phase = np.cumsum(speed / 32768 * scaling.stride * dwelling([0, 2, 30], 1, 2)).astype(int) % 65536
    near = np.array(
        [table.currents_at_q15(*map(int, at))[0] for at in zip(phase, torque, speed, strict=True)]
    )
    wild = rng.choice([-(2**31), -trip // 4 - 2, -(trip // 4), trip, trip + 1, 2**31 - 1], near.shape)
    odd = np.where(rng.random(near.shape) < 0.1, wild, rng.integers(0, trip, near.shape))
    current = np.where(rng.random(near.shape) < 0.1, odd, near + rng.integers(-99, 99, near.shape))
    return np.column_stack([phase, torque, speed, dwelling([0, bus // 7, 65535], bus // 2, 2 * bus), current])
