"""Mandal (2014): NSGA-II on giant tours, with and without dominance-based local search."""

import math

from gpusolve.algorithms.operators import evolving
from gpusolve.engine.algorithm import Algorithm
from gpusolve.engine.now import Now
from gpusolve.engine.settings import AUTO, Setting, Value
from gpusolve.model.problem.problem import Problem
from gpusolve.population.population import Population

CROSSOVERS = ("pmx+order+edge", "pmx", "order", "edge", "pmx+order", "pmx+edge", "order+edge")
SETTINGS = {
    "crossover": Setting(0.95, "children, as a share of the population", 0.001, 1, per_run=True),
    "operators": Setting(
        CROSSOVERS[0], "the crossovers, of which each child draws one", choices=CROSSOVERS
    ),
    "clones": Setting(True, "whether clones are mutated"),
    "patience": Setting(
        AUTO,
        "generations without a change in the front that end a run: 1000√tasks; 0 for none",
        whole=True,
        per_run=True,
    ),
}
LOCAL_SEARCH = {
    "neighbours": Setting(
        AUTO, "near tasks that the local search tries: 10 + √tasks", 1, 64, whole=True, per_run=True
    ),
    "local_search": Setting(1.0, "the share of the children that get it", 0, 1, per_run=True),
    "moves": Setting(
        1, "the most that each of its three phases makes", 1, whole=True, per_run=True
    ),
    "resplit": Setting(True, "whether its result is cut into routes afresh"),
}


def educated(population: Population, size: int, now: Now) -> Population:
    """After local search, if the variant has it."""
    count = round(getattr(now, "local_search", 0) * size)
    if not count:
        return population
    if count == size:
        return population.local_search(now.neighbours, now.moves, now.resplit)
    # Children are drawn independently, so the first few are a random sample.
    return (
        population[:count].local_search(now.neighbours, now.moves, now.resplit) + population[count:]
    )


def step(parents: Population, now: Now) -> Population:
    """Tournaments, crossover, local search, clone management, and NSGA-II's survival."""
    count = math.ceil(now.crossover * len(parents) - 1e-9)
    children = parents.tournament(count).crossover(parents.tournament(count), now.operators)
    pool = parents + educated(children, count, now)
    return (pool.without_clones() if now.clones else pool).survivors(len(parents))


def _variant(name: str, summary: str, settings: dict[str, Setting]) -> Algorithm:
    def automatic(problem: Problem) -> dict[str, Value]:
        root = math.sqrt(len(problem.tasks))
        values = {"patience": round(1000 * root), "neighbours": min(10 + round(root), 64)}
        return {key: value for key, value in values.items() if key in settings}

    return evolving(
        name,
        summary,
        step,
        settings,
        population=100,
        generations=lambda problem: round(5000 * math.sqrt(len(problem.tasks))),
        first=lambda drawn, now: educated(drawn, len(drawn), now),
        automatic=automatic,
        takes_rounds="local_search" not in settings,
    )


XNSGA2 = _variant(
    "xnsga2", "Mandal's (2014) NSGA-II with three crossovers and clone management", SETTINGS
)
MEMETIC = _variant(
    "memetic-nsga2", "The same with Mandal's dominance-based local search", SETTINGS | LOCAL_SEARCH
)
