"""Files of one motor that disagree where their currents meet. A fit would follow the step in silence."""

from collections.abc import Iterator

import numpy as np

from srmtool.fit.gather import DataSet
from srmtool.model.model_file import Fitted
from srmtool.support.arrays import Array, Integers, Mask, periodic_grid, rms
from srmtool.support.messages import log, percent

_LEAST_STEP = 0.04
_MOST_NAMED = 3

# Two files, the knots at which they meet, and how far apart they are there.
Step = tuple[int, int, list[int], float]


def check_files_agree(
    fitted: Fitted, data: DataSet, knots: Array, level: Integers, predicted: Array
) -> Array:
    """Warn of files that disagree, and return the relative doubt that this leaves at each knot."""
    doubt = np.zeros(len(knots))
    if len(data.names) == 1 or data.motor.max() > data.motor.min():
        return doubt  # differences between motors are counted as their spread
    present = np.zeros((len(knots), len(data.names)), bool)
    present[level, data.file] = True
    steps = list(_at_shared_knots(data, level, predicted, present))
    if fitted.currents.size > 1:
        steps += _between_knots(fitted, present)
    worst: dict[frozenset[int], Step] = {}
    for step in sorted(steps, key=lambda step: -step[-1]):
        worst.setdefault(frozenset(step[:2]), step)
    for number, (one, other, where, size) in enumerate(worst.values()):
        # Either may be wrong; the one with fewer currents has less to vouch for it.
        doubted = min(present[:, one], present[:, other], key=np.count_nonzero).copy()
        doubted[where] = True
        doubt = np.maximum(doubt, size * doubted)
        if number < _MOST_NAMED:
            log.warning(
                f"{data.names[one]} and {data.names[other]} disagree by {percent(size)} RMS where they "
                f"meet, at {' to '.join(f'{knot:.4g}' for knot in knots[where])} A. The step is counted as "
                "doubt. Check their units and angle zero, or leave one out."
            )
    return doubt


def _at_shared_knots(data: DataSet, level: Integers, predicted: Array, present: Mask) -> Iterator[Step]:
    """Compare the files' gains on the fit, at each current that several of them hold."""
    for knot in np.flatnonzero(present.sum(axis=1) > 1):
        rows = level == knot
        files, own = np.unique(data.file[rows], return_inverse=True)
        found, expected = data.value[rows], predicted[rows]
        power = np.bincount(own, expected**2) + 1e-100
        gains = np.bincount(own, found * expected) / power
        margins = 4 * rms(found - gains[own] * expected) / np.sqrt(power)
        low, high = np.argmin(gains + margins), np.argmax(gains - margins)
        size = gains[high] - gains[low]
        if size > _LEAST_STEP + margins[low] + margins[high]:
            yield int(files[min(low, high)]), int(files[max(low, high)]), [int(knot)], float(size)


def _between_knots(fitted: Fitted, present: Mask) -> Iterator[Step]:
    """Find changes between one file's current and the next file's that the slopes beside do not explain."""
    knots, functions = fitted.currents.knots, fitted.basis(periodic_grid(97))
    curves = (fitted.flux.inductance if fitted.flux else fitted.mean)[0] @ functions.T
    gains = np.sqrt(np.mean((fitted.mean[0] @ functions.T) ** 2, axis=1)) + 1e-100
    noise = np.zeros(len(knots)) if fitted.noise is None else fitted.noise / gains
    widths = np.diff(knots)
    slopes = np.diff(curves, axis=0) / widths[:, None]
    for knot in np.flatnonzero(~(present[1:] & present[:-1]).any(axis=1)).tolist():
        sides = slopes[[side for side in (knot - 1, knot + 1) if 0 <= side < len(widths)]]
        if not len(sides):
            continue
        slope, before, after = slopes[knot], rms(curves[knot]), rms(curves[knot + 1])
        steepest = 2 * np.abs(sides).max(axis=0)
        if after < before and (len(sides) == 1 or widths[knot] > 0.4 * knots[knot]):
            # Saturation may set in unseen here, and make the curve fall as fast as 1/i.
            steepest = np.maximum(steepest, np.abs(curves[knot]) / knots[knot + 1])
        too_steep = np.maximum(np.abs(slope) - steepest, 0)
        # A whole curve that rises between two falls is a step too. Single angles do so as saturation spreads.
        backwards = len(sides) == 2 and after > before and bool(np.all(sides @ curves[knot] < 0))
        scale = widths[knot] / max(before, after, 1e-100)
        unexplained = max(rms(too_steep) * scale, (1 - before / after) if backwards else 0)
        if unexplained > _LEAST_STEP + 3 * noise[knot : knot + 2].max():
            size = rms(slope - sides.mean(axis=0)) * scale
            yield int(present[knot].argmax()), int(present[knot + 1].argmax()), [knot, knot + 1], size
