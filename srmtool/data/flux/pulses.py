"""Files of pulses: time, voltage and current, at one angle or at one after another."""

import re
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from srmtool.data.flux.curves import Curve
from srmtool.data.flux.pulse_flux import Pulse, PulseError, integrate_pulse
from srmtool.data.layouts.blocks import block_conditions, fill_down, refuse_stray_text
from srmtool.data.layouts.labels import read_coils, read_motors
from srmtool.data.layouts.readings import read_column, read_conditions
from srmtool.data.layouts.roles import describe_roles, find_roles
from srmtool.data.layouts.survey import Layout, Reading, Survey
from srmtool.data.words.conditions import take_conditions
from srmtool.data.words.units import DEGREE
from srmtool.support.arrays import Array
from srmtool.support.messages import count, percent, span_of

_LONGEST_PULSE_S = 5.0


def read_pulses(survey: Survey) -> tuple[Layout, Array]:
    """Return a layout whose value is the voltage, and each row's time in seconds."""
    table, keys = survey.table, survey.keys
    refuse_stray_text(table, heads_blocks=True)
    counts: dict[str, tuple[int, ...]] = {
        "voltage": (1,),
        "current": (1,),
        "time": (0, 1) if keys.sample_rate_hz else (1,),
        "angle": (0, 1),
    }
    roles = find_roles(survey, counts)
    if keys.sample_rate_hz:
        time = Reading(np.arange(len(table.lines)) / keys.sample_rate_hz, 1.0, "s")
    else:
        time = read_column(survey, "time", roles["time"][0])
    if time.assumed and np.nanmax(time.numbers) - np.nanmin(time.numbers) > _LONGEST_PULSE_S:
        table.refuse(
            "its times have no unit, and would be implausibly long in seconds.",
            "Set time_unit for this file.",
        )
    layout = Layout(
        _angles(survey, roles["angle"], time.numbers),
        read_column(survey, "current", roles["current"][0]),
        read_column(survey, "voltage", roles["voltage"][0]),
        table.lines,
        describe_roles(table, roles),
        read_coils(survey, roles["coil"]),
        read_motors(survey, roles["motor"]),
    )
    return layout, time.si


def pulse_curves(survey: Survey, layout: Layout, time: Array, hot_resistance: float | None) -> list[Curve]:
    """Return the flux curve of each pulse."""
    table = survey.table
    assert layout.current
    voltage, current = layout.value.si, layout.current.si
    usable = np.flatnonzero(~np.isnan(time + voltage + current + layout.angle.numbers))
    if empty := len(time) - len(usable):
        survey.warn(f"{count(empty, 'row')} with an empty cell left out.")
    curves, pulses = [], []
    for rows in np.split(usable, _starts(time[usable], layout.angle.si[usable])):
        # An encoder may flicker, so the pulse's angle is that of its middle row by angle.
        middle = int(rows[np.argsort(layout.angle.numbers[rows])[len(rows) // 2]]) if len(rows) else 0
        try:
            pulse = integrate_pulse(time[rows], voltage[rows], current[rows], survey.keys.resistance_ohm)
        except PulseError as error:
            cause, remedy = error.args
            line = table.lines[rows[0]] if len(rows) else None
            table.refuse(f"the pulse at the angle {layout.angle.numbers[middle]:g} {cause}.", remedy, line)
        pulses.append(pulse)
        curves.append(Curve(middle, pulse.current, pulse.flux))
    _report(survey, pulses, hot_resistance)
    return curves


def _angles(survey: Survey, columns: list[int], time: Array) -> Reading:
    table, keys = survey.table, survey.keys
    stated: Reading | None
    if columns:
        stated = fill_down(survey, columns[0], read_column(survey, "angle", columns[0]), time)
    else:
        stated = block_conditions(survey, "angle", lone=keys.angle_deg is None)
    if keys.angle_deg is not None:
        if stated and np.ptp(stated.si) > 0.02:
            table.refuse("angle_deg is set, but the file has several angles.", "Remove angle_deg.")
        factor = DEGREE * survey.teeth * keys.angle_scale
        return Reading(np.full(len(time), keys.angle_deg), factor, "mechanical deg, from the config")
    if stated:
        return stated
    stem = PurePath(keys.file.replace("\\", "/")).stem
    named = [one for one in take_conditions(stem)[0] if one.role == "angle" and one.unit]
    # In 'run_2_5deg' and 'pulse-5deg', the mark before the 5 may belong to the number or not.
    if len(named) != 1 or re.search(r"(\d_|-)[\d.p]+_?(deg|rad|°)", stem):
        table.refuse("the file does not say at which angle it was taken.", "Set angle_deg for this file.")
    survey.notes.append("the angle is read from the file's name")
    reading = read_conditions(survey, named, stem)
    return replace(reading, numbers=np.repeat(reading.numbers, len(time)))


def _starts(time: Array, angle: Array) -> list[int]:
    """Return the rows at which the time starts again or, if it never does, the rotor has been moved."""
    again = np.diff(time) < 0
    return (np.flatnonzero(again if again.any() else np.abs(np.diff(angle)) > np.radians(1)) + 1).tolist()


def _report(survey: Survey, pulses: list[Pulse], hot_resistance: float | None) -> None:
    resistances = np.array([pulse.resistance for pulse in pulses])
    given = survey.keys.resistance_ohm is not None
    survey.notes.append(
        f"{count(len(pulses), 'pulse')}; R = {span_of((resistances.min(), resistances.max()))} Ω, "
        + ("from the config" if given else "from the flux's return to zero")
    )
    if not all(pulse.has_rest for pulse in pulses):
        survey.warn(
            "a pulse has no stretch at rest, so the probes' offsets are taken as zero. Record some before it."
        )
    left_over = max((abs(pulse.left_over or 0) for pulse in pulses), default=0)
    if left_over > 0.1:
        survey.warn(
            f"with resistance_ohm, {percent(left_over)} of the flux is left at zero current. "
            "Remove the key to have the resistance estimated."
        )
    # A cold coil has about two thirds of a hot one's resistance.
    if hot_resistance and not given and not 0.5 < np.median(resistances) / hot_resistance < 1.5:
        survey.warn(
            f"the pulses give R = {np.median(resistances):.3g} Ω, but motor.resistance_ohm is "
            f"{hot_resistance:g}. Check the probes' factors: current_scale and value_scale."
        )
