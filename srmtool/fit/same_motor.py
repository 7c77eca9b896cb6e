"""Which files describe the same motor, and which of those complete each other's angles."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from srmtool.data.samples import Samples
from srmtool.support.arrays import PITCH, Array, Integers, Mask


@dataclass(frozen=True)
class Coverage:
    """What each file covers, a row a file, so that one is compared with all others at once.

    currents, coils: the lowest and the highest. eighths: which eighths of the pitch hold samples.
    """

    currents: Array
    coils: Integers
    eighths: Mask

    @classmethod
    def of(cls, files: list[Samples]) -> Self:
        eighths = ((one.angle % PITCH / PITCH * 8).astype(int) % 8 for one in files)
        return cls(
            np.array([(one.current.min(), one.current.max()) for one in files]),
            np.array([(one.coil.min(), one.coil.max()) for one in files]),
            np.array([np.bincount(own, minlength=8) > 0 for own in eighths]),
        )

    def same_conditions(self, file: int) -> Mask:
        """Mark the files that cover the same coils as this one, at about the same currents."""
        (lows, highs), (low, high) = self.currents.T, self.currents[file]
        shared = 1.05 * np.minimum(highs, high) - np.maximum(lows, low)
        either = np.maximum(highs, high) - np.minimum(lows, low)
        return np.asarray((shared >= 0.5 * either) & (self.coils == self.coils[file]).all(axis=1))

    def repeats(self, file: int) -> Mask:
        """Mark the files that also cover the same angles."""
        seen, shared = self.eighths.sum(axis=1), (self.eighths & self.eighths[file]).sum(axis=1)
        return np.asarray(self.same_conditions(file) & (shared > 0.75 * np.minimum(seen, seen[file])))


def motor_numbers(files: list[Samples]) -> tuple[list[Integers], list[str]]:
    """Number the motors. A file without a label that repeats another's measurement is another motor."""
    names = sorted({name for samples in files for name in samples.motor_names})
    labelled = {name: number for number, name in enumerate(names)}
    coverage = None if files[0].quantity == "log" else Coverage.of(files)
    unlabelled = np.full(len(files), -1)
    numbers: list[Integers] = []
    for index, samples in enumerate(files):
        if samples.motor is not None:
            numbers.append(np.array([labelled[name] for name in samples.motor_names])[samples.motor])
            continue
        taken = np.zeros(len(files), bool)
        if coverage:
            taken[unlabelled[coverage.repeats(index) & (unlabelled >= 0)]] = True
        unlabelled[index] = taken.argmin()
        numbers.append(np.full(len(samples.angle), len(names) + unlabelled[index]))
    motors = unlabelled.max() + 1
    note = f"files that repeat a measurement are taken as {motors} motors; the key motor says otherwise"
    return numbers, [note] if motors > 1 else []


def kin_angles(files: list[Samples], motors: list[Integers]) -> list[Array]:
    """Return, for each file, the angles of its first coil in all files of the same motor and conditions."""
    coverage, motor = Coverage.of(files), np.array([numbers[0] for numbers in motors])
    known: dict[tuple[int, bytes], Array] = {}
    angles = []
    for index, samples in enumerate(files):
        kin = np.flatnonzero(coverage.same_conditions(index) & (motor == motor[index]))
        coil = int(samples.coil[0])
        if (key := (coil, kin.tobytes())) not in known:
            joined = np.concatenate([files[other].angle[files[other].coil == coil] for other in kin])
            known[key] = np.unique(joined % PITCH)
        angles.append(known[key])
    return angles
