"""Optical or Hall sensors in the simulated drive, read through the generated tracker's twin."""

from dataclasses import dataclass, replace

import numpy as np

from srmtool.circuit.windings import Sensed
from srmtool.config.schema import Config, Simulate
from srmtool.design.goal import PHASES
from srmtool.firmware.forms.form import FULL_SCALE
from srmtool.firmware.tracker import SLOWEST, Tracker, Tracking
from srmtool.support.arrays import PITCH, Array

_LOCKING_PITCHES = 2


@dataclass(frozen=True)
class EdgeSensor:
    """offset: how far each sensor's rising and falling edge lies from its nominal place, in radians."""

    tracker: Tracker
    offset: Array

    @classmethod
    def of(cls, config: Config, sampled: bool = False) -> "EdgeSensor | None":
        """Return the config's sensors, if it has any: as drawn, or one set from their spread."""
        if not (tracker := Tracker.of(config)):
            return None
        keys, rng = tracker.sensor, np.random.default_rng((config.simulate or Simulate()).seed)
        offset = np.radians(keys.spread_elec_deg) * sampled * rng.standard_normal(2 * keys.count)
        # The ideal loop's steps may be longer than a sample, and than a short timer's turn.
        return cls(replace(tracker, sensor=keys.model_copy(update={"timer_bits": 32})), offset)

    def __call__(self, angle: Array, seconds: float) -> Sensed:
        """The rotor has turned at its first speed for long enough that the tracker has found it."""
        stride, ticks = angle[1] - angle[0], seconds * self.tracker.sensor.timer_hz
        turning = abs(stride) / PITCH * self.tracker.top_pitch > SLOWEST / 2 * ticks
        lead = int(_LOCKING_PITCHES * PITCH / abs(stride)) + 1 if turning else 0
        whole = np.append(angle[0] + stride * np.arange(-lead, 0), angle)
        phase, speed = self._track(whole, min(ticks, 2.0**30))[:, lead:]
        read = np.unwrap(phase * (PITCH / PHASES))
        read += PITCH * np.rint((angle[0] - read[0]) / PITCH)
        return Sensed(read, speed * (self.tracker.top_speed / FULL_SCALE))

    def _track(self, angle: Array, ticks: float) -> Array:
        edges = np.radians(self.tracker.sensor.edges_deg) + self.offset
        rising, falling = edges[::2], edges[1::2]
        high = (angle[:, None] - rising) % PITCH < (falling - rising) % PITCH
        stride = np.diff(angle, prepend=2 * angle[0] - angle[1])
        past_edge = ((angle[:, None] - edges) * np.sign(stride)[:, None] % PITCH).min(axis=1)
        now = np.arange(len(angle)) * ticks
        captured = now - ticks * np.minimum(past_edge / (np.abs(stride) + 1e-300), 1)
        inputs = np.column_stack([high @ 2 ** np.arange(len(rising)), captured, now]).astype(np.int64)
        tracking, outputs = Tracking(self.tracker), []
        for row in inputs.tolist():
            tracking.step(*row)
            outputs.append((tracking.phase, tracking.speed))
        return np.array(outputs, float).T
