"""Rabbani and Mohammadi (2015): start with every closed trail as a route, and drop routes while the
rest still cover the tasks: by full comparison, by a genetic algorithm, or by a particle swarm."""

import signal
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusolve.algorithms.papers.rabbani2015.trails import Trails
from gpusolve.engine.algorithm import Algorithm, Finding, Setting
from gpusolve.engine.hosted import Keeper, postman_refusal
from gpusolve.engine.loop import Job
from gpusolve.evaluation.objectives import score
from gpusolve.evaluation.routes import PlannedRoute
from gpusolve.model.problem import Problem

Floats = NDArray[np.float64]
Fitness = Callable[[Floats], Floats]  # of rows of keys, whose highest name the routes to drop
Optimiser = Callable[..., Floats]  # genetic or swarm


def genetic(
    fitness: Fitness, keys: Floats, random: np.random.Generator, settings: dict[str, Any]
) -> Floats:
    """A gene is 1 where a route is dropped. Its fraction breaks ties when there are too many or too few."""
    size, length = keys.shape
    values = fitness(keys)
    for _ in range(settings["iterations"]):
        first, second = keys[random.integers(size, size=(2, size))]
        crossed = (np.arange(length) >= random.integers(length, size=(size, 1))) & (
            random.random((size, 1)) < settings["crossover"]
        )
        children = np.where(crossed, second, first)
        rows = np.flatnonzero(random.random(size) < settings["mutation"])
        genes = random.integers(length, size=len(rows))
        children[rows, genes] = (children[rows, genes] + 1) % 2
        keys, values = np.concatenate([keys, children]), np.concatenate([values, fitness(children)])
        best = np.argsort(-values, kind="stable")[:size]
        keys, values = keys[best], values[best]
    return keys[np.argmax(values)]


def swarm(
    fitness: Fitness, keys: Floats, random: np.random.Generator, settings: dict[str, Any]
) -> Floats:
    velocity, own_best, values = np.zeros_like(keys), keys.copy(), fitness(keys)
    for _ in range(settings["iterations"]):
        own, social = random.random((2, *keys.shape))
        velocity *= settings["inertia"]
        velocity += settings["own_pull"] * own * (own_best - keys)
        velocity += settings["social_pull"] * social * (own_best[np.argmax(values)] - keys)
        keys = keys + velocity
        better = (now := fitness(keys)) > values
        own_best[better], values[better] = keys[better], now[better]
    return own_best[np.argmax(values)]


class Cover:
    """The routes still in use. A route's cost is the sum of its objectives as a solution by itself."""

    def __init__(self, keeper: Keeper, routes: list[PlannedRoute]) -> None:
        from scipy.sparse import csr_array

        problem = keeper.job.problem
        self.routes, self.kept = routes, np.ones(len(routes), bool)
        scores = (score(keeper.routes, [keeper.routes.measure(route)]) for route in routes)
        self.costs = np.array([float(sum(problem.units.values(each.values))) for each in scores])
        cells = np.array([(k, way // 2) for k, route in enumerate(routes) for way in route.ways]).T
        self.serves = csr_array((np.ones(cells.shape[1]), cells), (len(routes), len(problem.tasks)))

    def spare(self) -> Floats:
        return self.serves.T @ self.kept - 1

    def droppable(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.kept & (self.serves @ (self.spare() == 0) == 0))

    def drop_together(
        self, count: int, optimise: Callable[[Fitness, Floats], Floats], size: int, random: Any
    ) -> bool:
        candidates, spare = self.droppable(), self.spare()
        serves, costs = self.serves[candidates], self.costs[candidates]

        def dropped(keys: Floats) -> NDArray[np.bool_]:
            return keys >= np.partition(keys, -count, axis=-1)[..., -count, None]

        def fitness(keys: Floats) -> Floats:
            chosen = dropped(keys)
            uncovered = (chosen @ serves > spare).sum(axis=1)
            return np.where(uncovered, -uncovered, (chosen * costs).sum(axis=1))

        keys = random.random((size, len(candidates)))
        best = optimise(fitness, keys + dropped(keys))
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
            routes.append(
                PlannedRoute(
                    self.routes[k].kind, [w for w in self.routes[k].ways if w // 2 not in served]
                )
            )
            served.update(way // 2 for way in routes[-1].ways)
        return routes


def eliminate(optimiser: Optimiser | None, job: Job) -> Finding:
    keeper, settings, problem = Keeper(job), job.settings[0], job.problem
    half = (job.budget.seconds or 0) / 2
    pool, capped = Trails(problem).pool(
        settings["pool"], job.seeds[0], lambda: keeper.seconds_left > half
    )
    ways = {
        way.arc: 2 * k + d
        for k, task in enumerate(problem.tasks)
        for d, way in enumerate(task.ways)
    }
    routes = [
        PlannedRoute(t.kind, list({ways[a] // 2: ways[a] for a in t.arcs if a in ways}.values()))
        for t in pool
    ]
    cover = Cover(keeper, [route for route in routes if route.ways])
    random, count, size = np.random.default_rng(job.seeds[0]), len(pool), job.population or 30
    try:
        while optimiser and (left := len(cover.droppable())) and keeper.may_go_on():
            count = max(min(count, int(settings["batch"] * left)), 1)
            if not cover.drop_together(
                count, partial(optimiser, random=random, settings=settings), size, random
            ):
                count //= 2
    except KeyboardInterrupt:
        keeper.stopped_by = signal.SIGINT
    cover.drop_dearest_first()
    keeper.offer(cover.solution())
    finding = keeper.finding()
    finding.population, finding.statistics = (
        size if optimiser else 1,
        {"pool": len(pool), "pool_capped": capped},
    )
    if capped:
        finding.notes.append(
            f"the cap of {settings['pool']} closed trails was reached, so the pool is a sample of them"
        )
    return finding


def refusal(problem: Problem) -> str | None:
    if problem.fleet[0].max_length is None:
        return postman_refusal(problem) or "it has no length limit (--max-length)"
    return postman_refusal(problem) or (
        "its number of routes is fixed" if problem.min_routes else None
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
        population=30 if optimiser else 1,
        refusal=refusal,
    )
    for name, method, optimiser, settings in [
        ("elimination", "full comparison", None, POOL),
        ("ga", "a binary genetic algorithm", genetic, STAGES | GENETIC),
        ("pso", "a particle swarm", swarm, STAGES | SWARM),
    ]
]
