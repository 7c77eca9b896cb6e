"""Checks on what had to be assumed of a file: its units, its quantity, and that unused columns are idle."""

import re
from collections.abc import Sequence

import numpy as np

from srmtool.config.schema import Config
from srmtool.data.layout import Layout, labels_of
from srmtool.data.reading import VALUES, columns_of, unit_key
from srmtool.data.spelling import normalise
from srmtool.data.units import DEFAULT_UNITS
from srmtool.guess.physics import keeps_its_sign
from srmtool.guess.survey import Survey
from srmtool.guess.titles import role_of
from srmtool.guess.vocabulary import words_of
from srmtool.support.arrays import PITCH, Array, Integers, rms
from srmtool.support.messages import printable

# In SI units: what few motors stay under, what few reach, and what none does.
_SIZES = {"current": (0.02, 1500, 2e4), "flux": (1e-3, 5, 30), "inductance": (2e-5, 3, 30)}
_SIZES |= {"torque": (2e-3, 1e4, 1e6), "voltage": (1, 2e3, 2e4), "time": (0, np.inf, np.inf)}
# Words that make a quantity another: the quantities, the words, and what the numbers then are.
_QUALIFIERS = [
    (
        "inductance",
        r"\b(?:inc|incr|diff|dyn|ac|lcr)\b|in[ck]rement\w*|differen[tz]\w*|dynami\w*|small.signal|дифференц\w*|增量|微分",
        "the slope dψ/di, which equals ψ/i only below saturation. Give the flux, or the apparent inductance ψ/i",
    ),
    (
        "flux inductance",
        r"mutual|leakage|\bgegen\w*|\bstreu\w*|взаим\w*|рассеян\w*|互|漏",
        "not a coil's own whole linkage. Give that",
    ),
    (
        "flux inductance torque",
        r"(?:\b(?:per|pro|je|на) |/ ?)(?:turn|windung|виток|pole?|tooth|zahn|sector|met(?:er|re)|(?:unit )?length"
        r"|depth)\b|每匝|单匝",
        "only a part of the whole coil's. Set value_scale to the factor that makes it whole",
    ),
]


def usual_sizes(kind: str, config: Config) -> tuple[float, float, float]:
    """Return the least and the most that a file's largest number is likely to be, and the most it can be."""
    if kind == "angle":
        return 0.45 * PITCH / config.motor.teeth, 20 * PITCH, np.inf
    limit = {"current": "max_current_a", "torque": "max_torque_nm"}.get(kind, "")
    if not config.motor.given(limit):
        return _SIZES[kind]
    stated, reach = getattr(config.motor, limit), 20 if kind == "current" else 200
    return stated / 20, stated * reach, max(_SIZES[kind][2], stated * reach)


def check_qualifiers(survey: Survey, kind: str, titles: Sequence[str]) -> None:
    """Warn of values that their titles, or else the headings that name them, call a kindred quantity."""
    texts = (
        [*titles, survey.names.get(kind, "")]
        if kind in VALUES and not survey.keys.given("value_scale")
        else []
    )
    if texts and kind not in map(role_of, texts):
        clauses = (
            part for line in survey.header.headings + survey.captions for part in re.split("[;,]", line)
        )
        texts += [clause for clause in clauses if role_of(clause) == kind]
    spaced = "\n".join(f"{normalise(text)} {' '.join(words_of(text))}" for text in texts).lower()
    for quantities, pattern, meaning in _QUALIFIERS:
        if kind in quantities and spaced and (found := re.search(pattern, spaced)):
            confirm = "or confirm the numbers with value_scale = 1"
            survey.warn(f"'{printable(found[0])}' suggests that its {kind} is {meaning}; {confirm}.")


def check_assumptions(survey: Survey, layout: Layout) -> None:
    quantity = survey.keys.quantity
    titles = [*survey.titles, *survey.names.values()]
    if quantity == "torque" and "torque" in survey.assumed and "torque" not in map(role_of, titles):
        angle, value = at_top_current(layout)
        pitches = np.ptp(angle) / PITCH if len(angle) else 0
        if pitches > 0.48 and keeps_its_sign(angle, value, bool(pitches > 0.7)):
            cause = "its values never come near zero, as torque does at the aligned and unaligned angles."
            survey.table.refuse(
                cause, 'Set quantity = "flux" or "inductance"; or, if it is torque, value_unit.'
            )
    for kind in sorted(survey.assumed & {*layout.measures} - {"angle"}):
        _check_size(survey, kind, float(np.nanmax(np.abs(layout.measures[kind].si), initial=0)))
    if quantity in VALUES and not (
        "motor" in layout.labels or "tooth" in layout.measures or survey.keys.motor
    ):
        _check_repeats(survey, layout)


def at_top_current(layout: Layout) -> tuple[Array, Array]:
    """Return electrical angles and values of one coil."""
    angle, value = layout.measures["angle"].si, layout.measures[layout.reading.quantity].numbers
    rows = ~np.isnan(angle + value)
    if "current" in layout.measures:
        current = np.nan_to_num(np.abs(layout.measures["current"].numbers))
        rows &= current >= 0.95 * current.max()
    if coils := layout.labels.get("coil"):
        rows &= np.array(coils) == coils[0]
    return angle[rows], value[rows]


def repeats(point: Array) -> tuple[Integers, Integers]:
    """Return the earlier and the later rows of points that come again, if many do."""
    order = np.argsort(point, kind="stable")
    again = np.flatnonzero(np.diff(point[order]) == 0)
    again = again if len(again) >= 0.3 * len(point) else again[:0]
    return order[again], order[again + 1]


def tells_apart(survey: Survey, column: int, earlier: Integers, later: Integers) -> bool:
    labels = np.array(labels_of(survey.table, column)) if len(earlier) else np.array([])
    return 0 < 4 * len(set(labels)) <= len(labels) and bool(np.mean(labels[earlier] != labels[later]) > 0.9)


def _check_size(survey: Survey, kind: str, peak: float) -> None:
    (_, unlikely, absurd), unit = usual_sizes(kind, survey.config), DEFAULT_UNITS[kind]
    limit = {"current": "max_current_a", "torque": "max_torque_nm"}.get(kind, "")
    beside = f" beside motor.{limit}" * bool(survey.config.motor.given(limit))
    cause = f"it gives no unit of {kind}, and {peak:.4g} {unit} is implausibly large{beside}."
    remedy = f'Set {unit_key(survey.keys, kind)} for this file, to "m{unit}" or whatever the unit is.'
    remedy += ' If it holds torque, set quantity = "torque".' * (survey.keys.quantity in VALUES[1:])
    if peak > absurd:
        survey.give_up(cause, remedy)
    if peak > unlikely:
        survey.warn(f"{cause} {remedy}")


def _check_repeats(survey: Survey, layout: Layout) -> None:
    """Warn where a point comes again, and a change of size or an unused column says that it is another."""
    table, measures = survey.table, layout.measures
    point = measures["angle"].numbers + 1j * (measures["current"].numbers if "current" in measures else 0)
    if "coil" in layout.labels:
        point = point + 1e6 * np.unique(layout.labels["coil"], return_inverse=True)[1]
    earlier, later = repeats(point)
    if not len(earlier):
        return
    used = [one for columns in columns_of(layout.reading).values() for one in columns]
    rows = [np.searchsorted(table.lines, layout.line[samples]) for samples in (earlier, later)]
    for column in (one for one in table.filled if one + table.first_column not in used):
        if role_of(survey.titles[column]) is None and tells_apart(survey, column, *rows):
            cause = (
                f"the angles repeat, and {table.label(column)}, which is not used, tells the repeats apart."
            )
            survey.warn(f"{cause} If it names motors, set columns.motor to it; if currents, columns.current.")
            return
    sizes = [rms(np.nan_to_num(measures[survey.keys.quantity].numbers[own])) for own in (earlier, later)]
    if abs(sizes[1] - sizes[0]) > 0.15 * max(sizes):
        cause = "the angles repeat in blocks whose values differ in size, as at different currents."
        survey.warn(f"{cause} Head each as in 'I = 2 A', or choose one with rows.", layout.line[later.min()])
