import csv
import json
import multiprocessing
import os
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from emulator.device import Emulator
from samples import DATA, INSTANCES, ROOT, wait_for

from gpusolve import Study
from gpusolve.cli import main
from gpusolve.engine import loop
from gpusolve.solver import waves

STUDY = """instances = ["*/*.json"]
objectives = ["cost", "longest"]
generations = 3
population = 2
seeds = 3
[settings]
steps = 20
[factors]
algorithm = ["anneal", "mosa"]
temperature = [1, 100]
"""
RUNS = 2 * 3 * 3


def found(folder):
    return {
        path.name: json.loads(path.read_text())["front"]
        for path in Path(folder, "runs").glob("*.json")
    }


def summary(folder):
    return list(csv.DictReader(Path(folder, "summary.csv").read_text("utf-8-sig").splitlines()))


def lay_out(folder):
    for name, family in ("=north", "mixed"), ("it's $south", "windy"):
        (folder / name).mkdir(parents=True)
        shutil.copy(INSTANCES / f"{family}.json", folder / name / "town.json")
    (folder / "study.toml").write_text(STUDY.replace("\n", "\r\n"), "utf-8-sig")
    return folder / "study.toml"


@pytest.fixture
def study(tmp_path):
    return lay_out(tmp_path / 'a "b" $(touch x)')


@pytest.fixture(scope="module")
def left_alone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alone")
    assert Study.load(lay_out(folder / "in")).run(folder / "out", workers=1, device="cpu") == {}
    assert len(found(folder / "out")) == RUNS
    return found(folder / "out")


def assert_complete(folder, left_alone):
    assert found(folder) == left_alone
    assert [row["status"] for row in summary(folder) if row["hypervolume"]] == ["finished"] * RUNS


def forked(function, *arguments, **keywords):
    """A process of its own, which need not import everything again."""
    job = multiprocessing.get_context("fork").Process(
        target=function, args=arguments, kwargs=keywords
    )
    job.start()
    return job


def running(*arguments):
    return forked(lambda: sys.exit(main(["study", "run", *map(str, arguments), "--device=cpu"])))


def status_of(job):
    job.join(100)
    return job.exitcode


def test_shards_and_two_jobs_on_one_shard(cli, study, left_alone):
    assert (
        f"{RUNS} runs, of which {RUNS}"
        in cli("study", "run", study, "--out", "out", "--dry-run").out
    )
    jobs = [running(study, "--out", "out", "--shard", "1/2") for _ in range(2)]
    assert list(map(status_of, jobs)) == [0, 0]
    assert "9 finished, 0 failed, 0 damaged, 9 missing" in cli("study", "status", "out").out
    assert cli("study", "run", study, "--out", "out", "--shard", "0/2", "--workers", 1).status == 0
    assert_complete("out", left_alone)
    assert {row["instance"] for row in summary("out")} == {
        "'=north/town.json",
        "it's $south/town.json",
    }
    assert Study.summary("out").shape[0] == RUNS


def test_killed_and_resumed(cli, study, left_alone):
    def die(done, _):
        if done == 3:
            os.kill(os.getpid(), signal.SIGKILL)

    job = forked(Study.load(study).run, "out", workers=2, device="cpu", progress=die)
    assert (status_of(job), len(found("out"))) == (-signal.SIGKILL, 3)
    assert cli("study", "run", study, "--out", "out", "--workers", 1).status == 0
    assert_complete("out", left_alone)


@pytest.mark.parametrize("workers", ["1", "2"])
def test_long_runs_save_on_sigterm(tmp_path, workers, monkeypatch):
    monkeypatch.setattr(loop, "SAVE_EVERY", 0.05)
    monkeypatch.setattr(loop, "WORK_PER_SAVE", 1)
    (tmp_path / "s.toml").write_text(
        f"instances = '{INSTANCES}/mixed.json'\ngenerations = 1000000\nseeds = 2"
    )
    job = running(tmp_path / "s.toml", "--out", tmp_path / "out", "--workers", workers)
    try:
        wait_for(lambda: list(tmp_path.glob("out/checkpoints/*.npz")))
        job.terminate()
        assert (status_of(job), found(tmp_path / "out")) == (143, {})
    finally:
        job.kill()


def test_a_signal_that_comes_while_a_worker_is_forked_stops_the_study(tmp_path):
    (tmp_path / "s.toml").write_text(
        f"instances = '{INSTANCES}/mixed.json'\ngenerations = 1000000\nseeds = 2"
    )

    def stopped_in_a_fork():
        os.register_at_fork(after_in_parent=lambda: signal.raise_signal(signal.SIGTERM))
        flags = f"--out={tmp_path / 'out'}", "--workers=2", "--device=cpu"
        sys.exit(main(["study", "run", str(tmp_path / "s.toml"), *flags]))

    job = forked(stopped_in_a_fork)
    try:
        assert status_of(job) == 143
    finally:
        job.kill()


def test_only_what_is_missing_or_damaged_is_done_and_failures_are_retried(
    cli, study, left_alone, monkeypatch
):
    done = []
    results = waves.batch_findings
    command = "study", "run", study, "--out", "out", "--workers", 1
    monkeypatch.setattr(
        waves,
        "batch_findings",
        lambda runs, spent: 1 / 0 if runs[0].job.seed == 2 else results(runs, spent),
    )
    cli(*command).refused("6 runs failed", status=1)
    assert "6 × ZeroDivisionError" in cli("study", "status", "out").out
    damaged = next(Path("out/runs").iterdir())
    damaged.write_bytes(damaged.read_bytes()[:99])
    monkeypatch.setattr(
        waves, "batch_findings", lambda runs, spent: done.extend(runs) or results(runs, spent)
    )
    assert (cli(*command).status, len(done)) == (0, 7)
    assert_complete("out", left_alone)
    study.write_text(STUDY.replace("seeds = 3", "seeds = 4").replace("[1, 100]", "[1, 7, 100.0]"))
    assert (cli(*command).status, len(done)) == (0, 7 + 2 * 4 * 4 - RUNS)
    shutil.copy(INSTANCES / "balanced.json", study.parent / "=north" / "town.json")
    cli(*command).refused("=north/town.json", "has changed")


def test_a_full_disk_loses_no_finished_run(cli, study, left_alone, monkeypatch):
    def sync(_):
        if len(found("out")) == 4:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", sync)
    cli("study", "run", study, "--out", "out", "--workers", 1).refused("No space")
    assert len(found("out")) == 4
    assert all(left_alone[name] == front for name, front in found("out").items())


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("temperature", "temprature", ["temperature"]),
        ("*/*.json", "*.dat", ["matches no file"]),
        ("*/*.json", "*.toml", ["column"]),
        ("[1, 100]", "[-1]", ["from 0"]),
        ("seeds =", "seeds", ["line 5"]),
    ],
)
def test_a_fault_stops_the_study_before_its_first_run(cli, study, old, new, words):
    study.write_text(STUDY.replace(old, new))
    cli("study", "run", study, "--out", "out").refused(*words)
    assert not Path("out").exists()


def test_a_timed_study_warns():
    with pytest.warns(UserWarning, match="runs will differ"):
        Study(instances=INSTANCES / "mixed.json", time=1)


def test_a_wide_device_takes_runs_in_batches_with_the_same_fronts(tmp_path):
    study = Study(
        instances=INSTANCES / "mixed.json",
        generations=1,
        population=2,
        seeds=2,
        settings={"steps": 5, "archive": 8},
        factors={"heat": [1, 2]},
    )
    device = Emulator(teams=8)
    assert (
        study.run(tmp_path / "wide", device=device, workers=1)
        == study.run(tmp_path / "cpu", workers=1)
        == {}
    )
    assert found(tmp_path / "wide") == found(tmp_path / "cpu")
    assert [kernel for kernel, *_ in device.launches].count("select_chains") == 1


def test_the_stored_sample_still_opens(cli):
    shutil.copytree(DATA / "format-1" / "study", "out")
    assert "2 finished" in cli("study", "status", "out").out
    assert (
        "0 are to do"
        in cli("study", "run", DATA / "format-1" / "study.toml", "--out", "out", "--dry-run").out
    )


@pytest.mark.slow
def test_on_dask_with_a_worker_killed(cli, study, left_alone):
    """The first worker is a program in another folder. It dies with the only copy of the problems."""
    import dask
    import distributed

    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with distributed.LocalCluster(
        n_workers=0, threads_per_worker=1, processes=False, **local
    ) as own:
        address = own.scheduler_address
        flags = "--nthreads=1 --no-nanny --host=127.0.0.1 --no-dashboard --dashboard-address=127.0.0.1:0"
        worker = subprocess.Popen(
            [sys.executable, "-m", "dask", "worker", address, *flags.split()], cwd="/"
        )

        def replace_it(done, _):
            if done == 3:
                worker.kill(), own.scale(1)

        try:
            own.wait_for_workers(1, timeout=120)
            with dask.config.set({"distributed.comm.timeouts.connect": "3s"}):  # to the dead one
                assert Study.load(study).run("out", scheduler=address, progress=replace_it) == {}
        finally:
            worker.kill(), worker.wait()
    assert_complete("out", left_alone)


def test_job_scripts_take_options_and_keep_names_as_text(cli, study):
    script = cli(
        "study",
        "sbatch",
        study,
        "--out",
        "o ut",
        "--gpus",
        "a100:1",
        "--partition",
        "gpu",
        "--account",
        "lab",
    ).out
    assert all(
        words in script
        for words in (
            "--gres=gpu:a100:1",
            "--partition=gpu",
            "--account=lab",
            "--requeue",
            shlex.quote(str(study)),
        )
    )
    cli("study", "sbatch", study, "--out", "o", "--partition", "a\nrm x").refused("--partition")
    for path in (ROOT / "scripts" / "jobs").iterdir():
        subprocess.run(["bash", "-n", path], check=True)


ON_SLURM = """
drain() { until [ -z "$(squeue --noheader)" ]; do sleep 0.1; done; }
job=$(sbatch --parsable array.sh)
drain
scontrol show job "$job" | grep -Eo 'JobState=\\w+'
job=$(sbatch --parsable long.sh)
until [ "$(ls long/checkpoints/*.npz 2>/dev/null | wc -l)" = 2 ]; do sleep 0.1; done
# The last task of an array has the array's own id.
scancel --batch --signal=USR1 "${job}_1"
until scontrol show job "${job}_1" | grep -q Restarts=1; do sleep 0.1; done
scontrol show job "${job}_0" | grep -Eo 'JobState=\\w+|Restarts=\\w+'
scancel "$job"
drain
"""


@pytest.mark.skipif(
    not shutil.which("slurmctld") or os.geteuid() != 0, reason="needs SLURM's daemons, and root"
)
@pytest.mark.slow
def test_as_slurm_job_arrays_of_which_a_warned_task_requeues_itself_alone(cli, study, left_alone):
    shutil.copy(INSTANCES / "mixed.json", ".")
    Path("long.toml").write_text('instances = ["mixed.json"]\ngenerations = 10000000\nseeds = 2')
    for script, source, out in ("array.sh", study, "out"), ("long.sh", "long.toml", "long"):
        Path(script).write_text(cli("study", "sbatch", source, "--out", out, "--shards", 2).out)
    command = [ROOT / "scripts" / "with-slurm", "timeout", "120", "bash", "-c", ON_SLURM]
    ran = subprocess.run(command, check=True, capture_output=True, text=True)
    assert ran.stdout.split() == [*["JobState=COMPLETED"] * 2, "JobState=RUNNING", "Restarts=0"]
    assert_complete("out", left_alone)
    assert not list(Path().rglob("x"))
