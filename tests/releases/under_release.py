"""Run by an earlier release, whose tree is first on the path: `under_release.py files|projects FOLDER`.

Each case is a subfolder with motor.toml. What the release makes of it is left there, with result.json.
"""

import contextlib
import io
import json
import logging
import sys
from logging.handlers import BufferingHandler
from pathlib import Path

import numpy as np

from srmtool import Project, SrmtoolError

SAMPLE_FIELDS = ("angle", "current", "value", "coil")


def read(folder):
    ((samples, _),) = Project(folder / "motor.toml").motor_inputs.files
    np.savez(folder / "samples.npz", **{field: getattr(samples, field) for field in SAMPLE_FIELDS})
    return {"digest": samples.digest()}


def store(folder):
    project = Project(folder / "motor.toml")
    project.save_model(folder / "model.toml")
    project.save_design(folder / "design.toml")
    project.export(folder / "tables")
    return {"figures": project.figures.summary()}


def main(job, root):
    heard, logger = BufferingHandler(10_000), logging.getLogger("srmtool")
    logger.handlers, logger.propagate = [heard], False
    logger.setLevel(logging.WARNING)
    for folder in sorted(Path(root).iterdir()):
        heard.flush()
        try:
            with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()):
                result = {"files": read, "projects": store}[job](Path())
        except SrmtoolError as refusal:
            result = {"refusal": str(refusal)}
        except Exception as crash:  # a fault of that release, and nothing that it got right
            result = {"refusal": repr(crash)}
        result["warnings"] = list(dict.fromkeys(record.getMessage() for record in heard.buffer))
        (folder / "result.json").write_text(json.dumps(result, indent=1), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
