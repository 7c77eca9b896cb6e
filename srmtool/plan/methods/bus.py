"""The robust design within a bus voltage: a table of currents, over speed too if that is asked for."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from srmtool.design.bus.grid import Row, design_grid, level_roots
from srmtool.design.bus.pitch import LEAST_WEIGHTS, Pitch
from srmtool.design.bus.row_costs import VARIANCE_ON_EDGE, on_edge, spend_margin
from srmtool.design.bus.survey import SPEED_STEPS
from srmtool.firmware.forms.current_table import CurrentTable
from srmtool.firmware.forms.form import FULL_SCALE, Firmware, to_phase
from srmtool.firmware.forms.over_speed import WEIGHT_BITS
from srmtool.plan.additions import Additions
from srmtool.plan.brief import Design
from srmtool.plan.bus_sizing import BusSizer, Size, Tried, check_work
from srmtool.plan.current_loop import secured
from srmtool.plan.envelope import Envelope, check_drive
from srmtool.plan.methods.method import Method
from srmtool.plan.sizing import Rung
from srmtool.support.arrays import PITCH, Array
from srmtool.support.errors import LimitError

_TIGHTENINGS = 4
_UNIT_GAIN = 300.0  # the weight of the mean error


class BusMethod(Method[CurrentTable]):
    @cached_property
    def envelope(self) -> Envelope:
        return Envelope(self.brief)

    def check(self) -> None:
        check_drive(self.brief)
        self.envelope.check()

    def design(self) -> Design[CurrentTable]:
        chosen, ladder = self._sizer.choose()
        drive = self.brief.config.drive
        words = f"robust, within {drive.bus_voltage_v:g} V up to {drive.top_speed_rpm:g} rpm"
        return Design(secured(self.brief, chosen.table), words, ladder=ladder)

    def firmware(self, design: Design[CurrentTable]) -> tuple[Firmware, list[Rung]]:
        return design.curves, design.ladder

    def survey(self, firmware: Firmware) -> list[Rung]:
        return self._sizer.survey(firmware.bytes)

    @cached_property
    def _sizer(self) -> BusSizer:
        envelope, layout = self.envelope, self.envelope.pitch.layout
        maps = (SPEED_STEPS + 1) * (envelope.levels > 1) + (
            2 * envelope.limits.size if envelope.is_limited else 0
        )
        return BusSizer(
            self.brief.config,
            self._build,
            layout.curves,
            waveforms=len(layout.signs) * len(envelope.rows[0]) * layout.curves,
            fixed_bytes=2 * maps + self._additions.bytes,
            saturates=self.brief.model.saturates,
        )

    @cached_property
    def _additions(self) -> Additions:
        peak = max(float(stop.currents.max()) for stops in self.envelope.both_ways for stop in stops)
        return Additions(self.brief, peak)

    @cached_property
    def _pitches(self) -> list[Pitch]:
        """The uncertain motor, as rows off the edge of the bus count it, and as those on it do."""
        model, expectation = self.brief.model, self.brief.goal.expectation
        models = (model, model.with_variance_scale(VARIANCE_ON_EDGE))
        return [replace(self.envelope.pitch, model=expectation(one)) for one in models]

    @cached_property
    def _rows(self) -> list[list[Row]]:
        """Of each stored sign, with their weights. The slowest serves standstill, where all doubt counts."""
        envelope, keys = self.envelope, self.brief.config.design
        loss, mean = max(keys.loss_weight, LEAST_WEIGHTS.loss), _UNIT_GAIN * keys.unit_gain
        slowest = len(envelope.rows[0]) - envelope.levels

        def weighted(row: Row, place: int) -> Row:
            row = replace(row, weights=replace(LEAST_WEIGHTS, loss=loss, mean=mean))
            if place != slowest:
                row = on_edge(self._pitches[0], row, hold_mean=not keys.given("unit_gain"))
            return spend_margin(self._pitches[row.on_edge], row, keys.ripple_margin)

        return [[weighted(row, place) for place, row in enumerate(rows)] for rows in envelope.rows]

    def _build(self, size: Size) -> Tried:
        """Design a table; again for less current, if back-EMF pushes the simulated one past the limit."""
        brief, supply = self.brief, self.envelope.pitch.supply
        limit = brief.goal.limits.get("current", np.inf)
        check_work(brief.config, size, self._sizer.waveforms, self._pitches[0])
        for _ in range(_TIGHTENINGS):
            pitches = [replace(pitch, points=size.points, supply=supply) for pitch in self._pitches]
            grids = [design_grid(pitches, rows, size.levels) for rows in self._rows]
            table = self._round(np.array(grids), size, supply.top_current)
            plane = brief.plane(table)
            if plane.peak_current <= limit:
                return Tried(table, brief.judge(table), plane)
            supply = replace(supply, top_current=supply.top_current * 0.995 * limit / plane.peak_current)
        raise LimitError(
            f"motor.max_current_a: back-EMF pushes the current to {plane.peak_current:.4g} A, past the limit "
            f"of {limit:g} A.\nTry a higher drive.voltage_margin, or a lower drive.top_speed_rpm."
        )

    def _round(self, grids: Array, size: Size, top_current: float) -> CurrentTable:
        """grids: (stored signs, rows, levels, curves, points)."""
        envelope, layout, full = self.envelope, self.envelope.pitch.layout, self.brief.goal.max_torque
        top, counts = (255, 256) if size.type == "u8" else (65535, 1)
        lsb = float(np.float32(grids.max() / top / counts))
        entries = np.minimum(np.rint(grids / (lsb * counts)), top).astype(np.int64)
        # Between two levels a current can bulge a little above both, and the cap takes that off.
        peak = min(1.01 * (grids * level_roots(size.levels)[:, None, None]).max(), top_current)
        cap = min(int(peak * (1 - 1e-4) / lsb), 65535)
        places, limits = np.zeros(0, np.int64), np.zeros((len(grids), 1, 0), np.int64)
        if envelope.levels > 1:
            last = (envelope.levels - 1 << WEIGHT_BITS) - 1  # so that a next row always exists
            places = np.minimum(np.rint(envelope.places * 2**WEIGHT_BITS), last).astype(np.int64)
        if envelope.is_limited:
            limits = np.rint(np.sqrt(envelope.limits / full) * FULL_SCALE).astype(np.int64)
        table = CurrentTable(
            type=size.type,
            entries=entries.transpose(0, 1, 3, 4, 2),
            step=round(layout.step / PITCH * size.points) % size.points,
            cap=cap,
            places=places,
            limits=limits,
            coils=layout.coils,
            max_torque=full,
            char_bits=self.brief.config.export.char_bits,
            top_speed=envelope.top_speed,
            current_lsb=lsb,
            mirror=None if layout.mirror is None else int(to_phase(np.array(layout.mirror))),
        )
        return self._additions.attach(table)
