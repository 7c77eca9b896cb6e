"""Whether a fitted g looks like a reluctance motor's: its changes of sign, its zero, its order of coils."""

import numpy as np

from srmtool.model.motor import Model
from srmtool.support.arrays import PITCH, Array, periodic_grid, wrap
from srmtool.support.messages import log

_GRID = periodic_grid(360)


def check_shape(model: Model, name: str, zero_given: bool) -> list[str]:
    """Warn of what is unlike a motor, and return notes. zero_given: whether a file has aligned_at."""
    _warn_of_sign_changes(model, name)
    if zero_given:
        _check_aligned_at(model, name)
    return _check_coil_order(model, name)


def _warn_of_sign_changes(model: Model, name: str) -> None:
    gain = model.gain(_GRID, model.currents.knots[-1] / 2)[:, 0]
    # A fit rings beside sharp edges. Fejér's mean of its harmonics does not.
    fading = np.maximum(1 - np.arange(len(gain) // 2 + 1) / (model.basis.size // 2 + 1), 0)
    changes = _sign_changes(gain)
    if changes != 2 and _sign_changes(np.fft.irfft(np.fft.rfft(gain) * fading)) != 2:
        log.warning(
            f"{name}: torque changes sign {changes} times a pitch, where a reluctance motor's does twice. "
            "Check motor.teeth, the angle's unit, and the data's noise."
        )


def _sign_changes(gain: Array) -> int:
    signs = np.sign(gain[np.abs(gain) > 0.05 * np.abs(gain).max()])
    return int(np.sum(signs != np.roll(signs, 1)))


def _check_aligned_at(model: Model, name: str) -> None:
    off = abs(float(np.degrees(wrap(model.axes[0]))))
    if off > 30:
        log.warning(
            f"{name}: the data put coil 0's aligned position {off:.0f}° electrical from aligned_at. "
            + (
                "The sign suggests a reversed sensor (angle_scale = -1 mends that), or aligned_at names the "
                "unaligned position."
                if off > 150
                else "Check aligned_at."
            )
        )


def _check_coil_order(model: Model, name: str) -> list[str]:
    """Warn of coils that are unevenly spaced, and return a note if they are in reverse order."""
    stroke = wrap(np.diff(model.axes)) * model.coils / PITCH
    if model.coils <= 2 or np.abs(stroke - 1).max() <= 0.3:
        return []
    places = ", ".join(f"{angle:.0f}°" for angle in np.degrees(model.axes).round() % 360)
    finding = f"{name}: the coils align at {places} electrical."
    if np.abs(stroke + 1).max() > 0.3:
        log.warning(
            f"{finding} They are not evenly spaced in order. If only one coil had current, "
            "choose its column alone, with columns.value."
        )
        return []
    # The table follows either order, and the order is only a matter of how the coils are named.
    return [f"{finding} If they should follow in rising order, the sensor is reversed or coils are swapped."]
