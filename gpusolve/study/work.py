"""What a worker does: a few runs of one instance, as one batch."""

import hashlib
import os
import pickle
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from gpusolve.backends.base import Backend
from gpusolve.backends.choice import choose
from gpusolve.engine.algorithm import Job
from gpusolve.engine.checkpoint import CheckpointError
from gpusolve.engine.pacing import Budget
from gpusolve.engine.signals import Stopped
from gpusolve.model.problem import Problem
from gpusolve.model.result import Result
from gpusolve.solver.registry import algorithm_of
from gpusolve.solver.solve import run_job
from gpusolve.study.plan import GENERAL, Run
from gpusolve.study.store import Digest

MOST_IN_A_BATCH = 1024

Device = str | Backend


class Outcome(NamedTuple):
    """How a run ended."""

    name: str
    finished: tuple[str, Digest] | None  # the result file, and its digest
    cause: str = ""


def batches(runs: Iterable[Run], teams: int) -> Iterator[list[Run]]:
    """On a GPU that runs so many teams at once, runs of one shape go together to fill it."""
    if teams <= 1:
        yield from ([run] for run in runs)
        return
    for _, group in groupby(sorted(runs, key=_shape), _shape):
        alike = list(group)
        cell = alike[0].cell
        size = min(max(teams // cell["population"], 1), MOST_IN_A_BATCH)
        if algorithm_of(cell["algorithm"]).procedure:
            size = 1
        yield from (alike[k : k + size] for k in range(0, len(alike), size))


def teams_of(device: Device) -> int:
    """How many teams a worker on this device runs at once."""
    return _backend(device).teams


def perform(
    pickled: bytes, runs: list[Run], device: Device, checkpoints: str | None
) -> list[Outcome]:
    """Do a batch of runs on a pickled problem, with its checkpoint in the given folder."""
    try:
        job = _job(_problem(pickled), runs, _backend(device))
        if checkpoints and job.algorithm.search:
            digest = hashlib.sha256(" ".join(run.name for run in runs).encode()).hexdigest()
            job.checkpoint = Path(checkpoints, digest[:32] + ".npz")
        results = _resumed_or_fresh(job)
        if stopped := results[0].settings.get("stopped_by"):
            raise Stopped.named(stopped)
        outcomes = list(map(_outcome, runs, results))
    except Exception as error:  # one run's failure must not end the study
        return [Outcome(run.name, None, f"{type(error).__name__}: {error}") for run in runs]
    if job.checkpoint:
        Path(job.checkpoint).unlink(missing_ok=True)
    return outcomes


def _shape(run: Run) -> str:
    algorithm = algorithm_of(run.cell["algorithm"])
    return repr((run.instance, algorithm.shape(algorithm.with_current_names(run.cell))))


@lru_cache(maxsize=2)
def _problem(pickled: bytes) -> Problem:
    """The problem keeps its shortest paths, so that runs share them."""
    return pickle.loads(pickled)


@cache
def _backend(device: Device) -> Backend:
    return choose(device, threads=1)


def _job(problem: Problem, runs: list[Run], backend: Backend) -> Job:
    cell = runs[0].cell
    algorithm = algorithm_of(cell["algorithm"])
    given = [{key: run.cell[key] for key in run.cell if key not in GENERAL} for run in runs]
    return Job(
        problem,
        algorithm,
        backend,
        Budget(cell.get("time"), cell.get("generations")),
        seeds=[run.seed for run in runs],
        settings=list(map(algorithm.resolve, given)),
        population=cell["population"],
        saves_ends=False,
    )


def _resumed_or_fresh(job: Job) -> list[Result]:
    try:
        return run_job(job)
    except CheckpointError:
        assert job.checkpoint
        os.remove(job.checkpoint)
        return run_job(job)


def _outcome(run: Run, result: Result) -> Outcome:
    finished = (result.to_json(), Digest.of(result)) if result.front else None
    return Outcome(run.name, finished, "; ".join(result.notes))
