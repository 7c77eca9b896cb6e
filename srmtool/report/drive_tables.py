"""The results of `srmtool drive` as tables, for the terminal and the report."""

import numpy as np

from srmtool.drive.results import DriveResults, Point
from srmtool.judge.steps import Steps
from srmtool.support.messages import figure, percent, text_table

_LISTED = 16  # points; more are summed up by speed
_MEANINGS = {
    "static": "the same config, designed without the bus and without a search for its size",
    "tsf": "torque sharing, tuned afresh for each point under the ideal loop",
    "angles": "a flat current between two angles, tuned afresh for each point under the ideal loop",
}


def describe_drive(results: DriveResults) -> str:
    few = len(results.of("exported")) <= _LISTED
    heading = "Drive error: the RMS of torque / demand − 1" + ("" if few else ", at the worst torque")
    parts = [f"{heading}\n{text_table(point_rows(results) if few else speed_rows(results))}"]
    parts.append(text_table(entrant_rows(results)))
    if results.steps:
        parts.append(f"Steps and reversals of demand\n{text_table(step_rows(results.steps))}")
    return "\n\n".join([*parts, "\n".join(drive_notes(results))])


def point_rows(results: DriveResults) -> list[list[str]]:
    """Return titles and a row for each point and entrant."""
    sampled = ["sampled", "worst"] if results.sampled_motors else []
    rows = [["", "rpm", "N·m", "error", *sampled, "mean N·m", "peak A", "loss W/Ω"]]
    for point in sorted(results.points, key=lambda point: (point.speed_rpm, point.torque_nm)):
        errors = [point.error, point.sampled_error or 0, point.worst_sampled_error or 0][: 1 + len(sampled)]
        values = (point.mean_torque_nm, point.peak_current_a, point.loss_a2)
        place = [point.commutation, f"{point.speed_rpm:,g}", f"{point.torque_nm:g}"]
        rows.append([*place, *map(percent, errors), *map(figure, values)])
    return rows


def speed_rows(results: DriveResults) -> list[list[str]]:
    """Return titles and, for motoring and braking at each speed, every entrant's worst error."""

    def place(point: Point) -> tuple[bool, float]:
        return point.speed_rpm * point.torque_nm < 0, abs(point.speed_rpm)

    rows = [["", "rpm", "exported", *["sampled"] * bool(results.sampled_motors), *results.names[1:]]]
    for braking, speed in sorted(set(map(place, results.points))):
        there = [
            [one for one in results.of(name) if place(one) == (braking, speed)] for name in results.names
        ]
        worst = [max(one.error for one in points) for points in there]
        if results.sampled_motors:
            worst.insert(1, max(one.sampled_error or 0 for one in there[0]))
        rows.append(["braking" if braking else "motoring", f"{speed:,g}", *map(percent, worst)])
    return rows


def entrant_rows(results: DriveResults) -> list[list[str]]:
    """Return titles and a row for each entrant, over all points."""
    holds = f"within {100 * results.holds_within:g} % up to"
    sampled = ["sampled median", "sampled worst"] if results.sampled_motors else []
    rows = [["", holds, "median", "worst", *sampled, "peak A", "mean loss W/Ω"]]
    for name, speed in results.holds_to_rpm.items():
        points = results.of(name)
        errors = [float(np.median([point.error for point in points])), max(point.error for point in points)]
        if sampled:
            errors.append(float(np.median([point.sampled_error or 0 for point in points])))
            errors.append(max(point.worst_sampled_error or 0 for point in points))
        peak, loss = (
            max(point.peak_current_a for point in points),
            np.mean([point.loss_a2 for point in points]),
        )
        held = "none" if speed is None else f"{speed:,g} rpm"
        rows.append([name, held, *map(percent, errors), figure(peak), figure(float(loss))])
    return rows


def step_rows(steps: Steps) -> list[list[str]]:
    """Return titles, a row for each plain step, and one for the worst of all."""
    rows = [["", "rpm", "from N·m", "to N·m", "90 % after", "peak A"]]
    for step in steps.shown:
        response = "never" if np.isnan(step.response_s) else f"{1e3 * step.response_s:.3g} ms"
        torques = (f"{step.from_nm + 0:.3g}", f"{step.to_nm:.3g}")
        kind = "reversal" if step.from_nm else "start"
        rows.append([kind, f"{step.speed_rpm:,.0f}", *torques, response, figure(step.peak_current_a)])
    return [
        *rows,
        ["worst, with random steps", f"{steps.peak_speed_rpm:,.0f}", "", "", "", figure(steps.peak_current)],
    ]


def drive_notes(results: DriveResults) -> list[str]:
    notes = [f"current loop: {results.current_loop}"]
    notes += ["drive error: a demand above the table's limit counts as a shortfall here, unlike in `export`"]
    notes += [f"{name}: {_MEANINGS[name]}" for name in results.names if name in _MEANINGS]
    if results.sampled_motors:
        notes.append(
            f"sampled: the RMS, and the worst, over {results.sampled_motors} drives drawn from the model and "
            "[tolerances], with the steps of any encoder"
        )
    coupling = "simulated from its data; what they leave open" if results.coupled else "not simulated; it"
    return [*notes, _loss_note(results), f"coupling: {coupling} may add {percent(results.coupling_doubt)}"]


def _loss_note(results: DriveResults) -> str:
    """Name the exported table's highest loss, beside that of the same demand at the lowest speed."""
    points = results.of("exported")
    most = max(points, key=lambda point: point.loss_a2)
    slow = min((one for one in points if one.torque_nm == most.torque_nm), key=lambda one: abs(one.speed_rpm))
    place = f"{most.torque_nm:g} N·m and {most.speed_rpm:,g} rpm"
    words = f"copper loss: up to {figure(most.loss_a2)} W/Ω, at {place}"
    if abs(slow.speed_rpm) == abs(most.speed_rpm) or not slow.loss_a2:
        return words
    return f"{words}, which is {most.loss_a2 / slow.loss_a2:.1f} times that at {abs(slow.speed_rpm):,g} rpm"
