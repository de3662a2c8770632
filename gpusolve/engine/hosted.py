"""What the algorithms that run on the host share: a clock, and a front kept by the reference code."""

import math
from collections.abc import Iterable, Sequence

from gpusolve.backends import clock
from gpusolve.engine.algorithm import Finding, Job, Progress, Standing
from gpusolve.evaluation.dominance import covers
from gpusolve.evaluation.evaluator import Evaluator, Score
from gpusolve.evaluation.plans import PlannedRoute, plan_of, routes_of


class HostRun:
    """One run of a procedure. It is offered solutions, and keeps the front of the feasible ones."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.evaluator = Evaluator(job.problem)
        self.front: dict[tuple[int, ...], list[int]] = {}  # a plan for each point
        self.history: list[list[float]] = []
        self.broken: set[str] = set()
        self.generations = 0
        self.evaluations = 0
        self.stopped_by: int | None = None
        self._called_off = False
        for plan in () if job.start is None else job.start:
            self.offer(routes_of(plan), counts=False)

    @property
    def elapsed(self) -> float:
        """Seconds since the run began."""
        return clock.now() - self.job.began

    @property
    def seconds_left(self) -> float:
        """Infinite without a time limit, and 0 once a signal has come."""
        seconds = self.job.budget.seconds
        if self.stopped_by or self._called_off:
            return 0.0
        return math.inf if seconds is None else max(seconds - self.elapsed, 0.0)

    def may_go_on(self) -> bool:
        """Whether the budget allows another generation, which then counts as begun."""
        generations = self.job.budget.generations
        if not self.seconds_left or (generations is not None and self.generations >= generations):
            return False
        if not self.may_evaluate():
            return False
        if self.generations and self.job.callback:
            standing = Standing.of(self.job.problem, self.generations, self.elapsed, self.front)
            self._called_off = bool(self.job.callback(standing))
        if self._called_off:
            return False
        self.generations += 1
        self.report()
        return True

    def may_evaluate(self, count: int = 1) -> bool:
        """Whether the budget has so many evaluations left."""
        return self.evaluations + count <= (self.job.budget.evaluations or math.inf)

    def least(self) -> tuple[float, ...]:
        """The lowest value of each objective on the front, in the user's units."""
        if not self.front:
            return ()
        return self.job.problem.units.values(map(min, zip(*self.front, strict=True)))

    def report(self) -> None:
        """Tell the user how far the run is."""
        seconds, generations, evaluations = self.job.budget
        if self.job.report:
            share = self.elapsed / seconds if seconds else self.generations / (generations or 1)
            if evaluations:
                share = self.evaluations / evaluations
            self.job.report(
                Progress(
                    min(share, 1), self.elapsed, self.generations, len(self.front), self.least()
                )
            )

    def offer(self, routes: Sequence[PlannedRoute], counts: bool = True) -> Score:
        """Score a solution, and keep it if it is feasible and new to the front.
        It `counts` as an evaluation, unless it was given or is counted already."""
        self.evaluations += counts
        score = self.evaluator.evaluate(routes)
        if score.violation:
            self.broken.update(score.excess)
        else:
            self.keep(score.values, plan_of(routes))
        return score

    def keep(self, values: Iterable[int], plan: list[int]) -> None:
        """Add a feasible plan to the front, unless a known one covers it."""
        point = tuple(values)
        if any(covers(known, point) for known in self.front):
            return
        kept = {known: own for known, own in self.front.items() if not covers(point, known)}
        self.front = kept | {point: plan}
        if not self.history or tuple(self.history[-1][2:]) != self.least():
            self.history.append([round(self.elapsed, 4), self.generations, *self.least()])

    def finding(self) -> Finding:
        """The run's end. Work that needed no generations counts as one, if it was done in its time."""
        was_in_time = self.job.budget.seconds is not None and self.seconds_left > 0
        return Finding(
            values=list(self.front),
            plans=list(self.front.values()),
            settings=self.job.settings,
            population=self.job.population or 1,
            generations=self.generations or int(was_in_time),
            evaluations=self.evaluations,
            broken=frozenset(self.broken),
            history=self.history,
            stopped_by=self.stopped_by,
        )
