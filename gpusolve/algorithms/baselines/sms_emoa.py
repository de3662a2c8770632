"""Beume, Naujoks and Emmerich (2007): SMS-EMOA. Each child displaces the solution of the worst front
that adds least to its hypervolume."""

import numpy as np

from gpusolve.algorithms.baselines.common import BREEDING, bred, random_pairs
from gpusolve.algorithms.operators import evolving
from gpusolve.engine.algorithm import Sharing
from gpusolve.engine.now import Now
from gpusolve.engine.settings import Setting
from gpusolve.population.population import Population, Scores
from gpusolve.support.arrays import Floats, Integers
from gpusolve.support.errors import optional


def contributions(front: Floats) -> Floats:
    """The hypervolume that each point alone covers. With two objectives, the ends always stay. With
    more, the reference point lies one past the worst of each."""
    if front.shape[1] > 2:
        moocore = optional("moocore", "sms-emoa with more than two objectives")
        return np.asarray(moocore.hv_contributions(front, ref=front.max(axis=0) + 1))
    order = np.argsort(front[:, 0], kind="stable")
    widths = np.diff(front[order, 0])[1:]
    heights = -np.diff(front[order, -1])[:-1]
    areas = np.full(len(front), np.inf)
    areas[order[1:-1]] = widths * heights
    return areas


def survivors(pool: Scores, size: int) -> Integers:
    """The rows that are left, once so many have been dropped one at a time."""
    rows = np.arange(len(pool.ranks))
    while len(rows) > size:
        worst = np.flatnonzero(pool.ranks[rows] == pool.ranks[rows].max())
        rows = np.delete(rows, worst[contributions(pool.values[rows[worst]]).argmin()])
    return rows


def step(parents: Population, now: Now) -> Population:
    """Random parents breed."""
    pool = parents + bred(parents, random_pairs(now.random, len(parents), now.children), now)
    return pool[survivors(pool.scores(), len(parents))]


SMS_EMOA = evolving(
    "sms-emoa",
    "Beume, Naujoks and Emmerich's (2007) SMS-EMOA",
    step,
    {
        "children": Setting(
            1, "in a generation; more make far more in a second", 1, 10**5, whole=True
        ),
        **BREEDING,
    },
    population=100,
    sharing=Sharing.DEVICE,
)
