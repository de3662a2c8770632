"""Zhang and Li (2007): MOEA/D. Each row minimises its own Tchebycheff function, and shares its children
with the rows whose weights are like its own."""

import numpy as np

from gpusolve.algorithms.baselines.common import (
    BREEDING,
    bred,
    one_for_each_row,
    random_pairs,
    spans,
)
from gpusolve.algorithms.operators import evolving
from gpusolve.engine.algorithm import Sharing
from gpusolve.engine.now import Now
from gpusolve.engine.settings import Setting
from gpusolve.population.population import Population, Scores
from gpusolve.support.arrays import Floats, Integers


def neighbourhoods(weights: Floats, count: int) -> Integers:
    """For each row, those with the nearest weights. Among equals, the nearest rows."""
    rows = np.arange(len(weights))
    nearest = []
    for row, own in enumerate(weights):
        distances = np.square(weights - own).sum(axis=1).round(12)
        nearest.append(np.lexsort([abs(rows - row), distances])[:count])
    return np.array(nearest)


def updated(pool: Scores, weights: Floats, neighbours: Integers, ideal: Floats) -> Integers:
    """Which row of the pool holds each place, once each child has replaced the neighbours that are no
    better. The pool has the parents and then their children."""
    holders = np.arange(len(weights))
    for child, near in enumerate(neighbours, start=len(weights)):
        if not pool.violations[child]:
            ideal = np.minimum(ideal, pool.values[child])
        new = (weights[near] * abs(pool.values[child] - ideal)).max(axis=1)
        old = (weights[near] * abs(pool.values[holders[near]] - ideal)).max(axis=1)
        rise = pool.violations[child] - pool.violations[holders[near]]
        holders[near[np.where(rise, rise < 0, new <= old)]] = child
    return holders


def step(parents: Population, now: Now) -> Population:
    """Each row has a child by two of its neighbours. The children are bred at once, and judged in turn."""
    size = len(parents)
    values, violations, _ = parents.scores()
    weights = one_for_each_row(values.shape[1], size)
    if "neighbours" not in now.state:
        now.state["neighbours"] = neighbourhoods(weights, now.neighbours)
    neighbours = now.state["neighbours"]
    pairs = np.take_along_axis(neighbours, random_pairs(now.random, neighbours.shape[1], size), 1)
    pool = parents + bred(parents, pairs, now)

    ideal = values[violations == violations.min()].min(axis=0)
    if not violations.min():
        ideal = now.state["ideal"] = np.minimum(ideal, now.state.get("ideal", ideal))
    if now.normalise:
        weights = weights / spans(values.max(axis=0), ideal)
    return pool[updated(pool.scores(), weights, neighbours, ideal)]


MOEAD = evolving(
    "moead",
    "Zhang and Li's (2007) MOEA/D, with Tchebycheff functions",
    step,
    {
        "neighbours": Setting(20, "rows that a row breeds with, and may replace", 1, whole=True),
        "normalise": Setting(
            True, "whether objectives are divided by their range in the population"
        ),
        **BREEDING,
    },
    population=100,
    sharing=Sharing.DEVICE,
)
