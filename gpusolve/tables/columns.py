"""The user's own columns, as kernels/dimensions/own.hpp reads them."""

import numpy as np

from gpusolve.backends.cpu import Cpu
from gpusolve.evaluation.ways import scaled_ways
from gpusolve.model.problem.problem import Problem
from gpusolve.support.arrays import Indices, Integers
from gpusolve.tables.distances import ensure_room
from gpusolve.tables.path_sums import sums_along_paths
from gpusolve.tables.tips import Tips

COPIES = 3  # of the table, while it is made


def at_stops(problem: Problem) -> Integers | None:
    """A row for each way, with its number in each column."""
    columns = problem.own.columns.values()
    ways = scaled_ways(problem) if columns else []
    rows = [[column.served(way.place, way.arc) for column in columns] for way in ways]
    return np.array(rows, np.int64) if rows else None


def on_drives(problem: Problem, ends: Indices, tips: Tips | None, cpu: Cpu) -> Integers | None:
    """For each pair of end points, each driven column's sum along the path between them."""
    if not problem.own.driven:
        return None
    graph = problem.graph
    count = len(ends)
    needed = COPIES * 8 * count**2 * (1 + len(problem.own.driven))
    ensure_room(problem, count, needed, cpu.free_bytes())
    states = list(map(graph.plain, ends.tolist()))
    homes = list(map(graph.home, problem.tips))
    tails, rows = np.unique([*states, *problem.tips], return_inverse=True)
    sums = sums_along_paths(problem, list(tails), [*states, *homes], cpu)[rows, :, 1:]
    found = sums[:count, :count].copy()
    if tips:
        has_call = ends > graph.anywhere
        for tail in range(count):
            heads = np.flatnonzero(has_call | has_call[tail])
            tip = count + (tips.to[tail] + tips.onward[heads]).argmin(axis=1)
            found[tail, heads] = sums[tail, tip] + sums[tip, heads]
    return found
