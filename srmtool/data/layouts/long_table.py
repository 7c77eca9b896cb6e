"""Tables with one sample a row: maps and drive logs."""

from dataclasses import replace

import numpy as np

from srmtool.data.layouts.blocks import block_conditions, fill_down, refuse_stray_text
from srmtool.data.layouts.labels import read_coils, read_motors
from srmtool.data.layouts.readings import read_column, read_columns, read_conditions
from srmtool.data.layouts.roles import describe_roles, find_roles
from srmtool.data.layouts.survey import Layout, Reading, Survey
from srmtool.data.words.titles import parse_title, role_of


def read_long(survey: Survey) -> Layout:
    """Read torque, flux or inductance. With a value column for each coil, they are stacked."""
    table, keys = survey.table, survey.keys
    refuse_stray_text(table, heads_blocks=True)
    # Blocks headed by their angle have no column for it.
    has_angles = (keys.columns and keys.columns.angle) or "angle" in map(role_of, table.titles)
    angle = None if has_angles else block_conditions(survey, "angle", lone=False)
    counts = {"angle": (0,), "current": (1,)} if angle else {"angle": (1,), "current": (0, 1)}
    roles = find_roles(survey, counts | {"value": (1, survey.coils)})
    angle = angle or read_column(survey, "angle", roles["angle"][0])
    current = read_column(survey, "current", roles["current"][0]) if roles["current"] else None
    if current and roles["angle"]:
        current = fill_down(survey, roles["current"][0], current, angle.numbers)
        angle = fill_down(survey, roles["angle"][0], angle, current.numbers)
    current = current or _stated_current(survey, roles["value"])
    value = read_columns(survey, keys.quantity, roles["value"])
    repeats = len(roles["value"])
    motors = read_motors(survey, roles["motor"])

    def stacked(reading: Reading) -> Reading:
        return replace(reading, numbers=np.tile(reading.numbers, repeats))

    return Layout(
        stacked(angle),
        current and stacked(current),
        replace(value, numbers=value.numbers.T.ravel()),
        np.tile(table.lines, repeats),
        describe_roles(table, roles),
        np.repeat(np.arange(repeats), len(table.lines)) if repeats > 1 else read_coils(survey, roles["coil"]),
        motors and motors * repeats,
        np.tile(table.column(roles["tooth"][0]), repeats) if roles["tooth"] else None,
        named=role_of(table.titles[roles["value"][0]]) == keys.quantity,
    )


def read_log(survey: Survey) -> Layout:
    """Read a drive log. The value is the direction."""
    table = survey.table
    refuse_stray_text(table, heads_blocks=False)
    roles = find_roles(survey, {"angle": (1,), "direction": (1,), "current": (survey.coils,)})
    direction = table.column(roles["direction"][0])
    if (wrong := np.flatnonzero((np.abs(direction) != 1) & ~np.isnan(direction))).size:
        cause = f"the direction is {direction[wrong[0]]:g}, but must be +1 or −1."
        table.refuse(cause, "Keep only the rows of constant-speed runs.", table.lines[wrong[0]])
    return Layout(
        read_column(survey, "angle", roles["angle"][0]),
        read_columns(survey, "current", roles["current"]),
        Reading(direction, survey.keys.load_nm or 1.0, ""),
        table.lines,
        describe_roles(table, roles),
        motor=read_motors(survey, roles["motor"]) if roles["motor"] else None,
        tooth=table.column(roles["tooth"][0]) if roles["tooth"] else None,
    )


def read_coupled(survey: Survey) -> Layout:
    """Read samples with a current in every coil. The values are the torque, and each coil's flux."""
    table, coils = survey.table, survey.coils
    refuse_stray_text(table, heads_blocks=False)
    roles = find_roles(survey, {"angle": (1,), "current": (coils,), "value": (0, 1), "flux": (0, coils)})
    if not roles["value"] + roles["flux"]:
        table.refuse("it has neither torque nor flux.", "Fill them in, or name them with columns.")
    values = np.full((len(table.lines), 1 + coils), np.nan)
    if roles["value"]:
        values[:, 0] = read_column(survey, "torque", roles["value"][0]).si
    if roles["flux"]:
        values[:, 1:] = read_columns(survey, "flux", roles["flux"]).si
    return Layout(
        read_column(survey, "angle", roles["angle"][0]),
        read_columns(survey, "current", roles["current"]),
        Reading(values, 1.0, ""),
        table.lines,
        describe_roles(table, roles),
        motor=read_motors(survey, roles["motor"]) if roles["motor"] else None,
    )


def _stated_current(survey: Survey, values: list[int]) -> Reading | None:
    """Return the current that the value's title or the headings state."""
    table, keys = survey.table, survey.keys
    titled = [
        [one for one in parse_title(table.titles[column]).conditions if one.role == "current"]
        for column in values
    ]
    if len({tuple(sorted((one.number, one.unit) for one in own)) for own in titled}) > 1:
        table.refuse(
            f"{table.labels(values)} would be the coils, but their titles name different currents.",
            "Remove columns, and choose the angle's and these with column_range if there are others.",
        )
    # One current for the whole file is the config's to give, and inductance needs none.
    lone = keys.current_a is None and keys.quantity != "inductance"
    if by_block := block_conditions(survey, "current", lone=False):
        return by_block
    if lone and len(titled[0]) == 1:
        reading = read_conditions(survey, titled[0])
        return replace(reading, numbers=np.repeat(reading.numbers, len(table.lines)))
    # A column that is not understood may be the current, whatever a heading says.
    unclear = [column for column in survey.unused if role_of(table.titles[column]) is None]
    return block_conditions(survey, "current", lone and not unclear)
