"""How fast the currents of a commutation function change."""

import numpy as np

from srmtool.design.commutation import Commutation
from srmtool.design.goal import PHASES
from srmtool.firmware.forms.form import FULL_SCALE
from srmtool.firmware.forms.table import Table
from srmtool.support.arrays import PITCH

_SPARSE = 24  # phases; the finest baseline has an entry every 45


def largest_change(commutation: Commutation, step: int, max_torque: float, limited: bool = True) -> float:
    """Return the largest change of a current, in A, while the phase moves on by `step`.

    Rounded forms are judged at every phase, and through both the float and the integer function. Only
    floats over torque, which take long, are judged at fewer where their slew is not `limited`.
    """
    loads = np.ones(1)
    if isinstance(commutation, Table) and len(commutation.levels) > 1:
        levels = np.array(commutation.levels) / FULL_SCALE
        loads = np.concatenate([levels[1:], (levels[1:] + levels[:-1]) / 2])
        if commutation.type == "f32" and not limited:
            angle, demands = (
                np.arange(0, PHASES, _SPARSE) * (PITCH / PHASES),
                np.outer((1, -1), loads) * max_torque,
            )
            here, ahead = (
                commutation.current_sq(angle + at * (PITCH / PHASES), demands.ravel()) for at in (0, step)
            )
            return float(np.abs(np.sqrt(ahead) - np.sqrt(here)).max())
    largest, blocks = 0.0, np.arange(PHASES).reshape(32, -1)  # small blocks stay in the cache
    for load in np.concatenate([loads, -loads]):
        outputs = [[commutation.current_sq(at * (PITCH / PHASES), load * max_torque) for at in blocks]]
        if isinstance(commutation, Table) and commutation.type != "f32":
            torque = min(round(load * FULL_SCALE), FULL_SCALE - 1)
            lsb = commutation.current_sq_lsb
            outputs.append([commutation.commutate_q15(at, torque) * lsb for at in blocks])
        for current in (np.sqrt(np.concatenate(output)) for output in outputs):
            largest = max(largest, float(np.abs(np.roll(current, step, axis=0) - current).max()))
    return largest
