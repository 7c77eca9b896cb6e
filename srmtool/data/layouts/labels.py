"""Which motor and which coil each row is of."""

from collections import Counter

import numpy as np

from srmtool.data.layouts.blocks import block_labels, rows_above
from srmtool.data.layouts.survey import Survey
from srmtool.support.arrays import Integers
from srmtool.support.messages import count, printable


def read_motors(survey: Survey, columns: list[int]) -> list[str] | None:
    """Return each row's label, from the column or else from the blocks' headings."""
    labels = _labels(survey, columns[0]) if columns else block_labels(survey, "motor")
    if labels:
        (_, most), (rare, fewest) = (Counter(labels).most_common()[end] for end in (0, -1))
        if fewest <= 2 and most >= 8:
            survey.table.refuse(
                f"the motor '{printable(rare[:40])}' has only {count(fewest, 'row')}.",
                "Mend its label, or leave it out with rows = [first, last].",
                survey.table.lines[labels.index(rare)],
            )
    return labels


def read_coils(survey: Survey, columns: list[int]) -> Integers | None:
    """Return each row's coil, counted from 0."""
    labels = _labels(survey, columns[0]) if columns else block_labels(survey, "coil")
    if labels is None:
        return None
    names = sorted(set(labels))
    is_whole = len(names) == survey.coils
    if len(names) == 1 and names[0] in ("A", "a", "U", "u"):
        return np.zeros(len(labels), np.int64)
    if not is_whole and not set(names) <= set(map(str, range(survey.coils))):
        place = survey.table.label(columns[0]) if columns else "the text between the rows"
        survey.table.refuse(
            f"{place} names the coils {printable(', '.join(names[:9]))}, but motor.coils = {survey.coils}.",
            "Number the coils from 0.",
        )
    numbers = {name: index if is_whole else int(name) for index, name in enumerate(names)}
    return np.array([numbers[label] for label in labels])


def _labels(survey: Survey, column: int) -> list[str]:
    table = survey.table
    words = table.words.get(column, {})
    if formulas := [row for row, word in words.items() if word.startswith("=")]:
        table.refuse_word(column, formulas[0])
    labels = [
        words.get(row) or f"{number:.15g}" for row, number in enumerate(table.numbers[:, column].tolist())
    ]
    if "nan" not in labels:
        return labels
    source = rows_above(np.array(labels) == "nan")
    if source is None:
        line = table.lines[labels.index("nan")]
        table.refuse(f"{table.label(column)} is empty.", "Fill it in on every row.", line)
    survey.notes.append(f"{table.label(column)} is filled down, as merged cells are")
    return [labels[row] for row in source]
