"""Warnings and progress. Both go to standard error, through the `srmtool` logger's level."""

import logging
import sys
from collections.abc import Iterable
from typing import TypeVar

Item = TypeVar("Item")

log = logging.getLogger("srmtool")


def progress(items: Iterable[Item], label: str, total: int | None = None) -> Iterable[Item]:
    """Pass the items through, with a bar on a terminal once the work has taken half a second."""
    if not (sys.stderr.isatty() and log.isEnabledFor(logging.INFO)):
        return items
    from tqdm import tqdm

    return tqdm(items, desc=label, total=total, leave=False, delay=0.5)


def printable(text: object) -> str:
    """Return a user's text on one line, with control characters written out."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in str(text))


def count(number: int, noun: str) -> str:
    """Return '1 row' or '1,000 rows'."""
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def span_of(ends: tuple[float, float]) -> str:
    """Return '0.1 to 6', or '6' where both ends are the same."""
    return " to ".join(dict.fromkeys(f"{end:.4g}" for end in ends))


def percent(fraction: float) -> str:
    """Return a fraction as a percentage with as many digits as matter."""
    value = 100 * fraction
    return (
        f"{value:.0f} %" if abs(value) >= 99.5 else f"{value:.1f} %" if abs(value) >= 1 else f"{value:.2f} %"
    )


def text_table(rows: list[list[str]]) -> str:
    """Align rows of cells, the first column to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in rows
    )
    return "\n".join(lines)
