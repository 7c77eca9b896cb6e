"""Phase and speed from the edges of optical or Hall sensors: the header's part, and its bit-exact twin."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from srmtool.config.schema import Config
from srmtool.config.sensor import Sensor
from srmtool.design.goal import PHASES
from srmtool.firmware.c_text import c_float
from srmtool.firmware.forms.form import FULL_SCALE
from srmtool.firmware.loop.unit import EDGE_STEP
from srmtool.firmware.part import Function, Macro, Part
from srmtool.support.arrays import PITCH

_EDGE_STEP = round(EDGE_STEP / PITCH * PHASES)
SLOWEST = 0.01  # of top speed; below it the rotor counts as standing
_BOUNCE_S = 0.5e-3
_PITCH_BITS = 12  # ticks are scaled so that a pitch at top speed has at most so many bits
_SHARE_BITS = 6
_FULL = 2**32 - 1


@dataclass(frozen=True)
class Tracker(Part):
    """top_pitch: the timer's ticks in a pitch at top_speed, in rpm. takes_unit: whether there are records."""

    template = "tracker.c.j2"
    types_template = "tracker_types.c.j2"

    sensor: Sensor
    top_speed: float
    top_pitch: float
    takes_unit: bool

    @classmethod
    def of(cls, config: Config) -> "Tracker | None":
        """Return the tracker for a config's sensors, if it has any."""
        if not config.sensor:
            return None
        top_speed = config.drive.top_speed_rpm or 0.0
        top_pitch = config.sensor.timer_hz * 60 / (top_speed * config.motor.teeth)
        return cls(config.sensor, top_speed, top_pitch, config.export.current_loop)

    @cached_property
    def starts(self) -> list[int]:
        """The phase at which each sector begins."""
        return [round(angle * PHASES / 360) % PHASES for angle in sorted(self.sensor.edges_deg)]

    @cached_property
    def levels(self) -> list[int]:
        return self.sensor.levels

    @cached_property
    def shares(self) -> list[int]:
        """A pitch over each sector's width, with some fraction bits."""
        return [round(2**_SHARE_BITS * 360 / width) for width in self.sensor.widths_deg]

    @cached_property
    def shift(self) -> int:
        """From ticks to the coarser counts in which sectors are timed."""
        return max(math.ceil(math.log2(self.top_pitch)) - _PITCH_BITS, 0)

    @cached_property
    def fastest(self) -> int:
        """Those counts in a pitch at top speed."""
        return round(self.top_pitch / (1 << self.shift))

    @cached_property
    def slowest(self) -> int:
        return round(self.fastest / SLOWEST)

    @cached_property
    def bounce(self) -> int:
        """The longest bounce, in those counts."""
        return math.ceil(_BOUNCE_S * self.sensor.timer_hz / (1 << self.shift))

    def macros(self) -> list[Macro]:
        return [
            Macro("SENSORS", self.sensor.count),
            Macro("TRACKER_RPM_LSB", c_float(self.top_speed / FULL_SCALE), "rpm a count of its speed"),
            Macro(
                "TIMER_HZ", f"{round(self.sensor.timer_hz)}UL", f"of the {self.sensor.timer_bits}-bit timer"
            ),
        ]

    def functions(self) -> list[Function]:
        comment = (
            "Call this once a period, then read tracker->phase and tracker->speed.\n"
            "Read the inputs in this order. levels: sensor n is bit n. edge_time: the timer, as captured at\n"
            "the latest edge of any sensor. now: the timer itself, for which time the phase is.\n"
            "It returns 0 for levels that no phase gives, and goes on from the last good ones."
        )
        inputs = "{name}_tracker *tracker, uint16_t levels, uint32_t edge_time, uint32_t now"
        use = Function(
            "tracker_use_unit",
            "{name}_tracker *tracker, const {name}_unit *unit",
            "Take this unit's edges. A refused record leaves the nominal ones.",
        )
        return [Function("tracker_step", inputs, comment, returns="int"), *[use] * self.takes_unit]

    def template_values(self) -> dict[str, object]:
        return {"sectors": len(self.starts), "share_bits": _SHARE_BITS, "edge_step": _EDGE_STEP}


@dataclass
class Tracking:
    """The tracker as it runs; tracker_types.c.j2 explains each field."""

    part: Tracker
    phase: int = 0
    speed: int = 0
    offsets: list[int] = field(default_factory=list)
    _took: list[int] = field(default_factory=list)
    _started: bool = False
    _sector: int = 0
    _way: int = 0
    _timed: int = 0
    _time: int = 0
    _age: int = 0
    _pitch: int = 0

    def __post_init__(self) -> None:
        self.offsets, self._took = ([0] * len(self.part.starts) for _ in range(2))

    def use_edges(self, counts: Sequence[int]) -> None:
        """Take a record's edges: each sensor's rising and falling one, in steps from the nominal place."""
        self.offsets = [_EDGE_STEP * counts[edge] for edge in self.part.sensor.order]
        if sum(map(self._width, range(len(counts)))) != PHASES:
            self.offsets = [0] * len(counts)

    def step(self, levels: int, edge_time: int, now: int) -> bool:
        """Do what NAME_tracker_step does."""
        part, mask = self.part, 2**self.part.sensor.timer_bits - 1
        oldest, sectors = part.slowest << part.shift, len(part.starts)
        elapsed, self._time = min((now - self._time) & mask, oldest), now
        self._age = min(self._age + elapsed, oldest)
        levels &= 2**part.sensor.count - 1
        known = levels in part.levels
        sector = part.levels.index(levels) if known else self._sector
        way = {1: 1, sectors - 1: -1}.get((sector - self._sector) % sectors, 0) * self._started
        settling = min(self._took[(self._sector - self._way) % sectors] // 2, part.bounce)
        bounces = self._pitch and way == -self._way and self._age >> part.shift < settling
        if sector != self._sector and not bounces:
            since = (now - edge_time) & mask
            self._cross(sector, way, min(since if since <= 2 * elapsed else elapsed // 2, self._age))
        self._started |= known
        self._place()
        return known

    def _start(self, sector: int) -> int:
        sector %= len(self.offsets)
        return (self.part.starts[sector] + self.offsets[sector]) % PHASES

    def _width(self, sector: int) -> int:
        return (self._start(sector + 1) - self._start(sector)) % PHASES

    def _cross(self, sector: int, way: int, since: int) -> None:
        part, sectors = self.part, len(self._took)
        took = (self._age >> part.shift) - (since >> part.shift)
        pitch = took * part.shares[self._sector] >> _SHARE_BITS
        if way and way == self._way and pitch < part.slowest:
            change, self._took[self._sector] = took - self._took[self._sector], took
            whole, trend = sum(self._took), abs(change) * (sectors + 1) // 2
            if self._timed >= sectors and trend <= whole // 4:
                pitch = whole + trend if change > 0 else whole - trend
            self._pitch, self._timed = max(pitch, part.fastest // 2), min(self._timed + 1, sectors)
        else:
            self._pitch = self._timed = 0
        self._sector, self._way, self._age = sector, way, since

    def _place(self) -> None:
        start, width, age = self._start(self._sector), self._width(self._sector), self._age >> self.part.shift
        rate = _FULL // self._pitch if self._pitch else 0
        moved = age * rate >> 16 if age < self._pitch else PHASES
        if self._pitch and moved > width + width // 2:
            self._pitch = self._timed = self._way = 0
        if self._pitch:
            self.phase = (
                start + (min(moved, width) if self._way > 0 else width - min(moved, width))
            ) % PHASES
            self.speed = self._way * min((rate >> 4) * self.part.fastest >> 13, 32767)
        else:
            self.phase, self.speed = (start + width // 2) % PHASES, 0
