"""Warnings from text that does not decide how a column is read, but speaks against the reading."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from srmtool.data.layouts.scaling import unit_key
from srmtool.data.layouts.survey import Survey
from srmtool.data.words.headings import mentioned_units
from srmtool.data.words.qualifiers import find_qualifier
from srmtool.data.words.settings import split_settings
from srmtool.data.words.units import DEFAULT_UNITS
from srmtool.support.messages import printable

_MOST_NOTES = 50


def check_asides(survey: Survey, kind: str) -> None:
    """Warn where a unit is assumed, and text that was not read names another."""
    for text in _asides(survey):
        for other in mentioned_units(text, kind, after_numbers=True):
            if not other.is_default(kind):
                survey.warn(
                    f"the {kind} is taken to be in {DEFAULT_UNITS[kind]}, but the file also has the text "
                    f"'{printable(text.strip()[:60])}'. Set {unit_key(kind)} to confirm or change that."
                )
                return


def check_qualifiers(survey: Survey, kind: str, titles: Sequence[str]) -> None:
    """Warn of values that are titled as a kindred quantity."""
    table = survey.table
    found = find_qualifier([*titles, table.names.get(kind, "")], [*table.headings, *survey.captions], kind)
    if found and not survey.keys.given("value_scale"):
        survey.warn(
            f"'{printable(found.words)}' suggests that its {kind} is {found.meaning}. {found.remedy}; or "
            "confirm the numbers with value_scale = 1."
        )


def _asides(survey: Survey) -> Iterator[str]:
    table = survey.table
    yield from table.asides
    for line in [*table.headings, *table.footnotes]:
        yield from split_settings(line)[1]
    for column, title in enumerate(table.titles):
        words = table.words.get(column, {})
        is_note = len(words) < len(table.numbers) / 2 and column not in survey.used
        if is_note and (column not in table.filled or (words and np.isnan(table.numbers[:, column]).all())):
            yield from [title, *islice(words.values(), _MOST_NOTES)]
