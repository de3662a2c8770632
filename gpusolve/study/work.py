"""What a worker does: some runs of a study, which share their launches where they can."""

import json
import pickle
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from gpusolve.backends import clock
from gpusolve.backends.base import Backend
from gpusolve.backends.choice import choose
from gpusolve.engine.algorithm import Finding, Job, Request
from gpusolve.engine.checkpoint import CheckpointError
from gpusolve.engine.pacing import Budget
from gpusolve.engine.planner import planned
from gpusolve.engine.preparing import Prepared, Preparer
from gpusolve.engine.saving import CheckpointFile
from gpusolve.engine.signals import Stopped
from gpusolve.model.result.result import Result
from gpusolve.solver.bounding import Bounded, bounds_first
from gpusolve.solver.results import result_of, with_bounds
from gpusolve.solver.subproblem import Subproblem, subproblem_of
from gpusolve.solver.waves import End, Halt, ends_of
from gpusolve.study.own import algorithm_in, settings_in
from gpusolve.study.parcel import Parcel
from gpusolve.study.plan import Run, options_in, problem_of
from gpusolve.study.store import Digest, checkpoint_in
from gpusolve.support.errors import DeviceError
from gpusolve.support.files import PathLike
from gpusolve.support.machine import machine_text

Device = str | Backend
Opened = tuple[Parcel, Subproblem]


class Outcome(NamedTuple):
    """How a run ended."""

    name: str
    finished: (
        tuple[str | None, Digest] | None
    )  # the result file, unless it is stored, and its digest
    cause: str = ""
    is_the_devices: bool = False  # whether the cause is a fault of the device


class Found(NamedTuple):
    """A run whose search has ended, as plain data that any process can write up."""

    run: Run
    request: Request
    finding: Finding
    bounded: Bounded | None
    machine: str
    checkpoint: PathLike | None


class Instances:
    """The pickled instances of some runs. Each is opened once for each set of options."""

    def __init__(self, parcels: Mapping[str, bytes], runs: Iterable[Run]) -> None:
        self._parcels = {run.instance: parcels[run.instance] for run in runs}
        self._opened: dict[tuple[str, ...], Opened] = {}

    def of(self, run: Run) -> Opened:
        """With the options of the run's cell."""
        if problem_of(run) not in self._opened:
            options = json.dumps(options_in(run.cell))
            self._opened[problem_of(run)] = _opened(self._parcels[run.instance], options)
        return self._opened[problem_of(run)]


class _Ready(NamedTuple):
    run: Run
    bounded: Bounded | None
    prepared: Prepared


def perform(
    instances: Instances,
    runs: Sequence[Run],
    device: Device,
    checkpoints: str | None,
    halt: Halt | None = None,
) -> list[Outcome]:
    """Do runs, with their checkpoints in the given folder.

    One run's failure ends no other run, unless it is the device that fails.
    """
    return written_up(instances, searched(instances, runs, device, checkpoints, halt))


def searched(
    instances: Instances,
    runs: Sequence[Run],
    device: Device,
    checkpoints: str | None,
    halt: Halt | None = None,
) -> list[Found | Outcome]:
    """The half of `perform` that needs the device. Only a run that fails has an outcome yet."""
    ended: list[Found | Outcome] = []
    ready = []
    began = clock.now()
    try:
        backend = backend_on(device)
        facts = backend.facts()
    except Exception as error:
        return [_failure(run, error) for run in runs]
    preparer = Preparer(facts, len(runs))
    for run in runs:
        try:
            ready.append(_readied(run, instances.of(run), backend, preparer, checkpoints))
        except Exception as error:
            ended.append(_failure(run, error))
    # A run's time covers its own set-up, and not that of all the others.
    spent = (
        clock.now() - began - sum(each.bounded.seconds for each in ready if each.bounded)
    ) / len(runs)
    prepared = [each.prepared for each in ready]
    waves = planned([each.demand for each in prepared], facts)
    for ends in ends_of(prepared, waves, lambda _: spent, halt):
        for end in ends.values():
            if isinstance(end, Finding) and end.stopped_by:
                raise Stopped(end.stopped_by)
        ended += [_found(ready[place], end) for place, end in ends.items()]
    return ended


def written_up(instances: Instances, ended: Sequence[Found | Outcome]) -> list[Outcome]:
    """The other half. Describing a small run's routes takes longer than a GPU's search for them."""
    return [_outcome(instances, end) if isinstance(end, Found) else end for end in ended]


@cache
def backend_on(device: Device) -> Backend:
    """A worker has one thread."""
    return choose(device, threads=1)


def with_options(parcel: Parcel, options: Mapping[str, object]) -> Opened:
    """The instance with a cell's options, and what its runs set out from."""
    if options:
        changed = parcel.problem.with_options(**options)
        changed.name = parcel.problem.name
        parcel = parcel._replace(problem=changed)
    return parcel, subproblem_of(parcel.problem, parcel.start, parcel.lock)


def job_of(run: Run, opened: Opened, backend: Backend) -> Job:
    """Without its checkpoint."""
    parcel, subproblem = opened
    cell = run.cell
    algorithm = algorithm_in(cell, parcel.steps)
    return Job(
        subproblem.problem,
        algorithm,
        backend,
        Budget(cell.get("time"), cell.get("generations"), cell.get("evaluations")),
        seed=run.seed,
        settings=settings_in(cell, algorithm),
        population=cell["population"],
        start=subproblem.plans,
        saves_ends=False,
    )


@lru_cache(maxsize=2)
def _opened(pickled: bytes, options: str) -> Opened:
    """The problem keeps its shortest paths, so that runs share them."""
    return with_options(pickle.loads(pickled), json.loads(options))


def _readied(
    run: Run, opened: Opened, backend: Backend, preparer: Preparer, checkpoints: str | None
) -> _Ready:
    """Each run has a checkpoint of its own, so it resumes beside any others and on any device."""
    parcel, _ = opened
    job = job_of(run, opened, backend)
    if job.algorithm.procedure:
        job.backend = backend_on("cpu")
    elif checkpoints:
        job.checkpoint = checkpoint_in(checkpoints, run.name)
    bounded = None
    if run.cell.get("bound"):
        is_fixed = bool(job.checkpoint) or backend.wide  # runs share launches only on one budget
        bounded = bounds_first([parcel.problem], job.budget, clock.now(), is_fixed)
        job.budget = bounded.budget
    return _Ready(run, bounded, preparer.prepared(job, _checkpoint_of(job)))


def _checkpoint_of(job: Job) -> CheckpointFile | None:
    """A damaged one is deleted, and the run begins afresh."""
    if not job.checkpoint:
        return None
    try:
        return CheckpointFile([job])
    except CheckpointError:
        Path(job.checkpoint).unlink()
        return CheckpointFile([job])


def _found(ready: _Ready, end: End) -> Found | Outcome:
    job = ready.prepared.job
    if isinstance(end, Finding):
        # The report may be made on another machine.
        machine = f"{job.backend.description}; {machine_text()}"
        return Found(ready.run, job.request, end, ready.bounded, machine, job.checkpoint)
    if job.checkpoint and isinstance(end, CheckpointError):
        Path(job.checkpoint).unlink(missing_ok=True)
    return _failure(ready.run, end)


def _outcome(instances: Instances, found: Found) -> Outcome:
    try:
        opened = instances.of(found.run)
        result = _result(opened, found)
        counts = result.front and not result.unsearched
        # Only walks along streets need the problem, and a study has many small results.
        has_walks = not opened[1].problem.network.direct
        finished = (result.to_json(with_problem=has_walks), Digest.of(result)) if counts else None
    except Exception as error:
        return _failure(found.run, error)
    if found.checkpoint and not finished:
        Path(found.checkpoint).unlink(missing_ok=True)
    return Outcome(found.run.name, finished, "; ".join(result.notes))


def _result(opened: Opened, found: Found) -> Result:
    _, subproblem = opened
    result = subproblem.whole(result_of(subproblem.problem, found.request, found.finding))
    if found.bounded:
        result = with_bounds(result, found.bounded.bounds[0], found.bounded.seconds)
    result.settings["machine"] = found.machine
    return result


def _failure(run: Run, error: Exception) -> Outcome:
    return Outcome(
        run.name, None, f"{type(error).__name__}: {error}", isinstance(error, DeviceError)
    )
