"""What a motor can give on its bus: refusing what it cannot, and the rows of speed for what it can."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from srmtool.design.bus.grid import Row
from srmtool.design.bus.pitch import Pitch
from srmtool.design.bus.survey import (
    SMOOTH,
    SPEED_STEPS,
    Stop,
    blend_limits,
    place_speeds,
    speeds_for,
    survey,
    weight_between,
)
from srmtool.design.bus.voltage import Supply
from srmtool.design.curves import Layout
from srmtool.design.reach import check_current, check_dead_angles, reachable_torque, round_down
from srmtool.firmware.forms.current_map import check_grid
from srmtool.judge.figures import LIGHTEST_LOAD
from srmtool.plan.brief import Brief
from srmtool.plan.current_loop import usable_current
from srmtool.support.arrays import PITCH, Array, periodic_grid
from srmtool.support.errors import LimitError
from srmtool.support.messages import log, progress

_SURVEY_POINTS, _SURVEY_POINTS_EACH = 60, 32  # for one shared curve, and for a curve a coil
_LEAST_SHARE, _STEEPEST = 0.004, 25  # of full torque; and the fall from one step of speed to the next
_LEAST_SALIENCY = 0.1
_HEADROOM = 0.995  # back-EMF pushes a braking coil a little past its set point
# The most error that speed may add at the top of the envelope. One row must be good up to top speed.
_ROUGHEST_ONE_ROW, _ROUGHEST = 2 * SMOOTH, 0.1


def supply_of(brief: Brief) -> Supply:
    """Return what a design may use. Continuous conduction needs some limit on current, stated or not."""
    config = brief.config
    voltage = (config.drive.bus_voltage_v or 0) * (1 - config.drive.voltage_margin)
    return Supply(voltage, config.motor.resistance_ohm or 0, usable_current(brief), config.motor.teeth)


def layout_of(brief: Brief) -> Layout:
    symmetry, coils = brief.symmetry, brief.model.coils
    return Layout(coils, symmetry.shifted, symmetry.order * PITCH / coils * symmetry.shifted, symmetry.mirror)


def check_drive(brief: Brief) -> None:
    """Make the checks that come before any design on a bus."""
    check_grid(brief.config)
    _ = brief.flux  # faults in the data come before what follows from them
    warn_of_inductance(brief)
    check_dead_angles(brief.model)
    check_current(brief.model, brief.goal)
    check_resistance(brief)


def warn_of_inductance(brief: Brief) -> None:
    """Millihenries typed as henries leave a motor with next to no saliency."""
    if not (stated := brief.config.motor.unaligned_inductance_h):
        return
    swing = np.ptp(brief.flux.at_knots(periodic_grid(72))[:, 0, 1]) / brief.flux.knots[1]
    if swing < _LEAST_SALIENCY * stated:
        log.warning(
            f"motor.unaligned_inductance_h is {stated:g} H, but by the torque the inductance varies by only "
            f"{swing:.2g} H, where an SRM's varies by several times its least. If it is in mH, write "
            f"{stated / 1000:g}."
        )


def check_resistance(brief: Brief) -> None:
    """Refuse a bus that cannot drive full torque's current even at standstill."""
    supply, torque = supply_of(brief), brief.goal.max_torque
    if supply.resistance * supply.top_current <= supply.voltage:
        return
    current = supply.voltage / supply.resistance
    if (reach := reachable_torque(brief.model, current).min()) < torque:
        raise LimitError(
            f"drive.bus_voltage_v: the bus is too low for the resistance alone. {supply.voltage:.3g} V, "
            f"which is the bus less its margin, drives {current:.3g} A through {supply.resistance:g} Ω. "
            f"That gives {round_down(reach)} N·m at standstill, and not {torque:g}.\n"
            "Check motor.resistance_ohm, or try a higher bus or a lower motor.max_torque_nm."
        )


@dataclass(frozen=True)
class Shortfall:
    """A torque that may be within reach at the speed asked, and a speed at which the torque asked may be."""

    torque: float
    speed: float


@dataclass(frozen=True)
class Envelope:
    """The nominal motor at every step of speed, for each stored sign of torque."""

    brief: Brief

    @property
    def top_speed(self) -> float:
        return self.brief.config.drive.top_speed_rpm or 0.0

    @property
    def levels(self) -> int:
        return self.brief.config.design.speed_levels or 1

    @cached_property
    def pitch(self) -> Pitch:
        brief, layout = self.brief, layout_of(self.brief)
        points = -(-(_SURVEY_POINTS if layout.shared else _SURVEY_POINTS_EACH) // layout.coils) * layout.coils
        supply = replace(supply := supply_of(brief), top_current=_HEADROOM * supply.top_current)
        return Pitch(brief.model.nominal(), brief.flux, layout, points, supply)

    @cached_property
    def both_ways(self) -> list[list[Stop]]:
        return self._survey(self.brief.goal.max_torque, self.top_speed, 0)

    @cached_property
    def ways(self) -> dict[int, list[list[Stop]]]:
        """One set of currents serves both ways unless torque falls short. Resistance then favours braking."""
        full = self.brief.goal.max_torque
        if self.levels == 1 or _reach(self.both_ways) == full:
            return {0: self.both_ways}
        return {way: self._survey(full, self.top_speed, way) for way in (1, -1)}

    @cached_property
    def steps(self) -> list[int]:
        """The step of speed of each level."""
        return place_speeds(
            self.pitch, [stops for signs in self.ways.values() for stops in signs], self.levels
        )

    @cached_property
    def rows(self) -> list[list[Row]]:
        """The rows of each stored sign. The slowest serves both ways, so nothing jumps at standstill."""
        slowest, *faster = self.steps
        backward = [(step, -1) for step in reversed(faster)] if -1 in self.ways else []
        places = [*backward, (slowest, 0), *((step, max(self.ways)) for step in faster)]
        surveys, rpm = self.ways | {0: self.both_ways}, self.top_speed / SPEED_STEPS
        return [
            [Row(speeds_for(rpm * step, way), surveys[way][sign][step]) for step, way in places]
            for sign in range(len(self.both_ways))
        ]

    @cached_property
    def places(self) -> Array:
        """At each step of speed, how many rows it lies from the slowest."""
        places = np.zeros(SPEED_STEPS + 1)
        for index, (low, high) in enumerate(zip(self.steps, self.steps[1:], strict=False)):
            places[low : high + 1] = index + weight_between(np.arange(low, high + 1), low, high)
        return places

    @property
    def is_limited(self) -> bool:
        """Whether the most torque falls with speed."""
        return len(self.ways) > 1

    @cached_property
    def limits(self) -> Array:
        """The size of the most torque, (stored signs, ways, steps of speed), forward first."""
        torques, count = np.array([[row.start.torque for row in rows] for rows in self.rows]), len(self.steps)
        by_way = np.stack([torques[:, -count:], torques[:, count - 1 :: -1]], axis=1)
        below = np.minimum(self.places.astype(int), count - 2)
        return blend_limits(by_way[..., below], by_way[..., below + 1], self.places - below)

    def check(self) -> None:
        """Refuse a single row that cannot give full torque at top speed, and name what it can."""
        torque, speed = self.brief.goal.max_torque, self.top_speed
        if self.is_limited:
            self._check_range()
        if self.levels > 1 or not (first := self._shortfall(torque, speed)):
            return
        # The problem is not convex, so each offer is tried as the user would try it.
        short: Shortfall | None = first
        while short:
            short = self._shortfall(less := float(round_down(0.98 * short.torque)), speed)
        short = first
        while short and short.speed > 1e-3 * speed:
            short = self._shortfall(torque, slower := float(round_down(short.speed)))
        raise LimitError(
            f"drive.top_speed_rpm: on {self.brief.config.drive.bus_voltage_v:g} V the motor cannot give "
            f"{torque:g} N·m smoothly at {speed:g} rpm. It can give {less:g} N·m at that speed"
            + ("." if short else f", or {torque:g} N·m up to {slower:g} rpm.")
            + f"\nLower motor.max_torque_nm{' or the top speed' * (not short)} to that. Or try "
            "design.speed_levels = 6, for a table whose torque falls with speed."
        )

    def _check_range(self) -> None:
        """Refuse an envelope that falls further or faster than the driver's integers can follow."""
        shares = self.limits / self.brief.goal.max_torque
        held = np.all(shares[..., 1:] > np.maximum(_LEAST_SHARE, shares[..., :-1] / _STEEPEST), axis=(0, 1))
        if not held.all():
            speed = self.top_speed * max(int(held.argmin()), 1) / SPEED_STEPS
            raise LimitError(
                f"drive.top_speed_rpm: above {speed:.3g} rpm the motor gives next to no torque on "
                f"{self.brief.config.drive.bus_voltage_v:g} V.\n"
                "Try a top speed below that, or a higher bus."
            )

    def _shortfall(self, torque: float, speed: float) -> Shortfall | None:
        """A tenth of the torque is tried too: in continuous conduction, light loads are the rough ones."""
        for demand in (torque, LIGHTEST_LOAD * torque):
            asked = (demand, speed) == (self.brief.goal.max_torque, self.top_speed)
            surveys = self.both_ways if asked else self._survey(demand, speed, 0)
            if (reach := _reach(surveys)) < demand:
                held = min(sum(abs(stop.torque) == demand for stop in stops) for stops in surveys) - 1
                return Shortfall(reach, speed * max(held, 1) / SPEED_STEPS)
        return None

    def _survey(self, torque: float, top_speed: float, way: int) -> list[list[Stop]]:
        roughest = _ROUGHEST if self.levels > 1 else _ROUGHEST_ONE_ROW
        signs = progress(self.pitch.layout.signs, "finding the envelope")
        return [survey(self.pitch, sign * torque, top_speed, way, roughest) for sign in signs]


def _reach(surveys: list[list[Stop]]) -> float:
    return min(abs(stops[-1].torque) for stops in surveys)
