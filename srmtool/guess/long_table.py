"""Filling in how a table with one sample a row is read: its columns, labels and blocks."""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import PurePath
from typing import Any, TypeVar

import numpy as np

from srmtool.config.sources import Block, Columns
from srmtool.data.conversion import coil_numbers
from srmtool.data.layout import column_counts, kind_of_role, labels_of
from srmtool.data.reading import VALUES
from srmtool.guess.conditions import Condition, stated_condition, take_conditions
from srmtool.guess.headings import stated_label
from srmtool.guess.physics import distinct, fundamental
from srmtool.guess.plausible import repeats, tells_apart
from srmtool.guess.roles import Roles, find_roles, naming_remedy, unused
from srmtool.guess.survey import Survey
from srmtool.guess.titles import parse_title, role_of
from srmtool.guess.units import fill_column_unit, fill_condition_unit
from srmtool.guess.vocabulary import LABELS, names_plainly
from srmtool.support.arrays import PITCH, Mask, wrap
from srmtool.support.messages import count, printable

Stated = TypeVar("Stated")
_NEEDED = {
    "log": ["angle", "direction", "current"],
    "coupled": ["angle", "current"],
    "pulse": ["voltage", "current"],
}


def needed_roles(keys: Any) -> list[str]:
    """Return the roles that only a column can fill."""
    has_angles = any(block.angle is not None for block in keys.blocks or [])
    needed = _NEEDED.get(keys.quantity, ["angle", "value"][has_angles:])
    return needed + ["time"] * (keys.quantity == "pulse" and not keys.sample_rate_hz)


def guess_long(survey: Survey) -> None:
    keys, is_map = survey.keys, survey.keys.quantity in VALUES
    has_blocks = (is_map or keys.quantity == "pulse") and not keys.blocks
    heads = {
        role: _headed(survey, role, stated_condition) if has_blocks else {} for role in ("angle", "current")
    }
    heads |= {role: _headed(survey, role, stated_label) if has_blocks else {} for role in ("motor", "coil")}
    told = {line for own in heads.values() for line in own} | {block.row for block in keys.blocks or []}
    hint = "If it gives a block's current, write it as 'I = 2 A'. " * has_blocks
    survey.refuse_strays([line for line in survey.strays if line not in told], hint)
    first = int(survey.table.lines[0])
    has_angles = (keys.columns and keys.columns.angle) or "angle" in map(role_of, survey.titles)
    by_angle = is_map and first in heads["angle"] and len(heads["angle"]) > 1 and not has_angles
    is_told = keys.current_a or keys.blocks or len(heads["current"]) > 1
    is_idle = (
        keys.quantity == "inductance"
        and "angle" in map(role_of, survey.titles)
        and "current" not in _hints(survey)
    )
    sought = ["current"] * (is_map and not is_told and not is_idle) + ["value", "flux"] * (
        keys.quantity == "coupled"
    )
    roles = find_roles(survey, ["current", "value"] if by_angle else needed_roles(keys), sought)
    if keys.quantity == "coupled" and not {"value", "flux"} & set(roles):
        survey.give_up("it has neither torque nor flux.", f"Fill them in. {naming_remedy(survey)}")
    if keys.quantity == "coupled" and "value" not in roles and keys.value_unit and not keys.flux_unit:
        survey.keys = keys.model_copy(update={"flux_unit": keys.value_unit})
    if is_map and len(roles["value"]) > 1:
        _check_coil_columns(survey, roles)
    blocks: dict[int, dict[str, Any]] = {}
    for role in [role for role in ("angle", "current") if role not in roles and has_blocks]:
        for line, number in _fill_condition(survey, roles, role, heads[role]).items():
            blocks.setdefault(line, {})[role] = number
    for role in [role for role in column_counts(keys.quantity, 1) if role in LABELS[:3] and not keys.layout]:
        roles |= {} if role in roles else _label_column(survey, roles, role)
        if (
            role not in roles
            and len(own := heads.get(role, {})) > 1
            and (first in own or set(own) & set(survey.strays))
        ):
            for line, label in _for_every_row(survey, role, own).items():
                blocks.setdefault(line, {})[role] = label
    for role in [role for role in roles if role not in (*LABELS, "units")]:
        if role != "time" or not _fill_sampling(survey, roles):
            fill_column_unit(survey, kind_of_role(keys, role), roles[role])
    if "time" in survey.assumed and np.ptp(np.nan_to_num(survey.numbers(roles["time"][0]))) > 5:
        remedy = "Set time_unit for this file; or, if they only number the samples, sample_rate_hz."
        survey.give_up("its times have no unit, and would be implausibly long in seconds.", remedy)
    fill_columns(survey, roles)
    lists = {"blocks": [Block.model_construct(row=line, **own) for line, own in sorted(blocks.items())]}
    survey.found |= {key: own for key, own in (lists | {"fill_down": _merged(survey, roles)}).items() if own}
    survey.found["layout"] = "long"


def fill_columns(survey: Survey, roles: Roles) -> None:
    places = {role: [one + survey.table.first_column for one in own] for role, own in roles.items() if own}
    lone: dict[str, Any] = {role: own[0] for role, own in places.items() if len(own) == 1 and role != "units"}
    survey.found["columns"] = Columns.model_construct(**places | lone) if places else None


def _hints(survey: Survey) -> set[str | None]:
    return set().union(*(parse_title(title).hints for title in survey.titles))


def _headed(survey: Survey, role: str, stated: Callable[[str, str], Stated | None]) -> dict[int, Stated]:
    """Return, by the line from which it holds, what the headings state of a role."""
    above = [found for text in survey.header.headings if (found := stated(text, role))]
    within = {line: found for line, text in survey.breaks.items() if (found := stated(text, role))}
    is_unanimous = len({one[1:3] if isinstance(one, Condition) else one for one in above}) == 1
    return (
        {int(survey.table.lines[0]): above[-1]}
        if above and (within or is_unanimous or survey.keys.rows)
        else {}
    ) | within


def _for_every_row(survey: Survey, role: str, headed: dict[int, Stated]) -> dict[int, Stated]:
    if min(headed) > survey.table.lines[0]:
        cause = f"this line gives the {role} of the rows below it, but nothing gives that of the rows above."
        remedy = "Head the first block in the same way, or choose one block with rows = [first, last]."
        survey.table.refuse(cause, remedy, min(headed))
    return headed


def _fill_condition(
    survey: Survey, roles: Roles, role: str, headed: dict[int, Condition]
) -> dict[int, float]:
    """Take an angle or a current that has no column from the headings, the values' title or the file's name."""
    keys, table, key = survey.keys, survey.table, "angle_deg" if role == "angle" else "current_a"
    first, is_varied = int(table.lines[0]), len({one[1:3] for one in headed.values()}) > 1
    if getattr(keys, key) is not None:
        if is_varied:
            survey.warn(
                f"{key} is followed, but the headings give several {role}s. Remove it to have them read."
            )
        return {}
    if keys.quantity == "inductance" and role == "current" and set(headed) <= {first}:
        return {}
    titled = [
        one for column in roles.get("value", [])[:1] for one in parse_title(survey.titles[column]).conditions
    ]
    stem = PurePath(keys.file.replace("\\", "/")).stem
    named = [one for one in take_conditions(stem)[0] if one.role == role and one.unit]
    # In 'run_2_5deg' and 'pulse-5deg', the mark before the 5 may belong to the number or not.
    unclear = (
        r"(\d_|-)[\d.p]+_?(deg|rad|°)" if role == "angle" else r"(\d[-_]|[^\W\d_Ii])[\d.]+_?m?[Aa](?<!\dp\dA)"
    )
    others = [
        one for one in unused(survey, roles) if role == "current" and role_of(survey.titles[one]) is None
    ]
    if len(titled := [one for one in titled if one.role == role]) == 1 and set(headed) <= {first}:
        headed = {first: titled[0]}
    elif not headed and len(named) == 1 and not re.search(unclear, re.sub(r"(?<=\d)p(?=\d)", ".", stem)):
        headed = {first: named[0]}
        survey.notes.append(f"the {role} is read from the file's name")
    if not headed or (
        others and len(headed) == 1 and any(distinct(survey.numbers(one)) > 1 for one in others)
    ):
        remedy = f" Or it is in one of the columns. {naming_remedy(survey)}" * bool(others)
        if len(roles.get("value", [])) > 1:
            remedy += (
                " If each column holds one current and not one coil, list those, as in currents = [1, 2, 4]."
            )
        survey.give_up(
            f"the file does not say at which {role} it was taken.", f"Set {key} for this file.{remedy}"
        )
    numbers = fill_condition_unit(
        survey, list(_for_every_row(survey, role, headed).values()), stem * (role == "angle")
    )
    unit = survey.found.get(f"{role}_unit")
    if len(headed) == 1 and (
        unit == "deg" or (unit == "A" and numbers[0] > 0 and not keys.given("current_scale", "turns"))
    ):
        survey.found |= {key: numbers[0], f"{role}_unit": None}
        return {}
    return dict(zip(headed, numbers, strict=True))


def _check_coil_columns(survey: Survey, roles: Roles) -> None:
    """As many columns as coils may still be one coil at several currents, or the idle coils beside one."""
    table, columns = survey.table, roles["value"]
    values = np.nan_to_num([survey.numbers(column) for column in columns])
    units = [parse_title(survey.titles[one]).statement(survey.keys.quantity, True).unit for one in columns]
    sizes = np.sqrt(np.mean(values**2, axis=1)) * [unit.size if unit and all(units) else 1 for unit in units]
    if survey.keys.columns and survey.keys.columns.value:
        return
    if np.sort(sizes)[-2] < 0.2 * sizes.max() and len(columns) > 2 and survey.keys.coil is None:
        roles["value"], survey.found["coil"] = [columns[int(np.argmax(sizes))]], int(np.argmax(sizes))
        survey.notes.append(f"only {table.label(*roles['value'])} is of a coil with current")
    elif np.all(sizes[1:] > 1.05 * sizes[:-1]) and np.corrcoef(values).min() > 0.8:
        cause = f"{table.label(*columns)} rise together, as one coil does at several currents."
        remedy = "List those, as in currents = [1, 2, 4], and remove current_a. If they are coils, set columns.value."
        survey.give_up(cause, remedy)


def _label_column(survey: Survey, roles: Roles, role: str) -> Roles:
    """Find the column that names each row's motor, coil or tooth."""
    table, titles = survey.table, survey.titles
    titled = [one for one in unused(survey, roles) if role_of(titles[one]) == role]
    vague = [
        one
        for one in unused(survey, roles)
        if role_of(titles[one]) is None and role in parse_title(titles[one]).hints
    ]
    if vague and not titled:
        axes = [survey.numbers(roles[axis][0]) if axis in roles else 0 for axis in ("angle", "current")]
        again = repeats(np.asarray(axes[0] + 1j * axes[1]).ravel())
        titled = [
            one
            for one in vague
            if len(table.words.get(one, ())) == len(table.lines) or tells_apart(survey, one, *again)
        ]
    for column in sorted(titled, key=lambda one: not names_plainly(titles[one], role)):
        labels, is_plain = (
            labels_of(table, column),
            names_plainly(titles[column], role) and column not in vague,
        )
        tally = Counter(label for label in labels if label != "nan").most_common()
        if role == "motor" and 4 * len(tally) > len(labels):  # 'S/N' may just as well count the rows
            continue
        if role == "motor" and tally[-1][1] <= 2 and tally[0][1] >= 8 and survey.keys.motor is None:
            cause = f"the motor '{printable(tally[-1][0][:40])}' has only {count(tally[-1][1], 'row')}."
            table.refuse(
                cause,
                "Mend its label, or leave it out with rows or skip_rows.",
                table.lines[labels.index(tally[-1][0])],
            )
        if is_plain or role == "motor" or (role == "tooth" and not table.words.get(column)):
            return {role: [column]}
        coils = coil_numbers([label for label, _ in tally], survey.config.motor.coils)
        if (
            role == "coil"
            and coils
            and survey.keys.coil is None
            and _is_that_coil(survey, roles, column, coils)
        ):
            return {role: [column]}
    return {}


def _is_that_coil(survey: Survey, roles: Roles, column: int, coils: dict[str, int]) -> bool:
    """'Ph = 1' may be coil 1 or the first. Where the values align tells which, unless other files are beside."""
    keys, motor, coil = survey.keys, survey.config.motor, max(coils.values())
    if len(coils) > 1 or not coil or not {"angle", "value"} <= set(roles):
        return True
    angle = (
        np.radians(survey.numbers(roles["angle"][0]) - (keys.aligned_at or 0))
        * motor.teeth
        * keys.angle_scale
    )
    aligned, _ = fundamental(*np.nan_to_num([angle, survey.numbers(roles["value"][0])]), keys.quantity)
    if abs(wrap(aligned - PITCH * coil / motor.coils)) < 0.4:
        return True
    if abs(np.sin(aligned)) < 0.4 and (len(survey.config.data) == 1 or coil == 1):
        return False
    survey.warn(
        f"{survey.table.label(column)} is taken to say that this is coil {coil}, counted from 0. Set coil."
    )
    return True


def _fill_sampling(survey: Survey, roles: Roles) -> bool:
    """An oscilloscope may number its samples, and give their interval in seconds under 'Increment'."""
    rows = survey.header.rows
    steps = [rows[1][place] for place, name in enumerate(rows[0]) if name == "Increment"] if rows[1:] else []
    counts = np.array_equal(np.unique(np.diff(survey.numbers(roles["time"][0]))), [1])
    if (
        counts
        and steps
        and re.fullmatch(r"[\d.]+(e-?\d+)?", steps[0])
        and survey.keys.time_unit in (None, "s")
    ):
        survey.found |= {} if survey.keys.sample_rate_hz else {"time_unit": f"{steps[0]} s"}
        return True
    return bool(survey.keys.sample_rate_hz)


def _merged(survey: Survey, roles: Roles) -> list[Any]:
    """Return the roles that are written once for each sweep, as in merged cells."""

    def heads_gaps(empty: Mask) -> bool:
        return bool(empty[-1] and not empty[0] and not np.any(~empty[1:] & ~empty[:-1]))

    merged, table = [], survey.table
    for role, other in (
        ("current", "angle"),
        ("angle", "time" if "time" in roles else "current"),
        ("coil", ""),
        ("motor", ""),
    ):
        if len(roles.get(role, [])) == 1 and np.isnan(table.numbers[-1, column := roles[role][0]]):
            empty = np.isnan(survey.numbers(column)) if other else np.array(labels_of(table, column)) == "nan"
            sweeps = np.diff(survey.numbers(roles[other][0])) != 0 if other in roles else np.array(not other)
            merged += [role] * (heads_gaps(empty) and bool(np.all(sweeps | ~empty[1:])))
    return survey.keys.fill_down or merged
