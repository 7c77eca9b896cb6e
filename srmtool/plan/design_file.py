"""The design file."""

from dataclasses import asdict
from typing import Any

import numpy as np

from srmtool.config.export import EntryType
from srmtool.config.section import Section
from srmtool.design.curves import Curves, Knots, Layout, Matern
from srmtool.judge.figures import Figures
from srmtool.plan.brief import Design
from srmtool.plan.sizing import Rung

DESIGN_FORMAT = 1


class StoredRung(Section):
    points: int
    type: EntryType
    bytes: int
    ripple: float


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
    method: str
    type: EntryType | None = None
    cost: float | None = None
    figures: dict[str, float]
    ripple_without: dict[str, float]
    ladder: list[StoredRung]
    curves: StoredCurves


def design_body(design: Design[Any], figures: Figures) -> dict[str, Any]:
    """Return the file's tables. The figures are for people and scripts; srmtool computes its own."""
    curves, layout = design.curves, design.curves.layout
    kernel = curves.basis if isinstance(curves.basis, Matern) else None
    return DesignFile(
        method=design.method,
        type=design.entry_type,
        cost=design.cost,
        figures=figures.summary(),
        ripple_without=design.ripple_without,
        ladder=[StoredRung(**asdict(rung)) for rung in design.ladder],
        curves=StoredCurves(
            coils=layout.coils,
            shared=layout.shared,
            step_elec_rad=layout.step,
            mirror_elec_rad=layout.mirror,
            length_scale=kernel.length_scale if kernel else None,
            smoothness=kernel.smoothness if kernel else None,
            max_torque_nm=curves.max_torque,
            levels=curves.levels.tolist(),
            coefficients_a2_per_nm=curves.coefficients.tolist(),
        ),
    ).model_dump(exclude_none=True)


def design_from(file: DesignFile) -> Design[Any]:
    """Rebuild the design."""
    stored = file.curves
    coefficients = np.array(stored.coefficients_a2_per_nm)
    size = coefficients.shape[-1]
    basis = Matern(size, stored.length_scale, stored.smoothness or 0) if stored.length_scale else Knots(size)
    layout = Layout(stored.coils, stored.shared, stored.step_elec_rad, stored.mirror_elec_rad)
    curves = Curves(basis, layout, np.array(stored.levels), coefficients, stored.max_torque_nm)
    ladder = [Rung(**rung.model_dump()) for rung in file.ladder]
    return Design(curves, file.method, file.type, file.cost, ladder, file.ripple_without)
