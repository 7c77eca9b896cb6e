"""What holds for a block of rows: the current, angle, motor or coil in its heading or in a merged cell."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from srmtool.data.layouts.readings import read_conditions
from srmtool.data.layouts.survey import Reading, Survey
from srmtool.data.table import Table
from srmtool.data.words.headings import stated_condition, stated_label
from srmtool.data.words.vocabulary import LABELS
from srmtool.support.arrays import Array, Integers, Mask
from srmtool.support.messages import count, printable

Stated = TypeVar("Stated")


def refuse_stray_text(table: Table, heads_blocks: bool) -> None:
    """Refuse text between the rows that is neither a comment nor, where those are read, a block's heading."""
    for one in table.breaks:
        if not one.is_comment and not (heads_blocks and _is_heading(one.text)):
            table.refuse(
                f"the text '{printable(one.text[:60])}' stands between rows of numbers.",
                "Choose one block with rows = [first, last]. "
                + "If it gives a block's current, write it as 'I = 2 A'. " * heads_blocks
                + "If both blocks are of the same test, delete it.",
                one.line,
            )


def refuse_unread_headings(table: Table) -> None:
    """Refuse comments that give the current of the rows below them, where the columns give it already."""
    for one in table.breaks[:2000]:
        if stated_condition(one.text, "current"):
            table.refuse(
                f"'{printable(one.text[:60])}' gives a current, and so do the titles of the columns.",
                "Head every block alone, as in '# I = 2 A', or choose one with rows = [first, last].",
                one.line,
            )


def block_conditions(survey: Survey, role: str, lone: bool) -> Reading | None:
    """Return each row's current or angle, if headings state it. lone: whether one for all rows counts."""
    table = survey.table
    above = [found for text in table.headings if (found := stated_condition(text, role))]
    within = {one.row: found for one in table.breaks if (found := stated_condition(one.text, role))}
    is_unanimous = len({(one.number, one.unit) for one in above}) == 1 or survey.keys.rows
    if not within and not (above and lone and is_unanimous):
        return None
    conditions, block = _blocks(survey, role, above[-1] if above else None, within)
    reading = read_conditions(survey, conditions)
    return replace(reading, numbers=reading.numbers[block])


def block_labels(survey: Survey, role: str) -> list[str] | None:
    """Return each row's motor or coil, if the blocks' headings name several."""
    table = survey.table
    within = {one.row: found for one in table.breaks if (found := stated_label(one.text, role))}
    above = [found for text in table.headings if (found := stated_label(text, role))] if within else []
    is_aside = all(one.is_comment for one in table.breaks if one.row in within)
    if not within or (is_aside and not above):
        return None
    labels, block = _blocks(survey, role, above[-1] if above else None, within)
    return [labels[index] for index in block]


def fill_down(survey: Survey, column: int, reading: Reading, other: Array) -> Reading:
    """Fill a column whose value is written once for each sweep of the other axis, as in merged cells."""
    empty = np.isnan(reading.numbers)
    source = rows_above(empty)
    if source is None or np.any((np.diff(other) == 0) & empty[1:]):
        return reading
    survey.notes.append(f"{survey.table.label(column)} is filled down, as merged cells are")
    return replace(reading, numbers=reading.numbers[source])


def rows_above(empty: Mask) -> Integers | None:
    """Return the last filled row at or above each row, if every filled one heads some empty ones."""
    if not empty.any() or empty[0] or not empty[-1] or np.any(~empty[1:] & ~empty[:-1]):
        return None
    return np.maximum.accumulate(np.where(empty, 0, np.arange(len(empty))))


def _is_heading(text: str) -> bool:
    stated = [stated_condition(text, role) for role in ("current", "angle")]
    return any(stated) or any(stated_label(text, role) for role in LABELS[:2])


def _blocks(
    survey: Survey, role: str, first: Stated | None, within: dict[int, Stated]
) -> tuple[list[Stated], Integers]:
    """Return what the headings state, and which of them holds for each row."""
    table = survey.table
    if first is None:
        table.refuse(
            f"this line gives the {role} of the rows below it, but nothing gives that of the rows above.",
            "Head the first block in the same way, or choose one block with rows = [first, last].",
            next(one.line for one in table.breaks if one.row in within),
        )
    survey.notes.append(f"the {role} is read from {count(len(within) + 1, 'heading')}")
    return [first, *within.values()], np.searchsorted(list(within), np.arange(len(table.numbers)), "right")
