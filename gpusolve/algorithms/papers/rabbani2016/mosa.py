"""Rabbani and others (2016): multi-objective simulated annealing on tasks and delimiters."""

from gpusolve.algorithms.operators import evolving
from gpusolve.engine.now import Now
from gpusolve.engine.settings import Setting
from gpusolve.population.population import Population


def step(current: Population, now: Now) -> Population:
    """Each solution meets the least dominated of its neighbours, under the annealing rule."""
    neighbours = []
    for _ in range(now.neighbours):
        mutant = current.mutate(["swap", "inversion"])
        neighbours += [
            mutant,
            mutant.crossover(current, "one-point"),
            current.crossover(mutant, "one-point"),
        ]
    best = neighbours[0].fittest(*neighbours[1:])
    temperature = now.temperature + (now.final_temperature - now.temperature) * now.progress
    moved = current.accept(best, temperature, harm="dominators")
    return (moved + current).survivors(len(current), crowding="distance-sum")


MOSA = evolving(
    "mosa",
    "Rabbani and others' (2016) multi-objective simulated annealing",
    step,
    {
        "temperature": Setting(100.0, "at the start; it falls linearly", per_run=True),
        "final_temperature": Setting(0.0, "at the end", per_run=True),
        "neighbours": Setting(3, "drawn for each solution in a generation", 1, 100, whole=True),
    },
    population=50,
    generations=100,
    decoder="delimiters",
)
