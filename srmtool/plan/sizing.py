"""Choosing a table's points and type: the best that fits, or the smallest that is good enough."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import get_args

from srmtool.config.export import EntryType
from srmtool.config.schema import Config
from srmtool.design.curves import Curves
from srmtool.firmware.forms.table import Table
from srmtool.judge.figures import Figures, fine_percent
from srmtool.support.errors import LimitError
from srmtool.support.messages import progress

DEFAULT_POINTS = 64
_SHOWN = 10

Size = tuple[int, EntryType]


@dataclass(frozen=True)
class Candidate:
    """A table before and after rounding."""

    curves: Curves
    table: Table
    figures: Figures


@dataclass(frozen=True)
class Rung:
    """One line of the size-against-ripple ladder. A table for a bus also has the last two."""

    points: int
    type: EntryType
    bytes: int
    ripple: float
    levels: int | None = None
    drive_error: float | None = None


@dataclass(frozen=True)
class Sizer:
    """build: makes a table that keeps the limits, or raises LimitError. bytes_of: its size, foreseen."""

    config: Config
    build: Callable[[int, EntryType], Candidate]
    bytes_of: Callable[[int, EntryType], int]
    most_points: int

    @property
    def types(self) -> tuple[EntryType, ...]:
        # Floats take twice the bytes of u16 for no gain in ripple, and lose the integer functions.
        return (self.config.export.type,) if self.config.export.type else get_args(EntryType)[:2]

    def choose(self) -> tuple[Candidate, list[Rung]]:
        """Return the table that [export] and [verify] ask for, and the ladder if there was a choice."""
        export, target = self.config.export, self.config.target_ripple
        if export.max_bytes:
            tried = self._try(self._sizes_within(export.max_bytes))
            tried = self._fill_budget(tried, export.max_bytes)
            least = min(one.figures.objective for one in tried)
            # The first is the smallest; more bytes for a millionth less ripple are no gain.
            chosen = next(one for one in tried if one.figures.objective <= least * (1 + 1e-6) + 1e-16)
        elif target:
            tried = self._try(self._sizes(), until=target)
            chosen = min(tried, key=lambda one: one.figures.worst_ripple)
            if chosen.figures.worst_ripple > target:
                raise LimitError(
                    f"verify.max_ripple: no table reaches {target:g}, or {fine_percent(target)}. The best of "
                    f"up to {tried[-1].table.bytes:,} bytes has {fine_percent(chosen.figures.worst_ripple)}, "
                    f"and the floor is {fine_percent(chosen.figures.floor)}.\n"
                    "Raise the limit, or tighten the tolerances."
                )
        else:
            return self.build(export.points or DEFAULT_POINTS, export.type or "u16"), []
        return chosen, _ladder(tried, chosen)

    def survey(self, around: int) -> list[Rung]:
        """Return a ladder from an eighth to twice as many points, where no choice had to be made."""
        coils = self.config.motor.coils
        points = {max(round(around * factor / coils), 2) * coils for factor in (0.125, 0.25, 0.5, 1, 2)}
        sizes = [(count, entry) for count in points for entry in self.types if count <= self.most_points]
        return _ladder(self._try(sizes or [(self.most_points, self.types[0])]), None)

    def _sizes(self) -> list[Size]:
        """Multiples of the coils give all coils the same knots. Costly tables are tried more sparsely."""
        coils, growth = self.config.motor.coils, 1.4 if self.config.design.torque_levels else 1.02
        counts = [max(2, -(-4 // coils))]
        while counts[-1] * coils < self.most_points:
            faster = growth if counts[-1] * coils < 128 else max(growth, 1.25)
            counts.append(min(max(counts[-1] + 1, int(counts[-1] * faster)), self.most_points // coils + 1))
        return [(count * coils, entry) for count in counts for entry in self.types]

    def _sizes_within(self, budget: int) -> list[Size]:
        coils, every = self.config.motor.coils, self._sizes()
        sizes = (
            []
            if self.config.design.torque_levels
            else [size for size in every if self.bytes_of(*size) <= budget]
        )
        for entry in self.types:
            options = range(every[-1][0], every[0][0] - 1, -coils)
            if largest := next(
                (points for points in options if self.bytes_of(points, entry) <= budget), None
            ):
                sizes += [(max(largest // coils // part * coils, every[0][0]), entry) for part in (1, 2)]
        if not sizes:
            raise LimitError(
                f"export.max_bytes: no table fits in {budget} bytes; the smallest takes "
                f"{min(self.bytes_of(*size) for size in every[:2])}.\n"
                "Allow more bytes, or use fewer design.torque_levels."
            )
        return sizes

    def _fill_budget(self, tried: list[Candidate], budget: int) -> list[Candidate]:
        """Add larger tables where zeros that could not be foreseen have left room for them."""
        coils, more = self.config.motor.coils, []
        for entry in self.types:
            tables = [one.table for one in tried if one.table.type == entry]
            largest = max(tables, key=lambda table: table.points, default=None)
            if largest and largest.bytes < 0.9 * self.bytes_of(largest.points, entry):
                room = min(largest.points * budget / largest.bytes, self.most_points)
                counts = (int(room * part) // coils * coils for part in (0.9, 1))
                more += [(count, entry) for count in counts if count > largest.points]
        with contextlib.suppress(LimitError):
            tried = sorted(tried + self._try(more), key=lambda one: one.table.bytes)
        return [one for one in tried if one.table.bytes <= budget]

    def _try(self, sizes: list[Size], until: float = -1.0) -> list[Candidate]:
        """Build tables from the smallest up, until one meets a ripple. Some may not keep the limits."""
        built, failure = [], None
        for size in progress(sorted(set(sizes), key=lambda size: (self.bytes_of(*size), size)), "sizing"):
            try:
                built.append(self.build(*size))
            except LimitError as error:
                failure = error
                continue
            if until > 0 and not built[-1].figures.floor <= until < built[-1].figures.worst_ripple:
                break
        if not built and failure:
            raise failure
        return sorted(built, key=lambda one: one.table.bytes)


def _ladder(tried: list[Candidate], chosen: Candidate | None) -> list[Rung]:
    """Return a few of the tables that beat every smaller one, the chosen one among them."""
    front: list[Candidate] = []
    for one in tried:
        if not front or one.figures.objective < front[-1].figures.objective or one is chosen:
            front.append(one)
    stride = -(-len(front) // _SHOWN)
    shown = [one for index, one in enumerate(front[::-1]) if index % stride == 0 or one is chosen][::-1]
    # All rungs are stated alike, and as the table that matters is.
    main = chosen or shown[-1]
    judge = main.figures.judge(main.table).judge
    stated = [one.figures if one.figures.judge is judge else judge.as_designed(one.table) for one in shown]
    return [
        Rung(one.table.points, one.table.type, one.table.bytes, figures.worst_ripple)
        for one, figures in zip(shown, stated, strict=True)
    ]
