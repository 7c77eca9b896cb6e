"""From samples to a fitted motor: fitting the most direct quantity, and running the checks on it."""

from dataclasses import dataclass, replace

import numpy as np

from srmtool.config.schema import Config
from srmtool.config.sources import Fit
from srmtool.data.samples import Samples
from srmtool.data.table import refuse
from srmtool.fit.checks.motor_shape import check_shape
from srmtool.fit.checks.quantities_agree import cross_check
from srmtool.fit.checks.saturation import warn_of_one_current
from srmtool.fit.gather import DataSet, gather
from srmtool.fit.logs import fit_log
from srmtool.fit.maps import fit_map
from srmtool.model.model_file import Fitted
from srmtool.model.motor import FittedFlux
from srmtool.support.messages import log, percent

_PRECEDENCE = ("torque", "flux", "log")
_POOR_FIT, _NO_FIT = 0.2, 0.7


@dataclass(frozen=True)
class FitResult:
    """data: the samples behind the model. notes: what was decided and found on the way."""

    fitted: Fitted
    data: DataSet
    notes: list[str]


def fit_samples(files: list[Samples], config: Config) -> FitResult:
    """Fit the single coils, and then any coupling between them."""
    coupled = [one for one in files if one.quantity == "coupled"]
    if not coupled:
        return _fit_single_coils(files, config)
    from srmtool.fit.coupling.run import fit_coupling
    from srmtool.fit.coupling.single_rows import single_coil_samples

    singles = [one for one in files if one.quantity != "coupled"] or single_coil_samples(coupled)
    result = _fit_single_coils(singles, config)
    finest = result.fitted.mild_saturation or result.fitted
    coupling, notes = fit_coupling(coupled, replace(finest.nominal, flux=finest.flux), config.motor.teeth)
    return FitResult(replace(result.fitted, coupling=coupling), result.data, result.notes + notes)


def _fit_single_coils(files: list[Samples], config: Config) -> FitResult:
    """Fit the most direct quantity. Any others serve to check it."""
    kinds = [own for quantity in _PRECEDENCE if (own := [one for one in files if one.quantity == quantity])]
    result = _fit_quantity(kinds[0], config.fit, config)
    zero_given = any(one.keys.aligned_at is not None for one in kinds[0])
    result.notes.extend(check_shape(result.fitted.nominal, result.data.name, zero_given))
    if result.fitted.flux and config.fit.saturation is None:
        warn_of_one_current(result.fitted, result.data)
    for own in kinds[1:]:
        other = _fit_quantity(own, Fit(), config)
        result.notes.append(cross_check(result.fitted, result.data, other.fitted, other.data))
        if flux := other.fitted.flux:
            result = replace(result, fitted=_with_flux(result.fitted, replace(flux, gave_torque=False)))
    return result


def _with_flux(fitted: Fitted, flux: FittedFlux) -> Fitted:
    mild = fitted.mild_saturation
    return replace(fitted, flux=flux, mild_saturation=mild and replace(mild, flux=flux))


def _fit_quantity(files: list[Samples], keys: Fit, config: Config) -> FitResult:
    teeth, coils = config.motor.teeth, config.motor.coils
    data = gather(files, teeth, coils)
    if data.quantity == "log":
        loads = {one.keys.load_nm is not None for one in files}
        if len(loads) > 1 or keys.saturation:
            cause = (
                "some logs have load_nm and some do not."
                if len(loads) > 1
                else "logs cannot show saturation."
            )
            refuse(data.name, cause, "Give load_nm for all or for none, and leave out fit.saturation.")
        fitted, notes = replace(fit_log(data, keys), scale_known=loads.pop()), list[str]()
    else:
        fitted, notes = fit_map(data, keys, teeth, coils)
        if not all(one.current_known for one in files):
            fitted = replace(fitted, current_range=None)
    doubt = np.trace(fitted.covariance) + np.sum(fitted.spread**2)
    if not (fitted.residual <= _NO_FIT and 1e-12 < np.abs(fitted.mean).max() < 1e12 and doubt < 1e12):
        refuse(
            data.name,
            f"the data do not vary with angle as those of a motor with {teeth} teeth do "
            f"(residual {percent(fitted.residual)}).",
            "Check motor.teeth, the columns, and each file's angle_unit, angle_scale and aligned_at.",
        )
    if fitted.residual > _POOR_FIT:
        log.warning(
            f"{data.name}: the model misses the data by {percent(fitted.residual)}. Check motor.teeth, "
            "and that the files agree in units and angle zero."
        )
    return FitResult(fitted, data, [*data.notes, *notes])
