"""Warnings and progress. Both go through the `srmtool` logger, progress at the level INFO."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator
from operator import length_hint
from typing import TypeVar

Item = TypeVar("Item")

log = logging.getLogger("srmtool")
PROGRESS_S = 1.0


def progress(items: Iterable[Item], label: str, total: int | None = None) -> Iterable[Item]:
    """Pass the items through, with a bar on a terminal. Elsewhere, log once a second how far they are."""
    if not log.isEnabledFor(logging.INFO):
        return items
    if not sys.stderr.isatty():
        return _logged(items, label, total or length_hint(items))
    from tqdm import tqdm

    return tqdm(items, desc=label, total=total, leave=False, delay=0.5)


def _logged(items: Iterable[Item], label: str, total: int) -> Iterator[Item]:
    last = time.monotonic()
    for number, item in enumerate(items, start=1):
        if time.monotonic() - last >= PROGRESS_S:
            log.info(f"{label}, {number:,}" + f" of {total:,}" * bool(total))
            last = time.monotonic()
        yield item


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


def figure(value: float) -> str:
    """Return about four digits, without an exponent for large numbers."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
