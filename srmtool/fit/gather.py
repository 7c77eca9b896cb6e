"""Joining files into one data set: which motor and tooth each sample is from, and mirroring half a pitch."""

from dataclasses import dataclass, replace

import numpy as np

from srmtool.data.samples import Samples
from srmtool.fit.mirror import WIDEST_GAP, mirror_images
from srmtool.fit.same_motor import kin_angles, motor_numbers
from srmtool.fit.signs import with_right_signs
from srmtool.support.arrays import PITCH, Array, Integers, largest_gap


@dataclass(frozen=True)
class DataSet:
    """Samples of one quantity from all files. `line` is 0 for a mirrored copy; `file` indexes `names`."""

    quantity: str
    names: tuple[str, ...]
    angle: Array
    current: Array
    value: Array
    coil: Integers
    motor: Integers
    tooth: Integers
    file: Integers
    line: Integers
    notes: tuple[str, ...]
    from_pulses: bool = False

    @property
    def name(self) -> str:
        return ", ".join(self.names[:3]) + (", …" if len(self.names) > 3 else "")


def gather(files: list[Samples], teeth: int, coils: int) -> DataSet:
    """Join files of one quantity."""
    files = [with_right_signs(samples, teeth) for samples in files]
    motors, notes = motor_numbers(files)
    files = [replace(samples, motor=numbers) for samples, numbers in zip(files, motors, strict=True)]
    parts: list[tuple[int, Samples]] = []
    start = _first_angle(files, teeth)
    is_log = files[0].quantity == "log"
    mirrors = {} if is_log else mirror_images(files, kin_angles(files, motors), teeth, coils)
    for index, samples in enumerate(files):
        if mirror := mirrors.get(index):
            notes.append(f"{samples.name}: half a pitch, mirrored")
            parts.append((index, replace(mirror, tooth=np.zeros_like(mirror.line))))
        tooth = np.zeros_like(samples.line) if mirror else _tooth_numbers(samples, start, teeth)
        parts.append((index, replace(samples, tooth=tooth)))

    def joined(field: str) -> Array:
        arrays = [getattr(samples, field) for _, samples in parts]
        return np.asarray(arrays[0] if len(arrays) == 1 else np.concatenate(arrays))

    return DataSet(
        files[0].quantity,
        tuple(samples.name for samples in files),
        joined("angle"),
        joined("current"),
        joined("value"),
        joined("coil").astype(np.int8),
        joined("motor").astype(np.int32),
        joined("tooth").astype(np.int32),
        np.repeat([index for index, _ in parts], [len(samples.line) for _, samples in parts]),
        joined("line").astype(np.int32),
        tuple(notes if len(notes) < 9 else [*notes[:8], "…"]),
        all(samples.keys.quantity == "pulse" for samples in files),
    )


def count_angles(data: DataSet) -> int:
    """Return how many different angles of a pitch the data hold."""
    return len(np.unique((data.angle % PITCH).round(6)))


def _first_angle(files: list[Samples], teeth: int) -> float:
    """Return where the data begin on a mechanical turn, which may be just before the angles wrap."""
    if files[0].quantity == "log":
        return 0.0
    gap, start = largest_gap(np.concatenate([samples.angle for samples in files]), PITCH * teeth)
    return start if gap > WIDEST_GAP else 0.0


def _tooth_numbers(samples: Samples, start: float, teeth: int) -> Integers:
    if samples.tooth is not None:
        return np.unique(samples.tooth, return_inverse=True)[1] % teeth
    pitches = (samples.angle - start) / PITCH + 1e-9
    pitches -= np.floor(pitches / teeth) * teeth
    # A repeated end belongs to the tooth before it.
    return np.minimum(pitches, max(pitches.max() - 1e-3, 0)).astype(np.int64)
