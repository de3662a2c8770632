"""Runs a search: generation after generation, with the archive, progress, checkpoints and Ctrl-C."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusolve.backends.base import Backend
from gpusolve.backends.declarations import dtype
from gpusolve.engine.algorithm import AUTO, Algorithm, Budget, Finding, Outcome
from gpusolve.engine.checkpoint import CheckpointError, load_checkpoint, save_checkpoint
from gpusolve.engine.pacing import Pacer
from gpusolve.engine.signals import signal_of, stopping_on_signals
from gpusolve.model.errors import warn
from gpusolve.model.files import PathLike
from gpusolve.model.problem import Problem
from gpusolve.population import archive as archives
from gpusolve.population.archive import Shelf
from gpusolve.population.batch import Batch
from gpusolve.population.decoding import Arrays, scored_plans

SAVE_EVERY = 2.0  # seconds, or longer where saving would take over a twentieth of the time
STALL_CHECK = 50  # generations


class Progress(NamedTuple):
    share: float
    seconds: float
    generation: int
    solutions: int
    least: tuple[float, ...]


@dataclass
class Job:
    """Runs that can share a batch."""

    problem: Problem
    algorithm: Algorithm
    backend: Backend
    budget: Budget
    seeds: list[int]
    settings: list[dict[str, Any]]
    population: int | None = None
    start: NDArray[np.int32] | None = None  # plans
    schedule: list[list[Any]] | None = None
    checkpoint: PathLike | None = None
    saves_ends: bool = True  # whether the first and the last state go to the checkpoint too
    report: Callable[[Progress], None] | None = None
    began: float = field(default_factory=time.perf_counter)


class State(NamedTuple):
    """Replaced whole after each generation, so an interruption always finds a consistent one."""

    arrays: Arrays
    archive: Shelf
    draws: int
    generations: int
    stalls: list[
        list[int]
    ]  # for each run: its front's checksum, since when, and when it ended (or 0)


class Engine:
    def __init__(self, job: Job) -> None:
        self.job, self.history = job, [[] for _ in job.seeds]  # type: ignore[var-annotated]
        defaults = job.algorithm.resolve({})  # left out, as a later release may tune them
        self.identity: dict[str, Any] = {
            "problem": job.problem.hash,
            "algorithm": job.algorithm.name,
            "seed": job.seeds,
            "settings": [
                {k: v for k, v in own.items() if v != defaults[k]} for own in job.settings
            ],
            "budget": job.budget,
            "population": job.population,
        }
        saved = load_checkpoint(job.checkpoint, self.identity) if job.checkpoint else None
        self.batch = batch = Batch(job.problem, job.backend, job.seeds)
        size = saved[0]["identity"]["population"] if saved else job.population
        settings = [defaults | own for own in (saved[0]["settings"] if saved else job.settings)]
        assert job.algorithm.search
        self.search = job.algorithm.search(
            batch, size or job.algorithm.population, settings, job.budget
        )
        for own in settings:
            if own["archive"] == AUTO:
                own["archive"] = min(256, max(32, 500_000 // batch.tasks))
        self.identity["population"] = self.search.size
        compiling = time.perf_counter()
        job.backend.prepare(
            batch.tables.host.model, ("archive.cu", "rank.cu", "evaluate.cu", *self.search.files)
        )
        began = job.began + time.perf_counter() - compiling
        self.state = self._restored(*saved) if saved else self._started()
        self.pacer = Pacer(
            job.budget, self.search.steps, began, job.schedule, done=self.state.generations
        )
        if saved:
            self.pacer.began -= saved[0]["seconds"]
            self.pacer.schedule = saved[0]["schedule"]
        self._closed = self._closed_runs()

    def _started(self) -> State:
        batch, plans = self.batch, self.job.start
        archive = archives.empty_archive(
            batch, self.search.settings[0]["archive"] if batch.objectives > 1 else 1
        )
        if plans is not None:
            given = scored_plans(batch, plans)
            finds = Shelf(given["values"], given["plans"], len(plans))
            archive = archives.merged(batch, archive, finds, given["violations"])
        arrays, finds, violations = self.search.start(archive, plans)
        archive = archives.merged(batch, archive, finds, violations)
        return State(arrays, archive, batch.draws, 0, [[0, 0, 0] for _ in self.job.seeds])

    def _restored(self, header: dict[str, Any], stored: dict[str, NDArray[Any]]) -> State:
        for name, struct in self.search.records:
            if stored[name].shape[-1] * stored[name].itemsize != dtype(struct).itemsize:
                raise CheckpointError(
                    f"{self.job.checkpoint}: was saved by a version that this one cannot resume; "
                    "delete it to start afresh"
                )
        arrays = {name: self.batch.backend.upload(array) for name, array in stored.items()}
        values, plans = arrays.pop("archive_values"), arrays.pop("archive_plans")
        self.batch.draws, self.history = header["draws"], header["history"]
        archive = Shelf(values, plans, values.shape[1])
        return State(arrays, archive, header["draws"], header["generations"], header["stalls"])

    def _save(self) -> None:
        if not self.job.checkpoint:
            return
        arrays, archive, draws, generations, stalls = self.state
        everything = arrays | {"archive_values": archive.values, "archive_plans": archive.plans}
        stored = {name: self.batch.backend.download(array) for name, array in everything.items()}
        stored["archive_plans"][stored["archive_values"][:, :, 0] == archives.VACANT] = 0
        header = {"identity": self.identity, "settings": self.search.settings, "draws": draws}
        header |= {"generations": generations, "stalls": stalls, "seconds": self.pacer.elapsed}
        header |= {"schedule": self._schedule(generations), "history": self.history}
        save_checkpoint(self.job.checkpoint, header, stored)

    def _schedule(self, generations: int) -> list[list[Any]]:
        rows = []
        for repeats, *rest in self.pacer.schedule:
            if generations > 0:
                rows.append([min(repeats, generations), *rest])
            generations -= repeats
        return rows

    def _closed_runs(self) -> Any:
        ended = np.array([stall[2] for stall in self.state.stalls], np.int64)
        return self.batch.backend.upload(ended) if ended.any() else None

    def _advance(self, outcome: Outcome) -> None:
        archive = archives.merged(
            self.batch, self.state.archive, outcome.finds, outcome.violations, self._closed
        )
        done, stalls = self.state.generations + 1, self.state.stalls
        patience = self.search.settings[0].get("patience")
        if patience and done % STALL_CHECK == 0:
            checksums = archives.progress(self.batch, archive)[:, 1].tolist()
            stalls = [
                [now, since, ended or done * (done - since >= patience)]
                if now == before
                else [now, done, 0]
                for now, (before, since, ended) in zip(checksums, stalls, strict=True)
            ]
        changed = stalls is not self.state.stalls
        self.state = State(outcome.arrays, archive, self.batch.draws, done, stalls)
        if changed:
            self._closed = self._closed_runs()

    def _observe(self, share: float, lasting: bool) -> None:
        rows = archives.progress(self.batch, self.state.archive).tolist()
        seconds, units, done = (
            round(self.pacer.elapsed, 4),
            self.job.problem.units,
            self.state.generations,
        )
        for history, (count, _, *least) in zip(self.history, rows, strict=True):
            if (
                count
                and lasting
                and (share == 1 or not history or history[-1][2:] != list(units.values(least)))
            ):
                history.append([seconds, done, *units.values(least)])
        if self.job.report:
            count, _, *least = rows[0]
            self.job.report(
                Progress(share, seconds, done, count, units.values(least) if count else ())
            )

    def _loop(self) -> None:
        pacer, noted, observed = self.pacer, -1.0, 0.0
        saving = 0 if self.job.saves_ends else pacer.elapsed + SAVE_EVERY
        while (generation := pacer.next()) and not all(stall[2] for stall in self.state.stalls):
            lasting = generation.progress >= noted + 0.01
            if lasting or pacer.elapsed > observed + 0.1:
                self._observe(min(generation.progress, 0.999), lasting)
                noted, observed = generation.progress if lasting else noted, pacer.elapsed
            if self.job.checkpoint and pacer.elapsed >= saving:
                before = pacer.elapsed
                self._save()
                saving = pacer.elapsed + max(SAVE_EVERY, 20 * (pacer.elapsed - before))
            pacer.record(generation)
            self._advance(self.search.step(self.state.arrays, self.state.archive, generation))
            if (
                self.batch.backend.wide and self.search.steps
            ):  # waits, so that the pacer can time it
                archives.progress(self.batch, self.state.archive)

    def run(self) -> list[Finding]:
        stopped_by, seconds = None, self.job.budget.seconds
        with stopping_on_signals(self.job.checkpoint is not None):
            try:
                self._loop()
            except KeyboardInterrupt as interrupt:
                stopped_by = signal_of(interrupt)
            if stopped_by or self.job.saves_ends:
                self._save()
        self._observe(1, True)
        state = self.state
        if (
            seconds is not None
            and not state.generations
            and not stopped_by
            and self.job.schedule is None
        ):
            warn(f"setting up took all of the {seconds:g} s, so these are the first solutions")
        fronts = archives.fronts(self.batch, state.archive)
        stuck = not all(len(values) for values, _ in fronts)
        broken = self.search.broken_limits(state.arrays) if stuck else [0] * len(fronts)
        findings, statistics = [], self.search.statistics(state.arrays)
        for run, (values, plans) in enumerate(fronts):
            done = state.stalls[run][2] or state.generations
            finding = Finding(
                values.tolist(),
                plans,
                self.search.settings[run],
                self.search.size,
                done,
                broken[run],
            )
            finding.history, finding.stopped_by = self.history[run], stopped_by
            finding.statistics = {} if state.stalls[run][2] else statistics[run]
            if seconds is not None or self.job.schedule is not None:
                finding.schedule = self._schedule(done)
            elif stopped_by:
                last = max((self.job.budget.generations or 1) - 1, 1)
                finding.schedule = [[1, k / last, self.search.steps] for k in range(done)]
            findings.append(finding)
        return findings
