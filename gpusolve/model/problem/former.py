"""The plan that drivers know, from which a new one starts and against which its changes count."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

from gpusolve.model.problem.task_table import TaskTable
from gpusolve.model.problem.tasks import Task
from gpusolve.support.errors import InputError
from gpusolve.support.records import Json, Record, typed

MOST_NUMBERED = 4000  # routes on one day


def route_key(day: int | None, number: int) -> int:
    """Tells a route from all others of its plan. Without days, it is the route's number."""
    return (day or 0) * MOST_NUMBERED + number


def day_of_key(key: int) -> int:
    """The day that `route_key` was given."""
    return key // MOST_NUMBERED


def number_of_key(key: int) -> int:
    """The number that `route_key` was given."""
    return key % MOST_NUMBERED


class FormerRoute(NamedTuple):
    """A route of that plan."""

    key: int
    vehicle_type: int
    tasks: tuple[int, ...]  # those that today's input still has, by today's numbers
    dropped: tuple[str, ...] = ()  # the names of the others
    altered: tuple[int, ...] = ()  # those of its tasks whose place or windows were others


Former = tuple[FormerRoute, ...]


def with_former_routes(tasks: TaskTable, former: Former) -> TaskTable:
    """The tasks, each with its `former_route`."""
    numbers = {task: number_of_key(x.key) for x in reversed(former) for task in x.tasks}
    return tasks.with_columns(former_route=list(map(numbers.get, tasks.column("number"))))


def with_former_days(visits: TaskTable, former: Former) -> TaskTable:
    """Each visit's `former_route` is then the key of one of its task's former routes."""
    keys = defaultdict[int, list[int]](list)
    for route in former:
        for task in route.tasks:
            keys[task].append(route.key)
    turns = {task: cycle(own) for task, own in keys.items()}
    routes = [next(turns[x.number]) if x.number in turns else x.former_route for x in visits]
    return visits.with_columns(former_route=routes)


def former_places(visits: Sequence[Task]) -> dict[int, set[tuple[int, int]]]:
    """For each task, the day and the number of each route that it was on."""
    places: dict[int, set[tuple[int, int]]] = {visit.number: set() for visit in visits}
    for visit in visits:
        if (key := visit.former_route) is not None:
            places[visit.number].add((day_of_key(key), number_of_key(key)))
    return places


def former_types(former: Former) -> list[int | None]:
    """The vehicle type for each number up to the highest, or None where no route had it."""
    types = {number_of_key(route.key): route.vehicle_type for route in former}
    return list(map(types.get, range(1 + max(types, default=-1))))


def former_record(former: Former) -> list[Record]:
    """As a result's settings hold it."""
    return [
        {
            "day": day_of_key(route.key),
            "number": number_of_key(route.key),
            "vehicle_type": route.vehicle_type,
            "tasks": list(route.tasks),
            "dropped": list(route.dropped),
            "altered": list(route.altered),
        }
        for route in former
    ]


def read_former(records: Json) -> Former:
    """The inverse of `former_record`."""
    try:
        former = tuple(map(_read_route, typed(records, list)))
    except (KeyError, TypeError) as error:
        raise InputError("the result's record of its start is malformed") from error
    return former


def _read_route(record: Json) -> FormerRoute:
    route = FormerRoute(
        route_key(typed(record["day"], int), typed(record["number"], int)),
        typed(record["vehicle_type"], int),
        tuple(typed(number, int) for number in record["tasks"]),
        tuple(typed(name, str) for name in record["dropped"]),
        tuple(typed(number, int) for number in record["altered"]),
    )
    if min(route.key, route.vehicle_type) < 0 or record["number"] not in range(MOST_NUMBERED):
        raise TypeError("no such route")
    return route
