"""Optical sensors on a turning rotor, and the compiled tracker that reads them."""

import ctypes

import numpy as np

from tests.kit.host import need, run

THREE = {"rising_elec_deg": [10, 130, 250]}
SOURCE = """
#include <string.h>
#include "demo.h"
void track(const uint32_t *in, int32_t *out, int count, const void *unit) {
    demo_tracker tracker;
    memset(&tracker, 0, sizeof tracker);
    if (unit) demo_tracker_use_unit(&tracker, unit);
    for (; count--; in += 3, out += 3) {
        out[2] = demo_tracker_step(&tracker, (uint16_t)in[0], in[1], in[2]);
        out[0] = tracker.phase;
        out[1] = tracker.speed;
    }
}
"""


def captures(angle, keys, offsets=0.0, rate=20000.0, start=0):
    """Return levels, edge time and timer at each of the true angles. offsets: of the edges, in degrees."""
    rising = np.array(keys["rising_elec_deg"], float)
    nominal = np.column_stack([rising, keys.get("falling_elec_deg", rising + 180)])
    edges = np.radians(nominal + np.resize(offsets, nominal.shape))
    passed = np.floor((angle[:, None, None] - edges) / (2 * np.pi))
    high = (passed[..., 0] - passed[..., 1]).astype(int)
    high -= np.floor((edges[:, 1] - edges[:, 0]) / (2 * np.pi)).astype(int)
    ticks = keys.get("timer_hz", 1e6) / rate
    latest = np.zeros(len(angle))
    for sample, *edge in np.argwhere(np.diff(passed, axis=0)):
        place = edges[*edge] + 2 * np.pi * passed[sample : sample + 2, *edge].max()
        moment = sample + (place - angle[sample]) / (angle[sample + 1] - angle[sample])
        latest[sample + 1] = max(latest[sample + 1], moment)
    times = np.column_stack([np.maximum.accumulate(latest), np.arange(len(angle))]) * ticks + start
    timer = times.astype(np.int64) % 2 ** keys.get("timer_bits", 16)
    return np.column_stack([high @ 2 ** np.arange(len(rising)), timer])


class CompiledTracker:
    """The tracker of demo.h in a folder."""

    def __init__(self, folder, flags=()):
        need("cc")
        library = folder.resolve() / f"tracker{len([*folder.glob('*.so')])}.so"  # a path is loaded only once
        run(
            "cc",
            "-O2",
            *flags,
            "-shared",
            "-fPIC",
            "-I",
            folder,
            "-xc",
            "-",
            "-o",
            library,
            input=SOURCE.encode(),
        )
        self._track = ctypes.CDLL(str(library)).track

    def __call__(self, inputs, record=None):
        """Return the phase, the speed and the result of each step."""
        inputs, outputs = np.ascontiguousarray(inputs, np.uint32), np.zeros(inputs.shape, np.int32)
        self._track(*(ctypes.c_void_p(one.ctypes.data) for one in (inputs, outputs)), len(inputs), record)
        return outputs.T

    def sensor(self, keys, top_speed, offsets=0.0, record=None):
        """Return a Unit's sensor, for a rotor that was already turning."""

        def read(angle):
            stride = angle[1] - angle[0]
            lead = int(4 * np.pi / abs(stride)) if stride else 0
            whole = np.append(angle[0] + stride * np.arange(-lead, 0), angle)
            phase, speed, _ = self(captures(whole, keys, offsets), record)[:, lead:]
            return phase * 2 * np.pi / 65536, speed / 32768 * top_speed

        return read
