"""Finds sets of nodes that a fractional solution may cross too seldom. No set holds a yard."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpusolve.exact.bare_graph import BareGraph
from gpusolve.model.network.components import components
from gpusolve.support.arrays import Floats, HostArray, Integers, Truths

MAX_DENSE = 1500  # nodes, up to which sets are grown
GROWTH_WORK = 3e7  # seeds times nodes squared, in one round
SLIGHT = 1e-4  # a violation below this is not worth a cut
SETS_PER_SEED = 2
TABU_STEPS = 24
APART = 1000
MOST_SEEDS = 150
MOST_OUTER_SETS = 100
TENURE = 6
FLOW_SCALE = 10_000  # SciPy's flows are whole numbers


class Work(NamedTuple):
    """Loads between pairs of nodes, in shares of what one vehicle can do."""

    tails: Integers
    heads: Integers
    loads: Floats

    @staticmethod
    def of_demands(graph: BareGraph) -> "Work":
        """The tasks' demands."""
        return Work(graph.task_tails, graph.task_heads, graph.demands / graph.capacity)


def parts(graph: BareGraph, spare: Floats) -> Iterator[Integers]:
    """The connected parts that remain when links with few `spare` passes are taken out."""
    is_inner = ~(graph.is_yard[graph.tails] | graph.is_yard[graph.heads])
    for least, usable in (SLIGHT, is_inner), (SLIGHT, True), (0.26, True), (0.51, True):
        kept = (spare > least) & usable
        labels = components(graph.size, np.column_stack([graph.tails[kept], graph.heads[kept]]))
        order = np.argsort(labels, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
            if not graph.is_yard[members].any():
                yield members


def outer_sets(graph: BareGraph) -> Iterator[Integers]:
    """The nodes farthest from the yards, up to each point at which their demand needs one more trip."""
    distances = graph.distances_from(np.flatnonzero(graph.is_yard)).min(axis=0)
    order = np.argsort(-distances, kind="stable")
    order = order[~graph.is_yard[order]]
    place = np.full(graph.size, len(order))
    place[order] = np.arange(len(order))
    joins_at = np.minimum(place[graph.task_tails], place[graph.task_heads])
    demands = np.bincount(joins_at, graph.demands, len(order) + 1)[:-1]
    steps = np.flatnonzero(np.diff(np.ceil(demands.cumsum() / graph.capacity), prepend=0))
    for step in steps[:: len(steps) // MOST_OUTER_SETS + 1]:
        yield np.sort(order[: step + 1])


def thirsty_sets(
    graph: BareGraph, passes: Floats, work: Work, random: np.random.Generator, count: int
) -> Iterator[Integers]:
    """Minimum cuts between the yards and the work, which is taken to be a little more or less each time."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    source, sink = graph.size, graph.size + 1
    shares = work.loads
    driven = np.flatnonzero(passes > SLIGHT)
    yards = np.flatnonzero(graph.is_yard)
    tails = np.r_[graph.tails[driven], work.tails]
    heads = np.r_[graph.heads[driven], work.heads]
    rows = np.r_[tails, heads, work.tails, work.heads, np.full(len(yards), source)]
    columns = np.r_[heads, tails, np.full(2 * len(shares), sink), yards]
    for _ in range(count):
        # A street's demand counts whole if one end is in the set: half at that end, and half across.
        loads = shares * random.uniform(0.9, 1.8) * random.uniform(0.5, 1.5, len(shares))
        widths = np.r_[passes[driven], -loads]
        room = np.r_[widths, widths, loads, loads, np.full(len(yards), 4.0 * len(shares))]
        network = coo_array(
            (room, (rows.astype(np.int32), columns.astype(np.int32))), (sink + 1,) * 2
        ).tocsr()
        network.data = (network.data.clip(0, 2e5) * FLOW_SCALE).astype(np.int32)
        is_inside = ~graph.is_yard
        residual = (network - maximum_flow(network, source, sink).flow) > 0
        reached = breadth_first_order(residual, source, return_predecessors=False)
        is_inside[reached[reached < source]] = False
        if is_inside.any():
            yield np.flatnonzero(is_inside)


def _between(size: int, tails: Integers, heads: Integers, weights: Floats | Integers) -> Floats:
    """The weight between each two different nodes."""
    table = np.bincount(tails * size + heads, weights, size * size).reshape(size, size)
    np.fill_diagonal(table, 0)
    return (table + table.T).astype(np.float32)


def _violations(crossings: Floats, loads: Floats, streets: Floats) -> Floats:
    """By how much sets are crossed too seldom. Their loads are in vehicles."""
    return 2 * np.maximum(np.ceil(loads - SLIGHT), np.ceil(streets / 2)) - crossings


class Growth:
    """Grows a set from each of many nodes at once, always by the node that leaves least slack."""

    def __init__(self, graph: BareGraph, passes: Floats, random: np.random.Generator) -> None:
        self.graph = graph
        self.random = random
        self.passes = _between(graph.size, graph.tails, graph.heads, passes)
        self.required = _between(
            graph.size, graph.task_tails, graph.task_heads, np.ones(len(graph.tasks))
        )

    def short_of_trips(self, known: list[Integers]) -> Iterator[Integers]:
        """Sets whose demand needs more trips than enter them, or whose required streets are odd.

        Grown sets, and some `known` ones, are each improved by a short tabu search.
        """
        graph = self.graph
        loads = graph.demands / graph.capacity
        orders, *figures = self._grown(graph.task_tails, graph.task_heads, loads)
        grown = list(self._best(orders, _violations(*figures), -np.inf))
        starts = [known[k] for k in self.random.permutation(len(known))[: len(grown)]] + grown
        inside = np.zeros((len(starts), graph.size), bool)
        for row, members in zip(inside, starts, strict=True):
            row[members] = True
        return map(np.flatnonzero, self._searched(inside, loads))

    def _searched(self, inside: Truths, loads: Floats) -> Truths:
        """Of the sets that each row leads to by adding and removing nodes, the most violated, if any is."""
        graph = self.graph
        shared = _between(graph.size, graph.task_tails, graph.task_heads, loads)
        at_nodes = np.bincount(
            graph.task_tails, loads * (graph.task_tails == graph.task_heads), graph.size
        )
        tables = self.passes, shared / 2, self.required
        alone: tuple[HostArray, ...] = (
            self.passes.sum(axis=1),
            (shared.sum(axis=1) + at_nodes).astype(np.float32),
            self.required.sum(axis=1),
        )
        inward = [
            inside @ table for table in tables
        ]  # for each row and node, its weight to the set
        figures = [
            (inside * (own - into)).sum(axis=1, keepdims=True)
            for own, into in zip(alone, inward, strict=True)
        ]
        rows = np.arange(len(inside))
        best, highest = inside.copy(), _violations(*figures)[:, 0]
        free_from = np.tile(np.where(graph.is_yard, TABU_STEPS, 0), (len(inside), 1))
        smoothing = self.random.random((len(inside), 1), np.float32)
        for step in range(TABU_STEPS):
            signs = np.where(inside, np.float32(-1), np.float32(1))
            after = [
                now + signs * (own - 2 * into)
                for now, own, into in zip(figures, alone, inward, strict=True)
            ]
            violations = _violations(*after)
            scores = violations + smoothing * (2 * after[1] - after[0] - violations)
            is_barred = (free_from > step) | ~(inside | (inward[0] > SLIGHT))
            node = np.where(is_barred, -np.inf, scores).argmax(axis=1)
            moves = ~is_barred[rows, node]
            change = (signs[rows, node] * moves)[:, None]
            for k, table in enumerate(tables):
                figures[k] = np.where(moves, after[k][rows, node], figures[k][:, 0])[:, None]
                inward[k] += change * table[node]
            inside[rows, node] ^= moves
            free_from[rows[moves], node[moves]] = step + TENURE
            reached = _violations(*figures)[:, 0]
            best[reached > highest] = inside[reached > highest]
            highest = np.maximum(highest, reached)
        return best[highest > SLIGHT]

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
        count = int(min(max(GROWTH_WORK / graph.size**2, 8), 2 * len(inner), MOST_SEEDS))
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
        passes_at = self.passes.sum(axis=1)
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
            is_apart = gains[0] >= passes_at - SLIGHT  # so it is taken only if no neighbour is left
            slack = gains[0] - greed * gains[1] - by_spare * gains[2] + barred
            node = (slack + is_apart * np.float32(APART)).argmin(axis=1)
        crossings, carried, streets = added.cumsum(axis=2)
        return orders, crossings, carried, streets.round()
