"""The plan that drivers know, from which a new one starts and against which its changes count."""

from collections.abc import Sequence
from types import NoneType
from typing import NamedTuple

from gpusolve.model.problem.tasks import Task
from gpusolve.support.errors import InputError
from gpusolve.support.records import Json, Record, typed

MOST_NUMBERED = 4000  # routes


class FormerRoute(NamedTuple):
    """A route of that plan."""

    number: int
    vehicle_type: int
    tasks: tuple[int, ...]  # those that today's input still has, by today's numbers
    dropped: tuple[str, ...] = ()  # the names of the others
    day: int | None = None


Former = tuple[FormerRoute, ...]


def former_routes(former: Former) -> dict[int, int]:
    """The number of each task's route. A task that is new has none."""
    return {task: route.number for route in reversed(former) for task in route.tasks}


def with_former_routes(tasks: Sequence[Task], former: Former) -> list[Task]:
    """The tasks, each with its `former_route`."""
    numbers = former_routes(former)
    return [task._replace(former_route=numbers.get(task.number)) for task in tasks]


def former_types(former: Former) -> list[int | None]:
    """The vehicle type for each number up to the highest, or None where no route had it."""
    types = {route.number: route.vehicle_type for route in former}
    return list(map(types.get, range(1 + max(types, default=-1))))


def former_record(former: Former) -> list[Record]:
    """As a result's settings hold it."""
    return [
        route._asdict() | {"tasks": list(route.tasks), "dropped": list(route.dropped)}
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
        typed(record["number"], int),
        typed(record["vehicle_type"], int),
        tuple(typed(number, int) for number in record["tasks"]),
        tuple(typed(name, str) for name in record["dropped"]),
        typed(record["day"], int, NoneType),
    )
    if not 0 <= route.number < MOST_NUMBERED or route.vehicle_type < 0:
        raise TypeError("no such route")
    return route
