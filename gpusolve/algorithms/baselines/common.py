"""What the baselines have in common: how they breed permutations, and directions among the objectives."""

from functools import lru_cache
from itertools import combinations
from math import comb

import numpy as np

from gpusolve.engine.now import Now
from gpusolve.engine.settings import Setting
from gpusolve.population.population import Population
from gpusolve.population.variation import CROSSOVERS, MUTATIONS
from gpusolve.support.arrays import Floats, Integers

BREEDING = {
    "crossover": Setting("order", "that makes each child", choices=CROSSOVERS),
    "mutation": Setting(0.5, "share of the children that get a swap, inversion or insertion", 0, 1),
}


def bred(parents: Population, pairs: Integers, now: Now) -> Population:
    """A child for each pair of rows."""
    children = parents[pairs[:, 0]].crossover(parents[pairs[:, 1]], now.crossover)
    return children.mutate(MUTATIONS, now.mutation)


def random_pairs(random: np.random.Generator, size: int, count: int) -> Integers:
    """Of two different rows, where there are two."""
    first = random.integers(size, size=count)
    second = (first + 1 + random.integers(max(size - 1, 1), size=count)) % size
    return np.column_stack([first, second])


@lru_cache(maxsize=8)
def directions(objectives: int, most: int) -> Floats:
    """Das and Dennis's finest even lattice of weights that has at most so many. The first is all on the
    first objective."""
    parts = 1
    while objectives > 1 and comb(parts + objectives, objectives - 1) <= most:
        parts += 1
    places = parts + objectives - 1
    bars = np.array([(-1, *own, places) for own in combinations(range(places), objectives - 1)])
    return ((np.diff(bars) - 1) / parts)[::-1][:most]


def one_for_each_row(objectives: int, size: int) -> Floats:
    """The same directions, of which some come twice if no lattice has just so many."""
    lattice = directions(objectives, size)
    return lattice[np.arange(size) * len(lattice) // size]


def spans(high: Floats, low: Floats) -> Floats:
    """To divide by."""
    return np.where(high > low, high - low, 1.0)
