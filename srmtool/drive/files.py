"""The results of `srmtool drive` as JSON and CSV."""

import json
from dataclasses import asdict, astuple, fields

from srmtool.drive.study import DriveResults, Point


def to_json(results: DriveResults) -> str:
    return (
        json.dumps({"format": 1} | asdict(results) | {"holds_to_rpm": results.holds_to_rpm}, indent=2) + "\n"
    )


def to_csv(results: DriveResults) -> str:
    """Return one row for each entrant and point."""
    rows = [[field.name for field in fields(Point)], *map(astuple, results.points)]
    return "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)
