"""One unit's record: physical values, and the 16-bit words that NAME_loop_use_unit takes.

The unit's flux is ψ = flux_scale·ψ₀(x − angle, current_scale·i) + leakage·i, with i = reading − current_zero.
A conducting coil gets duty·bus − drop − resistance·i. The words are shares of the config's own figures, so
they can be packed without a design.
"""

import binascii
import math
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from srmtool.config.schema import Config
from srmtool.design.goal import goal_from
from srmtool.design.reach import ample_current
from srmtool.model.motor import Model
from srmtool.support.arrays import PITCH, Array

ONE = 1 << 14
MIDDLE = 1 << 15  # a signed field's zero
MOST_WORDS = 32
EDGE_STEP = PITCH / 2048
# A wider range would need a margin below the current limit that leaves the loop little torque.
_SCALES, _TURN, _LEAK, _ZERO = (0.75, 1.33), math.radians(8), 0.3, 0.04


@dataclass(frozen=True)
class UnitRecord:
    """In electrical radians, Ω, V, H and A. torque_scale multiplies the demand.

    flux_scale, current_scale, current_zero: one a coil. edges: each sensor's rising and falling offset.
    """

    angle: float
    torque_scale: float
    resistance: float
    drop: float
    leakage: float
    flux_scale: tuple[float, ...]
    current_scale: tuple[float, ...]
    current_zero: tuple[float, ...]
    edges: tuple[float, ...] = ()


class Coding(NamedTuple):
    """A field's word is zero + value / step. low and high are the accepted words. length: 0 for a scalar."""

    step: float
    zero: int
    low: int
    high: int
    length: int
    meaning: str


@dataclass(frozen=True)
class UnitFormat:
    """identity: the table's, 32 bits. sensors: how many have edges. The rest is in V, A, Ω and H."""

    identity: int
    coils: int
    sensors: int
    bus: float
    current_limit: float
    resistance: float
    unaligned_inductance: float

    @property
    def flux_scales(self) -> int:
        """One a coil where the record has room, and else one for all."""
        return self.coils if 7 + 3 * self.coils + self.sensors <= MOST_WORDS else 1

    @property
    def codings(self) -> dict[str, Coding]:
        """The fields between the table's identity and the edges, in their order."""

        def coding(step: float, low: float, high: float, meaning: str, length: int = 0) -> Coding:
            middle = MIDDLE * (low < 0)
            words = (min(middle + round(end / step), 0xFFFF) for end in (low, high))
            return Coding(step, middle, next(words), next(words), length, meaning)

        ohms, volts, amperes = self.bus / self.current_limit, self.bus, self.current_limit
        henries, zero = self.unaligned_inductance, _ZERO * self.current_limit
        most_ohms = max(3 * self.resistance, 0.05 * ohms)
        return {
            "angle": coding(PITCH / 65536, -_TURN, _TURN, "the phase read at the model's zero"),
            "torque_scale": coding(1 / ONE, 0.6, 1.6, "multiplies the demand"),
            "resistance": coding(max(ohms / ONE, most_ohms / 0xFFFF), 0, most_ohms, "of a coil"),
            "drop": coding(volts / ONE, 0, 0.1 * volts, "across the switches"),
            "leakage": coding(henries / ONE, -_LEAK * henries, _LEAK * henries, "added inductance"),
            "flux_scale": coding(1 / ONE, *_SCALES, "multiplies the map's flux", self.flux_scales),
            "current_scale": coding(1 / ONE, *_SCALES, "multiplies the current for the map", self.coils),
            "current_zero": coding(amperes / ONE, -zero, zero, "the reading at no current", self.coils),
        }

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The lowest and highest accepted value of each field of a UnitRecord."""
        ends = {
            name: ((one.low - one.zero) * one.step, (one.high - one.zero) * one.step)
            for name, one in self.codings.items()
        }
        return ends | {"edges": (-128 * EDGE_STEP, 127 * EDGE_STEP)}

    def nominal(self) -> UnitRecord:
        """Return the record of a unit that is as the config says."""
        ones, zeros = (1.0,) * self.coils, (0.0,) * self.coils
        return UnitRecord(0.0, 1.0, self.resistance, 0.0, 0.0, ones, ones, zeros, (0.0,) * 2 * self.sensors)

    def pack(self, record: UnitRecord) -> dict[str, list[int]]:
        """Return the words of each member of NAME_unit. Raises ValueError for what the loop would refuse."""
        packed = {"table": [self.identity & 0xFFFF]}
        for name, one in self.codings.items():
            values = np.atleast_1d(getattr(record, name))
            if name == "flux_scale" and one.length == 1:
                values = values.mean(keepdims=True)
            packed[name] = _words(name, one.zero + values / one.step, one.low, one.high, one.length or 1)
        if self.sensors:
            offsets = _words("edges", 128 + np.array(record.edges) / EDGE_STEP, 0, 255, 2 * self.sensors)
            packed["edge"] = [low | high << 8 for low, high in zip(offsets[::2], offsets[1::2], strict=True)]
        content = b"".join(word.to_bytes(2, "big") for words in packed.values() for word in words)
        return packed | {"check": [binascii.crc_hqx(content, self.identity >> 16)]}

    def words(self, record: UnitRecord) -> list[int]:
        """Return the record as it lies in memory."""
        return [word for words in self.pack(record).values() for word in words]

    def rounded(self, record: UnitRecord) -> UnitRecord:
        """Return the values that the record's words stand for."""
        packed = self.pack(record)
        values: dict[str, object] = {}
        for name, one in self.codings.items():
            own = [(word - one.zero) * one.step for word in packed[name]]
            values[name] = tuple(own * (self.coils // len(own))) if one.length else own[0]
        offsets = (word >> shift & 255 for word in packed.get("edge", []) for shift in (0, 8))
        values["edges"] = tuple((offset - 128) * EDGE_STEP for offset in offsets)
        return UnitRecord(*(values[field.name] for field in fields(UnitRecord)))  # type: ignore[arg-type]

    def initialiser(self, record: UnitRecord) -> str:
        """Return the C for NAME_UNIT_VALUES, on one line."""
        arrays = {"edge", *(name for name, one in self.codings.items() if one.length)}
        members = (
            ("{ %s }" if name in arrays else "%s") % ", ".join(f"{word}u" for word in words)
            for name, words in self.pack(record).items()
        )
        return f"{{ {', '.join(members)} }}"


def current_limit(config: Config, model: Model) -> float:
    """Return the current in A that the generated loop keeps to. It needs one, stated or not."""
    goal = goal_from(config, model)
    return goal.limits.get("current") or ample_current(model, goal.max_torque)


def _words(name: str, exact: Array, low: int, high: int, length: int) -> list[int]:
    words = np.rint(exact)
    if len(words) != length or not np.all((words >= low) & (words <= high)):
        raise ValueError(f"{name} is outside what a unit's record holds")
    return [int(word) for word in words]
