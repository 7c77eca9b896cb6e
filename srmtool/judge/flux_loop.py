"""The generated current loop in the simulated drive."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from srmtool.circuit.loop import Command
from srmtool.circuit.sampled import Controller, SampledLoop
from srmtool.circuit.windings import Sensed, Windings
from srmtool.firmware.forms.form import FULL_SCALE, to_phase
from srmtool.firmware.forms.over_speed import to_count
from srmtool.firmware.loop.adjustment import Adjustment
from srmtool.firmware.loop.scaling import Scaling
from srmtool.firmware.loop.twin import Timetable, Twin, scaled_demand, to_counts, to_duty
from srmtool.firmware.loop.unit import UnitFormat, UnitRecord
from srmtool.support.arrays import PITCH, Array, Integers


@dataclass(frozen=True)
class FluxLoop(SampledLoop):
    """NAME_loop_step, with the set points of any command in place of the table's."""

    scaling: Scaling
    unit: Adjustment

    @classmethod
    def of(cls, scaling: Scaling, soft: bool = True, fineness: float = 1.0) -> Self:
        """Return the loop for the nominal motor."""
        loop = scaling.loop
        # Without PWM a duty of 0 always freewheels.
        soft = soft or not loop.pwm
        return cls(1 / loop.sample_rate, loop.delay, soft, fineness, scaling, Adjustment.nominal(scaling))

    def using(self, unit: UnitFormat, record: UnitRecord) -> Self:
        """Return the loop after NAME_loop_use_unit. Give it commands for the demands that `scaled` gives."""
        return replace(self, unit=Adjustment.of(self.scaling, unit, record))

    def scaled(self, torque: float) -> float:
        """Return the torque at which the loop reads its table for a demand."""
        full = self.scaling.max_torque
        return scaled_demand(self.unit, to_count(torque, full)) / FULL_SCALE * full

    def describe(self) -> str:
        if self.scaling.loop.pwm:
            return f"the generated loop {self.timing()}"
        return f"the generated loop at {1 / self.period:g} Hz with delay_samples = {self.delay}, without PWM"

    def controller(self, windings: Windings, command: Command, runs: Integers, sensed: Sensed) -> Controller:
        scaling = self.scaling
        speeds, rows = np.unique(sensed.speed_rpm.astype(np.float32), return_inverse=True)
        speed = np.array([to_count(rpm, scaling.top_speed) for rpm in speeds])[rows]
        bus = np.full(len(speed), to_counts(windings.bus, scaling.bus_lsb))
        times = Timetable(scaling, self.unit, to_phase(sensed.angle), speed, bus)
        set_point = command.currents(times.ahead * (PITCH / 65536), runs) / scaling.current_lsb
        twin = Twin(scaling, self.unit, times, np.rint(set_point).astype(np.int64))

        def decide(sample: int, measured: Array) -> Array:
            return to_duty(twin.step(sample, to_counts(measured, scaling.current_lsb)))

        return decide
