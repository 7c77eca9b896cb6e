"""Signs that would invert the table: flux against its current, and a log's direction against its angle."""

from dataclasses import replace

import numpy as np

from srmtool.data.samples import Samples
from srmtool.support.arrays import wrap
from srmtool.support.messages import log, percent

_ROWS = 5000


def with_right_signs(samples: Samples, teeth: int) -> Samples:
    """Return the samples with a positive inductance, or with direction +1 where the angle rises."""
    if samples.quantity == "log":
        return _directed(samples, teeth)
    return _positive_flux(samples) if samples.quantity == "flux" else samples


def _positive_flux(samples: Samples) -> Samples:
    negative = samples.value < 0
    if not negative.any():
        return samples
    # Each coil has its own leads, and may be reversed alone.
    coils = [coil for coil in np.unique(samples.coil) if negative[samples.coil == coil].mean() > 0.98]
    turned = np.isin(samples.coil, coils)
    quantity = samples.keys.quantity
    if turned.all():
        log.warning(
            f"{samples.name}: the {quantity} and the current differ in sign, which would be a negative "
            f"inductance, so the {quantity} is reversed. Set value_scale = {-samples.keys.value_scale:g} "
            "for this file to confirm that."
        )
    elif turned.any() or negative.mean() > 0.1:
        log.warning(
            f"{samples.name}: the {quantity} and the current differ in sign in {percent(negative.mean())} "
            "of the samples, which would be a negative inductance. Give each flux the sign of its current; "
            'or, if the file holds torque, set quantity = "torque".'
        )
    return replace(samples, value=np.where(turned, -samples.value, samples.value))


def _directed(samples: Samples, teeth: int) -> Samples:
    """angle_scale = -1 may mend an angle that runs against the direction, or reverse one that follows it."""
    steps = np.diff(samples.angle[:_ROWS])
    moves = np.sign(wrap(steps / teeth)) * np.sign(samples.value[1:_ROWS])
    agreement = moves.sum() / max(np.count_nonzero(moves), 1)
    if samples.keys.angle_scale > 0:
        if agreement < -0.5:
            log.warning(
                f"{samples.name}: the angle falls where the direction is +1, which suggests a reversed "
                "sensor. Direction +1 must raise the angle."
            )
        return samples
    if abs(agreement) <= 0.5:
        log.warning(
            f"{samples.name}: the rows do not show which way the rotor turned, so direction +1 is taken to "
            "raise the file's own angle, before angle_scale reverses it. Keep the rows in the order of time."
        )
    return samples if agreement > 0.5 else replace(samples, value=-samples.value)
