"""The results of `srmtool drive` as JSON and CSV."""

import json
from dataclasses import asdict, astuple, fields

import numpy as np

from srmtool.drive.results import DriveResults, Point

_STEP_KEYS = ("speed_rpm", "from_nm", "to_nm", "peak_current_a")


def to_json(results: DriveResults) -> str:
    steps = results.steps
    body = {
        "format": 1,
        "points": [asdict(point) for point in results.points],
        "current_loop": results.current_loop,
        "sampled_motors": results.sampled_motors,
        "holds_within": results.holds_within,
        "holds_to_rpm": results.holds_to_rpm,
        "coupling_doubt": results.coupling_doubt,
        "steps": [
            {key: getattr(step, key) for key in _STEP_KEYS}
            | {"response_s": None if np.isnan(step.response_s) else step.response_s}
            for step in (steps.shown if steps else ())
        ],
        "step_peak_current_a": steps.peak_current if steps else None,
    }
    return json.dumps(body, indent=2) + "\n"


def to_csv(results: DriveResults) -> str:
    """Return one row for each entrant and point."""
    rows = [[field.name for field in fields(Point)], *map(astuple, results.points)]
    return "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)
