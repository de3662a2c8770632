"""What the algorithms that run on the host share: a clock, and a front kept by the reference code."""

import math
import time
from collections.abc import Iterable, Sequence

from gpusolve.engine.algorithm import Finding
from gpusolve.engine.loop import Job, Progress
from gpusolve.evaluation.numeric import covers
from gpusolve.evaluation.objectives import Score, score
from gpusolve.evaluation.plans import plan_of, routes_of
from gpusolve.evaluation.routes import PlannedRoute, Routes
from gpusolve.model.problem import Problem


class Keeper:
    def __init__(self, job: Job) -> None:
        self.job, self.routes = job, Routes(job.problem)
        self.front: dict[tuple[int, ...], list[int]] = {}
        self.history: list[list[float]] = []
        self.broken = self.rounds = 0
        self.stopped_by: int | None = None
        for plan in () if job.start is None else job.start:
            self.offer(routes_of(plan))

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.job.began

    @property
    def seconds_left(self) -> float:
        seconds = self.job.budget.seconds
        return (
            0.0
            if self.stopped_by
            else math.inf
            if seconds is None
            else max(seconds - self.elapsed, 0.0)
        )

    def may_go_on(self) -> bool:
        """Counts a round of the algorithm as a generation."""
        generations = self.job.budget.generations
        if not self.seconds_left or (generations is not None and self.rounds >= generations):
            return False
        self.rounds += 1
        self.report()
        return True

    def least(self) -> tuple[float, ...]:
        return (
            self.job.problem.units.values(map(min, zip(*self.front, strict=True)))
            if self.front
            else ()
        )

    def report(self) -> None:
        seconds, generations = self.job.budget
        if self.job.report:
            share = self.elapsed / seconds if seconds else self.rounds / (generations or 1)
            self.job.report(
                Progress(min(share, 1), self.elapsed, self.rounds, len(self.front), self.least())
            )

    def offer(self, routes: Sequence[PlannedRoute]) -> Score:
        scored = score(self.routes, [self.routes.measure(route) for route in routes])
        if scored.violation:
            self.broken |= sum(1 << k for k, amount in enumerate(scored.excess) if amount)
        else:
            self.keep(scored.values, plan_of(routes))
        return scored

    def keep(self, values: Iterable[int], plan: list[int]) -> None:
        point = tuple(values)
        if not any(covers(known, point) for known in self.front):
            kept = {known: own for known, own in self.front.items() if not covers(point, known)}
            self.front = kept | {point: plan}
            if not self.history or tuple(self.history[-1][2:]) != self.least():
                self.history.append([round(self.elapsed, 4), self.rounds, *self.least()])

    def finding(self) -> Finding:
        finding = Finding(list(self.front), list(self.front.values()), self.job.settings[0])
        finding.population, finding.generations = self.job.population or 1, self.rounds
        finding.broken, finding.history, finding.stopped_by = (
            self.broken,
            self.history,
            self.stopped_by,
        )
        return finding


def postman_refusal(problem: Problem) -> str | None:
    """Why a problem is no postman problem: streets alone, closed routes, and no loads or times."""
    total = sum(task.demand for task in problem.tasks)
    causes = {
        "it has required nodes, and not only streets": any(
            t.ways[0].arc is None for t in problem.tasks
        ),
        "it has times": problem.timed,
        "it has several vehicle types": len(problem.fleet) > 1,
        "it has a capacity": any(
            v.capacity is not None and v.capacity < total for v in problem.fleet
        ),
        "its routes do not end where they begin": any(a != b for _, a, b in problem.depot_pairs),
    }
    return next((cause for cause, holds in causes.items() if holds), None)


def balanced_refusal(problem: Problem) -> str | None:
    """Why a problem is not Limon's: one-way streets, one depot, and a fixed fleet with no limits."""
    causes = {
        "it has two-way tasks, and not only one-way streets": any(
            len(t.ways) > 1 for t in problem.tasks
        ),
        "it has several depots": len(problem.depot_pairs) > 1,
        "it has a length limit": problem.fleet[0].max_length is not None,
        "it has no number of vehicles (--vehicles)": problem.vehicles is None,
        "an objective depends on the order of the streets": problem.uses("priority", "latency"),
    }
    return postman_refusal(problem) or next(
        (cause for cause, holds in causes.items() if holds), None
    )
