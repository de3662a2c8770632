"""Pools: the vehicles that are counted together. A type is one on each day, unless its routes have
numbers.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gpusolve.model.problem.fleet import VehicleType
from gpusolve.model.problem.former import MOST_NUMBERED
from gpusolve.model.problem.task_table import TaskTable
from gpusolve.support.errors import fault


class Pool(NamedTuple):
    """Vehicles of one type that nothing tells apart."""

    type: int
    size: int | None  # None if they are unlimited
    number: int | None = None  # of the one route that it drives
    day: int = 0


def pools_of(
    fleet: Sequence[VehicleType],
    vehicles: int | None,
    tasks: TaskTable,
    former_types: Sequence[int | None],
) -> list[Pool]:
    """A pool for each route that a task names, and then one for the rest of each type.

    `former_types` has the vehicle type of each route in the former plan, or None for a gap.
    """
    named = tasks.if_given("assigned_to", "former_route")
    pinned = {task.assigned_to: task for task in named if task.assigned_to is not None}
    former = Counter(task.former_route for task in named if task.former_route is not None)
    count = max(1 + max([-1, *pinned, *former]), len(former_types))
    if count > MOST_NUMBERED:
        where = pinned[count - 1].where if count - 1 in pinned else ""
        raise fault(where, f"at most {MOST_NUMBERED:,} routes can have numbers")
    types = _route_types(fleet, former_types, count)
    left = [each.count for each in fleet]
    numbered = {}
    for number in sorted(
        range(count), key=lambda k: (k not in pinned, types[k] is None, -former[k])
    ):
        own = types[number]
        if own is None and number in pinned:
            able = pinned[number].vehicle_types or range(len(fleet))
            own = max(able, key=lambda k: left[k] != 0)
        # With one type, the number of routes is limit enough, and the search chooses which ones go.
        if own is not None and (left[own] != 0 or len(fleet) == 1):
            numbered[number] = Pool(own, 1, number)
            left[own] = left[own] and (left[own] or 0) - 1
        elif number in pinned:
            cause = f"assigned_to: no vehicle of its type is left for route {number}"
            raise fault(pinned[number].where, cause)
    if vehicles and len(pinned) > vehicles:
        cause = f"tasks are assigned to {len(pinned)} routes, but there are {vehicles} vehicles"
        raise fault("", cause)
    is_enough = len(fleet) == 1 and vehicles and len(numbered) >= vehicles
    rest = [Pool(k, size) for k, size in enumerate(left) if size != 0 and not is_enough]
    return [numbered[number] for number in sorted(numbered)] + rest


def ensure_pins_exist(tasks: TaskTable, routes: int | None) -> None:
    """Refuse a pin to a route past so many. A start may have more routes than there are vehicles, so
    this must wait until that is known."""
    for task in tasks.if_given("assigned_to"):
        if routes and task.assigned_to is not None and task.assigned_to >= routes:
            cause = f"assigned_to: there is no route {task.assigned_to}; they count from 0"
            raise fault(task.where, cause)


def most_in_use(routes: Iterable[tuple[int, int | None]]) -> Counter[int | None]:
    """The vehicles of each type that some routes need. Each is given as its day and its type."""
    most = Counter[int | None]()
    for (_, own), count in Counter(routes).items():
        most[own] = max(most[own], count)
    return most


def on_each_day(pools: list[Pool], days: int, vehicles: int | None) -> list[Pool]:
    """Day after day. No pool is then larger than a day's whole fleet."""
    if days == 1:
        return pools
    daily = [x._replace(size=min(filter(None, (x.size, vehicles)), default=None)) for x in pools]
    return [pool._replace(day=day) for day in range(days) for pool in daily]


def _route_types(
    fleet: Sequence[VehicleType], former_types: Sequence[int | None], count: int
) -> list[int | None]:
    """Routes beyond the former plan's take the vehicles that are left, in the fleet's order."""
    types = [own if own in range(len(fleet)) else None for own in former_types]
    for number, vehicle in enumerate(fleet):
        free = (vehicle.count or count) - types.count(number) if len(fleet) > 1 else count
        types += [number] * min(free, count - len(types))
    return types + [None] * (count - len(types))
