"""The model file. Every model passes through this form, so a handed file gives the same tables as none."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from srmtool.config.section import Matrix, Number, Section
from srmtool.config.sources import BasisKeys, TypedModel
from srmtool.model.bases import Basis, basis_from
from srmtool.model.coupling import Coupling
from srmtool.model.coupling_file import StoredCoupling, coupling_body
from srmtool.model.currents import LINEAR, CurrentAxis
from srmtool.model.motor import FittedFlux, Model, Source, source_from_covariance
from srmtool.support.arrays import Array


@dataclass(frozen=True)
class Fitted:
    """A fitted motor, as its model file holds it.

    mean: (coils, current knots, basis functions). spread: modes of that shape, over `specimens`.
    covariance: the estimate's own doubt, over (coils × basis functions); `profile` scales it at each knot.
    residual: the RMS misfit over the RMS of the data.
    unresolved: the part of g that may lie between the data's angles.
    noise: the error of g at each knot, as that current's own residual shows it.
    disagreement: the part of g by which files disagree, at each knot.
    fine: the RMS of g, at each knot, in harmonics above the fit's. fine_peak: the top of any peak there.
    change_is_noise: whether g seems to change with current, by no more than noise explains.
    mild_saturation: a second fit over current, where g changes too little to be sure of needing one.
    """

    basis: Basis
    currents: CurrentAxis
    mean: Array
    covariance: Array
    profile: Array
    spread: Array
    specimens: int
    residual: float = 0.0
    current_range: tuple[float, float] | None = None
    scale_known: bool = True
    flux: FittedFlux | None = None
    warnings: tuple[str, ...] = ()
    unresolved: float = 0.0
    noise: Array | None = None
    disagreement: Array | None = None
    fine: Array | None = None
    fine_peak: int | None = None
    change_is_noise: bool = False
    mild_saturation: "Fitted | None" = None
    coupling: Coupling | None = None

    @property
    def nominal(self) -> Model:
        """The mean motor, without doubt."""
        return Model(self.basis, self.mean, self.currents)


class SaturatingModel(BasisKeys):
    currents_a: list[Number]
    mean: list[Matrix]
    covariance: Matrix
    covariance_profile: list[Number]


class FitFacts(Section):
    residual: float
    specimens: int
    scale_known: bool
    current_range_a: list[float] | None = None
    spread_modes: list[list[Matrix]]
    warnings: list[str] | None = None
    unresolved: float = 0.0
    noise: list[Number] | None = None
    disagreement: list[Number] | None = None
    fine: list[Number] | None = None
    fine_peak: int | None = None


class StoredFlux(BasisKeys):
    currents_a: list[Number]
    inductance_h: list[Matrix]
    gave_torque: bool
    detail_h: list[Matrix] | None = None


class ModelFile(Section):
    model: TypedModel | None = None
    saturating_model: SaturatingModel | None = None
    fit: FitFacts | None = None
    flux: StoredFlux | None = None
    mild_saturation: "ModelFile | None" = None
    coupling: StoredCoupling | None = None


def fitted_body(fitted: Fitted) -> dict[str, Any]:
    """Return the file's tables for a fit. Without saturation, [model] holds the whole covariance."""
    facts: dict[str, Any] = {
        "residual": fitted.residual,
        "specimens": fitted.specimens,
        "scale_known": fitted.scale_known,
        **({"current_range_a": list(fitted.current_range)} if fitted.current_range else {}),
        "spread_modes": fitted.spread.tolist(),
        "warnings": list(fitted.warnings),
        "unresolved": fitted.unresolved,
        **({} if fitted.noise is None else {"noise": fitted.noise.tolist()}),
        **({} if fitted.disagreement is None else {"disagreement": fitted.disagreement.tolist()}),
        **({} if fitted.fine is None else {"fine": fitted.fine.tolist()}),
        **({} if fitted.fine_peak is None else {"fine_peak": fitted.fine_peak}),
    }
    rest: dict[str, Any] = {"fit": facts}
    if fitted.mild_saturation:
        rest["mild_saturation"] = fitted_body(fitted.mild_saturation)
    if fitted.coupling:
        rest["coupling"] = coupling_body(fitted.coupling)
    if flux := fitted.flux:
        rest["flux"] = flux.basis.keys() | {
            "currents_a": flux.currents.knots.tolist(),
            "inductance_h": flux.inductance.tolist(),
            "gave_torque": flux.gave_torque,
            **({} if flux.detail is None else {"detail_h": flux.detail.tolist()}),
        }
    if fitted.currents.size == 1:
        total = fitted.covariance + _spread_covariance(fitted.spread)
        table = {"mean": fitted.mean[:, 0].tolist(), "covariance": total.tolist()}
        return {"model": fitted.basis.keys() | table} | rest
    table = {
        "currents_a": fitted.currents.knots.tolist(),
        "mean": fitted.mean.tolist(),
        "covariance": fitted.covariance.tolist(),
        "covariance_profile": fitted.profile.tolist(),
    }
    return {"saturating_model": fitted.basis.keys() | table} | rest


def model_from(file: ModelFile) -> Model:
    """Build the model, with the spread between specimens apart from the estimate's own doubt."""
    table, facts = file.saturating_model or file.model, file.fit
    assert table is not None
    mean, covariance = np.array(table.mean), np.array(table.covariance)
    axis, profile = LINEAR, None
    if isinstance(table, SaturatingModel):
        axis, profile = CurrentAxis(np.array(table.currents_a)), np.array(table.covariance_profile)
    mean = mean.reshape(len(mean), axis.size, -1)
    spread = np.array(facts.spread_modes if facts else []).reshape(-1, *mean.shape)
    if axis.size == 1:
        covariance = covariance - _spread_covariance(spread)
    sources = [Source("spread", spread, np.eye(axis.size))] if len(spread) else []
    if covariance.any():
        sources.append(
            source_from_covariance("estimate" if facts else "model", covariance, len(mean), profile)
        )
    span = facts.current_range_a if facts else None
    model = Model(
        basis_from(table),
        mean,
        axis,
        tuple(sources),
        current_range=(span[0], span[1]) if span else None,
        scale_known=facts is None or facts.scale_known,
        flux=_flux_from(file.flux) if file.flux else None,
    )
    if facts and facts.disagreement:
        return model.with_doubt("files", np.array(facts.disagreement) * model.size_of(mean))
    return model


def _flux_from(table: StoredFlux) -> FittedFlux:
    currents = CurrentAxis(np.array(table.currents_a))
    detail = np.array(table.detail_h) if table.detail_h else None
    return FittedFlux(basis_from(table), currents, np.array(table.inductance_h), table.gave_torque, detail)


def _spread_covariance(spread: Array) -> Array:
    flat = spread.reshape(len(spread), int(np.prod(spread.shape[1:])))
    return flat.T @ flat
