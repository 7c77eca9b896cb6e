"""The paper's baseline: the currents of least copper loss on the nominal motor, within a slew limit."""

from dataclasses import dataclass, replace

import numpy as np

from srmtool.design.commutation import Commutation
from srmtool.design.curves import FULL_LOAD, Curves, Knots, table_layout
from srmtool.design.goal import PHASES, Goal
from srmtool.design.pilot import Window, place_levels, pointwise_curves
from srmtool.design.robust import design_curves
from srmtool.design.space import Space
from srmtool.plan.brief import Brief
from srmtool.support.arrays import PITCH, SIGNS, Array, periodic_grid
from srmtool.support.errors import SolverError
from srmtool.support.messages import log, progress

# The paper gives no limit. These are the electrical degrees that a current takes from zero to its peak.
RISES_DEG = (5, 15, 30, 60)
_POINTS = 96
_LEVELS = 9
_CONDUCTION = np.radians(240)
_LOSS_WEIGHT = 1e-3  # so slight that it costs the mean torque only a part in 2,000


@dataclass(frozen=True)
class LeastPower(Commutation):
    """slew: the limit, in A an electrical degree. rise: one of RISES_DEG."""

    curves: Curves
    slew: float
    rise: int
    max_torque: float

    def share(self, angle: Array, sign: int, load: Array) -> Array:
        return self.curves.share(angle, sign, load)

    def describe(self) -> str:
        return f"least copper loss at {self.slew:.3g} A/°, which is zero to peak in {self.rise}° electrical"


def least_power_designs(brief: Brief) -> dict[str, LeastPower]:
    """Return a design for each slew limit, from abrupt to gentle, by name."""
    model, coils = brief.model.nominal(), brief.model.coils
    points = _POINTS // coils * coils
    # A "sample" is one entry here, so that a slew limit is the change from an entry to the next.
    held = {name: limit for name, limit in brief.goal.limits.items() if name == "current"}
    goal = Goal(brief.goal.max_torque, held, phase_step=round(PHASES / points), loss_weight=_LOSS_WEIGHT)
    layout = table_layout(brief.symmetry, coils, points)
    grid = periodic_grid(2 * points) + PITCH / (4 * points)
    # Half a pitch gives torque of the right sign, and a gentle ramp needs a little more.
    centres = [model.axes[0] - sign * PITCH / 4 for sign in layout.signs]
    windows = [Window(centre - _CONDUCTION / 2, _CONDUCTION) for centre in centres]
    spaces = [Space(Knots(points), layout, grid, window.free(points)) for window in windows]
    pilot = pointwise_curves(model, goal, brief.symmetry, model.saturates)
    levels = place_levels(pilot, model, _LEVELS) if model.saturates else FULL_LOAD
    free = design_curves(model, goal, spaces, levels, pilot)
    peak = float(np.sqrt(free.current_sq(grid, goal.max_torque * np.array(SIGNS)).max()))
    designs = {}
    for rise in progress(RISES_DEG, "least power"):
        name, slew = f"least power ({rise} deg)", peak / rise
        limited = replace(goal, limits=held | {"slew": slew * np.degrees(goal.angle_step)})
        try:
            curves = design_curves(model, limited, spaces, levels, free)
            designs[name] = LeastPower(curves, slew, rise, goal.max_torque)
        except SolverError:
            log.warning(f"the baseline '{name}' was not found, and is left out.")
    return designs
