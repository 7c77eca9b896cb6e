"""What the summary says of a table at speed."""

from typing import TYPE_CHECKING

import numpy as np

from srmtool.config.schema import Config
from srmtool.support.messages import percent

if TYPE_CHECKING:
    from srmtool.drive.own_loop import OwnLoop
    from srmtool.judge.plane import Plane


def speed_rows(config: Config, plane: "Plane | None", own: "OwnLoop | None" = None) -> list[tuple[str, str]]:
    """Give the drive error and the envelope; or, without a bus, say how far the figures hold."""
    drive = config.drive
    if plane is None:
        missing = "drive.top_speed_rpm" if drive.bus_voltage_v else "drive.bus_voltage_v and top_speed_rpm"
        return [("at speed", f"these figures hold at low speed only; for more, set {missing}")]
    table, top = plane.commutation, drive.top_speed_rpm or 0.0
    rows = [
        (
            "drive error",
            f"{percent(plane.median)} median, {percent(plane.worst)} at worst ({plane.worst_place})",
        ),
        ("", f"simulated on {drive.bus_voltage_v:g} V up to ±{top:,g} rpm with an ideal current loop,"),
        ("", f"from a tenth of full torque up{plane.light_load_words}"),
    ]
    rows += zip(("loss at speed", ""), plane.loss_words, strict=False)
    rows += _loop_rows(config, own) if own else []
    speeds, full = np.linspace(0, top, 257), table.max_torque
    motoring, braking = (
        np.min(
            [
                [abs(table.limited_torque_at(sign * full, sign * way * at)) for at in speeds]
                for sign in (1, -1)
            ],
            0,
        )
        for way in (1, -1)
    )
    if (short := np.minimum(motoring, braking) < 0.999 * full).any():
        held = speeds[max(int(short.argmax()) - 1, 0)]
        start = f"{motoring[0]:.3g} N·m at standstill;" if short[0] else f"full torque up to {held:,.0f} rpm;"
        weaker = ", in the weaker direction" * (getattr(table, "mirror", None) is None)
        rows.append(("envelope", f"{start} above that the table saturates, and at top"))
        rows.append(
            ("", f"speed gives {motoring[-1]:.3g} N·m motoring and {braking[-1]:.3g} N·m braking{weaker}")
        )
    return rows


def _loop_rows(config: Config, own: "OwnLoop") -> list[tuple[str, str]]:
    lines = (
        [f"{percent(own.error)} at top speed under {own.name}, at half and full load"] if own.error else []
    )
    assumed = config.drive.loop_delay and not config.drive.given("delay_samples")
    lines += [
        own.described + " (the delay is assumed)" * bool(assumed),
        own.peak_words(config.motor.max_current_a),
    ]
    return [("" if number else "your loop", line) for number, line in enumerate(lines)]
