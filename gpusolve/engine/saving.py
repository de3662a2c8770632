"""Which runs a checkpoint holds, and how their arrays lie in it."""

import hashlib
import threading
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from gpusolve.backends import clock
from gpusolve.engine.algorithm import Job
from gpusolve.engine.checkpoint import (
    DAMAGE,
    Checkpoint,
    checkpoint_bytes,
    damaged,
    load_checkpoint,
    of_another_run,
)
from gpusolve.engine.search import Stored
from gpusolve.engine.settings import Settings
from gpusolve.engine.state import UNCOUNTED, Stall, ensure_sound
from gpusolve.stored.fingerprints import earlier_fingerprint, earlier_hash
from gpusolve.support.arrays import HostArray
from gpusolve.support.errors import InputError
from gpusolve.support.files import Rescued, ensure_writable
from gpusolve.support.records import Record

COUNTS = ("draws", "generations", "seconds", "schedule")  # that the runs of a batch share
WIDTHS = "widths"  # the header's entry for arrays whose rows differ in length between runs
OTHERS = "others"  # the header's entry for the batches after the first, each laid out like it
WORK_PER_SAVE = 20  # the least time between two saves, against what one takes


class SavedRun(NamedTuple):
    """One run's part of a checkpoint."""

    counts: Record
    population: int
    settings: Settings
    history: list[list[float]]
    stall: Stall
    evaluations: int
    arrays: Stored


class CheckpointFile:
    """The file of some jobs, with what it holds of each if it exists. Refuses another run's file."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        path = jobs[0].checkpoint
        assert path
        if jobs[0].algorithm.procedure:
            raise InputError(f"{jobs[0].algorithm.name} has no population to checkpoint")
        ensure_writable(path)
        self.jobs = jobs
        self._identity = _identity(jobs)
        self._file = Rescued(path, "the checkpoint")
        self.saved: dict[int, SavedRun] = {}  # as they were found, by their jobs' places
        if found := load_checkpoint(path, self._identity, partial(_earlier_identity, jobs)):
            try:
                self.saved = _saved_runs(found, jobs)
            except (*DAMAGE, IndexError) as error:
                raise damaged(path) from error
        for place, run in self.saved.items():
            if jobs[place].population not in (None, run.population):
                raise of_another_run(path, "population")
        self._latest = dict(self.saved)
        self._is_behind = False
        self._due = 0.0
        self._lock = threading.RLock()

    def keep(self, runs: Mapping[int, SavedRun]) -> None:
        """The new state of a batch's runs. The file is written whole, so many small batches share
        one writing, and `flush` must follow the last."""
        with self._lock:
            self._latest |= runs
            self._is_behind = True
            if len(runs) == len(self.jobs) or clock.now() >= self._due:
                self.flush()

    def flush(self) -> None:
        """Replace the file, if it lacks any of what was kept."""
        with self._lock:
            if not self._is_behind:
                return
            began = clock.now()
            self._file.write(checkpoint_bytes(self._checkpoint()))
            self._is_behind = False
            self._due = clock.now() + WORK_PER_SAVE * (clock.now() - began)

    def _checkpoint(self) -> Checkpoint:
        batches: dict[str, dict[int, SavedRun]] = {}
        for place, run in sorted(self._latest.items()):
            shapes = {name: array.shape[:-1] for name, array in run.arrays.items()}
            batches.setdefault(repr((run.counts, run.population, shapes)), {})[place] = run
        first, *others = parts = list(map(_laid_out, batches.values()))
        population = self.jobs[0].population or first.header["population"]
        header = first.header | {
            "rules": min(job.problem.rules for job in self.jobs),
            "identity": self._identity | {"population": population},
            OTHERS: [part.header for part in others],
        }
        arrays = {
            _prefix(number) + name: array
            for number, part in enumerate(parts)
            for name, array in part.arrays.items()
        }
        return Checkpoint(header, arrays)


def _prefix(batch: int) -> str:
    return f"{batch}/" if batch else ""


def _laid_out(batch: Mapping[int, SavedRun]) -> Checkpoint:
    runs = list(batch.values())
    header: Record = runs[0].counts | {
        "places": list(batch),
        "population": runs[0].population,
        "settings": [run.settings for run in runs],
        "history": [run.history for run in runs],
        "stalls": [run.stall for run in runs],
        "evaluations": [run.evaluations for run in runs],
    }
    arrays = {}
    for name in runs[0].arrays:
        rows = [run.arrays[name] for run in runs]
        widths = [own.shape[-1] for own in rows]
        if len(set(widths)) > 1:
            header.setdefault(WIDTHS, {})[name] = widths
        arrays[name] = np.array([_widened(own, max(widths)) for own in rows])
    return Checkpoint(header, arrays)


def _widened(rows: HostArray, width: int) -> HostArray:
    missing = width - rows.shape[-1]
    return np.pad(rows, [(0, 0), (0, missing)]) if missing else rows


def _saved_runs(checkpoint: Checkpoint, jobs: Sequence[Job]) -> dict[int, SavedRun]:
    arrays: dict[str, dict[str, HostArray]] = {}
    for key, array in checkpoint.arrays.items():
        name = key.rpartition("/")[2]
        arrays.setdefault(key.removesuffix(name), {})[name] = array
    return {
        place: _saved_run(Checkpoint(header, arrays[_prefix(number)]), row, jobs[place])
        for number, header in enumerate([checkpoint.header, *checkpoint.header[OTHERS]])
        for row, place in enumerate(header["places"])
    }


def _saved_run(checkpoint: Checkpoint, row: int, job: Job) -> SavedRun:
    header = checkpoint.header
    arrays = {name: array[row] for name, array in checkpoint.arrays.items()}
    for name, widths in header.get(WIDTHS, {}).items():
        arrays[name] = arrays[name][:, : widths[row]]
    ensure_sound(job.problem, arrays)
    return SavedRun(
        counts={name: header[name] for name in COUNTS},
        population=header["population"],
        settings=job.algorithm.resolve({}) | header["settings"][row],
        history=header["history"][row],
        stall=Stall(*header["stalls"][row]),
        evaluations=header["evaluations"][row] if "evaluations" in header else UNCOUNTED,
        arrays=arrays,
    )


def _identity(jobs: Sequence[Job]) -> Record:
    """What a checkpoint must agree in. Defaults are left out, as a later release may tune them."""
    first = jobs[0]
    defaults = first.algorithm.resolve({})
    changed = [
        {name: value for name, value in job.settings.items() if value != defaults[name]}
        for job in jobs
    ]
    starts = [
        None if job.start is None else hashlib.sha256(job.start.tobytes()).hexdigest()
        for job in jobs
    ]
    return {
        "problem": _one_or_each(job.problem.hash for job in jobs),
        "algorithm": first.algorithm.name,
        "seed": [job.seed for job in jobs],
        "settings": changed,
        "budget": (first.budget.seconds, first.budget.generations),
        "number of evaluations": first.budget.evaluations,
        "population": first.population,
        "start": _one_or_each(starts),
        "algorithm's code": first.algorithm.code,
    }


def _earlier_identity(jobs: Sequence[Job]) -> Record:
    function = jobs[0].algorithm.function
    return {
        "problem": _one_or_each(earlier_hash(job.problem) for job in jobs),
        "algorithm's code": function and earlier_fingerprint(function),
    }


def _one_or_each(hashes: Iterable[str | None]) -> object:
    listed = list(hashes)
    return listed[0] if len(set(listed)) == 1 else listed
