"""Shortest paths, link by link, in plain Python. They give walks, and check the fast tables.

Among paths of equal length the one with the fewest links is taken, then the one with the lowest
doubling cost, so that every part of gpusolve drives the same streets.
"""

import heapq
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from gpusolve.model.network import Network
from gpusolve.model.units import Units, scale


class Label(NamedTuple):
    length: int
    steps: int
    priority: int
    arc: int  # the last one, or -1 at the source
    tail: int


class Paths:
    def __init__(self, network: Network, units: Units, priorities: bool) -> None:
        self._network, self._units = network, units
        self._leaving: list[list[tuple[int, int, int, int]]] = [[] for _ in network.ids]
        self.arc_lengths = {arc.number: scale(arc.cost, units.length) for arc in network.arcs}
        for arc in network.arcs:
            priority = units.link_priority(arc.number) if priorities else 0
            self._leaving[arc.tail].append(
                (arc.head, self.arc_lengths[arc.number], priority, arc.number)
            )
        self._search = lru_cache(maxsize=max(16, 500_000 // len(network.ids)))(self._begin)
        self.length = lru_cache(maxsize=200_000)(self._length)

    def _begin(self, source: int) -> tuple[dict[int, Label], Iterator[None]]:
        """Dijkstra's algorithm, paused after each node so that it goes no further than needed."""
        settled: dict[int, Label] = {}

        def advance() -> Iterator[None]:
            queue = [(0, 0, 0, -1, source, source)]
            while queue:
                length, steps, value, last, tail, node = heapq.heappop(queue)
                if node not in settled:
                    settled[node] = Label(length, steps, value, last, tail)
                    for head, cost, priority, arc in self._leaving[node]:
                        if head not in settled:
                            entry = (
                                length + cost,
                                steps + 1,
                                2 * value + priority,
                                arc,
                                node,
                                head,
                            )
                            heapq.heappush(queue, entry)
                    yield

        return settled, advance()

    def label(self, source: int, target: int) -> Label | None:
        settled, search = self._search(source)
        while target not in settled and next(search, False) is None:
            pass
        return settled.get(target)

    def _length(self, source: int, target: int) -> int:
        if source == target:
            return 0
        if self._network.direct:
            return int(self._units.lengths(self._network.distances(source, target)))
        label = self.label(source, target)
        return label.length if label else self._units.far

    def arcs(self, source: int, target: int) -> list[int]:
        arcs = []
        while target != source and (label := self.label(source, target)):
            arcs.append(label.arc)
            target = label.tail
        return arcs[::-1]

    def legs(self, source: int, target: int) -> list[tuple[int, int]]:
        """The path as lengths that each have one speed profile."""
        network = self._network
        if network.direct or not network.speeds or len(network.speeds.profiles) == 1:
            table = network.pair_profiles
            return [
                (self.length(source, target), 0 if table is None else int(table[source, target]))
            ]
        legs: list[tuple[int, int]] = []
        for arc in self.arcs(source, target):
            profile = network.links[arc // 2].profile
            before = legs.pop()[0] if legs and legs[-1][1] == profile else 0
            legs.append((before + self.arc_lengths[arc], profile))
        return legs
