"""The most current that the loop allows under a record. It keeps further from the limit than without one."""

import numpy as np

from srmtool.calibrate.drawn import Drawn
from srmtool.firmware.forms.form import FULL_SCALE, to_phase
from srmtool.firmware.loop.adjustment import Adjustment
from srmtool.firmware.loop.twin import Timetable
from srmtool.firmware.loop.unit import UnitRecord
from srmtool.plan.brief import Brief
from srmtool.plan.current_loop import loop_without_table
from srmtool.support.arrays import Array


def allowed_currents(drawn: Drawn, record: UnitRecord, angle: Array, speed_rpm: Array) -> Array:
    """Return the highest set points in A that the loop follows, (angles, coils)."""
    brief = Brief(drawn.config, drawn.model)
    scaling = loop_without_table(brief)
    unit = Adjustment.of(scaling, drawn.format, record)
    speed = np.clip(speed_rpm / scaling.top_speed * FULL_SCALE, 2 - FULL_SCALE, FULL_SCALE - 2).astype(
        np.int64
    )
    earlier = to_phase(angle) + unit.angle - (np.sign(speed) * scaling.look_ahead(np.abs(speed))).astype(int)
    ceiling = Timetable(scaling, unit, earlier, speed, np.full(len(speed), scaling.nominal_bus)).ceiling
    return brief.flux.at(angle).current(np.maximum(ceiling, 0) * scaling.flux_lsb)
