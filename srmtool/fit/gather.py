"""Joining files into one data set: which motor and tooth each sample is from, and mirroring half a pitch."""

from dataclasses import dataclass, replace

import numpy as np

from srmtool.data.samples import Samples
from srmtool.data.table import refuse
from srmtool.support.arrays import PITCH, Array, Integers, largest_gap, periodic_grid, wrap
from srmtool.support.messages import log

_WIDEST_GAP = 0.26 * PITCH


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

    @property
    def name(self) -> str:
        return ", ".join(self.names[:3]) + (", …" if len(self.names) > 3 else "")


def gather(files: list[Samples], teeth: int, coils: int) -> DataSet:
    """Join files of one quantity."""
    motors, notes = _motor_numbers(files)
    files = [replace(samples, motor=numbers) for samples, numbers in zip(files, motors, strict=True)]
    parts: list[tuple[int, Samples]] = []
    start = _first_angle(files, teeth)
    for index, samples in enumerate(files):
        mirror = None
        if samples.quantity != "log":
            mirror = _mirror_image(
                samples, [other for other in files if _completes(other, samples)], teeth, coils
            )
        if mirror:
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
    )


def _motor_numbers(files: list[Samples]) -> tuple[list[Integers], list[str]]:
    """Number the motors. A file without a label that repeats another's measurement is another motor."""
    names = sorted({name for samples in files for name in samples.motor_names})
    unlabelled: list[list[Samples]] = []
    numbers: list[Integers] = []
    for samples in files:
        if samples.motor is not None:
            numbers.append(np.array([names.index(name) for name in samples.motor_names])[samples.motor])
            continue
        free = (n for n, held in enumerate(unlabelled) if not any(_repeats(samples, other) for other in held))
        if (number := next(free, len(unlabelled))) == len(unlabelled):
            unlabelled.append([])
        unlabelled[number].append(samples)
        numbers.append(np.full(len(samples.angle), len(names) + number))
    note = (
        f"files that repeat a measurement are taken as {len(unlabelled)} motors; the key motor says otherwise"
    )
    return numbers, [note] if len(unlabelled) > 1 else []


def _same_conditions(one: Samples, other: Samples) -> bool:
    """Say whether two files cover the same coils at about the same currents."""
    lows, highs = (one.current.min(), other.current.min()), (one.current.max(), other.current.max())
    shared = 1.05 * min(highs) - max(lows) >= 0.5 * (max(highs) - min(lows))
    return bool(shared and (one.coil.min(), one.coil.max()) == (other.coil.min(), other.coil.max()))


def _repeats(one: Samples, other: Samples) -> bool:
    if one.quantity == "log" or not _same_conditions(one, other):
        return False
    seen = [
        np.bincount((part.angle % PITCH / PITCH * 8).astype(int) % 8, minlength=8) > 0
        for part in (one, other)
    ]
    return bool(np.sum(seen[0] & seen[1]) > 0.75 * min(seen[0].sum(), seen[1].sum()))


def _completes(other: Samples, samples: Samples) -> bool:
    assert other.motor is not None and samples.motor is not None
    return other.motor[0] == samples.motor[0] and _same_conditions(other, samples)


def _first_angle(files: list[Samples], teeth: int) -> float:
    """Return where the data begin on a mechanical turn, which may be just before the angles wrap."""
    if files[0].quantity == "log":
        return 0.0
    gap, start = largest_gap(np.concatenate([samples.angle for samples in files]), PITCH * teeth)
    return start if gap > _WIDEST_GAP else 0.0


def _tooth_numbers(samples: Samples, start: float, teeth: int) -> Integers:
    if samples.tooth is not None:
        return np.unique(samples.tooth, return_inverse=True)[1] % teeth
    pitches = (samples.angle - start) / PITCH + 1e-9
    pitches -= np.floor(pitches / teeth) * teeth
    # A repeated end belongs to the tooth before it.
    return np.minimum(pitches, max(pitches.max() - 1e-3, 0)).astype(np.int64)


def _mirror_image(samples: Samples, kin: list[Samples], teeth: int, coils: int) -> Samples | None:
    """Return the mirrored samples if the file and its kin cover half a pitch; refuse less than that."""
    rows = samples.coil == samples.coil[0]
    angle = np.concatenate([other.angle[other.coil == samples.coil[0]] for other in kin])
    gap, start = largest_gap(angle)
    if gap <= _WIDEST_GAP:
        _warn_of_gap(samples, angle, gap, start)
        return None
    span, sign = PITCH - gap, -1 if samples.quantity == "torque" else 1
    axis = start if samples.keys.aligned_at is None else float(periodic_grid(coils)[samples.coil[0]])
    whole = abs(span - np.pi) < 0.01 * PITCH
    if samples.keys.aligned_at is not None:
        whole = largest_gap(np.concatenate([angle, 2 * axis - angle]))[0] < 0.1 * PITCH or (
            whole and abs(wrap(2 * (start - axis))) < 0.02 * PITCH
        )
    degrees = 360 / teeth
    if not whole or np.any(samples.coil != samples.coil[0]):
        near_half = abs(span - np.pi) < 0.05 * PITCH and samples.keys.aligned_at is None
        refuse(
            samples.name,
            f"the angles span {span / PITCH * degrees:.4g}°, but a pitch of this motor (teeth = {teeth}) is "
            f"{degrees:.4g}° and half is {degrees / 2:.4g}°."
            + (
                " Half a pitch serves for one coil, from aligned to unaligned." if span > 0.45 * PITCH else ""
            ),
            "Check motor.teeth, or set angle_scale or angle_unit for this file"
            + ("; or set aligned_at, about which it is mirrored." if near_half else "."),
        )
    if not _ends_at_axes(samples.select(rows), axis):
        refuse(
            samples.name,
            f"the angles span half a pitch of this motor (teeth = {teeth}), but the "
            f"{samples.keys.quantity} does not run from aligned to unaligned, so it cannot be mirrored.",
            "Check motor.teeth, angle_scale and aligned_at, or give a whole pitch.",
        )
    return replace(samples, angle=2 * axis - samples.angle, value=sign * samples.value, line=0 * samples.line)


def _ends_at_axes(samples: Samples, axis: float) -> bool:
    """Between aligned and unaligned, torque keeps its sign and flux rises or falls throughout."""
    top = samples.select(samples.current >= 0.8 * samples.current.max())
    distance = np.abs(wrap(top.angle - axis))
    if samples.quantity == "flux":
        per_ampere = top.value / top.current
        return bool(np.ptp(per_ampere) > 0 and abs(np.corrcoef(np.cos(distance), per_ampere)[0, 1]) > 0.8)
    at_ends = np.abs(np.sin(distance)) < 0.02
    size = np.abs(top.value)
    return bool(
        abs(top.value.sum()) > 0.8 * size.sum() and size[at_ends].sum() <= 0.3 * size.max() * at_ends.sum()
    )


def _warn_of_gap(samples: Samples, angle: Array, gap: float, end: float) -> None:
    usual = PITCH / len(np.unique((angle % PITCH).round(6)))
    if gap > max(3.5 * usual, 0.075 * PITCH):
        log.warning(
            f"{samples.name}: there is a gap in the angles, from {np.degrees((end - gap) % PITCH):.0f}° to "
            f"{np.degrees(end):.0f}° electrical. The model is a guess there, and has fewer harmonics for it."
        )
