"""Multi-objective cuckoo search, as Rabbani and others (2016) set it.

The paper states no encoding, so it has the chromosome and the moves of their annealing.
"""

from gpusolve.algorithms.operators import evolving
from gpusolve.engine.now import Now
from gpusolve.engine.settings import Setting
from gpusolve.population.population import Population


def step(nests: Population, now: Now) -> Population:
    """New eggs by Lévy flights, rebuilt nests, and the best of all three survive."""
    size = len(nests)
    pool = nests.tournament().levy_moves(now.step, now.beta) + nests
    if found := round(now.discovery * size):  # the worst, since survivors come best first
        pool = nests[size - found :].crossover(nests.tournament(found), "one-point") + pool
    return pool.survivors(size)


CUCKOO = evolving(
    "cuckoo",
    "Multi-objective cuckoo search, the rival in Rabbani and others (2016)",
    step,
    {
        "beta": Setting(1.5, "the exponent of the Lévy flights", 0.3, 1.99, per_run=True),
        "discovery": Setting(
            0.6, "share of the nests that are found and rebuilt", 0, 1, per_run=True
        ),
        "step": Setting(0.01, "the scale of a flight", 0, 1000, per_run=True),
    },
    population=100,
    generations=75,
    decoder="delimiters",
)
