"""The times of drives on roads that have steady speeds of their own.

Each drive is one leg of its paced length (see model/problem/paths.py), or two with a call at a tip
between them. Only pairs of nodes that a route can drive between have legs.
"""

import numpy as np

from gpusolve.backends.cpu import Cpu
from gpusolve.model.problem.paths import AT_A_TIP
from gpusolve.model.problem.problem import Problem
from gpusolve.support.arrays import Indices, Integers
from gpusolve.support.scaling import scale
from gpusolve.tables.distances import ensure_room
from gpusolve.tables.path_sums import sums_along_paths
from gpusolve.tables.tips import Tips

LEGS_BY_A_TIP = 3  # to it, the stay, and on from it
BYTES_PER_DRIVE = 100  # with the arrays that its legs are made from


def paced_legs(
    problem: Problem, ends: Indices, drives: tuple[Indices, Indices], tips: Tips | None, cpu: Cpu
) -> tuple[Integers, Integers]:
    """Where each pair's legs begin, and all the legs. `drives` has the places in `ends` at which a
    drive may begin, and those at which one may end."""
    graph = problem.graph
    sources, targets = drives
    needed = 8 * len(ends) ** 2 + BYTES_PER_DRIVE * len(sources) * len(targets)
    ensure_room(problem, len(ends), needed, cpu.free_bytes())
    tails, heads = (list(map(graph.plain, ends[own].tolist())) for own in drives)
    homes = list(map(graph.home, problem.tips))
    paced = sums_along_paths(problem, [*tails, *problem.tips], [*heads, *homes], cpu)[..., 0]
    calls = (ends[sources, None] > graph.anywhere) | (ends[targets] > graph.anywhere)
    firsts = np.zeros(len(ends) ** 2 + 1, np.int64)
    pairs = sources[:, None].astype(np.int64) * len(ends) + targets
    firsts[pairs + 1] = np.where(calls, LEGS_BY_A_TIP, 1)
    np.cumsum(firsts, out=firsts)
    legs = np.zeros((firsts[-1], 2), np.int64)
    legs[firsts[pairs], 0] = paced[: len(tails), : len(heads)]
    if tips:
        rows, columns = np.nonzero(calls)
        tip = (tips.to[sources[rows]] + tips.onward[targets[columns]]).argmin(axis=1)
        first = firsts[pairs[calls]]
        tip_cost = scale(problem.instance.tip_cost, problem.units.length)
        legs[first, 0] = paced[rows, len(heads) + tip] + tip_cost
        legs[first + 1, 1] = AT_A_TIP
        legs[first + 2, 0] = paced[len(tails) + tip, columns]
    return firsts, legs
