"""Choosing the size of a table of currents: the best that fits, or the smallest that is good enough."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from srmtool.config.schema import Config
from srmtool.design.bus.grid import sweeps_of
from srmtool.design.bus.pitch import Pitch
from srmtool.firmware.forms.current_table import CurrentTable
from srmtool.firmware.forms.flux_map import IntegerType
from srmtool.firmware.forms.form import entry_bytes
from srmtool.judge.figures import Figures
from srmtool.judge.plane import Plane
from srmtool.plan.sizing import Rung
from srmtool.support import sizes
from srmtool.support.errors import InputError, LimitError
from srmtool.support.messages import percent, progress

_USUAL_POINTS, _USUAL_LEVELS = 96, 12
_FEWEST_POINTS, _MOST_LEVELS = 12, 17
_MOST_UNKNOWNS = 144  # more gain nothing
_POINTS_A_LEVEL = (7, 12)  # the best tables of the public motors lie between these
_GROWTH = 1.5
_RUNGS, _SPAN, _SMALL_BYTES = 4, 16, 1024
# Steps of one entry in a second, times _COLUMNS_A_STEP and the model's columns, on a slow machine.
_WORK_A_SECOND, _COLUMNS_A_STEP, _LEAST_SECONDS = 400_000, 10, 300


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


def check_work(config: Config, size: Size, waveforms: int, pitch: Pitch) -> None:
    """Refuse a table that could not be held, or not be designed within the time limit, before it is begun."""
    entries, (_, coils, _, columns) = size.points * size.levels * waveforms, pitch.section.gains.shape
    model_entries = pitch.section.gains.size * size.points // pitch.points
    seconds = entries * sweeps_of(size.points, coils) * (_COLUMNS_A_STEP + columns) / _WORK_A_SECOND
    lower = "Lower export.points, design.torque_levels or design.speed_levels"
    if entries > sizes.TABLE_ENTRIES:
        raise InputError(
            f"the table would have {entries:,} entries; the limit is {sizes.TABLE_ENTRIES:,}.\n{lower}."
        )
    if model_entries > sizes.DESIGN_MATRIX_ENTRIES:
        most = size.points * sizes.DESIGN_MATRIX_ENTRIES // model_entries // coils * coils
        raise InputError(
            f"export.points: this model's doubt would not fit in memory at {size.points:,} points.\n"
            f"Lower them to {most} or fewer."
        )
    if seconds > max(config.design.time_limit_s, _LEAST_SECONDS):
        raise InputError(
            f"the table's {entries:,} entries would take about {seconds:.0f} s to design.\n"
            f"{lower}, or raise design.time_limit_s above that."
        )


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
        """Return a ladder of smaller tables, which together cost about as much as the one that was chosen.

        Beside a small table it also has larger ones.
        """
        most = max((around - self.fixed_bytes) / 2, _SMALL_BYTES, 4 * (self._fewest_bytes - self.fixed_bytes))
        least = max(most / _SPAN, self._fewest_bytes - self.fixed_bytes)
        budgets = self.fixed_bytes + np.ceil(np.geomspace(least, most, _RUNGS)).astype(int)
        rungs = []
        for size in progress(dict.fromkeys(self._within(int(budget))[0] for budget in budgets), "sizing"):
            with suppress(LimitError):  # too coarse a table may not keep the limit on current
                rungs.append(self.build(size).rung())
        return rungs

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
            "Raise the limit above that, or try a lower drive.top_speed_rpm or lower tolerances."
        )

    def _within(self, budget: int) -> list[Size]:
        """Return a few sizes that fill a budget. Wide entries pay only once the table is large."""
        if budget < self._fewest_bytes:
            raise LimitError(
                f"export.max_bytes: no table fits in {budget} bytes; the smallest takes "
                f"{self._fewest_bytes}.\nAllow more bytes, or use fewer design.speed_levels or torque_levels."
            )
        found, coils = [], self.config.motor.coils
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
                    found.append(Size(points, levels, entry))
        # Where wide entries have room for as many, narrow ones cannot win.
        return [size for size in dict.fromkeys(found) if size.type == "u16" or not _has_wide(found, size)]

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


def _has_wide(found: list[Size], narrow: Size) -> bool:
    return any(
        one.type == "u16" and one.points >= narrow.points and one.levels >= narrow.levels for one in found
    )
