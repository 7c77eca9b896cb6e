"""Large sparse QPs whose only limits are bounds on the unknowns, as those of a fine table are.

quadprog's work grows with the cube of the unknowns, whereas a table's entries touch only their neighbours.
"""

import numpy as np
from scipy import sparse

from srmtool.support.arrays import Array

_STEPS = 100
_GAP = 1e-23  # so small because the cost may curve by no more than its ridge
_RESIDUAL = 1e-11
_UNBOUNDED = 1e9


def solve_sparse_box(curvature: Array, slope: Array, top: float) -> Array | None:
    """Minimise xᵀ·curvature·x + 2·slope·x over 0 ≤ x ≤ top, or return None if that is left to quadprog.

    This is a primal-dual interior-point method, since pivoting cycles where many currents are equally
    good. An answer is returned only when it meets the optimality conditions.
    """
    from scipy.sparse.linalg import splu

    entries, size = curvature.ravel(order="K"), len(slope)  # it is symmetric, so either order will do
    filled = np.flatnonzero(entries != 0)
    if len(filled) > len(entries) // 10:
        return None
    scale, top = np.trace(curvature) / size, min(top, _UNBOUNDED)
    matrix = sparse.csc_array((entries[filled] / scale, np.divmod(filled, size)), curvature.shape)
    # Row 0 is for the lower bounds and row 1 for the upper: the distance to each, and its multiplier.
    side, start = np.array([[1.0], [-1.0]]), min(top / 2, 1.0)
    room = np.outer([start, top - start], np.ones(size))
    price = 1 / room
    for _ in range(_STEPS):
        gradient, gap = matrix @ room[0] + slope / scale, float(np.mean(room * price))
        if gap < _GAP and np.abs(gradient - price[0] + price[1]).max() < _RESIDUAL:
            return np.asarray(room[0])
        aim = 0.1 * gap / room
        system = matrix + sparse.diags_array((price / room).sum(axis=0), format="csc")
        room_step = side * splu(system).solve(aim[0] - aim[1] - gradient)
        price_step = aim - price - price / room * room_step
        length = 1 / max(1.0, 1.01 * np.max(-room_step / room), 1.01 * np.max(-price_step / price))
        room, price = room + length * room_step, price + length * price_step
    return None
