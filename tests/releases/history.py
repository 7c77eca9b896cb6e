"""The earlier releases, taken from git history, and the records that stand in for them without it."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

from tests.kit.configs import ROOT

# By format, the commit that released it.
RELEASES = {1: "3260da6", 2: "44de115"}
RECORDS = ROOT / "tests" / "fixtures" / "records"


def unpack_release(commit, folder):
    """Put a release's package into a folder, and say whether this clone has it."""
    try:
        archive = subprocess.run(
            ["git", "archive", commit, "srmtool"], cwd=ROOT, capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        return False
    unpack(archive.stdout, folder)
    return True


def run_release(tree, job, cases):
    """Let a release do a job of under_release.py on every case in a folder."""
    script = Path(__file__).with_name("under_release.py")
    environment = os.environ | {"PYTHONPATH": str(tree), "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, script, job, cases], cwd=tree, env=environment, check=True)


def pack(folder):
    """Return a compressed archive without dates or owners."""
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:xz") as archive:
        for path in sorted(path for path in folder.rglob("*") if path.is_file()):
            member = tarfile.TarInfo(path.relative_to(folder).as_posix())
            member.size = path.stat().st_size
            archive.addfile(member, io.BytesIO(path.read_bytes()))
    return stream.getvalue()


def unpack(content, folder):
    with tarfile.open(fileobj=io.BytesIO(content)) as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / member.name).write_bytes(archive.extractfile(member).read())
