"""Making the generated current loop for a table, and the room that a design leaves for it."""

from dataclasses import replace

import numpy as np

from srmtool.config.drive import Drive
from srmtool.firmware.forms.current_table import CurrentTable
from srmtool.firmware.loop.settings import LoopSettings
from srmtool.firmware.loop.unit import current_limit
from srmtool.plan.brief import Brief
from srmtool.plan.ceiling import corners_of
from srmtool.support.arrays import periodic_grid

_GUARD = 0.985  # of the limit
MAP_REACH = 1.06  # of the guard, so that the loop sees a current that has passed it
_UNKNOWN = 0.06  # of a period's flux, for each period that the loop looks ahead


def margin_of(drive: Drive) -> float:
    """Return how far the loop keeps below its ceiling, in periods on the bus."""
    ripple = 0.0 if not drive.pwm else 1 / 4 if drive.chopping == "hard" else 1 / 8
    return ripple + _UNKNOWN * (drive.generated_delay + 1)


def guard_current(brief: Brief, peak: float) -> float:
    """Return the most current that the loop allows. A limit far above the table would waste the map."""
    drive = brief.config.drive
    a_period = (drive.bus_voltage_v or 0.0) / drive.sample_rate_hz / brief.windings.unaligned_inductance
    return min(_GUARD * current_limit(brief.config, brief.model), 1.6 * peak + 2 * a_period)


def loop_for(brief: Brief, table: CurrentTable) -> LoopSettings:
    assert table.flux
    config, guard = brief.config, guard_current(brief, table.peak_current)
    most = brief.flux.at(periodic_grid(720)).at_currents(np.array([guard]))[0]
    corners, offsets, steepest = corners_of(most, table.flux.lsb)
    return LoopSettings(
        teeth=config.motor.teeth,
        delay=config.drive.generated_delay,
        pwm=config.drive.pwm,
        sample_rate=config.drive.sample_rate_hz,
        bus=config.drive.bus_voltage_v or 0.0,
        resistance=config.motor.resistance_ohm or 0.0,
        limit=current_limit(config, brief.model),
        guard=guard,
        margin=round(256 * margin_of(config.drive)),
        steepest=steepest,
        corners=corners,
        offsets=offsets,
    )
