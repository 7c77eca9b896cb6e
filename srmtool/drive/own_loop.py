"""The table under the config's own current loop, at a few hard points, so that no export hides a poor one."""

from dataclasses import dataclass

import numpy as np

from srmtool.circuit.controllers import PiLoop, SampledHysteresis
from srmtool.circuit.outcome import simulate
from srmtool.drive.entrants import table_command
from srmtool.drive.loops import current_loop
from srmtool.firmware.forms.form import Firmware
from srmtool.judge.plane import Plane
from srmtool.plan.brief import Brief
from srmtool.support.messages import log, percent

_LOADS = (1, 0.5, -0.5, -1)
_MOST_SAMPLES = 5000  # a pitch; more take long to simulate, and any loop follows with them
_POOR = 0.1  # beyond the ideal loop's worst error


@dataclass(frozen=True)
class OwnLoop:
    """error: the worst at top speed, of half and full load in four quadrants. remedy: for a large one."""

    name: str
    error: float
    remedy: str

    def warn(self, ideal: Plane) -> None:
        if self.error > ideal.worst + _POOR:
            log.warning(
                f"under drive.current_control = {self.name} the drive error is {percent(self.error)} at top "
                f"speed, where the ideal loop has at most {percent(ideal.worst)}. {self.remedy}"
            )


def judge_own_loop(brief: Brief, table: Firmware, peak_current: float) -> OwnLoop | None:
    """Return None where that would take long. The config must have a bus and a top speed."""
    config, top = brief.config, brief.config.drive.top_speed_rpm or 0.0
    loop = current_loop(config, brief.windings, peak_current)
    samples = 60 / top / config.motor.teeth * config.drive.sample_rate_hz
    is_sampled = isinstance(loop, PiLoop | SampledHysteresis)
    if is_sampled and samples > _MOST_SAMPLES:
        return None
    # In a mirror, two quadrants repeat the other two.
    ways = (1,) if table.mirror is not None else (1, -1)
    speeds, loads = (axis.ravel() for axis in np.meshgrid(np.multiply(ways, top), _LOADS))
    most = np.array(list(map(table.limited_torque_at, np.sign(loads) * table.max_torque, speeds)))
    demands = np.abs(loads) * most
    outcome = simulate(brief.windings, loop, table_command(table, speeds, demands), speeds)
    remedy = "Narrow drive.hysteresis_band_a."
    if isinstance(loop, PiLoop) and not loop.feed_forward:
        key = "export.flux" if config.design.method == "robust" and not config.export.flux else None
        remedy = f"The loop needs feed-forward: set {key or 'drive.feed_forward'} = true."
    elif is_sampled:
        remedy = f"Raise drive.sample_rate_hz, which gives {samples:.3g} samples a pitch."
    return OwnLoop(f'"{config.drive.current_control}"', float(outcome.error(demands).max()), remedy)
