"""From a layout to samples in SI units, and the summary of what was understood."""

import numpy as np

from srmtool.config.schema import Config
from srmtool.data.layouts.roles import naming_remedy
from srmtool.data.layouts.survey import Layout, Survey
from srmtool.data.samples import Samples
from srmtool.support.arrays import PITCH, Array, Integers
from srmtool.support.messages import count, log, span_of


def to_samples(survey: Survey, layout: Layout, config: Config) -> tuple[Samples, str]:
    """Return the usable rows, and the summary."""
    table, keys = survey.table, survey.keys
    current, current_unit = _currents(survey, layout)
    per_value = {"flux": np.sign, "inductance": np.abs}.get(keys.quantity)
    names, motors = _motors(survey, layout)
    samples = Samples(
        table.name,
        keys,
        (layout.angle.numbers - (keys.aligned_at or 0.0)) * layout.angle.factor,
        np.abs(current),
        layout.value.numbers * layout.value.factor * (per_value(current) if per_value else 1.0),
        _coils(survey, layout),
        layout.line,
        motors,
        names,
        None if layout.tooth is None else np.nan_to_num(layout.tooth).astype(np.int64),
        current_known=layout.current is not None or keys.current_a is not None,
    )
    usable, dropped = _usable(samples, config.fit.max_current_a)
    if len(usable.angle) < 4:
        table.refuse(
            f"only {count(len(usable.angle), 'sample')} can be used{dropped}.",
            "Check the file and fit.max_current_a.",
        )
    if keys.turns and keys.quantity != "torque" and not keys.given("value_scale"):
        whole = keys.turns ** (1 if keys.quantity == "flux" else 2)
        log.warning(
            f"{table.name}: the {keys.quantity} is taken to be the whole coil's. value_scale = 1 confirms "
            f"that; if it is that of one turn, set value_scale = {whole:g}."
        )
    low, high = np.nanmin(layout.angle.numbers), np.nanmax(layout.angle.numbers)
    empty = [column for column, title in enumerate(table.titles) if title and column not in table.filled]
    pitches = np.ptp(usable.angle) / PITCH
    moved = f", shifted so that {keys.aligned_at:g} becomes 0" if keys.aligned_at else ""
    summary = [
        f"{table.name}: {keys.quantity}" + (f" in {layout.value.unit}" if layout.value.unit else ""),
        layout.meaning,
        *table.notes,
        *survey.notes,
        *([f"not used: {table.labels(survey.unused)}"] if survey.unused else []),
        *([f"empty: {table.labels(empty)}"] if empty else []),
        f"angles {low:g} to {high:g} {layout.angle.unit}: {pitches:.3g} of a pitch{moved}",
        f"currents {span_of((usable.current.min(), usable.current.max()))} A, given in {current_unit}"
        if usable.current_known
        else "no current given",
        f"{count(len(usable.angle), 'sample')} used{dropped}",
    ]
    return usable, "\n  ".join(summary)


def _currents(survey: Survey, layout: Layout) -> tuple[Array, str]:
    table, keys = survey.table, survey.keys
    if layout.current is None:
        if keys.current_a is None and keys.quantity != "inductance":
            remedy = "Set current_a for this file."
            if survey.unused:
                remedy = (
                    f"If it is in {table.labels(survey.unused)}: {naming_remedy(survey)} If not: {remedy}"
                )
            table.refuse("the file does not say at which current it was taken.", remedy)
        return np.full(len(layout.line), keys.current_a or 1.0), "the config"
    if keys.current_a is None:
        return layout.current.si, layout.current.unit
    if len(np.unique(layout.current.numbers)) > 1:
        table.refuse(
            "current_a is set, but the file has several currents.", "Remove it, or use fit.max_current_a."
        )
    return np.full(len(layout.line), keys.current_a), "the config"


def _coils(survey: Survey, layout: Layout) -> Integers:
    coil, coils = survey.keys.coil, survey.coils
    if coil is not None and (layout.coil is not None or coil >= coils):
        cause = "the file names its own coils." if coil < coils else f"coils count from 0 to {coils - 1}."
        survey.table.refuse(f"coil = {coil}, but {cause}", "Check or remove coil.")
    return np.full(len(layout.line), coil or 0, np.int8) if layout.coil is None else layout.coil


def _motors(survey: Survey, layout: Layout) -> tuple[tuple[str, ...], Integers | None]:
    if survey.keys.motor is not None:
        return (str(survey.keys.motor),), np.zeros(len(layout.line), np.int8)
    if layout.motor is None:
        return (), None
    names, numbers = np.unique(layout.motor, return_inverse=True)
    return tuple(names.tolist()), numbers


def _usable(samples: Samples, max_current: float | None) -> tuple[Samples, str]:
    top = samples.current if samples.current.ndim == 1 else np.maximum.reduce(list(samples.current.T))
    empty = np.isnan(samples.angle + top) | np.isnan(samples.value.reshape(len(top), -1)).all(axis=1)
    if empty.any():
        log.warning(
            f"{samples.name}, line {samples.line[empty][0]}: a cell is empty; "
            f"{count(int(empty.sum()), 'sample')} left out."
        )
    limit = max_current * (1 + 1e-9) if max_current and samples.current_known else np.inf
    reasons = {"with an empty cell": empty, "at zero current": (top < 1e-9) & ~empty}
    reasons["above fit.max_current_a"] = (top > limit) & ~empty
    dropped = ", ".join(f"{rows.sum():,} {reason}" for reason, rows in reasons.items() if rows.any())
    return samples.select(
        ~np.logical_or.reduce(list(reasons.values()))
    ), f"; dropped {dropped}" if dropped else ""
