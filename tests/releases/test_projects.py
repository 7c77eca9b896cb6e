"""Every earlier release stores generated projects, and today's code opens and verifies them."""

import functools

import pytest

from tests.kit.host import need
from tests.releases.history import RECORDS, RELEASES, run_release, unpack, unpack_release
from tests.releases.projects import PROJECTS
from tests.releases.promises import check_project

COMPILED = {
    "u8",
    "pair-f32",
    "coefficients",
    "saturating",
    "currents-and-also",
    "one-row",
    "envelope",
    "angles",
}


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    @functools.cache
    def folder_of(number):
        folder = tmp_path_factory.mktemp(f"recorded-{number}")
        unpack((RECORDS / f"projects-{number}.tar.xz").read_bytes(), folder)
        return folder

    return folder_of


def store_projects(number, folder, names=PROJECTS):
    """Let a release store projects in folder/projects, and say whether this clone has the release."""
    if not unpack_release(RELEASES[number], folder / "release"):
        return False
    for name in (name for name in names if PROJECTS[name].since <= number):
        PROJECTS[name].write(folder / "projects" / name)
    run_release(folder / "release", "projects", folder / "projects")
    return True


@pytest.mark.long
@pytest.mark.parametrize("number", RELEASES)
def test_what_a_release_got_right_is_right_now(recorded, tmp_path, number):
    """One test for each release, so that it runs once however the tests are spread over workers."""
    need("cc")
    projects = tmp_path / "projects" if store_projects(number, tmp_path) else recorded(number)
    broken = {}
    for name in sorted(folder.name for folder in projects.iterdir()):
        try:
            check_project(projects / name, PROJECTS[name], tmp_path / "today" / name, name in COMPILED)
        except Exception as failure:
            broken[name] = f"{type(failure).__name__}: {failure}"
    assert not broken, "\n".join(f"{name}: {failure}" for name, failure in broken.items())


@pytest.mark.parametrize(
    ("number", "name"), [(1, "mild"), (1, "u8"), (2, "noisy-0"), (2, "currents-and-also")]
)
def test_the_records_stand_in_for_a_release(recorded, tmp_path, number, name):
    check_project(recorded(number) / name, PROJECTS[name], tmp_path)
