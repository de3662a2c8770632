"""Rabbani and Mohammadi (2015): start with every closed trail as a route, and drop routes while the
rest still cover the tasks: by full comparison, by a genetic algorithm, or by a particle swarm."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gpusolve.algorithms.papers.rabbani2015.trails import Trail, Trails
from gpusolve.construction.circuits import ways_by_arc
from gpusolve.engine.algorithm import Algorithm, Finding, Job
from gpusolve.engine.hosted import HostRun
from gpusolve.engine.refusals import first_cause, postman_refusal
from gpusolve.engine.settings import Setting, Settings
from gpusolve.engine.signals import signal_of
from gpusolve.evaluation.plans import PlannedRoute
from gpusolve.model.arrays import Floats, Integers, Truths
from gpusolve.model.problem import Problem

Fitness = Callable[[Floats], Floats]  # of rows of keys, whose highest name the routes to drop
Optimiser = Callable[[Fitness, Floats, np.random.Generator, Settings], Floats]
POPULATION = 30


def genetic(
    fitness: Fitness, keys: Floats, random: np.random.Generator, settings: Settings
) -> Floats:
    """A gene is 1 where a route is dropped. Its fraction breaks ties when there are too many or too few."""
    size, length = keys.shape
    values = fitness(keys)
    for _ in range(settings["iterations"]):
        first, second = keys[random.integers(size, size=(2, size))]
        past_cut = np.arange(length) >= random.integers(length, size=(size, 1))
        crossed = random.random((size, 1)) < settings["crossover"]
        children = np.where(past_cut & crossed, second, first)
        rows = np.flatnonzero(random.random(size) < settings["mutation"])
        genes = random.integers(length, size=len(rows))
        children[rows, genes] = (children[rows, genes] + 1) % 2
        keys = np.concatenate([keys, children])
        values = np.concatenate([values, fitness(children)])
        best = np.argsort(-values, kind="stable")[:size]
        keys = keys[best]
        values = values[best]
    return keys[np.argmax(values)]


def swarm(
    fitness: Fitness, keys: Floats, random: np.random.Generator, settings: Settings
) -> Floats:
    """Each particle is pulled towards its own best keys and the swarm's."""
    velocity = np.zeros_like(keys)
    own_best = keys.copy()
    values = fitness(keys)
    for _ in range(settings["iterations"]):
        own, social = random.random((2, *keys.shape))
        velocity *= settings["inertia"]
        velocity += settings["own_pull"] * own * (own_best - keys)
        velocity += settings["social_pull"] * social * (own_best[np.argmax(values)] - keys)
        keys = keys + velocity
        reached = fitness(keys)
        better = reached > values
        own_best[better] = keys[better]
        values[better] = reached[better]
    return own_best[np.argmax(values)]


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

    def spare(self) -> Floats:
        """For each task, how many more routes pass it than it needs."""
        return self.serves.T @ self.kept - 1

    def droppable(self) -> Integers:
        """The kept routes that are no task's only one."""
        return np.flatnonzero(self.kept & (self.serves @ (self.spare() == 0) == 0))

    def drop_together(
        self,
        count: int,
        optimiser: Optimiser,
        size: int,
        random: np.random.Generator,
        settings: Settings,
    ) -> bool:
        """Drops the dearest `count` routes that the optimiser finds, if it finds any that can go."""
        candidates = self.droppable()
        spare = self.spare()
        serves = self.serves[candidates]
        costs = self.costs[candidates]

        def dropped(keys: Floats) -> Truths:
            return keys >= np.partition(keys, -count, axis=-1)[..., -count, None]

        def fitness(keys: Floats) -> Floats:
            chosen = dropped(keys)
            uncovered = (chosen @ serves > spare).sum(axis=1)
            return np.where(uncovered, -uncovered, (chosen * costs).sum(axis=1))

        keys = random.random((size, len(candidates)))
        best = optimiser(fitness, keys + dropped(keys), random, settings)
        if fitness(best[None])[0] < 0:
            return False
        self.kept[candidates[dropped(best)]] = False
        return True

    def drop_dearest_first(self) -> None:
        """Costs add up route by route, so comparing all routes at each step comes to this order."""
        spare = self.spare()
        for k in np.argsort(-self.costs, kind="stable"):
            tasks = [way // 2 for way in self.routes[k].ways]
            if self.kept[k] and (spare[tasks] > 0).all():
                spare[tasks] -= 1
                self.kept[k] = False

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
    """Drop routes in stages that the optimiser chooses, and then one by one."""
    run = HostRun(job)
    settings = job.settings[0]
    half = (job.budget.seconds or 0) / 2
    trails = Trails(job.problem)
    pool, capped = trails.pool(settings["pool"], job.seeds[0], lambda: run.seconds_left > half)
    cover = Cover(run, _routes_along(job.problem, pool))
    random = np.random.default_rng(job.seeds[0])
    size = job.population or POPULATION
    count = len(pool)  # of routes to drop in a stage
    try:
        while optimiser and (left := len(cover.droppable())) and run.may_go_on():
            count = max(min(count, int(settings["batch"] * left)), 1)
            if not cover.drop_together(count, optimiser, size, random, settings):
                count //= 2
    except KeyboardInterrupt as interrupt:
        run.stopped_by = signal_of(interrupt)
    cover.drop_dearest_first()
    run.offer(cover.solution())
    finding = run.finding()
    finding.population = size if optimiser else 1
    finding.statistics = {"pool": len(pool), "pool_capped": capped}
    if capped:
        finding.notes.append(
            f"the cap of {settings['pool']} closed trails was reached, so the pool is a sample of them"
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
    "batch": Setting(0.1, "share of the droppable routes that a stage drops at most", 0, 1),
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
