"""The generated current loop's settings for a table, and the room that a design leaves for it."""

import math
from dataclasses import replace

import numpy as np

from srmtool.design.reach import reachable_torque
from srmtool.firmware.forms.current_table import CurrentTable
from srmtool.firmware.forms.flux_map import FluxMap
from srmtool.firmware.loop.scaling import Scaling
from srmtool.firmware.loop.settings import LoopSettings
from srmtool.firmware.loop.unit import current_limit
from srmtool.plan.brief import Brief
from srmtool.plan.ceiling import aligned_phases, corners_of
from srmtool.plan.flux_map import plain_loop_map
from srmtool.support.arrays import periodic_grid
from srmtool.support.errors import LimitError

_GUARD = 0.985  # of the limit
_UNKNOWN = 0.08  # of a period's flux, for each period that the loop looks ahead
_LINE = 0.985  # of the guard's flux: once a coil is on the line, no feedback can help
_DEVIATIONS = 2  # of each tolerance
_MOST_ROOM = 0.25  # of the limit
_SPARE = 1.03  # of full torque, for it to be smooth
_SEEN_PEAK = 0.99  # of the limit: other steps than those simulated may go a little higher
_TIGHTENINGS = 6


def usable_current(brief: Brief) -> float:
    """Return the most current in A that a table may ask for: the limit, less the generated loop's room."""
    limit = current_limit(brief.config, brief.model)
    if not brief.config.export.current_loop:
        return limit
    guard, goal = _guard_of_limit(brief), brief.goal
    usable = max(_LINE * guard - _room(brief, guard), (1 - _MOST_ROOM) * limit)
    if (brief.config.design.speed_levels or 1) > 1:
        return usable
    # One row cannot give less torque instead. So it may use the room, and the loop then clips its peaks.
    currents = np.linspace(usable, limit, 6).tolist()
    enough = (one for one in currents if reachable_torque(brief.model, one).min() >= _SPARE * goal.max_torque)
    return next(enough, limit)


def guard_current(brief: Brief, peak: float) -> float:
    """Return the most current that the loop allows. A limit far above a table's peak would waste the map."""
    return min(_guard_of_limit(brief), 1.6 * peak + 2 * _swing(brief) / brief.windings.unaligned_inductance)


def loop_for(brief: Brief, guard: float, flux: FluxMap) -> LoopSettings:
    config = brief.config
    most = brief.flux.at(periodic_grid(720)).at_currents(np.array([guard]))[0]
    curves, points, _ = flux.entries.shape
    aligned = aligned_phases(most)
    lags = (
        aligned - aligned[0] if curves > 1 else np.arange(len(aligned)) * flux.step * 65536 // points
    ) % 65536
    corners, steepest = corners_of(_LINE * most, aligned[0], lags, flux.lsb)
    return LoopSettings(
        teeth=config.motor.teeth,
        delay=config.drive.generated_delay,
        pwm=config.drive.pwm,
        sample_rate=config.drive.sample_rate_hz,
        bus=config.drive.bus_voltage_v or 0.0,
        resistance=config.motor.resistance_ohm or 0.0,
        limit=current_limit(config, brief.model),
        margin=round(256 * _margin(brief)),
        steepest=steepest,
        corners=corners,
        lags=lags,
    )


def loop_without_table(brief: Brief) -> Scaling:
    """Return the loop that any table near the current limit gets, which takes no design."""
    config, guard = brief.config, _guard_of_limit(brief)
    lsb = 2 * guard / 65535
    flux = plain_loop_map(brief.flux, brief.model.coils, guard, lsb)
    torque, speed = config.motor.max_torque_nm, config.drive.top_speed_rpm or 0.0
    return Scaling(brief.model.coils, torque, speed, lsb, flux, loop_for(brief, guard, flux))


def secured(brief: Brief, table: CurrentTable) -> CurrentTable:
    """Return the table with its loop's margin raised, if need be, until steps keep within the limit."""
    if not table.loop:
        return table
    from srmtool.judge.flux_loop import FluxLoop
    from srmtool.judge.steps import run_steps

    settings, limit = table.loop, table.loop.limit
    for _ in range(_TIGHTENINGS):
        loop = FluxLoop.of(Scaling.of(table), brief.config.drive.chopping != "hard")
        peak = run_steps(brief.windings, table, loop, table.top_speed).peak_current
        if peak <= _SEEN_PEAK * limit:
            return table
        excess = (peak - _SEEN_PEAK * limit) * brief.windings.unaligned_inductance
        settings = replace(settings, margin=settings.margin + math.ceil(256 * excess / _swing(brief)) + 2)
        table = replace(table, loop=settings)
    raise LimitError(
        f"motor.max_current_a: under the generated loop, steps of demand drive the current to {peak:.4g} A, "
        f"and the limit is {limit:g} A.\nRaise drive.sample_rate_hz, or lower drive.top_speed_rpm."
    )


def _room(brief: Brief, guard: float) -> float:
    """Return the loop's margin in A, where a coil pulls hardest and so is asked for the most current."""
    section = brief.flux.at(periodic_grid(72))
    flux, inductance = section.linearise(np.full(section.linkage.shape[:2], 0.95 * guard))
    pull = np.abs(np.gradient(flux, axis=0))
    # Without PWM the flux also swings by half a period's to either side.
    periods = _margin(brief) + (0 if brief.config.drive.pwm else 0.5)
    return periods * _swing(brief) / float(np.median(inductance[pull > 0.5 * pull.max()]))


def _guard_of_limit(brief: Brief) -> float:
    """A sensor that reads too little hides as much of the current."""
    tolerances, limit = brief.config.tolerances, current_limit(brief.config, brief.model)
    hidden = _DEVIATIONS * np.hypot(tolerances.current_gain, tolerances.current_zero_a / limit)
    return limit * max(_GUARD - float(hidden), 0.5)


def _swing(brief: Brief) -> float:
    """Return the flux in Wb that the bus gives in a period."""
    return (brief.config.drive.bus_voltage_v or 0.0) / brief.config.drive.sample_rate_hz


def _margin(brief: Brief) -> float:
    """Return how far the loop keeps below its ceiling, in periods on the bus, for ripple and surprises."""
    drive, tolerances = brief.config.drive, brief.config.tolerances
    ripple = 0.0 if not drive.pwm else 1 / 4 if drive.chopping == "hard" else 1 / 8
    unknown = max(_UNKNOWN, _DEVIATIONS * float(np.hypot(tolerances.gain, tolerances.bus)))
    return ripple + unknown * (drive.generated_delay + 1)
