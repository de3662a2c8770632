"""Rabbani and Mohammadi (2015): start with every closed trail as a route, and drop routes while the
rest still cover the tasks: by full comparison, by a genetic algorithm, or by a particle swarm."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gpusolve.algorithms.papers.rabbani2015.optimisers import Fitness, Optimiser, genetic, swarm
from gpusolve.algorithms.papers.rabbani2015.trails import Trail, Trails
from gpusolve.construction.circuits import ways_by_arc
from gpusolve.engine.algorithm import Algorithm, Finding, Job
from gpusolve.engine.hosted import HostRun
from gpusolve.engine.refusals import first_cause, postman_refusal
from gpusolve.engine.settings import Setting
from gpusolve.engine.signals import signal_of
from gpusolve.evaluation.plans import PlannedRoute
from gpusolve.model.problem.problem import Problem
from gpusolve.support.arrays import Integers

POPULATION = 30


class Cover:
    """The routes still in use. A route's cost is the sum of its objectives as a solution by itself."""

    def __init__(self, run: HostRun, routes: list[PlannedRoute]) -> None:
        from scipy.sparse import csr_array

        problem = run.job.problem
        self.routes = routes
        self.kept = np.ones(len(routes), bool)
        scores = (run.evaluator.evaluate([route]) for route in routes)
        self.costs = np.array([float(sum(problem.units.values(each.values))) for each in scores])
        cells = np.array([(k, way // 2) for k, route in enumerate(routes) for way in route.ways]).T
        self.serves = csr_array((np.ones(cells.shape[1]), cells), (len(routes), len(problem.tasks)))
        self.spare = (
            self.serves.T @ self.kept - 1
        )  # for each task, the routes beyond one that pass it

    def droppable(self) -> Integers:
        """The kept routes that are no task's only one."""
        return np.flatnonzero(self.kept & (self.serves @ (self.spare == 0) == 0))

    def drop_chosen(self, candidates: Integers, choose: Callable[[Fitness], Integers]) -> None:
        """Drops the dearest candidate that an optimiser finds."""
        costs = self.costs[candidates]
        (best,) = choose(lambda rows: costs[rows[:, 0]])
        self._drop(candidates[best])

    def _drop(self, route: int) -> None:
        self.spare[[way // 2 for way in self.routes[route].ways]] -= 1
        self.kept[route] = False

    def drop_dearest_first(self) -> int:
        """Costs add up route by route, so full comparison comes to this order. Returns how many went."""
        before = int(self.kept.sum())
        for k in np.argsort(-self.costs, kind="stable"):
            if self.kept[k] and self.spare[[way // 2 for way in self.routes[k].ways]].all():
                self._drop(k)
        return before - int(self.kept.sum())

    def solution(self) -> list[PlannedRoute]:
        """Each task goes to the cheapest route that passes it."""
        served: set[int] = set()
        routes = []
        for k in sorted(np.flatnonzero(self.kept), key=lambda k: self.costs[k]):
            kind, ways = self.routes[k]
            routes.append(PlannedRoute(kind, [way for way in ways if way // 2 not in served]))
            served.update(way // 2 for way in routes[-1].ways)
        return routes


def _routes_along(problem: Problem, trails: list[Trail]) -> list[PlannedRoute]:
    """For each trail that passes a task, the route that serves all those it passes."""
    way_of = ways_by_arc(problem)
    routes = []
    for trail in trails:
        by_task = {way_of[arc] // 2: way_of[arc] for arc in trail.arcs if arc in way_of}
        if by_task:
            routes.append(PlannedRoute(trail.kind, list(by_task.values())))
    return routes


def eliminate(optimiser: Optimiser | None, job: Job) -> Finding:
    """Drop routes in stages that the optimiser chooses, or else by full comparison."""
    run = HostRun(job)
    settings = job.settings
    half = (job.budget.seconds or 0) / 2
    trails = Trails(job.problem)
    if not optimiser:
        run.may_go_on()  # listing and comparing are its one generation
    pool, capped = trails.pool(settings["pool"], job.seed, lambda: run.seconds_left > half)
    cover = Cover(run, _routes_along(job.problem, pool))
    random = np.random.default_rng(job.seed)
    size = job.population or POPULATION
    try:
        while optimiser and len(candidates := cover.droppable()):
            each_stage = size * (1 + settings["iterations"])
            if not (run.may_evaluate(each_stage + 1) and run.may_go_on()):  # one for the end
                break
            run.evaluations += each_stage
            rows = random.integers(len(candidates), size=(size, 1))
            choose = partial(
                optimiser, rows=rows, length=len(candidates), random=random, settings=settings
            )
            cover.drop_chosen(candidates, choose)
    except KeyboardInterrupt as interrupt:
        run.stopped_by = signal_of(interrupt)
    compared = cover.drop_dearest_first()
    run.offer(cover.solution())
    finding = run.finding()
    finding.population = size if optimiser else 1
    finding.statistics = {
        "pool": len(pool),
        "pool_capped": capped,
        "dropped_by_comparison": compared,
    }
    if capped:
        finding.notes.append(
            f"the cap of {settings['pool']} closed trails was reached, so the pool is a sample of them"
        )
    if optimiser and compared:
        finding.notes.append(
            f"the budget ended after {run.generations} stages, so the last {compared} routes were dropped by "
            f"full comparison, and not by {job.algorithm.name}: give a larger budget"
        )
    return finding


def refusal(problem: Problem) -> str | None:
    """Why a problem is not the paper's."""
    return postman_refusal(problem) or first_cause(
        {
            "it has no length limit (--max-length)": problem.fleet[0].max_length is None,
            "its number of routes is fixed": problem.min_routes > 0,
        }
    )


POOL = {
    "pool": Setting(
        5000, "the cap on closed trails; past it they are sampled", 1, 200_000, whole=True
    )
}
STAGES = POOL | {
    "iterations": Setting(20, "of each stage", 1, 100_000, whole=True),
}
GENETIC = {
    "crossover": Setting(0.8, "its probability", 0, 1),
    "mutation": Setting(0.3, "its probability", 0, 1),
}
SWARM = {
    "inertia": Setting(0.65, "share of its velocity that a particle keeps", 0, 1),
    "own_pull": Setting(1.5, "towards a particle's own best", 0, 4),
    "social_pull": Setting(1.5, "towards the swarm's best", 0, 4),
}
CYCLES = [
    Algorithm(
        f"cycle-{name}",
        f"Rabbani and Mohammadi's (2015) dropping of closed trails, by {method}",
        settings,
        procedure=partial(eliminate, optimiser),
        population=POPULATION if optimiser else 1,
        refusal=refusal,
        on_streets=True,
    )
    for name, method, optimiser, settings in [
        ("elimination", "full comparison", None, POOL),
        ("ga", "a binary genetic algorithm", genetic, STAGES | GENETIC),
        ("pso", "a particle swarm", swarm, STAGES | SWARM),
    ]
]
