"""Small synthetic data files with a known motor behind them."""

import numpy as np

from configs.data.synthesise import SyntheticMotor
from tests.kit import oracles

MOTOR = SyntheticMotor()
EIGHT_SIX = {"teeth": 6, "coils": 4, "max_torque_nm": 0.01}
DEGREES, CURRENTS = np.arange(0.0, 60, 2), np.array([0.1, 0.2, 0.3])
ANGLE = oracles.grid(90)


def true_gain(angle):
    """Return g of coil 0 in N·m/A², without saturation."""
    return MOTOR.torque(angle, 1e-3) / 1e-6


def torque_map(degrees=DEGREES, currents=CURRENTS):
    """Return torque over (angles, currents)."""
    return np.outer(true_gain(np.radians(degrees) * 6), np.square(currents))


def long_rows(degrees=DEGREES, currents=CURRENTS, values=None):
    values = torque_map(degrees, currents) if values is None else values
    return np.column_stack(
        [np.repeat(degrees, len(currents)), np.tile(currents, len(degrees)), values.ravel()]
    )


def as_text(rows, header="", separator=",", style="{:.9g}", prefix=""):
    lines = (
        prefix + separator.join(style.format(cell) if cell == cell else "" for cell in row) for row in rows
    )
    return header + "\n" * bool(header) + "\n".join(lines) + "\n"


def gain_error(model, gain=true_gain, current=0.0):
    """Return the RMS error of every coil's g, relative to the RMS of the true one."""
    truth = gain(ANGLE[:, None] - oracles.grid(model.coils))
    return np.sqrt(np.mean((model.gain(ANGLE, current) - truth) ** 2) / np.mean(truth**2))


def skewed_gain(angle):
    return -np.sin(angle) + 0.15 * np.sin(2 * angle + 0.4) + 0.05 * np.cos(3 * angle)


def log_rows(rows, noise=0.01, shifts=(-25, 0, 25), directions=(1, -1), load=1.0, teeth=6, seed=0):
    """Return a drive log of a three-coil motor with `skewed_gain`, driven by shifted sine commutation."""
    rng, runs = np.random.default_rng(seed), []
    for shift in shifts:
        for direction in directions:
            degrees = direction * np.linspace(0, 360, rows // len(shifts) // len(directions), endpoint=False)
            own = np.radians(degrees)[:, None] * teeth - oracles.grid(3)
            share = np.maximum(-direction * np.sin(own + np.radians(shift)), 0)
            torque = direction * load * rng.normal(1, noise, len(own))
            current_sq = share * (torque / np.sum(skewed_gain(own) * share, axis=1))[:, None]
            runs.append(np.column_stack([degrees, np.full(len(own), direction), np.sqrt(current_sq)]))
    return np.vstack(runs)


LOG_TITLES = "angle,direction,current_0,current_1,current_2"
