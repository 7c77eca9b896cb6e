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
    for knot in np.flatnonzero(~(present[1:] & present[:-1]).any(axis=1)).tolist():
        beside = [side for side in (knot - 1, knot + 1) if 0 <= side < len(knots) - 1]
        if not beside:
            continue
        unexplained, size = _step_at(knots, curves, knot, beside)
        if unexplained > _LEAST_STEP + 3 * noise[knot : knot + 2].max():
            yield int(present[knot].argmax()), int(present[knot + 1].argmax()), [knot, knot + 1], size


def _step_at(knots: Array, curves: Array, knot: int, beside: list[int]) -> tuple[float, float]:
    """Return the relative change up to the next knot that no saturation explains, and its likely size."""
    widths, sizes = np.diff(knots), np.sqrt(np.mean(curves**2, axis=1)) + 1e-100
    slopes = np.diff(curves, axis=0) / widths[:, None]
    scale = widths[knot] / sizes[knot : knot + 2].max()
    # Saturation may set in unseen at the edge of the data or in a wide step, and act as fast as 1/i.
    may_set_in = sizes[knot + 1] < sizes[knot] and (len(beside) == 1 or widths[knot] > 0.4 * knots[knot])
    steepest = np.maximum(
        2 * np.abs(slopes[beside]).max(axis=0), may_set_in * np.abs(curves[knot]) / knots[knot + 1]
    )
    unexplained = rms(np.maximum(np.abs(slopes[knot]) - steepest, 0)) * scale
    if len(beside) == 2 and not may_set_in:
        # Single angles saturate abruptly, but the whole curve follows a slowly changing power of current.
        spans = np.diff(np.log(knots))
        powers = np.diff(np.log(sizes)) / spans
        expected = np.clip(powers[knot], powers[beside].min(), powers[beside].max())
        unexplained = max(unexplained, abs(powers[knot] - expected) * spans[knot])
    return unexplained, rms(slopes[knot] - slopes[beside].mean(axis=0)) * scale
