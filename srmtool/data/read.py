"""One data file in, samples and a summary of what was understood out."""

from pathlib import Path

import numpy as np

from srmtool.config.schema import Config
from srmtool.config.sources import DataFile
from srmtool.data.long_table import read_log, read_long
from srmtool.data.matlab import read_matlab
from srmtool.data.matrix import read_matrix
from srmtool.data.samples import Layout, Samples
from srmtool.data.table import Table, refuse
from srmtool.data.text import read_text
from srmtool.data.titles import find_unit
from srmtool.data.workbook import read_workbook
from srmtool.support import sizes
from srmtool.support.arrays import Array, Integers
from srmtool.support.files import read_bytes
from srmtool.support.messages import count, log, printable, span_of

_LARGEST = 1e12


def read_table(path: Path, keys: DataFile) -> tuple[Table, DataFile]:
    """Read a file of any format, which its first bytes tell. A MATLAB file may complete the keys."""
    name = printable(path)
    content = read_bytes(path, sizes.DATA_FILE_BYTES, "Check the path, which is relative to the config.")
    is_workbook = content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    is_matlab = content.startswith(b"MATLAB ") or (path.suffix.lower() == ".mat" and b"\0" in content[:20])
    for key, applies in (("sheet", is_workbook), ("variable", is_matlab)):
        if keys.given(key) and not applies:
            refuse(name, f"a file of this format has no {key}s.", f"Remove {key}.")
    if is_matlab:
        return read_matlab(name, content, keys)
    return (read_workbook if is_workbook else read_text)(name, content, keys), keys


def read_samples(path: Path, keys: DataFile, config: Config) -> tuple[Samples, str]:
    """Return a file's usable rows, and what was understood of it."""
    table, keys = read_table(path, keys)
    motor, is_log = config.motor, keys.quantity == "log"
    if is_log:
        layout = read_log(table, keys, motor.coils)
    else:
        with np.errstate(over="ignore", invalid="ignore"):  # huge numbers are refused below, by their line
            layout = read_matrix(table, keys) or read_long(table, keys, motor.coils)
    for cells in (layout.angle, layout.current, layout.value, layout.tooth):
        if cells is not None and (huge := np.nonzero(np.abs(cells) > _LARGEST)[0]).size:
            table.refuse("a number is implausibly large.", "Mend or delete that row.", layout.line[huge[0]])
    to_radians, angle_unit = find_unit(
        table, "angle", layout.titles.get("angle", ""), keys.angle_unit, motor.teeth
    )
    current, current_unit = _currents(table, layout, keys)
    value, value_unit = _values(table, layout, keys, current)
    names, motors = _motors(layout, keys)
    samples = Samples(
        table.name,
        keys,
        (layout.angle - (keys.aligned_at or 0.0)) * (keys.angle_scale * to_radians),
        np.abs(current),
        value,
        _coils(table, layout, keys, motor.coils),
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
    low, high = np.nanmin(layout.angle), np.nanmax(layout.angle)
    pitches = np.ptp(usable.angle) / (2 * np.pi)
    scaled = f" × {keys.angle_scale:g}" if keys.angle_scale != 1 else ""
    moved = f", shifted so that {keys.aligned_at:g} becomes 0" if keys.aligned_at else ""
    summary = [
        f"{table.name}: {keys.quantity}{value_unit}",
        layout.meaning,
        f"angles {low:g} to {high:g} {angle_unit}{scaled}: {pitches:.3g} of a pitch{moved}",
        f"currents {span_of((usable.current.min(), usable.current.max()))} A, given in {current_unit}"
        if usable.current_known
        else "no current given",
        f"{count(len(usable.angle), 'sample')} used{dropped}",
    ]
    return usable, "\n  ".join(summary)


def _currents(table: Table, layout: Layout, keys: DataFile) -> tuple[Array, str]:
    if layout.current is None:
        if keys.current_a is None and keys.quantity != "inductance":
            table.refuse(
                "the file does not say at which current it was taken.", "Set current_a for this file."
            )
        return np.full(len(layout.angle), keys.current_a or 1.0), "the config"
    factor, unit = find_unit(table, "current", layout.titles.get("current", ""), keys.current_unit)
    if keys.current_a is None:
        return layout.current * factor, unit
    if len(np.unique(layout.current)) > 1:
        table.refuse(
            "current_a is set, but the file has several currents.", "Remove it, or use fit.max_current_a."
        )
    return np.full(len(layout.angle), keys.current_a), "the config"


def _values(table: Table, layout: Layout, keys: DataFile, current: Array) -> tuple[Array, str]:
    if keys.quantity == "log":
        return layout.value * (keys.load_nm or 1.0), ""
    factor, unit = find_unit(table, keys.quantity, layout.titles.get("value", ""), keys.value_unit)
    per_value = {"flux": np.sign(current), "inductance": np.abs(current)}.get(keys.quantity, 1.0)
    scaled = f" × {keys.value_scale:g}" if keys.value_scale != 1 else ""
    return layout.value * (factor * keys.value_scale) * per_value, f" in {unit}{scaled}"


def _coils(table: Table, layout: Layout, keys: DataFile, coils: int) -> Integers:
    if keys.coil is not None and (layout.coil is not None or keys.coil >= coils):
        cause = (
            "the file names its own coils." if keys.coil < coils else f"coils count from 0 to {coils - 1}."
        )
        table.refuse(f"coil = {keys.coil}, but {cause}", "Check or remove coil.")
    return np.full(len(layout.angle), keys.coil or 0, np.int8) if layout.coil is None else layout.coil


def _motors(layout: Layout, keys: DataFile) -> tuple[tuple[str, ...], Integers | None]:
    if keys.motor is not None:
        return (str(keys.motor),), np.zeros(len(layout.angle), np.int8)
    if layout.motor is None:
        return (), None
    names, numbers = np.unique(layout.motor, return_inverse=True)
    return tuple(names.tolist()), numbers


def _usable(samples: Samples, max_current: float | None) -> tuple[Samples, str]:
    top = samples.current if samples.current.ndim == 1 else np.maximum.reduce(list(samples.current.T))
    empty = np.isnan(samples.angle + top + samples.value)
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
