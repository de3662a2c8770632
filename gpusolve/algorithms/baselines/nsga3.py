"""Deb and Jain (2014): NSGA-III. The last front that fits is thinned along reference directions."""

import numpy as np

from gpusolve.algorithms.baselines.common import BREEDING, bred, directions, random_pairs, spans
from gpusolve.algorithms.operators import evolving
from gpusolve.engine.algorithm import Sharing
from gpusolve.engine.now import Memory, Now
from gpusolve.population.population import Population, Scores
from gpusolve.support.arrays import Floats, Integers

OFF_AXIS = 1e-6  # the weight of the other objectives, where an axis's extreme point is sought
POINTS_AT_ONCE = 256  # so that memory does not grow by the population's square


def normalised(values: Floats, memory: Memory) -> Floats:
    """From the ideal point so far, to the plane through the extreme points so far."""
    ideal = memory["ideal"] = np.minimum(values.min(axis=0), memory.get("ideal", np.inf))
    known = np.vstack([memory.get("extremes", values[:0]), values])
    axes = np.maximum(np.eye(len(ideal)), OFF_AXIS)
    achievements = ((known - ideal) / axes[:, None]).max(axis=2)
    extremes = memory["extremes"] = known[achievements.argmin(axis=1)]
    if np.linalg.matrix_rank(extremes - ideal) == len(ideal):
        # The last bits of a solution differ from one processor to another.
        slopes = np.linalg.solve(extremes - ideal, np.ones(len(ideal))).astype(np.float32)
        if (slopes > 0).all():
            return (values - ideal) * slopes
    return (values - ideal) / spans(values.max(axis=0), ideal)


def associated(points: Floats, lines: Floats) -> tuple[Integers, Floats]:
    """Each point's nearest line, and the square of its distance from that."""
    nearest = []
    distances = []
    for some in np.split(points, range(POINTS_AT_ONCE, len(points), POINTS_AT_ONCE)):
        along = (some[:, None] * lines).sum(axis=2)
        apart = np.square(some).sum(axis=1)[:, None] - along**2 / np.square(lines).sum(axis=1)
        nearest.append(apart.argmin(axis=1))
        distances.append(apart.min(axis=1))
    return np.concatenate(nearest), np.concatenate(distances)


def survivors(pool: Scores, size: int, memory: Memory, random: np.random.Generator) -> Integers:
    """Whole fronts, and then points of the next for the lines that have the fewest."""
    order = np.argsort(pool.ranks, kind="stable")
    last = pool.ranks[order[size - 1]]
    if pool.violations[order[size - 1]]:
        return order[:size]
    rows = order[pool.ranks[order] <= last]
    lines = directions(pool.values.shape[1], size)
    niches, distances = associated(normalised(pool.values[rows], memory), lines)
    is_sure = pool.ranks[rows] < last
    members = np.bincount(niches[is_sure], minlength=len(lines))
    # A line takes its nearest point if it has none, and otherwise any. The emptiest lines go first.
    turns = np.where(is_sure, -1.0, np.inf)
    for niche in np.unique(niches[~is_sure]):
        waiting = random.permutation(np.flatnonzero(~is_sure & (niches == niche)))
        if not members[niche]:
            waiting = np.roll(waiting, -distances[waiting].argmin())
        turns[waiting] = members[niche] + np.arange(len(waiting)) + random.random(len(waiting))
    return rows[np.argsort(turns, kind="stable")[:size]]


def step(parents: Population, now: Now) -> Population:
    """Random parents breed. Of two, an infeasible one gives way to one that passes the limits less."""
    size = len(parents)
    rivals = random_pairs(now.random, size, 2 * size)
    winners = parents.scores().violations[rivals].argmin(axis=1)
    pairs = rivals[np.arange(2 * size), winners].reshape(size, 2)
    pool = parents + bred(parents, pairs, now)
    return pool[survivors(pool.scores(), size, now.state, now.random)]


NSGA3 = evolving(
    "nsga3",
    "Deb and Jain's (2014) NSGA-III",
    step,
    BREEDING,
    population=92,
    sharing=Sharing.DEVICE,
)
