"""The current loop that a config describes."""

from srmtool.circuit.comparator import Comparator
from srmtool.circuit.controllers import PiLoop, SampledHysteresis, pi_gains
from srmtool.circuit.ideal import IdealLoop
from srmtool.circuit.loop import CurrentLoop
from srmtool.circuit.windings import Windings
from srmtool.config.schema import Config
from srmtool.firmware.forms.form import Firmware
from srmtool.judge.flux_loop import FluxLoop
from srmtool.plan.additions import generated_loop
from srmtool.plan.brief import Brief

_BAND = 0.01  # of the table's peak current


def loop_of(brief: Brief, table: Firmware) -> CurrentLoop:
    """Return the loop that runs a table under the config."""
    keys = brief.config.drive
    if keys.current_control == "flux":
        return FluxLoop.of(generated_loop(brief, table), soft=keys.chopping != "hard")
    return current_loop(brief.config, brief.windings, brief.judge(table).peak_current)


def current_loop(
    config: Config, windings: Windings, peak_current: float, fineness: float = 1.0
) -> CurrentLoop:
    """Return any loop but the generated one, with what the keys leave out set from the motor."""
    keys = config.drive
    if keys.current_control == "ideal":
        return IdealLoop(fineness)
    period, delay = 1 / keys.sample_rate_hz, keys.loop_delay
    if keys.current_control == "pi":
        proportional, integral = pi_gains(windings, period, delay, keys.proportional_gain_v_per_a)
        if keys.integral_gain_v_per_a_s is not None:
            integral = keys.integral_gain_v_per_a_s
        has_flux = config.export.flux or config.export.current_loop
        forward = has_flux if keys.feed_forward is None else keys.feed_forward
        return PiLoop(period, delay, keys.chopping != "hard", fineness, proportional, integral, forward)
    band, soft = keys.hysteresis_band_a or _BAND * peak_current, keys.chopping == "soft"
    if keys.hysteresis_sampled:
        return SampledHysteresis(period, delay, soft, fineness, band)
    return Comparator(band, soft, fineness)
