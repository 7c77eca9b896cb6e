"""From layouts to samples in SI units, and the summary of what was understood."""

from dataclasses import replace
from typing import Any

import numpy as np

from srmtool.config.schema import Config
from srmtool.data.flux.curves import inverted_curves, resample
from srmtool.data.layout import Layout
from srmtool.data.reading import matrix_roles
from srmtool.data.samples import Samples
from srmtool.data.table import Labels, refuse
from srmtool.support.arrays import PITCH, Array, Integers
from srmtool.support.messages import count, log, printable, span_of

Read = tuple[Samples, str]
_MOST_ON_A_GRID = 100_000


def to_samples(layouts: list[Layout], config: Config) -> list[Read]:
    """Return each file's usable rows and summary. The pulses of one coil of one motor make one table."""
    pulses = [layout for layout in layouts if layout.reading.quantity == "pulse"]
    read = []
    for layout in layouts:
        if matrix_roles(layout.reading)[1] == "current":
            resample([(layout, inverted_curves(layout))], config)
        read += [] if layout.reading.quantity == "pulse" else [_convert(layout, config)]
    groups: dict[object, list[Read]] = {}
    if pulses:
        from srmtool.data.flux.pulse_curves import pulse_curves

        resample(pulse_curves(pulses, config.motor.resistance_ohm), config)
    for samples, summary in (_convert(layout, config) for layout in pulses):
        group = (samples.motor_names, tuple(np.unique(samples.coil)), samples.keys.aligned_at is None)
        # A file with a whole sweep of angles stands on its own, as any table does.
        is_sweep = np.ptp(samples.angle) > 0.9 * np.pi
        groups.setdefault(id(samples) if is_sweep else group, []).append((samples, summary))
    return read + [_joined(group) for group in groups.values()]


def _convert(layout: Layout, config: Config) -> Read:
    for warning in layout.warnings:
        log.warning(warning)
    reading, measures, angle = layout.reading, layout.measures, layout.measures["angle"]
    current, current_unit = _currents(layout)
    motors = layout.labels.get("motor")
    if reading.motor is not None:
        motors = Labels([str(reading.motor)], np.zeros(len(current), np.int8))
    samples = Samples(
        layout.name,
        layout.keys,
        (angle.numbers - (reading.aligned_at or 0.0)) * angle.factor,
        np.abs(current),
        _values(layout, current),
        _coils(layout, config.motor.coils),
        layout.line,
        motors.numbers if motors else None,
        tuple(motors.names if motors else ()),
        np.nan_to_num(measures["tooth"].numbers).astype(np.int64) if "tooth" in measures else None,
        current_known="current" in measures or reading.current_a is not None,
        readings=(reading,),
    )
    usable, dropped = _usable(samples, config.fit.max_current_a)
    used = count(len(usable.angle), "sample")
    if len(usable.angle) < 4:
        refuse(layout.name, f"only {used} can be used{dropped}.", "Check the file and fit.max_current_a.")
    _check_growth(usable)
    if reading.turns and reading.quantity != "torque" and not reading.given("value_scale"):
        whole = reading.turns ** (1 if reading.quantity == "flux" else 2)
        cause = f"the {reading.quantity} is taken to be the whole coil's. value_scale = 1 confirms that"
        log.warning(f"{layout.name}: {cause}; if it is that of one turn, set value_scale = {whole:g}.")
    units = [measures[kind].unit for kind in ("torque", "flux", "inductance") if kind in measures]
    angles = f"{np.nanmin(angle.numbers):g} to {np.nanmax(angle.numbers):g} {angle.unit}"
    moved = f", shifted so that {reading.aligned_at:g} becomes 0" if reading.aligned_at else ""
    currents = f"currents {span_of((usable.current.min(), usable.current.max()))} A, given in {current_unit}"
    summary = [
        f"{layout.name}: {reading.quantity}" + f" in {' and '.join(units)}" * bool(units),
        *layout.notes,
        f"angles {angles}: {np.ptp(usable.angle) / PITCH:.3g} of a pitch{moved}",
        currents if usable.current_known else "no current given",
        f"{used} used{dropped}",
    ]
    return usable, "\n  ".join(summary)


def _currents(layout: Layout) -> tuple[Array, str]:
    own, stated = layout.measures.get("current"), layout.reading.current_a
    if own and stated is None:
        return own.si, own.unit
    if own and len(np.unique(own.numbers)) > 1:
        cause = "current_a is set, but the file has several currents."
        refuse(layout.name, cause, "Remove it, or use fit.max_current_a.")
    return np.full(len(layout.line), stated or 1.0), "the config"


def _values(layout: Layout, current: Array) -> Array:
    quantity, measures = layout.reading.quantity, layout.measures
    if quantity == "log":
        direction = measures["direction"].numbers
        if (wrong := np.flatnonzero((np.abs(direction) != 1) & ~np.isnan(direction))).size:
            cause = f"the direction is {direction[wrong[0]]:g}, but must be +1 or −1."
            refuse(layout.name, cause, "Keep only the rows of constant-speed runs.", layout.line[wrong[0]])
        return direction * (layout.reading.load_nm or 1.0)
    if quantity == "coupled":
        blanks = {"torque": np.full(len(current), np.nan), "flux": np.full(current.shape, np.nan)}
        return np.column_stack([measures[kind].si if kind in measures else blanks[kind] for kind in blanks])
    if quantity == "torque":
        return measures[quantity].si
    if quantity == "inductance":
        return measures[quantity].si * np.abs(current)
    return measures["flux"].si * np.sign(current)


def _coils(layout: Layout, coils: int) -> Integers:
    coil, labels = layout.reading.coil, layout.labels.get("coil")
    if coil is not None and (labels or coil >= coils):
        cause = "the file names its own coils." if coil < coils else f"coils count from 0 to {coils - 1}."
        refuse(layout.name, f"coil = {coil}, but {cause}", "Check or remove coil.")
    if not labels:
        return np.full(len(layout.line), coil or 0, np.int8)
    if not (numbers := coil_numbers(labels.names, coils)):
        cause = f"it names the coils {printable(', '.join(labels.names[:9]))}, of {coils}."
        refuse(layout.name, cause, "Number the coils from 0.")
    return np.array(numbers)[labels.numbers]


def coil_numbers(names: list[str], coils: int) -> list[int]:
    """Return each label's coil: by their order if all coils are there. Labels that name none give nothing."""
    if len(names) == coils or names in (["A"], ["a"], ["U"], ["u"]):
        return list(range(len(names)))
    return list(map(int, names)) if set(names) <= set(map(str, range(coils))) else []


def _usable(samples: Samples, max_current: float | None) -> tuple[Samples, str]:
    top = samples.current if samples.current.ndim == 1 else np.maximum.reduce(list(samples.current.T))
    empty = np.isnan(samples.angle + top) | np.isnan(samples.value.reshape(len(top), -1)).all(axis=1)
    if empty.any():
        left_out = count(int(empty.sum()), "sample")
        log.warning(f"{samples.name}, line {samples.line[empty][0]}: a cell is empty; {left_out} left out.")
    limit = max_current * (1 + 1e-9) if max_current and samples.current_known else np.inf
    reasons = {"with an empty cell": empty, "at zero current": (top < 1e-9) & ~empty}
    reasons["above fit.max_current_a"] = (top > limit) & ~empty
    dropped = ", ".join(f"{rows.sum():,} {reason}" for reason, rows in reasons.items() if rows.any())
    return samples.select(~np.logical_or.reduce(list(reasons.values()))), dropped and f"; dropped {dropped}"


def _check_growth(samples: Samples) -> None:
    """Torque and flux rise with current, and no faster than its square. A level in another unit does not."""
    if samples.quantity not in ("torque", "flux") or len(samples.value) > _MOST_ON_A_GRID:
        return
    levels, level, counts = np.unique(samples.current, return_inverse=True, return_counts=True)
    sizes, full = np.sqrt(np.bincount(level, samples.value**2) / counts), counts >= max(0.7 * counts.max(), 6)
    levels, sizes = levels[full & (sizes > 0)], sizes[full & (sizes > 0)]
    growth = sizes[1:] / sizes[:-1]
    for low in np.flatnonzero((growth < 0.3) | (growth > 8 * (levels[1:] / levels[:-1]) ** 2))[:1]:
        change = f"falls {1 / growth[low]:.3g}" if growth[low] < 1 else f"rises {growth[low]:.3g}"
        cause = f"from {levels[low]:g} A to {levels[low + 1]:g} A the {samples.quantity} {change} times"
        log.warning(f"{samples.name}: {cause}, as no motor's does. Check that all are in one unit.")


def _joined(group: list[Read]) -> Read:
    parts = [samples for samples, _ in group]
    fields = ["angle", "current", "value", "coil", "line"] + ["motor"] * (parts[0].motor is not None)
    joined: dict[str, Any] = {key: np.concatenate([getattr(part, key) for part in parts]) for key in fields}
    joined["name"] = parts[0].name + f" and {len(parts) - 1} more" * (len(parts) > 1)
    joined["readings"] = tuple(part.readings[0] for part in parts)
    first, *others = (summary for _, summary in group)
    return replace(parts[0], **joined), "\n".join([first, *(one.replace("\n  ", "; ") for one in others)])
