"""The work to be done."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from gpusolve.model.network.network import Link, Network
from gpusolve.model.problem.days import Pattern, checked_patterns
from gpusolve.model.problem.fleet import MAX_CAPACITIES
from gpusolve.support.errors import fault
from gpusolve.support.numbers import as_cells
from gpusolve.support.records import Record
from gpusolve.support.times import checked_window, checked_windows, time_of
from gpusolve.support.validation import NodeId, Window, amount, whole

# All problems share the ways and names of so many nodes, since a batch may have thousands.
SHARED_NODES = 4096
MAX_TASKS = 1_000_000  # so that a way fits the bits that a plan gives it
SHARE_DECIMALS = 6  # of the work on a part of a street
# The fields of a Task that format 1 lacks.
DUTIES = ("other_demands", "pickup", "prize", "vehicle_types", "release")
# Those that format 2 lacks too. Each is hashed and saved by its name, and only where it is set.
NEWER_FIELDS = (
    "assigned_to",
    "former_route",
    "other_windows",
    "shipment",
    "frequency",
    "days",
    "demand_sd",
    "demand_draws",
)


class Way(NamedTuple):
    """One direction in which a task can be served. A node's way begins and ends at the node."""

    tail: int
    head: int
    cost: float
    arc: int | None = None  # None for a node


class Task(NamedTuple):
    """A node, arc or edge to serve. Service must begin within the window."""

    ways: tuple[Way, ...]
    demand: float = 0.0
    service: float = 0.0
    window: Window | None = None
    priority: float | None = None  # of a node; a street has its link's
    urgency: float = 1.0
    where: str = ""  # the file and line, for messages
    number: int = -1  # among the required items, skipped ones included
    name: str = ""  # of a stop on a street, which may share its node with others
    other_demands: tuple[float, ...] = ()  # for the second capacity and those after it
    pickup: float = 0.0  # what the vehicle takes on here, while `demand` is what it leaves
    prize: float | None = None  # the cost of leaving it out; None if it must be served
    vehicle_types: tuple[int, ...] = ()  # that may serve it, unless all may
    release: float = 0.0  # the trip that serves it may not begin before this
    assigned_to: int | None = None  # the number of the route that must serve it
    former_route: int | None = (
        None  # the number of its route in the plan that `changes` counts from
    )
    other_windows: tuple[Window, ...] = ()  # it must begin within one of these, or within `window`
    shipment: str = ""  # which its `pickup` begins or its `demand` ends, with one other task
    frequency: int = 1  # visits in the period
    days: tuple[Pattern, ...] = ()  # the patterns that it allows; by default the evenly spaced ones
    demand_sd: float = 0.0  # the standard deviation of its demand
    demand_draws: tuple[float, ...] = ()  # its demand in each scenario, if those are given
    # The other cells of each row of stops that it was made from. A street's are its link's.
    attributes: tuple[Mapping[str, str], ...] = ()

    @property
    def is_choosy(self) -> bool:
        """Whether only some vehicles may serve it."""
        return bool(self.vehicle_types) or self.assigned_to is not None

    @property
    def is_periodic(self) -> bool:
        """Whether it asks for several visits, or for certain days."""
        return self.frequency > 1 or bool(self.days)

    @property
    def windows(self) -> tuple[Window, ...]:
        """All of them."""
        return (self.window, *self.other_windows) if self.window else self.other_windows

    def admits(self, vehicle_type: int, route: int) -> bool:
        """Whether a vehicle of a type may serve it, on the route with that number."""
        has_its_type = not self.vehicle_types or vehicle_type in self.vehicle_types
        return has_its_type and self.assigned_to in (None, route)

    @property
    def demands(self) -> tuple[float, ...]:
        """One for each capacity that there may be."""
        return (self.demand, *self.other_demands, *[0.0] * MAX_CAPACITIES)[:MAX_CAPACITIES]

    def label(self, network: Network) -> str:
        """The task as a driver knows it."""
        way = self.ways[0]
        if way.arc is None:
            return self.name or str(network.ids[way.tail])
        ends = f"{network.ids[way.tail]} → {network.ids[way.head]}"
        return network.links[way.arc // 2].name or ends

    def describe(self, network: Network) -> str:
        """The task as a message names it."""
        way = self.ways[0]
        tail = network.ids[way.tail]
        if way.arc is None:
            return f"the stop {self.name}" if self.name else f"node {tail}"
        name = network.links[way.arc // 2].name
        return f"the street from {tail} to {network.ids[way.head]}" + f" ({name})" * bool(name)


UNSET = Task(())._asdict()  # each field's default


@lru_cache(maxsize=SHARED_NODES)
def node_ways(node: int) -> tuple[Way, ...]:
    """The one way of serving a node."""
    return (Way(node, node, 0),)


@lru_cache(maxsize=SHARED_NODES, typed=True)
def node_place(name: NodeId) -> str:
    """A task's `where`, if it comes from no file."""
    return f"node {name}"


def link_ways(number: int, link: Link) -> tuple[Way, ...]:
    """A way for each open direction of a link. A closed link has one to be named by."""
    if link.is_closed:
        return (Way(link.tail, link.head, 0, 2 * number),)
    ways = []
    if link.cost is not None:
        ways.append(Way(link.tail, link.head, link.cost, 2 * number))
    if link.reverse_cost is not None:
        ways.append(Way(link.head, link.tail, link.reverse_cost, 2 * number + 1))
    if link.tail == link.head:  # a result could not tell a loop's two ways apart
        ways = sorted(ways, key=lambda way: way.cost)[:1]
    return tuple(ways)


def share_of(task: Task, share: float) -> Task:
    """The task on a part of its street."""
    task = checked_task(task, task.number)

    def part(whole: float) -> float:
        return round(whole * share, SHARE_DECIMALS)

    return task._replace(
        demand=part(task.demand),
        service=part(task.service),
        other_demands=tuple(map(part, task.other_demands)),
        pickup=part(task.pickup),
        demand_sd=part(task.demand_sd),
        demand_draws=tuple(map(part, task.demand_draws)),
        prize=None if task.prize is None else part(task.prize),
    )


def checked_task(task: Task, number: int) -> Task:
    """The task with its values checked, and with its own number."""
    values: Record = {
        field: check(getattr(task, field), task.where)
        for field, check in CHECKS.items()
        if getattr(task, field) is not UNSET[field]
    }
    task = task._replace(**values, number=number)
    return with_windows_in_order(task) if "other_windows" in values else task


def with_windows_in_order(task: Task) -> Task:
    """The earliest is then its `window`."""
    first, *others = checked_windows(task.windows, task.where) or [None]
    return task._replace(window=first, other_windows=tuple(filter(None, others)))


def _listed(values: object, where: str) -> Iterable[object]:
    if not isinstance(values, Iterable):
        raise fault(where, "other_demands, vehicle_types and demand_draws must be lists")
    return values


def _unless_none(value: object, what: str, where: str) -> float | None:
    return None if value is None else amount(value, what, where)


def _route_number(value: object, where: str) -> int | None:
    return None if value is None else whole(value, "a route's number", 0, where=where)


def _rows(given: object, where: str) -> tuple[Mapping[str, str], ...]:
    """One row may stand alone. Its values become text, as a table's are."""
    rows = [given] if isinstance(given, Mapping) else given
    if not isinstance(rows, list | tuple) or not all(isinstance(row, Mapping) for row in rows):
        raise fault(where, "attributes must be a dictionary")
    return tuple(map(as_cells, rows))


# Each takes a field's value and the task's place in its file.
CHECKS: dict[str, Callable[[object, str], object]] = {
    "demand": lambda value, where: amount(value, "a demand", where),
    "service": lambda value, where: time_of(value, "a service time", where),
    "window": checked_window,
    "priority": lambda value, where: _unless_none(value, "a priority", where),
    "urgency": lambda value, where: amount(value, "an urgency", where),
    "other_demands": lambda values, where: tuple(
        amount(each, "a demand", where) for each in _listed(values, where)
    ),
    "pickup": lambda value, where: amount(value, "a pickup", where),
    "prize": lambda value, where: _unless_none(value, "a prize", where),
    "vehicle_types": lambda values, where: tuple(
        whole(each, "a vehicle type", 0, where=where) for each in _listed(values, where)
    ),
    "release": lambda value, where: time_of(value, "a release time", where),
    "assigned_to": _route_number,
    "former_route": _route_number,
    "other_windows": lambda values, where: checked_windows(() if values is None else values, where),
    "shipment": lambda value, where: "" if value is None else str(value).strip(),
    "frequency": lambda value, where: whole(value, "a frequency", 1, where=where),
    "days": checked_patterns,
    "demand_sd": lambda value, where: amount(value, "a demand's standard deviation", where),
    "demand_draws": lambda values, where: tuple(
        amount(each, "a demand", where) for each in _listed(values, where)
    ),
    "attributes": _rows,
}


def ensure_few_enough(tasks: int, where: str) -> None:
    """Readers call it as soon as they know the count, since a million tasks take long to read."""
    if tasks > MAX_TASKS:
        raise fault(where, f"{tasks:,} tasks is past the limit of {MAX_TASKS:,}")
