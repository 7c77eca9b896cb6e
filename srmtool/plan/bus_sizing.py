"""Choosing the size of a table of currents: the best that fits, or the smallest that is good enough."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from srmtool.config.schema import Config
from srmtool.firmware.forms.current_table import CurrentTable
from srmtool.firmware.forms.flux_map import IntegerType
from srmtool.firmware.forms.form import entry_bytes
from srmtool.judge.figures import Figures
from srmtool.judge.plane import Plane
from srmtool.plan.sizing import Rung
from srmtool.support.errors import LimitError
from srmtool.support.messages import percent, progress

_USUAL_POINTS, _USUAL_LEVELS = 96, 12
_FEWEST_POINTS, _MOST_LEVELS = 12, 17
_MOST_UNKNOWNS = 144  # the solver's work goes with their cube, and more gain nothing
_POINTS_A_LEVEL = (7, 12)  # the best tables of the public motors lie between these
_GROWTH = 1.5


@dataclass(frozen=True)
class Size:
    points: int
    levels: int
    type: IntegerType


@dataclass(frozen=True)
class Tried:
    table: CurrentTable
    figures: Figures
    plane: Plane

    @property
    def score(self) -> float:
        """The worst point and the typical one both count, and so does the ripple between motors."""
        return self.plane.worst + self.plane.median + self.figures.ripple

    def rung(self) -> Rung:
        table, ripple = self.table, self.figures.worst_ripple
        return Rung(table.points, table.type, table.bytes, ripple, table.entries.shape[-1], self.plane.worst)


@dataclass(frozen=True)
class BusSizer:
    """waveforms: how many a table has at each level. fixed_bytes: what it holds besides its entries."""

    config: Config
    build: Callable[[Size], Tried]
    curves: int
    waveforms: int
    fixed_bytes: int
    saturates: bool

    def choose(self) -> tuple[Tried, list[Rung]]:
        """Return the table that [export] and [verify] ask for, and the ladder if there was a choice."""
        export = self.config.export
        if export.max_bytes:
            tried = [self.build(size) for size in progress(self._within(export.max_bytes), "sizing")]
            return min(tried, key=lambda one: one.score), [one.rung() for one in tried]
        if self.config.target_drive_error or self.config.target_ripple:
            return self._smallest()
        points = self._whole_strokes(export.points or min(_USUAL_POINTS, self._most_points))
        levels = self.config.design.torque_levels or (_USUAL_LEVELS if self.saturates else 1)
        return self.build(Size(points, levels, self._types[-1])), []

    def survey(self, around: int) -> list[Rung]:
        """Return a ladder of tables with fewer bytes than one that was chosen."""
        budgets = [around // part for part in (8, 4, 2) if around // part >= self._fewest_bytes]
        sizes = dict.fromkeys(self._within(budget)[0] for budget in budgets)
        return [self.build(size).rung() for size in progress(sizes, "sizing")]

    def _smallest(self) -> tuple[Tried, list[Rung]]:
        error, ripple = self.config.target_drive_error or np.inf, self.config.target_ripple or np.inf
        budgets = 2 * self._fewest_bytes * _GROWTH ** np.arange(20)
        tried: list[Tried] = []
        for size in progress(dict.fromkeys(self._within(int(budget))[0] for budget in budgets), "sizing"):
            tried.append(last := self.build(size))
            if last.plane.worst <= error and last.figures.worst_ripple <= ripple:
                return last, [one.rung() for one in tried]
        best = min(tried, key=lambda one: one.score)
        key, limit, found = "max_drive_error", error, best.plane.worst
        if found <= limit:
            key, limit, found = "max_ripple", ripple, best.figures.worst_ripple
        raise LimitError(
            f"no table reaches verify.{key} = {limit:g}. The best of up to {tried[-1].table.bytes:,} bytes "
            f"has {percent(found)}; its drive error is worst at {best.plane.worst_place}.\n"
            "Raise the limit, or lower drive.top_speed_rpm or any tolerances."
        )

    def _within(self, budget: int) -> list[Size]:
        """Return a few sizes that fill a budget. Wide entries pay only once the table is large."""
        if budget < self._fewest_bytes:
            raise LimitError(
                f"export.max_bytes: no table fits in {budget} bytes; the smallest takes "
                f"{self._fewest_bytes}.\nAllow more bytes, or use fewer design.speed_levels or torque_levels."
            )
        sizes, coils = [], self.config.motor.coils
        for entry in self._types:
            room = (
                (budget - self.fixed_bytes)
                // self.waveforms
                // entry_bytes(entry, self.config.export.char_bits)
            )
            for ratio in _POINTS_A_LEVEL if entry == self._types[0] else _POINTS_A_LEVEL[:1]:
                levels = int(np.clip(round((room / ratio) ** 0.5), 2, _MOST_LEVELS)) if self.saturates else 1
                levels = self.config.design.torque_levels or levels
                points = min(room // levels - 1, self._most_points) // coils * coils
                if entry == self._types[0] or points >= min(_USUAL_POINTS * 0.75, self._most_points):
                    sizes.append(Size(points, levels, entry))
        # Where wide entries have room for as many, narrow ones cannot win.
        return [size for size in dict.fromkeys(sizes) if size.type == "u16" or not _has_wide(sizes, size)]

    @property
    def _types(self) -> tuple[IntegerType, ...]:
        wanted = self.config.export.type
        return ("u8",) if wanted == "u8" else ("u16",) if wanted else ("u8", "u16")

    @property
    def _most_points(self) -> int:
        return self._whole_strokes(max(_MOST_UNKNOWNS // self.curves, 60))

    @property
    def _fewest_bytes(self) -> int:
        levels = self.config.design.torque_levels or (2 if self.saturates else 1)
        entries = self.waveforms * (self._whole_strokes(_FEWEST_POINTS) + 1) * levels
        return self.fixed_bytes + entries * entry_bytes(self._types[0], self.config.export.char_bits)

    def _whole_strokes(self, points: int) -> int:
        return -(-points // self.config.motor.coils) * self.config.motor.coils


def _has_wide(sizes: list[Size], narrow: Size) -> bool:
    return any(
        one.type == "u16" and one.points >= narrow.points and one.levels >= narrow.levels for one in sizes
    )
