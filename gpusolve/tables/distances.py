"""The table of distances between the tasks' end points, and each task's nearest tasks."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpusolve.backends import _cpu
from gpusolve.backends.cpu import Cpu
from gpusolve.backends.memory import in_words
from gpusolve.model.network.network import NEARLY_ONE
from gpusolve.model.problem.problem import Problem
from gpusolve.support.arrays import Floats, HostArray, Indices, Integers
from gpusolve.support.errors import fault
from gpusolve.tables.tips import Tips

NARROW = 2**29  # four such distances add up within 32 bits
NEAR = 64  # tasks listed for each
OTHER_BYTES_PER_TASK = 2000
ALWAYS_FITS = 1 << 20  # bytes; asking for the free memory takes longer than making such a table
BLOCK = 1 << 12  # entries worked on at once, so that NumPy's temporaries stay in the cache
STRIP = 64  # rows that are transposed at once, for the same reason
# Each rounding's `grain` and `lift`, as kernels/route/geometry.hpp has them.
ROUNDINGS = {
    "up": (1, NEARLY_ONE),
    "none": (0, 0),
    "nearest": (1, 0.5),
    "dimacs": (10, 0),
    "exact": (1000, -1),
}


class Table(NamedTuple):
    """Whole lengths between end points, by [from][to] and by [to][from]."""

    outward: HostArray
    inward: HostArray  # the transpose; the same array if distances are symmetric

    @property
    def symmetric(self) -> bool:
        """Whether every way back is as long as the way there."""
        return self.inward is self.outward

    @property
    def narrow(self) -> bool:
        """Whether its entries have 32 bits."""
        return bool(self.outward.dtype == np.int32)

    @property
    def nbytes(self) -> int:
        """The memory that it takes on a device."""
        return self.outward.nbytes * (1 if self.symmetric else 2)

    def between(self, tails: ArrayLike, heads: ArrayLike) -> Integers:
        """The distances between nodes, which broadcast against each other."""
        return np.asarray(self.outward[np.asarray(tails), np.asarray(heads)], np.int64)

    def nearest(
        self, task_ends: Indices, windows: Floats | None, cpu: Cpu
    ) -> tuple[Indices, Indices]:
        """Each task's nearest tasks, and a tour of all tasks that keeps near ones together."""
        tasks = len(task_ends)
        near = np.empty((tasks, min(NEAR, tasks - 1)), np.int32)
        tour = np.empty(tasks, np.int32)
        cpu.pool.nearest(self.outward, self.inward, task_ends, windows, near)
        _cpu.patch_tour(near, tour)
        return near, tour


def is_symmetric(problem: Problem) -> bool:
    """Whether every way back is as long as the way there."""
    network = problem.network
    if not problem.graph.is_plain:
        return False
    if network.matrix is not None:
        return bool((network.matrix == network.matrix.T).all())
    return all(link.cost == link.reverse_cost for link in network.links)


def scaled_arcs(problem: Problem) -> Integers:
    """A row for each arc: its tail, its head and its whole length."""
    _, tails, heads, costs = np.array(problem.graph.arcs, float).reshape(-1, 4).T
    pairs = np.array((tails, heads), np.int64)
    return np.column_stack([*pairs, problem.units.lengths(costs)])


def needed_bytes(problem: Problem, for_distances: int) -> int:
    """For the distances, and for the smaller tables."""
    return for_distances + OTHER_BYTES_PER_TASK * len(problem.tasks)


def ensure_room(
    problem: Problem, nodes: int, for_distances: int, free: int, place: str = ""
) -> None:
    """Refuse distances that would not fit in the free memory."""
    needed = needed_bytes(problem, for_distances)
    if needed > free:
        raise fault(
            problem.name,
            f"the distances between its {nodes:,} end points need {in_words(needed)} of "
            f"{place}memory, but only {in_words(free)} is free",
        )


def _filled(problem: Problem, ends: Indices, narrow: bool, cpu: Cpu) -> HostArray:
    network = problem.network
    units = problem.units
    far = NARROW if narrow else units.far
    table = np.empty((len(ends), len(ends)), np.int32 if narrow else np.int64)
    anywhere = ends == problem.graph.anywhere
    ends = np.where(anywhere, ends[0], ends)
    if network.rounding:
        points = np.asarray(network.coordinates, float)[ends]
        grain, lift = ROUNDINGS[network.rounding]
        cpu.pool.straight_distances(points, grain, lift, 10.0**units.length, far, table)
    elif network.direct:
        rows = max(BLOCK // len(ends), 1)
        for k in range(0, len(ends), rows):
            lengths = units.lengths(network.distances(ends[k : k + rows, None], ends))
            table[k : k + rows] = np.minimum(lengths, far)
    else:
        arcs = np.ascontiguousarray(scaled_arcs(problem))
        cpu.pool.shortest_paths(problem.graph.size, arcs, ends, ends, far, table)
    if anywhere.any():
        table[anywhere] = table[:, anywhere] = 0
    return table


def _transposed(table: HostArray) -> HostArray:
    turned = np.empty_like(table)
    for k in range(0, len(table), STRIP):
        turned[:, k : k + STRIP] = table[k : k + STRIP].T
    return turned


def with_tips(problem: Problem, plain: Table, tips: Tips) -> Table:
    """The table with the nodes that stand for a call at a tip, as model/problem/driving/states.py has them."""
    outward = tips.widened(plain.outward, problem.units.far)
    return Table(outward, _transposed(outward))


def table_for(problem: Problem, ends: Indices, narrow: bool, cpu: Cpu) -> Table:
    """With `narrow`, the table has 32 bits an entry if its distances allow that."""
    symmetric = is_symmetric(problem)
    entry_bytes = (4 if narrow else 8) * (1 if symmetric else 2)
    if (size := len(ends) ** 2 * entry_bytes) > ALWAYS_FITS:
        ensure_room(problem, len(ends), size, cpu.free_bytes())
    outward = _filled(problem, ends, narrow, cpu)
    if narrow and outward.max() >= NARROW:
        del outward
        return table_for(problem, ends, False, cpu)
    return Table(outward, outward if symmetric else _transposed(outward))
