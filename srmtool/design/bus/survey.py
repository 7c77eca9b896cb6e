"""The nominal motor at rising speeds: the torque that it can give smoothly, and where speed levels help."""

from dataclasses import dataclass

import numpy as np

from srmtool.design.bus.pitch import Pitch
from srmtool.design.bus.voltage import Speeds
from srmtool.design.bus.waveform import solve
from srmtool.design.paths import cheapest_path
from srmtool.support.arrays import Array, Integers

SPEED_STEPS = 16
SMOOTH = 0.015  # the RMS torque error that speed may add before a demand is cut
LIGHT = 0.5  # the root of the lighter of the two loads that are surveyed
_TRIES = 30
_HELPS = 0.05  # a tenth less torque must take half a point off the error
_LOSS_AS_ERROR = 0.1  # 8 % more loss at low speed counts as 0.8 % of torque error


@dataclass(frozen=True)
class Stop:
    """torque: the most within reach at a speed, signed. currents: for LIGHT² of it, and for all of it."""

    torque: float
    currents: Array


def speeds_for(rpm: float, way: int) -> Speeds:
    """Return a speed forward (1), backward (−1), or both (0)."""
    return Speeds(rpm * (way >= 0), rpm * (way <= 0))


def survey(pitch: Pitch, demand: float, top_speed: float, way: int, roughest: float) -> list[Stop]:
    """Return a stop at each step of speed, from standstill. roughest: the most error that speed may add."""
    torques = demand * np.array([LIGHT**2, 1])
    at_rest = [solve(pitch, pitch.at_standstill(torque), torque, Speeds(0, 0)) for torque in torques]
    allowed = np.hypot([SMOOTH, roughest], pitch.nominal_error(at_rest[1], demand))
    stops = [Stop(demand, np.array(at_rest))]
    for step in range(1, SPEED_STEPS + 1):
        speeds, (light, full) = speeds_for(top_speed * step / SPEED_STEPS, way), stops[-1].currents
        torque, full = most_torque(pitch, full, stops[-1].torque, speeds, *allowed)
        light = solve(pitch, light, LIGHT**2 * torque, speeds)
        stops.append(Stop(torque, np.array([light, full])))
    return stops


def most_torque(
    pitch: Pitch, start: Array, demand: float, speeds: Speeds, smooth: float, roughest: float
) -> tuple[float, Array]:
    """Return the demand, or else the most of it that can be had smoothly; and its currents.

    In continuous conduction less torque can be rougher than more. So between the two errors, the demand
    is cut only for as long as that helps.
    """
    currents = solve(pitch, start, demand, speeds)
    error, slope = pitch.nominal_error(currents, demand), 1.0
    for _ in range(_TRIES):
        if error <= smooth:
            break
        # Far out of reach, the error falls as fast as the demand. Nearer, the last step tells how fast.
        cut = float(np.clip((error - 0.9 * smooth) / slope, 0.01, 0.1 if error <= roughest else 0.5))
        less = demand * (1 - cut)
        fewer = solve(pitch, currents * (1 - cut) ** 0.5, less, speeds)
        left = pitch.nominal_error(fewer, less)
        if (error - left) / cut < _HELPS:
            if error <= roughest:
                break
            # No gain, and too rough: leave continuous conduction for the pulses of a light load.
            less = demand / 2
            fewer = solve(pitch, pitch.at_standstill(less), less, speeds)
            left = pitch.nominal_error(fewer, less)
        slope = float(np.clip((error - left) / cut, _HELPS, 1))
        demand, currents, error = less, fewer, left
    return demand, currents


def weight_between(step: Integers, low: int, high: int) -> Array:
    """Return the upper level's weight. The slope of flux that a bus allows goes as 1/speed, so this does."""
    return np.asarray((1 / low - 1 / step) / (1 / low - 1 / high))


def blend_limits(low: Array, high: Array, weight: Array) -> Array:
    """Return the torque that blended currents give, which goes as their square."""
    return np.asarray(((1 - weight) * np.sqrt(np.abs(low)) + weight * np.sqrt(np.abs(high))) ** 2)


def place_speeds(pitch: Pitch, surveys: list[list[Stop]], count: int) -> list[int]:
    """Return the steps of the levels between which blending costs the least error and low-speed loss.

    The first level serves every speed below it, and the last is top speed.
    """
    cost = np.full((SPEED_STEPS + 1,) * 2, np.inf)
    for high in range(1, SPEED_STEPS + 1):
        cost[0, high] = sum(_waste_below(pitch, stops, high) for stops in surveys)
        for low in range(1, high):
            cost[low, high] = sum(_blend_error(pitch, stops, low, high) for stops in surveys)
    return cheapest_path(cost, count)


def _waste_below(pitch: Pitch, stops: list[Stop], step: int) -> float:
    share = stops[step].torque / stops[0].torque
    loss = pitch.loss(stops[step].currents[1]) / pitch.loss(stops[0].currents[1]) / share
    return float(step * ((_LOSS_AS_ERROR * max(loss - 1, 0)) ** 4 + (1 - share) ** 4) + 1e-16 * step**2)


def _blend_error(pitch: Pitch, stops: list[Stop], low: int, high: int) -> float:
    """Return the sum over speeds of the error to the fourth power, which leans toward the worst."""
    one, other = stops[low], stops[high]
    halfway = blend_limits(np.array(one.torque), np.array(other.torque), np.array(0.5))
    demand = np.sign(one.torque) * halfway * np.array([LIGHT**2, 1])
    errors = pitch.errors((one.currents + other.currents) / 2, demand)[..., 0]
    # Torque that is within reach between the levels, but not in their blend, is lost.
    steps = np.arange(low, high + 1)
    blended = blend_limits(np.array(one.torque), np.array(other.torque), weight_between(steps, low, high))
    lost = np.maximum(1 - blended / np.abs([stop.torque for stop in stops[low : high + 1]]), 0)
    blending = (high - low) * np.sum(np.mean(errors**2, axis=1) ** 2)
    # The last term spreads the levels where all is flat.
    return float(blending + np.sum((0.1 * lost) ** 4) + 1e-16 * (high - low) ** 2)
