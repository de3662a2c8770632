"""Shortest paths, link by link, in plain Python. They give walks, and check the fast tables.

Every part of gpusolve must drive the same streets. So among paths of equal length, the one with the
least `further_terms` is taken, then the one with the fewest links, and then that with the lowest
doubling cost.

Where roads have steady speeds of their own, a path's time is held as a paced length: the length that
takes as long at the vehicle's own speed.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache, reduce
from typing import NamedTuple

from gpusolve.model.network.network import TURN, Network
from gpusolve.model.problem.definition import Definition
from gpusolve.model.problem.units import Units
from gpusolve.support.scaling import scale

AT_A_TIP = -1  # in place of a leg's speed profile
TERM_BITS = 64
CACHED_LABELS = 500_000
CACHED_LENGTHS = 200_000
CACHED_PATHS = 50_000


class Label(NamedTuple):
    """The best path from a source to one node."""

    length: int
    further: int  # the sums of its further terms, as the digits of one number
    steps: int  # its number of links
    priority: int  # its doubling cost
    arc: int  # the last one, or -1 at the source
    tail: int


def is_paced(network: Network) -> bool:
    """Whether its roads have steady speeds of their own."""
    return bool(network.speeds and network.speeds.are_steady and not network.direct)


def further_terms(problem: Definition, arc: int, length: int) -> list[int]:
    """What an arc or a turn adds to a path: its paced length, and each driven column's number."""
    network = problem.network
    paced = 0
    if network.speeds and is_paced(network):
        profile = 0 if arc == TURN else network.links[arc // 2].profile
        paced = round(length / network.speeds.profiles[profile][0])
    return [paced, *(column.on_arcs.get(arc, 0) for column in problem.own.driven)]


def _as_digits(terms: list[int]) -> int:
    """So that sums of them compare by the first that differs."""
    return reduce(lambda high, term: (high << TERM_BITS) + term, terms)


class Paths:
    """Finds paths when they are asked for, and remembers the recent ones."""

    def __init__(self, problem: Definition, units: Units) -> None:
        self._network = network = problem.network
        self._graph = graph = problem.graph
        self._tips = problem.tips
        self._units = units
        self._is_paced = is_paced(network)
        self.tip_cost = scale(problem.instance.tip_cost, units.length)
        self.arc_lengths = {arc.number: scale(arc.cost, units.length) for arc in network.arcs}
        self._leaving: list[list[tuple[int, ...]]] = [[] for _ in range(graph.size)]
        priorities = "priority" in problem.tracked
        self._paced_shift = TERM_BITS * len(problem.own.driven)
        has_terms = self._is_paced or self._paced_shift
        for arc in graph.arcs:
            priority = units.link_priority(arc.number) if priorities and arc.number != TURN else 0
            length = scale(arc.cost, units.length)
            terms = _as_digits(further_terms(problem, arc.number, length)) if has_terms else 0
            self._leaving[arc.tail].append((arc.head, length, terms, priority, arc.number))
        self._ends = {graph.plain(kind.end) for kind in units.kinds} | set(
            map(graph.home, self._tips)
        )
        searches = max(16, CACHED_LABELS // graph.size)
        self._search = lru_cache(maxsize=searches)(self._begin)
        self._lengths_to = lru_cache(maxsize=searches)(self._search_back)
        self.length = lru_cache(maxsize=CACHED_LENGTHS)(self._length)
        self.legs = lru_cache(maxsize=CACHED_PATHS)(self._legs)
        self._plain_path = lru_cache(maxsize=CACHED_PATHS)(self._traced)

    def stages(self, source: int, target: int) -> list[tuple[int, int]]:
        """A drive as plain paths between states: one, or two with a call at the best tip between."""
        graph = self._graph
        begin = graph.plain(source)
        end = graph.plain(target)
        stages = [(begin, end)]
        if graph.calls_at_tip(max(source, target)):
            tip = min(
                self._tips, key=lambda k: self.length(begin, graph.home(k)) + self.length(k, end)
            )
            stages = [(begin, graph.home(tip)), (tip, end)]
        return [(a, b) if graph.anywhere not in (a, b) else (min(a, b),) * 2 for a, b in stages]

    def _begin(self, source: int) -> tuple[dict[int, Label], Iterator[bool]]:
        settled: dict[int, Label] = {}
        return settled, self._dijkstra(source, settled)

    def _search_back(self, target: int) -> dict[int, int]:
        """The length from each node that can reach the target."""
        entering = defaultdict(list)
        for tail, leaving in enumerate(self._leaving):
            for head, cost, *_ in leaving:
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
        queue = [(0, 0, 0, 0, -1, source, source)]
        while queue:
            length, further, steps, doubled, last, tail, node = heapq.heappop(queue)
            if node in settled:
                continue
            settled[node] = Label(length, further, steps, doubled, last, tail)
            for head, cost, terms, priority, arc in self._leaving[node]:
                if head not in settled and (left is None or left.get(head) == left[node] - cost):
                    counts = (
                        (steps, doubled) if arc == TURN else (steps + 1, 2 * doubled + priority)
                    )
                    heapq.heappush(
                        queue, (length + cost, further + terms, *counts, arc, node, head)
                    )
            yield True

    def label(self, source: int, target: int) -> Label | None:
        """The best path's label, or None if there is no path."""
        if max(source, target) < self._graph.anywhere:
            return self._plain_path(source, target)[0]
        arcs = self.arcs(source, target)
        doubled = reduce(lambda sum, arc: 2 * sum + self._units.link_priority(arc), arcs, 0)
        return Label(self.length(source, target), 0, len(arcs), doubled, -1, source)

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
        if max(source, target) >= self._graph.anywhere:
            stages = self.stages(source, target)
            lengths = [self.length(a, b) for a, b in stages if a != b]
            return min(sum(lengths) + self.tip_cost * (len(stages) - 1), self._units.far)
        if source == target:
            return 0
        if self._network.direct:
            distance = float(self._network.distances(source, target))
            return self._units.far if math.isinf(distance) else scale(distance, self._units.length)
        label = self.label(source, target)
        return label.length if label else self._units.far

    def arcs(self, source: int, target: int) -> list[int]:
        """The arcs of the best path, in driving order."""
        stages = self.stages(source, target)
        return [arc for stage in stages for arc, _ in self._driven(*stage) if arc != TURN]

    def _driven(self, source: int, target: int) -> list[tuple[int, int]]:
        """The arcs and turns of a plain path, each with its length."""
        return self._plain_path(source, target)[1] if source != target else []

    def _traced(self, source: int, target: int) -> tuple[Label | None, list[tuple[int, int]]]:
        """Both at once, since a search may be forgotten before the other is asked for."""
        driven = []
        labels = self._labels(source, target)
        last = labels.get(target)
        while target != source and (label := labels.get(target)):
            driven.append((label.arc, label.length - labels[label.tail].length))
            target = label.tail
        return last, driven[::-1]

    def _legs(self, source: int, target: int) -> list[tuple[int, int]]:
        """The path as lengths that each have one speed profile, with that profile."""
        first, *later = (self._plain_legs(*stage) for stage in self.stages(source, target))
        return [*first, (self.tip_cost, 0), (0, AT_A_TIP), *later[0]] if later else first

    def _plain_legs(self, source: int, target: int) -> list[tuple[int, int]]:
        network = self._network
        if self._is_paced:
            label = self.label(source, target) if source != target else None
            return [(label.further >> self._paced_shift if label else 0, 0)]
        if network.direct or not network.speeds or len(network.speeds.profiles) == 1:
            table = network.pair_profiles
            profile = 0 if table is None or source == target else int(table[source, target])
            return [(self.length(source, target), profile)]
        legs: list[tuple[int, int]] = []
        for arc, length in self._driven(source, target):
            last = legs[-1][1] if legs else 0
            profile = last if arc == TURN else network.links[arc // 2].profile
            before = legs.pop()[0] if legs and last == profile else 0
            legs.append((before + length, profile))
        return legs
