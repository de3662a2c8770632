"""Runs a search: generation after generation, with the archive, progress, checkpoints and Ctrl-C."""

from collections.abc import Sequence

import numpy as np

from gpusolve.backends.arrays import PerRun, most
from gpusolve.engine.algorithm import Finding, Progress, Standing
from gpusolve.engine.checkpoint import DAMAGE, damaged
from gpusolve.engine.closing import Closing
from gpusolve.engine.history import History
from gpusolve.engine.pacing import Pacer, Stage
from gpusolve.engine.preparing import Prepared
from gpusolve.engine.saving import WORK_PER_SAVE, CheckpointFile, SavedRun
from gpusolve.engine.search import Outcome
from gpusolve.engine.signals import signal_of, stopping_on_signals
from gpusolve.engine.state import Stall, State
from gpusolve.engine.watch import Watch
from gpusolve.population import archive as archives
from gpusolve.population.archive import SolutionSet
from gpusolve.population.batch import Batch, per_run
from gpusolve.population.decoding import scored
from gpusolve.population.each import uniform
from gpusolve.support.collecting import making_many_objects
from gpusolve.support.errors import InputError

SAVE_EVERY = 2.0  # seconds at least
FILE_SECONDS = 0.005  # that writing a file is taken to need, until a save has been timed
REPORT_EVERY = 0.1  # seconds
HISTORY_EVERY = 0.01  # of the progress
LONG_PATIENCE = 1000  # generations; from here on, the front is looked at only now and then
STALL_CHECK = 50


class Engine:
    """One batch on its way. Making it starts the runs or resumes them, and `run` finishes them.

    `job` is the first run's. All share its budget, and its functions are told of its front.
    """

    @making_many_objects()
    def __init__(self, runs: Sequence[Prepared]) -> None:
        self.runs = runs
        self.job = job = runs[0].job
        problems = [run.job.problem for run in runs]
        saved = [run.saved for run in runs if run.saved]
        self.history = History(problems, [own.history for own in saved] or [[] for _ in runs])
        self.batch = Batch(problems, job.backend, [run.job.seed for run in runs])
        assert job.algorithm.search
        self.search = job.algorithm.search(self.batch, runs[0].size, [run.settings for run in runs])
        self.search.is_saved = job.checkpoint is not None
        with job.backend.recording():
            self.state = self._restored(saved) if saved else self._started()
        self.watch = Watch(self.batch)
        self.watch.look(self.state.archive)  # so that the pacer counts all of the set-up
        self.pacer = Pacer(
            job.budget,
            self.search.steps,
            job.began,
            job.schedule,
            done=self.state.generations,
            worthwhile_steps=self.search.worthwhile_steps,
            chains=self.search.size,
        )
        if saved:
            self.pacer.began -= saved[0].counts["seconds"]
            self.pacer.schedule = [Stage(*row) for row in saved[0].counts["schedule"]]
        self._closing = Closing(self.batch, job.problem, job.budget.seconds)
        self._patience = [run.settings.get("patience") or 0 for run in runs]
        self._least_patience = min(filter(None, self._patience), default=0)
        self._ended = self._ended_runs()
        self._called_off = False
        self._saved_at = self.state.generations if saved else None

    def run(self) -> list[Finding]:
        """Search until the budget is spent or a signal comes."""
        job = self.job
        stopped_by = None
        with stopping_on_signals(job.checkpoint is not None):
            try:
                with job.backend.recording():
                    self._loop()
            except KeyboardInterrupt as interrupt:
                stopped_by = signal_of(interrupt)
            if stopped_by or job.saves_ends:
                self._save()
        self._observe(1, for_history=True)
        return self._findings(stopped_by)

    def _started(self) -> State:
        batch = self.batch
        plans = [run.job.start for run in self.runs if run.job.start is not None] or None
        capacity = self.search.settings[0]["archive"] if batch.objectives > 1 else 1
        archive = archives.empty_archive(batch, capacity)
        if plans:
            given = scored(batch, batch.upload_rows(plans))
            finds = SolutionSet(given["values"], given["plans"], len(plans[0]))
            archive = archives.merged(batch, archive, finds, given["violations"])
        arrays, finds, violations = self.search.start(archive, plans)
        archive = archives.merged(batch, archive, finds, violations)
        if most(self.search.steps):  # its chains' first plans
            batch.count_evaluations(self.search.size)
        return State(arrays, archive, batch.draws, 0, batch.evaluations, [Stall()] * batch.runs)

    def _restored(self, saved: list[SavedRun]) -> State:
        arrays = [own.arrays for own in saved]
        self.batch.evaluations = evaluations = per_run([own.evaluations for own in saved])
        try:
            state = State.restored(
                self.search, saved[0].counts, arrays, evaluations, [own.stall for own in saved]
            )
        except DAMAGE as error:
            raise damaged(self.job.checkpoint or "") from error
        self.batch.draws = state.draws
        return state

    def _save(self) -> None:
        state = self.state
        # A file that has not changed tells a job script that a run is getting nowhere.
        if not self.job.checkpoint or state.generations == self._saved_at:
            return
        counts = {
            "draws": state.draws,
            "generations": state.generations,
            "seconds": self.pacer.elapsed,
            "schedule": self.pacer.schedule_of(state.generations),
        }
        files: dict[CheckpointFile, dict[int, SavedRun]] = {}
        evaluations = np.broadcast_to(state.evaluations, len(self.runs)).tolist()
        courses = zip(self.history.rows, state.stalls, evaluations, strict=True)
        for run, course, arrays in zip(self.runs, courses, state.stored(self.search), strict=True):
            assert run.file
            saved = SavedRun(counts, run.size, run.settings, *course, arrays)
            files.setdefault(run.file, {})[run.place] = saved
        for file, held in files.items():
            file.keep(held)
        self._saved_at = state.generations

    def _loop(self) -> None:
        pacer = self.pacer
        noted = -1.0  # the progress at which the history last had its chance
        reported = 0.0
        files = len({run.file for run in self.runs})
        save_at = 0 if self.job.saves_ends else self._next_save(files * FILE_SECONDS)
        while (generation := pacer.next(self._spent())) and not self._have_all_ended():
            for_history = generation.progress >= noted + HISTORY_EVERY
            if for_history:
                noted = generation.progress
            if for_history or pacer.elapsed > reported + REPORT_EVERY:
                self._observe(min(generation.progress, 0.999), for_history)
                reported = pacer.elapsed
            if self.job.checkpoint and pacer.elapsed >= save_at:
                before = pacer.elapsed
                self._save()
                save_at = self._next_save(pacer.elapsed - before)
            state = self.state
            outcome = self.search.step(state.arrays, state.archive, generation, self._ended)
            self.batch.count_evaluations(generation.steps * self.search.size)
            if self._spent() > (self.job.budget.evaluations or 0):
                self._ensure_some_search()
                return  # this generation has passed the budget, so nothing of it is kept
            pacer.record(generation)
            self._advance(outcome)
            if self.job.callback and self.job.callback(self._standing()):
                self._called_off = True
                return
            if self.watch.backlog > self._backlog_allowed():
                self.watch.look(self.state.archive)

    def _ensure_some_search(self) -> None:
        """Or a random start would pass for the algorithm's work."""
        if not self.state.generations:
            raise InputError(
                f"{self.job.algorithm.name} needs {self._spent():,} evaluations for its start and "
                f"one generation, not {self.job.budget.evaluations:,}: give more, or a smaller population"
            )

    def _have_all_ended(self) -> bool:
        return all(stall.ended for stall in self.state.stalls)

    def _spent(self) -> int:
        """The evaluations so far, where they are the budget."""
        return uniform(self.batch.evaluations) if self.job.budget.evaluations else 0

    def _next_save(self, takes: float) -> float:
        return self.pacer.elapsed + max(SAVE_EVERY, WORK_PER_SAVE * takes)

    def _standing(self) -> Standing:
        values = self.batch.backend.download(self.state.archive.values)[0]
        front = values[values[:, 0] != archives.VACANT].tolist()
        return Standing.of(self.job.problem, self.state.generations, self.pacer.elapsed, front)

    def _backlog_allowed(self) -> float:
        """The seconds of work that may wait on a GPU, with the clock and the progress still true."""
        seconds = self.job.budget.seconds
        if seconds is None:
            return REPORT_EVERY
        if most(self.search.steps):
            return 0.0  # the pacer sizes each generation by the time of the last
        return min(REPORT_EVERY, (seconds - self.pacer.elapsed) / 2)

    def _advance(self, outcome: Outcome) -> None:
        archive = archives.merged(
            self.batch, self.state.archive, outcome.finds, outcome.violations, self._ended
        )
        self.watch.expect(archive)
        self.batch.backend.end_generation()
        done = self.state.generations + 1
        evaluations = self.batch.evaluations
        stalls = self.state.stalls
        checks_stalls = _is_due(self._least_patience, done)
        if checks_stalls:
            checksums = self.watch.look(archive).checksums.tolist()
            made = np.broadcast_to(evaluations, len(stalls)).tolist()
            each = zip(stalls, checksums, made, self._patience, strict=True)
            stalls = [
                stall.after(checksum, done, own, patience) if _is_due(patience, done) else stall
                for stall, checksum, own, patience in each
            ]
        self.state = State(outcome.arrays, archive, self.batch.draws, done, evaluations, stalls)
        if checks_stalls:
            self._ended = self._ended_runs()

    def _ended_runs(self) -> PerRun:
        """Whether each run's patience has run out, so that its archive takes no more."""
        return per_run([stall.ended > 0 for stall in self.state.stalls])

    def _observe(self, share: float, for_history: bool) -> None:
        """Tell the user how far the first run is, and perhaps add to each run's history."""
        now = self.watch.look(self.state.archive)
        seconds = round(self.pacer.elapsed, 4)
        done = self.state.generations
        if for_history:
            self.history.note(seconds, self.state.generations_of, now, is_last=share == 1)
        size = int(now.sizes[0])
        if share < 1:  # it only grows, so that the progress never goes back
            needed = self._closing.seconds(self.state.archive, size)
            self.pacer.reserved = max(self.pacer.reserved, needed)
        if self.job.report:
            lowest = self.job.problem.units.values(now.least[0].tolist()) if size else ()
            self.job.report(Progress(share, seconds, done, size, lowest))

    def _findings(self, stopped_by: int | None) -> list[Finding]:
        state = self.state
        fronts = archives.fronts(self.batch, state.archive)
        stuck = not all(len(values) for values, _ in fronts)
        broken = self.search.broken_limits(state.arrays) if stuck else None
        statistics = self.search.statistics(state.arrays)
        findings = []
        for run, (values, plans) in enumerate(fronts):
            ended = state.stalls[run].ended
            done = state.generations_of(run)
            made = state.evaluations_of(run)
            finding = Finding(
                values=values.tolist(),
                plans=plans,
                settings=self.search.settings[run],
                population=self.search.size,
                generations=done,
                evaluations=made if made >= 0 else None,
                broken=broken[run] if broken else frozenset(),
                schedule=self._schedule_to_replay(run, done, stopped_by),
                history=self.history.rows[run],
                statistics={} if ended else statistics[run],
                stopped_by=stopped_by,
                notes=[] if ended or stopped_by or self._called_off else self._if_cut_short(done),
            )
            findings.append(finding)
        return findings

    def _if_cut_short(self, done: int) -> list[str]:
        """Only the default budget has both a time and generations."""
        seconds, generations, _ = self.job.budget
        if not (seconds and generations and 0 < done < generations) or self.job.schedule:
            return []
        return [f"the default time ran out after {done} of {generations} generations"]

    def _schedule_to_replay(
        self, run: int, done: int, stopped_by: int | None
    ) -> list[Stage] | None:
        """None if the number of generations is enough to repeat the run."""
        if self.job.budget.seconds is not None or self.job.schedule is not None:
            return self.pacer.schedule_of(done)
        if self.job.budget.evaluations:
            return self.pacer.schedule_of(done) if stopped_by or self._called_off else None
        if stopped_by or self._called_off:
            last = max((self.job.budget.generations or 1) - 1, 1)
            steps = int(np.broadcast_to(self.search.steps, len(self.runs))[run])
            return [Stage(1, number / last, steps) for number in range(done)]
        return None


def _is_due(patience: int, generations: int) -> bool:
    """Whether a run's front is looked at, to see if it has stood still."""
    return patience > 0 and (patience < LONG_PATIENCE or generations % STALL_CHECK == 0)
