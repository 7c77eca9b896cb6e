"""Completing half a pitch by its mirror image, and refusing or warning of other gaps in the angles."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from srmtool.data.samples import Samples
from srmtool.data.table import refuse
from srmtool.fit.mirror_axis import estimate_axis, mean_curve
from srmtool.support.arrays import PITCH, Array, largest_gap, periodic_grid, wrap
from srmtool.support.messages import log

WIDEST_GAP = 0.26 * PITCH
_HARMLESS = np.radians(0.3)  # an error in the axis moves the mirrored half by twice as much
_TOLERABLE = np.radians(1.5)
_FEW_ANGLES = 11
_VAGUE = np.radians(4.5)


def mirror_images(files: list[Samples], kin: list[Array], teeth: int, coils: int) -> dict[int, Samples]:
    """Return, by index, the mirrored samples of each file that covers half a pitch with its kin's angles."""
    halves: dict[tuple[float, float, float | None], list[int]] = defaultdict(list)
    starts = {}
    for index, (samples, angle) in enumerate(zip(files, kin, strict=True)):
        gap, starts[index] = largest_gap(angle)
        if gap <= WIDEST_GAP:
            _warn_of_gap(samples, angle, gap, starts[index])
            continue
        told = None if samples.keys.aligned_at is None else float(periodic_grid(coils)[samples.coil[0]])
        _check_half(samples, angle, told, teeth)
        _check_runs_between_axes(samples, starts[index] if told is None else told, teeth)
        halves[round(starts[index], 6), round(gap, 6), told].append(index)
    images = {}
    for (*_, told), members in halves.items():
        alike, start = [files[index] for index in members], starts[members[0]]
        span = PITCH - largest_gap(kin[members[0]])[0]
        axis = _find_axis(alike, start, span, teeth) if told is None else _check_axis(alike, start, told)
        for index, samples in zip(members, alike, strict=True):
            value = -samples.value if samples.quantity == "torque" else samples.value
            images[index] = replace(
                samples, angle=2 * axis - samples.angle, value=value, line=0 * samples.line
            )
    return images


def _find_axis(files: list[Samples], start: float, span: float, teeth: int) -> float:
    """Return the end of the data that lies on an axis, or ask for aligned_at."""
    found = estimate_axis(files, start)
    ends = [start] + [start + span - np.pi] * (abs(span - np.pi) > 1e-5)
    # Where the curve is flat at its ends the data cannot tell, but a zero of the angle there is no accident.
    at_zero = [end for end in ends if abs(wrap(2 * end)) < 1e-4]
    # With few angles they cannot tell even where the curve is steep, so any sign of an offset counts.
    coarse = len(np.unique(files[0].angle)) <= _FEW_ANGLES
    leaning = min(abs(found.best - end) for end in ends) > 2 * _HARMLESS
    doubtful = coarse and (leaning or found.high - found.low > 2 * _VAGUE)
    for end in [] if doubtful else at_zero:
        if found.misses(end) <= _HARMLESS:
            return end
    end = min(ends, key=found.misses)
    miss, name = found.misses(end), files[0].name
    low, high = (f"{np.degrees(edge - start) / teeth:+.2g}°" for edge in (found.low, found.high))
    place = f"{low} to {high}" if low != high else low
    cause = (
        "half a pitch is mirrored about its ends, but the data "
        + ("put the axis of symmetry" if miss > _HARMLESS else "allow an axis of symmetry anywhere")
        + f" {place} mechanical from the first angle."
    )
    remedy = "Set aligned_at to the angle at which the coil is aligned, or give a whole pitch."
    if miss > _TOLERABLE:
        refuse(name, cause, remedy)
    if doubtful or miss > _HARMLESS or max(found.high - end, end - found.low) > _VAGUE:
        log.warning(f"{name}: {cause} {remedy}")
    return end


def _check_axis(files: list[Samples], start: float, told: float) -> float:
    """Return the axis that aligned_at gives, with a warning if the data contradict it."""
    near = start + wrap(2 * (told - start)) / 2
    found = estimate_axis(files, near)
    if found.misses(near) > _TOLERABLE:
        log.warning(
            f"{files[0].name}: half a pitch is mirrored about aligned_at, but the data put the axis of "
            f"symmetry {np.degrees(found.best - near):+.1f}° electrical from there. Check aligned_at, or "
            "give a whole pitch."
        )
    return told


def _check_half(samples: Samples, angle: Array, told: float | None, teeth: int) -> None:
    gap, start = largest_gap(angle)
    span, degrees = PITCH - gap, 360 / teeth
    whole = abs(span - np.pi) < 0.01 * PITCH
    if told is not None:
        whole = largest_gap(np.concatenate([angle, 2 * told - angle]))[0] < 0.1 * PITCH or (
            whole and abs(wrap(2 * (start - told))) < 0.02 * PITCH
        )
    if whole and np.all(samples.coil == samples.coil[0]):
        return
    near_half = abs(span - np.pi) < 0.05 * PITCH and told is None
    refuse(
        samples.name,
        f"the angles span {span / PITCH * degrees:.4g}°, but a pitch of this motor (teeth = {teeth}) is "
        f"{degrees:.4g}° and half is {degrees / 2:.4g}°."
        + (" Half a pitch serves for one coil, from aligned to unaligned." if span > 0.45 * PITCH else ""),
        "Check motor.teeth, or set angle_scale or angle_unit for this file"
        + ("; or set aligned_at, about which it is mirrored." if near_half else ".")
        + ' With angle_unit = "rad" they would fit.' * bool(0.48 < np.degrees(span) / PITCH < 1.02),
    )


def _check_runs_between_axes(samples: Samples, axis: float, teeth: int) -> None:
    """Between aligned and unaligned, torque keeps its sign and flux rises or falls throughout."""
    if samples.quantity == "flux":
        angle, shape = mean_curve([samples], axis)
        sound = np.ptp(shape) > 0 and abs(np.corrcoef(np.cos(angle), shape)[0, 1]) > 0.8
    else:
        top = samples.select(samples.current >= 0.8 * samples.current.max())
        at_ends, size = np.abs(np.sin(top.angle - axis)) < 0.02, np.abs(top.value)
        one_sign = abs(top.value.sum()) > 0.8 * size.sum()
        sound = one_sign and size[at_ends].sum() <= 0.3 * size.max() * at_ends.sum()
    if not sound:
        refuse(
            samples.name,
            f"the angles span half a pitch of this motor (teeth = {teeth}), but the "
            f"{samples.keys.quantity} does not run from aligned to unaligned, so it cannot be mirrored.",
            "Check motor.teeth, angle_scale and aligned_at, or give a whole pitch.",
        )


def _warn_of_gap(samples: Samples, angle: Array, gap: float, end: float) -> None:
    usual = PITCH / len(np.unique(angle.round(6)))
    if gap > max(3.5 * usual, 0.075 * PITCH):
        log.warning(
            f"{samples.name}: there is a gap in the angles, from {np.degrees((end - gap) % PITCH):.0f}° to "
            f"{np.degrees(end):.0f}° electrical. The model is a guess there, and has fewer harmonics for it."
        )
