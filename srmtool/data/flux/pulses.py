"""Files of pulses: time, voltage and current, at one angle or at one after another."""

import re
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from srmtool.data.layouts.blocks import block_conditions, fill_down, refuse_stray_text
from srmtool.data.layouts.labels import read_coils, read_motors
from srmtool.data.layouts.readings import read_column, read_conditions
from srmtool.data.layouts.roles import describe_roles, find_roles
from srmtool.data.layouts.survey import Layout, Reading, Survey
from srmtool.data.words.conditions import take_conditions
from srmtool.data.words.units import DEGREE
from srmtool.support.arrays import Array

_LONGEST_PULSE_S = 5.0


class Recording(NamedTuple):
    """layout: its value is the voltage. time: each row's, in seconds."""

    survey: Survey
    layout: Layout
    time: Array


def read_pulses(survey: Survey) -> Recording:
    """Find the columns, and each row's angle."""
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
    return Recording(survey, layout, time.si)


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
