"""A solve's progress in words, and as a bar in a notebook."""

from collections.abc import Sequence
from contextlib import closing

from gpusolve.engine.algorithm import Job, Progress
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.result import Result
from gpusolve.solver.running import Schedule
from gpusolve.support.notebooks import NotebookBar, in_a_notebook


def status_of(problem: Problem, now: Progress) -> str:
    """What stands beside a bar."""
    if not now.least:
        return "nothing feasible yet"
    both = zip(problem.objective_names, now.least, strict=True)
    least = ", ".join(f"{name} {value:.12g}" for name, value in both)
    return f"front of {now.solutions}; least {least}"


def watched_results(jobs: Sequence[Job], began: float) -> list[Result]:
    """Does the jobs. In a notebook, those with no `progress` function of their own get a bar."""
    bar = NotebookBar()

    def show(now: Progress) -> None:
        status = status_of(jobs[0].problem, now) if len(jobs) == 1 else f"{len(jobs):,} runs"
        bar.show(now.share, status)

    if in_a_notebook():
        for job in jobs:
            job.report = job.report or show
    with closing(bar):
        return Schedule(jobs, jobs[0].backend.facts()).results(began)
