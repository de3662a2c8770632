"""The times of drives on roads that have steady speeds of their own.

A drive's time is one number, its paced length (see model/problem/paths.py). The table has a row for
each state in which a drive can begin, and a column for each in which one can end.
"""

from typing import NamedTuple

import numpy as np

from gpusolve.backends.cpu import Cpu
from gpusolve.model.problem.problem import Problem
from gpusolve.support.arrays import Indices, Integers
from gpusolve.support.scaling import scale
from gpusolve.tables.distances import ensure_room
from gpusolve.tables.path_sums import sums_along_paths


class Paces(NamedTuple):
    """The first rows and columns are those of the tips, and the latter hold the cost of a call."""

    lengths: Integers
    places: Integers  # for each node, where its row begins, and its column


def paces_of(
    problem: Problem, ends: Indices, sources: Indices, targets: Indices, cpu: Cpu
) -> Paces:
    """A drive may begin at the places `sources` in `ends`, and end at the `targets`."""
    graph = problem.graph
    tips = problem.tips
    states = np.array([graph.plain(end) for end in ends.tolist()])
    tails, rows = np.unique(states[sources], return_inverse=True)
    heads, columns = np.unique(states[targets], return_inverse=True)
    width = len(tips) + len(heads)
    entry_bytes = 8 * (1 + len(problem.own.driven))
    needed = entry_bytes * (len(tips) + len(tails)) * width
    ensure_room(problem, len(ends), needed, cpu.free_bytes())
    sums = sums_along_paths(problem, [*tips, *tails], [*map(graph.home, tips), *heads], cpu)
    lengths = np.ascontiguousarray(sums[..., 0])
    lengths[:, : len(tips)] += scale(problem.instance.tip_cost, problem.units.length)
    places = np.zeros((len(ends), 2), np.int64)
    places[sources, 0] = (len(tips) + rows) * width
    places[targets, 1] = len(tips) + columns
    return Paces(lengths, places)
