"""A program written against a release works in every later one."""

import pytest
from compatibility.surface import surface
from samples import RELEASES

import gpusolve
from gpusolve.stored.settings import REMOVED, RENAMED

# Each has its upgrade step in the changelog.
TAKEN_AWAY = {
    f"setting {algorithm} {name}"
    for changed in (RENAMED, REMOVED)
    for algorithm, names in changed.items()
    for name in names
} | {
    "name gpusolve.Problem.needs_pricing",
    "parameter gpusolve.Problem.needs_pricing self",
    "parameter gpusolve.Problem.needs_pricing var_positional",
}


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_all_that_was_released_is_still_there(release):
    released = set((release / "surface.txt").read_text().splitlines())
    lost = {" ".join(line.split()[:3]) for line in released - surface()}
    assert sorted(lost - TAKEN_AWAY) == []


def test_no_name_becomes_public_by_accident():
    names = "DeviceError Dimension InputError NoSolutionError Population Problem Result Study"
    assert (
        gpusolve.__all__
        == f"{names} VehicleType check evaluate ranks read solve solve_many".split()
    )
