"""A calibration as text for the terminal, as a C header and as JSON."""

import json
import math
import re
from dataclasses import asdict
from pathlib import Path

from srmtool import __version__
from srmtool.calibrate.numbers import Number
from srmtool.calibrate.run import Calibration
from srmtool.firmware.c_text import comment_lines
from srmtool.support.files import write_files
from srmtool.support.messages import count, percent
from srmtool.support.templates import render

_UNSEEN = "the current sensors' common gain, and the bus reading's: torque is off by as much as they are"


def describe(unit: Calibration) -> str:
    """Return each number with its doubt, and the error to expect."""
    rows = [
        ("logs", f"{count(len(unit.logs), 'file')}; the fit leaves {percent(unit.misfit)} of their flux"),
        *((number.title, _told(number)) for number in unit.numbers),
        (
            "demand",
            f"times {unit.record.torque_scale:.3f}; the table serves up to {unit.most_torque:.4g} N·m",
        ),
    ]
    if unit.errors:
        before, after = map(percent, unit.errors)
        rows.append(
            (
                "torque error",
                f"{before} before, {after} after: RMS at the logs' loads, beside the drawn motor's",
            )
        )
    return "\n".join(f"{title:<15}{text}" for title, text in [*rows, ("not seen", _UNSEEN)])


def paths_of(unit: Calibration, directory: Path) -> list[Path]:
    return [directory / f"{unit.name}_unit.{suffix}" for suffix in ("h", "json")]


def write_calibration(unit: Calibration, directory: Path, inputs: list[Path]) -> None:
    """Write NAME_unit.h and NAME_unit.json, both or neither."""
    header = render(
        __file__,
        "unit.h.j2",
        name=unit.name,
        NAME=unit.name.upper(),
        version=__version__,
        table=f"{unit.format.identity:08x}",
        numbers=[line for number in unit.numbers for line in comment_lines(_in_ascii(number))],
        values=_lines(unit.format.initialiser(unit.record)),
    )
    texts = (header, json.dumps(_summary(unit), indent=2) + "\n")
    write_files(list(zip(paths_of(unit, directory), texts, strict=True)), inputs)


def _lines(initialiser: str) -> list[str]:
    """Break an initialiser before each of its arrays."""
    return re.split(r"(?<=,) (?={)", initialiser)


def _summary(unit: Calibration) -> dict[str, object]:
    def entry(number: Number) -> dict[str, object]:
        doubts = [doubt if math.isfinite(doubt) else None for doubt in number.doubts]
        value, doubt = (own if len(own) > 1 else own[0] for own in (number.values, doubts))
        return {"value": value, "doubt": doubt, "fitted": number.fitted, "run_to_add": number.needs}

    before, after = unit.errors or (None, None)
    return {
        "name": unit.name,
        "table": f"{unit.format.identity:08x}",
        "logs": unit.logs,
        **{number.key: entry(number) for number in unit.numbers},
        "torque_scale": unit.record.torque_scale,
        "max_torque_nm": unit.most_torque,
        "misfit": unit.misfit,
        "error_before": before,
        "error_after": after,
        "record": asdict(unit.record),
        "words": unit.format.words(unit.record),
    }


def _told(number: Number) -> str:
    doubt = max(number.doubts)
    size, unit = (1e3, "mH") if number.unit == "H" else (1.0, number.unit)
    unit = f" {unit}" if unit[:1].isalpha() else unit
    if number.needs and not number.fitted:
        return f"{size * number.values[0]:.4g}{unit}: nominal, since the logs cannot tell"
    digits = min(max(1 - math.floor(math.log10(size * doubt)), 0), 4) if doubt > 0 else 3
    values = number.values if len(set(number.values)) > 1 else number.values[:1]
    shown = ", ".join(f"{round(size * value, digits) + 0:.{digits}f}" for value in values)
    return f"{shown} ± {size * doubt:.{digits}f}{unit}" + ("" if number.fitted else ": as drawn")


def _in_ascii(number: Number) -> str:
    return f"{number.title}: {_told(number)}".replace("±", "+-").replace("Ω", "ohm")
