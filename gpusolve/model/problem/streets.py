"""Collects a street network link by link. Every reader of streets builds on it."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gpusolve.model.network.components import components
from gpusolve.model.network.network import Arc, Link, Network, Point
from gpusolve.model.network.turns import leaving_arcs
from gpusolve.model.problem.tasks import Task, link_ways
from gpusolve.model.roads.vehicles import Passage
from gpusolve.support.arrays import Floats, Truths, floats
from gpusolve.support.records import Json
from gpusolve.support.validation import NodeId, Window, amount

# A street's `oneway`.
FORWARDS = 1
BOTH_WAYS = 0
BACKWARDS = -1
NEITHER_WAY = 2


class Costs(NamedTuple):
    """Of driving a street each way. None closes that way."""

    forward: float | None
    back: float | None


class Streets:
    """Links and their tasks. Nodes are numbered as they come."""

    def __init__(self) -> None:
        self.ids: list[NodeId] = []
        self._numbers: dict[str, int] = {}
        self.links: list[Link] = []
        self.tasks: list[Task] = []

    def node(self, name: NodeId) -> int:
        """A node's number. A new id adds a node."""
        number = self._numbers.setdefault(str(name), len(self.ids))
        if number == len(self.ids):
            self.ids.append(name)
        return number

    def add(
        self,
        tail: NodeId,
        head: NodeId,
        costs: Costs,
        *,
        priority: float | None = None,
        profile: int = 0,
        attributes: Mapping[str, str] | None = None,
        shape: tuple[Point, ...] = (),
        passages: tuple[Passage, Passage] | None = None,
        share: float = 1,
    ) -> int:
        """Add a link, and return its number. `passages` are what a map allows along and against it."""
        ends = self.node(tail), self.node(head)
        link = Link(*ends, *costs, priority, profile, attributes, shape, share=share)
        self.links.append(restricted(link, *passages) if passages else link)
        return len(self.links) - 1

    def require(
        self,
        number: int,
        where: str,
        both_sides: bool = False,
        *,
        demand: float = 0,
        service: float = 0,
        window: Window | None = None,
        urgency: float = 1,
        **duties: Json,
    ) -> None:
        """Make a link a task, or with `both_sides` a task in each direction that is open."""
        ways = link_ways(number, self.links[number])
        sides = [(way,) for way in ways] if both_sides else [ways]
        for side in sides:
            task = Task(side, demand, service, window, urgency=urgency, where=where, **duties)
            self.tasks.append(task)

    def points(self, places: Mapping[NodeId, Sequence[float]]) -> Floats | None:
        """The nodes' coordinates, with NaN where `places` has none; or None if it is empty."""
        if not places:
            return None
        by_name = {str(name): place for name, place in places.items()}
        rows = [by_name.get(str(name), (math.nan, math.nan)) for name in self.ids]
        return floats(rows, "the coordinates")


def restricted(link: Link, along: Passage, against: Passage) -> Link:
    """The link, as far as a map's rules leave it open."""
    forward = None if along is Passage.CLOSED else link.cost
    back = None if against is Passage.CLOSED else link.reverse_cost
    for_access = (
        forward is not None and along is Passage.FOR_ACCESS,
        back is not None and against is Passage.FOR_ACCESS,
    )
    return link._replace(cost=forward, reverse_cost=back, for_access=for_access)


def directed_costs(cost: object, reverse: object, oneway: int, where: str) -> Costs:
    """With no reverse cost both ways cost the same, and a negative or infinite one closes it."""
    forward = amount(cost, "a cost", where)
    if reverse is None:
        back = forward
    elif isinstance(reverse, int | float | np.number) and (reverse < 0 or reverse == math.inf):
        back = None
    else:
        back = amount(reverse, "a reverse cost", where)
    if oneway == NEITHER_WAY:
        return Costs(None, None)
    return Costs(None if oneway == BACKWARDS else forward, None if oneway == FORWARDS else back)


def _largest_part(size: int, steps: Sequence[tuple[int, int]]) -> Truths:
    """The members of a directed graph's largest strongly connected part."""
    parts = components(size, steps, directed=True)
    return parts == parts[np.argmax(np.bincount(parts)[parts])]


def _main_arcs(network: Network) -> list[Arc]:
    """The arcs of the largest part in which a vehicle can drive from each to each other."""
    banned = {turn.arcs for turn in network.turns if turn.cost is None}
    leaving = leaving_arcs(network)
    turns = [(arc.number, onward.number) for arc in network.arcs for onward in leaving[arc.head]]
    is_main = _largest_part(2 * len(network.links), [x for x in turns if x not in banned])
    return [arc for arc in network.arcs if is_main[arc.number]]


def main_links(network: Network) -> list[int]:
    """The links of the network's main part."""
    return sorted({arc.number // 2 for arc in _main_arcs(network)})


def main_junctions(network: Network) -> Truths:
    """The junctions of the network's main part."""
    if not network.turns:
        return _largest_part(len(network.ids), [(arc.tail, arc.head) for arc in network.arcs])
    members = np.zeros(len(network.ids), bool)
    members[[arc.tail for arc in _main_arcs(network)] or [0]] = True
    return members


def central_node(network: Network) -> NodeId:
    """One of the main junctions: on a map, the one nearest their middle."""
    members = np.flatnonzero(main_junctions(network))
    if network.coordinates is None or not np.isfinite(network.coordinates[members]).all():
        return network.ids[members[0]]
    points = network.coordinates[members]
    from_middle = np.abs(points - np.median(points, axis=0)).sum(axis=1)
    return network.ids[members[np.argmin(from_middle)]]
