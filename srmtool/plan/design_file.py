"""The design file."""

from dataclasses import asdict, fields
from typing import Any

import numpy as np

from srmtool.config.export import EntryType
from srmtool.config.section import Section
from srmtool.design.curves import Curves, Knots, Layout, Matern
from srmtool.firmware.forms.angle_table import AngleTable
from srmtool.firmware.forms.current_table import CurrentTable
from srmtool.firmware.forms.flux_map import FluxMap
from srmtool.firmware.forms.over_speed import OverSpeed
from srmtool.firmware.loop.settings import LoopSettings
from srmtool.plan.brief import Design
from srmtool.plan.sizing import Rung

_TABLES: dict[str, type[OverSpeed]] = {"currents": CurrentTable, "angles": AngleTable}


class StoredRung(Section):
    points: int
    type: EntryType
    bytes: int
    ripple: float
    levels: int | None = None
    drive_error: float | None = None


class StoredCurves(Section):
    """coefficients_a2_per_nm: by stored sign, level, curve and basis function. Without a kernel, a table."""

    coils: int
    shared: bool
    step_elec_rad: float
    mirror_elec_rad: float | None = None
    length_scale: float | None = None
    smoothness: int | None = None
    max_torque_nm: float
    levels: list[float]
    coefficients_a2_per_nm: list[list[list[list[float]]]]


class DesignFile(Section):
    """A design for a bus is rounded already. It has `table`, with its form and fields, and no curves."""

    method: str
    type: EntryType | None = None
    cost: float | None = None
    figures: dict[str, float]
    ripple_without: dict[str, float]
    ladder: list[StoredRung]
    curves: StoredCurves | None = None
    table: dict[str, Any] | None = None


def design_body(design: Design[Any], figures: dict[str, float]) -> dict[str, Any]:
    """Return the file's tables. The figures are for people and scripts; srmtool computes its own."""
    held = design.curves
    form = next((name for name, table in _TABLES.items() if isinstance(held, table)), None)
    return DesignFile(
        method=design.method,
        type=design.entry_type,
        cost=design.cost,
        figures=figures,
        ripple_without=design.ripple_without,
        ladder=[StoredRung(**asdict(rung)) for rung in design.ladder],
        curves=None if form else _stored_curves(held),
        table={"form": form} | _plain_fields(held) if form else None,
    ).model_dump(exclude_none=True)


def design_from(file: DesignFile) -> Design[Any]:
    """Rebuild the design."""
    held = _curves_from(file.curves) if file.curves else _table_from(dict(file.table or {}))
    ladder = [Rung(**rung.model_dump()) for rung in file.ladder]
    return Design(held, file.method, file.type, file.cost, ladder, file.ripple_without)


def _stored_curves(curves: Curves) -> StoredCurves:
    layout, kernel = curves.layout, curves.basis if isinstance(curves.basis, Matern) else None
    return StoredCurves(
        coils=layout.coils,
        shared=layout.shared,
        step_elec_rad=layout.step,
        mirror_elec_rad=layout.mirror,
        length_scale=kernel.length_scale if kernel else None,
        smoothness=kernel.smoothness if kernel else None,
        max_torque_nm=curves.max_torque,
        levels=curves.levels.tolist(),
        coefficients_a2_per_nm=curves.coefficients.tolist(),
    )


def _curves_from(stored: StoredCurves) -> Curves:
    coefficients = np.array(stored.coefficients_a2_per_nm)
    size = coefficients.shape[-1]
    basis = Matern(size, stored.length_scale, stored.smoothness or 0) if stored.length_scale else Knots(size)
    layout = Layout(stored.coils, stored.shared, stored.step_elec_rad, stored.mirror_elec_rad)
    return Curves(basis, layout, np.array(stored.levels), coefficients, stored.max_torque_nm)


def _plain_fields(held: OverSpeed | FluxMap | LoopSettings) -> dict[str, Any]:
    """An array becomes its shape and its values, which keeps the file short."""

    def plain(value: object) -> object:
        if isinstance(value, np.ndarray):
            return {"shape": list(value.shape), "values": " ".join(map(str, value.ravel().tolist()))}
        return _plain_fields(value) if isinstance(value, FluxMap | LoopSettings) else value

    values = {field.name: getattr(held, field.name) for field in fields(held)}
    return {name: plain(value) for name, value in values.items() if value is not None}


def _table_from(stored: dict[str, Any]) -> OverSpeed:
    def revived(values: dict[str, Any]) -> dict[str, Any]:
        return {
            name: array_or_part(value) if isinstance(value, dict) else value for name, value in values.items()
        }

    def array_or_part(value: dict[str, Any]) -> object:
        if "shape" in value:
            return np.array(value["values"].split(), np.int64).reshape(value["shape"])
        return (LoopSettings if "corners" in value else FluxMap)(**revived(value))

    stored.setdefault("mirror", None)
    return _TABLES[stored.pop("form")](**revived(stored))
