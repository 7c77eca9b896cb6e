"""A second look at what had to be assumed of a file: its units, its quantity and its unused columns."""

import re

import numpy as np

from srmtool.config.schema import Config
from srmtool.data.layout import Layout
from srmtool.data.reading import VALUES, columns_of, matrix_roles, unit_key
from srmtool.data.spelling import normalise
from srmtool.data.units import DEFAULT_UNITS
from srmtool.guess.physics import acts_as, fundamental, grows_too_fast, keeps_its_sign, repeats, tells_apart
from srmtool.guess.survey import Survey
from srmtool.guess.titles import role_of
from srmtool.guess.vocabulary import QUALIFIERS, names_plainly, words_of
from srmtool.support.arrays import PITCH, Array, rms, wrap
from srmtool.support.messages import printable

# In SI units: what few motors stay under, what few reach, and what none does.
_SIZES = {"current": (0.02, 1.5e3, 2e4), "flux": (1e-3, 5.0, 30.0), "inductance": (2e-5, 3.0, 30.0)}
_SIZES |= {"torque": (2e-3, 1e4, 1e6), "voltage": (1, 2e3, 2e4), "time": (0, np.inf, np.inf)}
NOT_FLUX = (
    'If it holds current against flux, set matrix_values = "current"; if torque, set quantity = "torque".'
)
_LIMITS = {"current": "max_current_a", "torque": "max_torque_nm"}


def usual_sizes(kind: str, config: Config) -> tuple[float, float, float]:
    """Return the least and the most that a file's largest number is likely to be, and the most it can be."""
    if kind == "angle":
        return 0.45 * PITCH / config.motor.teeth, 20 * PITCH, np.inf
    if not config.motor.given(_LIMITS.get(kind, "")):
        return _SIZES[kind]
    stated, reach = getattr(config.motor, _LIMITS[kind]), 20 if kind == "current" else 200
    return stated / 20, stated * reach, max(_SIZES[kind][2], stated * reach)


def check_qualifiers(survey: Survey, kind: str, titles: list[str]) -> None:
    """Warn of values that their titles, or else the headings that name them, call a kindred quantity."""
    texts, lines = [*titles, survey.names.get(kind, "")], survey.header.headings + survey.captions
    if kind not in VALUES or survey.keys.given("value_scale"):
        return
    if kind not in map(role_of, texts):
        texts += [clause for line in lines for clause in re.split("[;,]", line) if role_of(clause) == kind]
    spaced = "\n".join(f"{normalise(text)} {' '.join(words_of(text))}" for text in texts).lower()
    for pattern, (quantities, meaning) in QUALIFIERS.items():
        if kind in quantities and (found := re.search(pattern, spaced)):
            cause = f"'{printable(found[0])}' suggests that its {kind} is {meaning};"
            survey.warn(cause, "or confirm the numbers with value_scale = 1.")


def check_held(survey: Survey, held: str | None, values: Array) -> None:
    """Doubt values that are titled as another quantity, unless their unit or their numbers are of this."""
    keys = survey.keys
    is_borne_out = keys.value_unit or (acts_as(keys.quantity, values) and not acts_as(str(held), values))
    if held in VALUES and held != keys.quantity and not is_borne_out:
        report = survey.warn if keys.given("quantity") else survey.give_up
        report(f"its values are titled as {held}.", f'Set quantity = "{held}".')


def revise(survey: Survey, layout: Layout) -> bool:
    """Let the values' period tell electrical angles, and where they align tell what 'Ph = 1' means."""
    keys, motor, angles = survey.keys, survey.config.motor, layout.measures["angle"].numbers
    if "coil" not in survey.roles and np.nanmax(angles) - np.nanmin(angles) < 170:
        return False
    angle, value = at_top_current(layout)
    is_in_degrees = survey.found.get("angle_unit") == "deg" and keys.angle_scale == 1
    if is_in_degrees and len(angle) > 8 and np.ptp(angle) > 0.48 * PITCH * max(motor.teeth, 3):
        mechanical = fundamental(angle, value, keys.quantity)[1]
        electrical = fundamental(angle / motor.teeth, value, keys.quantity)[1]
        if mechanical < 0.2:
            frame = "electrical" if electrical > 0.7 else "mechanical"
            cause = f"its values do not repeat with each pitch. Its angles are taken as {frame} degrees."
            survey.warn(cause, "Set angle_unit to confirm or change that, and check motor.teeth.")
            survey.found["angle_unit"] = "elec_deg" if electrical > 0.7 else "deg"
            return True
    columns, labels = survey.roles.get("coil"), layout.labels["coil"].names if "coil" in layout.labels else []
    is_vague = columns and not names_plainly(columns[0].text, "coil") and "coil" not in columns_of(keys)
    if not is_vague or len(labels) > 1 or not (coil := labels[0]).isdigit():
        return False
    zero = (keys.aligned_at or 0) * layout.measures["angle"].factor
    aligned, _ = fundamental(angle - zero, value, keys.quantity)
    if abs(wrap(aligned - PITCH * int(coil) / motor.coils)) < 0.4 or coil == "0":
        return False
    if abs(np.sin(aligned)) < 0.4 and len(survey.config.data) == 1:
        return bool(survey.roles.pop("coil"))
    survey.warn(f"its column of coils is taken to say coil {coil}, counted from 0.", "Set coil to say which.")
    return False


def check_assumptions(survey: Survey, layout: Layout) -> None:
    keys, measures, titles = survey.keys, layout.measures, [*survey.header.titles, *survey.names.values()]
    if keys.quantity == "torque" and "torque" in survey.assumed and "torque" not in map(role_of, titles):
        angle, value = at_top_current(layout)
        pitches = np.ptp(angle) / PITCH if len(angle) else 0
        if pitches > 0.48 and keeps_its_sign(angle, value, bool(pitches > 0.7)):
            cause = "its values never come near zero, as torque does at the aligned and unaligned angles."
            survey.give_up(cause, 'Set quantity = "flux" or "inductance"; or, if it is torque, value_unit.')
    holds_flux = layout.reading.layout == "matrix" and matrix_roles(layout.reading)[1] == "flux"
    if holds_flux and not keys.matrix_values:
        shape = len(np.unique(layout.line)), -1
        current, flux = (measures[kind].numbers.reshape(shape) for kind in ("current", "flux"))
        by_level = (current[0], flux.T) if layout.reading.matrix_rows == "angle" else (current[:, 0], flux)
        if grows_too_fast(*by_level):
            remedy = f'{NOT_FLUX} But if flux after all, matrix_values = "flux".'
            survey.give_up("its values grow faster than the current, which flux does not.", remedy)
    for kind in sorted(survey.assumed & {*measures}):
        layout.notes.append(f"the {kind} is in {DEFAULT_UNITS[kind]} (assumed)")
        peak = np.nanmax(np.abs(measures[kind].si), initial=0) if kind != "angle" else 0
        _, unlikely, absurd = usual_sizes(kind, survey.config)
        beside = f" beside motor.{_LIMITS.get(kind)}" * bool(survey.config.motor.given(_LIMITS.get(kind, "")))
        key, unit = unit_key(keys, kind), DEFAULT_UNITS[kind]
        cause = f"it gives no unit of {kind}, and {peak:.4g} {unit} is implausibly large{beside}."
        remedy = f'Set {key} for this file, to "m{unit}" or whatever the unit is.'
        remedy += ' If it holds torque, set quantity = "torque".' * (kind in VALUES[1:])
        if peak > unlikely:
            (survey.give_up if peak > absurd else survey.warn)(cause, remedy)
    if keys.quantity in VALUES and not ("motor" in layout.labels or "tooth" in measures or keys.motor):
        _check_repeats(survey, layout)


def at_top_current(layout: Layout) -> tuple[Array, Array]:
    """Return electrical angles and values of one coil."""
    angle, value = layout.measures["angle"].si, layout.measures[layout.reading.quantity].numbers
    current = np.nan_to_num(np.abs(layout.measures["current"].numbers)) if "current" in layout.measures else 1
    coils = layout.labels["coil"].numbers if "coil" in layout.labels else np.zeros(1)
    rows = ~np.isnan(angle + value) & (current >= 0.95 * np.max(current)) & (coils == coils[0])
    return angle[rows], value[rows]


def _check_repeats(survey: Survey, layout: Layout) -> None:
    """Warn where a point comes again, and a change of size or an unused column says that it is another."""
    table, measures = survey.table, layout.measures
    axes = [measures[kind].numbers for kind in ("angle", "current") if kind in measures]
    earlier, later = repeats(*axes, *(own.numbers for own in layout.labels.values()))
    if not len(earlier):
        return
    rows = [np.searchsorted(table.lines, layout.line[samples]) for samples in (earlier, later)]
    for column in (one for one in survey.unused if not one.role and layout.reading.layout == "long"):
        if tells_apart(table.labels(column.index).numbers, *rows):
            cause = f"the angles repeat, and the unused {survey.label([column])} tells the repeats apart."
            survey.warn(cause, "If it names motors, set columns.motor to it; if currents, columns.current.")
            return
    sizes = [rms(np.nan_to_num(measures[survey.keys.quantity].numbers[own])) for own in (earlier, later)]
    if abs(sizes[1] - sizes[0]) > 0.15 * max(sizes):
        cause = "the angles repeat in blocks whose values differ in size, as at different currents."
        survey.warn(cause, "Head each as in 'I = 2 A', or choose one with rows.", layout.line[later.min()])
