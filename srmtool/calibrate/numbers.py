"""A unit's numbers as the user sees them: each with its doubt, or with the run that would tell it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from srmtool.calibrate.balance import of_coils
from srmtool.calibrate.edges import Edges
from srmtool.calibrate.estimate import Estimate
from srmtool.calibrate.record import zeros_told
from srmtool.firmware.loop.unit import EDGE_STEP, UnitRecord

_TURNING = "runs of three pitches or more at half torque, one motoring and one braking"
_SATURATED = "a run at full torque and one at a quarter of it, each of three pitches or more"
_SLOW = "two runs at a tenth of top speed or less, one at full torque and one at a quarter of it"
_IDLE = "a run at zero torque, from current sensors that can read below 0"
_STEADY = "a run at a steady speed, of three pitches or more"


@dataclass(frozen=True)
class Number:
    """values: one in all or one a coil or an edge. doubts: a standard deviation of each.

    key: its name in JSON. fitted: false if it stays nominal. needs: the run to add, if no log tells it.
    """

    key: str
    title: str
    unit: str
    values: list[float]
    doubts: list[float]
    fitted: bool
    needs: str | None


def numbers_of(found: Estimate, edges: Edges, record: UnitRecord) -> list[Number]:
    """Return the numbers in the order in which they are printed."""
    covariance = found.holding(found.needless)[1]

    def number(key: str, title: str, unit: str, values: ArrayLike, run: str, *names: str) -> Number:
        size = 180 / np.pi if key.endswith("deg") else 1.0
        doubts = found.balance.unknowns.doubts(covariance, *names) * size
        needs = run if names[0] in found.untold else None
        fitted = not set(names) <= set(found.held)
        return Number(key, title, unit, (np.ravel(values) * size).tolist(), doubts.tolist(), fitted, needs)

    flux_scale, current_scale, _ = of_coils(found.chosen)
    numbers = [
        number("flux_scale", "flux scale", "", flux_scale, _SATURATED, "flux", "flux_apart"),
        number("current_scale", "current scale", "", current_scale, _SATURATED, "current", "current_apart"),
        number("angle_zero_elec_deg", "angle zero", "° electrical", record.angle, _TURNING, "angle"),
        _zeros(found, record),
        number("resistance_ohm", "resistance", "Ω", record.resistance, _SLOW, "resistance"),
        number("switch_drop_v", "switch drop", "V", record.drop, _SLOW, "drop"),
        number("leakage_h", "added leakage", "H", record.leakage, _TURNING, "leakage"),
    ]
    if record.edges:
        told = bool(np.isfinite(edges.doubt))
        doubts = [float(np.degrees(np.hypot(edges.doubt, EDGE_STEP / np.sqrt(12))))] * len(record.edges)
        offsets, needs = np.degrees(record.edges).tolist(), None if told else _STEADY
        numbers.append(Number("edges_elec_deg", "edges", "° electrical", offsets, doubts, told, needs))
    return numbers


def _zeros(found: Estimate, record: UnitRecord) -> Number:
    doubts, told = found.balance.unknowns.doubts(found.covariance, "zero").tolist(), zeros_told(found)
    needs = None if told.all() else _IDLE
    return Number(
        "current_zero_a",
        "current zero",
        "A",
        list(record.current_zero),
        doubts,
        bool(told.any()) and "zero" not in found.held,
        needs,
    )
