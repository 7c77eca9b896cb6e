"""What [export] adds to a table of currents: a flux map, and the current loop."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from srmtool.design.curves import Layout
from srmtool.firmware.forms.current_table import CurrentTable
from srmtool.firmware.forms.form import Firmware
from srmtool.firmware.forms.over_speed import OverSpeed
from srmtool.firmware.loop.scaling import Scaling
from srmtool.firmware.loop.settings import CORNER_BYTES
from srmtool.model.symmetry import find_symmetry
from srmtool.plan.brief import Brief
from srmtool.plan.current_loop import guard_current, loop_for
from srmtool.plan.flux_map import MapSize, choose_map, fit_loop_map, fit_map, map_bytes
from srmtool.support.arrays import PITCH
from srmtool.support.errors import LimitError

_FLUX_SHARE, _LOOP_SHARE = 0.65, 0.5  # of export.max_bytes, at most


@dataclass(frozen=True)
class Additions:
    """peak: about the table's highest current, in A, since its size must be known before it is designed."""

    brief: Brief
    peak: float

    @property
    def bytes(self) -> int:
        export = self.brief.config.export
        loop = CORNER_BYTES * export.current_loop
        return (
            map_bytes(self._size, self._layout, export.char_bits, export.current_loop) + loop
            if self._size
            else 0
        )

    def attach(self, table: CurrentTable) -> CurrentTable:
        brief = self.brief
        if not self._size:
            return table
        if not brief.config.export.current_loop:
            return replace(table, flux=fit_map(brief.flux, self._layout, self._size, table))
        made = self.loop(table, table.peak_current, table.current_lsb)
        return replace(table, flux=made.map, loop=made.loop)

    def loop(self, table: Firmware, peak: float, lsb: float) -> Scaling:
        """Return the generated loop for any table with such a peak, and currents in counts of `lsb` A."""
        assert self._size
        brief, guard = self.brief, guard_current(self.brief, peak)
        flux = fit_loop_map(brief.flux, self._layout, self._size, table, guard, lsb)
        top_speed = brief.config.drive.top_speed_rpm or 0.0
        return Scaling(table.coils, table.max_torque, top_speed, lsb, flux, loop_for(brief, guard, flux))

    @cached_property
    def _layout(self) -> Layout:
        """The map holds each coil on its own, so coupling need not keep the coils from sharing it."""
        model = self.brief.model
        symmetry = find_symmetry(replace(model, coupling=None)) if model.coupling else self.brief.symmetry
        step = symmetry.order * PITCH / model.coils * symmetry.shifted
        return Layout(model.coils, symmetry.shifted, step, symmetry.mirror)

    @cached_property
    def _size(self) -> MapSize | None:
        export = self.brief.config.export
        if export.current_loop:
            key, share, top = "current_loop", _LOOP_SHARE, guard_current(self.brief, self.peak)
        elif export.flux:
            key, share, top = "flux", _FLUX_SHARE, self.peak
        else:
            return None
        budget = share * (export.max_bytes or np.inf)
        if size := choose_map(
            self.brief.flux, self._layout, top, budget, export.char_bits, export.current_loop
        ):
            return size
        raise LimitError(
            f"export.max_bytes: {export.max_bytes} bytes leave no room for a flux map.\n"
            f"Allow more bytes, or do without export.{key}."
        )


def generated_loop(brief: Brief, table: Firmware) -> Scaling:
    """Return a table's own loop; or, to simulate, the one that it would get if bytes did not count."""
    if isinstance(table, CurrentTable) and table.loop:
        return Scaling.of(table)
    peak = table.peak_current if isinstance(table, OverSpeed) else brief.judge(table).peak_current
    lsb = table.current_lsb if isinstance(table, OverSpeed) else peak / 65535
    config = brief.config.with_keys("export", current_loop=True, max_bytes=None)
    return Additions(Brief(config, brief.model), peak).loop(table, peak, lsb)
