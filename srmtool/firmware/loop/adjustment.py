"""What NAME_loop_use_unit makes of a record, bit for bit as in C. templates/unit.c.j2 gives the reasons."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from srmtool.firmware.loop.scaling import Scaling
from srmtool.firmware.loop.unit import MIDDLE, ONE, UnitFormat, UnitRecord
from srmtool.support.arrays import Integers


class Doubts(NamedTuple):
    """How the margin grows with a record's distance from the nominal: 16 is a period's flux for 2¹⁴.

    The sum also counts squared. These were found by running wrong records on several motors.
    """

    flux: int
    current: int
    angle: int
    leakage: int
    drop: int
    zero: int


DOUBTS = Doubts(flux=22, current=18, angle=32, leakage=4, drop=8, zero=224)


@dataclass(frozen=True)
class Adjustment:
    """The members of NAME_loop and without a record the nominal values. The arrays have one value a coil."""

    rate: Integers
    resistance: Integers
    gain: Integers
    weight: Integers
    cut: Integers
    zero: Integers
    drop: Integers
    leakage: Integers
    recorded: bool = False
    angle: int = 0
    torque_scale: int = ONE
    margin: int = 0
    slower: int = 0
    lower: int = 0
    below: int = 0

    @classmethod
    def nominal(cls, scaling: Scaling) -> Self:
        values = (scaling.map.rate, scaling.resistance, ONE, ONE, 0, 0, 0, 0)
        return cls(*np.outer(values, np.ones(scaling.coils, np.int64)))

    @classmethod
    def of(cls, scaling: Scaling, unit: UnitFormat, record: UnitRecord) -> Self:
        words = {name: np.array(own) for name, own in unit.pack(record).items()}
        weight, scale = np.broadcast_arrays(words["flux_scale"], words["current_scale"])
        angle, leak = (int(words[name][0]) - MIDDLE for name in ("angle", "leakage"))
        offset, gain = words["current_zero"] - MIDDLE, 2**28 // weight
        per_place = 2**28 // scale * gain >> 14
        leakage = scaling.leakage_of_word(unit)(abs(leak)) * per_place >> 14
        leakage = leakage if leak > 0 else -np.minimum(leakage, scaling.least_rise)
        share = np.minimum((ONE - np.maximum(offset, 0)) * scale >> 14, ONE)
        apart = DOUBTS.flux * np.abs(gain - ONE) + DOUBTS.current * np.abs(scale - ONE)
        unlike = np.max(apart + DOUBTS.zero * np.abs(offset))
        unlike += DOUBTS.angle * abs(angle) + DOUBTS.leakage * abs(leak) + DOUBTS.drop * words["drop"][0]
        leaked = max(-int(leakage.min()), 0) * scaling.guard_column * 1024 >> scaling.shift - 2
        margin = int(unlike) >> 10
        return cls(
            rate=scaling.map.rate * scale >> 14,
            cut=(ONE - share) * scaling.cut_factor >> 14,
            resistance=scaling.resistance_of_word(unit)(words["resistance"]) * per_place >> 14,
            gain=gain,
            weight=weight,
            zero=np.sign(offset) * scaling.zero_of_word(unit)(np.abs(offset)),
            drop=scaling.drop_of_word(unit)(words["drop"]) * gain >> 14,
            leakage=leakage,
            recorded=True,
            angle=angle,
            torque_scale=int(words["torque_scale"][0]),
            margin=(margin + (margin * margin >> 7)) * (scaling.loop.delay + 1) >> 1,
            slower=ONE - min(int(gain.min()), int(share.min())) >> 6,
            lower=ONE - int(share.min()),
            below=leaked + scaling.flux_of_turn(unit)(angle**2),
        )
