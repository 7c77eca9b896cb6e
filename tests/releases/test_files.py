"""Every earlier release reads generated files, and today's reader gets right whatever one of them did."""

import hashlib
import json
import os
from types import SimpleNamespace

import numpy as np
import pytest

from srmtool import Project, SrmtoolError
from srmtool.fit.origin import without_sole_labels
from tests.data.corpus import MOTOR, corpus
from tests.kit.configs import write_config
from tests.releases.history import RECORDS, RELEASES, run_release, unpack_release
from tests.releases.promises import warnings_heard

FILES = int(os.environ.get("SRMTOOL_FILES", "600"))
RECORD = RECORDS / "files.json"


def key_of(case):
    """Name a case by its content, so that a record says nothing of a file that it never saw."""
    is_text = case.file.endswith(".csv")  # archives hold dates
    content = case.content if is_text else f"{case.name} {case.file}".encode()
    return hashlib.sha256(content + json.dumps(case.keys).encode()).hexdigest()[:10]


def write_case(case, folder):
    config = write_config(folder, motor=MOTOR, data=[{"file": case.file} | case.keys])
    (folder / case.file).write_bytes(case.content)
    return config


def read_by_releases(cases, folder):
    """Return by format and key what each release read rightly: the samples' hash, and whether it warned.

    Without the history, return None.
    """
    right = {}
    for number, commit in RELEASES.items():
        tree, files = folder / f"release-{number}", folder / f"files-{number}"
        if not unpack_release(commit, tree):
            return None
        for case in cases:
            write_case(case, files / case.name)
        run_release(tree, "files", files)
        right[str(number)] = {}
        for case in cases:
            result = json.loads((files / case.name / "result.json").read_text(encoding="utf-8"))
            if "refusal" not in result and case.is_right(_samples(case, files / case.name)):
                right[str(number)][key_of(case)] = [result["digest"], bool(result["warnings"])]
    return right


def _samples(case, folder):
    with np.load(folder / "samples.npz") as arrays:
        return SimpleNamespace(**arrays, quantity=case.keys["quantity"])


def breaks(case, right, folder):
    """Yield the promises that today's reader breaks for a file."""
    earlier = {number: own[key_of(case)] for number, own in right.items() if key_of(case) in own}
    if not earlier:
        return
    try:
        with warnings_heard() as warnings:
            ((samples, _),) = Project(write_case(case, folder)).motor_inputs.files
    except SrmtoolError as refusal:
        yield f"refused, where format {' and '.join(earlier)} read it: {refusal}"
        return
    if not case.is_right(samples):
        yield f"misread, where format {' and '.join(earlier)} read it"
    elif {digest for digest, _ in earlier.values()} - {
        samples.digest(),
        without_sole_labels(samples).digest(),
    }:
        yield "read with another hash, which makes stored files stale"
    if warnings and "2" in earlier and not earlier["2"][1]:  # format 1 had no --strict
        yield f"newly warned of: {warnings[0]}"


def assert_no_breaks(cases, right, folder):
    assert sum(any(key_of(case) in own for own in right.values()) for case in cases) > len(cases) / 3, (
        "the corpus has changed; run `python -m tests.releases records`"
    )
    found = [f"{case.name}: {one}" for case in cases for one in breaks(case, right, folder / case.name)]
    assert not found, "\n".join(found)


@pytest.mark.long
def test_what_a_release_read_rightly_is_read_alike(tmp_path):
    cases = list(corpus(FILES))
    assert_no_breaks(cases, read_by_releases(cases, tmp_path) or json.loads(RECORD.read_text()), tmp_path)


def test_the_record_stands_in_for_the_releases(tmp_path):
    assert_no_breaks(list(corpus(40)), json.loads(RECORD.read_text()), tmp_path)
