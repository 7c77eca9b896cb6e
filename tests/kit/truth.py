"""The study of trust: draw a motor, sample it as people do, export, and judge the C on the true motor."""

import logging
from dataclasses import dataclass
from logging.handlers import BufferingHandler

import numpy as np

from srmtool import Project
from srmtool.support.errors import SrmtoolError
from tests.kit.configs import write_config
from tests.kit.host import Compiled
from tests.kit.motors import KNEES, TrueMotor, torque_errors
from tests.kit.samples import as_text

FAULTS = ("high start", "few currents", "coarse angles", "off axis", "noisy")


@dataclass(frozen=True)
class Draw:
    """A motor and its data. zero: the file's electrical angle of alignment. faults: none if well sampled."""

    motor: TrueMotor
    quantity: str
    rows: np.ndarray
    zero: float
    max_torque: float
    gain_tolerance: float
    faults: tuple


@dataclass(frozen=True)
class Outcome:
    """Errors are RMS at the worst load. causes: the refusal, or the warnings about the data."""

    draw: Draw
    causes: list
    design_warned: bool = False
    stated: float | None = None
    true: float | None = None

    @property
    def within(self):
        return self.true is not None and self.true <= 2 * self.stated + 0.01

    @property
    def confidently_wrong(self):
        return not self.within and not self.causes


def draw(seed):
    rng = np.random.default_rng([15, seed])
    faults = tuple(fault for fault in FAULTS if rng.random() < 0.4) if seed % 2 else ()
    top = float(rng.choice([2, 6, 20, 150]))
    depth = rng.uniform(0.3, 4) if rng.random() < 0.7 else 10 ** rng.uniform(-3, -0.7)
    motor = _draw_motor(rng, top, depth)
    quantity = str(rng.choice(["torque", "flux", "inductance"]))
    # Torque at one current is the same file for a motor that saturates and for one that does not.
    currents = top * _draw_currents(rng, faults, fewest=1 if quantity != "torque" or depth < 0.01 else 2)
    zero = rng.choice([0, np.pi, rng.uniform(0, 2 * np.pi)])
    angle = _draw_angles(rng, faults, half=not motor.skew and rng.random() < 0.6)
    if "off axis" in faults and rng.random() < 0.5:
        zero = -angle[0]  # the file starts at 0, where the motor is not aligned
    angle, current = (grid.ravel() for grid in np.meshgrid(angle, currents))
    value = motor.torque(angle, current) if quantity == "torque" else motor.flux(angle, current)
    value = _with_noise(rng, value.reshape(len(currents), -1), "noisy" in faults).ravel()
    value = value / current if quantity == "inductance" else value
    rows = np.c_[np.degrees(angle + zero) / motor.teeth, current, value]
    max_torque = float(f"{rng.uniform(0.3, 0.8) * motor.reach(top):.3g}")
    return Draw(motor, quantity, rows, zero, max_torque, float(rng.choice([0, 0, 0.01])), faults)


def _draw_motor(rng, top, depth):
    saturated_wb = rng.uniform(0.05, 0.5) / min(depth, 1)
    return TrueMotor(
        teeth=int(rng.choice([4, 6, 8, 12])),
        coils=int(rng.integers(3, 9)),
        knee=str(rng.choice(list(KNEES))),
        knee_a=top / depth,
        saturated_wb=saturated_wb,
        unaligned_h=rng.uniform(0.08, 0.3) * saturated_wb * depth / top,
        crowding=rng.choice([0, 0.5, 1]),
        squareness=rng.uniform(0.01, 1.5),
        second=rng.uniform(0, 0.1),
        skew=rng.uniform(-0.2, 0.2) * (rng.random() < 0.3),
    )


def _draw_currents(rng, faults, fewest):
    """Return currents as parts of the highest."""
    count = int(rng.integers(fewest, 6) if "few currents" in faults else rng.integers(10, 17))
    first = rng.uniform(0.02, 0.05)
    if "high start" in faults:
        first = rng.uniform(0.15, 0.6)
    elif "few currents" in faults and rng.random() < 0.5:
        first = 1 / count
    return np.linspace(1, first, count)[::-1]


def _draw_angles(rng, faults, half):
    """Return electrical angles from alignment."""
    points = int(rng.choice([8, 10, 12, 16, 20] if "coarse angles" in faults else [36, 48, 60, 90]))
    start = rng.choice([0, np.pi]) if half else rng.uniform(0, 2 * np.pi)
    if "off axis" in faults:
        start += np.radians(rng.choice([-1, 1]) * 10 ** rng.uniform(-0.3, 1.4))
    return start + np.arange(points // 2 + 1 if half else points) * 2 * np.pi / points


def _with_noise(rng, values, noisy):
    """Add noise in proportion to each current's swing over angle, or, if noisy, sometimes to the largest."""
    swing = np.ptp(values, axis=1, keepdims=True)
    if not noisy:
        return values + rng.choice([0, 0.0005, 0.002]) * swing * rng.standard_normal(values.shape)
    size = rng.uniform(0.005, 0.03) * swing if rng.random() < 0.6 else rng.uniform(0.001, 0.005) * swing.max()
    return values + size * rng.standard_normal(values.shape)


def write_draw(drawn, folder, **tables):
    motor = drawn.motor
    config = write_config(
        folder,
        motor={"teeth": motor.teeth, "coils": motor.coils, "max_torque_nm": drawn.max_torque},
        data=[{"file": "data.csv", "quantity": drawn.quantity}],
        tolerances={"gain": drawn.gain_tolerance},
        **tables,
    )
    (folder / "data.csv").write_text(as_text(drawn.rows, f"angle,current,{drawn.quantity}", style="{:.7g}"))
    return config


def try_draw(seed, folder):
    """Export one draw as a user would, with torque levels if the fit says that the motor saturates."""
    drawn, heard, logger = draw(seed), BufferingHandler(1000), logging.getLogger("srmtool")
    level, handlers, logger.handlers = logger.level, logger.handlers, [heard]
    logger.setLevel(logging.WARNING)
    try:
        first = Project(write_draw(drawn, folder))
        levels = {"torque_levels": 9} if first.model.saturates else {}
        project = Project(write_draw(drawn, folder, design=levels))
        project.motor_inputs = first.motor_inputs.for_use(project.config)  # saves a second fit
        heard.flush()
        project.export(folder)
    except SrmtoolError as refusal:
        return Outcome(drawn, [str(refusal)])
    finally:
        logger.handlers = handlers
        logger.setLevel(level)
    compiled = Compiled(folder, coils=drawn.motor.coils, flags=("-O0",))
    errors = torque_errors(compiled, drawn.motor, drawn.max_torque, drawn.zero)
    true = float(np.sqrt(np.mean(errors**2, axis=(1, 2))).max())
    causes = project.motor_inputs.warnings
    design_warned = any(record.getMessage() not in causes for record in heard.buffer)
    return Outcome(drawn, causes, design_warned, project.figures.worst_ripple, true)
