"""Checks on what had to be assumed of a file: its units, its quantity, and that unused columns are idle."""

import numpy as np

from srmtool.config.schema import Config
from srmtool.data.layouts.scaling import unit_key
from srmtool.data.layouts.survey import Layout, Reading, Survey
from srmtool.data.words.titles import role_of
from srmtool.data.words.units import DEFAULT_UNITS
from srmtool.support.arrays import PITCH, Array, rms

# In SI units: what few motors reach, and what none does.
_UNLIKELY = {
    "current": (1500, 2e4),
    "flux": (5, 30),
    "inductance": (3, 30),
    "torque": (1e4, 1e6),
    "voltage": (2e3, 2e4),
}


def check_assumed_unit(survey: Survey, kind: str, reading: Reading | None, config: Config) -> None:
    """Warn of numbers that are very large for the unit assumed, and refuse absurd ones."""
    if not (reading and reading.assumed) or np.isnan(reading.numbers.flat[:1000]).all():
        return
    peak = max(np.nanmax(reading.numbers), -np.nanmin(reading.numbers)) * abs(reading.factor)
    unlikely, absurd = _UNLIKELY[kind]
    key, unit, beside = unit_key(kind), DEFAULT_UNITS[kind], ""
    limit = {"current": "max_current_a", "torque": "max_torque_nm"}.get(kind)
    if limit and config.motor.given(limit):
        stated = getattr(config.motor, limit)
        unlikely, beside = stated * (20 if kind == "current" else 200), f" where motor.{limit} is {stated:g}"
    cause = f"it gives no unit of {kind}, and {peak:.4g} {unit} is implausibly large{beside}."
    remedy = f'Set {key} for this file, to "m{unit}" or whatever the unit is.'
    remedy += ' If it holds torque, set quantity = "torque".' * (kind in ("flux", "inductance"))
    if peak > max(absurd, unlikely):
        survey.table.refuse(cause, remedy)
    if peak > unlikely:
        survey.warn(f"{cause} {remedy}")


def keeps_its_sign(layout: Layout, whole_pitch: bool) -> bool:
    """Say whether the values stay clear of zero, as flux and inductance do. Torque is zero twice a pitch."""
    angle, value = _at_top_current(layout)
    if len(value) < 4 or not (value.min() > 0 or value.max() < 0):
        return False
    size = np.abs(value[np.argsort(angle)])
    is_hump = max(size[0], size[-1]) < size.min() + 0.5 * np.ptp(size)
    # Half a pitch of torque, without its very ends, is a hump too.
    return bool(size.min() > (0.1 if is_hump and not whole_pitch else 0.02) * size.max())


def check_is_torque(survey: Survey, layout: Layout) -> None:
    """Refuse flux or inductance that nothing but the default of `quantity` calls torque."""
    angle, _ = _at_top_current(layout)
    span = np.ptp(angle) * abs(layout.angle.factor) / PITCH if len(angle) else 0
    if layout.value.assumed and not layout.named and span > 0.48 and keeps_its_sign(layout, bool(span > 0.7)):
        survey.table.refuse(
            "its values never come near zero, as torque does at the aligned and unaligned angles.",
            'Set quantity = "flux" or "inductance"; or, if it is torque, value_unit.',
        )


def check_repeats(survey: Survey, layout: Layout) -> None:
    """Warn where a point comes again, and a change of size or an unused column says that it is another."""
    table = survey.table
    if layout.motor is not None or layout.tooth is not None or survey.keys.motor is not None:
        return
    point = layout.angle.numbers + 1j * (layout.current.numbers if layout.current else 0)
    point = point if layout.coil is None else point + 1e6 * layout.coil
    order = np.argsort(point, kind="stable")
    again = np.flatnonzero(np.diff(point[order]) == 0)
    if len(again) < 0.3 * len(point):
        return
    earlier, later = order[again], order[again + 1]
    rows = [np.searchsorted(table.lines, layout.line[samples]) for samples in (earlier, later)]
    for column in survey.unused:
        cells = np.array(
            [
                table.words.get(column, {}).get(row, number)
                for row, number in enumerate(table.numbers[:, column])
            ],
            str,
        )
        is_label = role_of(table.titles[column]) is None and 4 * len(set(cells)) <= len(cells)
        if is_label and np.mean(cells[rows[0]] != cells[rows[1]]) > 0.9:
            survey.warn(
                f"the angles repeat, and {table.label(column)}, which is not used, tells the repeats apart. "
                "If it names motors, set columns.motor to it; if currents, columns.current."
            )
            return
    sizes = [rms(np.nan_to_num(layout.value.numbers[samples])) for samples in (earlier, later)]
    if abs(sizes[1] - sizes[0]) > 0.15 * max(sizes):
        survey.warn(
            "the angles repeat in blocks whose values differ in size, as at different currents. "
            "Head each block as in 'I = 2 A', or choose one with rows.",
            layout.line[later.min()],
        )


def _at_top_current(layout: Layout) -> tuple[Array, Array]:
    rows = ~np.isnan(layout.angle.numbers + layout.value.numbers)
    if layout.current:
        current = np.nan_to_num(np.abs(layout.current.numbers))
        rows &= current >= 0.95 * current.max()
    if layout.coil is not None:
        rows &= layout.coil == layout.coil[0]
    return layout.angle.numbers[rows], layout.value.numbers[rows]
