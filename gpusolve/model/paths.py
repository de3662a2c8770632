"""Shortest paths, link by link, in plain Python. They give walks, and check the fast tables.

Among paths of equal length the one with the fewest links is taken, then the one with the lowest
doubling cost, so that every part of gpusolve drives the same streets.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from gpusolve.model.network import Network
from gpusolve.model.scaling import scale
from gpusolve.model.units import Units

CACHED_LABELS = 500_000
CACHED_LENGTHS = 200_000


class Label(NamedTuple):
    """The best path from a source to one node."""

    length: int
    steps: int  # its number of links
    priority: int  # its doubling cost
    arc: int  # the last one, or -1 at the source
    tail: int


class Paths:
    """Finds paths when they are asked for, and remembers the recent ones."""

    def __init__(self, network: Network, units: Units, priorities: bool) -> None:
        self._network = network
        self._units = units
        self.arc_lengths = {arc.number: scale(arc.cost, units.length) for arc in network.arcs}
        self._leaving: list[list[tuple[int, int, int, int]]] = [[] for _ in network.ids]
        for arc in network.arcs:
            priority = units.link_priority(arc.number) if priorities else 0
            length = self.arc_lengths[arc.number]
            self._leaving[arc.tail].append((arc.head, length, priority, arc.number))
        self._ends = {kind.end for kind in units.kinds}
        searches = max(16, CACHED_LABELS // len(network.ids))
        self._search = lru_cache(maxsize=searches)(self._begin)
        self._lengths_to = lru_cache(maxsize=searches)(self._search_back)
        self.length = lru_cache(maxsize=CACHED_LENGTHS)(self._length)

    def _begin(self, source: int) -> tuple[dict[int, Label], Iterator[bool]]:
        settled: dict[int, Label] = {}
        return settled, self._dijkstra(source, settled)

    def _search_back(self, target: int) -> dict[int, int]:
        """The length from each node that can reach the target."""
        entering = defaultdict(list)
        for tail, leaving in enumerate(self._leaving):
            for head, cost, _, _ in leaving:
                entering[head].append((cost, tail))
        lengths: dict[int, int] = {}
        queue = [(0, target)]
        while queue:
            length, node = heapq.heappop(queue)
            if node not in lengths:
                lengths[node] = length
                for cost, tail in entering[node]:
                    heapq.heappush(queue, (length + cost, tail))
        return lengths

    def _dijkstra(
        self, source: int, settled: dict[int, Label], left: dict[int, int] | None = None
    ) -> Iterator[bool]:
        """Pauses after each node that it settles, so that it goes no further than needed. With
        the length that is `left` from each node to a target, it keeps to the shortest paths there."""
        queue = [(0, 0, 0, -1, source, source)]
        while queue:
            length, steps, doubled, last, tail, node = heapq.heappop(queue)
            if node in settled:
                continue
            settled[node] = Label(length, steps, doubled, last, tail)
            for head, cost, priority, arc in self._leaving[node]:
                if head not in settled and (left is None or left.get(head) == left[node] - cost):
                    entry = length + cost, steps + 1, 2 * doubled + priority, arc, node, head
                    heapq.heappush(queue, entry)
            yield True

    def label(self, source: int, target: int) -> Label | None:
        """The best path's label, or None if there is no path."""
        return self._labels(source, target).get(target)

    def _labels(self, source: int, target: int) -> dict[int, Label]:
        """They include those along the best path, if there is one."""
        settled, search = self._search(source)
        if target in self._ends and target not in settled:
            # A drive home may cross the whole map, and one search back from the depot serves all.
            left = self._lengths_to(target)
            settled = {}
            search = self._dijkstra(source, settled, left) if source in left else iter(())
        while target not in settled and next(search, False):
            pass
        return settled

    def _length(self, source: int, target: int) -> int:
        if source == target:
            return 0
        if self._network.direct:
            return int(self._units.lengths(self._network.distances(source, target)))
        label = self.label(source, target)
        return label.length if label else self._units.far

    def arcs(self, source: int, target: int) -> list[int]:
        """The arcs of the best path, in driving order."""
        arcs = []
        labels = self._labels(source, target)
        while target != source and (label := labels.get(target)):
            arcs.append(label.arc)
            target = label.tail
        return arcs[::-1]

    def legs(self, source: int, target: int) -> list[tuple[int, int]]:
        """The path as lengths that each have one speed profile, with that profile."""
        network = self._network
        if network.direct or not network.speeds or len(network.speeds.profiles) == 1:
            table = network.pair_profiles
            profile = 0 if table is None else int(table[source, target])
            return [(self.length(source, target), profile)]
        legs: list[tuple[int, int]] = []
        for arc in self.arcs(source, target):
            profile = network.links[arc // 2].profile
            before = legs.pop()[0] if legs and legs[-1][1] == profile else 0
            legs.append((before + self.arc_lengths[arc], profile))
        return legs
