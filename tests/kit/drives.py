"""Motors on a bus, and the drive error on them, worked out without any of the product's code."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.io import loadmat

from tests.kit import oracles
from tests.kit.real import IEEJ, NEREUS
from tests.kit.samples import as_text, long_rows

STEPS = 720


@dataclass
class TrueMotor:
    """flux: Wb at (currents from 0, even angles of a pitch). Fourier over angle, PCHIP over current."""

    teeth: int
    coils: int
    resistance: float
    bus: float
    currents: np.ndarray
    flux: np.ndarray

    @cached_property
    def fine(self):
        """Currents to past the data's, and flux and torque by co-energy at (currents, STEPS)."""
        angles = self.flux.shape[1]
        spectrum = np.fft.rfft(self.flux) * STEPS / angles
        spectrum[:, -1] /= 2 - angles % 2
        curves = PchipInterpolator(self.currents, np.fft.irfft(spectrum, STEPS))
        top, current = self.currents[-1], np.linspace(0, 2 * self.currents[-1], 2001)
        inside, beyond = np.minimum(current, top), np.maximum(current - top, 0)[:, None]
        slope = (curves(top) - curves(0.98 * top)) / (0.02 * top)
        flux = curves(inside) + beyond * slope
        coenergy = curves.antiderivative()(inside) + beyond * curves(top) + beyond**2 * slope / 2
        torque = np.fft.irfft(np.fft.rfft(coenergy) * 1j * np.arange(STEPS // 2 + 1), STEPS) * self.teeth
        return current, flux, torque

    def along(self, table, current):
        """Look up flux or torque for currents at (…, STEPS, coils)."""
        grid = self.fine[0]
        angle = (np.arange(STEPS)[:, None] - np.arange(self.coils) * STEPS // self.coils) % STEPS
        place = np.minimum(current / grid[1], len(grid) - 1.001)
        row = place.astype(int)
        return table[row, angle] * (row + 1 - place) + table[row + 1, angle] * (place - row)

    def ideal_loop(self, set_points, speeds_rpm):
        """Return the currents that flow for set points at (points, STEPS, coils), in the steady state."""
        grid, flux, _ = self.fine
        wanted, flowing = self.along(flux, set_points), np.empty(set_points.shape)
        for way in (1, -1):
            own = np.flatnonzero(np.sign(speeds_rpm) == way)
            seconds = 60 / np.abs(speeds_rpm[own, None]) / self.teeth / STEPS
            held = current = np.zeros((len(own), self.coils))
            for step in way * np.arange(4 * STEPS) % STEPS:
                drifted = held - self.resistance * current * seconds
                low, high = drifted - self.bus * seconds, drifted + self.bus * seconds
                held = np.maximum(np.clip(wanted[own, step], low, high), 0)
                columns = flux[:, (step - np.arange(self.coils) * STEPS // self.coils) % STEPS].T
                current = np.transpose([np.interp(*pair, grid) for pair in zip(held.T, columns, strict=True)])
                flowing[own, step] = current
        return flowing

    def judge(self, set_points, speeds_rpm, torques):
        """Return each point's drive error, its peak current and its mean Σi²."""
        current = self.ideal_loop(set_points, np.asarray(speeds_rpm, float))
        torque = self.along(self.fine[2], current).sum(axis=-1)
        error = np.sqrt(np.mean((torque / np.asarray(torques)[:, None] - 1) ** 2, axis=1))
        return error, current.max(axis=(1, 2)), np.mean(np.sum(current**2, axis=-1), axis=1)

    def least_loss(self, torque):
        """Return the least mean Σi² for a positive torque at every angle, from two neighbouring coils."""
        grid, _, table = self.fine
        parts = np.linspace(0, 1, 101)
        losses = np.array(
            [np.interp(parts * torque, np.maximum.accumulate(own), grid**2, right=np.inf) for own in table.T]
        )
        losses[:, 0] = 0
        return np.mean(
            (losses + np.roll(losses, STEPS // self.coils, axis=0)[:, ::-1])
            .reshape(self.coils, -1, 101)
            .min(axis=(0, 2))
        )

    def as_csv(self):
        degrees = np.degrees(oracles.grid(self.flux.shape[1])) / self.teeth
        return as_text(long_rows(degrees, self.currents[1:], self.flux[1:].T), "angle,current,flux")


def plane(max_torque, top_speed, torques=7, speeds=9):
    """Return speeds and torques in four quadrants, from a tenth of full torque up, off any table's own."""
    loads = np.append(np.linspace(0.1, 0.93, torques - 1), 1) * max_torque
    paces = np.append(np.linspace(0.037, 0.94, speeds - 1), 1) * top_speed
    return [axis.ravel() for axis in np.meshgrid([*-paces, *paces], [*-loads, *loads])]


def ieej():
    """The file runs from unaligned to aligned, which is at phase 0."""
    cells = np.genfromtxt(IEEJ / "SRM2_Flux-I.csv", delimiter=",")
    half = cells[1:, 1:]
    return TrueMotor(12, 3, 0.1, 500, cells[1:, 0], np.hstack([half[:, ::-1], half[:, 1:-1]]))


def nereus():
    """The file's cosine terms, to 10 harmonics."""
    file = loadmat(NEREUS / "SRM86HP1.mat")
    flux = np.fft.irfft(np.fft.rfft(file["FTBL"][:, :60]).real[:, :11], 60)
    return TrueMotor(6, 4, 4.5, 110, np.append(0, file["StatorCurrents"]), np.vstack([np.zeros(60), flux]))


def synthetic(coils=3, teeth=8, skew=0.0, resistance=0.5, bus=150):
    """A saturating motor in closed form, of about 2 N·m at 8 A."""
    current, angle = np.linspace(0, 12, 25)[:, None], oracles.grid(36)
    rise = 0.012 * (1 + np.cos(angle)) * (1 + 0.15 * np.cos(angle) + skew * np.sin(angle))
    flux = 0.004 * current + 0.16 * np.tanh(rise * current / 0.16)
    return TrueMotor(teeth, coils, resistance, bus, current[:, 0], flux)


IEEJ_DRIVE = {
    "motor": {"teeth": 12, "coils": 3, "max_torque_nm": 160, "max_current_a": 250, "resistance_ohm": 0.1},
    "data": [{"file": str(IEEJ / "SRM2_Flux-I.csv"), "quantity": "flux", "angle_scale": 1.5}],
}


def tables_for(motor, folder, max_torque, top_speed, **tables):
    """Save a motor's flux, and return the tables of a config that puts it on its bus."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "flux.csv").write_text(motor.as_csv())
    own = {
        "motor": {
            "teeth": motor.teeth,
            "coils": motor.coils,
            "max_torque_nm": max_torque,
            "max_current_a": float(motor.currents[-1]),
            "resistance_ohm": motor.resistance,
        },
        "drive": {"bus_voltage_v": motor.bus, "top_speed_rpm": top_speed},
    }
    merged = {name: keys | tables.pop(name, {}) for name, keys in own.items()}
    return merged | {"data": [{"file": str(folder / "flux.csv"), "quantity": "flux"}]} | tables


def public_drive(name, folder, top_speed, **tables):
    """Return a public motor, and the tables of a config for it."""
    if name == "nereus":
        return (motor := nereus()), tables_for(motor, folder, 2.5, top_speed, **tables)
    drive = {"bus_voltage_v": 500, "top_speed_rpm": top_speed} | tables.pop("drive", {})
    return ieej(), IEEJ_DRIVE | {"drive": drive} | tables


def judge_compiled(motor, compiled, speeds, torques):
    """Judge a header's NAME_currents_at on a true motor."""
    phases = np.rint(np.arange(STEPS) * 65536 / STEPS)
    return motor.judge(compiled("currents_at", phases, torques, speeds), speeds, torques)


def best_pulse(motor, speed, torque):
    """Return the least drive error of a flat current: on a grid over all pulses, then on finer ones."""
    rows = motor.fine[0][:1001]
    level = rows[np.argmax(np.abs(motor.fine[2][:1001]).max(axis=1) > abs(torque))]
    grid = np.array(
        list(product(range(0, STEPS, 24), range(168, 480, 24), level * np.array([1, 1.15, 1.35])))
    )
    own = (np.arange(STEPS)[:, None] - np.arange(motor.coils) * STEPS // motor.coils) % STEPS
    for spacing in ([8, 8, 0.04], [3, 3, 0.015], [1, 1, 0.005], [1, 1, 0.005], [0, 0, 0]):
        errors = []
        for part in np.array_split(grid, len(grid) // 400 + 1):
            start, dwell, current = part.T[..., None, None]
            pulses = ((own - start) % STEPS < dwell) * np.minimum(current, rows[-1])
            errors += list(motor.judge(pulses, np.full(len(part), speed), np.full(len(part), torque))[0])
        grid = grid[np.argmin(errors)] + np.array(list(product(range(-2, 3), repeat=3))) * spacing * [
            1,
            1,
            level,
        ]
    return min(errors)
