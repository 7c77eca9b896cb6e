"""The rows of coupled files in which one coil is on alone, for a config that has no other data."""

from dataclasses import replace

import numpy as np

from srmtool.data.samples import Samples
from srmtool.data.table import refuse
from srmtool.support.arrays import PITCH, Array, wrap
from srmtool.support.messages import log

_FEWEST_ANGLES = 48
_ALIKE = 0.01  # of the peak


def single_coil_samples(files: list[Samples]) -> list[Samples]:
    """Return them as files of torque and of flux."""
    found = []
    for quantity in ("torque", "flux"):
        parts = [part for samples in files if len((part := _alone(samples, quantity)).line)]
        found += _of_one_coil(parts, files[0].current.shape[1]) if parts else []
    if not found:
        refuse(
            ", ".join(samples.name for samples in files[:3]),
            "no row has one coil on alone, so the coupling cannot be told from the coils' own torque.",
            "Add such rows over a pitch and up to the top current, or a [[data]] file of one coil.",
        )
    angles = len(np.unique(np.concatenate([wrap(part.angle + 1e-4).round(3) for part in found])))
    halved = np.ptp(np.concatenate([part.angle for part in found])) < 0.6 * PITCH
    if (angles := angles * (1 + halved)) < _FEWEST_ANGLES:
        log.warning(
            f"{found[0].name}: the rows with one coil on have {angles} angles a pitch. That serves the "
            "coupling, but a coil's own torque has corners between them, which may be worth 2 % of it and "
            f"are in no figure. Add a map of one coil with {_FEWEST_ANGLES} angles or more."
        )
    return found


def _alone(samples: Samples, quantity: str) -> Samples:
    coil = samples.current.argmax(axis=1)
    value = samples.value[np.arange(len(coil)), 0 if quantity == "torque" else 1 + coil]
    keys = samples.keys.model_copy(update={"quantity": quantity})
    own = replace(samples, keys=keys, current=samples.current.max(axis=1), value=value, coil=coil)
    own = replace(own, name=f"the {quantity} in {samples.name}")
    return own.select((np.count_nonzero(samples.current, axis=1) == 1) & ~np.isnan(value))


def _of_one_coil(parts: list[Samples], coils: int) -> list[Samples]:
    """Let the coil with the most rows stand for all, unless each has a like share and they differ."""
    angle, current, value, coil = (
        np.concatenate([getattr(part, field) for part in parts])
        for field in ("angle", "current", "value", "coil")
    )
    counts = np.bincount(coil, minlength=coils)
    if counts.min() > counts.max() / 2 and _differ(angle - coil * PITCH / coils, current, value):
        return parts
    own = [part.select(part.coil == counts.argmax()) for part in parts]
    return _without_repeats([part for part in own if len(part.line)])


def _differ(angle: Array, current: Array, value: Array) -> bool:
    """Say whether values at the same place differ, or no place comes twice."""
    places = np.column_stack([wrap(angle + 1e-4).round(3), current])
    _, first, place = np.unique(places, axis=0, return_index=True, return_inverse=True)
    apart = np.abs(value - value[first][place.ravel()]).max()
    return bool(len(first) == len(value) or apart > _ALIKE * np.abs(value).max())


def _without_repeats(parts: list[Samples]) -> list[Samples]:
    """A solver gives a coil's rows again with each of its pairs, and those are no new measurements."""
    seen: set[tuple[float, ...]] = set()
    kept = []
    for part in sorted(parts, key=lambda part: -len(part.line)):
        rows = list(zip(part.angle.round(6).tolist(), part.current.tolist(), strict=True))
        if sum(row in seen for row in rows) < len(rows):
            kept.append(part)
        seen.update(rows)
    return kept
