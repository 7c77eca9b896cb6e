"""An exported table's currents, put through the field with all coils on."""

from dataclasses import dataclass

import numpy as np

from srmtool.field.machine import Machine
from srmtool.field.points import even_angles
from srmtool.judge.figures import LIGHTEST_LOAD, Figures, both_signs
from srmtool.support.arrays import PITCH, Array, wrap
from srmtool.support.errors import InputError
from srmtool.support.messages import percent, text_table

LOADS = np.array([LIGHTEST_LOAD, 0.25, 0.5, 0.75, 1.0])
_ANGLES = 96


@dataclass(frozen=True)
class FieldCheck:
    """By load: the torque, the ripple that the model states, and the field's relative torque error.

    error: (loads, both signs' angles). aligned: the table's electrical angle at the drawing's zero.
    """

    torque: Array
    stated: Array
    error: Array
    aligned: float

    def summary(self) -> list[dict[str, float]]:
        """Return each load's figures under the names that JSON uses."""
        return [
            {
                "load": float(load),
                "torque_nm": float(torque),
                "stated_error": float(stated),
                "true_error": float(np.sqrt(np.mean(error**2))),
                "mean_gain": float(1 + error.mean()),
                "deepest_dip": float(max(-error.min(), 0)),
            }
            for load, torque, stated, error in zip(LOADS, self.torque, self.stated, self.error, strict=True)
        ]

    def describe(self) -> str:
        """Return the table of errors, and what it rests on."""
        rows = [
            [
                f"{100 * row['load']:.0f} %",
                f"±{row['torque_nm']:.4g} N·m",
                *(percent(row[key]) for key in ("stated_error", "true_error", "deepest_dip")),
                f"{row['mean_gain']:.3f}",
            ]
            for row in self.summary()
        ]
        table = text_table(
            [["load", "torque", "stated error", "true error", "deepest dip", "mean gain"], *rows]
        )
        return (
            f"{table}\nErrors are RMS over a pitch at standstill, with coil 0 aligned at "
            f"{round(np.degrees(wrap(self.aligned)), 1) + 0:g}° electrical.\n"
            "The stated one includes [tolerances]; the true one is the drawn motor's, with all coils on."
        )


def check_table(machine: Machine, figures: Figures, processes: int) -> FieldCheck:
    """Solve the field at the currents of the table that the figures are of."""
    table, axes = figures.commutation, figures.judge.model.axes
    direction, place = _coil_order(axes)
    angles = even_angles(1, machine.coils, _ANGLES)
    angles = angles + angles[1] / 2  # between those of the default data, which a fit meets best
    demand = both_signs(table.max_torque * LOADS)
    currents = np.sqrt(table.current_sq(axes[0] + direction * angles, demand))[..., np.argsort(place)]
    solution = machine.solve(
        np.tile(angles / machine.teeth, len(demand)), currents.reshape(-1, machine.coils), processes
    )
    error = direction * solution.torque.reshape(len(demand), -1) / demand[:, None] - 1
    stated = np.interp(LOADS, *figures.by_load)
    return FieldCheck(demand[: len(LOADS)], stated, np.hstack(np.split(error, 2)), float(axes[0]))


def _coil_order(axes: Array) -> tuple[int, Array]:
    """Return −1 if the model counts angles the other way round, and the field's number for each coil."""
    coils = len(axes)
    place = np.rint((axes - axes[0]) / PITCH * coils).astype(int) % coils
    if len(set(place)) < coils:
        raise InputError(
            "the model's coils do not align in turn, as those of [geometry] do.\n"
            "Check that both describe the same motor."
        )
    direction = -1 if coils > 2 and place[1] == coils - 1 else 1
    return direction, direction * place % coils
