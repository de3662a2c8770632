"""The table of distances between the tasks' end points, and each task's nearest tasks."""

from typing import NamedTuple

import numpy as np

from gpusolve.backends.cpu import Cpu
from gpusolve.backends.memory import in_words
from gpusolve.model.arrays import Floats, HostArray, Indices
from gpusolve.model.errors import fault
from gpusolve.model.problem import Problem

NARROW = 2**29  # four such distances add up within 32 bits
NEAR = 64  # tasks listed for each
OTHER_BYTES_PER_TASK = 2000
BLOCK = 1 << 14  # entries worked on at once, so that NumPy's temporaries stay in the cache


class Distances(NamedTuple):
    """Whole lengths between end points, by [from][to] and by [to][from]."""

    outward: HostArray
    inward: HostArray  # the transpose; the same array if distances are symmetric


def _symmetric(problem: Problem) -> bool:
    network = problem.network
    if network.matrix is not None:
        return bool((network.matrix == network.matrix.T).all())
    return all(link.cost == link.reverse_cost for link in network.links)


def needed_bytes(problem: Problem, nodes: int, entry_bytes: int) -> int:
    """For the table of distances between so many end points, and for the smaller tables."""
    return nodes * nodes * entry_bytes + OTHER_BYTES_PER_TASK * len(problem.tasks)


def ensure_room(problem: Problem, nodes: int, entry_bytes: int, free: int, place: str = "") -> None:
    """Refuse a table of distances that would not fit in the free memory."""
    needed = needed_bytes(problem, nodes, entry_bytes)
    if needed > free:
        raise fault(
            problem.name,
            f"the distances between its {nodes:,} end points need {in_words(needed)} of "
            f"{place}memory, but only {in_words(free)} is free",
        )


def _table(problem: Problem, ends: Indices, narrow: bool, back: bool, cpu: Cpu) -> HostArray:
    """The distances, or with `back` their transpose."""
    network = problem.network
    units = problem.units
    far = NARROW if narrow else units.far
    table = np.empty((len(ends), len(ends)), np.int32 if narrow else np.int64)
    if network.direct:
        rows = max(BLOCK // len(ends), 1)
        for k in range(0, len(ends), rows):
            pair = (ends, ends[k : k + rows, None]) if back else (ends[k : k + rows, None], ends)
            table[k : k + rows] = np.minimum(units.lengths(network.distances(*pair)), far)
    else:
        _, tails, heads, costs = np.array(network.arcs, float).reshape(-1, 4).T
        pairs = np.array((heads, tails) if back else (tails, heads), np.int64)
        arcs = np.column_stack([*pairs, units.lengths(costs)])
        cpu.pool.shortest_paths(len(network.ids), arcs, ends, far, table)
    return table


def distances(problem: Problem, ends: Indices, narrow: bool, cpu: Cpu) -> Distances:
    """With `narrow`, the table has 32 bits an entry if its distances allow that."""
    symmetric = _symmetric(problem)
    entry_bytes = (4 if narrow else 8) * (1 if symmetric else 2)
    ensure_room(problem, len(ends), entry_bytes, cpu.free_bytes())
    outward = _table(problem, ends, narrow, False, cpu)
    if narrow and outward.max() >= NARROW:
        del outward
        return distances(problem, ends, False, cpu)
    return Distances(outward, outward if symmetric else _table(problem, ends, narrow, True, cpu))


def nearest(
    table: Distances, ends: Indices, windows: Floats | None, cpu: Cpu
) -> tuple[Indices, Indices]:
    """Each task's nearest tasks, and a tour of all tasks that keeps near ones together."""
    tasks = len(ends)
    near = np.empty((tasks, min(NEAR, tasks - 1)), np.int32)
    tour = np.empty(tasks, np.int32)
    cpu.pool.nearest(*table, ends, windows, near, tour)
    return near, tour
