"""From a matrix and its two axes to one sample a row."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from srmtool.data.layouts.blocks import refuse_stray_text, refuse_unread_headings
from srmtool.data.layouts.orientation import grows_too_fast
from srmtool.data.layouts.readings import read_columns
from srmtool.data.layouts.survey import Layout, Reading, Survey
from srmtool.data.words.titles import role_of
from srmtool.data.words.vocabulary import VALUES


class Plan(NamedTuple):
    """level: what runs along the axis that is not the angle. cells: what the matrix holds."""

    level: str
    cells: str

    @property
    def inverted(self) -> bool:
        return self.level == "flux"

    @property
    def levels(self) -> str:
        return "fluxes" if self.inverted else "currents"

    def other(self, axis: str) -> str:
        return self.level if axis == "angle" else "angle"


def plan_for(survey: Survey, inverted: bool) -> Plan:
    """Return the plan. inverted: whether the titles say that it holds currents; the keys overrule them."""
    keys = survey.keys
    inverted = inverted or keys.fluxes is not None or keys.matrix_rows == "flux"
    if keys.quantity == "flux" and (keys.matrix_values == "current" if keys.matrix_values else inverted):
        return Plan("flux", "current")
    return Plan("current", keys.quantity)


def unfold(
    survey: Survey,
    plan: Plan,
    rows: str,
    left: Reading,
    top: Reading,
    columns: list[int],
    titles: list[str] | None = None,
    first_row: int = 0,
) -> Layout:
    """Return the layout. left: the axis of the rows, as one column or as one for each column of values."""
    table = survey.table
    refuse_stray_text(table, heads_blocks=False)
    refuse_unread_headings(table)
    held = role_of(titles[0] if titles else table.titles[columns[0]])
    if held in VALUES and held != survey.keys.quantity and not survey.keys.value_unit:
        table.refuse(f"its values are titled as {held}.", f'Set quantity = "{held}".')
    values = read_columns(survey, plan.cells, columns, titles, first_row)
    lines, side = table.lines[first_row:], left.numbers[:, 0]
    _, first_seen = np.unique(side, return_index=True)
    if len(side) - len(first_seen) > 1 and len(columns) > 1 and not np.isnan(side).any():
        again = np.setdiff1d(np.arange(len(side)), first_seen)[0]
        table.refuse(
            f"the {rows} {side[again]:g} comes a second time, as if one block stood under another.",
            "Choose one block with rows = [first, last], or mend the first column.",
            lines[again],
        )
    by_level = (top.numbers, values.numbers.T) if rows == "angle" else (side, values.numbers)
    if plan.cells == "flux" and not survey.keys.matrix_values and grows_too_fast(*by_level):
        table.refuse(
            "its values grow faster than in proportion to the current, which flux does not.",
            'If it holds current against flux, set matrix_values = "current"; if torque, '
            'quantity = "torque"; and if flux after all, matrix_values = "flux".',
        )

    def flat(reading: Reading) -> Reading:
        return replace(reading, numbers=np.broadcast_to(reading.numbers, values.numbers.shape).ravel())

    by_role = {rows: flat(left), plan.other(rows): flat(top), plan.cells: flat(values)}
    down, across = ("angles", plan.levels) if rows == "angle" else (plan.levels, "angles")
    kind = "matrix of currents" if plan.inverted else "matrix"
    return Layout(
        by_role["angle"],
        by_role["current"],
        by_role[survey.keys.quantity],
        np.repeat(lines, len(columns)),
        f"a {kind} with {len(side)} {down} down and {len(columns)} {across} across",
        named=held == survey.keys.quantity,
        inverted=plan.inverted,
    )
