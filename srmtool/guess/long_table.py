"""Filling in how a table with one sample a row is read: its columns, labels and blocks."""

import re
from collections.abc import Callable
from pathlib import PurePath
from typing import Any

import numpy as np

from srmtool.config.sources import Block
from srmtool.data.conversion import coil_numbers
from srmtool.data.reading import VALUES, column_counts, kind_of_role, needed_roles
from srmtool.guess.conditions import Condition, stated_condition, take_conditions
from srmtool.guess.headings import stated_label
from srmtool.guess.physics import repeats, tells_apart
from srmtool.guess.roles import find_roles, naming_remedy
from srmtool.guess.survey import Survey
from srmtool.guess.units import fill_column_unit, fill_condition_unit
from srmtool.guess.vocabulary import LABELS, meaning_of, names_plainly, words_of
from srmtool.support.messages import count, printable

_STATERS: dict[str, Callable[[str, str], Any]] = {"angle": stated_condition, "current": stated_condition}
_STATERS |= {"motor": stated_label, "coil": stated_label}
# In 'run_2_5deg', 'pulse-5deg', 'Fig3A' and '4A5', what stands beside the number may belong to it.
_UNCLEAR_NAME = re.compile(
    r"(\d_|-)[\d.]+_?(deg|rad|°)|(\d[-_]|[^\W\d_Ii])[\d.]+_?m?[Aa](?![a-z])|\d(m?[Aa]|deg|°)\d"
)


def guess_long(survey: Survey) -> None:
    keys, is_map = survey.keys, survey.keys.quantity in VALUES
    top, rest = survey.table.numbers[0], survey.table.numbers[1:]
    if is_map and np.array_equal(top, [0, 1, 2]) and not any(survey.header.titles):
        # pandas numbers untitled columns. As a sample, that row would be the only one missing from its sweep.
        sweep = rest[rest[:, 1] == 1, 0]
        survey.skip([int(survey.table.lines[0])] if 0 in sweep or not sweep.size else [])
    has_blocks = (is_map or keys.quantity == "pulse") and not keys.blocks
    heads = {role: _headed(survey, role) if has_blocks else {} for role in _STATERS}
    told = {line for own in heads.values() for line in own} | {block.row for block in keys.blocks or []}
    hint = "If it gives a block's current, write it as 'I = 2 A'. " * has_blocks
    survey.refuse_strays([line for line in survey.strays if line not in told], hint)
    _fill_measured(survey, heads)
    blocks: dict[str, dict[int, Any]] = {}
    for role in ("angle", "current") if has_blocks else ():
        blocks[role] = {} if role in survey.roles else _fill_condition(survey, role, heads[role])
    for role in [role for role in LABELS[:3] if role in column_counts(keys.quantity, 1) and not keys.layout]:
        own = heads.get(role, {})
        is_meant = len(own) > 1 and (survey.table.lines[0] in own or set(own) & set(survey.strays))
        if role not in survey.roles and not _fill_label(survey, role) and is_meant:
            blocks[role] = _for_every_row(survey, role, own)
    for role, columns in survey.roles.items():
        if role not in (*LABELS, "units", "time"):
            fill_column_unit(survey, kind_of_role(keys, role), columns)
    if "time" in survey.roles and not keys.sample_rate_hz:
        _fill_time_unit(survey)
    for line in sorted({line for own in blocks.values() for line in own}):
        stated = {role: own[line] for role, own in blocks.items() if line in own}
        survey.found.setdefault("blocks", []).append(Block.model_construct(row=line, **stated))
    if survey.found.get("blocks", [])[1:] and "rows" in survey.found:  # lest a later block join the last
        survey.found["rows"] = [survey.found["rows"][0], int(survey.table.lines[-1])]
    merged = [role for role in ("angle", "current", "coil", "motor") if _is_merged(survey, role)]
    survey.found |= {"layout": "long", "fill_down": keys.fill_down or merged or None}


def _fill_measured(survey: Survey, heads: dict[str, dict[int, Any]]) -> None:
    keys, is_map = survey.keys, survey.keys.quantity in VALUES
    has_angles = (keys.columns and keys.columns.angle) or any(one.role == "angle" for one in survey.columns)
    by_angle = is_map and not has_angles and {survey.table.lines[0]} < set(heads["angle"])
    is_told = keys.current_a or keys.blocks or len(heads["current"]) > 1
    sought = ["value", "flux"] if keys.quantity == "coupled" else ["current"] * (is_map and not is_told)
    find_roles(survey, ["current", "value"] if by_angle else needed_roles(keys), sought)
    if keys.quantity == "coupled" and "value" not in survey.roles:
        if "flux" not in survey.roles:
            survey.give_up("it has neither torque nor flux.", f"Fill them in. {naming_remedy(survey)}")
        survey.keys = keys.model_copy(update={"flux_unit": keys.flux_unit or keys.value_unit})
    if not is_map or len(columns := survey.roles["value"]) == 1 or (keys.columns and keys.columns.value):
        return
    # As many columns as coils may still be the idle coils beside one, or one coil at several currents.
    values = np.nan_to_num([column.numbers for column in columns])
    units = [column.title.statement(keys.quantity, one_a_coil=True).unit for column in columns]
    sizes = np.linalg.norm(values, axis=1) * [unit.size if unit and all(units) else 1 for unit in units]
    if np.sort(sizes)[-2] < 0.2 * sizes.max() and len(columns) > 2 and keys.coil is None:
        survey.roles["value"], survey.found["coil"] = [columns[np.argmax(sizes)]], int(np.argmax(sizes))
    elif np.all(sizes[1:] > 1.05 * sizes[:-1]) and np.corrcoef(values).min() > 0.8:
        remedy = "List those, as in currents = [1, 2, 4], in place of current_a; or set columns.value."
        survey.give_up(f"{survey.label(columns)} rise together, like one coil at several currents.", remedy)


def _headed(survey: Survey, role: str) -> dict[int, Any]:
    """Return, by the line from which it holds, what the headings state of a role."""
    above = [found for text in survey.header.headings if (found := _STATERS[role](text, role))]
    within = {line: found for line, text in survey.breaks.items() if (found := _STATERS[role](text, role))}
    is_clear = above and (within or survey.keys.rows or len({one[:3] for one in above}) == 1)
    return ({int(survey.table.lines[0]): above[-1]} if is_clear else {}) | within


def _for_every_row(survey: Survey, role: str, headed: dict[int, Any]) -> dict[int, Any]:
    if min(headed) > survey.table.lines[0]:
        cause = f"this line gives the {role} of the rows below it, but nothing gives that of the rows above."
        remedy = "Head the first block in the same way, or choose one block with rows = [first, last]."
        survey.table.refuse(cause, remedy, min(headed))
    return headed


def _fill_condition(survey: Survey, role: str, headed: dict[int, Condition]) -> dict[int, float]:
    """Take an angle or a current that has no column from the values' title, headings or the file's name."""
    keys, first = survey.keys, int(survey.table.lines[0])
    key = "angle_deg" if role == "angle" else "current_a"
    is_lone = set(headed) <= {first}
    if getattr(keys, key) is not None or (is_lone and keys.quantity == "inductance"):
        if len({one[:3] for one in headed.values()}) > 1:
            survey.warn(f"{key} is followed, but the headings give several {role}s.", "Remove it.")
        return {}
    values, stem = survey.roles.get("value", []), PurePath(keys.file.replace("\\", "/")).stem
    titled = {one for column in values for one in column.title.conditions if one.role == role}
    named = [one for one in take_conditions(stem)[0] if one.role == role and one.unit]
    if len(titled) == 1 and is_lone:
        headed = {first: titled.pop()}
    elif not headed and len(named) == 1 and not _UNCLEAR_NAME.search(re.sub(r"(?<=\d)p(?=\d)", ".", stem)):
        headed = {first: named[0]}
    # A column that is not understood may be the current, whatever a heading says.
    rivals = role == "current" and any(not one.role and one.levels > 1 for one in survey.unused)
    if not headed or (rivals and is_lone):
        more = f" Or the columns tell. {naming_remedy(survey)}" * bool(rivals or values[1:])
        survey.give_up(f"the file does not say at which {role} it was taken.", f"Set {key} for it.{more}")
    numbers = fill_condition_unit(survey, list(_for_every_row(survey, role, headed).values()), stem)
    unit, is_scaled = survey.found.get(f"{role}_unit"), keys.given("current_scale", "turns")
    if is_lone and (unit == "deg" or (unit == "A" and numbers[0] > 0 and not is_scaled)):
        survey.found |= {key: numbers[0], f"{role}_unit": None}
        return {}
    return dict(zip(headed, numbers, strict=True))


def _fill_label(survey: Survey, role: str) -> bool:
    """Find the column that names each row's motor, coil or tooth. The cells must bear a vague title out."""
    table, keys = survey.table, survey.keys
    # 'Motor speed' holds no labels, though 'Low speed motor' may.
    hinted = [one for one in survey.unused if role in one.title.hints and one.role in (None, "other")]
    hinted = [
        one for one in hinted if not one.role or meaning_of(words_of(one.text)[-1]) in (role, "numbering")
    ]
    titled = [one for one in survey.unused if one.role == role]
    for column in sorted(titled, key=lambda one: not names_plainly(one.text, role)) + hinted:
        names, labels = table.labels(column.index)
        tally = {name: rows for name, rows in zip(names, np.bincount(labels).tolist(), strict=True) if name}
        rare = min(tally, key=tally.__getitem__)
        if column in hinted and len(column.words) < len(labels):
            axes = [survey.roles[axis][0].numbers for axis in ("angle", "current") if axis in survey.roles]
            if not tells_apart(labels, *repeats(*axes)):
                continue
        if role == "motor" and tally[rare] <= 2 and max(tally.values()) >= 8 and keys.motor is None:
            cause = f"the motor '{printable(rare[:40])}' has only {count(tally[rare], 'row')}."
            line = table.lines[np.argmax(labels == names.index(rare))]
            table.refuse(cause, f"Mend its label, or leave it out with skip_rows = [{line}].", line)
        is_plain = column in titled and names_plainly(column.text, role)
        if role == "coil":
            fits = is_plain or (keys.coil is None and coil_numbers(list(tally), survey.config.motor.coils))
        else:  # 'S/N' may just as well count the rows
            fits = 4 * len(tally) <= len(labels) and not (role == "tooth" and column.words)
        if fits:
            survey.roles[role] = [column]
            return True
    return False


def _fill_time_unit(survey: Survey) -> None:
    """An oscilloscope may only number its samples, and give their interval in seconds under 'Increment'."""
    times, heads = survey.roles["time"][0].numbers, survey.header.rows
    step = dict(zip(*heads[:2], strict=True)).get("Increment", "") if heads[1:] else ""
    is_counted = np.all(np.diff(times) == 1) and re.fullmatch(r"[\d.]+(e-?\d+)?", step)
    if is_counted and survey.keys.time_unit in (None, "s"):
        survey.found["time_unit"] = f"{step} s"
        return
    fill_column_unit(survey, "time", survey.roles["time"])
    if "time" in survey.assumed and np.ptp(np.nan_to_num(times)) > 5:
        remedy = "Set time_unit for this file; or, if they only number the samples, sample_rate_hz."
        survey.give_up("its times have no unit, and would be implausibly long in seconds.", remedy)


def _is_merged(survey: Survey, role: str) -> bool:
    """Say whether a column is written once for each sweep of another, as in merged cells."""
    columns, table = survey.roles.get(role, []), survey.table
    if len(columns) != 1 or table.text(len(table.lines) - 1, columns[0].index):
        return False
    empty = table.labels(columns[0].index).numbers == 0
    swept = survey.roles.get("angle" if role == "current" else "time") or survey.roles.get("current")
    stands_still = not swept or any((np.diff(swept[0].numbers) == 0) & empty[1:])
    stands_still &= role in ("angle", "current")
    return not (empty[0] or np.any(~empty[1:] & ~empty[:-1]) or stands_still)
