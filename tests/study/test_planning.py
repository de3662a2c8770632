"""The planner, and the waves and shards that a study gets from it. None of it needs a GPU."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import INSTANCES, fronts

from gpusolve import DeviceError, Problem, Result, Study
from gpusolve.backends.cpu import Cpu
from gpusolve.backends.facts import GPUS, Facts
from gpusolve.engine.planner import MOST_STREAMS, Demand, busy_share, planned
from gpusolve.study import scribes
from gpusolve.study.queue import Queue
from gpusolve.study.scribes import Scribes
from gpusolve.support.errors import Notice

H100 = GPUS["h100"]


def points(count):
    places = np.random.default_rng(1).integers(0, 99, (count, 9, 2))
    return Problem.batch(places, demands=[1] * 9, capacity=4, objectives="cost")


def queue_of(study, gpu=H100):
    return Queue(list(study._plan.runs()), study._parcels, gpu)


def demands():
    shapes = st.one_of(st.none(), st.integers(0, 20))
    numbers = (
        st.integers(1, 40),
        st.sampled_from([32, 48]),
        st.floats(0.1, 9),
        st.just(1.0),
        st.integers(1, 9),
        st.integers(0, 400),
        st.none(),
        st.just(0),
    )
    return st.lists(st.builds(Demand, shapes, st.just("k"), *numbers), min_size=1, max_size=60)


@given(demands(), st.integers(1, 9))
def test_each_run_is_in_one_wave_that_has_room_for_it(asked, depth):
    waves = planned(asked, Facts("gpu", True, 32, 1250), depth)
    assert sorted(run for wave in waves for run in wave.runs) == list(range(len(asked)))
    assert 0 < busy_share(waves) <= 1 + 1e-9
    for wave in waves:
        own = [[asked[run] for run in batch.runs] for batch in wave.batches.values()]
        assert sum(len(batch) * max(each.bytes for each in batch) for batch in own) <= 1000
        assert len(own) <= MOST_STREAMS
        if len(wave.runs) > 1:
            loads = [sum(x.teams for x in batch) / min(x.resident for x in batch) for batch in own]
            assert sum(loads) <= depth + 1e-6
        for batch in own:
            assert len({each.shape for each in batch}) == 1
            assert batch[0].shape is not None or len(wave.runs) == 1
            assert [each.seconds for each in batch] == sorted(
                (each.seconds for each in batch), reverse=True
            )


@pytest.mark.parametrize(
    ("budget", "runs"), [({"generations": 100}, [924, 76]), ({"time": 1}, [132] * 7 + [76])]
)
def test_a_study_of_many_instances_keeps_an_h100_busy(budget, runs):
    waves = queue_of(Study(instances=points(100), seeds=10, **budget)).waves
    assert [len(wave.runs) for wave in waves] == runs
    assert busy_share(waves) == pytest.approx(16_000 / (8 * 2112))


def test_cores_take_runs_from_the_back_unless_the_gpu_would_be_sooner():
    queue = queue_of(Study(instances=points(2), seeds=70, generations=9))
    taken = [queue.for_a_core(), queue.for_a_gpu(True), queue.for_a_core(), queue.for_a_gpu(True)]
    assert list(map(len, taken)) == [1, 132, 1, 6]
    assert len({run.name for runs in taken for run in runs}) == 140
    assert queue.for_a_core() == queue.for_a_gpu(True) == []
    assert (
        queue_of(Study(instances=points(1), seeds=3, generations=9, population=1024)).for_a_core()
        == []
    )
    assert queue_of(Study(instances=points(1), seeds=300, time=1)).for_a_core() == []


class Wide(Cpu):
    """A pretended GPU, which leaves the study's process by no other way than its results."""

    name = "wide"
    wide = True

    def facts(self):
        return Facts(self.name, True, 4, 1 << 30)


def test_a_gpu_and_the_cores_beside_it_give_the_same_fronts(tmp_path):
    study = Study(instances=points(5), seeds=5, generations=2, population=2, settings={"steps": 20})
    assert (
        study.run(tmp_path / "both", device=Wide(1), workers=2)
        == study.run(tmp_path / "cpu", workers=1)
        == {}
    )
    both, cpu = (
        {path.name: Result.load(path) for path in tmp_path.glob(f"{name}/runs/*")}
        for name in ("both", "cpu")
    )
    assert {name: fronts(each) for name, each in both.items()} == {
        name: fronts(each) for name, each in cpu.items()
    }
    assert {each.settings["device"] for each in both.values()} == {"wide", "cpu"}


def test_a_stop_loses_no_run_that_a_gpu_has_handed_over(tmp_path, monkeypatch):
    handed = []
    take = Scribes.take

    def take_and_stop(scribes, found):
        take(scribes, found)
        handed.extend(each.run.name + ".json" for each in found)
        if found:
            raise KeyboardInterrupt

    monkeypatch.setattr(Scribes, "take", take_and_stop)
    study = Study(instances=points(2), seeds=40, generations=1, population=2, settings={"steps": 9})
    with pytest.raises(KeyboardInterrupt):
        study.run(tmp_path, device=Wide(1), workers=2)
    assert handed and set(handed) <= {path.name for path in tmp_path.glob("runs/*")}


def test_scribes_that_die_lose_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(scribes, "Store", lambda _: os._exit(1))  # which only a scribe makes
    study = Study(instances=points(2), seeds=20, generations=1, population=2, settings={"steps": 9})
    with pytest.warns(Notice, match="stores results has died"):
        assert study.run(tmp_path, device=Wide(1), workers=2) == {}
    assert len(list(tmp_path.glob("runs/*"))) == 40


class Dying(Wide):
    def run(self, *_):
        raise DeviceError("an illegal address")


def test_a_gpu_that_fails_costs_only_the_waves_that_it_had(tmp_path):
    study = Study(instances=points(1), seeds=50, generations=1, population=2, settings={"steps": 9})
    with pytest.warns(Notice, match="a GPU has failed"):
        assert 0 < len(study.run(tmp_path / "both", device=Dying(1), workers=2)) <= 32
    with pytest.warns(Notice), pytest.raises(DeviceError, match="finished runs are kept"):
        study.run(tmp_path / "alone", device=Dying(1), workers=1)


def test_runs_with_other_steps_share_a_batch():
    study = Study(instances=points(2), generations=9, factors={"steps": [100, 300, 900]})
    assert [len(wave.batches) for wave in queue_of(study).waves] == [1]


def test_a_bad_instance_fails_its_own_runs_only(cli, undrawn):
    for number, problem in enumerate(points(2)):
        problem.save(f"good-{number}.json")
    Problem.from_coordinates([(0, 0), (9, 0)], windows=[(0, 99), (0, 1)], objectives="cost").save(
        "late.json"
    )
    Path("broken.json").write_text("{")
    study = Study(instances="*.json", seeds=2, generations=1, population=2)
    failures = study.run("out", device=Wide(1))
    assert sorted(name.split("-")[0] for name in failures) == ["broken"] * 2 + ["late"] * 2
    assert "4 finished, 4 failed" in cli("study", "status", "out").out
    assert cli("study", "report", "out").status == 0
    shutil.copy("good-0.json", "broken.json")
    assert (
        len(Study(instances="*.json", seeds=2, generations=1, population=2).run("out", workers=1))
        == 2
    )


def test_a_race_keeps_its_steps_wide():
    factors = {"heat": {"min": 0.1, "max": 9.0}}
    race = Study(
        instances=points(3), design="race", budget=800, generations=1, factors=factors
    )._race()
    steps = []

    def fronts_of(_, runs):
        steps.append(len(runs))
        return [np.array([[abs(run.cell["heat"] - 2) + run.seed % 3]]) for run in runs]

    assert race.winner(fronts_of)["heat"] == pytest.approx(2, abs=0.2)
    assert steps[0] > 250 and sum(steps) <= 800


def test_a_dry_run_needs_no_gpu(cli):
    Path("s.toml").write_text(
        f"instances = '{INSTANCES}/mixed.json'\ngenerations = 9\nseeds = 1000"
    )
    printed = cli("study", "run", "s.toml", "--out", "out", "--dry-run", "--gpu", "H100").out
    assert re.search(r"search_shared_\w+ +\d+ +\d+ +\d+ +\d+ MB", printed)
    assert "of its warps" in printed and not Path("out").exists()
    assert "100% of its warps" in cli("solve", "--dry-run", "--gpu", "l4").out
    assert "of its threads" in cli("solve", "--dry-run", "--device", "cpu").out
    cli("solve", "--dry-run", "--gpu", "h10").refused("h100")
    cli("solve", "--gpu", "h100").refused("--dry-run")


@pytest.mark.parametrize(
    ("generations", "flags", "jobs"),
    [
        (100, "--gpus h100:1", 1),
        (100, "", 11),
        (100, "--cpus 16", 1),
        (10**6, "--gpus h100:1", 8),
        (10**3, "--time 60", 36),
    ],
)
def test_a_job_array_is_sized_to_the_work(cli, generations, flags, jobs):
    points(1)[0].save("one.json")
    Path("s.toml").write_text(f"instances = 'one.json'\ngenerations = {generations}\nseeds = 1000")
    assert (
        f"--array=0-{jobs - 1}\n"
        in cli("study", "sbatch", "s.toml", "--out", "out", *flags.split()).out
    )
