"""Finds sets of nodes that a fractional solution may cross too seldom. No set holds a yard."""

from collections.abc import Iterator

import numpy as np

from gpusolve.exact.bare_graph import BareGraph
from gpusolve.model.arrays import Floats, Integers

MAX_DENSE = 1500  # nodes, up to which sets are grown
GROWTH_WORK = 3e7  # seeds times nodes squared, in one round
SLIGHT = 1e-4  # a violation below this is not worth a cut
SETS_PER_SEED = 2


def parts(graph: BareGraph, spare: Floats) -> Iterator[Integers]:
    """The connected parts that remain when links with few `spare` passes are taken out."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    is_inner = ~(graph.is_yard[graph.tails] | graph.is_yard[graph.heads])
    for least, usable in (SLIGHT, is_inner), (SLIGHT, True), (0.26, True), (0.51, True):
        kept = (spare > least) & usable
        ends = graph.tails[kept].astype(np.int32), graph.heads[kept].astype(np.int32)
        _, labels = connected_components(coo_array((spare[kept], ends), (graph.size,) * 2), False)
        order = np.argsort(labels, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
            if not graph.is_yard[members].any():
                yield members


def _between(size: int, tails: Integers, heads: Integers, weights: Floats | Integers) -> Floats:
    """The weight between each two different nodes."""
    table = np.bincount(tails * size + heads, weights, size * size).reshape(size, size)
    np.fill_diagonal(table, 0)
    return (table + table.T).astype(np.float32)


class Growth:
    """Grows a set from each of many nodes at once, always by the node that leaves least slack."""

    def __init__(self, graph: BareGraph, passes: Floats, random: np.random.Generator) -> None:
        self.graph = graph
        self.random = random
        self.passes = _between(graph.size, graph.tails, graph.heads, passes)
        self.required = _between(
            graph.size, graph.task_tails, graph.task_heads, np.ones(len(graph.tasks))
        )

    def short_of_trips(self) -> Iterator[Integers]:
        """Sets whose demand needs more trips than enter them, or whose required streets are odd."""
        graph = self.graph
        orders, crossings, loads, streets = self._grown(
            graph.task_tails, graph.task_heads, graph.demands / graph.capacity
        )
        trips = np.maximum(np.ceil(loads - SLIGHT), streets > 0)
        violations = np.maximum(2 * trips, streets + streets % 2) - crossings
        return self._best(orders, violations, SLIGHT)

    def laden(self, work: Floats, routes: int) -> Iterator[Integers]:
        """Sets that fewer than all routes enter, with much work for each. `work` is for each link, in routes."""
        orders, crossings, loads, _ = self._grown(self.graph.tails, self.graph.heads, work)
        shares = 2 * loads / np.maximum(np.floor(crossings / 2 + SLIGHT) * 2, 2)
        return self._best(orders, np.where(crossings < 2 * routes - SLIGHT, shares, 0), 0.3)

    def _best(self, orders: Integers, scores: Floats, least: float) -> Iterator[Integers]:
        """For each seed, the best set among its small ones, and among its large ones."""
        bounds = np.linspace(0, scores.shape[1] ** 0.5, SETS_PER_SEED + 1) ** 2
        for begin, end in zip(
            bounds.round().astype(int), bounds[1:].round().astype(int), strict=False
        ):
            for order, own in zip(orders, scores[:, begin:end], strict=True):
                if len(own) and own.max() > least:
                    yield np.sort(order[: begin + own.argmax() + 1])

    def _grown(
        self, tails: Integers, heads: Integers, loads: Floats
    ) -> tuple[Integers, Floats, Floats, Floats]:
        """For each seed and size: the node added, and the set's crossings, load and required streets across."""
        graph = self.graph
        inner = np.flatnonzero(~graph.is_yard)
        count = int(min(max(GROWTH_WORK / graph.size**2, 8), 2 * len(inner), 400))
        node = np.resize(self.random.permutation(inner), count)
        shared = _between(graph.size, tails, heads, loads)
        own = np.bincount(tails[tails == heads], loads[tails == heads], graph.size)
        # For each seed and node: what adding that node would add to each of the three.
        gains = [
            np.tile(each.astype(np.float32), (count, 1))
            for each in (
                self.passes.sum(axis=1),
                shared.sum(axis=1) + own,
                self.required.sum(axis=1),
            )
        ]
        barred = np.where(
            graph.is_yard, np.inf, self.random.random((count, graph.size)) * 0.05
        ).astype(np.float32)
        greed = self.random.random((count, 1), np.float32) * 2.5
        by_spare = (self.random.random((count, 1)) < 0.5).astype(np.float32)
        seeds = np.arange(count)
        orders = np.empty((count, len(inner)), np.int64)
        added = np.empty((3, count, len(inner)))
        for step in range(len(inner)):
            orders[:, step] = node
            for k, gain in enumerate(gains):
                added[k, :, step] = gain[seeds, node]
            gains[0] -= 2 * self.passes[node]
            gains[1] -= shared[node]
            gains[2] -= 2 * self.required[node]
            barred[seeds, node] = np.inf
            node = (gains[0] - greed * gains[1] - by_spare * gains[2] + barred).argmin(axis=1)
        crossings, carried, streets = added.cumsum(axis=2)
        return orders, crossings, carried, streets.round()
