"""Afshar-Nadjafi and Razmi-Farooji (2014): NSGA-II on random keys and vehicle types."""

from gpusolve.algorithms.operators import evolving
from gpusolve.engine.now import Now
from gpusolve.engine.settings import Setting
from gpusolve.population.population import Population


def step(parents: Population, now: Now) -> Population:
    """The best are crossed with winners of tournaments, a few mutate, and the fittest survive."""
    size = len(parents)
    pool = parents
    if crossed := round(now.crossover * size):
        best = parents.survivors(crossed)
        pool = best.cross_keys(best.tournament()) + pool
    if mutated := round(now.mutation * size):
        pool = parents.tournament(mutated).shrink_keys() + pool
    return pool.survivors(size)


NSGA2 = evolving(
    "nsga2",
    "Afshar-Nadjafi and Razmi-Farooji's (2014) NSGA-II",
    step,
    {
        "crossover": Setting(
            0.9,
            "children from two-point crossover, as a share of the population",
            0,
            1,
            per_run=True,
        ),
        "mutation": Setting(0.075, "mutants, as a share of the population", 0, 1, per_run=True),
    },
    population=100,
    decoder="first-fit",
    keys=True,
)
