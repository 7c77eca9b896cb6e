"""Model files that an earlier release wrote, beside today's fit of the same data."""

import numpy as np

from srmtool.config.schema import Config
from srmtool.fit.checks.at_loads import difference_at_loads, trusted_model, untouched_model
from srmtool.model.model_file import ModelFile, model_from
from srmtool.model.motor import Model
from srmtool.support.errors import InputError
from srmtool.support.messages import percent

_AGAIN = "Make it again with `srmtool fit`."
_SAME_FIT = 1e-5
_REVERSED = 1.5  # a torque of the wrong sign is off by 2


def same_fit(one: ModelFile, other: ModelFile) -> bool:
    """Say whether two files hold the same motor and the same doubt, but for last digits."""
    tables = [file.saturating_model or file.model for file in (one, other)]
    if not (one.fit and other.fit and _same_mean(one, other)):
        return False
    covariance, other_covariance = (np.array(table and table.covariance) for table in tables)
    slack = 1e-3 * np.abs(covariance).max() + (_SAME_FIT * np.abs(model_from(one).mean).max()) ** 2
    return bool(np.abs(covariance - other_covariance).max() <= slack)


def format_1_model(
    stored: ModelFile, fresh: ModelFile, config: Config, name: str, data_name: str
) -> tuple[Model, list[str]]:
    """Return the stored model as its release used it, and what today's fit has to say of the data.

    Format 1 holds neither flux, which a bus needs, nor any finding. Both come from the fresh fit.
    """
    flux = fresh.flux
    if flux and not _same_mean(stored, fresh):
        flux = flux.model_copy(update={"gave_torque": False})
    model = untouched_model(stored.model_copy(update={"flux": flux}), config)
    today, findings = trusted_model(fresh, config, data_name)
    difference, matters = difference_at_loads(today, model, config.motor.max_torque_nm)
    if difference > _REVERSED:
        raise InputError(f"{name}: an earlier srmtool made this model, and took the data wrongly.\n{_AGAIN}")
    warnings = [*((fresh.fit and fresh.fit.warnings) or []), *findings]
    if matters or any("counted as doubt" in warning for warning in warnings):
        warnings.append(
            f"{name}: an earlier srmtool made this model. It is used as it is, without today's corrections "
            f"and doubts; its torque is up to {percent(difference)} from that of today's fit. {_AGAIN}"
        )
    return model, warnings


def _same_mean(one: ModelFile, other: ModelFile) -> bool:
    mean, other_mean = model_from(one).mean, model_from(other).mean
    same_shape = mean.shape == other_mean.shape
    return same_shape and bool(np.abs(mean - other_mean).max() <= _SAME_FIT * np.abs(mean).max())
