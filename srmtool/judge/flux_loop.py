"""The generated current loop in the simulated drive."""

from dataclasses import dataclass

import numpy as np

from srmtool.circuit.loop import Command
from srmtool.circuit.sampled import Controller, SampledLoop
from srmtool.circuit.windings import Sensed, Windings
from srmtool.firmware.forms.current_table import CurrentTable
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
    def of(cls, table: CurrentTable, soft: bool = True, fineness: float = 1.0) -> "FluxLoop":
        """Return the loop that a table holds, for the nominal motor."""
        scaling = Scaling.of(table)
        loop = scaling.loop
        # Without PWM a duty of 0 always freewheels.
        soft = soft or not loop.pwm
        return cls(1 / loop.sample_rate, loop.delay, soft, fineness, scaling, Adjustment.nominal(scaling))

    def using(self, unit: UnitFormat, record: UnitRecord) -> "FluxLoop":
        """Return the loop after NAME_loop_use_unit. Its command must be for the demands that `scaled` gives."""
        adjustment = Adjustment.of(self.scaling, unit, record)
        return FluxLoop(self.period, self.delay, self.soft, self.fineness, self.scaling, adjustment)

    def scaled(self, torque: float) -> float:
        """Return the torque at which the loop reads its table for a demand."""
        full = self.scaling.table.max_torque
        return scaled_demand(self.unit, to_count(torque, full)) / FULL_SCALE * full

    def describe(self) -> str:
        if self.scaling.loop.pwm:
            return f"the generated loop {self.timing()}"
        return f"the generated loop at {1 / self.period:g} Hz with delay_samples = {self.delay}, without PWM"

    def controller(self, windings: Windings, command: Command, runs: Integers, sensed: Sensed) -> Controller:
        scaling, table = self.scaling, self.scaling.table
        speeds, rows = np.unique(sensed.speed_rpm.astype(np.float32), return_inverse=True)
        speed = np.array([to_count(rpm, table.top_speed) for rpm in speeds])[rows]
        bus = np.full(len(speed), to_counts(windings.bus, scaling.bus_lsb))
        times = Timetable(scaling, self.unit, to_phase(sensed.angle), speed, bus)
        set_point = command.currents(times.ahead * (PITCH / 65536), runs) / table.current_lsb
        twin = Twin(scaling, self.unit, times, np.rint(set_point).astype(np.int64))

        def decide(sample: int, measured: Array) -> Array:
            return to_duty(twin.step(sample, to_counts(measured, table.current_lsb)))

        return decide
