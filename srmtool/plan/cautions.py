"""Warnings about a design that is valid but probably not what the user wants.

A remedy that would take another design to try is worded as a guess.
"""

from typing import TYPE_CHECKING

import numpy as np

from srmtool.config.schema import Config
from srmtool.design.reach import round_down
from srmtool.firmware.forms.current_table import CurrentTable
from srmtool.judge.figures import Figures, fine_percent
from srmtool.support.arrays import SIGNS
from srmtool.support.messages import log, percent

if TYPE_CHECKING:
    from srmtool.judge.plane import Plane

_SURELY = 0.95  # of the torque that was reached: a design for just that one can fall short again
_SHORTFALL = 0.8
_POOR_AT_SPEED = 0.05
_POOR_FOR_ANGLES = 0.3  # a flat current is rough at any speed
_FEW_POINTS = 48
_ROUGH = 1.5


def warn_of_design(config: Config, figures: Figures, plane: "Plane | None") -> None:
    """Warn of extrapolation, of ignored saturation, of torque that falls short, and of rough currents."""
    judge = figures.judge
    model = judge.model
    top = model.current_range[1] if model.current_range else np.inf
    if model.saturates and (config.motor.max_current_a or 0) > top:
        log.warning(
            f"motor.max_current_a is above the data's top current, so currents are kept within {top:g} A."
        )
    if not model.saturates and figures.peak_current > 1.02 * top:
        less = round_down(judge.goal.max_torque * (top / figures.peak_current) ** 2)
        log.warning(
            f"full torque ({judge.goal.max_torque:g} N·m) takes up to {figures.peak_current:.3g} A, but "
            f"the data end at {top:g} A. The model is extrapolated there, without saturation. Add data, or "
            f"try motor.max_torque_nm = {less}."
        )
    if not config.within_bus:
        _warn_of_shares(config, figures)
    if (
        config.design.method == "robust"
        and config.design.ripple_margin is None
        and figures.roughness > _ROUGH
    ):
        # Without tolerances the ripple is so slight that a share of it buys little.
        remedy = "Set" if config.tolerances.settings() else "Add [tolerances], and set"
        log.warning(
            f"the currents are rough: they rise and fall {figures.roughness:.1f} times as far as one hump "
            f"would. {remedy} design.ripple_margin = 0.02, which may make them smoother and cooler."
        )
    if plane:
        _warn_of_plane(config, plane)
    for key in ("max_ripple", "max_drive_error"):
        if (share := getattr(config.verify, key) or 0) >= 1:
            log.warning(
                f"verify.{key} = {share:g} allows {100 * share:g} %, since it is a fraction. "
                f"For {share:g} %, write {share / 100:g}."
            )
    if not model.scale_known:
        log.warning(
            "the torque scale is unknown: 1 N·m stands for the load during the logs. Set load_nm to fix it."
        )
    if (limit := config.verify.max_ripple) and figures.worst_ripple > limit:
        remedy = ""
        if config.target_ripple and config.design.method == "robust":
            remedy = " Set design.ripple_margin, even to 0: sizing with exact angle tolerances may mend it."
        log.warning(
            f"ripple {fine_percent(figures.worst_ripple)} is above verify.max_ripple = {limit:g}; "
            f"verify will fail.{remedy}"
        )


def _warn_of_shares(config: Config, figures: Figures) -> None:
    judge = figures.judge
    model, nominal = judge.model, figures.error[..., 0]
    by_demand = np.sqrt(np.mean(nominal**2, axis=1))
    if model.saturates and not config.design.torque_levels:
        log.warning(
            f"the motor saturates, and a table over angle alone is up to {percent(by_demand.max())} RMS off "
            f"(at {judge.demand[by_demand.argmax()]:.3g} N·m). Try design.torque_levels = 9."
        )
    elif (least := 1 + nominal.min()) < _SHORTFALL:
        demand, angle = np.unravel_index(nominal.argmin(), nominal.shape)
        log.warning(
            f"the nominal motor gives only {percent(least)} of a demand of {judge.demand[demand]:.3g} N·m at "
            f"{np.degrees(judge.section.angle[angle]):.0f}° electrical. The limits, the table's size or the "
            "model's uncertainty hold it back."
        )
    if config.design.torque_levels and not model.saturates and not judge.goal.limits:
        remedy = "Remove the key, or try fit.saturation = true." if config.data else "Remove the key."
        log.warning(f"the model does not saturate, so design.torque_levels only costs bytes. {remedy}")


def _warn_of_plane(config: Config, plane: "Plane") -> None:
    limit, table = config.verify.max_drive_error, plane.commutation
    bound = limit or (_POOR_FOR_ANGLES if config.design.method == "angles" else _POOR_AT_SPEED)
    if plane.worst > bound:
        above = f", above verify.max_drive_error = {limit:g}; verify will fail" if limit else ""
        log.warning(
            f"the drive error is {percent(plane.worst)} at {plane.worst_place}{above}."
            + _remedies_at_speed(config, plane, bound)
        )
    most = min(abs(table.limited_torque_at(sign * table.max_torque, 0.0)) for sign in SIGNS)
    if most < 0.99 * table.max_torque:
        log.warning(
            f"on this bus the table gives no more than {most:.3g} N·m even at standstill. "
            f"Try motor.max_torque_nm = {round_down(_SURELY * most)}, or a higher drive.bus_voltage_v or "
            "motor.max_current_a. A lower drive.top_speed_rpm may help too, since the currents for "
            "standstill serve a sixteenth of it."
        )
    if plane.peak_current > (top := config.motor.max_current_a or np.inf):
        log.warning(
            f"back-EMF pushes the current to {plane.peak_current:.4g} A, above motor.max_current_a = "
            f"{top:g}; verify will fail. Try a lower drive.top_speed_rpm."
        )


def _remedies_at_speed(config: Config, plane: "Plane", bound: float) -> str:
    """Return what is known to help, then guesses with the likeliest first, and last how to accept it."""
    words, guesses = "", _guesses_at_speed(config, plane)
    speed = plane.holds_to_rpm(bound)
    # Only a TSF is the same at any top speed. Other tables change with it, and can get worse.
    if speed and config.design.method == "tsf" and not config.pitches_per_sample:
        words = f" You can lower drive.top_speed_rpm to {round_down(speed)}, up to which this table holds."
    elif speed:
        words = f" This table is within {percent(bound)} up to {round_down(speed)} rpm."
        guesses += ["lower drive.top_speed_rpm"] * (config.design.method != "angles")
    if guesses:
        words += f" It may help to {'; or to '.join(guesses)}."
    return (
        words
        + f" To accept it, {'raise' if config.verify.max_drive_error else 'set'} verify.max_drive_error."
    )


def _guesses_at_speed(config: Config, plane: "Plane") -> list[str]:
    table, keys = plane.commutation, config.export
    if not isinstance(table, CurrentTable):
        return ['set design.method = "robust"']
    guesses, levels = [], table.entries.shape[-1]
    room = " with export.max_bytes" * bool(keys.max_bytes)
    # Near the edge of the bus, light loads need other currents than heavy ones, even without saturation.
    one_shape = levels == 1 and table.limits.size > 0
    if one_shape:
        guesses.append(f"set design.torque_levels = 6{room}, since light loads get the currents of full load")
    if _is_between_rows(table, plane.speed_rpm[plane.error.argmax()]):
        guesses.append(f"raise design.speed_levels{room}, since that speed lies between two levels")
    if table.points < (_FEW_POINTS / 2 if one_shape else _FEW_POINTS):
        more = "raise export.points" if keys.points else "raise export.max_bytes"
        if config.design.torque_levels and keys.max_bytes:
            more += " and remove design.torque_levels"
        guesses.append(f"{more}, since the table has only {table.points} points a pitch")
    return guesses


def _is_between_rows(table: CurrentTable, speed: float) -> bool:
    rows = np.abs(table.speed_points)
    return bool(abs(speed) > rows.min() and np.abs(rows - abs(speed)).min() > table.top_speed / 24)
