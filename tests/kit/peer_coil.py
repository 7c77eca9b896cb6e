"""The coils in scipy's solve_ivp, on a true motor."""

from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

from tests.kit import oracles
from tests.kit.drives import STEPS


def _curves(motor, table, angle):
    """Return each coil's column of a table over (currents, STEPS), for the rotor at an electrical angle."""
    place = (angle - oracles.grid(motor.coils)) / (2 * np.pi) % 1 * STEPS
    rows, along = place.astype(int), place % 1
    return (table[::4, rows % STEPS] * (1 - along) + table[::4, (rows + 1) % STEPS] * along).T


def current_of(motor, angle, flux):
    curves, grid = _curves(motor, motor.fine[1], angle), motor.fine[0][::4]
    return np.array([np.interp(own, curve, grid) for own, curve in zip(flux, curves, strict=True)])


def torque_of(motor, angle, current):
    curves, grid = _curves(motor, motor.fine[2], angle), motor.fine[0][::4]
    return sum(np.interp(own, grid, curve) for own, curve in zip(current, curves, strict=True))


def pwm_run(motor, decide, speed_rpm, period, samples, measured, rtol=1e-6):
    """Return the torque at eight moments of each of the last samples, under soft chopping, one period late.

    decide: from the angle and the currents to the duties.
    """
    rate = speed_rpm / 60 * motor.teeth * 2 * np.pi
    flux, duty, torques = np.zeros(motor.coils), np.zeros(motor.coils), []
    for sample in range(measured - samples, measured):
        start = sample * period
        acting, duty = duty, decide(rate * start, current_of(motor, rate * start, flux))
        moments = np.arange(8) / 8
        edges = np.unique([0, 1, *(0.5 - np.abs(acting) / 2), *(0.5 + np.abs(acting) / 2)])
        for low, high in pairwise(edges):
            voltage = motor.bus * np.sign(acting) * (abs((low + high) / 2 - 0.5) < np.abs(acting) / 2)

            def rise(time, flux, voltage=voltage):
                return voltage - motor.resistance * current_of(motor, rate * time, flux)

            # A reversed coil that runs out of flux stays at zero, which the clamp after the stretch gives.
            span = start + period * np.array([low, high])
            solved = solve_ivp(rise, span, flux, rtol=rtol, atol=1e-3 * rtol, dense_output=True)
            for time in start + period * moments[(moments >= low) & (moments < high) & (sample >= 0)]:
                torques.append(
                    torque_of(motor, rate * time, current_of(motor, rate * time, solved.sol(time)))
                )
            flux = np.maximum(solved.y[:, -1], 0)
    return np.array(torques)
