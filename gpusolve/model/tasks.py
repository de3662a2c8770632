"""The work to be done."""

from typing import NamedTuple

from gpusolve.model.errors import fault
from gpusolve.model.network import Link, Network
from gpusolve.model.validation import Window, amount, checked_window


class Way(NamedTuple):
    """One direction in which a task can be served. A node's way begins and ends at the node."""

    tail: int
    head: int
    cost: float
    arc: int | None = None  # None for a node


class Task(NamedTuple):
    """A node, arc or edge to serve. Service must begin within the window."""

    ways: tuple[Way, ...]
    demand: float = 0
    service: float = 0
    window: Window | None = None
    priority: float | None = None  # of a node; a street has its link's
    urgency: float = 1
    where: str = ""  # the file and line, for messages
    number: int = -1  # among the required items, skipped ones included

    def describe(self, network: Network) -> str:
        """The task as a message names it."""
        way = self.ways[0]
        tail = network.ids[way.tail]
        if way.arc is None:
            return f"node {tail}"
        return f"the street from {tail} to {network.ids[way.head]}"


def node_ways(node: int) -> tuple[Way, ...]:
    """The one way of serving a node."""
    return (Way(node, node, 0),)


def link_ways(number: int, link: Link) -> tuple[Way, ...]:
    """A way for each open direction of a link."""
    ways = []
    if link.cost is not None:
        ways.append(Way(link.tail, link.head, link.cost, 2 * number))
    if link.reverse_cost is not None:
        ways.append(Way(link.head, link.tail, link.reverse_cost, 2 * number + 1))
    if link.tail == link.head:  # a result could not tell a loop's two ways apart
        ways = sorted(ways, key=lambda way: way.cost)[:1]
    return tuple(ways)


def checked_task(task: Task, number: int) -> Task:
    """The task with its numbers checked, and with its own number."""
    where = task.where
    if not task.ways:
        raise fault(where, "a required street is closed in both directions")
    return Task(
        task.ways,
        amount(task.demand, "a demand", where),
        amount(task.service, "a service time", where),
        checked_window(task.window, where),
        None if task.priority is None else amount(task.priority, "a priority", where),
        amount(task.urgency, "an urgency", where),
        where,
        number,
    )
