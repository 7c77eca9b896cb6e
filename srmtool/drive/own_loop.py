"""The table under the config's own current loop, so that no export hides a poor one or its peak current."""

from dataclasses import dataclass, replace

import numpy as np

from srmtool.circuit.controllers import PiLoop
from srmtool.circuit.loop import CurrentLoop
from srmtool.circuit.outcome import simulate
from srmtool.circuit.sampled import SampledLoop
from srmtool.config.schema import Config
from srmtool.drive.entrants import table_command
from srmtool.drive.loops import loop_of
from srmtool.firmware.forms.form import Firmware
from srmtool.judge.flux_loop import FluxLoop
from srmtool.judge.plane import Plane
from srmtool.judge.steps import Steps, run_steps
from srmtool.plan.brief import Brief
from srmtool.support.messages import log, percent

_LOADS = (1, 0.5, -0.5, -1)
_MOST_SAMPLES = 5000  # a pitch; more take long to simulate, and any loop follows with them
_POOR = 0.1  # beyond the ideal loop's worst error


@dataclass(frozen=True)
class OwnLoop:
    """error: the worst at top speed, of half and full load in four quadrants; None if that would take long.

    peak_current: in A, with ripple and through steps. steps: those of a sampled loop.
    remedy: for a large error; empty where the error is no cause for a warning.
    """

    name: str
    described: str
    error: float | None
    peak_current: float
    steps: Steps | None
    remedy: str

    def peak_words(self, limit: float | None) -> str:
        words = (
            f"peak current {self.peak_current:.4g} A, with ripple{' and steps of demand' * bool(self.steps)}"
        )
        if not limit:
            return words
        return (
            f"{words}: {'within' if self.peak_current <= limit else 'ABOVE'} motor.max_current_a = {limit:g}"
        )

    def warn(self, ideal: Plane) -> None:
        if self.remedy and self.error and self.error > ideal.worst + _POOR:
            log.warning(
                f"under drive.current_control = {self.name} the drive error is {percent(self.error)} at top "
                f"speed, where the ideal loop has at most {percent(ideal.worst)}. {self.remedy}"
            )


def judge_own_loop(brief: Brief, table: Firmware) -> OwnLoop:
    """The config must have a bus, a top speed and a loop that is not the ideal one."""
    config, top, loop = brief.config, brief.config.drive.top_speed_rpm or 0.0, loop_of(brief, table)
    samples = 60 / top / config.motor.teeth * config.drive.sample_rate_hz
    steps = run_steps(brief.windings, table, loop, top) if isinstance(loop, SampledLoop) else None
    error, peak = (None, 0.0) if steps and samples > _MOST_SAMPLES else _at_top_speed(brief, table, loop)
    remedy = _remedy(config, loop, samples)
    if error and error > _POOR and isinstance(loop, PiLoop) and not config.drive.given("delay_samples"):
        # The delay is only assumed, so it may not be what fails a strict build.
        prompt = replace(brief, config=config.with_keys("drive", delay_samples=0))
        if _at_top_speed(brief, table, loop_of(prompt, table))[0] <= brief.plane(table).worst + _POOR:
            remedy = ""
    peak = max(peak, steps.peak_current if steps else 0.0)
    return OwnLoop(f'"{config.drive.current_control}"', loop.describe(), error, peak, steps, remedy)


def _at_top_speed(brief: Brief, table: Firmware, loop: CurrentLoop) -> tuple[float, float]:
    """Return the worst drive error, and the peak current."""
    # In a mirror, two quadrants repeat the other two.
    ways, top = (1,) if table.mirror is not None else (1, -1), brief.config.drive.top_speed_rpm or 0.0
    speeds, loads = (axis.ravel() for axis in np.meshgrid(np.multiply(ways, top), _LOADS))
    most = np.array(list(map(table.limited_torque_at, np.sign(loads) * table.max_torque, speeds)))
    demands = np.abs(loads) * most
    outcome = simulate(brief.windings, loop, table_command(table, speeds, demands), speeds)
    return float(outcome.error(demands).max()), float(outcome.peak_current.max())


def _remedy(config: Config, loop: CurrentLoop, samples: float) -> str:
    if isinstance(loop, PiLoop) and not loop.feed_forward:
        key = "export.flux" if config.design.method == "robust" and not config.export.flux else None
        return f"The loop needs feed-forward: set {key or 'drive.feed_forward'} = true."
    if not isinstance(loop, SampledLoop):
        return "Narrow drive.hysteresis_band_a."
    more = ", or set drive.pwm = true" * (isinstance(loop, FluxLoop) and not config.drive.pwm)
    return f"Raise drive.sample_rate_hz, which gives {samples:.3g} samples a pitch{more}."
