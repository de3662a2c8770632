"""What a worker does: a few runs of one instance, as one batch."""

import hashlib
import os
import pickle
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from gpusolve.backends.choice import choose
from gpusolve.engine.algorithm import Budget
from gpusolve.engine.checkpoint import CheckpointError
from gpusolve.engine.loop import Job
from gpusolve.engine.signals import Stopped
from gpusolve.model.problem import Problem
from gpusolve.solver.registry import algorithm_of
from gpusolve.solver.solve import run_job
from gpusolve.study.plan import GENERAL, Run
from gpusolve.study.store import Digest

MOST_IN_A_BATCH = 1024


class Outcome(NamedTuple):
    name: str
    finished: tuple[str, Digest] | None  # the result file, and its digest
    cause: str = ""


def _shape(run: Run) -> str:
    return repr((run.instance, algorithm_of(run.cell["algorithm"]).shape(run.cell)))


def batches(runs: Iterable[Run], teams: int) -> Iterator[list[Run]]:
    """On a GPU that runs so many teams at once, runs of one shape go together to fill it."""
    if teams <= 1:
        yield from ([run] for run in runs)
        return
    for _, group in groupby(sorted(runs, key=_shape), _shape):
        alike = list(group)
        hosted = algorithm_of(alike[0].cell["algorithm"]).procedure
        size = 1 if hosted else min(max(teams // alike[0].cell["population"], 1), MOST_IN_A_BATCH)
        yield from (alike[k : k + size] for k in range(0, len(alike), size))


@lru_cache(maxsize=2)
def _problem(pickled: bytes) -> Problem:
    """The problem keeps its shortest paths, so that runs share them."""
    return pickle.loads(pickled)


_backend = lru_cache(maxsize=None)(choose)


def teams_of(device: Any) -> int:
    return _backend(device, 1).teams


def perform(pickled: bytes, runs: list[Run], device: Any, checkpoints: str | None) -> list[Outcome]:
    cell, path = runs[0].cell, None
    algorithm = algorithm_of(cell["algorithm"])
    if checkpoints and algorithm.search:
        path = Path(
            checkpoints,
            hashlib.sha256(" ".join(run.name for run in runs).encode()).hexdigest()[:32] + ".npz",
        )
    try:
        settings = [
            algorithm.resolve({k: v for k, v in run.cell.items() if k not in GENERAL})
            for run in runs
        ]
        budget, seeds = (
            Budget(cell.get("time"), cell.get("generations")),
            [run.seed for run in runs],
        )
        job = Job(
            _problem(pickled),
            algorithm,
            _backend(device, 1),
            budget,
            seeds,
            settings,
            cell["population"],
        )
        job.checkpoint, job.saves_ends = path, False
        try:
            results = run_job(job)
        except CheckpointError:
            os.remove(path or "")
            results = run_job(job)
        if stopped := results[0].settings.get("stopped_by"):
            raise Stopped.named(stopped)
        outcomes = [
            Outcome(run.name, (r.to_json(), Digest.of(r)) if r.front else None, "; ".join(r.notes))
            for run, r in zip(runs, results, strict=True)
        ]
    except Exception as error:  # one run's failure must not end the study
        return [Outcome(run.name, None, f"{type(error).__name__}: {error}") for run in runs]
    if path:
        path.unlink(missing_ok=True)
    return outcomes
