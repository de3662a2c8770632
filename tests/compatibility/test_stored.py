"""Files that a release wrote open, check and resume in every later one."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from samples import DATA, RELEASES

import gpusolve
from gpusolve.engine.checkpoint import FORMAT, checkpoint_bytes, load_checkpoint
from gpusolve.engine.pacing import Pacer
from gpusolve.evaluation.dominance import covers
from gpusolve.generate import generate
from gpusolve.model.problem.problem import made_from
from gpusolve.population.archive import VACANT
from gpusolve.support.errors import Notice

RESULTS = [path for release in RELEASES for path in sorted(release.glob("*.result.json"))]
# The flags that each sample of mixed.json was stopped under.
CHECKPOINTS = {
    "released/34112e9/anneal.checkpoint": ["--generations=80"],
    "released/34112e9/nsga2.checkpoint": ["--generations=4000", "--algorithm=nsga2"],
    "released/7c9e15b/anneal.checkpoint": ["--generations=80"],
    "released/7c9e15b/nsga2.checkpoint": ["--generations=4000", "--algorithm=nsga2"],
    "format-3/anneal.checkpoint": ["--generations=80"],
}
READ_MORE_STRICTLY = {
    "34112e9": ("bollard", "banned-turn", "osmnx-edges-both-ways", "degrees-round-to-zero"),
    "7c9e15b": ("destination-shortcut", "long-street"),
}
MIXED = RELEASES[0] / "mixed.json"


def assert_keeps(values, result):
    assert len(values)
    assert all(any(covers(own, point) for own in result.values) for point in values)


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_a_result_is_checked_shown_exported_and_started_from(cli, path):
    for beside in path.parent.glob("bins.csv"):
        shutil.copy(beside, ".")
    stem = path.name.removesuffix(".result.json")
    (instance,) = set(path.parent.glob(f"{stem}.*")) - {path}
    assert cli("check", instance, path).status == 0
    assert cli("report", instance, path, "--out", "page.html").status == 0
    assert cli("export", instance, path, "--out", "routes.csv").status == 0
    stored = gpusolve.Result.load(path)
    problem = gpusolve.read(instance, objectives=stored.objectives, **stored.settings["problem"])
    started = gpusolve.solve(problem, start=path, generations=0)
    assert gpusolve.check(problem, stored) == gpusolve.check(problem, started) == []
    is_stricter = stem in READ_MORE_STRICTLY[path.parent.name]
    assert ("read more strictly" in cli("check", instance, path).err) == is_stricter
    if not is_stricter:
        assert_keeps(stored.values, started)


def test_a_checkpoint_of_a_map_keeps_the_rules_that_it_began_with(tmp_path):
    problem = gpusolve.read(RELEASES[0] / "bollard.osm", depot=1, objectives="cost")
    options = {"population": 2, "generations": 2, "checkpoint": tmp_path / "saved"}
    gpusolve.solve(made_from(replace(problem.origin, rules=1)), **options)
    with pytest.warns(Notice, match="more strictly"):
        result = gpusolve.solve(problem, **options)
    assert (result[0].values, gpusolve.check(problem, result)) == ((444.8,), [])


def test_a_problem_and_a_result_of_format_2_open_whole(cli):
    problem, result = (RELEASES[1] / f"rounds{x}.json" for x in ("", ".result"))
    assert [json.loads(path.read_text())["format"] for path in (problem, result)] == [2, 2]
    assert cli("check", problem, result).status == 0
    assert cli("export", problem, result, "--out", "sheets.html").status == 0
    solution = gpusolve.Result.load(result)[0]
    assert (solution.unserved, solution.routes[0].unloads[-1].node) == ((2,), "tip")


def test_a_problem_and_a_result_of_format_3_open_whole(cli):
    problem, result = (DATA / "format-3" / f"week{x}.json" for x in ("", ".result"))
    assert [json.loads(path.read_text())["format"] for path in (problem, result)] == [3, 3]
    assert cli("check", problem, result).status == 0
    assert cli("export", problem, result, "--out", "sheets.html").status == 0
    assert "<b>No longer served:</b> gone" in Path("sheets.html").read_text()
    routes = gpusolve.Result.load(result)[0].routes
    assert [(x.day, x.number, len(x.breaks)) for x in routes] == [(0, 1, 1), (1, 0, 1), (1, 1, 1)]
    assert cli("solve", problem, "--start", result, "--generations", 0).status == 0


@pytest.mark.parametrize("name", CHECKPOINTS)
def test_a_checkpoint_resumes_from_where_it_stopped(cli, name, monkeypatch):
    shutil.copy(DATA / name, "saved")
    header, arrays = load_checkpoint("saved", {})
    done = []
    record = Pacer.record
    monkeypatch.setattr(Pacer, "record", lambda *both: done.append(both[1].number) or record(*both))
    flags = ["--population=8", "--checkpoint=saved", "--out=front.json", *CHECKPOINTS[name]]
    assert cli("solve", MIXED, *flags).status == 0
    result = gpusolve.Result.load("front.json")
    assert done == list(range(header["generations"], result.settings["generations"]))
    assert 0 < header["generations"] < result.settings["generations"]
    assert header["settings"][0].items() <= result.settings["parameters"].items()
    assert_keeps([row for row in arrays["archive_values"][0] if row[0] != VACANT], result)


def test_todays_checkpoint_format_has_a_sample():
    assert FORMAT in {load_checkpoint(DATA / name, {}).header["format"] for name in CHECKPOINTS}


def test_format_1_gives_each_field_its_name():
    """The two samples are one run, stopped at the same generation, so they hold the same numbers."""
    old = load_checkpoint(DATA / "released/34112e9/anneal.checkpoint", {}).arrays
    new = load_checkpoint(DATA / "format-2/anneal.checkpoint", {}).arrays
    assert old.keys() == new.keys()
    assert [name for name in old if not np.array_equal(old[name], new[name])] == []


def test_a_checkpoint_outlives_a_change_of_the_chains_state(tmp_path):
    """As when a release has added one field and dropped another."""
    path = tmp_path / "saved"
    shutil.copy(RELEASES[1] / "anneal.checkpoint", path)
    saved = load_checkpoint(path, {})
    del saved.arrays["states.penalties.length"], saved.arrays["states.epsilon"]
    saved.arrays["states.weights.dropped"] = saved.arrays["states.ceiling"]
    Path(path).write_bytes(checkpoint_bytes(saved))
    problem = gpusolve.read(MIXED)
    result = gpusolve.solve(problem, generations=80, population=8, checkpoint=path)
    assert gpusolve.check(problem, result) == []
    assert_keeps([row for row in saved.arrays["archive_values"][0] if row[0] != VACANT], result)


@pytest.mark.parametrize("algorithm", ["anneal", "nsga2"])
@pytest.mark.parametrize("harm", ["lost", "cut short", "out of range"])
def test_a_checkpoint_with_unsound_plans_is_refused(tmp_path, algorithm, harm):
    path = tmp_path / "saved"
    options = {"algorithm": algorithm, "generations": 1, "population": 4, "checkpoint": path}
    gpusolve.solve(generate("mixed"), **options)
    saved = load_checkpoint(path, {})
    plans = saved.arrays.pop("plans")
    if harm != "lost":
        saved.arrays["plans"] = plans[..., :-1] if harm == "cut short" else plans + 1000
    Path(path).write_bytes(checkpoint_bytes(saved))
    with pytest.raises(gpusolve.InputError, match="damaged"):
        gpusolve.solve(generate("mixed"), **options)


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_a_half_done_study_is_finished_and_its_runs_are_kept(cli, tmp_path, release):
    shutil.copytree(release, tmp_path, dirs_exist_ok=True)
    finished = {path: path.read_bytes() for path in tmp_path.glob("half-study/runs/*")}
    assert "4 finished" in cli("study", "status", "half-study").out
    assert cli("study", "run", "study.toml", "--out", "half-study", "--workers", 1).status == 0
    assert "8 runs: 8 finished" in cli("study", "status", "half-study").out
    assert {path: path.read_bytes() for path in finished} == finished
    assert cli("study", "report", "half-study").status == 0


def test_the_oldest_samples_still_open(tmp_path):
    folder = DATA / "format-1"
    problem = gpusolve.read(folder / "problem.json")
    stored = gpusolve.Result.load(folder / "result.json", problem)
    assert gpusolve.check(problem, stored) == []
    path = shutil.copy(folder / "checkpoint", tmp_path)
    assert load_checkpoint(path, {}).header["generations"] == 2
    resumed = gpusolve.solve(problem, generations=4, population=2, checkpoint=path)
    assert resumed.settings["generations"] == 4
    assert resumed.values.tolist() == stored.values.tolist()
