"""Faults of wiring and of the config, which are named and not fitted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from srmtool.calibrate.balance import Balance
from srmtool.calibrate.drawn import Drawn
from srmtool.calibrate.estimate import DOUBTFUL_MISFIT, Estimate, estimate
from srmtool.calibrate.logs import Log
from srmtool.calibrate.strokes import Idle, Strokes
from srmtool.support.arrays import PITCH, Array, Integers, periodic_grid, rms, wrap
from srmtool.support.errors import InputError
from srmtool.support.messages import count

_SHIFTS = periodic_grid(36)
_SCAN_ROWS, _SCAN_SAMPLES = 2000, 2000
_UNEXPLAINED = 0.15**2  # of the flux's energy must be left before a fault is sought
_EXPLAINED = 0.3**2  # of the flux's energy may be left by a motor of the right kind but of other scales


def check_signs(logs: Sequence[Log], drawn: Drawn) -> None:
    """Refuse a current that is read backwards or not at all."""
    current = np.concatenate([log.current for log in logs])
    low, high = np.quantile(current, [0.01, 0.99], axis=0)
    driven = np.concatenate([_driven_flux(log, drawn, np.abs(log.current)) for log in logs]).max(axis=0)
    for coil in range(drawn.coils):
        if -low[coil] > max(2 * high[coil], 0) and high[coil] - low[coil] > 0.05 * drawn.limit:
            raise InputError(
                f"the sensor of current_{coil} is reversed: it reads down to {low[coil]:.3g} A, and a coil's "
                "current cannot be negative.\nTurn the sensor round or change its sign, and log again."
            )
        if driven[coil] > drawn.peak_flux and np.ptp(current[:, coil]) < 0.1 * drawn.limit:
            raise InputError(
                f"duty_{coil} drives its coil hard, but current_{coil} does not follow.\n"
                "Check that coil, its bridge and its current sensor, and that no sensors are swapped."
            )


def check_pairing(logs: Sequence[Log], balance: Balance) -> None:
    """Refuse a current that follows the duty of another coil."""
    coils = balance.drawn.coils
    turned = ([replace(log, duty=np.roll(log.duty, -turn, axis=1)) for log in logs] for turn in range(coils))
    costs = np.array([_Scan.of(own, balance).costs(1).sum(axis=1).min(axis=0) for own in turned])
    turns, crossed = costs.argmin(axis=0), np.flatnonzero(costs.min(axis=0) < costs[0] / 4)
    if len(crossed) > 1 and costs.min(axis=0).sum() < _EXPLAINED and costs[0].sum() > _UNEXPLAINED:
        pairs = ", ".join(f"current_{coil} follows duty_{(coil + turns[coil]) % coils}" for coil in crossed)
        raise InputError(
            f"coils are swapped between the bridges and the current sensors: {pairs}.\n"
            "Mend the wiring or the order of the columns, and log again."
        )


def _driven_flux(log: Log, drawn: Drawn, current: Array) -> Array:
    """Return the flux at each sample by voltage and resistance alone. The diodes stop it at 0."""
    steps = (log.voltage(drawn.delay) - drawn.resistance * current) * drawn.period
    free = np.cumsum(steps, axis=0) - steps
    return np.asarray(free - np.minimum.accumulate(free, axis=0))


def check_delay(found: Estimate) -> None:
    """Refuse logs in which the duties act at another sample than the config says."""
    strokes, stated = found.balance.strokes, found.balance.delay
    residuals = found.residual + strokes.centred(strokes.volt_seconds[stated] - strokes.volt_seconds)
    left = residuals.T - found.jacobian.T @ np.linalg.lstsq(found.jacobian.T, residuals.T, rcond=1e-6)[0]
    if (best := int(np.sum(left**2, axis=0).argmin())) == stated:
        return
    # That was a quick guess, which the loop's answer to noise can mislead.
    other, (low, high) = (
        estimate(replace(found.balance, delay=best)),
        found.balance.drawn.format.ranges["flux_scale"],
    )
    sound = other.misfit < DOUBTFUL_MISFIT and low < np.exp(other.values["flux"]) < high
    if sound and rms(other.residual) < 0.9 * rms(found.residual):
        raise InputError(
            f"the duties act after a delay of {count(best, 'sample')}, and drive.delay_samples is {stated}.\n"
            "A row must hold the duties returned at its sample. If it does, mend the key and export again."
        )


def check_angle(logs: Sequence[Log], balance: Balance) -> None:
    """Refuse logs that the drawn motor fits only with another direction, order, zero or count of teeth."""
    drawn, scan = balance.drawn, _Scan.of(logs, balance)
    by_coil = scan.costs(1).sum(axis=1)
    as_stated = by_coil[np.abs(wrap(_SHIFTS)) < np.radians(21)].sum(axis=1).min()
    if as_stated < _UNEXPLAINED:
        return
    enough = min(_EXPLAINED, as_stated / 2)
    if by_coil.min(axis=0).sum() < enough or scan.costs(-1).sum(axis=(1, 2)).min() < enough:
        _name_order(drawn, by_coil, scan.costs(-1).sum(axis=(1, 2)))
    teeth = drawn.config.motor.teeth
    counts = sorted({*range(1, min(3 * teeth, 40) + 1), *range(max(teeth - 10, 1), teeth + 11), teeth**2})
    costs = {other: scan.costs(other / teeth).min(axis=0).sum() for other in counts}
    if costs[best := min(costs, key=costs.__getitem__)] < min(enough, costs[teeth] / 2):
        or_unit = ", or the logged angle is not in mechanical degrees" * (best in (1, teeth**2))
        raise InputError(
            f"the flux repeats as if the rotor had {best} teeth, and motor.teeth is {teeth}{or_unit}.\n"
            "Check motor.teeth, and the encoder's counts a turn."
        )


def _name_order(drawn: Drawn, by_coil: Array, backwards: Array) -> None:
    shifts, axes = _SHIFTS[by_coil.argmin(axis=0)], drawn.model.axes
    acts_as = np.abs(wrap((axes + shifts)[:, None] - axes)).argmin(axis=1)
    moved = ", ".join(
        f"coil {coil} acts as coil {other}" for coil, other in enumerate(acts_as) if coil != other
    )
    swapped = moved and len(set(acts_as)) == drawn.coils
    or_swapped = f", or coils are swapped ({moved})" if swapped else ""
    common, nearly_best = by_coil.sum(axis=1), 1.5 * by_coil.min(axis=0).sum() + 0.01
    if common.min() < nearly_best:
        zero = np.degrees(wrap(_SHIFTS[common.argmin()]))
        raise InputError(
            f"the angle reads about {zero:.0f}° electrical where it should read 0°{or_swapped}.\n"
            "Take that off the phase, or mend the wiring, and log again: a record holds only a small error."
        )
    if backwards.min() < nearly_best:
        raise InputError(
            f"the angle sensor is reversed{or_swapped}.\n"
            "Make the phase rise as the coils align in the order that the header states, and log again."
        )
    where = (
        moved if swapped else f"they lie {', '.join(f'{one:.0f}°' for one in np.degrees(wrap(shifts)))} off"
    )
    raise InputError(f"coils are swapped: {where}.\nMend the wiring, and log again.")


def _head(log: Log) -> Log:
    """Return a log's start, with an angle that is unwrapped even where it wrapped at another pitch."""
    angle, bus, current, duty = (
        part[:_SCAN_SAMPLES] for part in (log.read_angle, log.bus, log.current, log.duty)
    )
    steps = wrap(np.diff(angle))
    typical = np.median(steps)
    steps[np.abs(steps - typical) > PITCH / 12] = typical
    unwrapped = angle[0] + np.append(0, np.cumsum(steps))
    return Log(log.name, angle, unwrapped, bus, current, duty)


@dataclass(frozen=True)
class _Scan:
    """The drawn motor at every shift of the angle, on some of the rows."""

    balance: Balance

    @classmethod
    def of(cls, logs: Sequence[Log], balance: Balance) -> "_Scan":
        idle = Idle.unseen(balance.drawn.coils)  # what was read as such may be another coil's current
        return cls(replace(balance, strokes=Strokes.of([*map(_head, logs)], balance.drawn, idle), idle=idle))

    @cached_property
    def rows(self) -> Integers:
        size = len(self.balance.strokes.sample)
        return np.arange(0, size, size // _SCAN_ROWS + 1)

    @cached_property
    def _thinned(self) -> Strokes:
        strokes, rows = self.balance.strokes, self.rows
        starts = np.unique(np.searchsorted(rows, strokes.starts))
        return replace(
            strokes, sample=strokes.sample[rows], coil=strokes.coil[rows], starts=starts[starts < len(rows)]
        )

    def costs(self, factor: float) -> Array:
        """Return the share of the flux's energy left with the angle scaled, (shifts, logs, coils)."""
        strokes, drawn = self._thinned, self.balance.drawn
        driven = strokes.centred(self.balance.driven()[self.rows])
        current = strokes.current[strokes.sample, strokes.coil]
        flux = drawn.flux(factor * strokes.angle[strokes.sample] - _SHIFTS[:, None], strokes.coil, current)
        energy = max(float(driven @ driven), len(driven) * drawn.least_swing**2)
        left = (strokes.centred(flux) - driven) ** 2 / energy
        group, logs = strokes.source[strokes.sample] * drawn.coils + strokes.coil, strokes.source[-1] + 1
        return np.reshape(
            [np.bincount(group, one, logs * drawn.coils) for one in left], (-1, logs, drawn.coils)
        )
