"""The results of `srmtool drive` as tables, for the terminal and the report."""

import numpy as np

from srmtool.drive.study import DriveResults, Point
from srmtool.support.messages import figure, percent, text_table

_LISTED = 16  # points; more are summed up by speed
_MEANINGS = {
    "static": "the same config, designed without the bus",
    "tsf": "torque sharing, tuned afresh for each point",
    "angles": "a flat current between two angles, tuned afresh for each point",
}


def describe_drive(results: DriveResults) -> str:
    few = len(results.of("exported")) <= _LISTED
    heading = "Drive error: the RMS of torque / demand − 1" + ("" if few else ", at the worst torque")
    tables = [point_rows(results) if few else speed_rows(results), entrant_rows(results)]
    return "\n\n".join(
        [f"{heading}\n{text_table(tables[0])}", text_table(tables[1]), "\n".join(drive_notes(results))]
    )


def point_rows(results: DriveResults) -> list[list[str]]:
    """Return titles and a row for each point and entrant."""
    rows = [["", "rpm", "N·m", "error", "mean N·m", "peak A", "loss W/Ω", "sampled motors"]]
    for point in sorted(results.points, key=lambda point: (point.speed_rpm, point.torque_nm)):
        values = (point.mean_torque_nm, point.peak_current_a, point.loss_a2)
        place = [point.commutation, f"{point.speed_rpm:,g}", f"{point.torque_nm:g}"]
        rows.append([*place, percent(point.error), *map(figure, values), _worst_sampled([point])])
    return [row[: None if results.sampled_motors else -1] for row in rows]


def speed_rows(results: DriveResults) -> list[list[str]]:
    """Return titles and, for motoring and braking at each speed, every entrant's worst error."""

    def place(point: Point) -> tuple[bool, float]:
        return point.speed_rpm * point.torque_nm < 0, abs(point.speed_rpm)

    rows = [["", "rpm", *results.names]]
    for braking, speed in sorted(set(map(place, results.points))):
        worst = (
            max(one.error for one in results.of(name) if place(one) == (braking, speed))
            for name in results.names
        )
        rows.append(["braking" if braking else "motoring", f"{speed:,g}", *map(percent, worst)])
    return rows


def entrant_rows(results: DriveResults) -> list[list[str]]:
    """Return titles and a row for each entrant, over all points."""
    holds = f"within {100 * results.holds_within:g} % up to"
    rows = [["", holds, "median", "worst", "peak A", "mean loss W/Ω", "sampled motors"]]
    for name, speed in results.holds_to_rpm.items():
        points = results.of(name)
        errors = [point.error for point in points]
        rows.append(
            [
                name,
                "none" if speed is None else f"{speed:,g} rpm",
                percent(float(np.median(errors))),
                percent(max(errors)),
                figure(max(point.peak_current_a for point in points)),
                figure(float(np.mean([point.loss_a2 for point in points]))),
                _worst_sampled(points),
            ]
        )
    return [row[: None if results.sampled_motors else -1] for row in rows]


def drive_notes(results: DriveResults) -> list[str]:
    notes = [f"current loop: {results.current_loop}"]
    notes += ["drive error: a demand above the table's limit counts as a shortfall here, unlike in `export`"]
    notes += [f"{name}: {_MEANINGS[name]}" for name in results.names if name in _MEANINGS]
    if results.sampled_motors:
        notes.append(f"sampled motors: the worst error of {results.sampled_motors} drawn from the model")
    return notes


def _worst_sampled(points: list[Point]) -> str:
    return percent(max(point.worst_sampled_error or 0 for point in points))
