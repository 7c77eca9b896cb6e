"""Units with their own motor and sensors, run through plant.c, and the logs that they give."""

import ctypes
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.signal import resample

from tests.kit.host import need, run

ANGLES, CURRENTS, PAIR_CURRENTS, PARTS = 360, 251, 26, 10
NO_PAIRS = np.zeros((3, 1, 0, 0, 0))


@dataclass(frozen=True)
class Motor:
    """single and pair are as plant.c has them, at currents from 0 to `top`."""

    teeth: int
    top: float
    single: np.ndarray
    pair: np.ndarray = field(default_factory=lambda: NO_PAIRS)

    @property
    def coils(self):
        return self.single.shape[1]

    def pulses(self, angle, torque):
        """Return set points that share a torque between the coils that give most of it, (angles, coils)."""
        curves = np.maximum(np.copysign(1, torque) * self.single[1], 0)
        strength = np.maximum(curves[..., CURRENTS // 2] - 0.25 * curves[..., CURRENTS // 2].max(), 0) ** 2
        wanted = abs(torque) * strength / strength.sum(axis=0)
        reached = np.maximum.accumulate(curves, axis=-1) < wanted[..., None]
        table = np.minimum(reached.sum(axis=-1) / (CURRENTS - 1), 0.8) * self.top
        return np.transpose([np.interp(angle, _grid(ANGLES), own, period=2 * np.pi) for own in table])

    def as_csv(self):
        rows = [
            f"{angle / self.teeth},{self.top * column / (CURRENTS - 1)},{self.single[0, 0, angle, column]}\n"
            for angle in range(0, ANGLES, 10)
            for column in range(20, CURRENTS, 23)
        ]
        return "angle [deg],current [A],flux [Wb]\n" + "".join(rows)


def _grid(points):
    return np.arange(points) * 2 * np.pi / points


def _of_all_coils(first, coils):
    return np.stack([np.roll(first, coil * ANGLES // coils, axis=1) for coil in range(coils)], axis=1)


def closed_form(coils=3, gap=1.0, flux_scale=1.0, current_scale=1.0):
    """A saturating motor with 8 teeth, of about 2 N·m at 8 A. The gap leaves its unaligned flux alone."""
    angle = _grid(ANGLES)[:, None] - _grid(coils)[:, None, None]
    a, b = (np.reshape(scale, (-1, 1, 1)) for scale in (flux_scale, current_scale))
    current = b * np.linspace(0, 14, CURRENTS)
    rise, slope = 0.012 / gap * (1 + np.cos(angle)) + 1e-9, -0.012 / gap * np.sin(angle)
    depth = rise * current / 0.16
    flux = 0.004 * current + 0.16 * np.tanh(depth)
    torque = 8 * slope * (0.16 / rise) ** 2 * (depth * np.tanh(depth) - np.log(np.cosh(depth)))
    return Motor(8, 14.0, np.stack([a * flux, a / b * torque]))


def from_field(teeth, alone, pairs=()):
    """Return a motor from full grids of coupled rows: coil 0 alone, and each coil with the next."""
    coils = (alone.shape[1] - 2) // 3
    currents, first = _gridded(alone[alone[:, 1] > 0], [1], [coils + 2, coils + 1])
    currents, first = np.append(0, currents), np.pad(first, ((0, 0), (0, 0), (1, 0)))
    fine = PchipInterpolator(currents, first, axis=2)(np.linspace(0, currents[-1], CURRENTS))
    single = _of_all_coils(resample(fine, ANGLES, axis=1), coils)
    extras = []
    for a, rows in enumerate(pairs):
        b = (a + 1) % coils
        knots, both = _gridded(rows, [1 + a, 1 + b], [coils + 2 + a, coils + 2 + b, coils + 1])
        both[[0, 2]] -= both[[0, 2]][..., :1]
        both[[1, 2]] -= both[[1, 2]][..., :1, :]
        even = np.minimum(np.linspace(0, currents[-1], PAIR_CURRENTS), knots[-1])
        for axis in (2, 3):
            both = PchipInterpolator(knots, both, axis=axis)(even)
        extras.append(resample(both, 120, axis=1))
    return Motor(teeth, currents[-1], single, np.stack(extras, axis=1) if extras else NO_PAIRS)


def _gridded(rows, axes, columns):
    rows = rows[np.lexsort(rows[:, [*axes[::-1], 0]].T)]
    currents = np.unique(rows[:, axes[0]])
    return currents, rows[:, columns].T.reshape(len(columns), -1, *[len(currents)] * len(axes)).copy()


@dataclass(frozen=True)
class Unit:
    """A motor in its drive. Angles are in electrical degrees, and the sensor reads `angle_zero` too much.

    sensor: from the true angles in radians to the angles and speeds that are read, in place of an encoder.
    """

    motor: Motor
    resistance: float
    bus: float
    drop: float = 0.0
    angle_zero: float = 0.0
    current_zero: object = 0.0
    current_gain: object = 1.0
    noise: float = 0.0
    encoder_counts: int = 4096
    delay: int = 1
    rate: float = 20000.0
    sensor: object = None


@dataclass(frozen=True)
class Run:
    """rows: those of a calibration log. error: the RMS relative error of torque."""

    rows: np.ndarray
    error: float
    peak: float


def save_logs(folder, logs):
    """Write a file for each array of rows, and return their paths."""
    folder.mkdir(parents=True, exist_ok=True)
    coils = range((logs[0].shape[1] - 2) // 2)
    titles = ["angle [deg]", "bus [V]", *(f"current_{n} [A]" for n in coils), *(f"duty_{n}" for n in coils)]
    paths = [folder / f"log{number}.csv" for number in range(len(logs))]
    for path, rows in zip(paths, logs, strict=True):
        np.savetxt(path, rows, "%.7g", ",", header=",".join(titles), comments="")
    return paths


def _struct(integers, reals, arrays):
    arrays = [np.ascontiguousarray(array, float) for array in arrays]
    types = [ctypes.c_int] * len(integers) + [ctypes.c_double] * len(reals) + [ctypes.c_void_p] * len(arrays)
    layout = type("Layout", (ctypes.Structure,), {"_fields_": [(f"f{n}", t) for n, t in enumerate(types)]})
    made = layout(*integers, *reals, *(array.ctypes.data for array in arrays))
    made.arrays = arrays
    return made


def _motor_struct(unit):
    motor = unit.motor
    sizes = (motor.coils, ANGLES, CURRENTS, *motor.pair.shape[2:4])
    reals = (motor.top / (CURRENTS - 1), motor.top / (PAIR_CURRENTS - 1), unit.resistance, unit.drop)
    return _struct(sizes, reals, (motor.single, motor.pair))


class Plant:
    """drawn: the unit that the loop was made for. With `header`, the loop is that of demo.h in the folder."""

    def __init__(self, folder, drawn, header=False):
        need("cc")
        self.drawn, self.header = drawn, header
        library = folder.resolve() / f"plant{len([*folder.glob('*.so')])}.so"  # a path is loaded only once
        flags = ["-O2", "-shared", "-fPIC", "-I", folder, *["-DHEADER"] * header]
        run("cc", *flags, Path(__file__).with_name("plant.c"), "-o", library, "-lm")
        self._run = ctypes.CDLL(str(library)).run

    def __call__(self, unit, speed_rpm, torque, seconds=0.05, record=None, seed=0, start=1.0, settling=200):
        """speed_rpm: one speed, or those at the start and the end. record: the bytes of a demo_unit."""
        rng, motor = np.random.default_rng(seed), unit.motor
        samples = settling + round(seconds * unit.rate)
        speed = np.linspace(*np.resize(speed_rpm, 2), samples)
        stride = speed * motor.teeth * np.pi / 30 / unit.rate
        angle = start + np.append(0, np.cumsum(stride))
        count = 2 * np.pi * motor.teeth / unit.encoder_counts
        read = np.rint((angle[:-1] + np.radians(unit.angle_zero)) / count) * count
        read, speed = unit.sensor(angle[:-1] + np.radians(unit.angle_zero)) if unit.sensor else (read, speed)
        bus = unit.bus * (1 + 0.01 * np.sin(np.arange(samples) * 2 * np.pi * 300 / unit.rate))
        read_bus = bus * (1 + 0.003 * bool(unit.noise) * rng.standard_normal(samples))
        misread = unit.current_zero + unit.noise * rng.standard_normal((samples, motor.coils))
        ahead = read + (unit.delay + 1) * stride
        set_points = misread if self.header else self.drawn.motor.pulses(ahead, torque)
        inputs = (angle, read, speed, bus, read_bus, np.resize(unit.current_gain, motor.coils), misread)
        outputs = (*np.zeros((2, samples, motor.coils)), np.zeros(samples * PARTS), np.zeros(1))
        reals = (1 / unit.rate, torque, self.drawn.resistance)
        trial = _struct((samples, unit.delay), reals, (*inputs, set_points, *outputs))
        self._run(*map(ctypes.byref, (_motor_struct(unit), _motor_struct(self.drawn), trial)), record)
        current, duty, given, peak = outputs
        rows = np.column_stack([np.degrees(read) / motor.teeth % 360, read_bus, current, duty])[settling:]
        return Run(
            rows,
            float(np.sqrt(np.mean((given[settling * PARTS :] - torque) ** 2))) / (abs(torque) or 1),
            peak[0],
        )

    def logs(self, unit, points, **options):
        """Return the rows of a log at each (speed, torque)."""
        return [self(unit, *point, seed=n, start=n, **options).rows for n, point in enumerate(points)]
