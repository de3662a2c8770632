"""Makes one plan the former one of today's problem, and mends it so that a search can start from it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

from gpusolve.construction.listed import with_ways
from gpusolve.construction.mending import mended
from gpusolve.evaluation.plans import PlannedRoute
from gpusolve.io.benchmarks.sol import ListedRoute
from gpusolve.io.exports.wording import task_name
from gpusolve.model.problem.former import FormerRoute, day_of_key
from gpusolve.model.problem.problem import Problem
from gpusolve.support.errors import InputError, counted, fault, unknown, warn

# Each with the name that a lock knows it by. With days, that is its crew's.
Rounds: TypeAlias = list[tuple[str, ListedRoute]]

NAMED = 12  # tasks, in the message on those that were added or dropped


class GivenStart(NamedTuple):
    """The routes of each plan of a start, with the locked ones first in each."""

    problem: Problem  # which knows its former plan, if the start is one plan
    plans: list[list[PlannedRoute]]
    locked: Sequence[int] = ()  # the places that those had in the start
    name: str = ""  # its file, if it has one


@contextmanager
def as_a_start(name: str = "") -> Iterator[None]:
    """Lays the faults that are found within it to the start."""
    try:
        yield
    except InputError as error:
        raise fault(name or "start", f"cannot be a start: {error}") from error


def planned_again(problem: Problem, rounds: Rounds, locks: list[str], name: str) -> GivenStart:
    """It says what today adds and drops."""
    serving = dict.fromkeys(own for own, route in rounds if route.tasks)
    for missing in set(locks) - serving.keys():
        raise unknown("route to lock", missing, serving, name)
    routes = [_with_causes(problem, route) for _, route in rounds]
    places = [k for lock in locks for k, (own, x) in enumerate(rounds) if own == lock and x.tasks]
    _say_what_differs(problem, routes, name)
    problem = problem.with_former(tuple(_former_routes(problem, routes)))
    locked = [routes[place] for place in places]
    free = [route for own, route in rounds if own not in locks]
    with as_a_start(name):
        plans = [with_ways(problem, plan) for plan in mended(problem, free, locked)]
    return GivenStart(problem, plans, places, name)


def _with_causes(problem: Problem, route: ListedRoute) -> ListedRoute:
    """A stop that cannot be reached today must not pass for a cancelled one."""
    stops = (task for task in problem.skipped if task.ways[0].arc is None)
    lost = {task.label(problem.network) for task in stops} if route.dropped else set()
    return route._replace(dropped=tuple(x + " (out of reach)" * (x in lost) for x in route.dropped))


def _former_routes(problem: Problem, routes: list[ListedRoute]) -> Iterable[FormerRoute]:
    """A route whose vehicle is not known is taken to have had the one that suits it best."""
    types = [route.vehicle_type or 0 for route in routes]
    if len(problem.fleet) > 1 and any(route.vehicle_type is None for route in routes):
        chosen = with_ways(problem, [route._replace(key=None) for route in routes])
        kinds = iter(problem.depot_pairs[route.kind].type for route in chosen)
        types = [next(kinds) if route.tasks else 0 for route in routes]
    for route, own in zip(routes, types, strict=True):
        yield FormerRoute(route.key or 0, own, tuple(route.tasks), route.dropped, route.altered)


def _say_what_differs(problem: Problem, routes: list[ListedRoute], name: str) -> None:
    listed = Counter(number for route in routes for number in route.tasks)
    tasks = {task.number: task for task in problem.tasks}.values()
    new = [x for x in tasks if x.number not in listed and x.prize is None]
    differences = {
        "added": [task_name(problem, task.number) for task in new],
        "dropped": [own for route in routes for own in route.dropped],
        "with a new place or window": [
            task_name(problem, x) for own in routes for x in own.altered
        ],
        "on days past the period": [
            task_name(problem, number)
            for route in routes
            if day_of_key(route.key or 0) >= problem.days
            for number in route.tasks
        ],
        "repeated": [task_name(problem, x.number) for x in tasks if listed[x.number] > x.frequency],
    }
    said = [f"{len(own)} {how} ({_some(own)})" for how, own in differences.items() if own]
    if said:
        warn(f"{name or 'the start'}: {counted(len(listed), 'task')} kept, {', '.join(said)}")


def _some(names: list[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return "; ".join(distinct[:NAMED]) + "; …" * (len(distinct) > NAMED)
