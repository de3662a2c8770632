"""Takes the jobs of one call through the planner, and runs its waves one after another."""

from collections.abc import Sequence
from functools import partial

from gpusolve.backends import clock
from gpusolve.backends.facts import Facts
from gpusolve.engine.algorithm import Finding, Job, Progress
from gpusolve.engine.planner import Wave, planned
from gpusolve.engine.preparing import REFUSALS, Prepared, Preparer
from gpusolve.engine.saving import CheckpointFile
from gpusolve.engine.signals import signal_of
from gpusolve.model.result.result import Result
from gpusolve.solver.results import result_of
from gpusolve.solver.waves import End, Report, ends_of
from gpusolve.support.collecting import making_many_objects
from gpusolve.support.errors import InputError

LEAST_SECONDS = 0.001  # that a wave gets, once earlier ones have overrun


class Schedule:
    """Jobs with one time limit between them, in the waves that a device would take them in.

    A run that is refused gives an empty front, and the others go on. Only a refusal that leaves
    nothing to return, or that is known of a lone problem before any work, is raised.
    """

    @making_many_objects()
    def __init__(self, jobs: Sequence[Job], device: Facts) -> None:
        self._jobs = jobs
        self._is_one_problem = all(job.problem is jobs[0].problem for job in jobs)
        self._seconds = jobs[0].budget.seconds
        self._report = jobs[0].report
        self._file = CheckpointFile(jobs) if jobs[0].checkpoint else None
        self._ends: dict[int, Result | Exception] = {}
        self._runs: list[Prepared] = []
        for place, run in enumerate(Preparer(device, len(jobs)).each(jobs, self._file)):
            if isinstance(run, Prepared):
                self._runs.append(run)
            elif self._is_one_problem:
                raise run
            else:
                self._ends[place] = run
        self.waves = planned([run.demand for run in self._runs], device)

    def results(self, began: float) -> list[Result]:
        """One for each job. After a signal, the runs that have not begun have empty fronts."""
        try:
            stopped_by = self._run(began)
        except KeyboardInterrupt as interrupt:
            if not self._has_results:
                raise
            stopped_by = signal_of(interrupt)
        finally:
            if self._file:
                self._file.flush()
        for end in self._ends.values() if not self._has_results else ():
            if isinstance(end, Exception) and (self._is_one_problem or isinstance(end, InputError)):
                raise end
        return [
            _as_result(job, self._ends.get(place), stopped_by)
            for place, job in enumerate(self._jobs)
        ]

    @property
    def _has_results(self) -> bool:
        return any(isinstance(end, Result) for end in self._ends.values())

    def _run(self, began: float) -> int | None:
        """Returns the signal that has stopped a search, if any."""
        for ends in ends_of(self._runs, self.waves, partial(self._share_out, began)):
            for place, end in ends.items():
                run = self._runs[place]
                self._ends[run.place] = _result_or_error(run.job, end)
            for end in ends.values():
                if isinstance(end, Exception) and not isinstance(end, REFUSALS):
                    raise end
            for end in ends.values():
                if isinstance(end, Finding) and end.stopped_by:
                    return end.stopped_by
        return None

    def _share_out(self, began: float, wave: Wave) -> float:
        """Gives a wave its share of the time and of the progress. Returns what it has spent of that."""
        jobs = [self._runs[place].job for place in wave.runs]
        spent = clock.now() - began
        for job in jobs:
            job.report = None
        if len(jobs) == len(self._runs):
            jobs[0].report = self._report
            return spent
        span = len(jobs) / len(self._jobs)
        done = len(self._ends) / len(self._jobs)
        if self._report:
            jobs[0].report = partial(_report_within, self._report, done, span, spent)
        if self._seconds:
            # A run that resumes must get the same share as before.
            share = span * (self._seconds if self._file else (self._seconds - spent) / (1 - done))
            for job in jobs:
                job.budget = job.budget._replace(seconds=max(round(share, 3), LEAST_SECONDS))
        return 0.0


def _report_within(report: Report, first: float, span: float, spent: float, now: Progress) -> None:
    report(now._replace(share=min(first + span * now.share, 1), seconds=spent + now.seconds))


def _result_or_error(job: Job, end: End) -> Result | Exception:
    try:
        return result_of(job.problem, job.request, end) if isinstance(end, Finding) else end
    except REFUSALS as refusal:
        return refusal


def _as_result(job: Job, end: Result | Exception | None, stopped_by: int | None) -> Result:
    if isinstance(end, Result):
        return end
    finding = Finding([], [], job.settings, job.population or 1, cause=str(end))
    finding.seconds = clock.now() - job.began
    if end is None:
        finding.cause = "this run had not begun"
        finding.stopped_by = stopped_by
    return result_of(job.problem, job.request, finding)
