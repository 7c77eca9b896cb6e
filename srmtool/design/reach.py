"""Refusing a torque that the nominal motor cannot give, and saying what it can."""

from dataclasses import replace

import numpy as np

from srmtool.design.curves import FULL_LOAD, Knots, table_layout
from srmtool.design.goal import LIMIT_KEYS, Goal
from srmtool.design.pilot import pointwise_curves
from srmtool.design.robust import design_curves
from srmtool.design.space import Space
from srmtool.model.motor import Model
from srmtool.model.symmetry import Symmetry
from srmtool.support.arrays import SIGN_NAMES, SIGNS, Array, Mask, name_arcs, periodic_grid
from srmtool.support.errors import LimitError
from srmtool.support.messages import span_of

_GRID = periodic_grid(1440)
_DEAD = 5e-3  # of the peak gain: below this a coil would need 14 times its least current
_DELIVERED = 0.97


def check_dead_angles(model: Model) -> None:
    """Refuse a motor that has angles at which no coil gives one of the signs."""
    dead = _dead_angles(model.gain(_GRID) / model.peak_gain)
    if not dead:
        return
    knots = model.currents.knots
    gains = (model.gain(_GRID, current) for current in knots[1:])
    sound = [not _dead_angles(gain / np.abs(gain).max()) for gain in gains]
    if any(sound):
        raise LimitError(
            f"the data at {span_of((knots[0], knots[sound.index(True)]))} A have dead angles: no coil gives "
            f"{dead}. At {knots[sound.index(True) + 1]:g} A there are none, so an offset or noise probably "
            "swamps the small torque.\nRemove the offset, or delete the rows at those currents."
        )
    raise LimitError(
        f"the motor has dead angles: no coil gives {dead}.\n"
        "No table can drive it there. Check motor.coils, motor.teeth and the data's angles."
    )


def _dead_angles(relative_gain: Array) -> str:
    return ", or ".join(
        f"{SIGN_NAMES[sign]} torque at {name_arcs(marked)}"
        for sign in SIGNS
        if (marked := (sign * relative_gain).max(axis=1) < _DEAD).any()
    )


def reachable_torque(model: Model, current: float) -> Array:
    """Return the most torque that all coils together give within a current, (signs, angles)."""
    _, torque = model.nominal().at(_GRID).torque_curves(current, steps=32 if model.saturates else 1)
    return np.array([(sign * torque).max(axis=0).sum(axis=-1) for sign in SIGNS])


def ample_current(model: Model, torque: float) -> float:
    """Return twice the current with which the best coil gives a torque at the weakest angle."""
    weakest = np.min([(sign * model.gain(_GRID)).max(axis=1) for sign in SIGNS])
    return 2 * float(np.sqrt(torque / weakest))


def check_current(model: Model, goal: Goal) -> None:
    """Refuse a full torque that all coils together cannot give within the current limit."""
    if (limit := goal.limits.get("current")) is None:
        return
    reach = reachable_torque(model, limit)
    if reach.min() < goal.max_torque:
        by_data = model.saturates and limit == model.currents.knots[-1]
        raise LimitError(
            f"{'the top current of the data' if by_data else LIMIT_KEYS['current']}: the motor cannot give "
            f"{goal.max_torque:g} N·m at {_short_angles(reach / goal.max_torque < 1)}. "
            f"At every angle it can reach {round_down(reach.min())} N·m at {limit:g} A.\n"
            f"Lower motor.max_torque_nm, or {'add data at more current' if by_data else 'raise the limit'}."
        )


def check_joint_limits(model: Model, goal: Goal, symmetry: Symmetry) -> None:
    """Refuse a full torque that slew, or loss and current together, put out of reach.

    These limits tie the angles together, so reach is found by designing for the nominal motor.
    """
    if "slew" not in goal.limits and not {"loss", "current"} <= goal.limits.keys():
        return
    nominal = model.nominal()
    # Constant current in all coils eases any slew, so reach needs some limit on current.
    limits = {"current": ample_current(model, goal.max_torque)} | goal.limits
    points = 96 // model.coils * model.coils
    layout = table_layout(symmetry, model.coils, points)
    spaces = [Space(Knots(points), layout, periodic_grid(4 * points))] * len(layout.signs)

    def delivered(torque: float, held: dict[str, float]) -> Array:
        plain = replace(goal, max_torque=torque, limits=held, loss_weight=0, unit_gain=False, tracking=None)
        start = pointwise_curves(model, plain, symmetry, over_load=False) if model.saturates else None
        curves = design_curves(nominal, plain, spaces, start=start, loads=FULL_LOAD)
        demand = torque * np.array(SIGNS)
        return np.asarray(nominal.torque(_GRID, curves.current_sq(_GRID, demand)) / demand[:, None])

    enough = _DELIVERED * min(delivered(goal.max_torque, {"current": limits["current"]}).min(), 1)
    short = delivered(goal.max_torque, limits) < enough
    if not short.any():
        return
    high, low = goal.max_torque, goal.max_torque / 2
    while delivered(low, limits).min() < enough and low > 1e-6 * goal.max_torque:
        high, low = low, low / 2
    for _ in range(5):
        middle = (low + high) / 2
        low, high = (middle, high) if delivered(middle, limits).min() >= enough else (low, middle)
    named = " and ".join(f"{LIMIT_KEYS[name]} = {limit:g}" for name, limit in goal.limits.items())
    raise LimitError(
        f"{named}: the motor cannot give {goal.max_torque:g} N·m at {_short_angles(short)}. "
        f"At every angle it can reach {round_down(low)} N·m at {limits['current']:.3g} A.\n"
        "Lower motor.max_torque_nm or the top speed, or relax a limit."
    )


def _short_angles(short: Mask) -> str:
    return "; ".join(
        f"{name_arcs(marked)} ({SIGN_NAMES[sign]})"
        for sign, marked in zip(SIGNS, short, strict=True)
        if marked.any()
    )


def round_down(value: float) -> str:
    """Return three digits that do not promise too much."""
    unit = 10 ** (np.floor(np.log10(max(value, 1e-30))) - 2)
    return f"{np.floor(value / unit * (1 - 1e-9)) * unit:g}"
