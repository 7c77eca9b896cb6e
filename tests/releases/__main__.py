"""`python -m tests.releases fixtures|records` writes what the tests of compatibility read.

fixtures: tests/fixtures/format-N for today's format, once, as the last step before a release.
records: what the earlier releases make of the generated corpus. It needs the git history.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from srmtool import Project
from srmtool.config.stored import STORED_FORMAT
from tests.data.corpus import corpus
from tests.kit.configs import MIXED, QUIET_SINE, SMALL_SINE, on_bus, write_config
from tests.kit.coupled import CoupledMotor
from tests.releases.history import RECORDS, RELEASES, pack
from tests.releases.projects import PROJECTS
from tests.releases.test_files import FILES, RECORD, read_by_releases
from tests.releases.test_projects import store_projects

FIXTURES = RECORDS.with_name(f"format-{STORED_FORMAT}")


def write_fixtures(folder):
    """Store one small project for each thing that is new in this format, and two plain ones."""
    for name in ("two-files", "angles"):
        PROJECTS[name].write(folder / name)
    sensors = MIXED | {"current_gain": 0.01, "current_zero_a": 0.01}
    write_config(folder / "drive-tolerances", model=QUIET_SINE, tolerances=sensors, export={"points": 12})
    loop = {"export": {"points": 12, "current_loop": True}, "drive": {"sample_rate_hz": 20_000}}
    write_config(folder / "loop", **on_bus(SMALL_SINE, 600, design={"speed_levels": 2}, **loop))
    motor, coupled = CoupledMotor(), folder / "coupled"
    coupled.mkdir()
    pairs = motor.write(coupled / "pairs.csv", *motor.grid(12, pairs=[0]), flux=False)
    motor.config(
        coupled,
        [motor.write_map(coupled / "flux.csv"), pairs],
        design={"torque_levels": 3},
        export={"points": 18},
    )
    for own in sorted(folder.iterdir()):
        project = Project(own / "motor.toml")
        project.save_model(own / "model.toml")
        project.save_design(own / "design.toml")
        project.export(own)


def write_records(folder):
    RECORDS.mkdir(exist_ok=True)
    right = read_by_releases(list(corpus(FILES)), folder) or sys.exit(
        "This clone lacks the earlier releases."
    )
    RECORD.write_text(json.dumps(right, separators=(",", ":")).replace("],", "],\n") + "\n")
    small = [name for name in PROJECTS if not name.startswith("drawn")]
    for number in RELEASES:
        store_projects(number, folder / str(number), small)
        (RECORDS / f"projects-{number}.tar.xz").write_bytes(pack(folder / str(number) / "projects"))


def main(job=None, fixtures=FIXTURES):
    if job == "fixtures" and Path(fixtures).exists():
        sys.exit(f"{fixtures} exists, and the files of a released format are never made again.")
    with tempfile.TemporaryDirectory() as scratch:
        if job == "fixtures":
            write_fixtures(Path(scratch))
            shutil.copytree(scratch, fixtures)
        elif job == "records":
            write_records(Path(scratch))
        else:
            sys.exit(__doc__)


main(*sys.argv[1:])
