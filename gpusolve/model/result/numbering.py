"""The numbers by which drivers know their routes."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, filterfalse, groupby

from gpusolve.model.problem.days import day_name
from gpusolve.model.problem.former import day_of_key, number_of_key, route_key
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.solution import Route


def by_key(routes: Sequence[Route]) -> dict[int, Route]:
    """A route that has no number gets the lowest that is free on its day, so usually its place."""
    taken = {route_key(x.day, x.number) for x in routes if x.number is not None}
    free = {x.day: filterfalse(taken.__contains__, count(route_key(x.day, 0))) for x in routes}
    return {
        next(free[x.day]) if x.number is None else route_key(x.day, x.number): x for x in routes
    }


def route_name(problem: Problem, key: int) -> str:
    """Such as `route 2`, or with days `Mon route 2`."""
    name = f"route {number_of_key(key)}"
    day = day_of_key(key)
    if not (problem.options.days or day):
        return name
    return f"{day_name(day, max(problem.days, day + 1))} {name}"  # a former period may be longer


def vehicles_used(routes: Sequence[Route]) -> int:
    """On the busiest day."""
    return max(Counter(route.day for route in routes).values(), default=0)


def with_numbers(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    """After a start or with `assigned_to`, each route has a number, and they come in that order."""
    if not (problem.former or problem.has_numbers):
        return list(routes)
    days = groupby(routes, lambda route: route.day or 0)
    return [route for day, own in days for route in _numbered(problem, day, list(own))]


def _numbered(problem: Problem, day: int, routes: Sequence[Route]) -> list[Route]:
    numbers = _former_numbers(problem, day, routes)
    taken = set(numbers.values())
    numbered = []
    for k, route in enumerate(routes):
        if k not in numbers:
            numbers[k] = next(x for x in _free_numbers(problem, day, route) if x not in taken)
            taken.add(numbers[k])
        numbered.append(route if route.number == numbers[k] else replace(route, number=numbers[k]))
    return sorted(numbered, key=lambda route: route.number or 0)


def _is_settled(problem: Problem) -> bool:
    """Whether the search has chosen which route is which."""
    return problem.counts_changes or not problem.former


def _former_numbers(problem: Problem, day: int, routes: Sequence[Route]) -> dict[int, int]:
    """By the routes' places. Unless `changes` counts, the search pays no heed to the former plan. So
    each route that no task is pinned to gets the number of the one that it has most in common with."""
    numbers = {k: route.number for k, route in enumerate(routes) if route.number is not None}
    if _is_settled(problem):
        return numbers
    pinned = {task.number for task in problem.tasks if task.assigned_to is not None}
    numbers = {k: x for k, x in numbers.items() if any(v.task in pinned for v in routes[k].tasks)}
    formers = (route for route in problem.former if day_of_key(route.key) == day)
    then = {task: number_of_key(route.key) for route in formers for task in route.tasks}
    visits = ((k, visit.task) for k, route in enumerate(routes) for visit in route.tasks)
    shared = Counter((k, then[task]) for k, task in visits if task in then)
    pools = {(pool.number, pool.type) for pool in problem.pools}
    taken = set(numbers.values())
    for (k, number), _ in shared.most_common():
        suits = not problem.has_numbers or (number, routes[k].vehicle_type or 0) in pools
        if suits and k not in numbers and number not in taken:
            numbers[k] = number
            taken.add(number)
    return numbers


def _free_numbers(problem: Problem, day: int, route: Route) -> Iterator[int]:
    """Those that a route may have, the best first. An added route's comes after all the known ones."""
    if not problem.has_numbers:
        yield from (number_of_key(x.key) for x in problem.former if day_of_key(x.key) == day)
        yield from count()
    own_type = route.vehicle_type or 0
    pools = [(pool.number, pool.type) for pool in problem.pools if pool.number is not None]
    if not _is_settled(problem):
        yield from (number for number, each in pools if each == own_type)
    known = [*(number for number, _ in pools), *(number_of_key(x.key) for x in problem.former)]
    yield from count(max(known) + 1)
