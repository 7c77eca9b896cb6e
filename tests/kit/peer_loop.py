"""The position loop in python-control."""

import control
import numpy as np


def linear_parts(rate, bandwidth=20.0):
    """Return the plant 1/(s(s+1)) behind a hold, and the PID that docs/method.md describes."""
    s, crossover = control.tf("s"), 2 * np.pi * bandwidth
    plant = control.c2d(control.ss([[0, 1], [0, -1]], [[0], [1]], [[1, 0]], 0), 1 / rate)
    shape = (s + crossover / 10) * (s + crossover / 3) / (s * (s + 3 * crossover))
    pid = control.c2d(control.ss(shape), 1 / rate, "tustin")
    at = np.exp(1j * crossover / rate)
    return plant, pid / abs(pid(at) * plant(at))


def peer_errors(torque_of, teeth, speed, seconds, rate):
    """Return a run's position error. The torque is torque_of(read angle, acting angle, demand)."""
    plant, pid = linear_parts(rate)
    velocity = speed * 2 * np.pi / teeth

    def update(time, state, reference, _):
        error = reference - state[0]
        demand = (pid.C @ state[2:] + pid.D @ error)[0]
        torque = torque_of(state[0] * teeth, (state[0] + state[1] / rate / 2) * teeth, demand)
        return np.concatenate(
            [plant.A @ state[:2] + plant.B[:, 0] * torque, pid.A @ state[2:] + pid.B @ error]
        )

    loop = control.nlsys(
        update,
        lambda time, state, reference, _: reference - state[0],
        states=4,
        inputs=1,
        outputs=1,
        dt=1 / rate,
    )
    time = np.arange(round(seconds * rate)) / rate
    return control.input_output_response(loop, time, velocity * time, [0, velocity, 0, 0]).outputs
