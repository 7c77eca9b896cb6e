"""Measuring a fit against what its data cannot show, at the loads that the config asks for.

A fit is used as it is unless it would be off by more than the ripple that it states. Otherwise it is
mended, its doubt grows by what was changed, and a large change draws a warning.
"""

from dataclasses import replace

import numpy as np

from srmtool.config.schema import Config
from srmtool.fit.checks.duty import LOADS, Duty
from srmtool.model.model_file import ModelFile, model_from
from srmtool.model.motor import Model
from srmtool.model.refine import bridged, continued_below
from srmtool.model.tolerances import scatter_of
from srmtool.support import sizes
from srmtool.support.arrays import Array, periodic_grid
from srmtool.support.messages import percent

# Errors of torque beyond the stated ripple.
_NEGLIGIBLE, _WORTH_A_WARNING = 0.01, 0.025
_INITIAL_RISE = 0.04  # g grows a little at first, with the permeability of iron; that is no saturation
_STILL_IN_DOUBT = 0.7  # of a correction
_CHANCE = 0.7
_VAGUE = 0.15
_ANGLE = periodic_grid(97)


def trusted_model(file: ModelFile, config: Config, name: str) -> tuple[Model, list[str]]:
    """Return the model to design for, and warnings about the data, which `name` stands for."""
    motor = config.motor
    model = untouched_model(file, config)
    if file.fit is None or not _turns(model):
        return model, []
    facts, duty = file.fit, Duty(model, motor.max_torque_nm)
    if file.mild_saturation:
        mild = untouched_model(file.mild_saturation, config)
        if _needs_saturation(duty, continued_below(mild, motor.teeth)):
            model, duty = mild, Duty(mild, motor.max_torque_nm)
            facts = file.mild_saturation.fit or facts
    warnings = _offset(duty) or _vague(duty)
    if facts.noise:
        duty, of_noise = _count_noise(duty, np.array(facts.noise))
        warnings += of_noise
    if facts.fine:
        duty, of_fine = _count_fine(duty, np.array(facts.fine), facts.fine_peak)
        warnings += of_fine
    model = duty.model
    if model.saturates:
        model, of_currents = _mend_currents(duty, motor.teeth)
        warnings += of_currents
    if facts.unresolved and _exceeds(duty, np.full(len(LOADS), facts.unresolved), _NEGLIGIBLE):
        model = model.with_doubt("unseen angles", facts.unresolved * model.size_of(model.mean))
        warnings.append(_coarse_angles(facts.unresolved))
    return model, [f"{name}: {warning}" for warning in warnings]


def untouched_model(file: ModelFile, config: Config) -> Model:
    """Return the model just as its file holds it, with the config's tolerances."""
    return replace(model_from(file), scatter=scatter_of(config))


def difference_at_loads(model: Model, other: Model, max_torque: float) -> tuple[float, bool]:
    """Return how far another model's torque is off at the worst load, and whether that is worth a warning."""
    if not _turns(model):
        return 0.0, False
    duty = Duty(model, max_torque)
    difference = duty.difference(model, other)
    return float(difference.max()), _exceeds(duty, difference, _WORTH_A_WARNING)


def _turns(model: Model) -> bool:
    """Say whether both signs can be had at every angle. If not, the design is refused with the cause."""
    gains = (model.gain(_ANGLE, current) for current in (0.0, model.currents.knots[-1] / 2))
    return all(gain.max(axis=1).min() > 0 > gain.min(axis=1).max() for gain in gains)


def _exceeds(duty: Duty, error: Array, margin: float) -> bool:
    return bool(np.any(error > duty.doubt + margin))


def _needs_saturation(duty: Duty, mild: Model) -> bool:
    if not _turns(mild) or duty.current_sq.max() > mild.currents.knots[-1] ** 2:
        return False  # beyond the data neither fit is known to hold, and the design warns of that
    lightest, *_, heaviest = mild.size_of(mild.mean)
    margin = _NEGLIGIBLE if heaviest < lightest else _INITIAL_RISE
    return _exceeds(duty, duty.difference(duty.model, mild), margin)


def _offset(duty: Duty) -> list[str]:
    """A coil's torque averages to zero over a pitch, since its co-energy comes back to where it began."""
    model = duty.model
    squares = model.currents.knots**2
    torque = (model.mean @ model.basis(_ANGLE).T).mean(axis=-1) * squares
    offset = torque[:, 0]
    if model.saturates:
        # An offset remains at zero current, while the error of a mesh fades with the torque.
        at_zero = offset - (torque[:, 1] - offset) * squares[0] / (squares[1] - squares[0])
        offset = np.clip(at_zero, np.minimum(offset, 0), np.maximum(offset, 0))
    average = (offset[:, None] / squares)[..., None]
    error = duty.difference(model, replace(model, mean=model.mean - average * model.constant))
    warning = (
        "the torque does not average to zero over a pitch, as that of a coil must. An offset or friction "
        f"in the measurement moves the torque at {_worst(error)}. Subtract it from the data."
    )
    return [warning] if _exceeds(duty, error, _WORTH_A_WARNING) else []


def _vague(duty: Duty) -> list[str]:
    """A doubt this large is itself only roughly known."""
    estimate = tuple(source for source in duty.model.fitted if source.name == "estimate")
    error = duty.deviation(replace(duty.model.nominal(), fitted=estimate))
    warning = (
        f"the samples are so few or so noisy that they may move the torque at {_worst(error)}, or more. "
        "Average more readings, or delete the noisiest currents."
    )
    return [warning] if error.max() > _VAGUE else []


def _worst(error: Array) -> str:
    return f"{100 * LOADS[error.argmax()]:.0f} % load by {percent(error.max())}"


def _count_noise(duty: Duty, noise: Array) -> tuple[Duty, list[str]]:
    model = duty.model
    error = duty.deviation(model.nominal().with_doubt("noise", noise))
    # Both figures estimate the same noise, so a modest difference between them is chance.
    large = np.any(error > np.maximum((1 + _CHANCE / 2) * duty.doubt, _WORTH_A_WARNING))
    if not large and not _exceeds(duty, error - _CHANCE * duty.doubt, _NEGLIGIBLE):
        return duty, []
    noisy = Duty(model.with_doubt("noise", _never_falling(noise, model)), duty.max_torque)
    warning = (
        f"noise, or detail that the fit leaves out, may move the torque at {_worst(error)}. That is counted "
        "as doubt. Average more readings, delete the noisiest currents, or raise fit.harmonics."
    )
    return noisy, [warning] if _exceeds(duty, error, _WORTH_A_WARNING) else []


def _count_fine(duty: Duty, fine: Array, peak: int | None) -> tuple[Duty, list[str]]:
    """The fading harmonics of a sharp corner are doubt, but nothing that a user could mend."""
    model = duty.model
    error = duty.deviation(model.nominal().with_doubt("fine structure", fine))
    if not _exceeds(duty, error, _NEGLIGIBLE):
        return duty, []
    doubted = Duty(model.with_doubt("fine structure", _never_falling(fine, model)), duty.max_torque)
    if not (peak and _exceeds(duty, error, _WORTH_A_WARNING)):
        return doubted, []
    keep = f'set fit.harmonics = {peak}, design.basis = "table" and export.points = {8 * peak}'
    keep = f"If the motor has it, {keep}. " if peak <= sizes.HARMONICS else ""
    return doubted, [
        f"the fit leaves out fine structure, up to harmonic {peak}, which moves the torque at "
        f"{_worst(error)}. That is counted as doubt. {keep}If a mesh or a sensor made it, smooth the data."
    ]


def _never_falling(deviation: Array, model: Model) -> Array:
    """Keep a doubt, in N·m, from falling with current, or a design would flee it by opposing the coils."""
    squares = model.currents.knots**2
    return np.asarray(np.maximum.accumulate(deviation * squares) / squares)


def _mend_currents(duty: Duty, teeth: int) -> tuple[Model, list[str]]:
    plain = duty.model
    mended = bridged(continued_below(plain, teeth), teeth, plain)
    change = duty.difference(plain, mended)
    if not _exceeds(duty, change, _NEGLIGIBLE):
        return plain, []
    within = bridged(plain, teeth, plain)
    between, below = duty.difference(plain, within), duty.difference(within, mended)
    large, warnings = _exceeds(duty, change, _WORTH_A_WARNING), []
    if not large and not _exceeds(duty, between, _NEGLIGIBLE):
        return mended, []  # a slight fall is continued to well within a point
    if large and below.max() > between.max() / 2:
        warnings.append(_below_the_data(duty, Duty(mended, duty.max_torque), below))
    if large and between.max() > max(below.max() / 2, _WORTH_A_WARNING / 2):
        warnings.append(_wide_steps(duty, between))
    knots = mended.currents.knots
    moved = mended.size_of(mended.mean - plain.currents(knots) @ plain.mean)
    return mended.with_doubt("unseen currents", _STILL_IN_DOUBT * _never_falling(moved, mended)), warnings


def _below_the_data(plain: Duty, mended: Duty, error: Array) -> str:
    model = plain.model
    first, lightest = model.currents.knots[0], mended.least_current[0]
    from_flux = model.flux and model.flux.gave_torque
    reach = f"10 % of full torque takes as little as {lightest:.2g} A"
    affected = LOADS[error > min(_WORTH_A_WARNING, error.max()) / 2].max()
    return (
        f"the data start at {first:.4g} A, where {'flux/current' if from_flux else 'torque/current²'} "
        f"already falls with current, and {reach}. "
        + ("Torque follows from the flux at all currents from zero. " if from_flux else "")
        + f"The model is extrapolated below {first:.4g} A, which moves the torque of loads up to "
        f"{100 * affected:.0f} % by as much as {percent(error.max())}. That is counted as doubt. "
        f"Add data at currents down to {float(f'{min(lightest / 2, first / 4):.1g}'):g} A."
    )


def _wide_steps(duty: Duty, error: Array) -> str:
    knots, load = duty.model.currents.knots, int(error.argmax())
    current = np.sqrt(np.median(duty.current_sq[load].max(axis=-1)))
    step = int(np.clip(np.searchsorted(knots, current), 1, len(knots) - 1))
    return (
        "the steps of current are too wide to follow the saturation, which may move the torque at "
        f"{_worst(error)}. That is counted as doubt. Add currents between those up to {knots[step]:.4g} A."
    )


def _coarse_angles(unresolved: float) -> str:
    return (
        f"the angles are too coarse to follow the torque: the finest detail that they show is still "
        f"{percent(unresolved)} of it. That is counted as doubt. Add data at more angles."
    )
