"""A program written against a release works in every later one."""

import pytest
from compatibility.surface import surface
from samples import RELEASES, fronts

import gpusolve
from gpusolve.generate import generate

QUICK = {"heat": 3, "generations": 3, "steps": 50, "population": 4, "device": "cpu"}


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_all_that_was_released_is_still_there(release):
    released = set((release / "surface.txt").read_text().splitlines())
    assert sorted(released - surface()) == []


def test_no_name_becomes_public_by_accident():
    names = "DeviceError InputError NoSolutionError Population Problem Result Study VehicleType"
    assert gpusolve.__all__ == f"{names} check evaluate ranks read solve solve_many".split()


def test_a_setting_works_under_its_released_name(cli):
    problem = generate("mixed", "medium")
    old = gpusolve.solve(problem, chill=0.3, **QUICK)
    assert fronts(old) == fronts(gpusolve.solve(problem, final_heat=0.3, **QUICK))
    assert fronts(old) != fronts(gpusolve.solve(problem, **QUICK))
    assert old.settings["parameters"]["chill"] == 0.3
    assert cli("solve", "--set", "chill=0.3", "--generations", 0).status == 0
    cli("solve", "--set", "chill=1", "--set", "final_heat=1").refused("chill", "final_heat")


def test_a_study_knows_its_runs_under_either_name(tmp_path):
    generate("mixed", "tiny").save(tmp_path / "tiny.json")

    def study(**entries):
        return gpusolve.Study(base=tmp_path, instances="tiny.json", generations=1, **entries)

    out = tmp_path / "out"
    assert study(factors={"chill": [0.1, 0.2]}).run(out, workers=1) == {}
    assert gpusolve.Study.summary(out)["chill"].tolist() == [0.1, 0.2]
    assert study(factors={"final_heat": [0.1, 0.2, 0.3]}).estimate(out)[0] == 1
    with pytest.raises(gpusolve.InputError, match="another name"):
        study(factors={"final_heat": [0.1]}, settings={"chill": 0.2})
