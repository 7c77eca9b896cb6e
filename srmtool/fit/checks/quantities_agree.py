"""Whether the fits of two quantities, such as torque and flux, give the same torque."""

import numpy as np

from srmtool.fit.gather import DataSet
from srmtool.model.model_file import Fitted
from srmtool.support.arrays import periodic_grid, rms
from srmtool.support.messages import log, percent

_GRID = periodic_grid(360)
_OTHER_SCALE = 0.06


def cross_check(used: Fitted, used_data: DataSet, other: Fitted, other_data: DataSet) -> str:
    """Compare the g of two quantities at the currents that both cover."""
    ranges = [fitted.current_range or (0.0, np.inf) for fitted in (used, other)]
    high = min(top for _, top in ranges)
    low = min(max(bottom for bottom, _ in ranges), high)
    currents = np.linspace(low, high, 6) if other.current_range else np.array([low])
    one, two = (
        np.array([fitted.nominal.gain(_GRID, current) for current in currents]) for fitted in (used, other)
    )
    factors = np.sum(one * two, axis=(1, 2)) / np.sum(one * one, axis=(1, 2))
    if not other.scale_known:
        two, factors = two / factors.mean(), factors / factors.mean()
    difference = rms(two - one) / rms(one)
    factor = f"{factors.min():.2f}" + (f" to {factors.max():.2f}" if np.ptp(factors) > 0.01 else "")
    finding = (
        f"torque from {other_data.name} is {factor} times that from {used_data.name} "
        f"({percent(difference)} RMS apart)"
    )
    # A mesh or a probe errs by a few per cent in scale. A log's scale is only as good as its load.
    scale_differs = other_data.quantity == "flux" and abs(factors.mean() - 1) > _OTHER_SCALE
    if scale_differs or np.abs(factors - 1).max() > 0.15 or difference > 0.25:
        hint = (
            "A negative factor suggests a reversed sensor."
            if factors.mean() < 0
            else "Check value_scale and units."
        )
        log.warning(f"the {used_data.quantity} and {other_data.quantity} data disagree: {finding}. {hint}")
    return f"cross-check: {finding}; the model uses the {used_data.quantity} data alone"
