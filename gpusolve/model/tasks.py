"""The work to be done, and the vehicles that do it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from gpusolve.model.errors import fault
from gpusolve.model.network import Link, Network, NodeId, amount, whole

Window = tuple[float, float]


class Way(NamedTuple):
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
        way = self.ways[0]
        tail, head = network.ids[way.tail], network.ids[way.head]
        return f"node {tail}" if way.arc is None else f"the street from {tail} to {head}"


def node_ways(node: int) -> tuple[Way, ...]:
    return (Way(node, node, 0),)


def link_ways(number: int, link: Link) -> tuple[Way, ...]:
    ways = []
    if link.cost is not None:
        ways.append(Way(link.tail, link.head, link.cost, 2 * number))
    if link.reverse_cost is not None:
        ways.append(Way(link.head, link.tail, link.reverse_cost, 2 * number + 1))
    if link.tail == link.head:  # a result could not tell a loop's two ways apart
        ways = sorted(ways, key=lambda way: way.cost)[:1]
    return tuple(ways)


def checked_window(window: Any, where: str) -> Window | None:
    if window is None:
        return None
    if not hasattr(window, "__len__") or len(window) != 2:
        raise fault(where, f"a time window must be an opening and a closing time, not {window!r}")
    opens = amount(window[0], "a window's opening time", where)
    closes = amount(1e15 if window[1] == float("inf") else window[1], "a closing time", where)
    if closes < opens:
        raise fault(where, f"a window closes at {closes:g}, before it opens at {opens:g}")
    return opens, closes


def checked_task(task: Task, number: int) -> Task:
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


@dataclass(frozen=True, kw_only=True)
class VehicleType:
    """Vehicles that are alike. None is no limit.

    A route leaves from any of `starts` (by default the problem's depot), and ends at any of `ends`,
    or where it began if there are none. It leaves and returns within `window`.
    """

    count: int | None = None
    capacity: float | None = None
    speed: float = 1
    fixed_cost: float = 0
    distance_cost: float = 1
    max_length: float | None = None
    max_duration: float | None = None
    window: Window | None = None
    starts: Sequence[NodeId] = ()
    ends: Sequence[NodeId] = ()

    def __post_init__(self) -> None:
        def keep(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        if self.count is not None:
            keep("count", whole(self.count, "the number of vehicles", 1))
        for name in (
            "capacity",
            "max_length",
            "max_duration",
            "fixed_cost",
            "distance_cost",
            "speed",
        ):
            if getattr(self, name) is not None or name in ("fixed_cost", "distance_cost", "speed"):
                what = "a vehicle's " + name.replace("_", " ")
                keep(name, amount(getattr(self, name), what, positive=name == "speed"))
        keep("window", checked_window(self.window, ""))
        keep("starts", as_ids(self.starts))
        keep("ends", as_ids(self.ends))


def as_ids(names: Any) -> tuple[NodeId, ...]:
    """One id or several, as a tuple of plain, distinct ids."""
    many = hasattr(names, "__iter__") and not isinstance(names, str)
    return tuple(dict.fromkeys(plain_id(name) for name in (names if many else [names])))


def plain_id(name: Any) -> NodeId:
    return int(name) if hasattr(name, "__index__") else str(name)
