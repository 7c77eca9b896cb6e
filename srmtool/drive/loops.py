"""The current loop that a config describes."""

from srmtool.circuit.comparator import Comparator
from srmtool.circuit.controllers import PiLoop, SampledHysteresis, pi_gains
from srmtool.circuit.ideal import IdealLoop
from srmtool.circuit.loop import CurrentLoop
from srmtool.circuit.windings import Windings
from srmtool.config.schema import Config

_BAND = 0.01  # of the table's peak current


def current_loop(
    config: Config, windings: Windings, peak_current: float, fineness: float = 1.0
) -> CurrentLoop:
    """Return the loop, with what the keys leave out set from the motor."""
    keys = config.drive
    if keys.current_control == "ideal":
        return IdealLoop(fineness)
    period, delay = 1 / keys.sample_rate_hz, keys.delay_samples
    if keys.current_control == "pi":
        proportional, integral = pi_gains(windings, period, delay, keys.proportional_gain_v_per_a)
        if keys.integral_gain_v_per_a_s is not None:
            integral = keys.integral_gain_v_per_a_s
        forward = config.export.flux if keys.feed_forward is None else keys.feed_forward
        return PiLoop(period, delay, keys.chopping != "hard", fineness, proportional, integral, forward)
    band, soft = keys.hysteresis_band_a or _BAND * peak_current, keys.chopping == "soft"
    if keys.hysteresis_sampled:
        return SampledHysteresis(period, delay, soft, fineness, band)
    return Comparator(band, soft, fineness)
