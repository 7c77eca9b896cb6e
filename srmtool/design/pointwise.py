"""The best currents at each angle on its own: the floor, the least loss, and where designs start."""

import numpy as np

from srmtool.model.section import Section
from srmtool.support.arrays import Array

_RIDGE = 1e-10
_ROUNDS, _ANCHORED_ROUNDS = 14, 6
# With coupling, many far-apart currents are nearly equally good, and designs would jump among them from
# angle to angle. So they are drawn to their start: a wholly other sharing must gain this much of E[ε²].
ANCHOR = 8e-4


def best_currents(
    section: Section, demand: Array, top_current: float = np.inf, anchor: Array | None = None
) -> tuple[Array, Array]:
    """Return the squared currents of least E[ε²], (demands, angles, coils), and that E[ε²].

    Without saturation or coupling this is a convex problem, solved exactly. Otherwise damped Gauss-Newton
    steps find a local optimum. anchor: squared currents to start from, and to stay near.
    """
    angles, coils, knots, _ = section.gains.shape
    unit = np.abs(demand)[:, None, None] / np.abs(section.gains[..., 0]).max()
    per_torque = (unit / demand[:, None, None])[..., None]
    current_sq = np.zeros((len(demand), angles, coils)) if anchor is None else anchor
    best, least = current_sq, np.full((len(demand), angles), np.inf)
    damping, previous = np.ones((len(demand), angles, 1)), np.zeros(current_sq.shape)
    rounds = 1 if knots == 1 and not section.coupled else _ROUNDS if anchor is None else _ANCHORED_ROUNDS
    held = current_sq / unit
    hold = (
        0.0 * held[..., :1] if anchor is None else ANCHOR / (np.sum(held**2, axis=-1, keepdims=True) + 1e-9)
    )
    top = np.broadcast_to(top_current**2 / unit, held.shape)
    if anchor is not None:
        # A trickle in an idle coil gives torque through the coupling, but only where that is least known.
        top = np.where(held > 0, top, 0)
    for round_number in range(rounds + 1):
        torque, slope = section.total(current_sq)
        error, slope, share = torque / demand[:, None, None], slope * per_torque, current_sq / unit
        error[..., 0] -= 1
        cost = np.sum(error**2, axis=-1) + np.sum(hold * (share - held) ** 2, axis=-1)
        best, least = np.where((cost < least)[..., None], current_sq, best), np.minimum(cost, least)
        if round_number == rounds:
            break
        offset = error - (share[..., None, :] @ slope)[..., 0, :]
        curvature = slope @ slope.swapaxes(-1, -2) + (_RIDGE + hold[..., None]) * np.eye(coils)
        step = solve_boxes(curvature, (slope @ offset[..., None])[..., 0] - hold * held, top, share) - share
        turned_back = np.sum(step * previous, axis=-1, keepdims=True) < 0
        damping = np.where(turned_back, damping / 2, np.minimum(damping * 1.25, 1))
        current_sq, previous = (share + damping * step) * unit, step
    return best, least


def solve_boxes(curvature: Array, slope: Array, top: Array, guess: Array) -> Array:
    """Minimise xᵀ·curvature·x + 2·slope·x over 0 ≤ x ≤ top, for a whole batch of small problems.

    This is principal pivoting. It swaps every wrong variable at first, which is fast, and later only
    the first, which cannot cycle (Murty's rule). One solver call for each angle would take 100 times longer.
    """
    shape, size = slope.shape, slope.shape[-1]
    curvature = curvature.reshape(-1, size, size)
    slope, top, guess = (array.reshape(-1, size) for array in (slope, top, guess))
    high = guess >= top
    free = np.where(guess.any(axis=1, keepdims=True), guess > 0, slope < 0) & ~high
    result, open_ = np.zeros(slope.shape), np.arange(len(slope))
    for pivot in range(40 * size):
        matrix, pull, bound = curvature[open_], slope[open_], top[open_]
        system = np.where(free[..., None], matrix, np.eye(size))
        x = np.linalg.solve(system, np.where(free, -pull, np.where(high, bound, 0))[..., None])[..., 0]
        gradient = (matrix @ x[..., None])[..., 0] + pull
        wrong = np.where(free, (x < -1e-9) | (x > bound + 1e-9), np.where(high, gradient, -gradient) > 1e-13)
        result[open_] = np.clip(x, 0, bound)
        if pivot > 3:
            wrong &= np.cumsum(wrong, axis=1) == 1
        unsettled = wrong.any(axis=1)
        high, free = np.where(wrong, free & (x > bound), high)[unsettled], (free ^ wrong)[unsettled]
        if not len(open_ := open_[unsettled]):
            break
    return result.reshape(shape)


def least_loss(section: Section, demand: Array) -> Array:
    """Return the least mean Σi², in A², with which the nominal motor gives each demand at every angle."""
    sign = np.sign(demand)
    if section.currents.size == 1:
        best_gain = (sign[:, None, None] * section.gains[:, :, 0, 0]).max(axis=-1)
        return np.asarray(np.mean(np.abs(demand)[:, None] / best_gain, axis=1))
    current_sq, torque = section.torque_curves(section.currents.knots[-1])
    least = np.empty(len(demand))
    for direction in np.unique(sign):
        # Buy slices of i² from all coils, those that give the most torque first.
        gained = np.diff(direction * torque, axis=0).transpose(1, 2, 0).reshape(len(section.angle), -1)
        spent = np.tile(np.diff(current_sq), torque.shape[-1])
        order = np.argsort(-gained / spent, axis=1)
        gained = np.cumsum(np.maximum(np.take_along_axis(gained, order, axis=1), 0), axis=1)
        wanted = np.abs(demand[sign == direction])
        losses = [
            np.interp(wanted, np.append(0, reached), np.append(0, paid))
            for reached, paid in zip(gained, np.cumsum(spent[order], axis=1), strict=True)
        ]
        least[sign == direction] = np.mean(losses, axis=0)
    return least
