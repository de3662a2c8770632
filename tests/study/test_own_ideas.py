"""Studies of problem options, of one's own algorithms, and races."""

import json
import os
import pickle
import shutil
import signal
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from samples import DATA, INSTANCES, ROOT, fronts, wait_for

from gpusolve import Dimension, InputError, Result, Study, read, solve
from gpusolve.report import study_report
from gpusolve.study import cluster
from gpusolve.study.slurm import seconds_in
from gpusolve.support.errors import Notice

MIXED = INSTANCES / "mixed.json"
MODULE = """
def breed(parents, now, *, rate=0.5):
    return (parents + parents.mutate("inversion", rate)).survivors(len(parents))
"""
FILE = """instances = ["mixed.json"]
algorithm = "my_module:breed"
population = 8
generations = 10
design = "race"
budget = 60
[factors]
rate = [0.0, 0.001, 1.0]
decoder = ["greedy", "optimal"]
"""


@pytest.fixture
def race(tmp_path):
    (tmp_path / "in").mkdir()
    shutil.copy(MIXED, tmp_path / "in")
    (tmp_path / "in/my_module.py").write_text(MODULE)
    (tmp_path / "in/race.toml").write_text(FILE)
    return tmp_path / "in/race.toml"


def names(folder):
    return sorted(path.name for path in Path(folder, "runs").iterdir())


def test_a_race_is_the_same_on_any_workers_and_resumes(cli, race):
    for out, workers in ("one", 1), ("two", 2):
        assert cli("study", "run", race, "--out", out, "--workers", workers).status == 0
    assert json.loads(Path("one/best.json").read_text())["rate"] == 1
    assert names("one") == names("two")
    assert 18 <= len(names("one")) <= 60
    for name in names("two")[::2]:
        Path("two/runs", name).unlink()
    assert cli("study", "run", race, "--out", "two").status == 0
    assert names("one") == names("two")
    assert Path("one/best.json").read_text() == Path("two/best.json").read_text()
    assert set(Study.summary("two")["status"]) == {"finished"}
    assert study_report("two").blocks[0].text.startswith("The race was won by rate=1, decoder=")
    cli("study", "run", race, "--out", "two", "--shard", "0/2").refused("cannot be sharded")


def test_a_races_workers_last_through_its_steps_and_a_dead_one_is_replaced(tmp_path):
    def breed(parents, now, *, rate=0.5):
        (tmp_path / f"{os.getpid()}.pid").touch()
        return parents.mutate("swap", rate)

    def workers():
        return [Path("/proc", file.stem) for file in tmp_path.glob("*.pid")]

    def kill_once(words):
        steps.append(words)
        if len(steps) == 2:
            worker = workers()[0]
            os.kill(int(worker.name), signal.SIGKILL)
            wait_for(lambda: not worker.exists())

    steps = []
    factors = {"rate": {"min": 0.1, "max": 0.9}}
    race = Study(
        instances=MIXED, algorithm=breed, generations=1, design="race", budget=40, factors=factors
    )
    assert race.run(tmp_path / "out", workers=2, device="cpu", announce=kill_once) == {}
    assert len(steps) > 2
    assert [worker.exists() for worker in workers()] == [False] * 3


def test_the_stored_race_still_opens():
    summary = Study.summary(DATA / "released" / "7c9e15b" / "race")
    assert list(summary["status"]) == ["finished"] * 3


def mutating(parents, now, operator="swap"):
    return (parents + parents.mutate(operator)).survivors(len(parents))


def test_problems_options_arrays_and_functions_are_levels(tmp_path):
    algorithms = ["nsga2", mutating, partial(mutating, operator="inversion")]
    factors = {
        "capacity": np.array([300, 10_000]),
        "objectives": ["cost", ["cost", "max(load)"]],
        "algorithm": algorithms,
    }
    study = Study(instances=[read(MIXED)], generations=2, seeds=np.arange(2), factors=factors)
    assert study.run(tmp_path, workers=2) == {}
    summary = Study.summary(tmp_path)
    assert set(summary["algorithm"]) == {"nsga2", "mutating", "mutating(operator=inversion)"}
    assert summary.query("capacity == 300")["least_max(load)"].max() <= 300
    # The best run of each problem is at the ideal point, whatever the other problems reach.
    alone = summary.query("objectives == 'cost'").groupby("capacity")
    assert list(alone["hypervolume"].max()) == [1.1, 1.1]


def test_functions_that_cannot_be_told_apart_are_refused():
    def made(operators):
        return lambda parents, now: parents.mutate(operators)

    with pytest.raises(InputError, match="same code"):
        Study(instances=[MIXED], generations=1, factors={"algorithm": [made(["swap"]), made([])]})


def test_an_edited_module_is_another_study(cli, race):
    race.write_text(FILE.replace("60", "4"))
    assert cli("study", "run", race, "--out", "out", "--workers", 1).status == 0
    (race.parent / "my_module.py").write_text(MODULE.replace("inversion", "swap"))
    cli("study", "run", race, "--out", "out").refused("a different study")


def test_a_different_study_cannot_take_a_folder_over(tmp_path):
    described = {
        "instances": [MIXED],
        "generations": 1,
        "population": 2,
        "factors": {"heat": [1, 2]},
    }
    Study(**described).run(tmp_path, workers=1)
    for change in {"generations": 2}, {"objectives": "cost"}, {"factors": {"steps": [10]}}:
        with pytest.raises(InputError, match="a different study"):
            Study(**described | change).run(tmp_path, workers=1)
    with pytest.warns(Notice, match="1 finished runs .* no longer"):
        Study(**described | {"factors": {"heat": [1, 3]}}).run(tmp_path, workers=1)


@pytest.mark.parametrize("is_a_factor", [False, True])
def test_runs_are_not_kept_for_a_column_whose_numbers_have_changed(tmp_path, is_a_factor):
    def run(risk, note, levels=("cost,sum(risk*risk)",)):
        (tmp_path / "a.csv").write_text(
            f"from,to,length,risk,note\n1,2,4,{risk},{note}\n2,1,3,1,0\n"
        )
        entries = {"factors": {"objectives": levels}} if is_a_factor else {"objectives": levels[0]}
        study = Study(instances=tmp_path / "a.csv", generations=0, population=2, **entries)
        assert study.run(tmp_path / "out", workers=1) == {}
        return names(tmp_path / "out")

    first = run(risk=5, note=1)
    assert set(first) <= set(run(5, note=2, levels=["cost,sum(risk*risk)", "cost"]))
    with pytest.raises(InputError, match="has changed" if is_a_factor else "a different study"):
        run(risk=6, note=1)


def test_a_budget_of_evaluations_is_that_of_solve_and_is_reported(cli, undrawn):
    entries = f"instances = '{MIXED}'\nevaluations = 90\npopulation = 6\n"
    Path("s.toml").write_text(entries + "[factors]\nalgorithm = ['anneal', 'nsga2']")
    assert "estimate: about" in cli("study", "run", "s.toml", "--out", "out", "--dry-run").out
    assert cli("study", "run", "s.toml", "--out", "out", "--workers", 1).status == 0
    for row in Study.summary("out").itertuples():
        alone = solve(read(MIXED), algorithm=row.algorithm, evaluations=90, population=6)
        assert fronts(Result.load(f"out/runs/{row.run}.json")) == fronts(alone)
        assert (row.evaluations, row.evaluations_run) == (90, alone.settings["evaluations"])
    assert "90 evaluations" in cli("study", "report", "out").out
    Path("s.toml").write_text(entries + "generations = 1")
    cli("study", "run", "s.toml", "--out", "other").refused("one budget")


def test_only_python_gives_a_study_dimensions(cli):
    source = "struct Own : Sums<Own, Quantity::OWN> { INLINED Own(const Tables&, i32) {} "
    source += "static constexpr i32 ID = DimensionId::OWN; };"
    entries = {"objectives": "sum(own)", "dimensions": [Dimension("own", source)]}
    (parcel,) = Study(instances=MIXED, generations=1, **entries)._parcels.values()
    assert pickle.loads(parcel.packed()).problem.options.dimensions[0].source == source
    Path("s.toml").write_text(f"instances = '{MIXED}'\ngenerations = 1\ndimensions = ['{source}']")
    cli("study", "run", "s.toml", "--out", "out").refused("only Python")


def test_sbatch_refuses_what_slurm_could_not_do(cli, race):
    race.write_text(FILE.replace('design = "race"\nbudget = 60\n', ""))
    command = "study", "sbatch", race, "--out", "out"
    cli(*command, "--shards", 1002).refused("1001")
    cli(*command, "--time", "00:01:30").refused("over 120 s")
    assert "--cpus-per-task=2" in cli(*command, "--gpus", "a100:2").out
    times = ["5", "5:30", "1:00:00", "1-2", "1-0:30", "UNLIMITED"]
    assert list(map(seconds_in, times)) == [300, 330, 3600, 93600, 88200, 0]


@pytest.mark.parametrize("moves_on", [True, False])
def test_a_job_requeues_only_itself_and_only_if_it_moved_on(cli, race, moves_on):
    race.write_text(FILE.replace('design = "race"\nbudget = 60\n', ""))
    script = cli("study", "sbatch", race, "--out", "out").out
    command = next(line for line in script.splitlines() if " -m gpusolve " in line)
    stand_ins = f"""
        SLURM_ARRAY_JOB_ID=7 SLURM_ARRAY_TASK_ID=3 SLURM_JOB_ID=7
        mkdir -p out/runs
        scontrol() {{ echo "$@"; }}
        wait() {{ : > waiting; builtin wait "$@"; }}
        study() {{
          until [ -e waiting ]; do sleep 0.05; done  # so the script knows its job before the warning
          {"touch out/runs/a;" * moves_on} kill -USR1 $$; exec sleep 60
        }}
    """
    text = stand_ins + script.replace(command, "study \\")
    ended = subprocess.run(["bash", "-c", text], capture_output=True, text=True, timeout=30)
    assert ended.stdout == "requeue 7_3\n" * moves_on
    assert ("longer --time" in ended.stderr) != moves_on
    assert "TASK_COUNT" not in (ROOT / "scripts/jobs/array.sbatch").read_text()


@pytest.mark.slow
def test_dask_without_workers_or_with_its_scheduler_gone(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.1)
    monkeypatch.setattr(cluster, "LOOK_SECONDS", 0.1)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 3)
    study = Study(instances=[MIXED], generations=1, population=2, seeds=40)
    options = {"processes": False, "protocol": "tcp", "dashboard_address": None}
    with distributed.LocalCluster(
        n_workers=0, threads_per_worker=1, host="127.0.0.1", **options
    ) as own:
        address = own.scheduler_address
        with pytest.warns(Notice, match="waiting"), pytest.raises(InputError, match="no workers"):
            study.run(tmp_path, scheduler=address, device="cpu")
        own.scale(1)
        own.wait_for_workers(1)
        with pytest.raises(InputError, match="lost the Dask scheduler"):
            study.run(tmp_path, scheduler=address, device="cpu", progress=lambda *_: own.close())
    assert ",finished," in (tmp_path / "summary.csv").read_text()


def test_each_study_keeps_its_own_functions(tmp_path):
    def failing_with(words):
        def breed(parents, now):
            raise ValueError(words[0])

        return breed

    studies = [
        Study(instances=[MIXED], generations=1, algorithm=failing_with([word]))
        for word in ("first", "second")
    ]
    (cause,) = studies[0].run(tmp_path / "out", workers=1).values()
    assert "first" in cause


@pytest.mark.parametrize("lock", [None, [1]])
def test_a_run_with_a_start_a_lock_and_a_bound_is_that_of_solve(tmp_path, lock):
    shutil.copy(MIXED, tmp_path / "town.json")
    problem = read(tmp_path / "town.json")
    today = solve(problem, generations=0, population=2, seed=5)
    today.save(tmp_path / "town.today.json")
    shared = {"generations": 2, "population": 4, "lock": lock, "bound": True}
    study = Study(base=tmp_path, instances="town.json", start="{instance}.today.json", **shared)
    (tmp_path / "town.today.json").unlink()  # no worker needs it
    assert study.run(tmp_path / "out", workers=1) == {}
    (run,) = map(Result.load, (tmp_path / "out/runs").iterdir())
    alone = solve(problem, start=today, device="cpu", **shared)
    assert (fronts(run), run.bound) == (fronts(alone), alone.bound)
    assert Study.summary(tmp_path / "out")["bound_cost"].tolist() == alone.bound[:1]
    with pytest.raises(InputError, match="a different study"):
        Study(base=tmp_path, instances="town.json", start=alone, **shared).run(tmp_path / "out")
