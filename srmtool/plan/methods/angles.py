"""Turn-on, turn-off and a flat current, over torque and speed, for drives that take no more."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from srmtool.circuit.ideal import IdealLoop
from srmtool.circuit.outcome import Outcome, simulate
from srmtool.circuit.tuning import quick_drive, unsettled
from srmtool.design.bus.angles import Aim, Firing
from srmtool.design.bus.grid import level_roots
from srmtool.design.goal import PHASES
from srmtool.design.pointwise import least_loss
from srmtool.firmware.forms.angle_table import SNAP_LOAD, SNAP_SPEED, AngleTable
from srmtool.firmware.forms.form import Firmware, to_phase
from srmtool.judge.plane import command_of
from srmtool.model.symmetry import find_symmetry
from srmtool.plan.brief import Brief, Design
from srmtool.plan.envelope import check_drive, layout_of, supply_of
from srmtool.plan.methods.method import Method
from srmtool.plan.sizing import Rung
from srmtool.support.arrays import PITCH, Array, Mask, periodic_grid, wrap
from srmtool.support.errors import LimitError
from srmtool.support.messages import progress

_SPEED_LEVELS, _TORQUE_LEVELS = 9, 7
_CELL_BYTES = 6
_AIMS = {"error": "least drive error", "unit gain": "least ripple", "loss": "least loss"}
_INSIDE = np.array([0.25, 0.49, 0.51, 0.75])  # the nearest corner is worst just beside the middle
_PROBED_PACES = np.array([0.001, 0.17, 0.33, 0.499, 0.501, 0.67, 0.83, 0.999])
_PROBED_LOADS = np.array([0.001, 0.499, 0.501, 0.999])
_MOST_ATTEMPTS, _SETTLING_PITCHES = 60, IdealLoop.most_pitches
_CLEARLY = 0.8  # blending is smoother, so it is given up only for clearly less error


def firing_of(brief: Brief, aim: Aim = "error") -> Firing:
    """Return the tuner for a motor. Its coils are taken as evenly spaced, in the order of their axes."""
    axes, coils = brief.model.axes, brief.model.coils
    offsets = np.argsort(np.argsort((axes - axes[0]) % PITCH)) * PITCH / coils
    unaligned = float(axes[0] + np.pi)
    lone = find_symmetry(replace(brief.model, coupling=None)) if brief.model.coupling else brief.symmetry
    return Firing(brief.windings, offsets, unaligned, lone.shifted, supply_of(brief).top_current, aim)


def tune_pulses(
    brief: Brief, firing: Firing, speeds: Array, demands: Array, shape: tuple[int, int] | None = None
) -> Array:
    """Tune from the flat current that has the least possible loss."""
    guess = np.sqrt(least_loss(brief.model.nominal().at(periodic_grid(90)), demands))
    return firing.tune(speeds, demands, guess, shape)


class AnglesMethod(Method[AngleTable]):
    def check(self) -> None:
        check_drive(self.brief)

    def design(self) -> Design[AngleTable]:
        config, signs = self.brief.config, layout_of(self.brief).signs
        aim: Aim = "unit gain" if config.design.unit_gain else "error"
        firing = firing_of(self.brief, "loss" if config.design.objective == "loss" else aim)
        shape = self._shape(len(signs))
        speeds = np.repeat(np.linspace(-1, 1, shape[0]), shape[1]) * (config.drive.top_speed_rpm or 0)
        torques = np.tile(level_roots(shape[1]) ** 2, shape[0]) * config.motor.max_torque_nm
        pulses = [
            tune_pulses(self.brief, firing, speeds, sign * torques, shape)
            for sign in progress(signs, "tuning angles")
        ]
        cells = np.reshape(pulses, (len(signs), *shape, 3))
        table = self._snapped(self._round(cells, firing), firing.aim, signs)
        if "current" in self.brief.goal.limits:
            table = self._within_current(table, cells, firing, signs)
        return Design(table, f"firing angles and a flat current, for {_AIMS[firing.aim]}")

    def firmware(self, design: Design[AngleTable]) -> tuple[Firmware, list[Rung]]:
        return design.curves, []

    def survey(self, firmware: Firmware) -> list[Rung]:
        return []

    def _shape(self, signs: int) -> tuple[int, int]:
        """Return the rows of speed and the torque levels. A budget thins out those that no key states."""
        keys, budget = self.brief.config.design, self.brief.config.export.max_bytes or np.inf
        fixed = 2 * (signs + self.brief.model.coils)
        speeds = [keys.speed_levels] if keys.speed_levels else range(2, _SPEED_LEVELS + 1)
        torques = [keys.torque_levels] if keys.torque_levels else range(2, _TORQUE_LEVELS + 1)
        shapes = [(2 * speed - 1, torque) for speed, torque in product(speeds, torques)]
        fitting = [shape for shape in shapes if fixed + signs * shape[0] * shape[1] * _CELL_BYTES <= budget]
        if not fitting:
            raise LimitError(
                f"export.max_bytes: no table fits in {budget} bytes; the smallest takes "
                f"{fixed + signs * shapes[0][0] * shapes[0][1] * _CELL_BYTES}.\n"
                "Allow more bytes, or use fewer design.speed_levels or torque_levels."
            )
        return min(fitting, key=lambda shape: 2 / (shape[0] - 1) + 1 / (shape[1] - 1))

    def _round(self, pulses: Array, firing: Firing) -> AngleTable:
        """pulses: (stored signs, speeds, levels, 3), in radians and A."""
        config, mirror = self.brief.config, self.brief.symmetry.mirror
        start, dwell, current = np.moveaxis(pulses, -1, 0)
        # Starts are counted from half a pitch before the one at standstill, so that none wraps.
        origins = start[:, start.shape[1] // 2, -1] - np.pi
        since = np.pi + wrap(start - origins[:, None, None] - np.pi)
        per_root = current / level_roots(pulses.shape[2])
        lsb = float(np.float32(per_root.max() / 65535))
        cells = [to_phase(since) & ~(SNAP_SPEED | SNAP_LOAD), to_phase(dwell), np.rint(per_root / lsb)]
        return AngleTable(
            entries=np.minimum(np.stack(cells, axis=-1), PHASES - 1).astype(np.int64),
            origins=to_phase(origins),
            offsets=to_phase(firing.offsets),
            cap=min(int(current.max() * (1 - 1e-4) / lsb), 65535),
            coils=len(firing.offsets),
            max_torque=config.motor.max_torque_nm,
            char_bits=config.export.char_bits,
            top_speed=config.drive.top_speed_rpm or 0.0,
            current_lsb=lsb,
            mirror=None if mirror is None else int(to_phase(np.array(mirror))),
        )

    def _snapped(self, table: AngleTable, aim: Aim, signs: tuple[int, ...]) -> AngleTable:
        """Mark the cells within which the nearest corner's pulse is clearly better than a blend."""
        if aim == "loss":
            return table
        speeds, demands = _within_cells(table, signs, _INSIDE, _INSIDE)
        errors = []
        for flags in range(1 + (SNAP_SPEED | SNAP_LOAD)):
            outcome = self._run(replace(table, entries=table.entries | [flags, 0, 0]), speeds, demands)
            error = outcome.error(demands.ravel()) * unsettled(outcome)
            errors.append(error.reshape(speeds.shape).mean(axis=-1) * (1 if flags else _CLEARLY))
        entries = table.entries.copy()
        entries[:, :-1, :-1, 0] |= np.argmin(errors, axis=0)
        return replace(table, entries=entries)

    def _within_current(
        self, table: AngleTable, pulses: Array, firing: Firing, signs: tuple[int, ...]
    ) -> AngleTable:
        """Return a table that keeps the current limit between its pulses too, where back-EMF can break it.

        The corners of a cell that breaks it are tuned anew. Where that is not enough, their currents fall.
        """
        speeds, demands = _within_cells(table, signs, _PROBED_PACES, _PROBED_LOADS)
        open_: Mask = np.ones(speeds.shape[:-1], bool)
        for attempt in range(_MOST_ATTEMPTS):
            over = np.zeros(open_.shape)
            peak = self._run(table, speeds[open_], demands[open_], _SETTLING_PITCHES).peak_current
            over[open_] = peak.reshape(-1, speeds.shape[-1]).max(axis=1) / firing.top_current
            corners = _largest_around(np.pad(over, ((0, 0), (1, 1), (1, 1))))
            if not (hot := corners > 1 + 1e-6).any():
                return table
            pulses = pulses.copy()
            if attempt:
                pulses[hot, 2] /= np.minimum(corners[hot], 1.1) * (1 + 0.003 * attempt)
                entries = (lowered := self._round(pulses, firing)).entries
                entries[..., 0] |= table.entries[..., 0] & (SNAP_SPEED | SNAP_LOAD)
                table, open_ = lowered, _largest_around(hot)
            else:
                sign, row, level = np.nonzero(hot)
                own, half = table.speed_points[row], np.ptp(table.speed_points[:2]) / 2
                faster = np.clip(own + np.copysign(half, own), -table.top_speed, table.top_speed)
                torque = table.max_torque * np.take(signs, sign) * level_roots(hot.shape[2])[level] ** 2
                pulses[hot] = firing.cooled(pulses[hot], own, torque, faster)
                table = self._snapped(self._round(pulses, firing), firing.aim, signs)
        return table

    def _run(self, table: AngleTable, speeds: Array, demands: Array, pitches: int | None = None) -> Outcome:
        windings, loop = quick_drive(self.brief.windings, shifted=False)
        command = command_of(table, speeds.ravel(), demands.ravel())
        return simulate(
            windings, replace(loop, most_pitches=pitches or loop.most_pitches), command, speeds.ravel()
        )


def _within_cells(table: AngleTable, signs: tuple[int, ...], paces: Array, loads: Array) -> list[Array]:
    """Return speeds and demands, (signs, rows − 1, levels − 1, points), at these shares of each cell."""
    _, rows, levels, _ = table.entries.shape
    pace, root = (
        np.interp(np.arange(len(axis) - 1)[:, None] + shares, np.arange(len(axis)), axis)
        for axis, shares in ((np.linspace(-1, 1, rows), paces), (level_roots(levels), loads))
    )
    grids = np.broadcast_arrays(
        table.top_speed * pace[:, None, :, None],
        table.max_torque * np.multiply.outer(signs, root**2)[:, None, :, None, :],
    )
    return [grid.reshape(*grid.shape[:3], -1) for grid in grids]


def _largest_around(values: Any) -> Any:
    """Return the largest of each two by two neighbours along the last axes."""
    return sliding_window_view(values, (2, 2), axis=(1, 2)).max(axis=(-2, -1))
